//! The voxels that a model is rebuilt from.

use glam::{DVec3, UVec3};

/// Cubic voxels over a box.
pub(super) struct Grid {
    pub origin: DVec3,
    pub side: f64,
    pub counts: UVec3,
}

impl Grid {
    /// With `count` voxels along the longest side of a box.
    pub fn new([low, high]: [DVec3; 2], count: u32) -> Self {
        let side = (high - low).max_element() / f64::from(count);
        let counts = ((high - low) / side - 1e-6).ceil().as_uvec3().clamp(UVec3::ONE, UVec3::splat(count));
        Self { origin: low.midpoint(high) - counts.as_dvec3() * side / 2.0, side, counts }
    }
}
