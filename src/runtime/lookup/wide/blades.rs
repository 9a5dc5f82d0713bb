//! The blades of a batch, as [`Blade::new`](crate::runtime::view::blade::Blade::new) makes them.

use fearless_simd::{f32x8, prelude::*, u32x8};

use super::batch::{Batch, PORTIONS};
use super::lanes::{LANES, Row, Vectors, each_lane, rows};
use crate::runtime::store::spans::Tally;
use crate::runtime::view::blade::{LEAN, NEAREST_DEPTH, Sight};

pub(super) struct Blades {
    pub outward: [Row; PORTIONS],
    pub along: [Row; PORTIONS],
    /// The fourth number is the closeness. These are filled only in perspective.
    pub toward: [Row; PORTIONS],
    /// The positions at which each portion starts and ends.
    pub wholes: [[f32; PORTIONS]; 2],
    /// What the takers have left of each: its start and its negated end, so that both only ever grow. The other two
    /// numbers of a row are spare.
    pub rests: [Row; PORTIONS],
    parametrisations: [[f32; PORTIONS]; 4],
    /// The sets of those that are contours, and of those among them that have plates.
    pub contours: u64,
    pub clipped: u64,
}

/// What turns a position into an edge parameter.
#[derive(Clone, Copy)]
pub(super) struct Parametrisation<S: Simd> {
    run: f32x8<S>,
    rise: f32x8<S>,
    closeness: f32x8<S>,
    length: f32x8<S>,
}

impl<S: Simd> Parametrisation<S> {
    #[inline(always)]
    pub fn parameter(self, position: f32x8<S>) -> f32x8<S> {
        let t = position / (self.run + position * self.rise * self.closeness);
        (self.closeness.simd_ne(0.0) & position.simd_ge(self.length)).select(f32x8::splat(t.simd, 1.0), t)
    }
}

impl Blades {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            outward: [[0.0; _]; _],
            along: [[0.0; _]; _],
            toward: [[0.0; _]; _],
            wholes: [[0.0; _]; _],
            rests: [[0.0; _]; _],
            parametrisations: [[0.0; _]; _],
            contours: 0,
            clipped: 0,
        }
    }

    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, batch: &Batch, sight: &Sight) {
        let zero = f32x8::splat(simd, 0.0);
        let one = f32x8::splat(simd, 1.0);
        let lean = LEAN * sight.tolerance;
        self.contours = 0;
        self.clipped = 0;
        for first in (0..batch.count.min(PORTIONS)).step_by(LANES) {
            let lanes = first..first + LANES;
            let vertices = &batch.vertices[lanes.clone()];
            let tallies = u32x8::from_slice(simd, &batch.tallies[lanes.clone()]);
            let origin = Vectors::from_rows(simd, each_lane!(lane => vertices[lane][0]));
            let step = Vectors::from_rows(simd, each_lane!(lane => vertices[lane][1])).minus(origin);
            let ([toward, right, up], closeness) = seen_from(simd, sight, origin);
            let x = step.dot(right);
            let y = step.dot(up);
            let rise = step.dot(toward);
            let run = (x * x + y * y).sqrt();
            let cos = x / run;
            let sin = y / run;
            let turn = (tallies & Tally::REVERSED).simd_eq(0).select(one, -one);
            let outward = right.times(sin).minus(up.times(cos)).times(turn);
            let along = right.times(cos).plus(up.times(sin));
            self.outward[lanes.clone()].copy_from_slice(&outward.to_rows(simd, zero));
            self.along[lanes.clone()].copy_from_slice(&along.to_rows(simd, zero));

            let leans = [
                Vectors::from_rows(simd, each_lane!(lane => vertices[lane][2])).minus(origin).dot(outward),
                Vectors::from_rows(simd, each_lane!(lane => vertices[lane][3])).minus(origin).dot(outward),
            ];
            let has_faces_left =
                (leans[0].simd_lt(-lean) | leans[1].simd_lt(-lean)) & leans[0].simd_le(lean) & leans[1].simd_le(lean);
            let is_contour = has_faces_left & run.simd_gt(2.0 * sight.tolerance);
            // A span with no plates that is a contour all over its patch needs no test.
            self.contours |= (is_contour | (tallies & (Tally::MARKED | 0xff)).simd_eq(0)).to_bitmask() << first;
            self.clipped |= (is_contour & (tallies & 0xff).simd_ne(0)).to_bitmask() << first;

            let from = f32x8::from_slice(simd, &batch.ranges[0][lanes.clone()]);
            let to = f32x8::from_slice(simd, &batch.ranges[1][lanes.clone()]);
            let mut start = from * run;
            let mut end = to * run;
            let mut length = run;
            if sight.closeness != 0.0 {
                start /= depth(from * rise, closeness);
                end /= depth(to * rise, closeness);
                length = run / depth(rise, closeness);
                self.toward[lanes.clone()].copy_from_slice(&toward.to_rows(simd, closeness));
            }
            self.rests[lanes.clone()].copy_from_slice(&rows(simd, [start, -end, zero, zero]));
            for (column, values) in self.wholes.iter_mut().zip([start, end]) {
                values.store_slice(&mut column[lanes.clone()]);
            }
            for (column, values) in self.parametrisations.iter_mut().zip([run, rise, closeness, length]) {
                values.store_slice(&mut column[lanes.clone()]);
            }
        }
        let used = u64::MAX.unbounded_shr((PORTIONS - batch.count) as u32);
        self.contours &= used;
        self.clipped &= used;
    }

    /// The parametrisation of each of eight blades, from the `first` on.
    #[inline(always)]
    pub fn parametrisations<S: Simd>(&self, simd: S, first: usize) -> Parametrisation<S> {
        let [run, rise, closeness, length] = &self.parametrisations;
        Parametrisation {
            run: f32x8::from_slice(simd, &run[first..first + LANES]),
            rise: f32x8::from_slice(simd, &rise[first..first + LANES]),
            closeness: f32x8::from_slice(simd, &closeness[first..first + LANES]),
            length: f32x8::from_slice(simd, &length[first..first + LANES]),
        }
    }

    /// The parametrisation of one blade, in every lane.
    #[inline(always)]
    pub fn parametrisation<S: Simd>(&self, simd: S, place: usize) -> Parametrisation<S> {
        let [run, rise, closeness, length] = &self.parametrisations;
        Parametrisation {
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
    let toward = Vectors::splat(simd, sight.toward);
    let closeness = f32x8::splat(simd, sight.closeness);
    if sight.closeness == 0.0 {
        return ([toward, Vectors::splat(simd, sight.right), Vectors::splat(simd, sight.up)], closeness);
    }
    let ray = toward.minus(points.times(closeness));
    let one = f32x8::splat(simd, 1.0);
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
