//! One robust Gauss-Newton solver over a pose, for any kind of residual.
//!
//! A kind of [`Evidence`] says how points of the model should move: a mask's border, colours across the outline, an
//! edge, a depth. Each adds rows to the same equations, with weights that fall for large residuals, and one step
//! solves them all. With [`Limbs`], the same step moves the joints too. The solver knows nothing of images or stores.

mod equations;
mod limbs;
mod placement;
mod symmetric;

pub(crate) use equations::{Evidence, Restraint, Rows, cauchy, geman_mcclure, step};
pub(crate) use limbs::Limbs;
pub(crate) use placement::Placement;
