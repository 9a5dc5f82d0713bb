//! Sixteen blades of one edge, side by side.

mod cast;

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u32x16};
use glam::Vec3;

use super::pattern::{Pattern, Placed};
use super::rays::{LANES, POINTS, Rays};
use super::subject::{Hinge, Showing};
use crate::runtime::view::blade::{Blade, LEAN, NEAREST_DEPTH, PUSH};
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
