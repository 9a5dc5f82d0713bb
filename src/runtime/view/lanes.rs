//! Numbers and vectors in columns, so that a plain loop over their lanes becomes SIMD.
//!
//! Such a loop reads one lane of its inputs, works with scalars and writes one lane of its outputs. It must have no
//! branch, no call and no running sum. Nothing is fused or reordered, so every processor gives the same bits.

use glam::{Vec2, Vec3};

pub(crate) const LANES: usize = 16;

pub(crate) type Lanes = [f32; LANES];

#[derive(Clone, Copy)]
pub(crate) struct Vec2s(pub [Lanes; 2]);

#[derive(Clone, Copy)]
pub(crate) struct Vec3s(pub [Lanes; 3]);

/// A number for each lane. Unlike a closure, the expression is sure to be inlined.
macro_rules! lanes {
    ($lane:ident => $value:expr) => {{
        let mut values = [Default::default(); $crate::runtime::view::lanes::LANES];
        for ($lane, slot) in values.iter_mut().enumerate() {
            *slot = $value;
        }
        values
    }};
}
pub(crate) use lanes;

impl Vec2s {
    pub const ZERO: Self = Self([[0.0; LANES]; 2]);

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec2 {
        Vec2::new(self.0[0][lane], self.0[1][lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Vec2) {
        self.0[0][lane] = value.x;
        self.0[1][lane] = value.y;
    }
}

impl Vec3s {
    pub const ZERO: Self = Self([[0.0; LANES]; 3]);

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Vec3) {
        self.0[0][lane] = value.x;
        self.0[1][lane] = value.y;
        self.0[2][lane] = value.z;
    }
}

#[inline(always)]
pub(crate) fn sum(values: &Lanes) -> f32 {
    let mut four = [0.0; 4];
    for (lane, slot) in four.iter_mut().enumerate() {
        *slot = (values[lane] + values[lane + 8]) + (values[lane + 4] + values[lane + 12]);
    }
    (four[0] + four[2]) + (four[1] + four[3])
}

/// Both are exact, but only the standard library's becomes SIMD.
#[inline(always)]
pub(crate) fn square_root(value: f32) -> f32 {
    #[cfg(feature = "std")]
    return value.sqrt();
    #[cfg(not(feature = "std"))]
    libm::sqrtf(value)
}

/// A value held between two others. NaN becomes the lower.
#[inline(always)]
pub(crate) fn held(value: f32, low: f32, high: f32) -> f32 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// The whole number nearest to a value that is held between 0 and `most`, which is under 65,536. The sum leaves it in
/// the low bits, which unlike a cast becomes SIMD.
#[inline(always)]
pub(crate) fn nearest_whole(value: f32, most: f32) -> u32 {
    (held(value, 0.0, most) + 8_388_608.0).to_bits() & 0xffff
}

/// 1 or 0.
#[inline(always)]
pub(crate) fn flag(is_so: bool) -> f32 {
    if is_so { 1.0 } else { 0.0 }
}
