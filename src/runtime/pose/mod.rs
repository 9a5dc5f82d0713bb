//! One robust Gauss-Newton solver over a pose, for any kind of residual.
//!
//! A kind of [`Evidence`] says how points of the model should move: a mask's border, colours across the outline, an
//! edge, a depth. Each adds rows to the same [`Equations`], with weights that fall for large residuals, and one step
//! solves them all. The solver knows nothing of images or stores.

mod equations;
mod placement;

pub(crate) use equations::{Equations, Evidence, Restraint, cauchy, geman_mcclure, step};
pub(crate) use placement::Placement;
