//! The plates near an edge, in a form that says quickly which of them a fan may meet.
//!
//! All blades of an edge hold its line, so one number tells them apart: the tilt about that line. A plate is cut by the
//! blades in one range of tilts, and its shadow slides along the edge in step with a second number, the slant.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u32x16};
use glam::{Vec2, Vec3};

use super::fan::{Fan, Vectors};
use super::rays::{LANES, POINTS, lanes};
use super::subject::Hinge;
use crate::runtime::view::blade::{PUSH, Plate};

/// The test is this much too generous, so that rounding never hides a plate that a blade cuts.
const SLACK: f32 = 2e-6;
/// Any shear is right. These two only keep it where it helps.
const USUAL_TILT: f32 = 0.03;
const MOST_SHEAR: f32 = 30.0;
/// An edge that the view shortens more than so many times is too nearly end-on for these numbers.
const MOST_SHORTENED: f32 = 100.0;

type Lanes = [f32; LANES];

/// Where something lies about the edge. `T` is a number, or one for each lane.
#[derive(Clone, Copy)]
#[repr(C)]
struct Bounds<T> {
    least_tilt: T,
    most_tilt: T,
    /// A thin plate that lies aslant has a long box. So places are taken less this much of the offset, which on a blade
    /// is in step with the height.
    shear: T,
    /// The middle along the edge and over it, and half the extent of each.
    place: T,
    height: T,
    width: T,
    depth: T,
}

/// Blades, and the points of them that are asked about.
#[derive(Clone, Copy)]
struct Lines<S: Simd> {
    tilt: f32x16<S>,
    slant: f32x16<S>,
    /// `place × per_place + shift` is the number of points before a place: at least with one shift, at most with the other.
    per_place: f32x16<S>,
    shifts: [f32x16<S>; 2],
    points: u32x16<S>,
}

/// Sixteen plates side by side, and what holds them all.
#[repr(C, align(64))]
struct Block {
    each: Bounds<Lanes>,
    all: Bounds<f32>,
}

#[derive(Default)]
pub(super) struct Nearby {
    /// From the edge's origin.
    pub plates: Vec<Plate>,
    blocks: Vec<Block>,
    /// Orthogonal unit vectors: along the edge, outward in the middle view, and a plate's height over the edge in that.
    axes: [Vec3; 3],
    /// That of the middle view, which the places allow for already.
    slant: f32,
    /// A blade whose tilt is at most 1 passes within this of the edge, measured outward.
    push: f32,
}

impl Nearby {
    /// `toward` is about the middle of the directions that the fans will have.
    #[inline(always)]
    pub fn reset<S: Simd>(&mut self, simd: S, hinge: &Hinge, toward: Vec3, plates: impl Iterator<Item = Plate>) {
        let edge = hinge.step / hinge.length;
        // By way of these two, so that the axes stay orthogonal however nearly the edge is end-on.
        let (first, second) = edge.any_orthonormal_pair();
        let across = Vec2::new(toward.dot(first), toward.dot(second));
        let unit = across.normalize_or(Vec2::X);
        self.axes = [edge, first * unit.y - second * unit.x, first * unit.x + second * unit.y];
        self.slant = -toward.dot(edge) / across.length().max(1.0 / MOST_SHORTENED);
        self.push = 2.0 * PUSH * hinge.tolerance + SLACK;
        self.plates.clear();
        self.plates.extend(plates.map(|plate| plate.moved(-hinge.origin)));
        self.blocks.clear();
        for plates in self.plates.chunks(LANES) {
            // Spare lanes repeat the last.
            let mut corners = [[[0.0; LANES]; 3]; 4];
            for lane in 0..LANES {
                let plate = &plates[lane.min(plates.len() - 1)];
                for (index, [x, y, z]) in corners.iter_mut().enumerate() {
                    (x[lane], y[lane], z[lane]) = (plate.x[index], plate.y[index], plate.z[index]);
                }
            }
            self.blocks.push(self.block(simd, &corners));
        }
    }

