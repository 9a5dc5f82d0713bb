//! What all but the runtime share: errors, text, files, options, progress, workers and limits.

pub(crate) mod disjoint;
pub(crate) mod error;
#[cfg(feature = "build")]
pub(crate) mod files;
pub mod limits;
pub(crate) mod markup;
pub(crate) mod progress;
pub(crate) mod sequence;
#[cfg(feature = "extract")]
pub(crate) mod settings;
pub(crate) mod text;
pub(crate) mod workers;
