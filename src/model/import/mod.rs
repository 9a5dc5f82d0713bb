//! Model files to meshes: one file for each format, and the evaluation of CSG.

mod brlcad;
pub(crate) mod bytes;
mod collada;
mod csg;
mod detect;
mod evaluate;
mod gltf;
mod joints_file;
pub(crate) mod obj;
mod off;
mod parts;
mod pieces;
pub(crate) mod ply;
mod request;
pub(crate) mod selection;
pub(crate) mod shape;
mod source;
mod stl;
mod three_mf;
pub(crate) mod unpack;
mod urdf;
mod voxels;

pub use brlcad::TopObject;
pub(crate) use joints_file::JointsFile;
pub(crate) use pieces::Pieces;
pub(crate) use request::Request;
pub(crate) use source::{Source, with_source};
