//! The directions of a patch from which an edge is a contour.
//!
//! Which way a face turns is linear in the direction, so they are a convex polygon of the chart. It can be far thinner
//! than the spacing of any views, which is why each edge is sampled within its own.

use glam::Vec2;

use super::subject::{Hinge, Showing};
use crate::runtime::view::blade::LEAN;
use crate::sweep::site::{Linear, PARTS, Site};

/// A wing nearer to its edge than so many tolerances says nothing of its face's plane.
const LEAST_WING: f32 = 2.0;
const ALWAYS: Linear = Linear { constant: 1.0, slopes: Vec2::ZERO };

/// The points at which both of two functions are positive.
#[derive(Clone, Copy)]
pub(super) struct Wedge {
    sides: [Linear; 2],
    /// In perspective the sides are curved, and have been moved out by up to this much.
    margin: f32,
}

/// `offset + slope × t`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub offset: f32,
    pub slope: f32,
}

/// A wedge within a box, in the form that sampling needs: a range of one axis, and limits of the other along that.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub first_axis: usize,
    pub first: [f32; 2],
    pub second: [f32; 2],
    pub lower: [Limit; 2],
    pub upper: [Limit; 2],
    /// As a share of the patch.
    pub area: f32,
    polygon: Polygon,
}

impl Domain {
    /// Whether a point is in the box that it was cut from.
    pub fn holds(&self, point: Vec2) -> bool {
        let within = |[low, high]: [f32; 2], at: f32| (low..=high).contains(&at);
        within(self.first, point[self.first_axis]) && within(self.second, point[1 - self.first_axis])
    }

    pub fn corners(&self) -> &[Vec2] {
        &self.polygon.corners[..self.polygon.count]
    }
}

impl Wedge {
    /// `None` if the edge cannot show in this way anywhere in the patch.
    #[inline(always)]
    pub fn new(hinge: &Hinge, site: &Site) -> Option<Self> {
        let whole = Self { sides: [ALWAYS; 2], margin: 0.0 };
        match hinge.showing {
            Showing::Forward => Self::with_faces_to(hinge, site, 1.0),
            Showing::Reversed => Self::with_faces_to(hinge, site, -1.0),
            Showing::Crease => Some(whole),
            Showing::Contour => match (Self::with_faces_to(hinge, site, 1.0), Self::with_faces_to(hinge, site, -1.0)) {
                (Some(_), Some(_)) => Some(whole),
                (left, right) => left.or(right),
            },
        }
    }

    /// With both faces on the left, or for a `sign` of -1 on the right.
    #[inline(always)]
    fn with_faces_to(hinge: &Hinge, site: &Site, sign: f32) -> Option<Self> {
        let (chart, axis) = (&site.chart, hinge.step * (sign / hinge.length));
        let (mut sides, mut most) = ([ALWAYS; 2], 0.0f32);
        for (side, wing) in sides.iter_mut().zip(hinge.wings) {
            let normal = axis.cross(wing);
            if normal.length_squared() > (LEAST_WING * hinge.tolerance).powi(2) {
                let shift = normal.dot(hinge.origin) * site.closeness;
                let margin = shift.abs() * chart.bulge;
                let slopes = Vec2::new(normal.dot(chart.steps[0]), normal.dot(chart.steps[1]));
                let constant = normal.dot(chart.corner) - shift * chart.norm.constant + margin;
                (*side, most) = (Linear { constant, slopes: slopes - chart.norm.slopes * shift }, most.max(margin));
            }
        }
        let wedge = Self { sides, margin: most };
        wedge.meets_patch().then_some(wedge)
    }

    #[inline(always)]
    fn meets_patch(&self) -> bool {
        self.sides.iter().all(|side| side.constant + side.slopes.max(Vec2::ZERO).element_sum() > 0.0)
    }

