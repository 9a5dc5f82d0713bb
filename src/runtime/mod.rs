//! All that runs with `no_std` and no allocator.

// Some of the geometry and the layout serves only to build stores.
#![cfg_attr(not(feature = "build"), allow(dead_code))]

pub(crate) mod lookup;
pub(crate) mod store;
pub(crate) mod view;
