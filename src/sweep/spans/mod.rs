//! From a patch to its spans: which edges show in it, and which plates hide the rest of each.

mod backdrop;
mod brinks;
mod cover;
mod effort;
mod fan;
pub(super) mod gates;
mod nearby;
mod pattern;
mod rays;
mod reach;
mod scout;
mod search;
mod solver;
mod span;
mod subject;
mod trial;
mod twins;
mod wedge;

pub(super) use effort::Effort;
pub(super) use search::Search;
pub(super) use span::{Bounds, Span, write};
