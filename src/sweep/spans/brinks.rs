//! The directions in which a span is likeliest to be wrong: just past where one of its plates stops covering it.
//!
//! ```text
//!     ┌────────────×┬─────┐     A plate is cut by the blades of a strip of directions. If another is needed beyond
//!     │     │ plate │     │     the strip, it is needed right beside it. What hides an edge slides along it most at
//!     │    ×│       │     │     the border of the domain. So the samples × find what it would take many more to find
//!     └─────┴───────┴×────┘     by chance.
//! ```

use glam::{Vec2, Vec4};

use super::subject::{Hinge, Showing};
use super::wedge::Domain;
use crate::runtime::view::blade::{PUSH, Plate};
use crate::sweep::site::Site;

/// How far past the strip a sample lies, as a share of a side of the domain. A narrower gap is not worth a plate.
const BEYOND: f32 = 0.0015;
/// The domain is shrunk by this share, as the view may be degenerate on its border.
const INSET: f32 = 0.004;

/// Adds the points of the chart. It adds none for an inner edge, whose blade may be turned either way.
pub(super) fn add(hinge: &Hinge, site: &Site, domain: &Domain, plate: &Plate, points: &mut Vec<Vec2>) {
    let axis = match hinge.showing {
        Showing::Forward => hinge.step,
        Showing::Reversed => -hinge.step,
        Showing::Contour | Showing::Crease => return,
    };
    let chart = &site.chart;
    let plate = plate.moved(-hinge.origin);
    // Of the plate's corners, times a positive number. They are linear in the point, or in perspective nearly so.
    let offsets_at = |at: Vec2| {
        let direction = chart.corner + chart.steps[0] * at.x + chart.steps[1] * at.y;
        let outward = axis.cross(direction - hinge.origin * (site.closeness * chart.norm.at(at)));
        plate.dot(outward) - PUSH * hinge.tolerance * outward.length()
    };
    let corners = domain.corners();
    let middle = corners.iter().sum::<Vec2>() / corners.len() as f32;
    let mut start = corners[corners.len() - 1].lerp(middle, INSET);
    let mut before = offsets_at(start);
    for corner in corners {
        let end = corner.lerp(middle, INSET);
        let after = offsets_at(end);
        let is_outside = [before, after].map(|offsets| offsets.cmpgt(Vec4::ZERO));
        let crosses = is_outside[0] ^ is_outside[1];
        if crosses.any() {
            let shares = before / (before - after);
            let is_clear = is_outside.map(|corners| corners.all() || !corners.any());
            let first = Vec4::select(crosses, shares, Vec4::ONE).min_element() - BEYOND;
            let last = Vec4::select(crosses, shares, Vec4::ZERO).max_element() + BEYOND;
            points.extend((is_clear[0] && first > 0.0).then(|| start.lerp(end, first)));
            points.extend((is_clear[1] && last < 1.0).then(|| start.lerp(end, last)));
        }
        start = end;
        before = after;
    }
}
