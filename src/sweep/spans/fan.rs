//! Sixteen blades of one edge, side by side. Each lane cuts a plate exactly as [`Blade`] does.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u32x16};
use glam::Vec3;

use super::pattern::{Pattern, Placed};
use super::rays::{LANES, POINTS, Rays, Shadow};
use super::subject::{Hinge, Showing};
use crate::runtime::view::blade::{Blade, Cover, LEAN, NEAREST_DEPTH, PUSH, Plate};
use crate::sweep::site::Site;

type Lanes = [f32; LANES];

/// A vector in each lane.
#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd>(pub [f32x16<S>; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &[Lanes; 3]) -> Self {
        Self([f32x16::from_slice(simd, x), f32x16::from_slice(simd, y), f32x16::from_slice(simd, z)])
    }

    #[inline(always)]
    fn store(self) -> [Lanes; 3] {
        [self.0[0].to_array(), self.0[1].to_array(), self.0[2].to_array()]
    }

    /// Never fused, so that the result is the same on every machine.
    #[inline(always)]
    pub fn dot(self, other: Vec3) -> f32x16<S> {
        self.0[0] * other.x + self.0[1] * other.y + self.0[2] * other.z
    }

    #[inline(always)]
    fn length(self) -> f32x16<S> {
        (self.0[0] * self.0[0] + self.0[1] * self.0[1] + self.0[2] * self.0[2]).sqrt()
    }

    #[inline(always)]
    fn times(self, factor: f32x16<S>) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }

    #[inline(always)]
    fn cross(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[1] * z - self.0[2] * y, self.0[2] * x - self.0[0] * z, self.0[0] * y - self.0[1] * x])
    }

    #[inline(always)]
    pub fn splat(simd: S, Vec3 { x, y, z }: Vec3) -> Self {
        Self([f32x16::splat(simd, x), f32x16::splat(simd, y), f32x16::splat(simd, z)])
    }

    /// The unit directions at points of a site's chart.
    #[inline(always)]
    pub fn directions(simd: S, site: &Site, [x, y]: [f32x16<S>; 2]) -> Self {
        let [across, up] =
            [Self::splat(simd, site.chart.steps[0]).times(x), Self::splat(simd, site.chart.steps[1]).times(y)];
        let direction = Self::splat(simd, site.chart.corner).plus(across).plus(up);
        direction.times(f32x16::splat(simd, 1.0) / direction.length())
    }
}

/// The fields are those of [`Blade`], and the points along the edge.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Fan {
    outward: [Lanes; 3],
    along: [Lanes; 3],
    toward: [Lanes; 3],
    closeness: Lanes,
    run: Lanes,
    rise: Lanes,
    push: Lanes,
    /// `position × scale + shift`, rounded down, is the number of points before a position.
    scale: Lanes,
    shift: Lanes,
    /// All points of the live lanes, in which the edge is what was asked of it.
    rays: Rays,
    /// The lanes in which the edge is a contour.
    contours: u64,
    hinge: Hinge,
    pub is_near: bool,
}

/// A plate in the frames of a fan's blades.
pub(super) struct Section<S: Simd> {
    /// How far each corner is outside the blade.
    pub offsets: [f32x16<S>; 4],
    /// The positions of its shadow, in the lanes where it has corners on both sides.
    pub chord: [f32x16<S>; 2],
    /// The least and the greatest position of its corners.
    pub hull: [f32x16<S>; 2],
}

