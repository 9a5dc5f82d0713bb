//! Puts an archive into a program's own bytes, on the boundary that its tables need.

/// Bytes on the 8-byte boundary that [`Store::from_bytes`](crate::Store::from_bytes) needs.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub struct Aligned<Bytes: ?Sized>(pub Bytes);

/// Like `include_bytes!`, but aligned for [`Store::from_bytes`](crate::Store::from_bytes). Gives a `&'static [u8]`.
///
/// ```ignore
/// let store = Store::from_bytes(include_store!("truck.aspect"))?;
/// ```
#[macro_export]
macro_rules! include_store {
    ($path:expr) => {{
        static ARCHIVE: &$crate::Aligned<[u8]> = &$crate::Aligned(*include_bytes!($path));
        &ARCHIVE.0
    }};
}
