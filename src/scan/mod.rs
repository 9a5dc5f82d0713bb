//! From range data to a shape: read, filter, fit each kind of shape in turn, and measure.

mod choose;
mod cloud;
mod filter;
mod fit;
mod iges;
mod kind;
mod read;
mod revolution;
mod sample;
mod solver;
mod spline;
mod superquadric;
mod sweep;

pub use choose::FitOptions;
pub use cloud::Scan;
pub use fit::Fit;
pub use kind::ShapeKind;
