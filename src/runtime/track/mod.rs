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
//! `tracker` is the public face, and all its state is in a `workspace`. It starts in `first`, from a given pose, from a
//! mask or from a `box_search`. Then `follow` takes each `frame` through these steps:
//!
//! 1. `motion` predicts the pose, and `joint_motion` the joints.
//! 2. The `pixels` round that pose are copied into a small `window` at three levels, whose `scale` suits the model.
//!    `exposure` takes out the camera's gain, and `colours` says how likely each cell is to be the model's.
//! 3. A `fit` takes the `outline` and the `surface` points of the `keyframes` through a `projection`. `regions`,
//!    `edges` and `texture` turn those into `constraints`, `depth` adds its own residuals, and the solver of `pose`
//!    moves the model. The fit's `support` says how well the frame agrees.
//! 4. A fit takes microseconds, so `trials` come from many `starts`, and the best supported wins.
//! 5. The winner of a jointed model is fitted once more with its `joints` free, and each joint gets a `scan` with a
//!    `probe`.
//! 6. The winner's `confidence` decides whether the tracker is to `learn` from the frame, or to begin a `search` of the
//!    `blobs` in the whole picture.
//!
//! Lengths are in diagonals of the model. Work is bounded by counts and never by a clock, so the same frames give the
//! same poses.

mod blobs;
mod box_jointed;
mod box_rigid;
mod box_search;
mod buffers;
mod colours;
mod confidence;
mod constraints;
mod depth;
mod edges;
mod error;
mod estimate;
mod exposure;
mod first;
mod fit;
mod follow;
mod frame;
mod joint_motion;
mod joints;
mod keyframes;
mod learn;
mod motion;
mod outline;
mod pixels;
mod probe;
mod projection;
mod regions;
mod scale;
mod scan;
mod search;
mod starts;
mod support;
mod surface;
mod texture;
mod tracker;
mod trials;
mod window;
mod workspace;

pub use error::TrackError;
pub use estimate::{Estimate, TrackState};
pub use frame::Frame;
pub use tracker::Tracker;
pub use workspace::TrackWorkspace;
