//! The connected components of a model, and which of them are too thin to show in any pixel.
//!
//! Following a loop leads from one edge to another of the same component, or of one that overlaps it. A loose wire that
//! covers no pixel's centre would never be reached, so the colour-ID extractor clips all of its edges.

use super::raster::Rasteriser;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::EdgeId;
use crate::support::disjoint::DisjointSets;

pub(super) struct Components {
    /// The number of each face's component.
    of_face: Vec<u32>,
    /// The edges of each component.
    edges: Groups<u32, EdgeId>,
    /// For each component, whether it covers a pixel of the last image.
    is_drawn: Vec<bool>,
}

impl Components {
    pub fn new(model: &Model) -> Self {
        let mut sets = DisjointSets::new(model.vertices.len());
        for [first, others @ ..] in &model.plates {
            others.iter().for_each(|other| sets.join(first.0, other.0));
        }
        let mut of_vertex = vec![0; model.vertices.len()];
        let mut count = 0;
        for index in 0..model.vertices.len() {
            // A set is named by its least member, which has its number by now.
            let least = sets.find(index as u32) as usize;
            of_vertex[index] = if least == index { count } else { of_vertex[least] };
            count += u32::from(least == index);
        }
        let mut of_face = vec![0; model.face_count()];
        for (corners, face) in model.plates.iter().zip(&model.plate_faces) {
            of_face[face.index()] = of_vertex[corners[0].index()];
        }
        let edges = model.edges.iter().zip(model.edge_ids()).map(|(row, edge)| (of_vertex[row[0].index()], edge));
        Self { of_face, edges: Groups::new(count as usize, edges), is_drawn: vec![false; count as usize] }
    }

    /// The edges of each component that lies on the background of the last image, yet covers none of its pixels.
    pub fn unseen(&mut self, model: &Model, rasteriser: &Rasteriser, sight: &Sight) -> impl Iterator<Item = &[EdgeId]> {
        self.is_drawn.fill(false);
        for face in rasteriser.drawn_faces() {
            self.is_drawn[self.of_face[face.index()] as usize] = true;
        }
        let undrawn = self.edges.iter().zip(&self.is_drawn).filter(|(_, is_drawn)| !**is_drawn).map(|(edges, _)| edges);
        let is_on_background = move |&edge: &EdgeId| rasteriser.is_background(model.ends(edge)[0], sight);
        undrawn.filter(move |edges| edges.first().is_some_and(is_on_background))
    }
}
