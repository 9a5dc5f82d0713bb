//! The geometry of looking at a model. Everything else in the crate stands on it.
//!
//! | files | their job |
//! |---|---|
//! | `pose`, `camera`, `lens/`, `viewpoint` | where the viewer is, and how points reach the image |
//! | `frame`, `ids` | the model's local coordinates, and the ids of its vertices, edges, plates and faces |
//! | `grid`, `gate`, `part_grid` | the tiles of the view sphere, and sets of their parts |
//! | `blade`, `pieces` | which stretch of an edge a plate covers, and what is left of the edge |
//! | `segment`, `kind`, `loops`, `points`, `clearance` | the answers: segments, their order, and points along them |
//! | `lanes` | arrays that the compiler turns into SIMD |

pub(crate) mod blade;
mod camera;
mod clearance;
pub(crate) mod frame;
pub(crate) mod gate;
pub(crate) mod grid;
pub(crate) mod ids;
mod kind;
pub(crate) mod lanes;
pub(crate) mod lens;
mod loops;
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
