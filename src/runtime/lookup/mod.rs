//! From a pose to its aspect, segments and points, in constant time and without allocating.

mod aspect;
mod facts;
pub(crate) mod refined;
mod stored;
mod view;

pub use aspect::{Aspect, AspectArc};
pub use view::{Mode, View};
