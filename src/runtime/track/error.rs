//! Why a frame cannot be used, or tracking cannot start.

use core::fmt;

use crate::runtime::locate::LocateError;
use crate::runtime::store::StoreError;

/// Why a frame cannot be used, or tracking cannot start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrackError {
    /// An image is too short for its size and stride, is under 2 × 2 pixels, or does not have 1 to 4 channels.
    Layout,
    /// A side is longer than [`Frame::MAX_SIDE`](super::Frame::MAX_SIDE).
    TooLarge,
    /// An intrinsic is not finite, or a focal length or the scale of the depths is not positive.
    Intrinsics,
    /// The frame has another size, or another kind of pixel, than the one that tracking started in.
    OtherFrame,
    /// Tracking has not been started with these targets.
    NotStarted,
    /// The list of targets is empty.
    NoTargets,
    /// The first pose has the model behind the camera, outside the frame, or less than 10 pixels across.
    OutOfSight,
    /// The depth image has something in front of all of the model at its first pose.
    Hidden,
    /// The box is not finite, or less than 8 pixels of it lie within the frame each way.
    Box,
    /// No pose of any target fits the box or the mask.
    NothingFits,
    /// The mask cannot be searched.
    Mask(LocateError),
    /// A store cannot answer.
    Store(StoreError),
}

impl TrackError {
    /// Whether the error rules out only one first pose, so that another start or another target may still do.
    pub(super) fn is_of_pose(self) -> bool {
        matches!(self, Self::OutOfSight | Self::Hidden | Self::Store(StoreError::TooNear | StoreError::OutOfRange))
    }
}

impl From<StoreError> for TrackError {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<LocateError> for TrackError {
    fn from(error: LocateError) -> Self {
        if let LocateError::Store(error) = error { Self::Store(error) } else { Self::Mask(error) }
    }
}

impl fmt::Display for TrackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Layout => "the image does not have the size, the stride or the 1 to 4 channels that are stated",
            Self::TooLarge => "the frame is larger than the limit of 16384 pixels a side",
            Self::Intrinsics => "the intrinsics must be finite, and the focal lengths and the depth scale positive",
            Self::OtherFrame => "the frame has another size, or another kind of pixel, than the first",
            Self::NotStarted => "tracking has not been started: give a first pose, a mask or a box",
            Self::NoTargets => "there is no model to track",
            Self::OutOfSight => "the first pose has the model outside the frame, under 10 pixels across, or behind the camera, whose z runs forward",
            Self::Hidden => "the depths hide all of the model at its first pose: check that their scale gives the model's units",
            Self::Box => "the box must be left, top, right and bottom, with at least 8 × 8 pixels within the frame",
            Self::NothingFits => "no pose of the model fits the box or the mask",
            Self::Mask(error) => return error.fmt(f),
            Self::Store(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for TrackError {}
