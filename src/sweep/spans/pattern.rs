//! Where in its wedge an edge is sampled.
//!
//! A [`Pattern`] is sixteen points of the unit square, from a low-discrepancy sequence. Placing it maps the square onto
//! a [`Domain`]: one coordinate runs over the domain's range, and the other between its limits there. So even a very
//! thin wedge gets all sixteen.
//!
//! ```text
//!     ┌─•────•──┐        ┌─────────┐      The spread is uneven on purpose. What shows in only a little of a patch
//!     •    •    │   ─▶   │    ___••│      mostly shows by a border, so some points lie on each. And tidy models
//!     │  •    • •        │_•─•_•──‾│      change fastest by a coordinate plane, so some are drawn towards one,
//!     └•────•───┘        └─────────┘      and some lie exactly on it.
//! ```

use std::sync::LazyLock;

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};
use glam::Vec2;

use super::rays::{LANES, Lanes};
use super::wedge::Domain;
use crate::support::sequence;
use crate::sweep::chart::PARTS;
use crate::sweep::patch_geometry::PatchGeometry;

/// Samples keep so many radians clear of a border, on which the view is degenerate.
const INSET: f32 = 1.3e-4;
/// That inset is at most this share of the patch, and of the range that is sampled.
const MOST_INSET_SHARE: f32 = 0.02;
/// This share of the samples lies on each border.
const ON_BORDER: f64 = 0.06;
/// The lanes that are drawn towards a coordinate plane, for each axis.
const DRAWN: [u64; 2] = [0b0100_1001_0010_0000, 0b1001_0010_0100_0000];
/// The lanes that go onto the plane itself if they come to its border.
const SNAPPED: u64 = 0b1010_1010_1010_0000;
/// The length of the sequence of patterns. Each edge uses a run of them, and no run is this long.
const PATTERNS: usize = 1021;
/// The lane that takes a witness: the first after the four corners, which is neither drawn nor snapped.
const WITNESS_LANE: usize = 4;

/// Sixteen points of the unit square.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Pattern {
    square: [Lanes; 2],
    /// For each lane, the share of a step by which its points are moved along the edge.
    pub jitter: Lanes,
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
    /// The pattern at an index of the run that a seed chooses. Any run fills the square evenly.
    #[inline(always)]
    pub fn nth(seed: u32, index: usize) -> Self {
        SEQUENCE[(seed as usize + index) % PATTERNS]
    }

    /// As [`nth`](Self::nth), but the first pattern of a run starts with the square's four corners.
    #[inline(always)]
    pub fn from_corners(seed: u32, index: usize) -> Self {
        let mut pattern = Self::nth(seed, index);
        if index == 0 {
            pattern.square[0][..4].copy_from_slice(&[0.0, 1.0, 0.0, 1.0]);
            pattern.square[1][..4].copy_from_slice(&[0.0, 0.0, 1.0, 1.0]);
        }
        pattern
    }

    /// Maps the points onto a domain.
    #[inline(always)]
    pub fn place<S: Simd>(&self, simd: S, domain: &Domain, patch: &PatchGeometry) -> ChartPoints {
        let mut chart_points = ChartPoints { at: [[0.0; LANES]; 2], on_plane: 0 };
        let splat = |value: f32| f32x16::splat(simd, value);
        let first = self.place_axis(simd, domain.first_axis, domain.first.map(splat), patch, &mut chart_points);
        let mut low = splat(domain.second[0]);
        let mut high = splat(domain.second[1]);
        for (lower, upper) in domain.lower.into_iter().zip(domain.upper) {
            low = low.max(first * lower.slope + lower.offset);
            high = high.min(first * upper.slope + upper.offset);
        }
        self.place_axis(simd, 1 - domain.first_axis, [low, high], patch, &mut chart_points);
        chart_points
    }

    /// Maps one coordinate of the points into a range, stores it in `chart_points`, and returns it.
    #[inline(always)]
    fn place_axis<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        [low, high]: [f32x16<S>; 2],
        patch: &PatchGeometry,
        chart_points: &mut ChartPoints,
    ) -> f32x16<S> {
        let mut share = f32x16::from_slice(simd, &self.square[axis]);
        let plane = patch.chart.planes[axis];
        if let Some(end) = plane {
            // The cube crowds the points into the half by the plane.
            let drawn = (share * share * share * 0.5 - end).abs();
            share = mask32x16::from_bitmask(simd, DRAWN[axis]).select(drawn, share);
        }
        let most_inset = (INSET / patch.angle).min(MOST_INSET_SHARE);
        let width = high - low;
        let inset = (width * MOST_INSET_SHARE).min(most_inset);
        let mut at = low + inset + share * (width - inset - inset);
        if let Some(end) = plane {
            let lanes = (at - end).abs().simd_le(1.1 * most_inset).to_bitmask() & SNAPPED;
            at = mask32x16::from_bitmask(simd, lanes).select(f32x16::splat(simd, end), at);
            chart_points.on_plane |= lanes;
        }
        at.store_slice(&mut chart_points.at[axis]);
        at
    }
}

/// Sixteen points of a chart.
#[derive(Clone, Copy)]
pub(super) struct ChartPoints {
    pub at: [Lanes; 2],
    /// The lanes on a coordinate plane, where several edges coincide and any may stand for the rest. Such a view says
    /// what must be hidden, but not which edges show in the views around it.
    pub on_plane: u64,
}

impl ChartPoints {
    /// Puts a witness among the points.
    #[inline(always)]
    pub fn include(&mut self, point: Vec2) {
        self.put(WITNESS_LANE, point);
    }

    /// Replaces the point of one lane.
    #[inline(always)]
    pub fn put(&mut self, lane: usize, point: Vec2) {
        self.at[0][lane] = point.x;
        self.at[1][lane] = point.y;
        self.on_plane &= !(1 << lane);
    }

    pub fn point(&self, lane: usize) -> Vec2 {
        Vec2::new(self.at[0][lane], self.at[1][lane])
    }

    /// For each lane, the parts of a gate within `reach` of it along both axes.
    #[inline(always)]
    pub fn parts<S: Simd>(&self, simd: S, patch: &PatchGeometry, reach: f32) -> u32x16<S> {
        let none = u32x16::splat(simd, 0);
        let mut bits = [none; 2];
        for (axis, bits) in bits.iter_mut().enumerate() {
            let at = f32x16::from_slice(simd, &self.at[axis]);
            let borders = &patch.chart.borders[axis];
            for part in 0..PARTS {
                let is_near = at.simd_ge(borders[part] - reach) & at.simd_le(borders[part + 1] + reach);
                *bits |= is_near.select(none + (1 << (part * [1, PARTS][axis])), none);
            }
        }
        // One has a bit for each column and the other the first bit of each row, so the product has their crossings.
        bits[0] * bits[1]
    }
}
