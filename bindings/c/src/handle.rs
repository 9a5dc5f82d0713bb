//! An open store, in the caller's memory or the library's own.

use core::mem::MaybeUninit;

use aspect_store::Store;

use crate::arguments::{Out, given, known};
use crate::status::{Status, guarded};

pub const VERIFY: u32 = 0x100;

pub enum Handle {
    /// In an `aspect_storage`. It holds nothing that needs freeing.
    Placed(Store<'static>),
    #[cfg(feature = "hosted")]
    Allocated(Allocated),
}

#[cfg(feature = "hosted")]
pub struct Allocated {
    pub bytes: Bytes,
    /// For exact answers, once one has been asked for.
    pub model: std::sync::OnceLock<Result<Box<aspect_store::Model>, Status>>,
    /// For searches, if the archive keeps none.
    pub index: std::sync::OnceLock<Result<Vec<u8>, Status>>,
}

#[cfg(feature = "hosted")]
pub enum Bytes {
    Owned(aspect_store::StoreFile),
    Borrowed(Store<'static>),
}

/// `aspect_storage`.
#[repr(C)]
pub struct Storage([u64; 96]);

const _: () = assert!(size_of::<Handle>() <= size_of::<Storage>() && align_of::<Handle>() <= align_of::<Storage>());

pub fn store_of(handle: Option<&Handle>) -> Result<&Store<'_>, Status> {
    Ok(match given(handle)? {
        Handle::Placed(store) => store,
        #[cfg(feature = "hosted")]
        Handle::Allocated(Allocated { bytes: Bytes::Borrowed(store), .. }) => store,
        #[cfg(feature = "hosted")]
        Handle::Allocated(Allocated { bytes: Bytes::Owned(file), .. }) => file.store(),
    })
}

/// # Safety
/// `start` is null, or valid for `length` bytes that stay as they are for as long as they are used.
pub unsafe fn borrowed(start: *const u8, length: usize) -> Result<&'static [u8], Status> {
    given((!start.is_null() && length <= isize::MAX as usize).then_some(()))?;
    // SAFETY: checked above, and promised by the caller.
    Ok(unsafe { core::slice::from_raw_parts(start, length) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_open_in(
    storage: Out<Storage>,
    start: *const u8,
    length: usize,
    flags: u32,
    out: Out<*mut Handle>,
) -> i32 {
    guarded(|| {
        let (out, storage) = (given(out)?.write(core::ptr::null_mut()), given(storage)?);
        known(flags, VERIFY)?;
        // SAFETY: the header binds the caller to that.
        let store = Store::from_bytes(unsafe { borrowed(start, length) }?)?;
        if flags & VERIFY != 0 {
            store.verify()?;
        }
        // SAFETY: a handle fits the storage in size and alignment, as is asserted above.
        *out = unsafe { &mut *storage.as_mut_ptr().cast::<MaybeUninit<Handle>>() }.write(Handle::Placed(store));
        Ok(())
    })
}

#[unsafe(no_mangle)]
#[cfg_attr(not(feature = "hosted"), allow(unused_variables))]
unsafe extern "C" fn aspect_close(handle: *mut Handle) {
    #[cfg(feature = "hosted")]
    // SAFETY: the caller promises null or an open store, and one that is allocated came from `Box::into_raw`.
    unsafe {
        if matches!(handle.as_ref(), Some(Handle::Allocated(_))) {
            drop(Box::from_raw(handle));
        }
    }
}
