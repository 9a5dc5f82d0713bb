//! Precomputation: samples the view sphere, subdivides it, groups it into aspects, and assembles the archive.

mod aspects;
mod assemble;
mod band;
mod errors;
mod jointed;
mod options;
mod patch;
mod plan;
mod precompute;
mod provenance;
mod quadtree;
mod recipe;
mod reduction;
mod scene;
mod site;
mod solved;
mod spans;
mod sparse;
mod subset;
mod survey;
mod thin;
mod tracking;
mod views;

pub use options::PrecomputeOptions;
pub(crate) use provenance::Provenance;
pub use recipe::Recipe;
pub use reduction::Reduction;
