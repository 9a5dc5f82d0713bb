//! Why a search cannot be made.

use core::fmt;

use crate::runtime::store::StoreError;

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
