//! From a file to a polyhedron and back: the welded mesh, its merged faces and edges, and a search tree.

pub(crate) mod adjacency;
mod archived;
mod assembly;
pub(crate) mod bvh;
#[cfg(feature = "build")]
pub(crate) mod choice;
#[cfg(feature = "build")]
pub(crate) mod distance;
mod edges;
#[cfg(feature = "build")]
mod export;
pub(crate) mod faces;
pub(crate) mod groups;
#[cfg(feature = "build")]
pub(crate) mod import;
#[cfg(feature = "build")]
mod load;
#[cfg(feature = "build")]
mod load_options;
#[cfg(feature = "build")]
pub(crate) mod loaded;
mod mass;
pub(crate) mod mesh;
mod nesting;
pub(crate) mod orient;
mod plates;
pub(crate) mod polygons;
pub(crate) mod polyhedron;
pub(crate) mod rays;
#[cfg(feature = "build")]
mod reduce;
mod soup;
#[cfg(feature = "build")]
mod symmetry;
#[cfg(feature = "build")]
pub(crate) mod up;

pub use assembly::Assembly;
pub use mass::MassProperties;
pub use mesh::Mesh;
pub use polyhedron::Model;
pub(crate) use soup::{Soup, triangulate};
#[cfg(feature = "build")]
pub use {
    import::{TopObject, unpack::model_name},
    load::top_objects,
    load_options::LoadOptions,
    loaded::Loaded,
    up::UpAxis,
};
