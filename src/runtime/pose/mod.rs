//! One robust Gauss-Newton solver over a pose, for any kind of residual. It knows nothing of images or stores.
//!
//! 1. `placement` holds the pose, about the model's centre and in diagonals.
//! 2. Each kind of [`Evidence`] says how points of the model should move: a mask's border, the colours across the
//!    outline, an edge, a depth. It adds residuals to the same normal `equations`, with `robust` weights that fall for
//!    large ones.
//! 3. [`step`] solves those, and moves the placement. For a jointed model, `articulation` combines the equations of all
//!    links into one system that `cholesky` solves, and moves the joints too.
//!
//! The caller repeats this, and so finds new correspondences and weights for each step.

mod articulation;
mod cholesky;
mod equations;
mod placement;
mod robust;

pub(crate) use articulation::Articulation;
pub(crate) use equations::{Accumulator, Evidence, Regularisation, step};
pub(crate) use placement::Placement;
pub(crate) use robust::{cauchy, geman_mcclure};
