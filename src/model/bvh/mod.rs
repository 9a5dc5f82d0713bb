//! A tree of boxes over the plates, eight to a node.
//!
//! [`build`] makes it. [`tree`] searches it for the plates that one blade may meet, and [`cone`] for those that any of
//! many blades may.
mod build;
mod cone;
mod tree;

pub(crate) use cone::{Cone, Gathered, Wall};
pub(crate) use tree::{Bvh, Stacks};
