//! The status codes of `aspect.h`, and the guard that keeps panics from crossing into C.

use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use aspect_store::{Error, ErrorKind, PoseError, StoreError};

#[derive(Clone, Copy)]
pub enum Status {
    InvalidArgument = 1,
    Io,
    Foreign,
    NewerFormat,
    Truncated,
    Misaligned,
    Checksum,
    Damaged,
    InvalidPose,
    OutOfRange,
    BufferTooSmall,
    NotStored,
    Internal,
}

const MESSAGES: [&CStr; 14] = [
    c"no error",
    c"an argument is null, misaligned or unknown",
    c"the file cannot be read",
    c"not an aspect archive",
    c"the archive has a newer format than this release reads",
    c"the archive is truncated",
    c"the archive's bytes are not aligned to 8 bytes",
    c"the archive is damaged: its checksum does not match",
    c"the archive is damaged: a table or an index is out of place",
    c"the numbers are not a pose",
    c"the pose lies outside the stored range of elevations",
    c"the buffer is too small for the answer",
    c"the store was built without this feature",
    c"an internal fault",
];

#[unsafe(no_mangle)]
extern "C" fn aspect_message(status: i32) -> *const c_char {
    MESSAGES.get(status as usize).copied().unwrap_or(c"an unknown status").as_ptr()
}

pub fn guarded(work: impl FnOnce() -> Result<(), Status>) -> i32 {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Status::Internal)).map_or_else(|status| status as i32, |()| 0)
}

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Foreign => Self::Foreign,
            StoreError::NewerFormat(_) => Self::NewerFormat,
            StoreError::Truncated => Self::Truncated,
            StoreError::Misaligned => Self::Misaligned,
            StoreError::Checksum => Self::Checksum,
            StoreError::Damaged => Self::Damaged,
            StoreError::Pose(_) => Self::InvalidPose,
            StoreError::OutOfRange => Self::OutOfRange,
            StoreError::BufferTooSmall => Self::BufferTooSmall,
            StoreError::NotStored => Self::NotStored,
            _ => Self::Internal,
        }
    }
}

impl From<PoseError> for Status {
    fn from(_: PoseError) -> Self {
        Self::InvalidPose
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        if let ErrorKind::Store(error) = error.kind() { error.into() } else { Self::Io }
    }
}