impl Fan {
    /// The points lie between two edge parameters.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        hinge: &Hinge,
        site: &Site,
        pattern: &Pattern,
        placed: &Placed,
        range: [f32; 2],
    ) -> Self {
        let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        let at = [f32x16::from_slice(simd, &placed.at[0]), f32x16::from_slice(simd, &placed.at[1])];
        let (mut toward, mut closeness, is_near) = (Vectors::directions(simd, site, at), zero, site.closeness != 0.0);
        if is_near {
            toward = toward.plus(Vectors::splat(simd, hinge.origin * -site.closeness));
            let shrink = one / toward.length();
            (toward, closeness) = (toward.times(shrink), shrink * site.closeness);
        }
        let right = Vectors::splat(simd, site.chart.steps[1]).cross(toward);
        let right = right.times(one / right.length());
        let up = toward.cross(right);
        let (x, y, rise) = (right.dot(hinge.step), up.dot(hinge.step), toward.dot(hinge.step));
        let run = (x * x + y * y).sqrt().max(hinge.tolerance);
        let (x, y) = (x * (one / run), y * (one / run));
        let outward = right.times(y).plus(up.times(-x));

        let (left, right_side, both) = sides(outward, hinge.wings, hinge.tolerance);
        let (turned, live) = match hinge.showing {
            Showing::Forward => (0, left),
            Showing::Reversed => (u64::MAX, right_side),
            Showing::Contour => (right_side, left | right_side),
            Showing::Crease => (right_side, left | right_side | both),
        };
        let (mut start, mut end) = (run * range[0], run * range[1]);
        if is_near {
            (start, end) = (start / depth(rise * range[0], closeness), end / depth(rise * range[1], closeness));
        }
        let live = live & run.simd_gt(2.0 * hinge.tolerance).to_bitmask();
        let scale = f32x16::splat(simd, POINTS as f32) / (end - start);
        Self {
            outward: outward.times(mask32x16::from_bitmask(simd, turned).select(-one, one)).store(),
            along: right.times(x).plus(up.times(y)).store(),
            toward: toward.store(),
            closeness: closeness.to_array(),
            run: run.to_array(),
            rise: rise.to_array(),
            push: mask32x16::from_bitmask(simd, both).select(zero, one * (PUSH * hinge.tolerance)).to_array(),
            scale: scale.to_array(),
            shift: (f32x16::from_slice(simd, &pattern.jitter) - start * scale).to_array(),
            rays: Rays::of(whole(simd, live)),
            contours: left | right_side,
            hinge: *hinge,
            is_near,
        }
    }

    /// All its rays.
    #[inline(always)]
    pub fn rays<S: Simd>(&self, simd: S) -> u32x16<S> {
        self.rays.load(simd)
    }

    /// The lanes in which the edge is a contour.
    pub fn contours(&self) -> u64 {
        self.contours
    }

    /// The mean length in the image that a ray stands for.
    #[inline(always)]
    pub fn spacing<S: Simd>(&self, simd: S) -> f32 {
        // In a fixed order, as a sum across lanes would differ between machines.
        let spacings = (f32x16::splat(simd, 1.0) / f32x16::from_slice(simd, &self.scale)).to_array();
        spacings.iter().sum::<f32>() / LANES as f32
    }

    /// The rays between two parameters, in the lanes where an edge on the same line with these wings does as this does.
    #[inline(always)]
    pub fn alongside<S: Simd>(&self, simd: S, wings: [Vec3; 2], is_crease: bool, [from, to]: [f32; 2]) -> u32x16<S> {
        let wings = [wings[0] - self.hinge.origin, wings[1] - self.hinge.origin];
        let (left, right, both) = sides(Vectors::load(simd, &self.outward), wings, self.hinge.tolerance);
        let lanes = left & self.contours | (left | right | if is_crease { both } else { 0 }) & !self.contours;
        (self.before_parameter(simd, from) ^ self.before_parameter(simd, to)) & whole(simd, lanes)
    }

    #[inline(always)]
    fn before_parameter<S: Simd>(&self, simd: S, t: f32) -> u32x16<S> {
        self.before(simd, self.position(simd, t))
    }

    /// The position at an edge parameter.
    #[inline(always)]
    pub fn position<S: Simd>(&self, simd: S, t: f32) -> f32x16<S> {
        f32x16::from_slice(simd, &self.run) * t
            / depth(f32x16::from_slice(simd, &self.rise) * t, f32x16::from_slice(simd, &self.closeness))
    }

    /// The points before a position.
    #[inline(always)]
    fn before<S: Simd>(&self, simd: S, position: f32x16<S>) -> u32x16<S> {
        let count = position * f32x16::from_slice(simd, &self.scale) + f32x16::from_slice(simd, &self.shift);
        // A lane that is not live may hold no number, on which machines differ.
        let count: i32x16<S> = count.simd_gt(0.0).select(count.min(POINTS as f32), f32x16::splat(simd, 0.0)).to_int();
        (u32x16::splat(simd, 1) << count.cast_unsigned()) - 1
    }

    /// The positions that hold some points of a lane, with a little to spare.
    #[inline(always)]
    pub fn hull(&self, lane: usize, points: u32) -> [f32; 2] {
        let position = |count: f32| (count - self.shift[lane]) / self.scale[lane];
        [position(points.trailing_zeros() as f32 + 0.9), position(points.ilog2() as f32 + 1.1)]
    }

    #[inline(always)]
    pub fn blade(&self, lane: usize) -> Blade {
        let vector = |[x, y, z]: &[Lanes; 3]| Vec3::new(x[lane], y[lane], z[lane]);
        Blade {
            origin: self.hinge.origin,
            step: self.hinge.step,
            outward: vector(&self.outward),
            along: vector(&self.along),
            toward: vector(&self.toward),
            closeness: self.closeness[lane],
            length: self.run[lane],
            run: self.run[lane],
            rise: self.rise[lane],
            tolerance: self.hinge.tolerance,
            push: self.push[lane],
        }
    }

    /// The scale and the shift that take a position to the number of points before it.
    #[inline(always)]
    pub fn counting<S: Simd>(&self, simd: S) -> [f32x16<S>; 2] {
        [f32x16::from_slice(simd, &self.scale), f32x16::from_slice(simd, &self.shift)]
    }

    /// The axes away from the model and along the edge in the image.
    #[inline(always)]
    pub fn axes<S: Simd>(&self, simd: S) -> [Vectors<S>; 2] {
        [Vectors::load(simd, &self.outward), Vectors::load(simd, &self.along)]
    }

    /// How a plate, given from the edge's origin, lies to the blades of an edge of the outline.
    #[inline(always)]
    pub fn section<S: Simd>(&self, simd: S, plate: &Plate) -> Section<S> {
        let push = PUSH * self.hinge.tolerance;
        let [a, b, c, d] = corner_values(Vectors::load(simd, &self.outward), plate);
        let offsets = [a - push, b - push, c - push, d - push];
        let outside =
            [offsets[0].simd_gt(0.0), offsets[1].simd_gt(0.0), offsets[2].simd_gt(0.0), offsets[3].simd_gt(0.0)];
        let mut places = corner_values(Vectors::load(simd, &self.along), plate);
        let mut ends = chord(places, offsets, outside);
        if self.is_near {
            let closeness = f32x16::from_slice(simd, &self.closeness);
            let heights = corner_values(Vectors::load(simd, &self.toward), plate);
            for (end, height) in ends.iter_mut().zip(chord(heights, offsets, outside)) {
                *end /= depth(height, closeness);
            }
            for (place, height) in places.iter_mut().zip(heights) {
                *place /= depth(height, closeness);
            }
        }
        let [a, b, c, d] = places;
        let hull = [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))];
        Section { offsets, chord: [ends[0].min(ends[1]), ends[0].max(ends[1])], hull }
    }

    /// Of a plate that is given from the edge's origin.
    #[inline(always)]
    pub fn shadow<S: Simd>(&self, simd: S, plate: &Plate, cover: Cover) -> Shadow {
        match cover {
            Cover::Any if self.is_near => self.cast::<S, true, false>(simd, plate),
            Cover::Any => self.cast::<S, false, false>(simd, plate),
            Cover::InFront if plate.holds_line(self.hinge.step, self.hinge.tolerance) => Shadow::default(),
            Cover::InFront if self.is_near => self.cast::<S, true, true>(simd, plate),
            Cover::InFront => self.cast::<S, false, true>(simd, plate),
        }
    }

    /// Most of a sweep's time goes here. It takes as many lanes at once as a register holds, side by side of the plate,
    /// so that little spills; and it has no branch.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "a corner indexes three axes")]
    fn cast<S: Simd, const IS_NEAR: bool, const IN_FRONT: bool>(&self, simd: S, plate: &Plate) -> Shadow {
        let mut shadow = Shadow::default();
        let corners = [plate.x.to_array(), plate.y.to_array(), plate.z.to_array()];
        let zero = S::f32s::splat(simd, 0.0);
        let none = S::u32s::splat(simd, 0);
        for first in (0..LANES).step_by(S::f32s::LEN) {
            let lanes = first..first + S::f32s::LEN;
            macro_rules! load {
                ($values:expr) => {
                    S::f32s::from_slice(simd, &$values[lanes.clone()])
                };
            }
            macro_rules! dot {
                ($axis:expr, $corner:expr) => {
                    load!($axis[0]) * corners[0][$corner]
                        + load!($axis[1]) * corners[1][$corner]
                        + load!($axis[2]) * corners[2][$corner]
                };
            }
            // The compiler leaves the heights out where nothing reads them.
            macro_rules! in_frame {
                ($corner:expr) => {
                    [
                        dot!(self.outward, $corner) - load!(self.push),
                        dot!(self.along, $corner),
                        dot!(self.toward, $corner),
                    ]
                };
            }
            let start = in_frame!(3);
            let [mut offset, mut place, mut height] = start;
            // Of the side that passes out through the blade, and of the one that comes back. A plate that has neither
            // keeps a denominator of 0.
            let mut places = [zero; 2];
            let mut heights = [zero; 2];
            let mut denominators = [zero; 2];
            for corner in 0..4 {
                let [next_offset, next_place, next_height] = if corner == 3 { start } else { in_frame!(corner) };
                let leaves = !offset.simd_gt(0.0) & next_offset.simd_gt(0.0);
                let enters = offset.simd_gt(0.0) & !next_offset.simd_gt(0.0);
                for (end, crosses) in [leaves, enters].into_iter().enumerate() {
                    places[end] = crosses.select(place * next_offset - next_place * offset, places[end]);
                    heights[end] = crosses.select(height * next_offset - next_height * offset, heights[end]);
                    denominators[end] = crosses.select(next_offset - offset, denominators[end]);
                }
                [offset, place, height] = [next_offset, next_place, next_height];
            }
            let mut is_cut = denominators[0].simd_gt(0.0);
            for end in 0..2 {
                places[end] /= denominators[end];
                heights[end] /= denominators[end];
            }
            if IN_FRONT {
                let least = PUSH * self.hinge.tolerance;
                let mut leads = heights;
                for end in 0..2 {
                    leads[end] = heights[end] - places[end] * load!(self.rise) / load!(self.run) - least;
                }
                let share = leads[0] / (leads[0] - leads[1]);
                let level_place = places[0] + share * (places[1] - places[0]);
                let level_height = heights[0] + share * (heights[1] - heights[0]);
                for end in 0..2 {
                    places[end] = leads[end].simd_gt(0.0).select(places[end], level_place);
                    heights[end] = leads[end].simd_gt(0.0).select(heights[end], level_height);
                }
                is_cut &= leads[0].simd_gt(0.0) | leads[1].simd_gt(0.0);
            }
            let mut befores = [none; 2];
            for end in 0..2 {
                if IS_NEAR {
                    places[end] /= (-(heights[end] * load!(self.closeness)) + 1.0).max(NEAREST_DEPTH);
                }
                // Where this is no number, on which machines differ, the lane has no rays.
                let count = places[end] * load!(self.scale) + load!(self.shift);
                let count: S::i32s = count.max(0.0).min(POINTS as f32).to_int();
                befores[end] = ((none + 1) << count.cast_unsigned()) - 1;
            }
            let rays = is_cut.select(S::u32s::from_slice(simd, &self.rays.0[lanes.clone()]), none);
            ((befores[0] | befores[1]) & rays).store_slice(&mut shadow.to_end.0[lanes.clone()]);
            (!(befores[0] & befores[1]) & rays).store_slice(&mut shadow.from_start.0[lanes]);
        }
        shadow
    }
}

