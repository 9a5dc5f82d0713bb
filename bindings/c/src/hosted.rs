//! What needs an allocator: opening files, keeping copies, and exact answers.

use std::ffi::{CStr, c_char};
use std::path::Path;

use aspect_store::{
    Calibration, Error, ErrorKind, ExtractOptions, Extractor, Model, OpenOptions, Pose, Segment, Store, StoreFile,
};

use crate::arguments::{Out, given, known};
use crate::handle::{Allocated, Bytes, Handle, VERIFY, borrowed, store_of};
use crate::lens::LensFields;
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

/// # Safety
/// `start` is null, or a terminated string that stays as it is during `'a`.
unsafe fn text_of<'a>(start: *const c_char) -> Option<&'a CStr> {
    // SAFETY: it is not null, and the rest is promised by the caller.
    (!start.is_null()).then(|| unsafe { CStr::from_ptr(start) })
}

/// # Safety
/// As [`text_of`].
unsafe fn path_of<'a>(start: *const c_char) -> Result<&'a Path, Status> {
    // SAFETY: promised by the caller.
    let path = given(unsafe { text_of(start) })?;
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = given(path.to_str().ok())?;
    Ok(Path::new(path))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_lens_open(
    path: *const c_char,
    camera: *const c_char,
    size: Option<&mut [u32; 2]>,
    out: Out<LensFields>,
) -> i32 {
    guarded(|| {
        let refused =
            |error: Error| if matches!(error.kind(), ErrorKind::Io(_)) { Status::Io } else { Status::Calibration };
        // SAFETY: the caller promises terminated strings.
        let (path, camera) = unsafe { (path_of(path)?, text_of(camera)) };
        let calibration = Calibration::open(path, camera.map(CStr::to_string_lossy).as_deref()).map_err(refused)?;
        let wanted = size.as_deref().filter(|size| **size != [0; 2]).map(|size| size.map(|side| side as usize));
        let lens = wanted.map_or(Ok(calibration.lens()), |size| Ok(calibration.for_image(size)?.0)).map_err(refused)?;
        given(out)?.write(lens.into());
        if let Some(size) = size {
            *size = calibration.size().unwrap_or_default().map(|side| side as u32);
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_open(path: *const c_char, flags: u32, out: Out<*mut Handle>) -> i32 {
    open_into(out, flags, || {
        // SAFETY: the caller promises a terminated string.
        let path = unsafe { path_of(path) }?;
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
