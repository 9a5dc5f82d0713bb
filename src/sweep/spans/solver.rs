//! From an edge that shows in a patch to its spans.
//!
//! Plates are chosen on some fans and then judged on new ones, which they have not seen. That goes on for as long as
//! the faults that the new fans find are worth the time.

use fearless_simd::{dispatch, prelude::*, u32x16};
use glam::Vec2;

use super::cover::{Coverer, Need};
use super::effort::{Effort, Tested};
use super::fan::whole;
use super::rays::{LANES, POINTS, Role, lanes};
use super::reach;
use super::span::Span;
use super::subject::{Hinge, Lead, Showing, Subject};
use super::trial::{Case, Trial};
use super::twins::Twin;
use super::wedge::Wedge;
use crate::model::Model;
use crate::runtime::store::writer::SpanHead;
use crate::support::sequence;
use crate::sweep::site::{PARTS, Site};

/// Past this, splitting the patch does more good.
const MOST_FANS: usize = 128;
/// A plate must hide this much of the diagonal for each of its bytes, on average. All that is left out so adds up to
/// less than the samples miss.
const LEAST_PRICE: f32 = 1e-7;
/// A gate opens within so many spacings of the samples of one that showed, and at least within that share of the patch.
const GATE_REACH: f32 = 0.9;
const LEAST_GATE_REACH: f32 = 0.05;
/// The points of a longer edge than this share of the diagonal are further apart than the tolerance.
const LONG: f32 = 0.04;
/// Windows that hold more of an edge's points than this save too little to be worth starting again.
const MOST_WINDOWED: u32 = 20;
/// About what each costs, with its share of the geometry and of the stored views.
const SPAN_BYTES: f32 = 12.0;
const PLATE_BYTES: f32 = 6.0;
/// With so many of its sixteen parts open, a gate saves less than it costs.
const NEARLY_OPEN: u32 = 14;
/// The parameters of a span are in so many steps.
const STEPS: f32 = 255.0;
/// What hides an edge lies about this share of the diagonal from it in depth, and slides along it as the view turns.
const SLIDE: f32 = 0.06;
const WHOLE: Portion = Portion { range: [0, u8::MAX], parts: u16::MAX };
/// The parts of a gate by halves, in the order in which it is split.
const HALVES: [u16; 4] = [0x00ff, 0x3333, 0x0f0f, 0x5555];

pub(super) struct Solver<'m> {
    model: &'m Model,
    trial: Trial<'m>,
    coverer: Coverer,
    needs: Vec<Need>,
    /// What is yet to be solved of the edge in hand, the last first.
    waiting: Vec<Portion>,
    /// For each part of the patch, the length that new fans found wrong there before it was put right. What they
    /// missed is likeliest to lie in the same parts.
    pub faults: [f32; PARTS * PARTS],
}

/// A range of an edge, in some parts of the patch.
#[derive(Clone, Copy, PartialEq)]
struct Portion {
    range: [u8; 2],
    parts: u16,
}

/// One edge in one patch.
struct Task<'a> {
    subject: Subject,
    hinge: Hinge,
    wedge: Wedge,
    site: &'a Site,
    twins: &'a [Twin],
    witness: Vec2,
    effort: Effort,
}

