//! Leaves out of a store the spans and plates that do least for their bytes.
//!
//! This is a Lagrangian relaxation of the budget. A byte has a *price*: the share of a patch's outline that it must put
//! right. The *net gain* of a span or a plate is the share that it puts right less the price of its bytes, and whatever
//! has none goes. The planner bisects for the least price at which the archive fits.
//!
//! Without the mesh, an edge or a plate is paid for once however many patches use it, and so is a vertex. So each is
//! kept or dropped for all patches together. Dropping one leaves the others a larger share of their vertices, so the
//! choice is made a few times over. Nothing that has been dropped comes back.

use super::solved::SolvedPatch;
use super::spans::Span;
use crate::extract::Stretch;
use crate::model::Model;
use crate::runtime::view::ids::{PlateId, VertexId};

/// The bytes of a span with its share of the stored views, and those of each plate's number in it.
const SPAN_BYTES: f32 = 9.0;
const NUMBER_BYTES: f32 = 2.0;
/// The bytes of a row in each table of geometry. An edge's include its id.
const EDGE_BYTES: f32 = 12.0;
const PLATE_BYTES: f32 = 8.0;
const VERTEX_BYTES: f32 = 12.0;
/// The choice of geometry changes little after so many rounds.
const ROUNDS: usize = 6;

/// The geometry that is kept at a price.
struct Selection {
    /// The share of a patch's outline that a byte must put right.
    price: f32,
    keeps_edge: Vec<bool>,
    keeps_plate: Vec<bool>,
}

/// The patches with what is worth a price. Their errors are yet to be measured.
pub(super) fn at_price(model: &Model, patches: &[SolvedPatch], has_mesh: bool, price: f32) -> Vec<SolvedPatch> {
    let mut selection =
        Selection { price, keeps_edge: vec![true; model.edges.len()], keeps_plate: vec![true; model.plates.len()] };
    if !has_mesh {
        (0..ROUNDS).for_each(|_| selection.drop_geometry(model, patches));
    }
    patches.iter().map(|patch| selection.thin(patch)).collect()
}

impl Selection {
    /// The net gain of a plate in one span, or 0 if it is left out there. It hides the length `gain` of an outline of
    /// `length`.
    fn plate_net_gain(&self, plate: PlateId, gain: f32, length: f32) -> f32 {
        if self.keeps_plate[plate.index()] { (gain / length - self.price * NUMBER_BYTES).max(0.0) } else { 0.0 }
    }

    /// The net gain of a span with the plates that pay, or 0 if it is left out. `length` is that of its patch's
    /// outline.
    fn span_net_gain(&self, span: &Span, length: f32) -> f32 {
        let plates = span.plates.iter().zip(&span.gains);
        // A plate that is kept costs its bytes, and one that is left out costs all that it would hide.
        let losses: f32 = plates.map(|(&plate, &gain)| gain / length - self.plate_net_gain(plate, gain, length)).sum();
        let net_gain = (span.shown - span.wrong) / length - losses - self.price * SPAN_BYTES;
        if self.keeps_edge[span.edge.index()] { net_gain.max(0.0) } else { 0.0 }
    }

    /// Drops the edges and plates whose net gain in all patches is less than the price of their rows.
    fn drop_geometry(&mut self, model: &Model, patches: &[SolvedPatch]) {
        let mut edges = vec![0.0; self.keeps_edge.len()];
        let mut plates = vec![0.0; self.keeps_plate.len()];
        for patch in patches {
            for span in patch.outline.iter().chain(&patch.inner) {
                let net_gain = self.span_net_gain(span, patch.outline_length);
                edges[span.edge.index()] += net_gain;
                for (&plate, &gain) in span.plates.iter().zip(&span.gains) {
                    plates[plate.index()] += self.plate_net_gain(plate, gain, patch.outline_length).min(net_gain);
                }
            }
        }
        let mut users = vec![0u32; model.vertices.len()];
        let rows = model.edges.iter().zip(&edges).chain(model.plates.iter().zip(&plates));
        for (row, _) in rows.filter(|&(_, &net_gain)| net_gain > 0.0) {
            row.iter().for_each(|&vertex| users[vertex.index()] += 1);
        }
        let pays = |bytes: f32, (row, &net_gain): (&[VertexId; 4], &f32)| {
            let shares: f32 = row.iter().map(|&vertex| 1.0 / users[vertex.index()].max(1) as f32).sum();
            net_gain > self.price * (bytes + VERTEX_BYTES * shares)
        };
        self.keeps_edge = model.edges.iter().zip(&edges).map(|edge| pays(EDGE_BYTES, edge)).collect();
        self.keeps_plate = model.plates.iter().zip(&plates).map(|plate| pays(PLATE_BYTES, plate)).collect();
    }

    /// A copy of a patch with what has a net gain. Its stored views lose the edges that have no span left.
    fn thin(&self, patch: &SolvedPatch) -> SolvedPatch {
        let mut patch = patch.clone();
        for spans in [&mut patch.outline, &mut patch.inner] {
            spans.retain(|span| self.span_net_gain(span, patch.outline_length) > 0.0);
            spans.iter_mut().for_each(|span| {
                span.retain(|plate, gain| self.plate_net_gain(plate, gain, patch.outline_length) > 0.0)
            });
        }
        let has_span =
            |spans: &[Span], stretch: &Stretch| spans.binary_search_by_key(&stretch.edge, |span| span.edge).is_ok();
        for view in &mut patch.views {
            view.outline.retain(|stretch| has_span(&patch.outline, stretch));
            view.inner.retain(|stretch| has_span(&patch.inner, stretch));
        }
        patch
    }
}