    /// The parts of a gate that it may reach, and those in which the edge is a contour throughout.
    pub fn parts(&self, hinge: &Hinge, site: &Site) -> Parts {
        let ([x, y], lean) = (&site.chart.borders, LEAN * hinge.tolerance);
        let mut parts = Parts { reached: 0, filled: 0 };
        for (row, column) in (0..PARTS * PARTS).map(|part| (part / PARTS, part % PARTS)) {
            let (low, high) = (Vec2::new(x[column], y[row]), Vec2::new(x[column + 1], y[row + 1]));
            let furthest = |side: &Linear, [with, against]: [Vec2; 2]| {
                side.at(Vec2::select(side.slopes.cmpgt(Vec2::ZERO), with, against))
            };
            let least = self.sides.map(|side| furthest(&side, [low, high]) - 2.0 * self.margin);
            let bit = 1 << (row * PARTS + column);
            parts.reached |= bit * u16::from(self.sides.iter().all(|side| furthest(side, [high, low]) > -4.0 * lean));
            // One face may be edge-on, but not both.
            let is_filled = least[0].min(least[1]) > -0.1 * lean && least[0].max(least[1]) > 4.0 * lean;
            parts.filled |= bit * u16::from(is_filled && self.sides.iter().all(|side| side.slopes != Vec2::ZERO));
        }
        parts
    }

    /// `None` if it has no area there.
    #[inline(always)]
    pub fn within(&self, [low, high]: [Vec2; 2]) -> Option<Domain> {
        let mut polygon = Polygon { corners: [low; 8], count: 4 };
        polygon.corners[1..4].copy_from_slice(&[Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)]);
        let mut steepness = Vec2::ZERO;
        for side in &self.sides {
            if polygon.cut(side) {
                steepness += side.slopes.abs() / side.slopes.abs().element_sum();
            }
        }
        // Limits are found across the sides, where they are well conditioned.
        let (first_axis, second_axis) = if steepness.x > steepness.y { (1, 0) } else { (0, 1) };
        let (corners, second) = (&polygon.corners[..polygon.count], [low[second_axis], high[second_axis]]);
        let [mut lower, mut upper] = second.map(|offset| [Limit { offset, slope: 0.0 }; 2]);
        for (index, side) in self.sides.iter().enumerate() {
            let across = side.slopes[second_axis];
            if across.abs() > 1e-4 * side.slopes[first_axis].abs() {
                let limit = Limit { offset: -side.constant / across, slope: -side.slopes[first_axis] / across };
                *if across > 0.0 { &mut lower[index] } else { &mut upper[index] } = limit;
            }
        }
        let (mut first, mut area) = ([f32::INFINITY, f32::NEG_INFINITY], 0.0);
        for (index, corner) in corners.iter().enumerate() {
            first = [first[0].min(corner[first_axis]), first[1].max(corner[first_axis])];
            area += (corners[index.saturating_sub(1)] - corners[0]).perp_dot(corner - corners[0]) / 2.0;
        }
        let middle = corners.iter().sum::<Vec2>() / corners.len() as f32;
        let is_real = area > LEAST_AREA || area > 0.0 && self.sides.iter().all(|side| side.at(middle) > ROUNDING);
        is_real.then_some(Domain { first_axis, first, second, lower, upper, area, polygon })
    }
}

/// A smaller share of a patch may be what rounding leaves of a wedge that only touches its border. It counts only if
/// the faces lean by more than rounding there: the rough faces of a real model make such slivers, and a pose along an
/// axis falls in them.
const LEAST_AREA: f32 = 2e-5;
const ROUNDING: f32 = 3e-8;

/// Sets of the parts of a gate.
pub(super) struct Parts {
    pub reached: u16,
    pub filled: u16,
}

/// Convex, and counter-clockwise.
#[derive(Clone, Copy)]
struct Polygon {
    corners: [Vec2; 8],
    count: usize,
}

impl Polygon {
    /// Keeps what is on the positive side, and returns whether anything went.
    #[inline(always)]
    fn cut(&mut self, side: &Linear) -> bool {
        let (old, count) = (self.corners, self.count);
        if old[..count].iter().all(|&corner| side.at(corner) > 0.0) {
            return false;
        }
        self.count = 0;
        let mut last = old[count - 1];
        for &corner in &old[..count] {
            let (before, here) = (side.at(last), side.at(corner));
            if (before > 0.0) != (here > 0.0) {
                self.push(last.lerp(corner, before / (before - here)));
            }
            if here > 0.0 {
                self.push(corner);
            }
            last = corner;
        }
        true
    }

    #[inline(always)]
    fn push(&mut self, corner: Vec2) {
        self.corners[self.count] = corner;
        self.count = (self.count + 1).min(7);
    }
}
