//! The colour-ID extractor. The image finds the edges, and geometry sets their ends.
//!
//! It follows the five steps of Stevens, Beveridge and Goss, *Reduction of BRL/CAD Models and Their Use in Automatic
//! Target Recognition Algorithms*:
//!
//! 1. Give each face a colour of its own: here, its id.
//! 2. Render the model with a depth buffer.
//! 3. Find the silhouette pixels, which have the background among their eight neighbours.
//! 4. Take the edges of those pixels' faces.
//! 5. Find where each edge enters and leaves the outline: here, by exact clipping.
//!
//! ```text
//!     · · · · · · ·
//!     · ○─○─○─○ · ·     The image only seeds the search. From each stretch that is found, the outline is followed
//!     · ● ▒ ▒ ○ · ·     round its loop, and the silhouette pixels ○ that it runs past are crossed off. So one
//!     · ○─○─○─○ · ·     pixel ● of a loop is enough, and each edge is clipped at most once.
//!     · · · · · · ·
//! ```

use super::clipper::Contour;
use super::components::Components;
use super::contours::ContourFilter;
use super::exact::ExactExtractor;
use super::raster::{Crossing, Rasteriser};
use super::stretch::Stretch;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::view::blade::{Blade, Cover, Sight};
use crate::runtime::view::ids::{EdgeId, FaceId, PlateId, VertexId};

/// How far past a loose end the outline is sought, in tolerances.
const BRIDGE: f32 = 20.0;
/// The index of each end of an edge, and the sign of the way onward from it.
const ENDS: [(usize, f32); 2] = [(0, -1.0), (1, 1.0)];

pub(crate) struct ColourIdExtractor<'m> {
    rasteriser: Rasteriser<'m>,
    components: Components,
    face_vertices: Groups<FaceId, VertexId>,
    vertex_edges: Groups<VertexId, EdgeId>,

    /// The faces whose edges are to be queued.
    faces: Vec<FaceId>,
    /// For each face, whether its edges have been queued in this view.
    is_taken: Vec<bool>,
    /// For each vertex, whether an odd number of stretches end there, so that the loop is open.
    is_loose: Vec<bool>,
    queue: Queue,
    /// Scratch space.
    plates: Vec<PlateId>,
}

/// The edges that are yet to be clipped.
#[derive(Default)]
struct Queue {
    /// A bit for each edge that may be a contour and has not been queued.
    eligible: Vec<u16>,
    waiting: Vec<EdgeId>,
}

impl Queue {
    /// Queues those of some edges that are eligible.
    #[inline]
    fn offer(&mut self, edges: &[EdgeId]) {
        for &edge in edges {
            let bits = &mut self.eligible[edge.index() / 16];
            let bit = 1 << (edge.index() % 16);
            if *bits & bit != 0 {
                *bits ^= bit;
                self.waiting.push(edge);
            }
        }
    }
}

impl<'m> ColourIdExtractor<'m> {
    pub fn new(model: &'m Model, resolution: u32) -> Self {
        let corners =
            model.plates.iter().zip(&model.plate_faces).flat_map(|(plate, &face)| plate.map(|vertex| (face, vertex)));
        Self {
            rasteriser: Rasteriser::new(model, resolution),
            components: Components::new(model),
            face_vertices: Groups::new(model.face_count(), corners),
            vertex_edges: model.edges_at_vertices(),
            faces: Vec::new(),
            is_taken: vec![false; model.face_count()],
            is_loose: vec![false; model.vertices.len()],
            queue: Queue::default(),
            plates: Vec::new(),
        }
    }

    /// The outline, each stretch once, in order of edge. Holes that show in no pixel are missed.
    /// The filter must be of all the model's edges.
    pub fn outline(
        &mut self,
        exact: &mut ExactExtractor,
        contour_filter: &ContourFilter,
        sight: &Sight,
    ) -> Vec<Stretch> {
        debug_assert_eq!(contour_filter.edges().len(), exact.clipper.model.edges.len());
        self.is_taken.fill(false);
        contour_filter.pass_as_bits(sight, &mut self.queue.eligible);
        // Steps 2 and 3: render, and find the pixels that have background among their neighbours.
        let blocks = self.rasteriser.render_boundary(sight);
        let mut found = Vec::new();
        self.components.unseen(exact.clipper.model, &self.rasteriser, sight).for_each(|edges| self.queue.offer(edges));
        self.trace(exact, sight, &mut found);
        for block in 0..blocks {
            // Step 4: the edges at those faces' vertices, since a face seen at a graze may have no pixel of its own.
            let Some(faces) = self.rasteriser.unexplained_faces(block) else { continue };
            self.faces.extend(faces);
            self.trace(exact, sight, &mut found);
            // On a fine curved surface the face of a pixel can be many faces away from the outline.
            while let Some(Crossing { outside, inside }) = self.rasteriser.take_unexplained_crossing(block, sight) {
                let plate = Blade::new(outside, inside, sight).and_then(|step| exact.clipper.first_met(&step));
                self.faces.extend(plate.map(|plate| exact.clipper.model.face_of(plate)));
                self.trace(exact, sight, &mut found);
            }
        }
        found.sort_by_key(|stretch| stretch.edge);
        exact.overlaps.remove(exact.clipper.model, sight, found)
    }