/// All points of some lanes.
#[inline(always)]
pub(super) fn whole<S: Simd>(simd: S, lanes: u64) -> u32x16<S> {
    mask32x16::from_bitmask(simd, lanes).select(u32x16::splat(simd, (1 << POINTS) - 1), u32x16::splat(simd, 0))
}

/// The lanes in which the faces lie on the left, on the right, and on both sides.
#[inline(always)]
fn sides<S: Simd>(outward: Vectors<S>, wings: [Vec3; 2], tolerance: f32) -> (u64, u64, u64) {
    let (first, second, lean) = (outward.dot(wings[0]), outward.dot(wings[1]), LEAN * tolerance);
    let (left, right) = (first.min(second).simd_lt(-lean).to_bitmask(), first.max(second).simd_gt(lean).to_bitmask());
    (left & !right, right & !left, left & right)
}

#[inline(always)]
fn depth<S: Simd>(height: f32x16<S>, closeness: f32x16<S>) -> f32x16<S> {
    (-(height * closeness) + 1.0).max(NEAREST_DEPTH)
}

#[inline(always)]
fn corner_values<S: Simd>(axis: Vectors<S>, plate: &Plate) -> [f32x16<S>; 4] {
    [axis.dot(plate.corner(0)), axis.dot(plate.corner(1)), axis.dot(plate.corner(2)), axis.dot(plate.corner(3))]
}

