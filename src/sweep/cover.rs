//! Chooses, for each span, the few plates that cover it wherever a sample found it hidden.

use super::prune::Shadows;
use super::sample::Sample;
use super::site::Site;
use super::spans::{LONG, Sighting, Span};
use crate::archive::write::SpanHead;
use crate::extract::clipper::Clipper;
use crate::model::Model;
use crate::runtime::lookup::refined::SLIVER;
use crate::runtime::store::stream::span::MAX_PLATES;
use crate::runtime::view::blade::{Blade, Cover, Sight};
use crate::runtime::view::pieces::Pieces;

/// A sample binds a span if it lies in or at the rim of a part that the gate opens, counted in parts.
const BINDING_REACH: f64 = 0.05;

/// A span as long as the diagonal is checked from so many more places for each radian of the patch's width.
const CHECKS: f32 = 6000.0;
/// The shortest span is checked from so many.
const LEAST_CHECKS: f32 = 3.0;
/// Spans longer than this share of the diagonal get no more.
const LONGEST_CHECKED: f32 = 0.15;
const MOST_CHECKS: f32 = 600.0;
/// A plate is judged by so many of the needs.
const JURY: usize = 8;
const PRUNING_PLACES: usize = 24;
/// About what each costs, with its share of the geometry and of the stored views.
const SPAN_BYTES: f32 = 12.0;
const PLATE_BYTES: f32 = 6.0;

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
    /// The parts of the patch that each sample binds.
    homes: Vec<u16>,
    /// The places between the samples, each with its gate, and how many of them a span is checked from.
    checks: Vec<(Sight, u16)>,
    least_checks: f32,
    checks_per_length: f32,
    /// The mean length, in the local frame, that a byte must put right.
    price: f32,
    /// The places that the span in hand has been seen from, and its blade at those where it has one.
    places: usize,
    blades: Vec<Blade>,
    needs: Vec<Need>,
    /// How much more of it may turn out to be hidden by a plate that serves one place alone.
    allowance: f32,
    candidates: Vec<u32>,
    shadows: Shadows,
    seen: Vec<Sighting>,
}

impl<'m> Coverer<'m> {
    pub fn new(model: &'m Model) -> Self {
        let (homes, checks, blades, needs, candidates, shadows, seen) = Default::default();
        Self {
            clipper: Clipper::new(model),
            model,
            homes,
            checks,
            least_checks: 0.0,
            checks_per_length: 0.0,
            price: 0.0,
            places: 0,
            blades,
            needs,
            allowance: 0.0,
            candidates,
            shadows,
            seen,
        }
    }

    pub fn begin(&mut self, site: &Site, samples: &[Sample], effort: f32) {
        self.homes = samples.iter().map(|sample| sample.place.gates(BINDING_REACH)).collect();
        let rate = effort * CHECKS * site.angle.max(0.05) as f32;
        self.checks = site
            .scatter(9)
            .take((rate * LONGEST_CHECKED).min(MOST_CHECKS) as usize)
            .map(|place| (place.sight, place.gates(0.0)))
            .collect();
        self.least_checks = effort * LEAST_CHECKS;
        self.checks_per_length = rate / self.model.frame.diagonal;
        self.price = site.price * self.model.frame.diagonal;
    }

