//! A fan: the blades of one edge from sixteen directions, each with 31 points along the edge.
//!
//! ```text
//!               start                         end
//!     lane 0      ├─•─────•─────•─────•─────•───┤      The points are evenly spaced in the image, and each lane's
//!     lane 1      ├────•─────•─────•─────•─────•┤      are moved by a jitter of its own. So the number of points
//!                                                      before a position is linear in it, rounded down.
//! ```
//!
//! A lane is *live* if the edge appears there as its candidate says, and is not end-on. Other lanes have no rays.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*, u32x16};
use glam::Vec3;

use super::vectors::Vectors;
use crate::runtime::view::blade::{Blade, LEAN, NEAREST_DEPTH, PUSH};
use crate::sweep::patch_geometry::PatchGeometry;
use crate::sweep::spans::candidate::{Appearance, WingedEdge};
use crate::sweep::spans::pattern::{ChartPoints, Pattern};
use crate::sweep::spans::rays::{LANES, Lanes, POINTS, RaySet, whole};

/// Sixteen blades of one edge. The fields up to `push` are those of [`Blade`], with a value for each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(in crate::sweep::spans) struct Fan {
    pub(super) outward: [Lanes; 3],
    pub(super) along: [Lanes; 3],
    pub(super) toward: [Lanes; 3],
    pub(super) closeness: Lanes,
    pub(super) run: Lanes,
    pub(super) rise: Lanes,
    pub(super) push: Lanes,
    /// See [`Counting`].
    pub(super) scale: Lanes,
    pub(super) shift: Lanes,
    /// All points of the live lanes.
    pub(super) rays: RaySet,
    /// The lanes in which the edge is a contour.
    contours: u64,
    pub(super) winged: WingedEdge,
    /// Whether the view is in perspective.
    pub is_near: bool,
}

/// `position × scale + shift`, rounded down, is the number of points before a position.
pub(in crate::sweep::spans) struct Counting<S: Simd> {
    pub scale: f32x16<S>,
    pub shift: f32x16<S>,
}

impl Fan {
    /// The blades from some points of a patch's chart. Their points lie between the edge parameters of `range`.
    #[inline(always)]
    pub fn new<S: Simd>(
        simd: S,
        winged: &WingedEdge,
        patch: &PatchGeometry,
        pattern: &Pattern,
        chart_points: &ChartPoints,
        range: [f32; 2],
    ) -> Self {
        debug_assert!(range[0] < range[1]);
        let zero = f32x16::splat(simd, 0.0);
        let one = f32x16::splat(simd, 1.0);
        let is_near = patch.closeness != 0.0;
        let Viewers { toward, closeness } = Viewers::seen_from(simd, winged.origin, patch, chart_points);
        let EdgeImage { outward, along, run, rise } = EdgeImage::new(simd, winged, patch, toward);

        let sides = Sides::of(outward, winged.wings, winged.tolerance);
        let contours = sides.left | sides.right;
        let live = match winged.appearance {
            Appearance::Forward => sides.left,
            Appearance::Reversed => sides.right,
            Appearance::Contour => contours,
            Appearance::Crease => contours | sides.both,
        };
        // The lanes whose blade is turned round, so that `outward` points away from the model.
        let turned = match winged.appearance {
            Appearance::Forward => 0,
            Appearance::Reversed => u64::MAX,
            Appearance::Contour | Appearance::Crease => sides.right,
        };
        let mut start = run * range[0];
        let mut end = run * range[1];
        if is_near {
            start /= depth(rise * range[0], closeness);
            end /= depth(rise * range[1], closeness);
        }
        let live = live & run.simd_gt(2.0 * winged.tolerance).to_bitmask();
        let scale = f32x16::splat(simd, POINTS as f32) / (end - start);
        Self {
            outward: outward.times(mask32x16::from_bitmask(simd, turned).select(-one, one)).store(),
            along: along.store(),
            toward: toward.store(),
            closeness: closeness.to_array(),
            run: run.to_array(),
            rise: rise.to_array(),
            push: mask32x16::from_bitmask(simd, sides.both).select(zero, one * (PUSH * winged.tolerance)).to_array(),
            scale: scale.to_array(),
            shift: (f32x16::from_slice(simd, &pattern.jitter) - start * scale).to_array(),
            rays: RaySet::of(whole(simd, live)),
            contours,
            winged: *winged,
            is_near,
        }
    }

