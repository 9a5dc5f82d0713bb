//! Points with normals, and how they are spaced along an outline whose segments are all at hand.
//!
//! The segments are put in order along their loops. With a total length L in the image, point n of N then lies
//! (n + ½) L / N along them.

use glam::DVec3;

use super::{Segment, Viewpoint};

/// A point of the model with a unit normal, in the model's frame and units.
///
/// The layout is that of `aspect_point` in the C header.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct OrientedPoint {
    pub(crate) position: [f64; 3],
    pub(crate) normal: [f64; 3],
}

impl OrientedPoint {
    /// A blank, to fill a buffer with.
    pub const EMPTY: Self = Self { position: [0.0; 3], normal: [0.0; 3] };

    /// Where the point is.
    pub fn position(&self) -> [f64; 3] {
        self.position
    }

    /// On the outline: square to the edge and the line of sight, away from the model.
    /// On the surface: the face's normal, on the viewer's side.
    pub fn normal(&self) -> [f64; 3] {
        self.normal
    }
}

impl Viewpoint {
    /// A point of the surface, with its normal turned to the viewer's side.
    pub(crate) fn facing(&self, position: DVec3, normal: DVec3) -> OrientedPoint {
        let normal = if normal.dot(self.ray(position)) < 0.0 { -normal } else { normal };
        OrientedPoint { position: position.into(), normal: normal.normalize_or_zero().into() }
    }

    /// Fills `points` with points spaced evenly, in the image, along the outline in `segments`, which it
    /// [orders](Self::order_loops) first. Returns all of `points`, or none if there is no outline. Does not allocate.
    pub fn outline_points<'p>(
        &self,
        segments: &mut [Segment],
        points: &'p mut [OrientedPoint],
    ) -> &'p mut [OrientedPoint] {
        let count = self.order_loops(segments);
        let outline = &segments[..count];
        let seen = |segment: &Segment| [segment.a, segment.b].map(|end| self.place_and_depth(end.into()));
        let length = |segment: &Segment| seen(segment)[0].0.distance(seen(segment)[1].0);
        let spacing = outline.iter().map(length).sum::<f64>() / points.len() as f64;
        let mut filled = 0;
        let mut walked = 0.0;
        for segment in outline {
            let a = DVec3::from(segment.a);
            let b = DVec3::from(segment.b);
            let length = length(segment);
            let normal = (b - a).cross(self.ray(a)).normalize_or_zero().into();
            let [(_, depth_a), (_, depth_b)] = seen(segment);
            while filled < points.len() && (filled as f64 + 0.5) * spacing < walked + length {
                let share = ((filled as f64 + 0.5) * spacing - walked) / length;
                // Even steps in the image are uneven along an edge in perspective.
                let t = share * depth_a / (share * depth_a + (1.0 - share) * depth_b);
                points[filled] = OrientedPoint { position: a.lerp(b, t).into(), normal };
                filled += 1;
            }
            walked += length;
        }
        &mut points[..filled]
    }

    /// The id of the edge that each point lies on, for points and segments as
    /// [`outline_points`](Self::outline_points) left them.
    pub fn edges_under(&self, segments: &[Segment], points: &[OrientedPoint]) -> impl Iterator<Item = Option<u32>> {
        let slack = 1e-10 * self.diagonal();
        let mut rest = segments;
        points.iter().map(move |point| {
            let to = |end: [f64; 3]| DVec3::from(end).distance(point.position.into());
            rest = &rest[rest.iter().position(|own| to(own.a) + to(own.b) - own.length() < slack)?..];
            Some(rest[0].edge)
        })
    }
}
