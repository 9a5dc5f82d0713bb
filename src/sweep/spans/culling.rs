//! Bounds on the plates that can hide a stretch of an edge, from any direction of a domain.
//!
//! ```text
//!      ╲      ╱                             ╲ ╱   the two extreme blades, seen along the edge
//!       ╲    ╱    the cone of all            ●
//!        ━━━━     lines of sight            ╱ ╲▒▒▒
//!       ╱    ╲    through the stretch      ╱   ╲▒▒▒ a plate on the model's side of both is never cut
//! ```
//!
//! The [`cone`] goes to the tree of boxes. It cannot leave out the plates that touch the edge, so [`ExtremeBlades`]
//! drops those afterwards. Both are conservative: they change the time taken, never the answer.

use arrayvec::ArrayVec;
use glam::{Vec2, Vec3, Vec4};

use super::candidate::WingedEdge;
use super::wedge::Domain;
use crate::model::bvh::{Cone, Wall};
use crate::runtime::view::blade::{Cover, PUSH, Plate};
use crate::sweep::patch_geometry::PatchGeometry;

/// An edge within so many patch widths of end-on has no well-defined plane through it to measure from.
const END_ON: f32 = 2.0;
/// Blades that turn from the middle one by an angle of a lower cosine have no useful extremes.
const LEAST_COSINE: f32 = 0.2;

/// The cone that holds every line of sight through a range of an edge.
pub(super) fn cone(winged: &WingedEdge, patch: &PatchGeometry, domain: &Domain, [from, to]: [f32; 2]) -> Cone {
    let middle = winged.origin + winged.step * from.midpoint(to);
    let half = winged.step * ((to - from) / 2.0);
    let toward = (patch.chart.direction(domain.middle()).normalize() - middle * patch.closeness).normalize();
    let edge = winged.step / winged.length;
    let outward = edge.cross(toward).try_normalize().unwrap_or_else(|| toward.any_orthonormal_vector());
    // Measured square to the edge, the cone is as thin as the wedge however far the edge reaches in depth.
    let spread = patch.angle + winged.length * patch.closeness;
    let axis = if edge.cross(toward).length() > END_ON * spread { outward.cross(edge) } else { toward };
    let across = [outward, axis.cross(outward)];

    let Slopes { low, high, is_bounded } = Slopes::of(patch, domain, [middle - half, middle + half], axis, across);
    let rise = axis.dot(half).abs();
    let push = 2.0 * PUSH * winged.tolerance;
    let wall = |index: usize| {
        if !is_bounded {
            return Wall { normal: across[index], waist: f32::MAX / 2.0, slope: 0.0 };
        }
        let normal = across[index] - axis * low[index].midpoint(high[index]);
        let slope = (high[index] - low[index]) / 2.0 + 1e-5;
        // The waist holds the stretch itself, the slope's spread over its rise, and the blade's push.
        let waist = normal.dot(half).abs() + slope * rise + push * (normal.length() + slope);
        Wall { normal, waist, slope }
    };
    // Only what is in front hides an inner edge, so the far half of its cone is left out.
    let is_one_sided = winged.appearance.cover() == Cover::InFront && is_bounded;
    let floor = if is_one_sided { -rise - push } else { f32::MIN };
    Cone { middle, toward, axis, floor, walls: [wall(0), wall(1)] }
}

/// The least and greatest slopes of some lines of sight against an axis, in two directions across it.
struct Slopes {
    low: Vec2,
    high: Vec2,
    /// False if some line is all but square to the axis, so that the slopes mean nothing.
    is_bounded: bool,
}

impl Slopes {
    /// Each slope is a ratio of linear functions, so its extremes are at the domain's corners and the stretch's ends.
    fn of(patch: &PatchGeometry, domain: &Domain, ends: [Vec3; 2], axis: Vec3, across: [Vec3; 2]) -> Self {
        let mut slopes = Self { low: Vec2::INFINITY, high: Vec2::NEG_INFINITY, is_bounded: true };
        let mut include = |ray: Vec3| {
            let slope = Vec2::new(ray.dot(across[0]), ray.dot(across[1])) / ray.dot(axis);
            slopes.low = slopes.low.min(slope);
            slopes.high = slopes.high.max(slope);
            slopes.is_bounded &= ray.dot(axis) > 1e-3;
        };
        let chart = &patch.chart;
        for &at in domain.corners() {
            if patch.closeness == 0.0 {
                include(chart.direction(at));
                continue;
            }
            for end in ends {
                for excess in [0.0, chart.bulge] {
                    include(chart.direction(at) - end * (patch.closeness * (chart.norm.at(at) + excess)));
                }
            }
        }
        slopes
    }
}

/// The two outermost blades of an edge. All others lie between them, so none cuts a plate that is on the model's side
/// of both, as the edge's own faces and their neighbours are.
#[derive(Clone, Copy)]
pub(super) struct ExtremeBlades {
    origin: Vec3,
    outward: [Vec3; 2],
    /// A corner that is no further outside both than this is inside every blade between them.
    margin: f32,
}

impl ExtremeBlades {
    /// `None` for inner edges, in perspective, and where the blades turn too far.
    pub fn new(winged: &WingedEdge, patch: &PatchGeometry, domain: &Domain) -> Option<Self> {
        let axis = winged.directed_step().filter(|_| patch.closeness == 0.0)?;
        // In double precision, as the edge may be nearly end-on.
        let outward_at = |at: &Vec2| {
            let direction = patch.chart.direction(*at);
            axis.as_dvec3().cross(direction.as_dvec3()).normalize_or_zero().as_vec3()
        };
        let all: ArrayVec<Vec3, 8> = domain.corners().iter().map(outward_at).collect();
        let middle = all.iter().sum::<Vec3>().try_normalize()?;
        let cosine = all.iter().map(|outward| outward.dot(middle)).fold(1.0, f32::min);
        let aside = axis.cross(middle);
        let by_turn = |a: &&Vec3, b: &&Vec3| a.dot(aside).total_cmp(&b.dot(aside));
        let outward = [*all.iter().min_by(by_turn)?, *all.iter().max_by(by_turn)?];
        (cosine > LEAST_COSINE).then_some(Self { origin: winged.origin, outward, margin: winged.tolerance * cosine })
    }

    /// Whether any corner of a plate lies outside either blade.
    #[inline(always)]
    pub fn may_cut(&self, plate: &Plate) -> bool {
        let plate = plate.moved(-self.origin);
        plate.dot(self.outward[0]).max(plate.dot(self.outward[1])).cmpgt(Vec4::splat(self.margin)).any()
    }
}
