//! Outlines on demand: the colour-ID extractor, the exact extractor, and the measure of one answer against another.

pub(crate) mod clipper;
mod colour_id;
pub(crate) mod contours;
pub(crate) mod exact;
mod extractor;
mod islands;
mod overlap;
pub(crate) mod raster;
pub(crate) mod score;
pub(crate) mod surface;

pub(crate) use colour_id::ColourId;
pub use extractor::{ExtractOptions, Extractor, Method};
pub use raster::IdImage;

use crate::model::Model;
use crate::view::{Segment, SegmentKind};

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
    /// From where it starts to where it ends, in the local frame.
    pub fn ends(&self, model: &Model) -> [glam::Vec3; 2] {
        let ([a, b], [low, high]) = (model.ends(self.edge), self.range);
        (if self.reversed { [high, low] } else { [low, high] }).map(|t| a.lerp(b, t))
    }

    pub fn segment(&self, model: &Model) -> Segment {
        let [low, high] = self.range;
        Segment::on_edge(
            &model.frame,
            self.edge,
            model.ends(self.edge),
            if self.reversed { [high, low] } else { [low, high] },
            self.kind,
        )
    }
}
