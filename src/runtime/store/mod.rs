//! The codec. It turns the bytes of an archive of any format version into typed records, and writes the newest version.
//! Nothing else knows the bytes or the versions. `docs/format.md` describes them.
//!
//! ```text
//! | header | additions                        | tables                                               |
//!            runs, error_map, sparse, index,    facts, geometry, patches, graph,
//!            symmetry, linkage, members         and a stream of lists: views and spans, made of records
//! ```
//!
//! Two rules hold throughout. Opening takes constant time, so nothing is checked until it is used. And no bytes may cause
//! a panic or an endless loop, so every index is checked where it is read, and nothing that comes from the archive is
//! asserted. [`verify`] checks everything at once, for callers who want that.

pub(crate) mod additions;
mod aligned;
mod error;
pub(crate) mod error_map;
mod facts;
pub(crate) mod geometry;
pub(crate) mod graph;
pub(crate) mod header;
pub(crate) mod index;
pub(crate) mod layout;
pub(crate) mod linkage;
pub(crate) mod members;
mod open;
#[cfg(feature = "build")]
pub(crate) mod pack;
pub(crate) mod patches;
mod quads;
mod record;
pub(crate) mod runs;
mod simd;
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
pub use open::Store;
#[cfg(feature = "std")]
pub(crate) use quads::Quads;
