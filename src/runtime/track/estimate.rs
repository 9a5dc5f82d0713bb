//! What a tracker says of a frame: a pose, and whether that can be trusted.

use crate::runtime::joints::Posture;
use crate::runtime::locate::index::TargetId;
use crate::runtime::store::Store;
use crate::runtime::view::Camera;

/// The most confidence in a root link whose pose is known only through an unsure joint, however well the other links
/// fit.
const UNSURE_ROOT: f32 = 0.7;

/// Whether an [`Estimate`] can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrackState {
    /// The frame supports the pose.
    Tracking,
    /// No pose is supported well. Any that is given is only the best guess.
    Lost,
}

impl TrackState {
    /// `"tracking"` or `"lost"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tracking => "tracking",
            Self::Lost => "lost",
        }
    }
}

/// The model's pose in one frame.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub(super) target: TargetId,
    pub(super) camera: Option<Camera>,
    pub(super) confidence: f32,
    pub(super) joints: Posture,
}

impl Estimate {
    /// The confidence from which the state is [`TrackState::Tracking`].
    pub const THRESHOLD: f32 = 0.5;

    /// Lowers the confidence to [`UNSURE_ROOT`] if the root's pose rests on an unsure joint.
    pub(super) fn capped_for_unsure_root(mut self, store: &Store) -> Self {
        if store.linkage().is_some_and(|linkage| linkage.is_root_unsure(&self.joints)) {
            self.confidence = self.confidence.min(UNSURE_ROOT);
        }
        self
    }

    /// Whether the pose can be trusted.
    pub fn state(&self) -> TrackState {
        if self.confidence >= Self::THRESHOLD { TrackState::Tracking } else { TrackState::Lost }
    }

    /// About the chance that the pose is right, from 0 to 1. `docs/track-measured.md` has the measured rates.
    pub fn confidence(&self) -> f32 {
        self.confidence
    }

    /// The model-to-camera rotation and translation, with the frame's lens. `None` if there is no guess.
    pub fn camera(&self) -> Option<Camera> {
        self.camera
    }

    /// The joints of a jointed model, of which some may be [unsure](Posture::is_unsure). The camera is for its root
    /// link.
    pub fn joints(&self) -> &Posture {
        &self.joints
    }

    /// The index of the model that is followed, in the tracker's list of targets.
    pub fn target(&self) -> usize {
        self.target.index()
    }
}
