//! Chooses, for each span, the few plates that cover it wherever a sample found it hidden.

use super::sample::Sample;
use super::spans::{Sighting, Span};
use crate::extract::clipper::Clipper;
use crate::lookup::refined::{SLIVER, classify};
use crate::model::Model;
use crate::store::stream::span::MAX_PLATES;
use crate::store::write::SpanHead;
use crate::view::blade::{Blade, Cover, Side};

/// A sample binds a span if it lies in or at the rim of a part that the gate opens, counted in parts.
const BINDING_REACH: f64 = 0.05;

/// A stretch of a span that is hidden in one sample, and that no chosen plate covers yet.
#[derive(Clone, Copy)]
struct Need {
    /// An index into the blades.
    blade: usize,
    range: [f32; 2],
}

pub(super) struct Coverer<'m> {
    clipper: Clipper<'m>,
    model: &'m Model,
    homes: Vec<u16>,
    blades: Vec<Blade>,
    needs: Vec<Need>,
    candidates: Vec<u32>,
}

impl<'m> Coverer<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            clipper: Clipper::new(model),
            model,
            homes: Vec::new(),
            blades: Vec::new(),
            needs: Vec::new(),
            candidates: Vec::new(),
        }
    }

    pub fn begin(&mut self, samples: &[Sample]) {
        self.homes = samples.iter().map(|sample| sample.gates(BINDING_REACH)).collect();
    }

    /// Gives a span its plates and adds it: in halves, if it needs more than a span can hold.
    pub fn add(
        &mut self,
        mut span: Span,
        samples: &[Sample],
        seen: &[Sighting],
        is_inner: bool,
        spans: &mut Vec<Span>,
    ) {
        self.find_needs(&mut span, samples, seen, is_inner);
        let is_complete = self.choose(&mut span.plates, if is_inner { Cover::InFront } else { Cover::Any });
        match span.head.range {
            [from, to] if !is_complete && to - from > 16 => {
                for range in [[from, from.midpoint(to)], [from.midpoint(to), to]] {
                    let half = Span { edge: span.edge, head: SpanHead { range, ..span.head }, plates: Vec::new() };
                    self.add(half, samples, seen, is_inner, spans);
                }
            }
            _ => spans.push(span),
        }
    }

    fn find_needs(&mut self, span: &mut Span, samples: &[Sample], seen: &[Sighting], is_inner: bool) {
        let ([a, b], wings) = (self.model.ends(span.edge), self.model.wings(span.edge));
        self.blades.clear();
        self.needs.clear();
        for (index, sample) in samples.iter().enumerate().filter(|(index, _)| self.homes[*index] & span.head.gate != 0)
        {
            let blade = Blade::new(a, b, &sample.sight).and_then(|blade| match is_inner {
                true => classify(blade, wings, span.head.marked).map(|(blade, ..)| blade),
                false => Some(blade.turned(span.head.reversed)).filter(|blade| blade.side(wings) == Side::Left),
            });
            let Some(blade) = blade else {
                span.head.marked |= !is_inner;
                continue;
            };
            let [mut from, end] = span.head.range.map(|t| f32::from(t) / 255.0);
            let visible = seen.iter().filter(|sighting| sighting.sample == index).map(|sighting| sighting.range);
            for [start, stop] in visible.chain([[end; 2]]) {
                let range = [from, start.min(end)].map(|t| blade.position(t));
                self.needs.extend(
                    (range[1] - range[0] > self.negligible()).then_some(Need { blade: self.blades.len(), range }),
                );
                from = from.max(stop);
            }
            self.blades.push(blade);
        }
    }

    /// A little less than refinement drops by itself.
    fn negligible(&self) -> f32 {
        0.9 * SLIVER * self.model.frame.diagonal
    }

    /// Greedy set cover: of the plates over the middle of the longest need, the one that meets most of all needs.
    /// Returns whether it finished.
    fn choose(&mut self, chosen: &mut Vec<u32>, cover: Cover) -> bool {
        let (plates, negligible) = (&self.model.bvh().plates, self.negligible());
        let length = |need: &Need| need.range[1] - need.range[0];
        while let Some(longest) =
            (0..self.needs.len()).max_by(|&a, &b| length(&self.needs[a]).total_cmp(&length(&self.needs[b])))
        {
            let Need { blade, range: [from, to] } = self.needs[longest];
            self.clipper.plates_at(&self.blades[blade], cover, from.midpoint(to), &mut self.candidates);
            let worth = |plate: u32| {
                let met = |need: &Need| {
                    let [from, to] = self.blades[need.blade].shadow(&plates[plate as usize], cover)?;
                    Some((to.min(need.range[1]) - from.max(need.range[0])).max(0.0))
                };
                // Between equals, the one that reaches further past the need will hold between the samples too.
                let reach = self.blades[blade]
                    .shadow(&plates[plate as usize], cover)
                    .map_or(0.0, |[start, end]| (from - start).min(end - to));
                self.needs.iter().filter_map(met).sum::<f32>() + 1e-3 * reach.max(0.0)
            };
            let worths =
                self.candidates.iter().filter(|plate| !chosen.contains(plate)).map(|&plate| (worth(plate), plate));
            let Some((_, best)) = worths.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))) else {
                // Nothing hides it: the sample gave this stretch to an edge that coincides with it.
                self.needs.swap_remove(longest);
                continue;
            };
            if chosen.len() == MAX_PLATES {
                return false;
            }
            chosen.push(best);
            for index in 0..self.needs.len() {
                let Need { blade, range: [from, to] } = self.needs[index];
                if let Some([start, end]) =
                    self.blades[blade].shadow(&plates[best as usize], cover).filter(|s| s[0] < to && s[1] > from)
                {
                    self.needs[index].range[1] = start;
                    self.needs.push(Need { blade, range: [end, to] });
                }
            }
            self.needs.retain(|need| length(need) > negligible);
        }
        true
    }
}
