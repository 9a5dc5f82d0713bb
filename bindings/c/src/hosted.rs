//! What needs an allocator: opening files, keeping copies, and exact answers.

use std::ffi::{CStr, c_char};

use aspect_store::{ExtractOptions, Extractor, Model, OpenOptions, Pose, Segment, Store, StoreFile};

use crate::arguments::{Out, given, known};
use crate::handle::{Allocated, Bytes, Handle, VERIFY, borrowed, store_of};
use crate::status::{Status, guarded};

const IN_MEMORY: u32 = 0x200;

fn open_into(out: Out<*mut Handle>, flags: u32, open: impl FnOnce() -> Result<Bytes, Status>) -> i32 {
    guarded(|| {
        let out = given(out)?.write(std::ptr::null_mut());
        known(flags, VERIFY | IN_MEMORY)?;
        let handle =
            Handle::Allocated(Allocated { bytes: open()?, model: Default::default(), index: Default::default() });
        if flags & VERIFY != 0 {
            store_of(Some(&handle))?.verify()?;
        }
        *out = Box::into_raw(Box::new(handle));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_open(path: *const c_char, flags: u32, out: Out<*mut Handle>) -> i32 {
    open_into(out, flags, || {
        // SAFETY: it is not null, and the caller promises a terminated string.
        let path = given((!path.is_null()).then(|| unsafe { CStr::from_ptr(path) }))?;
        #[cfg(unix)]
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
        #[cfg(not(unix))]
        let path = given(path.to_str().ok())?;
        Ok(Bytes::Owned(OpenOptions::new().in_memory(flags & IN_MEMORY != 0).open(path)?))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_open_bytes(start: *const u8, length: usize, flags: u32, out: Out<*mut Handle>) -> i32 {
    open_into(out, flags, || {
        // SAFETY: the header binds the caller to that.
        let bytes = unsafe { borrowed(start, length) }?;
        Ok(if flags & IN_MEMORY != 0 {
            Bytes::Owned(StoreFile::copy_from(bytes)?)
        } else {
            Bytes::Borrowed(Store::from_bytes(bytes)?)
        })
    })
}

/// Writes the exact answer to the front of `buffer`, and returns its length.
pub fn exact(
    handle: Option<&Handle>,
    pose: &Pose,
    distance: Option<f64>,
    inner: bool,
    buffer: &mut [Segment],
) -> Result<usize, Status> {
    let (Handle::Allocated(Allocated { model, .. }), store) = (given(handle)?, store_of(handle)?) else {
        return Err(Status::NotStored);
    };
    let model = model.get_or_init(|| Ok(Box::new(Model::from_store(store)?))).as_ref().map_err(|status| *status)?;
    let mut options = ExtractOptions::matching(store);
    (options.distance, options.inner) = (distance, inner);
    let mut extractor = Extractor::new(model, &options).map_err(|_| Status::Damaged)?;
    let found = extractor.extract(pose);
    buffer.get_mut(..found.len()).ok_or(Status::BufferTooSmall)?.copy_from_slice(found);
    Ok(found.len())
}
