//! The exact extractor: every contour edge, less what any plate covers. No pixels.

use super::Stretch;
use super::clipper::Clipper;
use super::contours::Sieve;
use super::overlap::Overlaps;
use super::shade::Shade;
use crate::model::Model;
use crate::runtime::view::SegmentKind;
use crate::runtime::view::blade::Sight;

/// The edges of a model that can show as inner edges from any side.
pub(crate) struct Creases(Vec<bool>);

impl Creases {
    pub fn new(model: &Model, angle: f64) -> Self {
        let cosine = libm::cos(angle.to_radians()) as f32;
        Self((0..model.edges.len() as u32).map(|edge| model.is_crease(edge, cosine)).collect())
    }

    pub fn has(&self, edge: u32) -> bool {
        self.0[edge as usize]
    }
}

pub(crate) struct Exact<'m> {
    pub clipper: Clipper<'m>,
    pub overlaps: Overlaps,
    contours: Vec<u32>,
    shade: Option<Shade>,
}

impl<'m> Exact<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { clipper: Clipper::new(model), overlaps: Overlaps::default(), contours: Vec::new(), shade: None }
    }

    /// The outline among the sieve's edges, each stretch once, in order of edge.
    pub fn outline(&mut self, sieve: &Sieve, sight: &Sight) -> Vec<Stretch> {
        let mut found = Vec::new();
        sieve.pass(sight, &mut self.contours);
        let model = self.clipper.model;
        self.shade.get_or_insert_with(|| Shade::new(model)).sift(model, sight, &mut self.contours);
        for &edge in &self.contours {
            self.clipper.outline(edge, sight, &mut found);
        }
        self.overlaps.remove(self.clipper.model, sight, found)
    }

    /// The visible creases and contours that do not lie on `outline`, each stretch once, in order of edge.
    pub fn inner(&mut self, creases: &Creases, sight: &Sight, outline: &[Stretch]) -> Vec<Stretch> {
        let mut found = Vec::new();
        for edge in 0..self.clipper.model.edges.len() as u32 {
            self.clipper.inner(edge, creases.has(edge), sight, &mut found);
        }
        self.beside(outline, sight, &found)
    }

    /// Visible stretches, each once, less those that lie on `outline`.
    pub fn beside(&mut self, outline: &[Stretch], sight: &Sight, visible: &[Stretch]) -> Vec<Stretch> {
        let mut inner = self.overlaps.remove(self.clipper.model, sight, [outline, visible].concat());
        inner.retain(|stretch| stretch.kind != SegmentKind::Outline);
        inner
    }
}
