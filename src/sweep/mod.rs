//! Precomputation: from a model to its store.
//!
//! The view sphere is cut into patches of 2 × 2 cells. Each cell gets one stored view, and each patch a list of spans,
//! from which a lookup refines the outline at any pose within it. The steps, in order:
//!
//! 1. [`precompute`] is the way in, with [`options`] or a [`recipe`]. It records the [`provenance`] and what
//!    [`reduction`] changed. A [`jointed`] model takes the steps below once for each shape.
//! 2. [`plan`] chooses the grid, within the [`band`] of elevations and the budget. [`scene`] has what all patches
//!    share.
//! 3. [`survey`] extracts the outline at the centre of every cell.
//! 4. [`builder`] solves each patch: it finds the [`spans`], completes the [`views`], and has the [`solved`] patch
//!    measure its [`errors`]. Where a patch lies is in [`patch_geometry`] and [`chart`].
//! 5. [`plan`] then splits the patches whose error is too high, or has [`thin`] leave out what a budget cannot hold.
//! 6. [`aspects`] makes the aspect graph, and [`tracking`] adds the [`sparse`] points and the search index.
//! 7. [`assemble`] writes the archive, with the [`subset`] of the model that it needs and a [`quadtree`] of patches.
//!
//! The archive's bytes depend on the model and the options alone: not on the number of threads, nor on the SIMD level.

mod aspects;
mod assemble;
mod band;
mod builder;
mod chart;
mod errors;
mod jointed;
mod options;
mod patch_geometry;
mod plan;
mod precompute;
mod provenance;
mod quadtree;
mod recipe;
mod reduction;
mod scene;
mod solved;
mod spans;
mod sparse;
mod subset;
mod survey;
mod thin;
mod tracking;
mod views;

pub use options::PrecomputeOptions;
pub(crate) use provenance::Provenance;
pub use recipe::Recipe;
pub use reduction::Reduction;
