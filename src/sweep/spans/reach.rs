//! What the lines of sight through a stretch of an edge can reach, for the directions of a domain.

use arrayvec::ArrayVec;
use glam::{Vec2, Vec3, Vec4};

use super::subject::{Hinge, Showing};
use super::wedge::Domain;
use crate::model::bvh::{Cone, Wall};
use crate::runtime::view::blade::{Cover, PUSH, Plate};
use crate::sweep::site::Site;

/// An edge within so many patch widths of end-on has no steady plane through it to measure from.
const END_ON: f32 = 2.0;

/// The cone that holds them all.
pub(super) fn cone(hinge: &Hinge, site: &Site, domain: &Domain, [from, to]: [f32; 2]) -> Cone {
    let (middle, half) = (hinge.origin + hinge.step * from.midpoint(to), hinge.step * ((to - from) / 2.0));
    let chart = &site.chart;
    let on_face = |at: Vec2| chart.corner + chart.steps[0] * at.x + chart.steps[1] * at.y;
    let corners = domain.corners();
    let mean = corners.iter().sum::<Vec2>() / corners.len() as f32;
    let toward = (on_face(mean).normalize() - middle * site.closeness).normalize();
    let edge = hinge.step / hinge.length;
    let outward = edge.cross(toward).try_normalize().unwrap_or_else(|| toward.any_orthonormal_vector());
    // Measured square to the edge, the cone is as thin as the wedge however far the edge reaches in depth.
    let spread = site.angle + hinge.length * site.closeness;
    let axis = if edge.cross(toward).length() > END_ON * spread { outward.cross(edge) } else { toward };
    let across = [outward, axis.cross(outward)];

    // Each slope is a ratio of linear functions, so its extremes are at corners.
    let (mut low, mut high, mut is_bounded) = (Vec2::INFINITY, Vec2::NEG_INFINITY, true);
    let mut include = |ray: Vec3| {
        let slopes = Vec2::new(ray.dot(across[0]), ray.dot(across[1])) / ray.dot(axis);
        (low, high, is_bounded) = (low.min(slopes), high.max(slopes), is_bounded && ray.dot(axis) > 1e-3);
    };
    for &at in corners {
        if site.closeness == 0.0 {
            include(on_face(at));
            continue;
        }
        for (end, excess) in [middle - half, middle + half].into_iter().flat_map(|end| [(end, 0.0), (end, chart.bulge)])
        {
            include(on_face(at) - end * (site.closeness * (chart.norm.at(at) + excess)));
        }
    }
    let (rise, push) = (axis.dot(half).abs(), 2.0 * PUSH * hinge.tolerance);
    let wall = |index: usize| {
        if !is_bounded {
            return Wall { normal: across[index], waist: f32::MAX / 2.0, slope: 0.0 };
        }
        let (normal, slope) =
            (across[index] - axis * low[index].midpoint(high[index]), (high[index] - low[index]) / 2.0 + 1e-5);
        Wall { normal, waist: normal.dot(half).abs() + slope * rise + push * (normal.length() + slope), slope }
    };
    let is_one_sided = hinge.showing.cover() == Cover::InFront && is_bounded;
    Cone { middle, toward, axis, floor: if is_one_sided { -rise - push } else { f32::MIN }, walls: [wall(0), wall(1)] }
}

/// The two outermost blades of an edge. All others lie between them, so none cuts a plate that is on the model's side of
/// both. The edge's own faces and their neighbours are such plates, and no cone can leave those out.
#[derive(Clone, Copy)]
pub(super) struct Swing {
    origin: Vec3,
    outward: [Vec3; 2],
    /// A corner that is no further outside both than this is inside every blade between them.
    margin: f32,
}

impl Swing {
    /// `None` for inner edges, in perspective, and where the blades turn too far.
    pub fn new(hinge: &Hinge, site: &Site, domain: &Domain) -> Option<Self> {
        let axis = match hinge.showing {
            Showing::Forward if site.closeness == 0.0 => hinge.step,
            Showing::Reversed if site.closeness == 0.0 => -hinge.step,
            _ => return None,
        };
        let chart = &site.chart;
        // In double precision, as the edge may be nearly end-on.
        let outward_at = |at: &Vec2| {
            let direction = chart.corner + chart.steps[0] * at.x + chart.steps[1] * at.y;
            axis.as_dvec3().cross(direction.as_dvec3()).normalize_or_zero().as_vec3()
        };
        let all: ArrayVec<Vec3, 8> = domain.corners().iter().map(outward_at).collect();
        let middle = all.iter().sum::<Vec3>().try_normalize()?;
        let cosine = all.iter().map(|outward| outward.dot(middle)).fold(1.0, f32::min);
        let aside = axis.cross(middle);
        let by_turn = |a: &&Vec3, b: &&Vec3| a.dot(aside).total_cmp(&b.dot(aside));
        let outward = [*all.iter().min_by(by_turn)?, *all.iter().max_by(by_turn)?];
        (cosine > 0.2).then_some(Self { origin: hinge.origin, outward, margin: hinge.tolerance * cosine })
    }

    #[inline(always)]
    pub fn may_cut(&self, plate: &Plate) -> bool {
        let plate = plate.moved(-self.origin);
        plate.dot(self.outward[0]).max(plate.dot(self.outward[1])).cmpgt(Vec4::splat(self.margin)).any()
    }
}
