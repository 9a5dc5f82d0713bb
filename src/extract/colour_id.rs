//! The colour-ID extractor. The image finds the edges, and geometry sets their ends.
//!
//! The five steps are those of the silhouette-extraction paper that `docs/architecture.md` cites.

use super::Stretch;
use super::exact::Exact;
use super::raster::Rasteriser;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::view::blade::{Cover, Sight};

pub(crate) struct ColourId<'m> {
    /// Step 1: a face's colour is its number.
    rasteriser: Rasteriser<'m>,
    face_vertices: Groups,
    vertex_edges: Groups,
    faces: Marks,
    vertices: Marks,
    edges: Marks,
    plates: Vec<u32>,
}

/// A set of numbers that remembers the order in which they came.
struct Marks {
    marked: Vec<bool>,
    order: Vec<u32>,
    taken: usize,
}

impl Marks {
    fn new(count: usize) -> Self {
        Self { marked: vec![false; count], order: Vec::new(), taken: 0 }
    }

    fn mark(&mut self, index: u32) {
        if !std::mem::replace(&mut self.marked[index as usize], true) {
            self.order.push(index);
        }
    }

    /// The next that has not been taken yet.
    fn take(&mut self) -> Option<u32> {
        let index = *self.order.get(self.taken)?;
        self.taken += 1;
        Some(index)
    }

    fn clear(&mut self) {
        self.order.drain(..).for_each(|index| self.marked[index as usize] = false);
        self.taken = 0;
    }
}

impl<'m> ColourId<'m> {
    pub fn new(model: &'m Model, resolution: u32) -> Self {
        let corners =
            model.plates.iter().zip(&model.plate_faces).flat_map(|(plate, &face)| plate.map(|vertex| (face, vertex)));
        let ends = model.edges.iter().zip(0..).flat_map(|(edge, id)| [(edge[0], id), (edge[1], id)]);
        Self {
            rasteriser: Rasteriser::new(model, resolution),
            face_vertices: Groups::new(model.face_count(), corners),
            vertex_edges: Groups::new(model.vertices.len(), ends),
            faces: Marks::new(model.face_count()),
            vertices: Marks::new(model.vertices.len()),
            edges: Marks::new(model.edges.len()),
            plates: Vec::new(),
        }
    }

    /// The outline, each stretch once, in order of edge. Holes and islands that show in no pixel are missed.
    pub fn outline(&mut self, exact: &mut Exact, sight: &Sight) -> Vec<Stretch> {
        [&mut self.faces, &mut self.vertices, &mut self.edges].into_iter().for_each(Marks::clear);
        // Steps 2 and 3: render, and mark the faces of the pixels that have background among their neighbours.
        self.rasteriser.render_rim(sight).for_each_silhouette_pixel(|_, face| self.faces.mark(face));

        let mut found = Vec::new();
        loop {
            // Step 4: the edges at those faces' vertices, since a face seen at a graze may have no pixel of its own.
            while let Some(face) = self.faces.take() {
                self.face_vertices.get(face).iter().for_each(|&vertex| self.vertices.mark(vertex));
            }
            while let Some(vertex) = self.vertices.take() {
                self.vertex_edges.get(vertex).iter().for_each(|&edge| self.edges.mark(edge));
            }
            let Some(edge) = self.edges.take() else { break };
            // Step 5: t_in and t_out, from the front/back test and the crossings with other faces.
            let known = found.len();
            exact.clipper.outline(edge, sight, &mut found);
            for stretch in &found[known..] {
                self.follow(exact, sight, stretch);
            }
        }
        found.sort_by_key(|stretch| stretch.edge);
        exact.overlaps.remove(exact.clipper.model, sight, found)
    }

    /// Marks what the outline passes on to at each end of a stretch, so that no loop stays open for want of a pixel.
    fn follow(&mut self, exact: &mut Exact, sight: &Sight, stretch: &Stretch) {
        let model = exact.clipper.model;
        let Some((blade, _)) = exact.clipper.contour(stretch.edge, sight) else { return };
        for (end, onward) in [(0, -1.0), (1, 1.0)] {
            if stretch.range[end] == end as f32 {
                self.vertices.mark(model.edges[stretch.edge as usize][end]);
            } else {
                let beyond = blade.position(stretch.range[end]) + onward * blade.push;
                exact.clipper.plates_at(&blade, Cover::Any, beyond, &mut self.plates);
                self.plates.iter().for_each(|&plate| self.faces.mark(model.plate_faces[plate as usize]));
            }
        }
    }
}
