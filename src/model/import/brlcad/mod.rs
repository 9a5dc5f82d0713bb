//! BRL-CAD databases, versions 4 and 5, binary and text, read into one form. All lengths are millimetres.

pub(super) mod binary_v4;
pub(super) mod binary_v5;
mod boundaries;
mod database;
mod links;
mod place;
mod records;
mod sketches;
mod tcl;
mod terrain;
pub(super) mod text_v4;
pub(super) mod text_v5;

pub(super) use database::{Combination, Database, Object, Operator, Tree};
pub use place::TopObject;
