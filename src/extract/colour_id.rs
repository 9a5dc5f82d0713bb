//! The colour-ID extractor. The image finds the edges, and geometry sets their ends.
//!
//! The five steps are those of the silhouette-extraction paper that `docs/architecture.md` cites.

use super::Stretch;
use super::contours::Sieve;
use super::exact::Exact;
use super::islands::Islands;
use super::raster::Rasteriser;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::view::blade::{Blade, Cover, Sight};

/// How far past a loose end the outline is sought, in tolerances.
const BRIDGE: f32 = 20.0;

pub(crate) struct ColourId<'m> {
    /// Step 1: a face's colour is its number.
    rasteriser: Rasteriser<'m>,
    islands: Islands,
    face_vertices: Groups,
    vertex_edges: Groups,

    /// The faces whose edges are to be queued, and those whose edges have been.
    faces: Vec<u32>,
    is_taken: Vec<bool>,
    /// The vertices at which an odd number of stretches end.
    is_loose: Vec<bool>,
    queue: Queue,
    plates: Vec<u32>,
}

/// The edges that are yet to be clipped.
#[derive(Default)]
struct Queue {
    /// A bit for each edge that may be a contour and has not been queued.
    eligible: Vec<u16>,
    waiting: Vec<u32>,
}

impl Queue {
    #[inline]
    fn offer(&mut self, edges: &[u32]) {
        for &edge in edges {
            let (bits, bit) = (&mut self.eligible[edge as usize / 16], 1 << (edge % 16));
            if *bits & bit != 0 {
                *bits ^= bit;
                self.waiting.push(edge);
            }
        }
    }
}

impl<'m> ColourId<'m> {
    pub fn new(model: &'m Model, resolution: u32) -> Self {
        let corners =
            model.plates.iter().zip(&model.plate_faces).flat_map(|(plate, &face)| plate.map(|vertex| (face, vertex)));
        Self {
            rasteriser: Rasteriser::new(model, resolution),
            islands: Islands::new(model),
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
    /// The sieve is of all edges.
    pub fn outline(&mut self, exact: &mut Exact, sieve: &Sieve, sight: &Sight) -> Vec<Stretch> {
        self.is_taken.fill(false);
        sieve.pass_as_bits(sight, &mut self.queue.eligible);
        // Steps 2 and 3: render, and find the pixels that have background among their neighbours.
        let (blocks, mut found) = (self.rasteriser.render_rim(sight), Vec::new());
        self.islands.unseen(exact.clipper.model, &self.rasteriser, sight).for_each(|edges| self.queue.offer(edges));
        self.trace(exact, sight, &mut found);
        for block in 0..blocks {
            // Step 4: the edges at those faces' vertices, since a face seen at a graze may have no pixel of its own.
            let Some(faces) = self.rasteriser.unexplained(block) else { continue };
            self.faces.extend(faces);
            self.trace(exact, sight, &mut found);
            // On a fine curved surface the face of a pixel can be many faces away from the outline.
            while let Some([outside, inside]) = self.rasteriser.take_unexplained_step(block, sight) {
                let plate = Blade::new(outside, inside, sight).and_then(|step| exact.clipper.first_met(&step));
                self.faces.extend(plate.map(|plate| exact.clipper.model.plate_faces[plate as usize]));
                self.trace(exact, sight, &mut found);
            }
        }
        found.sort_by_key(|stretch| stretch.edge);
        exact.overlaps.remove(exact.clipper.model, sight, found)
    }

    /// Adds what is on the outline of the queued faces and edges, and of all that their loops lead on to.
    fn trace(&mut self, exact: &mut Exact, sight: &Sight, found: &mut Vec<Stretch>) {
        while !(self.faces.is_empty() && self.queue.waiting.is_empty()) {
            for face in self.faces.drain(..).filter(|&face| !std::mem::replace(&mut self.is_taken[face as usize], true))
            {
                self.face_vertices.get(face).iter().for_each(|&vertex| self.queue.offer(self.vertex_edges.get(vertex)));
            }
            let first = found.len();
            while let Some(edge) = self.queue.waiting.pop() {
                // Step 5: t_in and t_out, from the front/back test and the crossings with other faces.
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
    fn follow(&mut self, exact: &mut Exact, sight: &Sight, stretch: &Stretch) {
        let model = exact.clipper.model;
        for (end, onward) in [(0, -1.0), (1, 1.0)] {
            if stretch.range[end] == end as f32 {
                let vertex = model.edges[stretch.edge as usize][end];
                self.is_loose[vertex as usize] ^= true;
                self.queue.offer(self.vertex_edges.get(vertex));
            } else if let Some((blade, _)) = exact.clipper.contour(stretch.edge, sight) {
                let beyond = blade.position(stretch.range[end]) + onward * blade.push;
                exact.clipper.plates_over(&blade, Cover::Any, [beyond; 2], &mut self.plates);
                for vertex in self.plates.iter().flat_map(|&plate| model.plates[plate as usize]) {
                    self.queue.offer(self.vertex_edges.get(vertex));
                }
            }
        }
    }

    /// Where the outline ends at a vertex, it goes on along an edge that only meets that in the image: of a touching
    /// part, or at another depth in a degenerate view. Queues the faces that border on the background just beyond.
    fn bridge(&mut self, exact: &mut Exact, sight: &Sight, stretch: &Stretch) {
        let model = exact.clipper.model;
        for (end, onward) in [(0, -1.0), (1, 1.0)].into_iter().filter(|&(end, _)| stretch.range[end] == end as f32) {
            let vertex = model.edges[stretch.edge as usize][end] as usize;
            let is_loose = std::mem::take(&mut self.is_loose[vertex]);
            if let Some((blade, _)) = is_loose.then(|| exact.clipper.contour(stretch.edge, sight)).flatten() {
                let [ahead, aside] = [blade.along * onward, blade.outward].map(|unit| unit * BRIDGE * blade.tolerance);
                let beyond = model.vertices[vertex] + ahead;
                let Some(step) = Blade::new(beyond + aside, beyond - aside, sight) else { continue };
                exact.clipper.plates_over(&step, Cover::Any, [0.0, step.length], &mut self.plates);
                self.faces.extend(self.plates.iter().map(|&plate| model.plate_faces[plate as usize]));
            }
        }
    }
}
