//! Outlines on demand: the colour-ID extractor, the exact extractor, and the measure of one answer against another.
//!
//! An [`Extractor`] takes these steps for each pose, as its [`options`] say:
//!
//! 1. [`contours`] passes the edges whose faces may lie to one side in the image.
//! 2. One of two methods picks the edges that are worth clipping. [`exact`] takes all that its [`occlusion_mask`] does
//!    not cover. [`colour_id`] takes those that a [`raster`] image leads to, and the [`components`] too thin for it.
//! 3. [`clipper`] takes from each edge what any plate covers. What is left is a list of [`stretch`]es.
//! 4. [`overlap`] keeps one stretch where several coincide.
//!
//! Both methods set the ends of a stretch by the same clipping, so they differ only in the holes that no pixel shows.
//!
//! Beside that, [`surface`] picks visible points of the faces, and [`score`] compares two outlines.

pub(crate) mod clipper;
mod colour_id;
mod components;
pub(crate) mod contours;
pub(crate) mod exact;
mod extractor;
mod occlusion_mask;
pub(crate) mod options;
pub(crate) mod overlap;
pub(crate) mod raster;
pub(crate) mod score;
mod stretch;
pub(crate) mod surface;

pub(crate) use colour_id::ColourIdExtractor;
pub use extractor::Extractor;
pub use options::{ExtractOptions, Method};
pub use raster::IdImage;
pub(crate) use stretch::Stretch;