    /// Gives a span its plates and adds it: in halves, if it needs more than a span can hold.
    ///
    /// What a plate hides from one place alone would have been a stray piece without that sample, so the sum of those
    /// foretells the strays between the samples. A span that would stray more than it shows is left out.
    pub fn add(
        &mut self,
        mut span: Span,
        samples: &[Sample],
        seen: &[Sighting],
        is_inner: bool,
        spans: &mut Vec<Span>,
    ) {
        let cover = if is_inner { Cover::InFront } else { Cover::Any };
        let shown = self.find_needs(&mut span, samples, seen, cover);
        let checks = self.check_count(&span) as f32 * span.head.gate.count_ones() as f32 / 16.0;
        self.allowance = match self.model.length(span.edge) < LONG * self.model.frame.diagonal {
            true => shown * (1.0 + checks / self.blades.len().max(1) as f32),
            false => f32::INFINITY,
        };
        let mut is_complete = self.choose(&mut span.plates, cover);
        // A span that every sample saw whole is taken to be so between them.
        if is_complete && !span.plates.is_empty() {
            self.check(&mut span, cover);
            is_complete = self.choose(&mut span.plates, cover);
        }
        match span.head.range {
            _ if self.allowance < 0.0 => {}
            [from, to] if !is_complete && to - from > 16 => {
                for range in [[from, from.midpoint(to)], [from.midpoint(to), to]] {
                    let half = Span { edge: span.edge, head: SpanHead { range, ..span.head }, plates: Vec::new() };
                    self.add(half, samples, seen, is_inner, spans);
                }
            }
            _ => {
                let is_worth_keeping = self.prune(&mut span, cover);
                spans.extend(is_worth_keeping.then_some(span));
            }
        }
    }

    /// Drops the plates that make no difference from any of the samples and some more places, and those that are not
    /// worth their bytes. Returns whether the span is worth its own.
    fn prune(&mut self, span: &mut Span, cover: Cover) -> bool {
        if span.plates.is_empty() && self.price == 0.0 {
            return true;
        }
        for index in 0..self.checks.len().min(PRUNING_PLACES) {
            let (sight, gate) = self.checks[self.checks.len() - 1 - index];
            let blade = (gate & span.head.gate != 0).then(|| self.blade(span, &sight, cover)).flatten();
            self.blades.extend(blade);
        }
        let (plates, negligible) = (&self.model.bvh().plates, self.negligible());
        self.shadows.clear();
        for blade in &self.blades {
            let shadows = span.plates.iter().map(|&plate| blade.shadow_or_nothing(&plates[plate as usize], cover));
            self.shadows.add(positions(span, blade), shadows, negligible);
        }
        // The places lie within the gate, and the price is for the mean over the whole patch.
        let price = self.price * self.places as f32 * 16.0 / span.head.gate.count_ones() as f32;
        let pruned = self.shadows.prune(&mut span.plates, negligible / 2.0, price * PLATE_BYTES);
        span.head.takers = pruned.takers;
        price == 0.0 || pruned.gain > price * (SPAN_BYTES + PLATE_BYTES * span.plates.len() as f32)
    }

    /// The blade that refinement would clip, if any. Marks a span of the outline that needs the test for that.
    fn blade(&mut self, span: &mut Span, sight: &Sight, cover: Cover) -> Option<Blade> {
        self.places += 1;
        let ([a, b], wings) = (self.model.ends(span.edge), self.model.wings(span.edge));
        let blade = Blade::new(a, b, sight);
        if cover == Cover::InFront {
            return Some(blade?.as_inner(wings, span.head.marked)?.0);
        }
        let blade = blade.map(|blade| blade.turned(span.head.reversed)).filter(|blade| blade.has_faces_left(wings));
        span.head.marked |= blade.is_none();
        blade
    }

    /// Returns the length that the samples saw of the span, in all.
    fn find_needs(&mut self, span: &mut Span, samples: &[Sample], seen: &[Sighting], cover: Cover) -> f32 {
        self.places = 0;
        self.blades.clear();
        self.needs.clear();
        self.seen.clear();
        self.seen.extend(seen);
        self.seen.sort_by_key(|sighting| sighting.sample);
        let (length, gate, mut shown) = (self.model.length(span.edge), span.head.gate, 0.0);
        for (index, sample) in samples
            .iter()
            .enumerate()
            .filter(|(_, sample)| length >= sample.shortest[usize::from(cover == Cover::InFront)])
        {
            let Some(blade) =
                (self.homes[index] & gate != 0).then(|| self.blade(span, &sample.place.sight, cover)).flatten()
            else {
                continue;
            };
            let own = &self.seen[self.seen.partition_point(|sighting| sighting.sample < index)..];
            let visible = own
                .iter()
                .take_while(|sighting| sighting.sample == index)
                .map(|sighting| sighting.range.map(|t| blade.position(t)));
            let (negligible, [from, to]) = (self.negligible(), positions(span, &blade));
            shown += visible.clone().map(|[start, end]| (end.min(to) - start.max(from)).max(0.0)).sum::<f32>();
            self.needs
                .extend(gaps([from, to], visible, negligible).map(|range| Need { blade: self.blades.len(), range }));
            self.blades.push(blade);
        }
        shown
    }

