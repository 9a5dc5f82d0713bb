//! The segment, which is what every lookup and extractor answers with, and the filters that drop short ones.

use core::fmt;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::SegmentKind;
use super::frame::Frame;
use super::ids::EdgeId;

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
    pub(crate) tail: Tail,
}

/// The last three words of a segment: a union of a [`Label`], which is all that users see, and a [`Tracing`].
/// Ordering loops needs scratch space for each segment, and there is no allocator, so it borrows these words.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(transparent)]
pub(crate) struct Tail([u32; 3]);

/// What a segment is, and where it stands among the loops.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label {
    pub kind: SegmentKind,
    /// From 1, or 0 if the segments have not been ordered.
    pub loop_number: u32,
    /// Its place in its loop, from 0.
    pub place: u32,
}

/// What is known of a segment of the outline while loops are being ordered.
#[derive(Clone, Copy)]
pub(super) struct Tracing {
    /// Where it starts in the image.
    pub start: Vec2,
    /// The index that it is to be moved to.
    pub destination: u32,
}

impl Tail {
    #[inline(always)]
    pub(super) const fn from_label(label: Label) -> Self {
        Self([label.kind as u32, label.loop_number, label.place])
    }

    #[inline(always)]
    pub(super) fn label(self) -> Label {
        let [kind, loop_number, place] = self.0;
        let kind = match kind {
            1 => SegmentKind::Contour,
            2 => SegmentKind::Crease,
            _ => SegmentKind::Outline,
        };
        Label { kind, loop_number, place }
    }

    #[inline(always)]
    pub(super) fn from_tracing(tracing: Tracing) -> Self {
        Self([tracing.start.x.to_bits(), tracing.start.y.to_bits(), tracing.destination])
    }

    #[inline(always)]
    pub(super) fn tracing(self) -> Tracing {
        let [x, y, destination] = self.0;
        Tracing { start: Vec2::new(f32::from_bits(x), f32::from_bits(y)), destination }
    }
}

impl fmt::Debug for Tail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label().fmt(f)
    }
}

impl Segment {
    /// A blank, to fill a buffer with: `[Segment::EMPTY; 512]`.
    pub const EMPTY: Self = Self { a: [0.0; 3], b: [0.0; 3], t_in: 0.0, t_out: 0.0, edge: 0, tail: Tail([0; 3]) };

    /// The part of the edge `ends`, which is in the local frame, between two parameters.
    #[inline(always)]
    pub(crate) fn on_edge(
        frame: &Frame,
        edge: EdgeId,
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
            edge: edge.0,
            tail: Tail::from_label(Label { kind, loop_number: 0, place: 0 }),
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
        self.tail.label().kind
    }

    /// The number of its loop, from 1; 0 unless it was [ordered](crate::Viewpoint::order_loops).
    pub fn loop_number(&self) -> u32 {
        self.tail.label().loop_number
    }

    /// The length in 3D.
    pub fn length(&self) -> f64 {
        DVec3::from(self.a).distance(self.b.into())
    }
}

/// Drops segments that are short, and edges of which little shows. Zero turns either test off.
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
        let mut kept = 0;
        let mut start = 0;
        while let Some(first) = segments.get(start) {
            let count = segments[start..].iter().take_while(|other| other.edge == first.edge).count();
            let visible: f32 = segments[start..start + count].iter().map(|own| (own.t_out - own.t_in).abs()).sum();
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
