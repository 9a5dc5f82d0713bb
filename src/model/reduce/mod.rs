//! Takes out of a mesh what makes no difference to its views.

mod hidden;
mod simplify;
