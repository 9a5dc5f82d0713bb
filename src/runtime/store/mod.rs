//! The archive: its layout, opening and validation. `docs/format.md` describes the bytes.

pub(crate) mod additions;
mod aligned;
mod error;
pub(crate) mod error_map;
pub(crate) mod header;
pub(crate) mod layout;
mod open;
pub(crate) mod runs;
pub(crate) mod sparse;
pub(crate) mod stream;
pub(crate) mod tree;
mod verify;

pub use aligned::Aligned;
pub use error::StoreError;
pub use layout::FORMAT_VERSION;
pub use open::Store;
