//! The cone that holds all lines of sight through a stretch of an edge, for the directions of a domain.

use glam::{Vec2, Vec3};

use super::subject::Hinge;
use super::wedge::Domain;
use crate::model::bvh::{Cone, Wall};
use crate::runtime::view::blade::{Cover, PUSH};
use crate::sweep::site::Site;

/// An edge within so many patch widths of end-on has no steady plane through it to measure from.
const END_ON: f32 = 2.0;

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
