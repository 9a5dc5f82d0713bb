use glam::{DVec3, Vec3, Vec4};

use super::SegmentKind;
use super::frame::Frame;

/// The visible part of one model edge, from `a` to `b`, in the model's frame and units.
///
/// The layout is that of `aspect_segment` in the C header, and every bit pattern is valid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Segment {
    pub(crate) a: [f64; 3],
    pub(crate) b: [f64; 3],
    pub(crate) t_in: f32,
    pub(crate) t_out: f32,
    pub(crate) edge: u32,
    pub(crate) kind: u32,
    pub(crate) chain: u32,
    pub(crate) place: u32,
}

impl Segment {
    /// A blank, to fill a buffer with: `[Segment::EMPTY; 512]`.
    pub const EMPTY: Self =
        Self { a: [0.0; 3], b: [0.0; 3], t_in: 0.0, t_out: 0.0, edge: 0, kind: 0, chain: 0, place: 0 };

    /// The part of the edge `ends`, which is in the local frame, between two parameters.
    #[inline(always)]
    pub(crate) fn on_edge(
        frame: &Frame,
        edge: u32,
        ends: [Vec3; 2],
        [t_in, t_out]: [f32; 2],
        kind: SegmentKind,
    ) -> Self {
        let [first, second] = ends.map(|end| end.extend(0.0));
        // In four lanes throughout, of which the last is spare.
        let centre = frame.centre.extend(0.0).to_array();
        let at = |t: Vec4| {
            // Whole edges end on their vertices to the bit.
            let local = Vec4::select(t.cmpeq(Vec4::ONE), second, first + (second - first) * t).to_array();
            let [x, y, z, _]: [f64; 4] =
                core::array::from_fn(|axis| centre[axis] + f64::from(local[axis]) * frame.unit);
            [x, y, z]
        };
        Self {
            a: at(Vec4::splat(t_in)),
            b: at(Vec4::splat(t_out)),
            t_in,
            t_out,
            edge,
            kind: kind as u32,
            chain: 0,
            place: 0,
        }
    }

    /// The start.
    pub fn a(&self) -> [f64; 3] {
        self.a
    }

    /// The end.
    pub fn b(&self) -> [f64; 3] {
        self.b
    }

    /// The id of the model edge.
    pub fn edge(&self) -> u32 {
        self.edge
    }

    /// Where `a` lies on the edge: 0 at its first vertex, 1 at its second.
    pub fn t_in(&self) -> f32 {
        self.t_in
    }

    /// Where `b` lies on the edge. Less than `t_in` if the segment runs against its edge.
    pub fn t_out(&self) -> f32 {
        self.t_out
    }

    /// Outline, contour or crease.
    pub fn kind(&self) -> SegmentKind {
        match self.kind {
            1 => SegmentKind::Contour,
            2 => SegmentKind::Crease,
            _ => SegmentKind::Outline,
        }
    }

    /// The number of its loop, from 1; 0 unless it was [ordered](crate::Viewpoint::order_loops).
    pub fn loop_number(&self) -> u32 {
        self.chain
    }

    /// The length in 3D.
    pub fn length(&self) -> f64 {
        DVec3::from(self.a).distance(self.b.into())
    }
}

/// The paper's two filters. Zero turns one off.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Filter {
    /// In the model's units.
    pub min_length: f64,
    /// A share of the edge.
    pub min_visible: f32,
}

impl Filter {
    /// Moves the segments that pass to the front and counts them. Those of one edge must be adjacent.
    #[inline]
    pub fn apply(&self, segments: &mut [Segment]) -> usize {
        if self.min_length <= 0.0 && self.min_visible <= 0.0 {
            return segments.len();
        }
        let (mut kept, mut start) = (0, 0);
        while let Some(first) = segments.get(start) {
            let run = segments[start..].iter().take_while(|other| other.edge == first.edge);
            let (count, visible) = run.fold((0, 0.0), |(n, share), s| (n + 1, share + (s.t_out - s.t_in).abs()));
            for index in start..start + count {
                if visible >= self.min_visible && segments[index].length() >= self.min_length {
                    segments[kept] = segments[index];
                    kept += 1;
                }
            }
            start += count;
        }
        kept
    }
}
