//! From a pose to its aspect, segments and points, in bounded time and without allocating.
//!
//! A lookup first finds the pose's cell, which gives a [`View`]. The view then answers in one of three ways:
//!
//! | files | the answer |
//! |---|---|
//! | `stored` | the segments from the cell's centre, read as they are |
//! | `portion`, `refined`, `wide/` | the segments at the very pose: the patch's spans, clipped by their own plates |
//! | `sparse/` | fixed points on edges, filtered by their gates |
//!
//! An eye at a finite distance sees the model through several patches. `distance` makes such a view, `pyramid` finds those
//! patches, `near` looks each stretch up in its own patch, and `join` mends the seams.
//!
//! Every way hands its pieces to a [`Sink`](sink::Sink), which fills a buffer, calls the user, or spaces points along them
//! (`even_points`). `aspect` and `symmetry` present what else a store holds.

mod aspect;
mod distance;
mod even_points;
mod join;
mod mode;
mod near;
pub(crate) mod portion;
mod pyramid;
mod refined;
pub(crate) mod sink;
mod sparse;
mod stored;
mod symmetry;
mod view;
#[cfg(feature = "std")]
mod wide;

pub use aspect::{Aspect, AspectArc};
pub use mode::Mode;
pub use symmetry::{Symmetry, SymmetryAxis};
pub use view::View;
