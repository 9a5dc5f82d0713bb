//! How well a frame supports a placement: a weighted sum of the scores of each kind of evidence.
//!
//! Each score has its value by chance taken off, so that the sum is about 0 for a pose at random and 2 to 3 for a right
//! one. The support of the *shape* is kept apart from that of the texture, which a wrong pose can teach and then bear
//! out.

use super::regions::RegionScores;

// The weights of the scores in the support, where the regions' contrast has 1.
const SHARPNESS_WEIGHT: f32 = 0.97;
const AGREEMENT_WEIGHT: f32 = 0.74;
const EDGE_WEIGHT: f32 = 2.0;
const TEXTURE_WEIGHT: f32 = 0.34;
const DEPTH_WEIGHT: f32 = 0.3;

// The value that each score has by chance, and which counts neither for a pose nor against it.
const CHANCE_SHARPNESS: f32 = 0.3;
const CHANCE_CORRELATION: f32 = 0.23;
const CHANCE_AGREEMENT: f32 = 0.45;
const CHANCE_DEPTH: f32 = 0.3;

/// With less than this share of its outline shown, a pose has few points to be judged by, and they count for less.
const ENOUGH_SHOWN: f32 = 0.35;

/// The scores of one placement.
#[derive(Clone, Copy, Default)]
pub(super) struct Support {
    pub regions: RegionScores,
    /// How much more of the outline lies on edges than would by chance. Only a fine fit measures it.
    pub edges: f32,
    /// The correlation of the texture with a keyframe's.
    pub correlation: f32,
    /// How much of that keyframe's view the placement shares, from 0 to 1.
    pub overlap: f32,
    /// How well the depths agree, from 0 to 1, if there are any.
    pub depth: Option<f32>,
    /// The share of the outline that is in the frame, and not known to be hidden.
    pub shown: f32,
}

impl Support {
    /// The support of the outline and the depths, which does not depend on any earlier pose being right.
    pub fn of_shape(&self) -> f32 {
        let sharpness = SHARPNESS_WEIGHT * (self.regions.sharpness - CHANCE_SHARPNESS);
        let depth = self.depth.map_or(0.0, |agreement| DEPTH_WEIGHT * (agreement - CHANCE_DEPTH));
        let agreement = AGREEMENT_WEIGHT * (self.regions.agreement - CHANCE_AGREEMENT);
        let edges = EDGE_WEIGHT * self.edges;
        (self.regions.contrast + sharpness + agreement + edges + depth) * self.sufficiency()
    }

    /// The support of the texture, before its weight.
    pub fn of_texture(&self) -> f32 {
        self.overlap * (self.correlation - CHANCE_CORRELATION) * self.sufficiency()
    }

    fn sufficiency(&self) -> f32 {
        (self.shown / ENOUGH_SHOWN).min(1.0)
    }

    /// The whole support.
    pub fn total(&self) -> f32 {
        self.of_shape() + TEXTURE_WEIGHT * self.of_texture()
    }
}
