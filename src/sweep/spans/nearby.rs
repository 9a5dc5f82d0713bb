//! The plates near an edge, in a form that says quickly which of them a fan may meet.
//!
//! Space is measured from the edge: *place* along it, *height* towards the viewer of a middle view, and *offset*
//! outward. All blades of the edge hold its line, so one number tells them apart: the *tilt* about that line. A second
//! number, the *slant*, says how far a shadow slides along the edge for each unit of the plate's height.
//!
//! ```text
//!      seen along the edge                       seen within one blade
//!
//!      height   ╲  │  ╱  blades                  height     ▬▬▬▬ plate
//!        ▲       ╲ │▬╱▬ plate                      ▲       ╱   ╱ lines of sight
//!        │        ╲│╱                              │      ╱   ╱
//!        └▶ offset ● edge                          └─────▓▓▓▓▓──────▶ place
//!
//!      on a blade, offset = -tilt × height       shadow = place + slant × height
//! ```
//!
//! So a plate is cut only by the blades in one range of tilts, and its box of places and heights bounds its shadow.
//! The test is conservative: it may pass a plate that hides nothing, but never drops one that hides a ray.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u32x16};
use glam::{Vec2, Vec3};

use super::candidate::WingedEdge;
use super::fan::{Counting, Fan, Vectors};
use super::rays::{LANES, Lanes, POINTS, lanes};
use crate::runtime::view::blade::{PUSH, Plate};

/// The test is this much too generous, in the local frame, so that rounding never drops a plate that a blade cuts.
const SLACK: f32 = 2e-6;
/// A typical tilt, which damps the fit of the shear, and the greatest shear. Any shear gives a correct bound: these
/// only keep it where it gives a tight one.
const USUAL_TILT: f32 = 0.03;
const MOST_SHEAR: f32 = 30.0;
/// An edge that the view shortens more than so many times is too nearly end-on for tilt and slant.
const MOST_SHORTENED: f32 = 100.0;

/// Where something lies about the edge. `T` is a number, or one for each lane.
#[derive(Clone, Copy)]
#[repr(C)]
struct Bounds<T> {
    least_tilt: T,
    most_tilt: T,
    /// A thin plate that lies askew has a long box. So the box is of `place - shear × offset`, which is much shorter.
    /// On a blade the offset is in step with the height, so the shear only changes the slant.
    shear: T,
    /// The middle of the box.
    place: T,
    height: T,
    /// Half its extent in place, and in height.
    half_width: T,
    half_depth: T,
}

/// A fan's blades by tilt and slant, and the points of each that are asked about.
#[derive(Clone, Copy)]
struct Blades<S: Simd> {
    tilt: f32x16<S>,
    slant: f32x16<S>,
    /// `place × per_place + shift` is the number of points before a place: at least with one shift, at most with the
    /// other.
    per_place: f32x16<S>,
    shifts: [f32x16<S>; 2],
    points: u32x16<S>,
}

/// The bounds of sixteen plates side by side, and bounds that hold them all.
#[repr(C, align(64))]
struct Block {
    each: Bounds<Lanes>,
    all: Bounds<f32>,
}

#[derive(Default)]
pub(super) struct NearbyPlates {
    /// Relative to the edge's origin.
    pub plates: Vec<Plate>,
    blocks: Vec<Block>,
    /// Orthogonal unit vectors that measure place, offset and height.
    axes: [Vec3; 3],
    /// The slant of the middle view. The stored places include it already.
    slant: f32,
    /// A blade whose tilt is at most 1 passes within this of the edge, measured outward.
    push: f32,
}

