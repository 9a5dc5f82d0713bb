//! The runtime's error for opening an archive and looking things up in it. It needs no allocator.

use core::fmt;

use super::layout::FORMAT_VERSION;
use crate::runtime::view::PoseError;

/// Why an archive does not open, or a lookup has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StoreError {
    /// The bytes are not an archive at all.
    Foreign,
    /// The archive has this format version, which is newer than this library.
    NewerFormat(u32),
    /// The archive ends early.
    Truncated,
    /// The bytes do not start on an 8-byte boundary.
    Misaligned,
    /// The bytes are not those that were written.
    Checksum,
    /// A table or an index is out of place.
    Damaged,
    /// The numbers given are not a pose.
    Pose(PoseError),
    /// The pose lies outside the stored range of elevations.
    OutOfRange,
    /// The caller's buffer cannot hold the answer.
    BufferTooSmall,
    /// The store was built without what was asked for.
    NotStored,
    /// The camera is inside the model's bounding sphere.
    TooNear,
    /// The store was built in perspective, for another distance than the camera's.
    OtherDistance,
    /// The pose is in the stored range of elevations, but from so near some lines of sight to the model are not.
    RaysOutOfRange,
    /// The model has joints, and the call is for rigid models. [`Store::posed`](super::Store::posed) serves both.
    Jointed,
}

impl From<PoseError> for StoreError {
    fn from(error: PoseError) -> Self {
        Self::Pose(error)
    }
}

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pose(error) => return error.fmt(f),
            Self::NewerFormat(version) => {
                return write!(
                    f,
                    "the archive has the newer format version {version}, and this release reads up to {FORMAT_VERSION}: \
                     upgrade aspect-store"
                );
            }
            Self::Foreign => "not an aspect archive",
            Self::Truncated => "the archive is truncated",
            Self::Misaligned => "the archive's bytes are not aligned to 8 bytes: use include_store! or Aligned",
            Self::Checksum => "the archive is damaged: its checksum does not match",
            Self::Damaged => "the archive is damaged: a table or an index is out of place",
            Self::OutOfRange => "the pose lies outside the stored range of elevations",
            Self::TooNear => "the camera is inside the model's bounding sphere",
            Self::OtherDistance => "the store was built for another distance: one built without --distance serves any",
            Self::RaysOutOfRange => "some of the camera's lines of sight leave the stored range of elevations",
            Self::BufferTooSmall => "the buffer is too small for the answer",
            Self::Jointed => "the model has joints, and this call is for rigid models",
            Self::NotStored => "the store was built without this feature",
        })
    }
}

impl core::error::Error for StoreError {}
