//! Model files to meshes: one file for each format, and the evaluation of CSG.

mod brlcad;
pub(crate) mod bytes;
mod csg;
mod detect;
mod evaluate;
mod gltf;
pub(crate) mod obj;
mod off;
mod parts;
pub(crate) mod ply;
mod request;
pub(crate) mod selection;
pub(crate) mod shape;
mod source;
mod stl;
mod three_mf;
pub(crate) mod unpack;
mod voxels;

pub use brlcad::TopObject;
pub(crate) use request::Request;
pub(crate) use source::Source;