    /// A longer span, whose faults would cost more, is checked from more places.
    fn check_count(&self, span: &Span) -> usize {
        let length = self.model.length(span.edge) * f32::from(span.head.range[1] - span.head.range[0]) / 255.0;
        ((self.least_checks + length * self.checks_per_length) as usize).min(self.checks.len())
    }

    /// Looks, between the samples, for what the span's plates leave although it is hidden.
    fn check(&mut self, span: &mut Span, cover: Cover) {
        let (plates, negligible) = (&self.model.bvh().plates, self.negligible());
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        for index in 0..self.check_count(span) {
            let (sight, gate) = self.checks[index];
            let Some(blade) = (gate & span.head.gate != 0).then(|| self.blade(span, &sight, cover)).flatten() else {
                continue;
            };
            let mut left = Pieces::new(&mut slots, positions(span, &blade), negligible);
            span.plates
                .iter()
                .filter_map(|&plate| blade.shadow(&plates[plate as usize], cover))
                .for_each(|shadow| _ = left.cut(shadow));
            for &piece in left.as_slice() {
                let mut visible = self.clipper.clip(span.edge, &blade, cover, piece, 0.0);
                self.needs.extend(
                    gaps(piece, visible.sorted().iter().copied(), negligible)
                        .map(|range| Need { blade: self.blades.len(), range }),
                );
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
            self.clipper.plates_over(&self.blades[blade], cover, [from.midpoint(to); 2], &mut self.candidates);
            let worth = |plate: u32| {
                let met = |need: &Need| {
                    let [from, to] = self.blades[need.blade].shadow(&plates[plate as usize], cover)?;
                    Some((to.min(need.range[1]) - from.max(need.range[0])).max(0.0))
                };
                // Between equals, the one that reaches further past the need will hold between the samples too.
                let reach = self.blades[blade]
                    .shadow(&plates[plate as usize], cover)
                    .map_or(0.0, |[start, end]| (from - start).min(end - to));
                self.needs.iter().step_by(self.needs.len().div_ceil(JURY)).filter_map(met).sum::<f32>()
                    + 1e-3 * reach.max(0.0)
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
            let (first, mut met, mut is_alone) = (blade, 0.0, true);
            for index in 0..self.needs.len() {
                let Need { blade, range: [from, to] } = self.needs[index];
                if let Some([start, end]) =
                    self.blades[blade].shadow(&plates[best as usize], cover).filter(|s| s[0] < to && s[1] > from)
                {
                    self.needs[index].range[1] = start;
                    (met, is_alone) = (met + end.min(to) - start.max(from), is_alone && blade == first);
                    self.needs.push(Need { blade, range: [end, to] });
                }
            }
            self.needs.retain(|need| length(need) > negligible);
            self.allowance -= if is_alone { met } else { 0.0 };
            if self.allowance < 0.0 {
                return false;
            }
        }
        true
    }
}

fn positions(span: &Span, blade: &Blade) -> [f32; 2] {
    span.head.range.map(|t| blade.position(f32::from(t) / 255.0))
}

/// What rising intervals leave of a range, where that is more than `negligible`.
fn gaps(
    [mut from, end]: [f32; 2],
    taken: impl Iterator<Item = [f32; 2]>,
    negligible: f32,
) -> impl Iterator<Item = [f32; 2]> {
    taken.chain([[end; 2]]).filter_map(move |[start, stop]| {
        let gap = [from, start.min(end)];
        from = from.max(stop);
        (gap[1] - gap[0] > negligible).then_some(gap)
    })
}
