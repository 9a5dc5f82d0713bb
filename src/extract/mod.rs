//! Outlines on demand: the colour-ID extractor, the exact extractor, and the measure of one answer against another.

pub(crate) mod clipper;
mod colour_id;
pub(crate) mod contours;
pub(crate) mod exact;
mod extractor;
mod islands;
pub(crate) mod options;
pub(crate) mod overlap;
pub(crate) mod raster;
pub(crate) mod score;
mod shade;
mod stretch;
pub(crate) mod surface;

pub(crate) use colour_id::ColourId;
pub use extractor::Extractor;
pub use options::{ExtractOptions, Method};
pub use raster::IdImage;

pub(crate) use stretch::Stretch;
