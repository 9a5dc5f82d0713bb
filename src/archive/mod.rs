//! Stores on disk: mapping, writing, and folders of them.

mod file;
mod growing;
mod index;
mod library;
#[cfg(feature = "build")]
pub(crate) mod write;

pub use file::{OpenOptions, StoreFile};
pub use library::Library;
