//! All that runs with `no_std` and no allocator. Each folder uses only those before it:
//!
//! `view` (geometry), `store` (the archive's bytes), `lookup` (outlines and points), `joints` (links put together), `pose`
//! (the solver), `locate` (a search in one image) and `track` (from frame to frame).

pub(crate) mod joints;
pub(crate) mod locate;
pub(crate) mod lookup;
pub(crate) mod pose;
pub(crate) mod store;
pub(crate) mod track;
pub(crate) mod view;
