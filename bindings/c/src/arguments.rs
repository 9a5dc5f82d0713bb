//! What C passes in, and where results go.

use core::mem::MaybeUninit;

use crate::status::{Status, guarded};

pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

pub fn given<T>(pointer: Option<T>) -> Result<T, Status> {
    pointer.ok_or(Status::InvalidArgument)
}

pub fn known(flags: u32, all: u32) -> Result<(), Status> {
    given((flags & !all == 0).then_some(()))
}

/// # Safety
/// `start` is null, or valid for `length` values that nothing else uses during `'a`. Every bit pattern is a `T`.
pub unsafe fn buffer<'a, T>(start: *mut T, length: usize) -> Result<&'a mut [T], Status> {
    // SAFETY: checked, and promised by the caller. The library writes each value before it reads it.
    Ok(if has_any(start, length)? { unsafe { core::slice::from_raw_parts_mut(start, length) } } else { &mut [] })
}

/// # Safety
/// `start` is null, or valid for `length` values that nothing changes during `'a`.
pub unsafe fn list<'a, T>(start: *const T, length: usize) -> Result<&'a [T], Status> {
    // SAFETY: checked, and promised by the caller.
    Ok(if has_any(start, length)? { unsafe { core::slice::from_raw_parts(start, length) } } else { &[] })
}

fn has_any<T>(start: *const T, length: usize) -> Result<bool, Status> {
    let is_sound = !start.is_null() && start.is_aligned() && length <= isize::MAX as usize / size_of::<T>();
    given((length == 0 || is_sound).then_some(length > 0))
}

pub fn count_into(out: Out<usize>, work: impl FnOnce() -> Result<usize, Status>) -> i32 {
    guarded(|| {
        let out = given(out)?.write(0);
        work().map(|count| *out = count)
    })
}
