//! What is done with stores: comparing, building in batches, describing and drawing.

mod batch;
#[cfg(feature = "images")]
pub(crate) mod capture;
mod compare;
#[cfg(feature = "draw")]
pub(crate) mod draw;
mod graph_file;
#[cfg(any(feature = "draw", feature = "viewer"))]
mod link_aspects;
mod pose_list;
#[cfg(any(feature = "viewer", feature = "draw"))]
mod seen_outline;
mod summary;
#[cfg(feature = "images")]
pub(crate) mod video;
#[cfg(feature = "viewer")]
pub(crate) mod viewer;

pub use batch::{Batch, BatchOutcome, BatchReport};
pub use compare::{Comparison, ModeReport, PoseScore};
pub use pose_list::{PoseList, read_poses};
