//! Poses, projection, the grid on the view sphere, and the clipping of one edge by one plate.

pub(crate) mod blade;
mod camera;
mod chain;
mod clearance;
pub(crate) mod frame;
pub(crate) mod gate;
pub(crate) mod grid;
pub(crate) mod ids;
mod kind;
pub(crate) mod lanes;
pub(crate) mod lens;
pub(crate) mod part_grid;
pub(crate) mod pieces;
mod points;
pub(crate) mod pose;
pub(crate) mod segment;
mod viewpoint;

pub use camera::Camera;
pub use clearance::Clearance;
pub use kind::SegmentKind;
pub use lens::Lens;
pub use points::OrientedPoint;
pub use pose::{Pose, PoseError};
pub use segment::Segment;
pub use viewpoint::Viewpoint;
