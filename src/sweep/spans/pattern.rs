//! Where in its wedge an edge is sampled.

use std::sync::LazyLock;

use fearless_simd::{f32x16, mask32x16, prelude::*};

use glam::Vec2;

use super::rays::LANES;
use super::wedge::{Domain, Limit};
use crate::support::sequence;
use crate::sweep::site::{PARTS, Site};

/// Samples keep so many radians clear of a border, on which the view is degenerate.
const INSET: f32 = 1.3e-4;
/// This share of the samples lies on each border. What shows in only a little of a patch mostly shows there.
const ON_BORDER: f64 = 0.06;
/// The lanes that are drawn towards a coordinate plane, for each axis.
const DRAWN: [u64; 2] = [0b0100_1001_0010_0000, 0b1001_0010_0100_0000];
/// The lanes that go onto the plane itself if they come to its border.
const SNAPPED: u64 = 0b1010_1010_1010_0000;
/// An edge gets a run of these. It is longer than any run.
const PATTERNS: usize = 1021;

/// Sixteen points of the unit square, each with a share of a step by which its points along the edge are moved.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Pattern {
    square: [[f32; LANES]; 2],
    pub jitter: [f32; LANES],
}

static SEQUENCE: LazyLock<Vec<Pattern>> = LazyLock::new(|| {
    let pattern = |first: usize| {
        let spread = |lane: usize, axis: usize| {
            ((sequence::square(first + lane)[axis] - ON_BORDER) / (1.0 - 2.0 * ON_BORDER)).clamp(0.0, 1.0) as f32
        };
        Pattern {
            square: [0, 1].map(|axis| std::array::from_fn(|lane| spread(lane, axis))),
            jitter: std::array::from_fn(|lane| ((first + lane) as f64 * std::f64::consts::SQRT_2).fract() as f32),
        }
    };
    (0..PATTERNS).map(|index| pattern(index * LANES)).collect()
});

impl Pattern {
    /// One of an even sequence, any run of which fills the square.
    #[inline(always)]
    pub fn nth(seed: u32, index: usize) -> Self {
        SEQUENCE[(seed as usize + index) % PATTERNS]
    }

    /// As [`nth`](Self::nth), but the first has the corners.
    #[inline(always)]
    pub fn from_corners(seed: u32, index: usize) -> Self {
        let mut pattern = Self::nth(seed, index);
        if index == 0 {
            pattern.square[0][..4].copy_from_slice(&[0.0, 1.0, 0.0, 1.0]);
            pattern.square[1][..4].copy_from_slice(&[0.0, 0.0, 1.0, 1.0]);
        }
        pattern
    }

    /// Its points within a domain.
    #[inline(always)]
    pub fn place<S: Simd>(&self, simd: S, domain: &Domain, site: &Site) -> Placed {
        let mut placed = Placed { at: [[0.0; LANES]; 2], on_plane: 0 };
        let splat = |value: f32| f32x16::splat(simd, value);
        let first = self.along(simd, domain.first_axis, domain.first.map(splat), site, &mut placed);
        let (mut low, mut high) = (splat(domain.second[0]), splat(domain.second[1]));
        for (Limit { offset, slope }, upper) in domain.lower.into_iter().zip(domain.upper) {
            (low, high) = (low.max(first * slope + offset), high.min(first * upper.slope + upper.offset));
        }
        self.along(simd, 1 - domain.first_axis, [low, high], site, &mut placed);
        placed
    }

    #[inline(always)]
    fn along<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        [low, high]: [f32x16<S>; 2],
        site: &Site,
        placed: &mut Placed,
    ) -> f32x16<S> {
        let (mut share, plane) = (f32x16::from_slice(simd, &self.square[axis]), site.chart.planes[axis]);
        if let Some(end) = plane {
            let drawn = (share * share * share * 0.5 - end).abs();
            share = mask32x16::from_bitmask(simd, DRAWN[axis]).select(drawn, share);
        }
        let (most, width) = ((INSET / site.angle).min(0.02), high - low);
        let inset = (width * 0.02).min(most);
        let mut at = low + inset + share * (width - inset - inset);
        if let Some(end) = plane {
            let lanes = (at - end).abs().simd_le(1.1 * most).to_bitmask() & SNAPPED;
            at = mask32x16::from_bitmask(simd, lanes).select(f32x16::splat(simd, end), at);
            placed.on_plane |= lanes;
        }
        at.store_slice(&mut placed.at[axis]);
        at
    }
}

/// Sixteen points of a chart.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub at: [[f32; LANES]; 2],
    /// The lanes on a coordinate plane, where several edges coincide and any may stand for the rest. Such a view says
    /// what must be hidden, but not which edges show in the views around it.
    pub on_plane: u64,
}

impl Placed {
    /// Puts a point into the first lane after the corners, which is never on a plane.
    #[inline(always)]
    pub fn include(&mut self, point: Vec2) {
        self.put(4, point);
    }

    #[inline(always)]
    pub fn put(&mut self, lane: usize, point: Vec2) {
        (self.at[0][lane], self.at[1][lane]) = point.into();
        self.on_plane &= !(1 << lane);
    }

    pub fn point(&self, lane: usize) -> Vec2 {
        Vec2::new(self.at[0][lane], self.at[1][lane])
    }

    /// For each lane, the parts of a gate within `reach` of it along both axes.
    #[inline(always)]
    pub fn parts<S: Simd>(&self, simd: S, site: &Site, reach: f32) -> fearless_simd::u32x16<S> {
        let none = fearless_simd::u32x16::splat(simd, 0);
        let mut bits = [none; 2];
        for (axis, bits) in bits.iter_mut().enumerate() {
            let (at, borders) = (f32x16::from_slice(simd, &self.at[axis]), &site.chart.borders[axis]);
            for part in 0..PARTS {
                let is_near = at.simd_ge(borders[part] - reach) & at.simd_le(borders[part + 1] + reach);
                *bits |= is_near.select(none + (1 << (part * [1, PARTS][axis])), none);
            }
        }
        bits[0] * bits[1]
    }
}
