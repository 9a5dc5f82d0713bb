//! Follows a model from frame to frame, with no allocator.
//!
//! ```text
//! frame ─ exposure ─▶ window ─┬─ regions ─┐
//!   │                 colours ┘           │
//!   │      keyframes ── texture ──────────┼─▶ fit ─▶ trials ─▶ confidence ─▶ learn, or search
//!   ├─ edges ─────────────────────────────┤            ▲
//!   └─ depth ─────────────────────────────┘          motion
//! ```
//!
//! The part of a frame round the predicted pose is copied into a small `window` at three scales, where each cell knows
//! how likely its colour is to be the model's. Four kinds of evidence move a pose through the solver of `pose`. A `fit`
//! takes microseconds, so `trials` start from many poses, and the best supported wins. Its `confidence` decides whether
//! the tracker learns from the frame, or begins a `search` of the whole picture. The winner of a jointed
//! model is fitted once more, with its `joints` free, and each of those gets a `scan`.
//!
//! Lengths are in diagonals of the model, and work is bounded by counts and never by a clock: the same frames give the
//! same poses.

mod blobs;
mod boxed;
mod boxed_joints;
mod colours;
mod confidence;
mod depth;
mod edges;
mod estimate;
mod exposure;
mod first;
mod fit;
mod follow;
mod frame;
mod joints;
mod keyframes;
mod locating;
mod motion;
mod outline;
mod pixels;
mod probe;
mod pulls;
mod regions;
mod scale;
mod scan;
mod search;
mod sight;
mod starts;
mod surface;
mod texture;
mod tracker;
mod trials;
mod window;
mod workspace;

pub use estimate::{Estimate, TrackError, TrackState};
pub use frame::Frame;
pub use tracker::Tracker;
pub use workspace::TrackWorkspace;