impl NearbyPlates {
    /// Replaces the plates. `toward` is about the middle of the directions that the fans will have.
    #[inline(always)]
    pub fn reset<S: Simd>(&mut self, simd: S, winged: &WingedEdge, toward: Vec3, plates: impl Iterator<Item = Plate>) {
        let edge = winged.step / winged.length;
        // By way of these two, so that the axes stay orthogonal however nearly the edge is end-on.
        let (first, second) = edge.any_orthonormal_pair();
        let across = Vec2::new(toward.dot(first), toward.dot(second));
        let unit = across.normalize_or(Vec2::X);
        self.axes = [edge, first * unit.y - second * unit.x, first * unit.x + second * unit.y];
        self.slant = -toward.dot(edge) / across.length().max(1.0 / MOST_SHORTENED);
        self.push = 2.0 * PUSH * winged.tolerance + SLACK;
        self.plates.clear();
        self.plates.extend(plates.map(|plate| plate.moved(-winged.origin)));
        self.blocks.clear();
        for plates in self.plates.chunks(LANES) {
            // Spare lanes repeat the last.
            let mut corners = [[[0.0; LANES]; 3]; 4];
            for lane in 0..LANES {
                let plate = &plates[lane.min(plates.len() - 1)];
                for (index, [x, y, z]) in corners.iter_mut().enumerate() {
                    x[lane] = plate.x[index];
                    y[lane] = plate.y[index];
                    z[lane] = plate.z[index];
                }
            }
            self.blocks.push(self.block(simd, &corners));
        }
    }

    /// The bounds of sixteen plates, which are given by corner, axis and lane.
    #[inline(always)]
    fn block<S: Simd>(&self, simd: S, corners: &[[Lanes; 3]; 4]) -> Block {
        let empty = Interval::empty(simd);
        let mut tilts = empty;
        let mut places = empty;
        let mut heights = empty;
        let zero = f32x16::splat(simd, 0.0);
        let mut points = [Point { place: zero, offset: zero, height: zero }; 4];
        for (point, corner) in points.iter_mut().zip(corners) {
            let corner = Vectors::load(simd, corner);
            let offset = corner.dot(self.axes[1]);
            let height = corner.dot(self.axes[2]);
            let place = corner.dot(self.axes[0]) + height * self.slant;
            let tilt_per_offset = f32x16::splat(simd, -1.0) / height;
            let tilt = offset * tilt_per_offset;
            let doubt = tilt_per_offset.abs() * self.push;
            tilts = Interval { low: tilts.low.min(tilt - doubt), high: tilts.high.max(tilt + doubt) };
            places = places.with(place);
            heights = heights.with(height);
            *point = Point { place, offset, height };
        }
        let shear = fit_shear(simd, &points);
        let mut sheared = empty;
        for Point { place, offset, .. } in points {
            sheared = sheared.with(place - shear * offset);
        }
        // Any blade may cut a plate that reaches the edge's own height.
        let is_clear = heights.low.simd_gt(SLACK) | heights.high.simd_lt(-SLACK);
        let least_tilt = is_clear.select(tilts.low, f32x16::splat(simd, f32::MIN));
        let most_tilt = is_clear.select(tilts.high, f32x16::splat(simd, f32::MAX));
        let slack = SLACK * (1.0 + self.slant.abs());
        let first = places.low.reduce_min();
        let last = places.high.reduce_max();
        let lowest = heights.low.reduce_min();
        let highest = heights.high.reduce_max();
        Block {
            each: Bounds {
                least_tilt: least_tilt.to_array(),
                most_tilt: most_tilt.to_array(),
                shear: shear.to_array(),
                place: ((sheared.low + sheared.high) * 0.5).to_array(),
                height: ((heights.low + heights.high) * 0.5).to_array(),
                half_width: ((sheared.high - sheared.low) * 0.5 + shear.abs() * self.push + slack).to_array(),
                half_depth: ((heights.high - heights.low) * 0.5).to_array(),
            },
            all: Bounds {
                least_tilt: least_tilt.reduce_min(),
                most_tilt: most_tilt.reduce_max(),
                shear: 0.0,
                place: (first + last) * 0.5,
                height: (lowest + highest) * 0.5,
                half_width: (last - first) * 0.5 + slack,
                half_depth: (highest - lowest) * 0.5,
            },
        }
    }

