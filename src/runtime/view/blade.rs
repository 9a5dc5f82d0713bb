//! The one geometric predicate: which stretch of an edge does a convex plate cover, as a viewer sees them?
//!
//! Sweep the edge along the line of sight, and it traces a plane: the *blade*. All that can cover the edge lies in that
//! plane. So cut the plate with the blade, which leaves a chord, and project the chord on to the edge. That interval is the
//! plate's *shadow*. An edge is on the outline wherever no shadow falls.
//!
//! ```text
//!     the image                                 the blade's plane
//!
//!          outward    ╱╲                                 ● eye                  toward
//!             ▲      ╱  ╲ plate                         ╱ ╲                       ▲
//!     ┄┄┄┄┄┄┄┄┼┄┄┄┄┄p━━━━q┄┄┄┄┄┄ blade                 p━━━q  chord               └─▶ along
//!      a ●────┴────╱──────╲───● b   edge              ╱     ╲
//!        ▒▒▒▒▒▒▒▒▒▒▒ model ▒▒▒▒                a ●───┸━━━━━━━┸───● b
//!                                                     shadow
//! ```
//!
//! # Ties
//!
//! The blade is pushed a hair outward before it cuts. That settles all ties at once. The edge's own faces, faces seen
//! edge-on and edges that coincide with it all fall clear of the blade. A crack between touching parts is sealed, because
//! the blade lands in the neighbour. Winding plays no part, so open and dirty meshes need no repair.
//!
//! The *tolerance* is how far a vertex may be off its face. A face may lean out by [`LEAN`] tolerances and still count as
//! edge-on, and the blade is pushed by [`PUSH`], which is more.
//!
//! # Positions
//!
//! A *parameter* runs from 0 to 1 along the edge in space. A *position* runs from 0 to [`Blade::length`] along the edge in
//! the image. In perspective the two are not in proportion. With `closeness` as one over the distance to the eye, a point of
//! the blade's plane at `along` and `height` has the position `along / (1 − height × closeness)`.
//!
//! `lookup/wide/` and `sweep/spans/fan/` do the same arithmetic with SIMD, and tests hold both to this file.

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

use super::SegmentKind;

/// The push, in tolerances. More than 1, so that the bulge of a merged face cannot reach the blade.
pub(crate) const PUSH: f32 = 1.5;
/// How far, in tolerances, a face may lean out before its edge is no contour.
pub(crate) const LEAN: f32 = 0.5;

/// What stands level with the eye or behind it is given this share of the depth.
pub(crate) const NEAREST_DEPTH: f32 = 1e-6;

/// The shadow of a plate that covers nothing.
pub(crate) const NOTHING: [f32; 2] = [f32::INFINITY, f32::NEG_INFINITY];

/// A viewer in the model's local frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sight {
    /// Three orthogonal unit vectors: to the viewer, and right and up in the image.
    pub toward: Vec3,
    pub right: Vec3,
    pub up: Vec3,
    /// One over the distance: 0 for an orthographic view.
    pub closeness: f32,
    pub tolerance: f32,
}

impl Sight {
    /// A point's depth over the centre's.
    #[inline(always)]
    pub fn depth(&self, point: Vec3) -> f32 {
        depth(point.dot(self.toward), self.closeness)
    }

    /// A point's place in the image plane through the centre.
    #[inline(always)]
    pub fn project(&self, point: Vec3) -> Vec2 {
        Vec2::new(point.dot(self.right), point.dot(self.up)) / self.depth(point)
    }

    /// The viewer as seen from a point instead of from the centre.
    #[inline(always)]
    fn seen_from(&self, point: Vec3) -> Self {
        if self.closeness == 0.0 {
            return *self;
        }
        let ray = self.toward - point * self.closeness;
        let shrink = 1.0 / libm::sqrtf(ray.length_squared());
        let toward = ray * shrink;
        let (right, up) = toward.any_orthonormal_pair();
        Self { toward, right, up, closeness: self.closeness * shrink, tolerance: self.tolerance }
    }
}

/// A convex planar quadrilateral, or a triangle with its last corner repeated. Each lane is one corner.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plate {
    pub x: Vec4,
    pub y: Vec4,
    pub z: Vec4,
}

impl Plate {
    #[inline(always)]
    pub fn new([a, b, c, d]: [Vec3; 4]) -> Self {
        Self { x: Vec4::new(a.x, b.x, c.x, d.x), y: Vec4::new(a.y, b.y, c.y, d.y), z: Vec4::new(a.z, b.z, c.z, d.z) }
    }

    #[inline(always)]
    pub fn corner(&self, index: usize) -> Vec3 {
        Vec3::new(self.x[index], self.y[index], self.z[index])
    }

