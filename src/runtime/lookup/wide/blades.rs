//! The blades of a batch, as [`Blade::new`](crate::runtime::view::blade::Blade::new) makes them.

use fearless_simd::{f32x8, prelude::*, u32x8};

use super::batch::{Batch, STRETCHES};
use super::lanes::{LANES, Row, Vectors, each_lane, rows};
use crate::runtime::store::spans::Tally;
use crate::runtime::view::blade::{LEAN, NEAREST_DEPTH, Sight};

pub(super) struct Blades {
    pub outward: [Row; STRETCHES],
    pub along: [Row; STRETCHES],
    /// With the closeness. Only in perspective.
    pub toward: [Row; STRETCHES],
    /// The positions of each range.
    pub wholes: [[f32; STRETCHES]; 2],
    /// What is left of that: its start and its negated end, so that both only ever grow. The rest of a row is spare.
    pub rests: [Row; STRETCHES],
    measures: [[f32; STRETCHES]; 4],
    /// The sets of those that are contours, and of those among them that have plates.
    pub contours: u64,
    pub clipped: u64,
}

/// What turns a position into an edge parameter.
#[derive(Clone, Copy)]
pub(super) struct Measure<S: Simd> {
    run: f32x8<S>,
    rise: f32x8<S>,
    closeness: f32x8<S>,
    length: f32x8<S>,
}

impl<S: Simd> Measure<S> {
    #[inline(always)]
    pub fn parameter(self, position: f32x8<S>) -> f32x8<S> {
        let t = position / (self.run + position * self.rise * self.closeness);
        (self.closeness.simd_ne(0.0) & position.simd_ge(self.length)).select(f32x8::splat(t.simd, 1.0), t)
    }
}

impl Blades {
    #[inline(always)]
    pub fn new() -> Self {
        let (rows, column) = ([[0.0; 4]; STRETCHES], [0.0; STRETCHES]);
        let (wholes, measures) = ([column; 2], [column; 4]);
        Self { outward: rows, along: rows, toward: rows, wholes, rests: rows, measures, contours: 0, clipped: 0 }
    }

    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, batch: &Batch, sight: &Sight) {
        let (zero, one, lean) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0), LEAN * sight.tolerance);
        (self.contours, self.clipped) = (0, 0);
        for first in (0..batch.count.min(STRETCHES)).step_by(LANES) {
            let (lanes, vertices) = (first..first + LANES, &batch.vertices[first..first + LANES]);
            let origin = Vectors::from_rows(simd, each_lane!(lane => vertices[lane][0]));
            let step = Vectors::from_rows(simd, each_lane!(lane => vertices[lane][1])).minus(origin);
            let ([toward, right, up], closeness) = seen_from(simd, sight, origin);
            let (x, y, rise) = (step.dot(right), step.dot(up), step.dot(toward));
            let run = (x * x + y * y).sqrt();
            let (x, y, tallies) = (x / run, y / run, u32x8::from_slice(simd, &batch.tallies[lanes.clone()]));
            let outward =
                right.times(y).minus(up.times(x)).times((tallies & Tally::REVERSED).simd_eq(0).select(one, -one));
            self.outward[lanes.clone()].copy_from_slice(&outward.to_rows(simd, zero));
            self.along[lanes.clone()].copy_from_slice(&right.times(x).plus(up.times(y)).to_rows(simd, zero));

            let leans = [
                Vectors::from_rows(simd, each_lane!(lane => vertices[lane][2])).minus(origin).dot(outward),
                Vectors::from_rows(simd, each_lane!(lane => vertices[lane][3])).minus(origin).dot(outward),
            ];
            let has_faces_left =
                (leans[0].simd_lt(-lean) | leans[1].simd_lt(-lean)) & leans[0].simd_le(lean) & leans[1].simd_le(lean);
            let is_contour = has_faces_left & run.simd_gt(2.0 * sight.tolerance);
            self.contours |= (is_contour | (tallies & (Tally::MARKED | 0xff)).simd_eq(0)).to_bitmask() << first;
            self.clipped |= (is_contour & (tallies & 0xff).simd_ne(0)).to_bitmask() << first;

            let from = f32x8::from_slice(simd, &batch.ranges[0][lanes.clone()]);
            let to = f32x8::from_slice(simd, &batch.ranges[1][lanes.clone()]);
            let (mut start, mut end, mut length) = (from * run, to * run, run);
            if sight.closeness != 0.0 {
                (start, end) = (start / depth(from * rise, closeness), end / depth(to * rise, closeness));
                length = run / depth(rise, closeness);
                self.toward[lanes.clone()].copy_from_slice(&toward.to_rows(simd, closeness));
            }
            self.rests[lanes.clone()].copy_from_slice(&rows(simd, [start, -end, zero, zero]));
            for (column, values) in self.wholes.iter_mut().zip([start, end]) {
                values.store_slice(&mut column[lanes.clone()]);
            }
            for (column, values) in self.measures.iter_mut().zip([run, rise, closeness, length]) {
                values.store_slice(&mut column[lanes.clone()]);
            }
        }
        let used = u64::MAX.unbounded_shr((STRETCHES - batch.count) as u32);
        (self.contours, self.clipped) = (self.contours & used, self.clipped & used);
    }

    /// Of eight blades.
    #[inline(always)]
    pub fn measures<S: Simd>(&self, simd: S, first: usize) -> Measure<S> {
        let [run, rise, closeness, length] = &self.measures;
        Measure {
            run: f32x8::from_slice(simd, &run[first..first + LANES]),
            rise: f32x8::from_slice(simd, &rise[first..first + LANES]),
            closeness: f32x8::from_slice(simd, &closeness[first..first + LANES]),
            length: f32x8::from_slice(simd, &length[first..first + LANES]),
        }
    }

    /// Of one blade, in every lane.
    #[inline(always)]
    pub fn measure<S: Simd>(&self, simd: S, place: usize) -> Measure<S> {
        let [run, rise, closeness, length] = &self.measures;
        Measure {
            run: f32x8::splat(simd, run[place]),
            rise: f32x8::splat(simd, rise[place]),
            closeness: f32x8::splat(simd, closeness[place]),
            length: f32x8::splat(simd, length[place]),
        }
    }
}

/// The axes toward, right and up, and the closeness, as seen from each point.
#[inline(always)]
fn seen_from<S: Simd>(simd: S, sight: &Sight, points: Vectors<S>) -> ([Vectors<S>; 3], f32x8<S>) {
    let (toward, closeness) = (Vectors::splat(simd, sight.toward), f32x8::splat(simd, sight.closeness));
    if sight.closeness == 0.0 {
        return ([toward, Vectors::splat(simd, sight.right), Vectors::splat(simd, sight.up)], closeness);
    }
    let (ray, one) = (toward.minus(points.times(closeness)), f32x8::splat(simd, 1.0));
    let shrink = one / ray.dot(ray).sqrt();
    let toward @ Vectors([x, y, z]) = ray.times(shrink);
    // The basis of Duff and others, which the scalar path has from glam.
    let sign = one.copysign(z);
    let scale = -one / (sign + z);
    let mixed = x * y * scale;
    let right = Vectors([one + sign * x * x * scale, sign * mixed, -sign * x]);
    ([toward, right, Vectors([mixed, sign + y * y * scale, -y])], closeness * shrink)
}

#[inline(always)]
pub(super) fn depth<S: Simd>(height: f32x8<S>, closeness: f32x8<S>) -> f32x8<S> {
    (-(height * closeness) + 1.0).max(NEAREST_DEPTH)
}
