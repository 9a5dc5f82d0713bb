use crate::model::Model;
use crate::runtime::view::{Segment, SegmentKind};

/// A visible stretch of an edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub edge: u32,
    /// Edge parameters, rising.
    pub range: [f32; 2],
    /// Whether it runs against the edge.
    pub reversed: bool,
    pub kind: SegmentKind,
}

impl Stretch {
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
