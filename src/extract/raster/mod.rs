//! The colour-ID rasteriser: fixed point, depth-buffered, and a block of four by four pixels at a time.
//!
//! 1. [`clusters`] puts the plates in an order, once for each model.
//! 2. [`rasteriser`] projects the vertices through a [`viewport`].
//! 3. [`setup`] turns a plate into edge functions and a depth plane.
//! 4. [`fill`] draws it into the blocks of an [`image`].
//!
//! An outline needs the faces only at the silhouette. So [`silhouette`] renders in two passes, with a [`block_set`] of
//! where drawing still matters, and [`boundary`] finds the silhouette pixels in between.
mod block_set;
mod boundary;
mod clusters;
mod fill;
mod image;
mod rasteriser;
mod setup;
mod silhouette;
mod viewport;

pub(crate) use boundary::Crossing;
pub use image::IdImage;
pub(crate) use rasteriser::Rasteriser;
