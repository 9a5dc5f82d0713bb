//! The directions in which a span is likeliest to be wrong: just past a visual event, where one of its plates stops
//! covering the edge's line.
//!
//! ```text
//!     ┌────×┬───────┬×────┐     A plate is cut by the blades of a strip of directions. If another plate is needed
//!     │     │ plate │     │     beyond the strip, it is needed right beside it. And a shadow slides furthest along
//!     │     │ cuts  │     │     the edge at the border of the domain. So the samples × find faults that it would
//!     └────×┴───────┴×────┘     take many more to find by chance.
//! ```
//!
//! The events are found by walking round the domain. Along each side, the offset of each of the plate's corners from
//! the blade is linear, and the strip lies between the first and the last change of sign.

use glam::{Vec2, Vec4};

use super::candidate::WingedEdge;
use super::wedge::Domain;
use crate::runtime::view::blade::{PUSH, Plate};
use crate::sweep::patch_geometry::PatchGeometry;

/// How far past the strip a sample lies, as a share of a side of the domain. A narrower gap is not worth a plate.
const BEYOND: f32 = 0.0015;
/// The domain is shrunk by this share, as the view may be degenerate on its border.
const INSET: f32 = 0.004;

/// Appends the points of the chart just past a plate's events. An inner edge gets none, since its blade may be turned
/// either way.
pub(super) fn add(winged: &WingedEdge, patch: &PatchGeometry, domain: &Domain, plate: &Plate, points: &mut Vec<Vec2>) {
    let Some(axis) = winged.directed_step() else { return };
    let chart = &patch.chart;
    let plate = plate.moved(-winged.origin);
    // The offsets of the plate's corners from the blade, times a positive number. They are linear in the point, or
    // in perspective nearly so.
    let offsets_at = |at: Vec2| {
        let direction = chart.direction(at);
        let outward = axis.cross(direction - winged.origin * (patch.closeness * chart.norm.at(at)));
        plate.dot(outward) - PUSH * winged.tolerance * outward.length()
    };
    let corners = domain.corners();
    let middle = domain.middle();
    let mut start = corners[corners.len() - 1].lerp(middle, INSET);
    let mut before = offsets_at(start);
    for corner in corners {
        let end = corner.lerp(middle, INSET);
        let after = offsets_at(end);
        let is_outside = [before, after].map(|offsets| offsets.cmpgt(Vec4::ZERO));
        let crosses = is_outside[0] ^ is_outside[1];
        if crosses.any() {
            let shares = before / (before - after);
            // At each end of this side, whether the whole plate lies to one side of the blade.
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
