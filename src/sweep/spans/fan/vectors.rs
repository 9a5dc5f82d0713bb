//! Vectors in space, sixteen at a time.
//!
//! No operation here is fused or summed across lanes, so the results are the same at every SIMD level.

use fearless_simd::{f32x16, prelude::*};
use glam::Vec3;

use crate::sweep::chart::Chart;
use crate::sweep::spans::rays::Lanes;

/// A vector in each lane.
#[derive(Clone, Copy)]
pub(in crate::sweep::spans) struct Vectors<S: Simd>(pub [f32x16<S>; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &[Lanes; 3]) -> Self {
        Self([f32x16::from_slice(simd, x), f32x16::from_slice(simd, y), f32x16::from_slice(simd, z)])
    }

    #[inline(always)]
    pub fn store(self) -> [Lanes; 3] {
        [self.0[0].to_array(), self.0[1].to_array(), self.0[2].to_array()]
    }

    #[inline(always)]
    pub fn dot(self, other: Vec3) -> f32x16<S> {
        self.0[0] * other.x + self.0[1] * other.y + self.0[2] * other.z
    }

    #[inline(always)]
    pub fn length(self) -> f32x16<S> {
        (self.0[0] * self.0[0] + self.0[1] * self.0[1] + self.0[2] * self.0[2]).sqrt()
    }

    #[inline(always)]
    pub fn times(self, factor: f32x16<S>) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }

    #[inline(always)]
    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[1] * z - self.0[2] * y, self.0[2] * x - self.0[0] * z, self.0[0] * y - self.0[1] * x])
    }

    #[inline(always)]
    pub fn splat(simd: S, Vec3 { x, y, z }: Vec3) -> Self {
        Self([f32x16::splat(simd, x), f32x16::splat(simd, y), f32x16::splat(simd, z)])
    }

    /// The unit directions at points of a chart.
    #[inline(always)]
    pub fn directions(simd: S, chart: &Chart, [x, y]: [f32x16<S>; 2]) -> Self {
        let across = Self::splat(simd, chart.steps[0]).times(x);
        let up = Self::splat(simd, chart.steps[1]).times(y);
        let direction = Self::splat(simd, chart.corner).plus(across).plus(up);
        direction.times(f32x16::splat(simd, 1.0) / direction.length())
    }
}
