//! Finds a model and its pose from a mask, with no allocator.
//!
//! ```text
//! mask ─▶ blob ─┬─▶ search (the whole silhouette) ─┬─▶ cascade ─▶ finish ─▶ report ─▶ hypotheses
//!               └─▶ partial (parts of the border) ─┘
//! ```
//!
//! `locator` directs these steps, in a `workspace` that the caller owns:
//!
//! 1. `pieces` and `blob` find the object in the `observation`, and sample its border. A `virtual_camera` that faces
//!    the object draws it on a `canvas`.
//! 2. `search` compares its Fourier `descriptor` with those of the `index`, and makes a shortlist of placements. If
//!    none of those fits well, `partial` makes another from the corners of the convex `hull`, scored by a
//!    `response_map`.
//! 3. `cascade` fits ever fewer candidates ever more closely. `outline` looks up a model's points, `fit` takes a step,
//!    `score` measures the result and `ranking` orders the fits.
//! 4. `finish` gives the survivors a last fit, which also uses any `depth` image against the `surface` that `raster`
//!    draws. `twins` adds the poses that symmetry makes alike.
//! 5. `reliability` says how far the mask can tell poses apart, and `report` turns the fits into each `hypothesis` with
//!    its confidence.
//!
//! A model with joints has a search of its own, `jointed`, which is made of the same fits and keeps its `postures`
//! apart. The tracker uses the search of the index alone, through `retrieval`. `model`, `views`, `elevation` and
//! `sampling` hold what these steps share with each other and with the tracker.
//!
//! Throughout, an object's *size* is the square root of its area, and lengths in space are in diagonals of the model's
//! box.

mod blob;
pub(crate) mod canvas;
mod cascade;
mod depth;
pub(crate) mod descriptor;
pub(crate) mod elevation;
mod error;
mod finish;
mod fit;
mod hull;
mod hypothesis;
pub(crate) mod index;
mod jointed;
mod locator;
pub(crate) mod model;
mod observation;
mod outline;
mod partial;
mod pieces;
pub(crate) mod postures;
pub(crate) mod ranking;
pub(crate) mod raster;
mod reliability;
pub(crate) mod report;
mod response_map;
pub(crate) mod retrieval;
pub(crate) mod sampling;
mod score;
mod search;
pub(crate) mod surface;
mod twins;
mod views;
mod virtual_camera;
mod workspace;

pub use error::LocateError;
pub use hypothesis::{Doubt, Hypothesis};
pub use index::Target;
pub use locator::Locator;
pub use observation::Observation;
pub use workspace::Workspace;
