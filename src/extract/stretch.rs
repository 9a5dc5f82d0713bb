//! A visible stretch of an edge: what extraction works on until it gives a [`Segment`].
//!
//! A stretch is a range of edge parameters, from 0 at the edge's first vertex to 1 at its second. It holds no
//! coordinates, so the sweep can store it, and cutting it loses nothing to rounding.

use crate::model::Model;
use crate::runtime::view::ids::EdgeId;
use crate::runtime::view::{Segment, SegmentKind};

/// A visible stretch of an edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub edge: EdgeId,
    /// Edge parameters, rising.
    pub range: [f32; 2],
    /// Whether it runs against the edge, so as to have the model on its left.
    pub reversed: bool,
    pub kind: SegmentKind,
}

impl Stretch {
    /// All of an edge.
    pub fn whole(edge: EdgeId, reversed: bool, kind: SegmentKind) -> Self {
        Self { edge, range: [0.0, 1.0], reversed, kind }
    }

    /// Whether it reaches the edge's first vertex, for an `end` of 0, or its second, for 1.
    pub fn reaches_vertex(&self, end: usize) -> bool {
        self.range[end] == end as f32
    }

    /// The edge parameters of its start and of its end.
    fn directed(&self) -> [f32; 2] {
        let [low, high] = self.range;
        if self.reversed { [high, low] } else { [low, high] }
    }

    /// From where it starts to where it ends, in the local frame.
    pub fn ends(&self, model: &Model) -> [glam::Vec3; 2] {
        let [a, b] = model.ends(self.edge);
        self.directed().map(|t| a.lerp(b, t))
    }

    pub fn segment(&self, model: &Model) -> Segment {
        Segment::on_edge(&model.frame, self.edge, model.ends(self.edge), self.directed(), self.kind)
    }
}
