//! From rows of four numbers to vectors of eight lanes, and back.

use fearless_simd::{f32x4, f32x8, prelude::*};
use glam::Vec3;

pub(super) const LANES: usize = 8;

pub(super) type Row = [f32; 4];

/// A point or a direction in each lane. Its arithmetic is that of [`Vec3`], in the same order and never fused.
#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd>(pub [f32x8<S>; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, Vec3 { x, y, z }: Vec3) -> Self {
        Self([f32x8::splat(simd, x), f32x8::splat(simd, y), f32x8::splat(simd, z)])
    }

    /// The first three numbers of each row.
    #[inline(always)]
    pub fn from_rows(simd: S, rows: [Row; LANES]) -> Self {
        let [x, y, z, _] = columns(simd, rows);
        Self([x, y, z])
    }

    #[inline(always)]
    pub fn dot(self, Self([x, y, z]): Self) -> f32x8<S> {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline(always)]
    pub fn times(self, factor: f32x8<S>) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    #[inline(always)]
    pub fn plus(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }

    #[inline(always)]
    pub fn minus(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }

    /// The rows of all lanes, each with a fourth number.
    #[inline(always)]
    pub fn to_rows(self, simd: S, last: f32x8<S>) -> [Row; LANES] {
        rows(simd, [self.0[0], self.0[1], self.0[2], last])
    }
}

/// A row for each lane. `array::from_fn` is not always inlined, and would then lose the SIMD level.
macro_rules! each_lane {
    ($lane:ident => $row:expr) => {
        each_lane!($lane => $row; 0 1 2 3 4 5 6 7)
    };
    ($lane:ident => $row:expr; $($number:literal)*) => {
        [$({ let $lane: usize = $number; $row }),*]
    };
}
pub(super) use each_lane;

#[inline(always)]
pub(super) fn columns<S: Simd>(simd: S, rows: [Row; LANES]) -> [f32x8<S>; 4] {
    let [a, b, c, d, e, f, g, h] = each_lane!(lane => f32x4::load_array(simd, rows[lane]));
    transpose(simd, [a.combine(e), b.combine(f), c.combine(g), d.combine(h)])
}

#[inline(always)]
pub(super) fn rows<S: Simd>(simd: S, columns: [f32x8<S>; 4]) -> [Row; LANES] {
    let [first, second, third, fourth] = transpose(simd, columns);
    let (a, e) = first.split();
    let (b, f) = second.split();
    let (c, g) = third.split();
    let (d, h) = fourth.split();
    let all = [a, b, c, d, e, f, g, h];
    each_lane!(lane => all[lane].to_array())
}

/// Transposes the low halves and the high halves, each as a square of four by four.
#[inline(always)]
fn transpose<S: Simd>(simd: S, [a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let [a, b, c, d] = transpose_avx2(avx2, [a.to_array(), b.to_array(), c.to_array(), d.to_array()]);
        return [a.simd_into(simd), b.simd_into(simd), c.simd_into(simd), d.simd_into(simd)];
    }
    let halves = [a.split(), b.split(), c.split(), d.split()];
    let low = transpose_half([halves[0].0, halves[1].0, halves[2].0, halves[3].0]);
    let high = transpose_half([halves[0].1, halves[1].1, halves[2].1, halves[3].1]);
    let whole = simd.combine_f32x4(low[0], high[0]);
    [whole, low[1].combine(high[1]), low[2].combine(high[2]), low[3].combine(high[3])]
}

#[inline(always)]
fn transpose_half<S: Simd>([a, b, c, d]: [f32x4<S>; 4]) -> [f32x4<S>; 4] {
    let first = a.interleave(c);
    let second = b.interleave(d);
    let low = first.0.interleave(second.0);
    let high = first.1.interleave(second.1);
    [low.0, low.1, high.0, high.1]
}

// The portable shuffles cross the halves, which takes twice the work.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(avx2: Avx2, vectors: [[f32; LANES]; 4]) -> [[f32; LANES]; 4] {
        use core::arch::x86_64::{__m256, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps};
        let load = |index: usize| __m256::from(f32x8::load_array(avx2, vectors[index]));
        let store = |vector: __m256| f32x8::simd_from(avx2, vector).to_array();
        let low = [_mm256_unpacklo_ps(load(0), load(1)), _mm256_unpacklo_ps(load(2), load(3))];
        let high = [_mm256_unpackhi_ps(load(0), load(1)), _mm256_unpackhi_ps(load(2), load(3))];
        [
            store(_mm256_shuffle_ps::<0x44>(low[0], low[1])),
            store(_mm256_shuffle_ps::<0xee>(low[0], low[1])),
            store(_mm256_shuffle_ps::<0x44>(high[0], high[1])),
            store(_mm256_shuffle_ps::<0xee>(high[0], high[1])),
        ]
    }
);
