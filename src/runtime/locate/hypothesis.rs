//! What a search gives: a model, its pose, and how far the two can be trusted.

use core::fmt;

use super::index::TargetId;
use super::pieces::Selection;
use super::ranking::Start;
use crate::runtime::joints::Posture;
use crate::runtime::view::{Camera, Pose};

/// A model and a pose that may explain a mask.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    pub(super) target: TargetId,
    /// Where the fit began, so that the viewer can replay it.
    pub(super) start: Start,
    /// The pieces of the mask that were fitted.
    pub(super) selection: Selection,
    pub(super) camera: Camera,
    pub(super) pose: Pose,
    pub(super) aspect: u32,
    pub(super) score: f32,
    pub(super) confidence: f32,
    pub(super) hidden: f32,
    pub(super) is_ambiguous: bool,
    pub(super) doubt: Option<Doubt>,
    pub(super) joints: Posture,
}

/// What in a mask speaks against a hypothesis, however well it fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The object has too few pixels to tell one pose from another. The score is lowered for it.
    Small,
    /// Much of the outline lies outside the image. The score is lowered for it.
    CutOff,
    /// The mask has separate pieces, and this explains one of them. The score is for that piece alone.
    OtherPieces,
    /// The mask has separate pieces, and they do not fit well as one object.
    Pieces,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Small => "the object has too few pixels to tell one pose from another",
            Self::CutOff => "the object runs over the edge of the image, and too little of its outline shows",
            Self::OtherPieces => "the mask has several separate pieces, and only one of them was fitted",
            Self::Pieces => "the mask has several separate pieces, which were fitted as one",
        })
    }
}

impl Hypothesis {
    /// A score from which the model is very likely the right one. `docs/locate-measured.md` has the measured rates.
    pub const THRESHOLD: f32 = 0.75;

    /// The index of the model in the list of targets that was searched.
    pub fn target(&self) -> usize {
        self.target.index()
    }

    pub(crate) fn target_id(&self) -> TargetId {
        self.target
    }

    /// The model-to-camera rotation and translation, with the observation's lens.
    pub fn camera(&self) -> Camera {
        self.camera
    }

    /// The direction of the camera from the model's centre.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// The joints of a jointed model, of which some may be [unsure](Posture::is_unsure). The camera is for its root
    /// link.
    pub fn joints(&self) -> &Posture {
        &self.joints
    }

    /// The id of the aspect that the camera is in. For a jointed model it is that of
    /// [`PosedView::aspect`](crate::PosedView::aspect).
    pub fn aspect(&self) -> u32 {
        self.aspect
    }

    /// How well the hypothesis explains the observation, from 0 to 1. Scores of different models can be compared.
    pub fn score(&self) -> f32 {
        self.score
    }

    /// The chance, from 0 to 1, that the model is right and the rotation within 15° of the true one, up to the store's
    /// [symmetry](crate::Store::symmetry). `docs/confidence.md` has the measured rates.
    pub fn confidence(&self) -> f32 {
        self.confidence
    }

    /// The share of the model's silhouette that the mask lacks, as it does where something stands in front.
    pub fn hidden(&self) -> f32 {
        self.hidden
    }

    /// Whether this is one of several hypotheses that fit equally well, by symmetry or by a mirror ambiguity.
    pub fn is_ambiguous(&self) -> bool {
        self.is_ambiguous
    }

    /// What in the mask speaks against the hypothesis, apart from how well it fits.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }
}
