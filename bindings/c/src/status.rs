//! The status codes of `aspect.h`, and the guard that keeps panics from crossing into C.

use core::ffi::{CStr, c_char};

use aspect_store::{PoseError, StoreError};

#[derive(Clone, Copy)]
pub enum Status {
    InvalidArgument = 1,
    #[cfg_attr(not(feature = "hosted"), allow(dead_code))]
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
    TooNear,
    OtherDistance,
    NoOutline,
    NotStarted,
    OtherFrame,
    #[cfg_attr(not(feature = "hosted"), allow(dead_code))]
    Calibration,
    Jointed,
    PastLimit,
}

const MESSAGES: [&CStr; 22] = [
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
    c"the pose, or a line of sight, lies outside the stored range of elevations",
    c"the buffer is too small for the answer",
    c"the store was built without this feature",
    c"an internal fault",
    c"the camera is inside the model's bounding sphere",
    c"the store was built for another distance",
    c"the mask is empty or full",
    c"tracking has not been started with these stores",
    c"the frame has another size, or another kind of pixel, than the first",
    c"the file has no one camera with a supported lens, or is for images of another shape",
    c"the model has joints, and this function is for rigid models",
    c"the value of a joint is past its limits, or is not finite",
];

#[unsafe(no_mangle)]
extern "C" fn aspect_message(status: i32) -> *const c_char {
    MESSAGES.get(status as usize).copied().unwrap_or(c"an unknown status").as_ptr()
}

pub fn guarded(work: impl FnOnce() -> Result<(), Status>) -> i32 {
    #[cfg(feature = "hosted")]
    let work = || std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or(Err(Status::Internal));
    work().map_or_else(|status| status as i32, |()| 0)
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
            StoreError::OutOfRange | StoreError::RaysOutOfRange => Self::OutOfRange,
            StoreError::TooNear => Self::TooNear,
            StoreError::OtherDistance => Self::OtherDistance,
            StoreError::BufferTooSmall => Self::BufferTooSmall,
            StoreError::NotStored => Self::NotStored,
            StoreError::Jointed => Self::Jointed,
            _ => Self::Internal,
        }
    }
}

impl From<PoseError> for Status {
    fn from(_: PoseError) -> Self {
        Self::InvalidPose
    }
}

#[cfg(feature = "hosted")]
impl From<aspect_store::Error> for Status {
    fn from(error: aspect_store::Error) -> Self {
        if let aspect_store::ErrorKind::Store(error) = error.kind() { error.into() } else { Self::Io }
    }
}
