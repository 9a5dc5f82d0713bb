//! From a mask to a model and its pose, with no allocator.
//!
//! ```text
//! mask ─▶ blob ─▶ search (the whole silhouette) ─┬─▶ job (rough fits) ─▶ finish (last fits) ─▶ verdict ─▶ hypotheses
//!            └──▶ partial (parts of the border) ─┘
//! ```
//!
//! The second search is made only if the first finds nothing that fits well. A model with joints has a search of its
//! own, `jointed`, which is made of the same fits.

mod blob;
pub(crate) mod canvas;
mod chart;
pub(crate) mod descriptor;
pub(crate) mod figure;
mod finish;
mod fit;
mod hull;
mod hypothesis;
pub(crate) mod index;
mod job;
mod jointed;
mod locator;
mod observation;
mod outline;
mod partial;
mod pieces;
mod placed;
pub(crate) mod postures;
mod range;
pub(crate) mod ranking;
mod score;
mod search;
pub(crate) mod suggest;
pub(crate) mod surface;
mod trust;
mod twins;
pub(crate) mod verdict;
mod workspace;

pub use hypothesis::{Doubt, Hypothesis, LocateError};
pub use index::Target;
pub use locator::Locator;
pub use observation::Observation;
pub use workspace::Workspace;