    /// Replaces `found` by the indices of the plates that may hide any of some rays.
    #[inline(always)]
    pub fn sift<S: Simd>(&self, simd: S, fan: &Fan, rays: u32x16<S>, found: &mut Vec<usize>) {
        found.clear();
        let Some(blades) = self.blades(simd, fan, rays) else { return found.extend(0..self.plates.len()) };
        for (index, Block { each, all }) in self.blocks.iter().enumerate() {
            // First all blades against the whole block, and then each blade that meets it against each plate.
            let all = all.map(
                #[inline(always)]
                |&value| f32x16::splat(simd, value),
            );
            let each = each.map(
                #[inline(always)]
                |lanes| f32x16::from_slice(simd, lanes),
            );
            let mut crossing = blades.meet(all).to_bitmask();
            let mut met = mask32x16::splat(simd, false);
            while crossing != 0 {
                met |= blades.lane(simd, crossing.trailing_zeros() as usize % LANES).meet(each);
                crossing &= crossing - 1;
            }
            let mut met = met.to_bitmask() & ((1 << (self.plates.len() - index * LANES).min(LANES)) - 1);
            while met != 0 {
                found.push(index * LANES + met.trailing_zeros() as usize);
                met &= met - 1;
            }
        }
    }

    /// A fan in these terms. `None` if any blade that has rays is tilted too far, or sees the edge too nearly end-on.
    #[inline(always)]
    fn blades<S: Simd>(&self, simd: S, fan: &Fan, points: u32x16<S>) -> Option<Blades<S>> {
        let [outward, along] = fan.axes(simd);
        let [edge, out, up] = self.axes;
        let tilt = outward.dot(up) / outward.dot(out);
        let sideways = along.dot(out);
        let shortened = along.dot(edge).recip();
        let slant = (along.dot(up) - sideways * tilt) * shortened;
        let is_well_conditioned = tilt.abs().simd_le(1.0) & shortened.simd_gt(0.0) & shortened.simd_le(MOST_SHORTENED);
        let Counting { scale, shift } = fan.counting(simd);
        let slack = (sideways.abs() * self.push + SLACK) * shortened + slant.abs() * SLACK;
        let per_place = scale / shortened;
        // In perspective a shadow is not linear in the place, so only the tilts are tested.
        let doubt = slack * per_place + if fan.is_near { f32::INFINITY } else { 0.01 };
        let blades =
            Blades { tilt, slant: slant - self.slant, per_place, shifts: [shift - doubt, shift + doubt], points };
        (lanes(points) & !is_well_conditioned.to_bitmask() == 0).then_some(blades)
    }
}

impl<T> Bounds<T> {
    #[inline(always)]
    fn map<U>(&self, change: impl Fn(&T) -> U) -> Bounds<U> {
        Bounds {
            least_tilt: change(&self.least_tilt),
            most_tilt: change(&self.most_tilt),
            shear: change(&self.shear),
            place: change(&self.place),
            height: change(&self.height),
            half_width: change(&self.half_width),
            half_depth: change(&self.half_depth),
        }
    }
}

impl<S: Simd> Blades<S> {
    /// One of the blades, in every lane.
    #[inline(always)]
    fn lane(&self, simd: S, lane: usize) -> Self {
        Self {
            tilt: f32x16::splat(simd, self.tilt[lane]),
            slant: f32x16::splat(simd, self.slant[lane]),
            per_place: f32x16::splat(simd, self.per_place[lane]),
            shifts: [f32x16::splat(simd, self.shifts[0][lane]), f32x16::splat(simd, self.shifts[1][lane])],
            points: u32x16::splat(simd, self.points[lane]),
        }
    }

    /// The lanes in which what lies within the bounds may hide a point that is asked about.
    ///
    /// Whether these operations are fused differs between machines, which the slack absorbs.
    #[inline(always)]
    fn meet(&self, bounds: Bounds<f32x16<S>>) -> mask32x16<S> {
        let slant = bounds.shear.mul_add(-self.tilt, self.slant);
        let middle = bounds.height.mul_add(slant, bounds.place);
        let reach = bounds.half_depth.mul_add(slant.abs(), bounds.half_width);
        let from = bit_at((middle - reach).mul_add(self.per_place, self.shifts[0]));
        let to = bit_at((middle + reach).mul_add(self.per_place, self.shifts[1]));
        bounds.least_tilt.simd_le(self.tilt)
            & bounds.most_tilt.simd_ge(self.tilt)
            & ((to - from) & self.points).simd_ne(0)
    }
}

