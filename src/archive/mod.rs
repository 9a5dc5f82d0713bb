//! Stores on disk: mapping, writing, and folders of them.

mod file;
mod growing;
pub(crate) mod index;
mod jointed_index;
mod library;
mod postures;

pub use file::{OpenOptions, StoreFile};
pub use growing::Buffers;
pub use library::Library;
