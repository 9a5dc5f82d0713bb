//! The exact extractor: every contour edge, less what any plate covers. No pixels.

use super::Stretch;
use super::clipper::Clipper;
use super::contours::Sieve;
use super::overlap::Overlaps;
use crate::lookup::refined::classify;
use crate::model::Model;
use crate::view::blade::{Blade, Cover, Sight};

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
}

impl<'m> Exact<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { clipper: Clipper::new(model), overlaps: Overlaps::default(), contours: Vec::new() }
    }

    /// The outline among the sieve's edges, each stretch once, in order of edge.
    pub fn outline(&mut self, sieve: &Sieve, sight: &Sight) -> Vec<Stretch> {
        let mut found = Vec::new();
        sieve.pass(sight, &mut self.contours);
        for &edge in &self.contours {
            self.clipper.outline(edge, sight, &mut found);
        }
        self.overlaps.remove(self.clipper.model, sight, found)
    }

    /// The visible creases and contours that do not lie on `outline`, each stretch once, in order of edge.
    pub fn inner(&mut self, creases: &Creases, sight: &Sight, outline: &[Stretch]) -> Vec<Stretch> {
        let model = self.clipper.model;
        let mut found = outline.to_vec();
        for edge in 0..model.edges.len() as u32 {
            let [a, b] = model.ends(edge);
            let blade = Blade::new(a, b, sight);
            if let Some((blade, kind, reversed)) =
                blade.and_then(|blade| classify(blade, model.wings(edge), creases.has(edge)))
            {
                let stretch =
                    |piece: &[f32; 2]| Stretch { edge, range: piece.map(|at| blade.parameter(at)), reversed, kind };
                found.extend(self.clipper.clip(edge, &blade, Cover::InFront, 0.0).sorted().iter().map(stretch));
            }
        }
        let mut inner = self.overlaps.remove(model, sight, found);
        inner.retain(|stretch| stretch.kind != crate::view::SegmentKind::Outline);
        inner
    }
}
