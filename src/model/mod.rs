//! The welded mesh, and the polyhedron made from it: merged faces, merged edges, and a search tree.

pub(crate) mod adjacency;
mod archived;
pub(crate) mod bvh;
mod edges;
pub(crate) mod faces;
pub(crate) mod groups;
mod mass;
pub(crate) mod mesh;
pub(crate) mod orient;
mod plates;
pub(crate) mod polygons;
pub(crate) mod polyhedron;
mod soup;

pub use mass::MassProperties;
pub use mesh::Mesh;
pub use polyhedron::Model;
pub(crate) use soup::{Soup, triangulate};
