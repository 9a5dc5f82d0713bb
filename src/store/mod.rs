//! The archive: its layout, opening and validation. `docs/format.md` describes the bytes.

mod aligned;
mod error;
#[cfg(feature = "std")]
mod file;
pub(crate) mod header;
pub(crate) mod layout;
mod open;
pub(crate) mod stream;
pub(crate) mod tree;
mod verify;
#[cfg(feature = "build")]
pub(crate) mod write;

pub use aligned::Aligned;
pub use error::StoreError;
#[cfg(feature = "std")]
pub use file::{OpenOptions, StoreFile};
pub use header::FORMAT_VERSION;
pub use open::Store;
