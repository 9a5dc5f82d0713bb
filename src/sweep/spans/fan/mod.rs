//! Sixteen blades of one edge, side by side: the wide form of [`Blade`](crate::runtime::view::blade::Blade).
//!
//! 1. [`blades`] sets up a [`Fan`] from sixteen directions, and spreads points along the edge in each.
//! 2. [`cast`] cuts a plate with all the blades at once, which gives its shadow on those points.
//!
//! [`vectors`] has the arithmetic that both use. The sweep chooses plates with fans and a lookup clips with blades, so
//! the two must settle every tie alike. The tests of both files hold the fan to the blade.
mod blades;
mod cast;
mod vectors;

pub(super) use blades::{Counting, Fan};
pub(super) use vectors::Vectors;
