//! Takes out of a mesh what makes no difference to its views.

mod gap;
mod hidden;
mod simplify;
