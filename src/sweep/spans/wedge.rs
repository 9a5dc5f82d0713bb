//! The directions of a patch from which an edge is a contour.
//!
//! A face turns towards the viewer on one side of a great circle, which is a straight line in the patch's chart. An
//! edge is a contour where one of its faces turns towards the viewer and the other away: between two such lines.
//!
//! ```text
//!     ┌──────────╱─╱──┐
//!     │         ╱▒╱   │     Between nearly parallel faces the wedge can be far thinner than the spacing of
//!     │        ╱▒╱    │     any views. That is why each edge is sampled within its own.
//!     └───────╱─╱─────┘
//! ```
//!
//! A [`Wedge`] is the pair of lines, and a [`Domain`] is the convex polygon that they cut from a box. In perspective
//! the lines are slightly curved, and are moved outward so that the wedge still holds every such direction.

use glam::Vec2;

use super::candidate::{Appearance, WingedEdge};
use crate::runtime::view::blade::LEAN;
use crate::sweep::chart::{Linear, PARTS};
use crate::sweep::patch_geometry::PatchGeometry;

/// A wing nearer to its edge than so many tolerances says nothing of its face's plane.
const LEAST_WING: f32 = 2.0;
/// A side that cuts nothing off.
const ALWAYS: Linear = Linear { constant: 1.0, slopes: Vec2::ZERO };
/// A smaller share of a patch may be what rounding leaves of a wedge that only touches its border. It counts only if
/// the faces lean by more than [`ROUNDING`] there: the rough faces of a real model make such slivers, and a pose along
/// an axis falls in them.
const LEAST_AREA: f32 = 2e-5;
/// The rounding error of a side's value, in the local frame.
const ROUNDING: f32 = 3e-8;

/// The points at which both of two functions are positive.
#[derive(Clone, Copy)]
pub(super) struct Wedge {
    /// For each wing, how far it leans to the model's side of the edge.
    sides: [Linear; 2],
    /// In perspective the sides are curved, and have been moved out by up to this much.
    margin: f32,
}

/// A bound on a domain's second coordinate: `offset + slope × first`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub offset: f32,
    pub slope: f32,
}

/// A wedge within a box, in the form that sampling needs: a range of one axis, and limits of the other along that.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub first_axis: usize,
    /// The polygon's range along the first axis.
    pub first: [f32; 2],
    /// The box's range along the other axis.
    pub second: [f32; 2],
    /// The limits that the wedge's sides set on the second coordinate.
    pub lower: [Limit; 2],
    pub upper: [Limit; 2],
    /// As a share of the patch.
    pub area: f32,
    polygon: Polygon,
}

impl Domain {
    /// Whether a point is within the domain's ranges. The wedge's sides are not tested.
    pub fn holds(&self, point: Vec2) -> bool {
        let within = |[low, high]: [f32; 2], at: f32| (low..=high).contains(&at);
        within(self.first, point[self.first_axis]) && within(self.second, point[1 - self.first_axis])
    }

    pub fn corners(&self) -> &[Vec2] {
        self.polygon.corners()
    }

    /// The mean of the corners.
    pub fn middle(&self) -> Vec2 {
        self.polygon.middle()
    }
}

impl Wedge {
    /// The wedge of a candidate. `None` if the edge cannot appear in this way anywhere in the patch.
    #[inline(always)]
    pub fn new(winged: &WingedEdge, patch: &PatchGeometry) -> Option<Self> {
        let whole = Self { sides: [ALWAYS; 2], margin: 0.0 };
        match winged.appearance {
            Appearance::Forward => Self::with_faces_to(winged, patch, 1.0),
            Appearance::Reversed => Self::with_faces_to(winged, patch, -1.0),
            Appearance::Crease => Some(whole),
            // The union of two wedges is not convex, so a contour that faces both ways is sampled everywhere.
            Appearance::Contour => {
                match (Self::with_faces_to(winged, patch, 1.0), Self::with_faces_to(winged, patch, -1.0)) {
                    (Some(_), Some(_)) => Some(whole),
                    (left, right) => left.or(right),
                }
            }
        }
    }

    /// The wedge in which both faces lie on the edge's left, or for a `sign` of -1 on its right.
    #[inline(always)]
    fn with_faces_to(winged: &WingedEdge, patch: &PatchGeometry, sign: f32) -> Option<Self> {
        let chart = &patch.chart;
        let axis = winged.step * (sign / winged.length);
        let mut sides = [ALWAYS; 2];
        let mut widest_margin = 0.0f32;
        for (side, wing) in sides.iter_mut().zip(winged.wings) {
            let normal = axis.cross(wing);
            if normal.length_squared() > (LEAST_WING * winged.tolerance).powi(2) {
                // The wing leans by `normal · direction`, less `shift × |direction|` for a near eye.
                let shift = normal.dot(winged.origin) * patch.closeness;
                let margin = shift.abs() * chart.bulge;
                let slopes = Vec2::new(normal.dot(chart.steps[0]), normal.dot(chart.steps[1]));
                let constant = normal.dot(chart.corner) - shift * chart.norm.constant + margin;
                *side = Linear { constant, slopes: slopes - chart.norm.slopes * shift };
                widest_margin = widest_margin.max(margin);
            }
        }
        let wedge = Self { sides, margin: widest_margin };
        wedge.meets_patch().then_some(wedge)
    }

