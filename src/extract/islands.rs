//! The connected pieces of a model that are too thin to show in any pixel.

use super::raster::Rasteriser;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::view::blade::Sight;
use crate::support::disjoint::DisjointSets;

pub(super) struct Islands {
    of_face: Vec<u32>,
    edges: Groups,
    is_drawn: Vec<bool>,
}

impl Islands {
    pub fn new(model: &Model) -> Self {
        let mut sets = DisjointSets::new(model.vertices.len());
        model.plates.iter().for_each(|plate| plate[1..].iter().for_each(|&corner| sets.join(plate[0], corner)));
        let (mut numbers, mut count) = (vec![0; model.vertices.len()], 0);
        for vertex in 0..model.vertices.len() {
            // A set is named by its least member, which has its number by now.
            let first = sets.find(vertex as u32) as usize;
            numbers[vertex] = if first == vertex { count } else { numbers[first] };
            count += u32::from(first == vertex);
        }
        let mut of_face = vec![0; model.face_count()];
        model
            .plates
            .iter()
            .zip(&model.plate_faces)
            .for_each(|(plate, &face)| of_face[face as usize] = numbers[plate[0] as usize]);
        let edges = model.edges.iter().zip(0..).map(|(edge, id)| (numbers[edge[0] as usize], id));
        Self { of_face, edges: Groups::new(count as usize, edges), is_drawn: vec![false; count as usize] }
    }

    /// The edges of each piece that lies on the background of the last image, yet covers none of its pixels.
    pub fn unseen(&mut self, model: &Model, rasteriser: &Rasteriser, sight: &Sight) -> impl Iterator<Item = &[u32]> {
        self.is_drawn.fill(false);
        rasteriser.drawn_faces().for_each(|face| self.is_drawn[self.of_face[face as usize] as usize] = true);
        let undrawn = self.edges.iter().zip(&self.is_drawn).filter(|(_, is_drawn)| !**is_drawn).map(|(edges, _)| edges);
        undrawn.filter(move |edges| {
            edges.first().is_some_and(|&edge| rasteriser.is_background(model.ends(edge)[0], sight))
        })
    }
}
