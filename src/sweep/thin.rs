//! Leaves out of a store the spans and plates that do least for their bytes.
//!
//! Without the mesh, an edge or a plate is paid for once however many patches use it, and so is a vertex. So each is
//! kept or dropped for all patches together, and the choice is made a few times over as the shares change.

use super::solved::Solved;
use super::spans::Span;
use crate::extract::Stretch;
use crate::model::Model;

/// The bytes of a span with its share of the stored views, and of a plate's number in it.
const SPAN: f32 = 9.0;
const NUMBER: f32 = 2.0;
/// Those of the rows of geometry, an edge's with its id.
const EDGE: f32 = 12.0;
const PLATE: f32 = 8.0;
const VERTEX: f32 = 12.0;
/// Little changes after so many.
const ROUNDS: usize = 6;

struct Market {
    /// The share of a patch's outline that a byte must put right.
    price: f32,
    edges: Vec<bool>,
    plates: Vec<bool>,
}

/// The patches with what is worth a price. Their errors are yet to be measured.
pub(super) fn at_price(model: &Model, patches: &[Solved], has_mesh: bool, price: f32) -> Vec<Solved> {
    let mut market = Market { price, edges: vec![true; model.edges.len()], plates: vec![true; model.plates.len()] };
    for _ in (0..ROUNDS).filter(|_| !has_mesh) {
        market.settle(model, patches);
    }
    patches.iter().map(|patch| market.thin(patch)).collect()
}

impl Market {
    /// What a plate of a span does beyond its price there, if it is to be had.
    fn profit(&self, plate: u32, gain: f32, length: f32) -> f32 {
        if self.plates[plate as usize] { (gain / length - self.price * NUMBER).max(0.0) } else { 0.0 }
    }

    /// The same of a span, with the plates that pay. `length` is that of its patch's outline.
    fn surplus(&self, span: &Span, length: f32) -> f32 {
        let plates = span.plates.iter().zip(&span.gains);
        let losses: f32 = plates.map(|(&plate, &gain)| gain / length - self.profit(plate, gain, length)).sum();
        let surplus = (span.shown - span.wrong) / length - losses - self.price * SPAN;
        if self.edges[span.edge as usize] { surplus.max(0.0) } else { 0.0 }
    }

    /// Drops the edges and plates whose surplus in all patches is less than the price of their geometry.
    fn settle(&mut self, model: &Model, patches: &[Solved]) {
        let (mut edges, mut plates) = (vec![0.0; self.edges.len()], vec![0.0; self.plates.len()]);
        for patch in patches {
            for span in patch.outline.iter().chain(&patch.inner) {
                let surplus = self.surplus(span, patch.length);
                edges[span.edge as usize] += surplus;
                for (&plate, &gain) in span.plates.iter().zip(&span.gains) {
                    plates[plate as usize] += self.profit(plate, gain, patch.length).min(surplus);
                }
            }
        }
        let mut users = vec![0u32; model.vertices.len()];
        for (row, _) in
            model.edges.iter().zip(&edges).chain(model.plates.iter().zip(&plates)).filter(|row| *row.1 > 0.0)
        {
            row.iter().for_each(|&vertex| users[vertex as usize] += 1);
        }
        let pays = |bytes: f32, (row, &surplus): (&[u32; 4], &f32)| {
            let shares: f32 = row.iter().map(|&vertex| 1.0 / users[vertex as usize].max(1) as f32).sum();
            surplus > self.price * (bytes + VERTEX * shares)
        };
        self.edges = model.edges.iter().zip(&edges).map(|edge| pays(EDGE, edge)).collect();
        self.plates = model.plates.iter().zip(&plates).map(|plate| pays(PLATE, plate)).collect();
    }

    fn thin(&self, patch: &Solved) -> Solved {
        let mut patch = patch.clone();
        for spans in [&mut patch.outline, &mut patch.inner] {
            spans.retain(|span| self.surplus(span, patch.length) > 0.0);
            spans.iter_mut().for_each(|span| span.retain(|plate, gain| self.profit(plate, gain, patch.length) > 0.0));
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
