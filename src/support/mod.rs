//! What all but the runtime share: errors, text and tables, files, calibrations, memory, options, progress, workers and limits.

#[cfg(feature = "calibration")]
pub(crate) mod calibration;
pub(crate) mod disjoint;
pub(crate) mod error;
#[cfg(any(feature = "build", feature = "calibration"))]
pub(crate) mod files;
mod joint_names;
pub mod limits;
pub(crate) mod markup;
pub(crate) mod memory;
#[cfg(any(feature = "fit", feature = "images"))]
pub(crate) mod npy;
pub(crate) mod progress;
pub(crate) mod sequence;
#[cfg(feature = "extract")]
pub(crate) mod settings;
#[cfg(feature = "extract")]
pub(crate) mod sort;
#[cfg(feature = "build")]
// Pose lists need only part of what scans do.
#[cfg_attr(not(feature = "fit"), allow(dead_code))]
pub(crate) mod table;
pub(crate) mod text;
#[cfg(feature = "build")]
pub(crate) mod toml_file;
pub(crate) mod workers;
#[cfg(feature = "build")]
pub(crate) mod xml;
