//! Model files to meshes: one file for each format, and the evaluation of CSG.

mod brlcad;
mod bytes;
mod csg;
mod detect;
mod evaluate;
mod gltf;
mod obj;
mod off;
mod parts;
mod ply;
mod request;
pub(crate) mod selection;
mod source;
mod stl;
mod voxels;

pub use brlcad::TopObject;
pub(crate) use request::Request;
pub(crate) use source::Source;

/// The extensions of model files, in lower case.
pub(crate) const EXTENSIONS: [&str; 8] = ["stl", "obj", "ply", "off", "gltf", "glb", "g", "asc"];
