//! Constructive solid geometry: primitives, their facets, and the booleans that make one polyhedron of a tree.

pub(super) mod booleans;
mod conics;
mod facets;
mod loft;
mod pipe;
mod polytopes;
mod primitive;
mod sketch;
mod tree;

pub(super) use conics::Conic;
pub(super) use facets::{Body, Facets};
pub(super) use loft::{Ends, Skin, circle, ellipse, loft, superellipse};
pub(super) use primitive::{Inside, PipePoint, Placement, Primitive, Surface};
pub(super) use sketch::{Piece, Sketch, odd_region};
pub(super) use tree::{Node, Scene, Solid};
