//! The exact extractor: every contour edge, less what any plate covers.
//!
//! No pixel decides anything, so it finds holes of any size. It is the truth that stores and the colour-ID extractor
//! are measured against. Inner edges are found the same way, except that only plates in front hide them.

use super::clipper::Clipper;
use super::contours::ContourFilter;
use super::occlusion_mask::OcclusionMask;
use super::overlap::Overlaps;
use super::stretch::Stretch;
use crate::model::Model;
use crate::runtime::view::SegmentKind;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::EdgeId;

/// For each edge of a model, whether its faces turn enough for it to show as an inner edge from any side.
pub(crate) struct Creases(Vec<bool>);

impl Creases {
    /// `angle` is the least turn, in degrees.
    pub fn new(model: &Model, angle: f64) -> Self {
        let cosine = libm::cos(angle.to_radians()) as f32;
        Self(model.edge_ids().map(|edge| model.is_crease(edge, cosine)).collect())
    }

    pub fn has(&self, edge: EdgeId) -> bool {
        self.0[edge.index()]
    }
}

pub(crate) struct ExactExtractor<'m> {
    pub clipper: Clipper<'m>,
    pub overlaps: Overlaps,
    contours: Vec<EdgeId>,
    /// Made when it is first needed, since the colour-ID extractor uses only the clipper.
    mask: Option<OcclusionMask>,
}

impl<'m> ExactExtractor<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { clipper: Clipper::new(model), overlaps: Overlaps::default(), contours: Vec::new(), mask: None }
    }

    /// The outline among the filter's edges, each stretch once, in order of edge.
    pub fn outline(&mut self, contour_filter: &ContourFilter, sight: &Sight) -> Vec<Stretch> {
        let mut found = Vec::new();
        contour_filter.pass(sight, &mut self.contours);
        let model = self.clipper.model;
        self.mask.get_or_insert_with(|| OcclusionMask::new(model)).remove_covered(model, sight, &mut self.contours);
        for &edge in &self.contours {
            self.clipper.outline(edge, sight, &mut found);
        }
        self.overlaps.remove(self.clipper.model, sight, found)
    }

    /// The visible creases and contours that do not lie on `outline`, each stretch once, in order of edge.
    pub fn inner(&mut self, creases: &Creases, sight: &Sight, outline: &[Stretch]) -> Vec<Stretch> {
        let mut found = Vec::new();
        for edge in self.clipper.model.edge_ids() {
            self.clipper.inner(edge, creases.has(edge), sight, &mut found);
        }
        self.without_outline(outline, sight, &found)
    }

    /// Visible stretches, each once, less those that lie on `outline`.
    pub fn without_outline(&mut self, outline: &[Stretch], sight: &Sight, visible: &[Stretch]) -> Vec<Stretch> {
        let mut inner = self.overlaps.remove(self.clipper.model, sight, [outline, visible].concat());
        inner.retain(|stretch| stretch.kind != SegmentKind::Outline);
        inner
    }
}
