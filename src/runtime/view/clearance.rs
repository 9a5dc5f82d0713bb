//! How far model and background run from a point of the outline.

use glam::DVec3;

use super::{OrientedPoint, Segment, SegmentKind, Viewpoint};

/// A crossing within this share of the diagonal is the point's own segment, or a copy of it.
const OWN: f64 = 1e-5;

/// How far the image stays the same along the normal of a point of the outline. A tracker passes over a point on a thin
/// part or at a slit, where either is short. Lengths are in the model's units, at the point's depth.
///
/// The layout is that of `aspect_clearance` in the C header.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Clearance {
    inward: f64,
    outward: f64,
}

impl Clearance {
    /// A blank, to fill a buffer with.
    pub const EMPTY: Self = Self { inward: 0.0, outward: 0.0 };

    /// How far the model runs, against the normal. It is 0 if the outline has a gap where it would end.
    pub fn inward(&self) -> f64 {
        self.inward
    }

    /// How far the background runs, along the normal. Infinite if no more of the model lies that way.
    pub fn outward(&self) -> f64 {
        self.outward
    }
}

impl Viewpoint {
    /// The clearance of a point of the outline in `segments`. Takes time in proportion to their number.
    pub fn clearance(&self, segments: &[Segment], point: &OrientedPoint) -> Clearance {
        let (position, normal) = (DVec3::from(point.position), DVec3::from(point.normal));
        // The plane through the point, its normal and the viewer is a line in any image.
        let ray = self.ray(position);
        let (toward, closeness) =
            (ray.normalize(), self.distance().map_or(0.0, |distance| 1.0 / (distance * ray.length())));
        let (tangent, own) = (toward.cross(normal), OWN * self.diagonal());
        let mut clearance = Clearance { inward: f64::INFINITY, outward: f64::INFINITY };
        for segment in segments.iter().filter(|segment| segment.kind() == SegmentKind::Outline) {
            let (a, b) = (DVec3::from(segment.a) - position, DVec3::from(segment.b) - position);
            let (start, end) = (a.dot(tangent), b.dot(tangent));
            if (start > 0.0) != (end > 0.0) {
                let crossing = a.lerp(b, start / (start - end));
                let distance = crossing.dot(normal) / (1.0 - crossing.dot(toward) * closeness);
                // Only a segment that runs the other way ends the model or the background. Others are strays.
                match start > 0.0 {
                    true if distance > own => clearance.outward = clearance.outward.min(distance),
                    true if distance < -own => clearance.inward = clearance.inward.min(-distance),
                    _ => {}
                }
            }
        }
        Clearance { inward: if clearance.inward.is_finite() { clearance.inward } else { 0.0 }, ..clearance }
    }
}
