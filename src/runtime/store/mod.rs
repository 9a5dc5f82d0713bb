//! The codec: the bytes of an archive of any format version in, typed records out, and the reverse for the newest.
//! Nothing else knows bytes or versions. `docs/format.md` describes them.

pub(crate) mod additions;
mod aligned;
mod error;
pub(crate) mod error_map;
pub(crate) mod header;
pub(crate) mod index;
pub(crate) mod layout;
pub(crate) mod linkage;
pub(crate) mod members;
mod open;
#[cfg(feature = "build")]
pub(crate) mod pack;
mod record;
pub(crate) mod runs;
pub(crate) mod spans;
pub(crate) mod sparse;
pub(crate) mod stream;
pub(crate) mod symmetry;
mod table;
pub(crate) mod tree;
mod verify;
pub(crate) mod views;
#[cfg(feature = "build")]
pub(crate) mod writer;

pub use aligned::Aligned;
pub use error::StoreError;
pub use layout::FORMAT_VERSION;
pub(crate) use open::Quads;
pub use open::Store;