impl<'m> Solver<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            trial: Trial::new(model),
            coverer: Coverer::default(),
            needs: Vec::new(),
            waiting: Vec::new(),
            faults: [0.0; _],
        }
    }

    pub fn add_spans(
        &mut self,
        site: &Site,
        Lead { subject, witness }: Lead,
        twins: &[Twin],
        effort: Effort,
        spans: &mut Vec<Span>,
    ) {
        let hinge = Hinge::new(self.model, subject);
        let Some(wedge) = Wedge::new(&hinge, site) else { return };
        let task = Task { subject, hinge, wedge, site, twins, witness, effort };
        self.waiting.push(WHOLE);
        while let Some(portion) = self.waiting.pop() {
            spans.extend(dispatch!(self.model.level, simd => self.solve(simd, &task, portion)));
        }
    }

    /// The span over a range, unless it is not worth keeping or has been put off as several shorter ones.
    #[inline(always)]
    fn solve<S: Simd>(&mut self, simd: S, task: &Task, portion @ Portion { range, .. }: Portion) -> Option<Span> {
        let Task { subject, ref hinge, ref wedge, site, twins, witness, effort, .. } = *task;
        let seed =
            [subject.edge, range[0].into(), effort.factor.to_bits()].into_iter().fold(!site.seed(), sequence::mix);
        let case = Case { hinge, site, twins, range: range.map(|t| f32::from(t) / STEPS), seed, witness };
        let length = hinge.length * (case.range[1] - case.range[0]);
        let all = wedge.within(site.chart.bounds(portion.parts))?;
        let cone = reach::cone(hinge, site, &all, case.range);
        self.trial.begin(simd, &cone, reach::Swing::new(hinge, site, &all), hinge);

        let mut parts = wedge.parts(hinge, site);
        parts.reached &= portion.parts;
        let price = site.price.max(LEAST_PRICE) * self.model.frame.diagonal;
        let (mut domain, mut gate, mut is_complete) = (all, 0, true);
        let mut count = effort.first_fans(length, domain.area);
        // The mean length in the image, over the patch, that the span shows.
        let mut shown = 0.0;
        self.coverer.chosen.clear();
        let (wrong, per_ray) = loop {
            let known = self.trial.outcomes.len();
            for _ in 0..count {
                self.trial.add(simd, &case, &domain);
            }
            let fans = self.trial.outcomes.len();
            if known == 0 && portion == WHOLE && length > LONG * self.model.frame.diagonal && self.put_off_windows(task)
            {
                return None;
            }
            let weight = self.trial.outcomes[known].fan.spacing(simd) * domain.area / LANES as f32;
            let reach = (GATE_REACH * (all.area / (fans * LANES) as f32).sqrt()).max(LEAST_GATE_REACH);
            let wider = gate | self.trial.gate(simd, site, reach) & parts.reached;
            let wider =
                if wider != 0 && (wider | !parts.reached).count_ones() >= NEARLY_OPEN { parts.reached } else { wider };
            if wider == 0 {
                // The scout saw it, so one more try.
                if known == 0 { continue } else { return None }
            }
            let is_settled = std::mem::replace(&mut gate, wider) == wider;
            self.needs.clear();
            for outcome in &self.trial.outcomes {
                self.needs.push(outcome.need(simd, gate));
            }
            // Faults fall about as one over the fans.
            let per_fault = weight / count as f32 * known.max(1) as f32 / fans as f32;
            let [faults, chance_faults, seen] = self.judge(simd, known, per_fault);
            let wrong = per_fault * chance_faults as f32;
            shown = (shown * known as f32 + weight * seen as f32) / fans as f32;
            if faults > 0 {
                let least = price * PLATE_BYTES * fans as f32 / weight;
                is_complete = self.coverer.choose(simd, self.trial.rows(), &self.needs, least.ceil() as u32);
            }
            let is_enough = match known {
                0 => self.coverer.chosen.is_empty() && gate == parts.reached,
                _ => {
                    is_settled
                        && effort.is_met(Tested {
                            fans,
                            plates: self.coverer.chosen.len(),
                            length,
                            area: domain.area,
                            wrong,
                        })
                }
            };
            if !is_complete && self.put_off_halves(task, Portion { range, parts: gate }) {
                return None;
            }
            domain = wedge.within(site.chart.bounds(gate)).unwrap_or(domain);
            if effort.is_aimed {
                self.trial.add_brinks(&case, &domain, self.coverer.chosen.iter().map(|choice| choice.row));
            }
            count = self.trial.fans_for_brinks().max(if is_enough { 0 } else { fans.div_ceil(2) });
            if count == 0 || fans >= MOST_FANS || !is_complete {
                break (wrong, weight / fans as f32);
            }
        };
        let gains =
            if site.is_thinned() { self.coverer.gains(simd, self.trial.rows(), &self.needs) } else { Vec::new() };
        let chosen = &self.coverer.chosen;
        (shown - wrong > site.price * self.model.frame.diagonal * (SPAN_BYTES + PLATE_BYTES * chosen.len() as f32))
            .then(|| Span {
                edge: subject.edge,
                head: SpanHead {
                    reversed: subject.showing == Showing::Reversed,
                    marked: match subject.showing {
                        Showing::Forward | Showing::Reversed => gate & !parts.filled != 0,
                        showing => showing == Showing::Crease,
                    },
                    gate,
                    range,
                    takers: [Role::TakesStart, Role::TakesEnd].map(|role| self.coverer.count(role)),
                },
                plates: chosen.iter().map(|choice| self.trial.rows()[choice.row].plate).collect(),
                gates: Vec::new(),
                wrong,
                shown,
                gains: gains.into_iter().map(|rays| rays as f32 * per_ray).collect(),
            })
    }

    /// Of the fans from `first` on: the rays that the chosen plates get wrong, those among them that were not aimed at,
    /// and those that show. Each fault of a later fan than the first counts `per_fault` for its part.
    #[inline(always)]
    fn judge<S: Simd>(&mut self, simd: S, first: usize, per_fault: f32) -> [u32; 3] {
        let mut counts = [u32x16::splat(simd, 0); 3];
        for (fan, need) in self.needs.iter().enumerate().skip(first) {
            let outcome = &self.trial.outcomes[fan];
            let hidden = self.coverer.hides(simd, self.trial.rows(), fan);
            let faults = (need.hide.load(simd) & !hidden | need.spare.load(simd) & hidden).count_ones();
            counts[0] += faults;
            let by_chance = faults & whole(simd, u64::MAX << outcome.aimed);
            counts[1] += by_chance;
            let mut faulty = if first > 0 { lanes(by_chance) } else { 0 };
            while faulty != 0 {
                let lane = faulty.trailing_zeros() as usize;
                self.faults[outcome.part(lane)] += per_fault * by_chance[lane] as f32;
                faulty &= faulty - 1;
            }
            counts[2] += outcome.shown.load(simd).count_ones();
        }
        [counts[0].reduce_sum(), counts[1].reduce_sum(), counts[2].reduce_sum()]
    }

    /// Halves a portion that needs more plates than a span holds: along the edge, or where more of them slide past it
    /// than stand along it, in direction. Returns false if it is too small.
    fn put_off_halves(&mut self, task: &Task, Portion { range: range @ [from, to], parts }: Portion) -> bool {
        let length = task.hinge.length * f32::from(to - from) / STEPS;
        let slide = SLIDE * task.site.angle * self.model.frame.diagonal * (parts.count_ones() as f32).sqrt();
        let half = HALVES.into_iter().find(|half| parts & half != 0 && parts & !half != 0);
        let halves = match half.filter(|_| length < slide || to - from <= 16) {
            Some(half) => [parts & half, parts & !half].map(|parts| Portion { range, parts }),
            None if to - from > 16 && length > slide => {
                [[from.midpoint(to), to], [from, from.midpoint(to)]].map(|range| Portion { range, parts })
            }
            None => return false,
        };
        self.waiting.extend(halves);
        true
    }

    /// A long edge that shows only here and there is better tested, and needs fewer plates, as one span for each window.
    fn put_off_windows(&mut self, task: &Task) -> bool {
        let shown = self.trial.outcomes.iter().flat_map(|outcome| outcome.shown.0).fold(0, |all, points| all | points);
        // How far what hides the edge may slide along it from one direction to the next, and in perspective how far a
        // point may be from its share of the edge.
        let slide = SLIDE * task.site.angle * self.model.frame.diagonal / task.hinge.length;
        let margin =
            ((slide + task.hinge.length * task.site.closeness) * POINTS as f32).ceil().min(POINTS as f32) as u32;
        let mut points = (0..margin).fold(shown, |points, _| points | points << 1 | points >> 1) & ((1 << POINTS) - 1);
        if shown == 0 || points.count_ones() > MOST_WINDOWED {
            return false;
        }
        while points != 0 {
            let end = points.ilog2() + 1;
            let start = end - (points << (32 - end)).leading_ones();
            let range = [start, end].map(|point| (point as f32 * STEPS / POINTS as f32).round() as u8);
            self.waiting.push(Portion { range, ..WHOLE });
            points &= (1 << start) - 1;
        }
        true
    }
}