    /// The normal, as long as twice the area.
    #[inline(always)]
    pub fn area_vector(&self) -> Vec3 {
        (self.corner(2) - self.corner(0)).cross(self.corner(3) - self.corner(1))
    }

    /// Whether the line from the origin to a point lies in the plate's plane. The plate cannot hide such an edge, though seen at a
    /// graze it passes in front of the pushed blade.
    #[inline(always)]
    pub fn holds_line(&self, end: Vec3, tolerance: f32) -> bool {
        let normal = self.area_vector();
        let start = normal.dot(self.corner(0));
        let furthest = start.abs().max((start - normal.dot(end)).abs());
        furthest * furthest <= 4.0 * tolerance * tolerance * normal.length_squared()
    }

    #[inline(always)]
    pub fn moved(&self, by: Vec3) -> Self {
        Self { x: self.x + by.x, y: self.y + by.y, z: self.z + by.z }
    }

    #[inline(always)]
    pub fn dot(&self, axis: Vec3) -> Vec4 {
        self.x * axis.x + self.y * axis.y + self.z * axis.z
    }
}

/// Which plates count as cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cover {
    /// Those in front and those behind: what is left borders on the background.
    Any,
    /// Those in front: what is left can be seen.
    InFront,
}

/// The side of an edge, run from its first vertex to its second, on which its faces lie in the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
    Both,
    /// All of them are edge-on.
    Neither,
}

/// An edge swept along the line of sight. Positions on it run from 0 to `length`, in the image.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Blade {
    /// The edge's first vertex, and the vector from there to its second.
    pub origin: Vec3,
    pub step: Vec3,
    /// Three orthogonal unit vectors: away from the model, along the edge in the image, to the viewer.
    pub outward: Vec3,
    pub along: Vec3,
    pub toward: Vec3,
    /// One over the distance from the origin to the viewer.
    pub closeness: f32,
    /// The position of the edge's second vertex.
    pub length: f32,
    /// The edge's extent along `along` and along `toward`.
    pub run: f32,
    pub rise: f32,
    pub tolerance: f32,
    /// How far outside the edge the blade cuts.
    pub push: f32,
}

impl Blade {
    /// The blade of the edge from `a` to `b`, with the model on its left. `None` if the edge is seen end-on.
    #[inline(always)]
    pub fn new(a: Vec3, b: Vec3, sight: &Sight) -> Option<Self> {
        let Sight { toward, right, up, closeness, .. } = sight.seen_from(a);
        // By way of the image axes: a cross product would lose its digits on an edge that is nearly end-on.
        let step = b - a;
        let x = step.dot(right);
        let y = step.dot(up);
        let rise = step.dot(toward);
        let run = libm::sqrtf(x * x + y * y);
        let cos = x / run;
        let sin = y / run;
        (run > 2.0 * sight.tolerance).then(|| Self {
            origin: a,
            step,
            outward: right * sin - up * cos,
            along: right * cos + up * sin,
            toward,
            closeness,
            length: if closeness == 0.0 { run } else { run / depth(rise, closeness) },
            run,
            rise,
            tolerance: sight.tolerance,
            push: PUSH * sight.tolerance,
        })
    }

    /// A blade whose position 0 is the line of sight through a point.
    #[inline(always)]
    pub fn ray(origin: Vec3, sight: &Sight) -> Self {
        let Sight { toward, right: along, up: outward, closeness, tolerance } = sight.seen_from(origin);
        Self {
            origin,
            step: Vec3::ZERO,
            outward,
            along,
            toward,
            closeness,
            length: 0.0,
            run: 1.0,
            rise: 0.0,
            tolerance,
            push: 0.0,
        }
    }

    /// The same edge with the model on its right.
    #[inline(always)]
    pub fn turned(self, turn: bool) -> Self {
        Self { outward: self.outward * f32::from_bits(1f32.to_bits() | u32::from(turn) << 31), ..self }
    }

    /// How far a point lies outside the edge, in the image.
    #[inline(always)]
    pub fn offset(&self, point: Vec3) -> f32 {
        (point - self.origin).dot(self.outward)
    }

    /// Whether a face lies clearly to the left of the edge, and whether one lies clearly to its right.
    #[inline(always)]
    fn faces_beside(&self, wings: [Vec3; 2]) -> [bool; 2] {
        let first = self.offset(wings[0]);
        let second = self.offset(wings[1]);
        let lean = LEAN * self.tolerance;
        [(first < -lean) | (second < -lean), (first > lean) | (second > lean)]
    }

