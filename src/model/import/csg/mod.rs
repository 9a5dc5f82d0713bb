//! Constructive solid geometry: primitives, their facets, and the booleans that make one polyhedron of a tree.

pub(super) mod booleans;
mod facets;
mod loft;
mod pipe;
mod polytopes;
mod primitive;
mod tree;

pub(super) use facets::{Body, Facets};
pub(super) use primitive::{PipePoint, Placement, Primitive};
pub(super) use tree::{Node, Scene, Solid};
