//! How many fans a span is tested on. The constants were chosen on vehicles, scans and round parts together.
//!
//! They allow for the [brinks](super::brinks), which find most faults with few fans.

/// Faults fall as one over the fans, so the least in all come of fans in proportion to the root of the length.
const FIRST_FANS: f32 = 14.0;
const MOST_FIRST_FANS: f32 = 32.0;
/// One more fan must promise to put right this share of the outline.
const WORTH_A_FAN: f32 = 3e-6;
/// No span may be wrong over more than this share of itself, as many short ones can be wrong together.
const MOST_WRONG: f32 = 0.1;
/// A few fans can miss a fault by luck. Each plate that was needed makes it likelier that another is, and a fault of a
/// long span costs a whole pose its score.
const FANS_PER_PLATE: f32 = 0.62;
const FANS_PER_OUTLINE: f32 = 220.0;

/// How hard a patch is worked on.
#[derive(Clone, Copy)]
pub(in crate::sweep) struct Effort {
    /// Multiplies the samples.
    pub factor: f32,
    /// About the length of the patch's outline, in the local frame. A fault counts by its share of that.
    pub outline: f32,
}

/// How a span stands.
pub(super) struct Tested {
    pub fans: usize,
    pub plates: usize,
    /// In the local frame.
    pub length: f32,
    /// The share of the patch that is sampled.
    pub area: f32,
    /// The mean length that the last fans found wrong.
    pub wrong: f32,
}

impl Effort {
    /// For a stretch of some length, whose wedge is some share of the patch.
    pub(super) fn first_fans(&self, length: f32, area: f32) -> usize {
        (FIRST_FANS * (self.factor * length / self.outline * area).sqrt()).ceil().clamp(1.0, MOST_FIRST_FANS) as usize
    }

    pub(super) fn is_met(&self, Tested { fans, plates, length, area, wrong }: Tested) -> bool {
        let (fans, plates) = (fans as f32, plates as f32);
        wrong * self.factor < (WORTH_A_FAN * fans * self.outline).min(MOST_WRONG * length)
            && fans >= FANS_PER_PLATE * plates * self.factor.sqrt()
            && fans >= FANS_PER_OUTLINE * self.factor * length / self.outline * (plates.min(1.0) * area).sqrt()
    }
}
