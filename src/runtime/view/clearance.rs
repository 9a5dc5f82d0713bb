//! How far the model and the background run from a point of the outline, along that point's normal in the image.
//!
//! ```text
//!     ▒▒▒▒▒▒▒▒▒▒▒▒▒▒│              │▒▒▒▒▒
//!     │◀── inward ──●── outward ──▶│▒▒▒▒▒
//!     ▒▒▒▒▒▒▒▒▒▒▒▒▒▒│              │▒▒▒▒▒
//! ```
//!
//! Each ends at the nearest segment that crosses the normal's line in the sense opposite to the point's own segment.

use arrayvec::ArrayVec;
use glam::DVec3;

use super::{OrientedPoint, Segment, SegmentKind, Viewpoint};

/// A crossing within this share of the diagonal is the point's own segment, or a copy of it.
const OWN: f64 = 1e-5;
/// The segments that are held at once where there is no buffer. A microcontroller has little stack.
const HELD: usize = if cfg!(target_os = "none") { 8 } else { 64 };

/// How far the image stays the same along the normal of a point of the outline. A tracker passes over a point on a thin
/// part or at a slit, where either is short. Lengths are in the model's units, at the point's depth.
///
/// The layout is that of `aspect_clearance` in the C header.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Clearance {
    pub(crate) inward: f64,
    pub(crate) outward: f64,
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

impl Clearance {
    /// Before any segment has been met.
    const OPEN: Self = Self { inward: f64::INFINITY, outward: f64::INFINITY };

    /// A model that never ends has a gap in its outline.
    fn closed(self) -> Self {
        Self { inward: if self.inward.is_finite() { self.inward } else { 0.0 }, ..self }
    }
}

/// The line in the image through a point and along its normal. It is the plane through those and the viewer.
struct NormalLine {
    position: DVec3,
    normal: DVec3,
    tangent: DVec3,
    /// Toward the viewer, and as long as one over the distance.
    closeness: DVec3,
    own: f64,
}

impl NormalLine {
    fn new(viewpoint: &Viewpoint, point: &OrientedPoint) -> Self {
        let position = DVec3::from(point.position);
        let normal = DVec3::from(point.normal);
        let (toward, length) = viewpoint.ray(position).normalize_and_length();
        let closeness = viewpoint.distance().map_or(DVec3::ZERO, |distance| toward / (distance * length));
        Self { position, normal, tangent: toward.cross(normal), closeness, own: OWN * viewpoint.diagonal() }
    }

    /// Shortens a clearance to where a segment crosses the line.
    #[inline]
    fn narrow(&self, clearance: &mut Clearance, segment: &Segment) {
        let a = DVec3::from(segment.a) - self.position;
        let b = DVec3::from(segment.b) - self.position;
        let start = a.dot(self.tangent);
        let end = b.dot(self.tangent);
        // Only a segment that runs the other way ends the model or the background. Others are strays.
        if start > 0.0 && end <= 0.0 {
            let crossing = a.lerp(b, start / (start - end));
            let distance = crossing.dot(self.normal) / (1.0 - crossing.dot(self.closeness));
            if distance > self.own {
                clearance.outward = clearance.outward.min(distance);
            } else if distance < -self.own {
                clearance.inward = clearance.inward.min(-distance);
            }
        }
    }
}

impl Viewpoint {
    /// The clearance of a point of the outline in `segments`. Takes time in proportion to their number.
    pub fn clearance(&self, segments: &[Segment], point: &OrientedPoint) -> Clearance {
        let line = NormalLine::new(self, point);
        let mut clearance = Clearance::OPEN;
        for segment in segments.iter().filter(|segment| segment.kind() == SegmentKind::Outline) {
            line.narrow(&mut clearance, segment);
        }
        clearance.closed()
    }

    /// The clearances of many points, for an outline that `look_up` hands over one segment at a time.
    pub(crate) fn clearances_along<E>(
        &self,
        points: &[OrientedPoint],
        clearances: &mut [Clearance],
        look_up: impl FnOnce(&mut dyn FnMut(&Segment)) -> Result<(), E>,
    ) -> Result<(), E> {
        let measure = |segments: &[Segment], clearances: &mut [Clearance]| {
            for (point, clearance) in points.iter().zip(clearances) {
                let line = NormalLine::new(self, point);
                segments.iter().for_each(|segment| line.narrow(clearance, segment));
            }
        };
        // A few at a time, so that each point's line is set up less often.
        let mut held = ArrayVec::<Segment, HELD>::new();
        clearances.fill(Clearance::OPEN);
        look_up(&mut |segment| {
            if held.is_full() {
                measure(&held, clearances);
                held.clear();
            }
            held.push(*segment);
        })?;
        measure(&held, clearances);
        clearances.iter_mut().for_each(|clearance| *clearance = clearance.closed());
        Ok(())
    }
}
