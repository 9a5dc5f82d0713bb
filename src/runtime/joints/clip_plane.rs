//! The image plane in which the outlines of a model's links are compared.
//!
//! It passes through the model's centre, square to the line of sight, and is measured in diagonals. A point is
//! projected on to it from the eye, or along the line of sight if the eye is far off.

use glam::{DVec2, DVec3, Vec2};

use crate::runtime::view::{Segment, Viewpoint};

/// The plane's axes are turned by this complex number, since many segments would otherwise be level with a point that
/// is tested.
const SLANT: DVec2 = DVec2::new(0.96, 0.28);

/// The projection of one viewpoint.
#[derive(Clone, Copy)]
pub(super) struct ClipPlane {
    centre: DVec3,
    /// The plane's axes in the model's frame, over the diagonal.
    axes: [DVec3; 2],
    /// The gradient of [`depth`](Self::depth), which is 0 for a far eye.
    away: DVec3,
}

impl ClipPlane {
    pub fn new(viewpoint: &Viewpoint) -> Self {
        let pose = viewpoint.pose();
        let right = DVec3::from(pose.right()) / viewpoint.diagonal();
        let up = DVec3::from(pose.up()) / viewpoint.diagonal();
        let away = viewpoint.distance().map_or(DVec3::ZERO, |distance| pose.toward() / -distance);
        Self {
            centre: viewpoint.centre(),
            axes: [right * SLANT.x - up * SLANT.y, right * SLANT.y + up * SLANT.x],
            away,
        }
    }

    /// Where a point of the model's frame lies on the plane.
    #[inline(always)]
    pub fn place(&self, point: DVec3) -> Vec2 {
        let offset = point - self.centre;
        DVec2::new(offset.dot(self.axes[0]), offset.dot(self.axes[1])).as_vec2() / self.depth(point) as f32
    }

    /// A point's depth as a multiple of the centre's.
    #[inline(always)]
    pub fn depth(&self, point: DVec3) -> f64 {
        1.0 + (point - self.centre).dot(self.away)
    }

    /// The part of a segment between two shares of its line on the plane.
    #[inline(always)]
    pub fn part(&self, segment: &Segment, shares: [f32; 2]) -> Segment {
        if shares == [0.0, 1.0] {
            return *segment;
        }
        let a = DVec3::from(segment.a);
        let b = DVec3::from(segment.b);
        // Even steps in the image are uneven along an edge in perspective.
        let [from, to] = shares.map(f64::from).map(|share| {
            let near = share * self.depth(a);
            near / (near + (1.0 - share) * self.depth(b))
        });
        let parameter = |share: f64| segment.t_in * (1.0 - share as f32) + segment.t_out * share as f32;
        let point = |share: f64| (a * (1.0 - share) + b * share).into();
        Segment { a: point(from), b: point(to), t_in: parameter(from), t_out: parameter(to), ..*segment }
    }
}
