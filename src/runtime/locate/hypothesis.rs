//! What a search gives.

use core::fmt;

use super::pieces::Pick;
use super::ranking::Start;
use crate::runtime::joints::Posture;
use crate::runtime::store::StoreError;
use crate::runtime::view::{Camera, Pose};

/// A model and a pose that may explain a mask.
#[derive(Clone, Copy, Debug)]
pub struct Hypothesis {
    pub(super) target: usize,
    pub(super) start: Start,
    pub(super) pick: Pick,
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

    /// The model's place in the list that was searched.
    pub fn target(&self) -> usize {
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

    /// The joints of a jointed model, of which some may be [unsure](Posture::is_unsure). The camera is for its root link.
    pub fn joints(&self) -> &Posture {
        &self.joints
    }

    /// The id of the aspect that the camera is in; for a jointed model, as [`PosedView::aspect`](crate::PosedView::aspect).
    pub fn aspect(&self) -> u32 {
        self.aspect
    }

    /// How well it explains the observation, from 0 to 1. Scores of different models can be compared.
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

    /// Whether it is one of several that fit equally well, by symmetry or by a mirror ambiguity.
    pub fn is_ambiguous(&self) -> bool {
        self.is_ambiguous
    }

    /// What speaks against it beside its fit, if anything does.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }
}

/// Why there is nothing to search for, or nothing to search in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LocateError {
    /// An image has another size than its dimensions, or than the mask.
    Size,
    /// A side of the image is longer than [`Observation::MAX_SIDE`](super::Observation::MAX_SIDE).
    TooLarge,
    /// An intrinsic is not finite, or a focal length is not positive.
    Intrinsics,
    /// The mask marks nothing, or only specks.
    EmptyMask,
    /// The mask marks everything.
    FullMask,
    /// None of the elevations that were asked for is stored.
    Elevations,
    /// The pose to refine from has the model behind the camera.
    Behind,
    /// A store cannot answer.
    Store(StoreError),
}

impl From<StoreError> for LocateError {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl fmt::Display for LocateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Size => "the sizes of the images differ",
            Self::TooLarge => "the image is larger than the limit of 16384 pixels a side",
            Self::Intrinsics => "the intrinsics must be finite, and the focal lengths positive",
            Self::EmptyMask => "the mask is empty, or holds only specks",
            Self::FullMask => "the mask is full, and so has no outline",
            Self::Elevations => "no store has any of the elevations that were asked for",
            Self::Behind => "the pose has the model behind the camera, whose z runs forward",
            Self::Store(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for LocateError {}