    /// All the rays of the live lanes.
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

    /// The rays between two edge parameters at which a collinear edge with these wings gives the same segment.
    #[inline(always)]
    pub fn shared_with<S: Simd>(&self, simd: S, wings: [Vec3; 2], is_crease: bool, [from, to]: [f32; 2]) -> u32x16<S> {
        let wings = [wings[0] - self.winged.origin, wings[1] - self.winged.origin];
        let other = Sides::of(Vectors::load(simd, &self.outward), wings, self.winged.tolerance);
        let other_shows = other.left | other.right | if is_crease { other.both } else { 0 };
        // A contour yields only to one that faces the same way, and a crease to any edge that shows.
        let lanes = (other.left & self.contours) | (other_shows & !self.contours);
        (self.before_parameter(simd, from) ^ self.before_parameter(simd, to)) & whole(simd, lanes)
    }

    /// The points before an edge parameter.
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
    pub(super) fn before<S: Simd>(&self, simd: S, position: f32x16<S>) -> u32x16<S> {
        let count = position * f32x16::from_slice(simd, &self.scale) + f32x16::from_slice(simd, &self.shift);
        // A lane that is not live may hold no number, on which machines differ.
        let count: i32x16<S> = count.simd_gt(0.0).select(count.min(POINTS as f32), f32x16::splat(simd, 0.0)).to_int();
        (u32x16::splat(simd, 1) << count.cast_unsigned()) - 1
    }

    /// The range of positions that holds some points of a lane, with a tenth of a step to spare. Point `k` lies where
    /// the count reaches `k + 1`.
    #[inline(always)]
    pub fn hull(&self, lane: usize, points: u32) -> [f32; 2] {
        debug_assert!(points != 0);
        let position = |count: f32| (count - self.shift[lane]) / self.scale[lane];
        [position(points.trailing_zeros() as f32 + 0.9), position(points.ilog2() as f32 + 1.1)]
    }

    /// The blade of one lane, for searching the tree. Its `length` is right only in an orthographic view: no search
    /// reads it.
    #[inline(always)]
    pub fn blade(&self, lane: usize) -> Blade {
        let vector = |[x, y, z]: &[Lanes; 3]| Vec3::new(x[lane], y[lane], z[lane]);
        Blade {
            origin: self.winged.origin,
            step: self.winged.step,
            outward: vector(&self.outward),
            along: vector(&self.along),
            toward: vector(&self.toward),
            closeness: self.closeness[lane],
            length: self.run[lane],
            run: self.run[lane],
            rise: self.rise[lane],
            tolerance: self.winged.tolerance,
            push: self.push[lane],
        }
    }

    /// The scale and the shift that take a position to the number of points before it.
    #[inline(always)]
    pub fn counting<S: Simd>(&self, simd: S) -> Counting<S> {
        Counting { scale: f32x16::from_slice(simd, &self.scale), shift: f32x16::from_slice(simd, &self.shift) }
    }

    /// The axes away from the model and along the edge in the image.
    #[inline(always)]
    pub fn axes<S: Simd>(&self, simd: S) -> [Vectors<S>; 2] {
        [Vectors::load(simd, &self.outward), Vectors::load(simd, &self.along)]
    }
}

/// The viewer of each lane, as seen from a point of the model.
struct Viewers<S: Simd> {
    /// The unit direction towards the viewer.
    toward: Vectors<S>,
    /// One over the distance to the viewer, or 0 in an orthographic view.
    closeness: f32x16<S>,
}