    /// Whether each side is positive somewhere in the patch.
    #[inline(always)]
    fn meets_patch(&self) -> bool {
        self.sides.iter().all(|side| side.constant + side.slopes.max(Vec2::ZERO).element_sum() > 0.0)
    }

    /// The parts of a gate that the wedge may reach, and those that it fills.
    pub fn parts(&self, winged: &WingedEdge, patch: &PatchGeometry) -> Parts {
        let [x, y] = &patch.chart.borders;
        let lean = LEAN * winged.tolerance;
        let has_both_sides = self.sides.iter().all(|side| side.slopes != Vec2::ZERO);
        let mut parts = Parts { reached: 0, filled: 0 };
        for part in 0..PARTS * PARTS {
            let column = part % PARTS;
            let row = part / PARTS;
            let low = Vec2::new(x[column], y[row]);
            let high = Vec2::new(x[column + 1], y[row + 1]);
            let least_of = |side: &Linear| side.at(Vec2::select(side.slopes.cmpgt(Vec2::ZERO), low, high));
            let most_of = |side: &Linear| side.at(Vec2::select(side.slopes.cmpgt(Vec2::ZERO), high, low));
            let is_reached = self.sides.iter().all(|side| most_of(side) > -4.0 * lean);
            let least = self.sides.map(|side| least_of(&side) - 2.0 * self.margin);
            // One face may be edge-on, but not both.
            let is_filled = least[0].min(least[1]) > -0.1 * lean && least[0].max(least[1]) > 4.0 * lean;
            parts.reached |= u16::from(is_reached) << part;
            parts.filled |= u16::from(is_filled && has_both_sides) << part;
        }
        parts
    }

    /// What lies within a box of the chart. `None` if that has no area.
    #[inline(always)]
    pub fn within(&self, [low, high]: [Vec2; 2]) -> Option<Domain> {
        let mut polygon = Polygon::of_box(low, high);
        let mut steepness = Vec2::ZERO;
        for side in &self.sides {
            if polygon.cut(side) {
                steepness += side.slopes.abs() / side.slopes.abs().element_sum();
            }
        }
        // Limits are found across the sides, where they are well conditioned.
        let first_axis = usize::from(steepness.x > steepness.y);
        let second_axis = 1 - first_axis;
        let second = [low[second_axis], high[second_axis]];
        let [mut lower, mut upper] = second.map(|offset| [Limit { offset, slope: 0.0 }; 2]);
        for (index, side) in self.sides.iter().enumerate() {
            let across = side.slopes[second_axis];
            if across.abs() > 1e-4 * side.slopes[first_axis].abs() {
                let limit = Limit { offset: -side.constant / across, slope: -side.slopes[first_axis] / across };
                let limits = if across > 0.0 { &mut lower } else { &mut upper };
                limits[index] = limit;
            }
        }
        let area = polygon.area();
        let is_clearly_inside = || self.sides.iter().all(|side| side.at(polygon.middle()) > ROUNDING);
        let is_real = area > LEAST_AREA || (area > 0.0 && is_clearly_inside());
        is_real.then_some(Domain { first_axis, first: polygon.range(first_axis), second, lower, upper, area, polygon })
    }
}

/// Sets of the parts of a gate.
pub(super) struct Parts {
    /// The parts in which the edge may be a contour somewhere.
    pub reached: u16,
    /// The parts in which it is a contour throughout.
    pub filled: u16,
}

/// A convex polygon, counter-clockwise. A box that is cut twice has at most six corners, and the rest is for rounding.
#[derive(Clone, Copy)]
struct Polygon {
    corners: [Vec2; 8],
    count: usize,
}

impl Polygon {
    #[inline(always)]
    fn of_box(low: Vec2, high: Vec2) -> Self {
        let mut corners = [low; 8];
        corners[1..4].copy_from_slice(&[Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)]);
        Self { corners, count: 4 }
    }

    #[inline(always)]
    fn corners(&self) -> &[Vec2] {
        &self.corners[..self.count]
    }

    #[inline(always)]
    fn middle(&self) -> Vec2 {
        self.corners().iter().sum::<Vec2>() / self.count as f32
    }

    /// The least and the greatest coordinate along an axis.
    #[inline(always)]
    fn range(&self, axis: usize) -> [f32; 2] {
        let mut range = [f32::INFINITY, f32::NEG_INFINITY];
        for corner in self.corners() {
            range = [range[0].min(corner[axis]), range[1].max(corner[axis])];
        }
        range
    }

    /// The sum of the triangles that fan out from the first corner.
    #[inline(always)]
    fn area(&self) -> f32 {
        let first = self.corners[0];
        let mut last = first;
        let mut area = 0.0;
        for &corner in self.corners() {
            area += (last - first).perp_dot(corner - first) / 2.0;
            last = corner;
        }
        area
    }

    /// Keeps what is on the positive side, and returns whether anything went.
    #[inline(always)]
    fn cut(&mut self, side: &Linear) -> bool {
        let old = self.corners;
        let count = self.count;
        if old[..count].iter().all(|&corner| side.at(corner) > 0.0) {
            return false;
        }
        self.count = 0;
        let mut last = old[count - 1];
        for &corner in &old[..count] {
            let before = side.at(last);
            let here = side.at(corner);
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
