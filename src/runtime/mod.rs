//! All that runs with `no_std` and no allocator.

pub(crate) mod joints;
pub(crate) mod locate;
pub(crate) mod lookup;
pub(crate) mod pose;
pub(crate) mod store;
pub(crate) mod track;
pub(crate) mod view;