impl<S: Simd> Viewers<S> {
    #[inline(always)]
    fn seen_from(simd: S, origin: Vec3, patch: &PatchGeometry, points: &ChartPoints) -> Self {
        let at = [f32x16::from_slice(simd, &points.at[0]), f32x16::from_slice(simd, &points.at[1])];
        let from_centre = Vectors::directions(simd, &patch.chart, at);
        if patch.closeness == 0.0 {
            return Self { toward: from_centre, closeness: f32x16::splat(simd, 0.0) };
        }
        let ray = from_centre.plus(Vectors::splat(simd, origin * -patch.closeness));
        let shrink = f32x16::splat(simd, 1.0) / ray.length();
        Self { toward: ray.times(shrink), closeness: shrink * patch.closeness }
    }
}

/// How an edge lies in each lane's image, before any blade is turned. The fields are those of [`Blade`].
struct EdgeImage<S: Simd> {
    outward: Vectors<S>,
    along: Vectors<S>,
    run: f32x16<S>,
    rise: f32x16<S>,
}

impl<S: Simd> EdgeImage<S> {
    /// By way of image axes, as in [`Blade::new`]: a cross product would lose its digits on an edge nearly end-on.
    #[inline(always)]
    fn new(simd: S, winged: &WingedEdge, patch: &PatchGeometry, toward: Vectors<S>) -> Self {
        let one = f32x16::splat(simd, 1.0);
        let right = Vectors::splat(simd, patch.chart.steps[1]).cross(toward);
        let right = right.times(one / right.length());
        let up = toward.cross(right);
        let x = right.dot(winged.step);
        let y = up.dot(winged.step);
        // The least run keeps the numbers finite in a lane that sees the edge end-on.
        let run = (x * x + y * y).sqrt().max(winged.tolerance);
        let x = x * (one / run);
        let y = y * (one / run);
        Self {
            outward: right.times(y).plus(up.times(-x)),
            along: right.times(x).plus(up.times(y)),
            run,
            rise: toward.dot(winged.step),
        }
    }
}

/// The lanes in which [`Blade::side`] gives each answer. In the rest, both faces are edge-on.
struct Sides {
    left: u64,
    right: u64,
    both: u64,
}

impl Sides {
    /// `wings` are relative to the edge's origin.
    #[inline(always)]
    fn of<S: Simd>(outward: Vectors<S>, wings: [Vec3; 2], tolerance: f32) -> Self {
        let first = outward.dot(wings[0]);
        let second = outward.dot(wings[1]);
        let lean = LEAN * tolerance;
        let any_left = first.min(second).simd_lt(-lean).to_bitmask();
        let any_right = first.max(second).simd_gt(lean).to_bitmask();
        Self { left: any_left & !any_right, right: any_right & !any_left, both: any_left & any_right }
    }
}

