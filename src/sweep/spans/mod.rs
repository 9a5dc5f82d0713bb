//! From a patch to its spans: which edges show in it, and which few plates hide the rest of each.
//!
//! Visibility is sampled. An edge is looked at from 16 directions at once (a *fan*), at 31 points each (its *rays*),
//! and every direction and point is a function of the patch and the edge alone, so the result does not depend on
//! threads or on the processor.
//!
//! The steps, in order:
//!
//! 1. [`search`] lists the [`candidate`] edges, and decides how closely to look at each.
//! 2. [`witness`] looks for one direction from which a candidate shows. Most have none, and end here.
//! 3. [`collinear`] finds the edges that lie on one line, so that only one of them gives a segment.
//! 4. [`solver`] makes the spans of each edge that shows. It grows a [`table`] of which plate hides which ray, picks
//!    plates from it by [`set_cover`], and tests them on new fans until [`effort`] is satisfied.
//! 5. [`gates`] finds the parts of the patch in which each plate of a [`span`] matters.
//!
//! What those steps stand on:
//!
//! - Where to sample: within the edge's [`wedge`], in an even [`pattern`], and just past the visual [`events`].
//! - How to test: a [`fan`] casts a plate's shadow on its [`rays`]. [`background`] tells inner contours from outline.
//! - Which plates to test: [`culling`] bounds them once for all fans of an edge, and [`nearby`] again for each fan.
mod background;
mod candidate;
mod collinear;
mod culling;
mod effort;
mod events;
mod fan;
pub(super) mod gates;
mod nearby;
mod pattern;
mod rays;
mod search;
mod set_cover;
mod solver;
mod span;
mod table;
mod wedge;
mod witness;

pub(super) use effort::Effort;
pub(super) use search::{Found, Search};
pub(super) use span::{LookupBounds, Span, write};