    #[inline(always)]
    fn block<S: Simd>(&self, simd: S, corners: &[[Lanes; 3]; 4]) -> Block {
        let (all, none) = (f32x16::splat(simd, f32::MAX), f32x16::splat(simd, f32::MIN));
        let ([mut tilts, mut places, mut sheared, mut heights], mut points) = ([[all, none]; 4], [[all; 3]; 4]);
        for (point, corner) in points.iter_mut().zip(corners) {
            let corner = Vectors::load(simd, corner);
            let (offset, height) = (corner.dot(self.axes[1]), corner.dot(self.axes[2]));
            let (place, scale) = (corner.dot(self.axes[0]) + height * self.slant, f32x16::splat(simd, -1.0) / height);
            let (tilt, doubt) = (offset * scale, scale.abs() * self.push);
            tilts = [tilts[0].min(tilt - doubt), tilts[1].max(tilt + doubt)];
            (places, heights, *point) = (widened(places, place), widened(heights, height), [place, offset, height]);
        }
        // The least squares over both diagonals.
        let (mut product, mut square) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1e-12));
        for (from, to) in [(points[0], points[2]), (points[1], points[3])] {
            let (place, offset, drift) = (to[0] - from[0], to[1] - from[1], (to[2] - from[2]) * USUAL_TILT);
            (product, square) = (product + place * offset, square + offset * offset + drift * drift);
        }
        let shear = (product / square).max(-MOST_SHEAR).min(MOST_SHEAR);
        for [place, offset, _] in points {
            sheared = widened(sheared, place - shear * offset);
        }
        // Any blade may cut a plate that reaches the edge's own height.
        let is_clear = heights[0].simd_gt(SLACK) | heights[1].simd_lt(-SLACK);
        let (least_tilt, most_tilt) = (is_clear.select(tilts[0], none), is_clear.select(tilts[1], all));
        let slack = SLACK * (1.0 + self.slant.abs());
        let ([first, last], [lowest, highest]) =
            ([places[0].reduce_min(), places[1].reduce_max()], [heights[0].reduce_min(), heights[1].reduce_max()]);
        Block {
            each: Bounds {
                least_tilt: least_tilt.to_array(),
                most_tilt: most_tilt.to_array(),
                shear: shear.to_array(),
                place: ((sheared[0] + sheared[1]) * 0.5).to_array(),
                height: ((heights[0] + heights[1]) * 0.5).to_array(),
                width: ((sheared[1] - sheared[0]) * 0.5 + shear.abs() * self.push + slack).to_array(),
                depth: ((heights[1] - heights[0]) * 0.5).to_array(),
            },
            all: Bounds {
                least_tilt: least_tilt.reduce_min(),
                most_tilt: most_tilt.reduce_max(),
                shear: 0.0,
                place: (first + last) * 0.5,
                height: (lowest + highest) * 0.5,
                width: (last - first) * 0.5 + slack,
                depth: (highest - lowest) * 0.5,
            },
        }
    }

    /// Replaces `found` by the places in the list of the plates that may hide any of some rays.
    #[inline(always)]
    pub fn sift<S: Simd>(&self, simd: S, fan: &Fan, rays: u32x16<S>, found: &mut Vec<usize>) {
        found.clear();
        let Some(lines) = self.lines(simd, fan, rays) else { return found.extend(0..self.plates.len()) };
        for (index, Block { each, all }) in self.blocks.iter().enumerate() {
            let mut crossing = lines
                .meet(all.map(
                    #[inline(always)]
                    |&value| f32x16::splat(simd, value),
                ))
                .to_bitmask();
            let (each, mut met) = (
                each.map(
                    #[inline(always)]
                    |lanes| f32x16::from_slice(simd, lanes),
                ),
                mask32x16::splat(simd, false),
            );
            while crossing != 0 {
                met |= lines.lane(simd, crossing.trailing_zeros() as usize % LANES).meet(each);
                crossing &= crossing - 1;
            }
            let mut met = met.to_bitmask() & ((1 << (self.plates.len() - index * LANES).min(LANES)) - 1);
            while met != 0 {
                found.push(index * LANES + met.trailing_zeros() as usize);
                met &= met - 1;
            }
        }
    }

    /// `None` if any blade that has rays is too far from the middle view, or from square to the edge.
    #[inline(always)]
    fn lines<S: Simd>(&self, simd: S, fan: &Fan, points: u32x16<S>) -> Option<Lines<S>> {
        let ([outward, along], [edge, out, up]) = (fan.axes(simd), self.axes);
        let (tilt, sideways, shortened) = (outward.dot(up) / outward.dot(out), along.dot(out), along.dot(edge).recip());
        let slant = (along.dot(up) - sideways * tilt) * shortened;
        let is_steady = tilt.abs().simd_le(1.0) & shortened.simd_gt(0.0) & shortened.simd_le(MOST_SHORTENED);
        let ([per_position, shift], slack) =
            (fan.counting(simd), (sideways.abs() * self.push + SLACK) * shortened + slant.abs() * SLACK);
        let per_place = per_position / shortened;
        // In perspective the places say nothing.
        let doubt = slack * per_place + if fan.is_near { f32::INFINITY } else { 0.01 };
        let lines =
            Lines { tilt, slant: slant - self.slant, per_place, shifts: [shift - doubt, shift + doubt], points };
        (lanes(points) & !is_steady.to_bitmask() == 0).then_some(lines)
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
            width: change(&self.width),
            depth: change(&self.depth),
        }
    }
}