/// The slope of place against offset over a plate's two diagonals, by least squares.
#[inline(always)]
fn fit_shear<S: Simd>(simd: S, corners: &[Point<S>; 4]) -> f32x16<S> {
    let mut product = f32x16::splat(simd, 0.0);
    let mut square = f32x16::splat(simd, 1e-12);
    for (from, to) in [(corners[0], corners[2]), (corners[1], corners[3])] {
        let place = to.place - from.place;
        let offset = to.offset - from.offset;
        let drift = (to.height - from.height) * USUAL_TILT;
        product += place * offset;
        square = square + offset * offset + drift * drift;
    }
    (product / square).max(-MOST_SHEAR).min(MOST_SHEAR)
}

/// A point in each lane, measured from the edge.
#[derive(Clone, Copy)]
struct Point<S: Simd> {
    place: f32x16<S>,
    offset: f32x16<S>,
    height: f32x16<S>,
}

/// An interval in each lane.
#[derive(Clone, Copy)]
struct Interval<S: Simd> {
    low: f32x16<S>,
    high: f32x16<S>,
}

impl<S: Simd> Interval<S> {
    #[inline(always)]
    fn empty(simd: S) -> Self {
        Self { low: f32x16::splat(simd, f32::MAX), high: f32x16::splat(simd, f32::MIN) }
    }

    #[inline(always)]
    fn with(self, value: f32x16<S>) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }
}

/// The bit of the first point after `count` others. The difference of two such bits is the set of points between.
#[inline(always)]
fn bit_at<S: Simd>(count: f32x16<S>) -> u32x16<S> {
    let count: i32x16<S> = count.max(0.0).min(POINTS as f32).to_int();
    u32x16::splat(count.simd, 1) << count.cast_unsigned()
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::model::LoadOptions;
    use crate::runtime::view::blade::Cover;
    use crate::runtime::view::grid::Grid;
    use crate::runtime::view::ids::EdgeId;
    use crate::sweep::patch_geometry::{Detail, PatchGeometry};
    use crate::sweep::spans::candidate::{Appearance, Candidate};
    use crate::sweep::spans::pattern::Pattern;
    use crate::sweep::spans::rays::{Role, is_empty};
    use crate::sweep::spans::wedge::Wedge;

    #[test]
    fn it_finds_every_plate_that_hides_a_ray_and_few_others() {
        let model = LoadOptions::default().load("models/carrier.asc", &()).unwrap().model();
        let mut nearby = NearbyPlates::default();
        let mut found = Vec::new();
        let mut hiding = 0;
        let mut dropped = 0;
        for edge in (0..model.edges.len() as u32).step_by(3) {
            let grid = Grid { side: [14, 4][edge as usize % 2], mirrored: true };
            let distance = (edge % 5 == 0).then_some(3.0 * model.diagonal());
            let patch =
                PatchGeometry::new(&model, distance, Detail { grid, price: 0.0 }, grid.root(edge * 7 % grid.roots()));
            let winged = WingedEdge::new(&model, Candidate { edge: EdgeId(edge), appearance: Appearance::Forward });
            let Some(domain) = Wedge::new(&winged, &patch).and_then(|wedge| wedge.within([Vec2::ZERO, Vec2::ONE]))
            else {
                continue;
            };
            dispatch!(model.level, simd => {
                let pattern = Pattern::from_corners(edge, 0);
                let fan = Fan::new(simd, &winged, &patch, &pattern, &pattern.place(simd, &domain, &patch), [0.0, 1.0]);
                let rays = fan.rays(simd) & edge.wrapping_mul(0x9e37_79b9);
                nearby.reset(simd, &winged, patch.sample([0.5; 2]).sight.toward, model.bvh().plates.iter().copied());
                nearby.sift(simd, &fan, rays, &mut found);
                for (index, plate) in nearby.plates.iter().enumerate() {
                    if !is_empty(fan.shadow(simd, plate, Cover::Any).hides(simd, Role::Plain) & rays) {
                        assert!(found.contains(&index), "edge {edge}, plate {index}");
                        hiding += 1;
                    }
                }
            });
            dropped += nearby.plates.len() - found.len();
        }
        assert!(hiding > 13_700 && dropped > 2_450_000, "{hiding} {dropped}");
    }
}
