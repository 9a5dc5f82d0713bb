//! From a pose to its aspect, segments and points, in bounded time and without allocating.

mod aspect;
mod distance;
mod facts;
mod near;
mod pyramid;
pub(crate) mod refined;
pub(crate) mod sink;
mod sparse;
mod spread;
mod stored;
mod symmetry;
mod view;
#[cfg(feature = "std")]
mod wide;

pub use aspect::{Aspect, AspectArc};
pub use symmetry::{Symmetry, SymmetryAxis};
pub use view::{Mode, View};