/// The depth of a point at `height` over that of the blade's origin.
#[inline(always)]
pub(super) fn depth<S: Simd>(height: f32x16<S>, closeness: f32x16<S>) -> f32x16<S> {
    (-(height * closeness) + 1.0).max(NEAREST_DEPTH)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::model::{Mesh, Model};
    use crate::runtime::view::blade::Sight;
    use crate::runtime::view::grid::Grid;
    use crate::runtime::view::{Pose, SegmentKind};
    use crate::support::sequence;
    use crate::sweep::patch_geometry::Detail;

    /// Far above rounding, so that a case can be put just to either side of a threshold.
    const TOLERANCE: f32 = 1e-3;
    /// How far a wing lies outside its edge, in tolerances: edge-on, just within the lean, just past it, and clear.
    const LEANS: [f32; 7] = [0.0, 0.45, -0.45, 0.55, -0.55, 80.0, -80.0];
    /// The length of an edge in the image, in tolerances: just end-on, just not, and ordinary.
    const RUNS: [f32; 4] = [1.8, 2.2, 50.0, 300.0];
    const APPEARANCES: [Appearance; 4] =
        [Appearance::Forward, Appearance::Reversed, Appearance::Contour, Appearance::Crease];

    /// The ends and the wings of a random edge, with a run from [`RUNS`] and leans from [`LEANS`].
    fn edge_near_ties(seed: u64, sight: &Sight) -> [Vec3; 4] {
        let random = |index: u64| sequence::random(seed, index)[0] as f32;
        let pick = |values: &[f32], index: u64| values[(random(index) * values.len() as f32) as usize % values.len()];
        let origin = Vec3::new(random(0), random(1), random(2)) - 0.5;
        let toward = (sight.toward - origin * sight.closeness).normalize();
        let along = glam::Quat::from_axis_angle(toward, 7.0 * random(3)) * toward.any_orthonormal_vector();
        let outward = along.cross(toward);
        let end = origin + along * pick(&RUNS, 4) * TOLERANCE + toward * (random(5) - 0.5) * 0.4;
        let wing = |index: u64| {
            let within_blade = along * random(index) + toward * (random(index + 1) - 0.5);
            origin + within_blade * 0.2 + outward * pick(&LEANS, index + 2) * TOLERANCE
        };
        [origin, end, wing(6), wing(9)]
    }

    /// The blade that an extractor clips with, if the edge appears in this way.
    fn scalar_blade(
        [a, b, first, second]: [Vec3; 4],
        sight: &Sight,
        appearance: Appearance,
    ) -> Option<(Blade, SegmentKind)> {
        let (blade, kind, is_turned) =
            Blade::new(a, b, sight)?.as_inner([first, second], appearance == Appearance::Crease)?;
        let appears = match appearance {
            Appearance::Forward => !is_turned,
            Appearance::Reversed => is_turned,
            Appearance::Contour | Appearance::Crease => true,
        };
        appears.then_some((blade, kind))
    }

    #[test]
    fn each_lane_settles_sides_and_push_as_a_blade_does() {
        let triangle = Mesh::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]]).unwrap();
        let mut model = Model::new(&triangle);
        model.frame.tolerance = TOLERANCE;
        let grid = Grid { side: 4, mirrored: false };
        let mut live = [0; APPEARANCES.len()];
        for seed in 0..2000 {
            let distance = [None, Some(1.5), Some(6.0)][seed as usize % 3];
            let patch =
                PatchGeometry::new(&model, distance, Detail { grid, price: 0.0 }, grid.root(seed * 7 % grid.roots()));
            let pattern = Pattern::nth(seed, 0);
            let lane = seed as usize % LANES;
            let mut chart_points = ChartPoints { at: [[0.5; LANES]; 2], on_plane: 0 };
            chart_points.put(lane, sequence::square(seed as usize).map(|at| at as f32).into());
            let direction = patch.chart.direction(chart_points.point(lane)).as_dvec3().normalize();
            let sight = model.frame.sight(&Pose::along(direction), distance);
            let corners @ [origin, end, first, second] = edge_near_ties(seed.into(), &sight);
            for (appearance, live) in APPEARANCES.into_iter().zip(&mut live) {
                let step = end - origin;
                let wings = [first - origin, second - origin];
                let winged =
                    WingedEdge { appearance, origin, step, length: step.length(), wings, tolerance: TOLERANCE };
                let fan = dispatch!(model.level, simd => {
                    Fan::new(simd, &winged, &patch, &pattern, &chart_points, [0.0, 1.0])
                });
                let expected = scalar_blade(corners, &sight, appearance);
                assert_eq!(fan.rays.0[lane] != 0, expected.is_some(), "seed {seed}, {appearance:?}");
                let Some((expected, kind)) = expected else { continue };
                let found = fan.blade(lane);
                assert_eq!(fan.contours >> lane & 1 != 0, kind == SegmentKind::Contour, "seed {seed}, {appearance:?}");
                assert_eq!(found.push, expected.push, "seed {seed}, {appearance:?}");
                let axes = |blade: &Blade| glam::Mat3::from_cols(blade.outward, blade.along, blade.toward);
                let numbers = |blade: &Blade| Vec3::new(blade.run, blade.rise, blade.closeness);
                assert!(axes(&found).abs_diff_eq(axes(&expected), 1e-4), "seed {seed}: {found:?} {expected:?}");
                assert!(numbers(&found).abs_diff_eq(numbers(&expected), 1e-6), "seed {seed}: {found:?} {expected:?}");
                *live += 1;
            }
        }
        assert!(live.into_iter().zip([450, 470, 920, 1170]).all(|(count, least)| count > least), "{live:?}");
    }
}
