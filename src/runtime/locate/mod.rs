//! From a mask to a model and its pose, with no allocator.

mod blob;
pub(crate) mod canvas;
pub(crate) mod descriptor;
mod fit;
mod hull;
mod hypothesis;
pub(crate) mod index;
mod job;
mod locator;
mod observation;
mod pieces;
mod placed;
mod range;
mod score;
mod search;
pub(crate) mod suggest;
pub(crate) mod surface;
mod trust;

pub use hypothesis::{Doubt, Hypothesis, LocateError};
pub use index::Target;
pub use job::Workspace;
pub use locator::Locator;
pub use observation::Observation;