    /// Where the faces lie, given a point of each of the two outermost. `Left` is opposite to `outward`.
    #[inline(always)]
    pub fn side(&self, wings: [Vec3; 2]) -> Side {
        match self.faces_beside(wings) {
            [true, false] => Side::Left,
            [false, true] => Side::Right,
            [true, true] => Side::Both,
            [false, false] => Side::Neither,
        }
    }

    /// The blade of an inner edge, what the edge is from this side, and whether the blade was turned.
    /// `None` if it is neither contour nor crease.
    #[inline(always)]
    pub fn as_inner(self, wings: [Vec3; 2], is_crease: bool) -> Option<(Self, SegmentKind, bool)> {
        match self.side(wings) {
            Side::Left => Some((self, SegmentKind::Contour, false)),
            Side::Right => Some((self.turned(true), SegmentKind::Contour, true)),
            // It has the model on both sides. Pushed to either, a hidden one would peep out where it meets the outline.
            Side::Both if is_crease => Some((Self { push: 0.0, ..self }, SegmentKind::Crease, false)),
            _ => None,
        }
    }

    /// Whether `side` would be `Left`, without a branch.
    #[inline(always)]
    pub fn has_faces_left(&self, wings: [Vec3; 2]) -> bool {
        let [is_left, is_right] = self.faces_beside(wings);
        is_left & !is_right
    }

    /// The edge parameter at a position.
    #[inline(always)]
    pub fn parameter(&self, position: f32) -> f32 {
        let t = position / (self.run + position * self.rise * self.closeness);
        if (self.closeness != 0.0) & (position >= self.length) { 1.0 } else { t }
    }

    /// The position at an edge parameter.
    #[inline(always)]
    pub fn position(&self, t: f32) -> f32 {
        if self.closeness == 0.0 { t * self.run } else { t * self.run / depth(t * self.rise, self.closeness) }
    }

    /// The positions that a plate covers, which may reach past the ends.
    #[inline(always)]
    pub fn shadow(&self, plate: &Plate, cover: Cover) -> Option<[f32; 2]> {
        Some(self.shadow_or_nothing(plate, cover)).filter(|[from, to]| from <= to)
    }

    /// As `shadow`, with an interval that ends before it starts for none. The usual case has no branch.
    #[inline(always)]
    pub fn shadow_or_nothing(&self, plate: &Plate, cover: Cover) -> [f32; 2] {
        let plate = plate.moved(-self.origin);
        // Each lane is a corner, and the side from that corner to the next.
        let offset = plate.dot(self.outward) - self.push;
        let next = offset.yzwx();
        let crosses = offset.cmpgt(Vec4::ZERO) ^ next.cmpgt(Vec4::ZERO);
        // Symmetric in a side's two corners, so that plates that share the side agree to the bit and leave no gap.
        let at_crossing = |value: Vec4| (value * next - value.yzwx() * offset) / (next - offset);
        // With no perspective and no test of depth, heights play no part.
        if cover == Cover::Any && self.closeness == 0.0 {
            let along = at_crossing(plate.dot(self.along));
            let from = Vec4::select(crosses, along, Vec4::INFINITY).min_element();
            return [from, Vec4::select(crosses, along, Vec4::NEG_INFINITY).max_element()];
        }
        if !crosses.any() {
            return NOTHING;
        }
        let along = at_crossing(plate.dot(self.along));
        let height = at_crossing(plate.dot(self.toward));
        // The plate is convex, so the first and the last side that cross are the chord's ends.
        let lanes = [crosses.bitmask().trailing_zeros(), crosses.bitmask().ilog2()].map(|lane| lane as usize & 3);
        let mut chord = lanes.map(|lane| [along[lane], height[lane]]);
        if cover == Cover::InFront {
            let Some(front) = self.in_front(chord).filter(|_| !plate.holds_line(self.step, self.tolerance)) else {
                return NOTHING;
            };
            chord = front;
        }
        let [p, q] = chord.map(|[along, height]| along / depth(height, self.closeness));
        [p.min(q), p.max(q)]
    }

    /// The part of a chord in the blade's plane that is nearer the viewer than the edge's line.
    #[inline(always)]
    fn in_front(&self, [p, q]: [[f32; 2]; 2]) -> Option<[[f32; 2]; 2]> {
        let [lead_p, lead_q] =
            [p, q].map(|[along, height]| height - along * self.rise / self.run - PUSH * self.tolerance);
        let share = lead_p / (lead_p - lead_q);
        let level = [p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])];
        match (lead_p > 0.0, lead_q > 0.0) {
            (true, true) => Some([p, q]),
            (true, false) => Some([p, level]),
            (false, true) => Some([level, q]),
            (false, false) => None,
        }
    }
}