impl<S: Simd> Lines<S> {
    /// One of them in every lane.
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

    /// Whether these are fused differs between machines, which the slack absorbs.
    #[inline(always)]
    fn meet(&self, bounds: Bounds<f32x16<S>>) -> mask32x16<S> {
        let slant = bounds.shear.mul_add(-self.tilt, self.slant);
        let (middle, reach) =
            (bounds.height.mul_add(slant, bounds.place), bounds.depth.mul_add(slant.abs(), bounds.width));
        let from = before((middle - reach).mul_add(self.per_place, self.shifts[0]));
        let to = before((middle + reach).mul_add(self.per_place, self.shifts[1]));
        bounds.least_tilt.simd_le(self.tilt)
            & bounds.most_tilt.simd_ge(self.tilt)
            & ((to - from) & self.points).simd_ne(0)
    }
}

#[inline(always)]
fn widened<S: Simd>([low, high]: [f32x16<S>; 2], value: f32x16<S>) -> [f32x16<S>; 2] {
    [low.min(value), high.max(value)]
}

/// One more than the set of the points before a count.
#[inline(always)]
fn before<S: Simd>(count: f32x16<S>) -> u32x16<S> {
    let count: i32x16<S> = count.max(0.0).min(POINTS as f32).to_int();
    u32x16::splat(count.simd, 1) << count.cast_unsigned()
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::super::pattern::Pattern;
    use super::super::rays::{Role, is_empty};
    use super::super::subject::{Showing, Subject};
    use super::super::wedge::Wedge;
    use super::*;
    use crate::model::LoadOptions;
    use crate::runtime::view::blade::Cover;
    use crate::runtime::view::grid::Grid;
    use crate::sweep::site::{Detail, Site};

    #[test]
    fn it_finds_every_plate_that_hides_a_ray_and_few_others() {
        let model = LoadOptions::default().load("models/carrier.asc", &()).unwrap().model();
        let (mut nearby, mut found, [mut hiding, mut passed]) = (Nearby::default(), Vec::new(), [0; 2]);
        for edge in (0..model.edges.len() as u32).step_by(3) {
            let grid = Grid { side: [14, 4][edge as usize % 2], mirrored: true };
            let distance = (edge % 5 == 0).then_some(3.0 * model.diagonal());
            let site = Site::new(&model, distance, Detail { grid, price: 0.0 }, grid.root(edge * 7 % grid.roots()));
            let hinge = Hinge::new(&model, Subject { edge, showing: Showing::Forward });
            let Some(domain) = Wedge::new(&hinge, &site).and_then(|wedge| wedge.within([Vec2::ZERO, Vec2::ONE])) else {
                continue;
            };
            dispatch!(model.level, simd => {
                let pattern = Pattern::from_corners(edge, 0);
                let fan = Fan::new(simd, &hinge, &site, &pattern, &pattern.place(simd, &domain, &site), [0.0, 1.0]);
                let rays = fan.rays(simd) & edge.wrapping_mul(0x9e37_79b9);
                nearby.reset(simd, &hinge, site.sample([0.5; 2]).sight.toward, model.bvh().plates.iter().copied());
                nearby.sift(simd, &fan, rays, &mut found);
                for (index, plate) in nearby.plates.iter().enumerate() {
                    if !is_empty(fan.shadow(simd, plate, Cover::Any).hides(simd, Role::Plain) & rays) {
                        assert!(found.contains(&index), "edge {edge}, plate {index}");
                        hiding += 1;
                    }
                }
            });
            passed += nearby.plates.len() - found.len();
        }
        assert!(hiding > 1000 && passed > 10 * hiding, "{hiding} {passed}");
    }
}
