//! Stores on disk: mapping, writing, and folders of them.

mod file;
mod growing;
pub(crate) mod index;
mod library;

pub use file::{OpenOptions, StoreFile};
pub use library::Library;