    /// Adds what is on the outline of the queued faces and edges, and of all that their loops lead on to.
    fn trace(&mut self, exact: &mut ExactExtractor, sight: &Sight, found: &mut Vec<Stretch>) {
        while !(self.faces.is_empty() && self.queue.waiting.is_empty()) {
            for face in self.faces.drain(..) {
                if !std::mem::replace(&mut self.is_taken[face.index()], true) {
                    for &vertex in self.face_vertices.get(face) {
                        self.queue.offer(self.vertex_edges.get(vertex));
                    }
                }
            }
            let first = found.len();
            while let Some(edge) = self.queue.waiting.pop() {
                // Step 5: where the edge enters and leaves the outline, from the front/back test and the crossings with
                // other faces.
                let known = found.len();
                exact.clipper.outline(edge, sight, found);
                for stretch in &found[known..] {
                    self.rasteriser.explain(stretch.ends(exact.clipper.model), sight);
                    self.follow(exact, sight, stretch);
                }
            }
            // The order of the search differs between SIMD levels, and must not decide which stretch is bridged.
            found[first..].sort_by_key(|stretch| stretch.edge);
            found[first..].iter().for_each(|stretch| self.bridge(exact, sight, stretch));
        }
    }

    /// Queues what the outline passes on to at each end of a stretch, so that no loop stays open for want of a pixel.
    /// At a vertex that is its other edges, and elsewhere it is the edges of the plates that cover what lies just
    /// beyond.
    fn follow(&mut self, exact: &mut ExactExtractor, sight: &Sight, stretch: &Stretch) {
        let model = exact.clipper.model;
        for (end, onward) in ENDS {
            if stretch.reaches_vertex(end) {
                let vertex = model.edges[stretch.edge.index()][end];
                self.is_loose[vertex.index()] ^= true;
                self.queue.offer(self.vertex_edges.get(vertex));
            } else if let Some(Contour { blade, .. }) = exact.clipper.contour(stretch.edge, sight) {
                let beyond = blade.position(stretch.range[end]) + onward * blade.push;
                exact.clipper.plates_over(&blade, Cover::Any, [beyond; 2], &mut self.plates);
                for vertex in self.plates.iter().flat_map(|&plate| model.plates[plate.index()]) {
                    self.queue.offer(self.vertex_edges.get(vertex));
                }
            }
        }
    }

    /// Where a loop is still open at a vertex, it goes on along an edge that meets the vertex only in the image: of a
    /// touching part, or at another depth in a degenerate view. Queues the faces that cross a short line just beyond.
    fn bridge(&mut self, exact: &mut ExactExtractor, sight: &Sight, stretch: &Stretch) {
        let model = exact.clipper.model;
        for (end, onward) in ENDS.into_iter().filter(|&(end, _)| stretch.reaches_vertex(end)) {
            let vertex = model.edges[stretch.edge.index()][end];
            let is_loose = std::mem::take(&mut self.is_loose[vertex.index()]);
            if !is_loose {
                continue;
            }
            let Some(Contour { blade, .. }) = exact.clipper.contour(stretch.edge, sight) else { continue };
            let ahead = blade.along * onward * BRIDGE * blade.tolerance;
            let aside = blade.outward * BRIDGE * blade.tolerance;
            let beyond = model.vertex(vertex) + ahead;
            let Some(step) = Blade::new(beyond + aside, beyond - aside, sight) else { continue };
            exact.clipper.plates_over(&step, Cover::Any, [0.0, step.length], &mut self.plates);
            self.faces.extend(self.plates.iter().map(|&plate| model.face_of(plate)));
        }
    }
}