/// A value of the corners where a plate's border passes out through the blade, and where it comes back.
#[inline(always)]
fn chord<S: Simd>(values: [f32x16<S>; 4], offsets: [f32x16<S>; 4], outside: [mask32x16<S>; 4]) -> [f32x16<S>; 2] {
    let mut numerators = [values[3] * offsets[0] - values[0] * offsets[3]; 2];
    let mut denominators = [offsets[0] - offsets[3]; 2];
    for side in 0..3 {
        let numerator = values[side] * offsets[side + 1] - values[side + 1] * offsets[side];
        let denominator = offsets[side + 1] - offsets[side];
        let (leaves, enters) = (!outside[side] & outside[side + 1], outside[side] & !outside[side + 1]);
        numerators = [leaves.select(numerator, numerators[0]), enters.select(numerator, numerators[1])];
        denominators = [leaves.select(denominator, denominators[0]), enters.select(denominator, denominators[1])];
    }
    [numerators[0] / denominators[0], numerators[1] / denominators[1]]
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use glam::Vec2;

    use super::super::rays::{Role, lanes};
    use super::super::subject::Subject;
    use super::super::wedge::Wedge;
    use super::*;
    use crate::model::LoadOptions;
    use crate::runtime::view::grid::Grid;
    use crate::sweep::site::Detail;

    #[test]
    fn each_lane_has_the_shadow_that_a_lookup_casts() {
        let model = LoadOptions::default().load("models/carrier.asc", &()).unwrap().model();
        let grid = Grid { side: 6, mirrored: true };
        let mut shadows = [0; 2];
        for edge in (0..model.edges.len() as u32).step_by(7) {
            let distance = (edge % 3 == 0).then_some(1.5 * model.diagonal());
            let site = Site::new(&model, distance, Detail { grid, price: 0.0 }, grid.root(edge * 5 % grid.roots()));
            let showing = [Showing::Forward, Showing::Crease][edge as usize % 2];
            let hinge = Hinge::new(&model, Subject { edge, showing });
            let Some(domain) = Wedge::new(&hinge, &site).and_then(|wedge| wedge.within([Vec2::ZERO, Vec2::ONE])) else {
                continue;
            };
            dispatch!(model.level, simd => {
                let pattern = Pattern::nth(edge, 0);
                let fan = Fan::new(simd, &hinge, &site, &pattern, &pattern.place(simd, &domain, &site), [0.0, 1.0]);
                for plate in &model.bvh().plates {
                    let moved = plate.moved(-hinge.origin);
                    let hides = fan.shadow(simd, &moved, showing.cover()).hides(simd, Role::Plain);
                    let chord = fan.section(simd, &moved).chord;
                    for lane in (0..LANES).filter(|lane| lanes(fan.rays(simd)) >> lane & 1 != 0) {
                        let [from, to] = fan.blade(lane).shadow_or_nothing(plate, showing.cover());
                        let before = |position| fan.before(simd, f32x16::splat(simd, position))[lane];
                        assert_eq!(hides[lane], before(to) & !before(from), "edge {edge}");
                        if from < to && showing == Showing::Forward {
                            assert_eq!([chord[0][lane], chord[1][lane]], [from, to], "edge {edge}");
                        }
                        shadows[edge as usize % 2] += usize::from(hides[lane] != 0);
                    }
                }
            });
        }
        assert!(shadows.iter().all(|&count| count > 1000), "{shadows:?}");
    }
}
