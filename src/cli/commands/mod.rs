//! One file for each command.

pub mod batch;
pub mod compare;
pub mod completions;
pub mod convert;
pub mod extract;
pub mod fit;
pub mod graph;
pub mod info;
pub mod locate;
pub mod precompute;
pub mod query;
pub mod render;
pub mod track;
pub mod verify;
pub mod view;