/// The depth of a point at `height` over that of the blade's origin.
///
/// From close by, far ends of the model can lie level with the eye or behind it. They are all to one side, so
/// sending them far along the blade keeps the covered stretch right.
#[inline(always)]
fn depth(height: f32, closeness: f32) -> f32 {
    (1.0 - height * closeness).max(NEAREST_DEPTH)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ABOVE: Sight = Sight { toward: Vec3::Z, right: Vec3::X, up: Vec3::Y, closeness: 0.0, tolerance: 1e-5 };

    /// Along X from the origin, with the model at positive Y.
    fn blade(sight: &Sight) -> Blade {
        Blade::new(Vec3::ZERO, Vec3::X, sight).unwrap()
    }

    fn level([left, right]: [f32; 2], [near, far]: [f32; 2], z: f32) -> Plate {
        Plate::new([[left, near], [right, near], [right, far], [left, far]].map(|[x, y]| Vec3::new(x, y, z)))
    }

    #[track_caller]
    fn assert_shadow(found: Option<[f32; 2]>, expected: [f32; 2]) {
        assert!(found.is_some_and(|found| Vec2::from(found).distance(expected.into()) < 1e-4), "{found:?}");
    }

    #[test]
    fn a_plate_behind_covers_the_outline_and_hides_nothing() {
        let [front, back] = [0.5, -0.5].map(|z| level([0.25, 1.5], [-1.0, 1.0], z));
        for (plate, cover) in [(front, Cover::Any), (back, Cover::Any), (front, Cover::InFront)] {
            assert_shadow(blade(&ABOVE).shadow(&plate, cover), [0.25, 1.5]);
        }
        assert_eq!(blade(&ABOVE).shadow(&back, Cover::InFront), None);
    }

    #[test]
    fn a_plate_that_passes_through_the_edge_hides_only_where_it_is_in_front() {
        let ramp = [[0.0, -1.0, -0.6], [1.0, -1.0, 0.4], [1.0, 1.0, 0.4], [0.0, 1.0, -0.6]];
        assert_shadow(blade(&ABOVE).shadow(&Plate::new(ramp.map(Vec3::from)), Cover::InFront), [0.6, 1.0]);
    }

    #[test]
    fn ties_fall_clear_of_the_blade_and_a_crack_is_sealed() {
        let own = level([0.0, 1.0], [0.0, 1.0], 0.0);
        let touching = level([0.0, 1.0], [-1.0, 0.0], -0.3);
        let edge_on = Plate::new([Vec3::ZERO, Vec3::X, Vec3::new(1.0, 0.0, 1.0), Vec3::Z]);
        assert_eq!([own, edge_on].map(|plate| blade(&ABOVE).shadow(&plate, Cover::Any)), [None; 2]);
        assert_shadow(blade(&ABOVE).shadow(&touching, Cover::Any), [0.0, 1.0]);
    }

    #[test]
    fn plates_that_share_a_side_leave_no_gap() {
        let [a, b, c, d] = [[0.1, -0.7, 0.3], [0.9, -0.3, 0.1], [0.7, 0.9, 0.2], [0.2, 0.3, 0.7]].map(Vec3::from);
        let [left, right] =
            [[a, c, d, d], [c, a, b, b]].map(|corners| blade(&ABOVE).shadow(&Plate::new(corners), Cover::Any));
        assert_eq!(left.unwrap()[1].to_bits(), right.unwrap()[0].to_bits());
    }

    #[test]
    fn in_perspective_a_plate_half_way_to_the_eye_covers_twice_its_width() {
        let near = blade(&Sight { closeness: 0.5, ..ABOVE });
        assert_shadow(near.shadow(&level([0.1, 0.3], [-1.0, 1.0], 1.0), Cover::Any), [0.2, 0.6]);
        let rising = Blade::new(Vec3::ZERO, Vec3::new(1.0, 0.0, 1.0), &Sight { closeness: 0.5, ..ABOVE }).unwrap();
        assert_shadow(Some([rising.length, rising.parameter(1.0)]), [2.0, 2.0 / 3.0]);
    }

    #[test]
    fn an_edge_is_a_contour_only_with_both_faces_to_one_side() {
        let side = |first: f32, second: f32| blade(&ABOVE).side([Vec3::Y * first, Vec3::Y * second]);
        let sides = [side(1.0, 0.0), side(-1.0, -1.0), side(1.0, -1.0), side(1e-6, 0.0)];
        assert_eq!(sides, [Side::Left, Side::Right, Side::Both, Side::Neither]);
        assert!(Blade::new(Vec3::ZERO, Vec3::Z, &ABOVE).is_none());
    }
}
