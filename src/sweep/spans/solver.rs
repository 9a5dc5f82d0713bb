//! From an edge that shows in a patch to its spans.
//!
//! A span must name a few plates that hide the edge wherever the whole model does, from every direction of the patch.
//! They are learnt from samples. Plates are chosen on the fans so far, and then validated on a batch of new fans that
//! played no part in the choice. A ray that they get wrong there is a *fault*.
//!
//! ```text
//!    begin ─▶ add a batch ─▶ widen the gate ─▶ validate ─▶ choose again ─▶ size the next batch ─▶ finish
//!               ▲     │                                    (if faulty) │         │            if empty
//!               │     └─▶ split into windows        split in halves ◀──┘         │
//!               └────────────────────────────────────────────────────────────────┘
//! ```
//!
//! 1. **Begin.** Cut the edge's wedge down to the portion in hand, and gather the plates that its rays can reach.
//! 2. **Add a batch** of fans to the table. If the first batch shows a long edge only here and there, start again with
//!    one portion for each window.
//! 3. **Widen the gate** to the parts near any direction from which some ray shows. Only rays within the gate count.
//!    If two batches show nothing, there is no span.
//! 4. **Validate** the chosen plates on the new batch. That estimates the length that they get wrong.
//! 5. **Choose again** by set cover over all fans, if there was any fault. If more plates are needed than a span can
//!    hold, start again with the two halves of the portion. One that is too small to halve keeps the plates that fit.
//! 6. **Size the next batch.** It has half as many fans as there are, unless the gate has stopped growing and the
//!    [`Effort`] is met. In any case it has room for the events of newly chosen plates. The first batch is enough only
//!    if it finds nothing to hide, and opens every part that the wedge reaches.
//! 7. **Finish.** Keep the span if the length that it gets right is worth its bytes.
//!
//! The gate only ever grows, and the portions of an edge never overlap in both range and parts.

use fearless_simd::{dispatch, prelude::*, u32x16};
use glam::Vec2;

use super::candidate::{Appearance, Candidate, WingedEdge, Witnessed};
use super::collinear::CollinearEdge;
use super::culling::{self, ExtremeBlades};
use super::effort::{Effort, Tested};
use super::rays::{LANES, POINTS, Role, lanes, whole};
use super::set_cover::{Requirement, SetCover};
use super::span::{self, RANGE_STEPS, Span};
use super::table::{Sampling, VisibilityTable};
use super::wedge::{Domain, Parts, Wedge};
use crate::model::Model;
use crate::runtime::store::writer::SpanHead;
use crate::support::sequence;
use crate::sweep::chart::PARTS;
use crate::sweep::patch_geometry::PatchGeometry;

/// Testing stops at so many fans. Past that, splitting the patch does more good.
const MOST_FANS: usize = 128;
/// A plate must hide this share of the diagonal for each of its bytes, on average. All that is left out for this
/// reason adds up to less than the samples miss.
const LEAST_PRICE: f32 = 1e-7;
/// A part of the gate opens if it is within so many spacings of the samples from a direction that showed.
const GATE_REACH: f32 = 0.9;
/// That reach is at least this share of the patch's side.
const LEAST_GATE_REACH: f32 = 0.05;
/// On an edge longer than this share of the diagonal, a fan's points are further apart than the tolerance of a score.
const LONG_EDGE: f32 = 0.04;
/// Windows that hold more of an edge's [`POINTS`] than this save too little to be worth starting again.
const MOST_WINDOWED_POINTS: u32 = 20;
/// The rough bytes of a span and of each of its plates, with their share of the geometry and of the stored views.
const SPAN_BYTES: f32 = 12.0;
const PLATE_BYTES: f32 = 6.0;
/// With so many of its sixteen parts open, a gate saves less than it costs.
const NEARLY_OPEN: u32 = 14;
/// What hides an edge typically lies this share of the diagonal from it in depth. As the view turns, its shadow
/// slides along the edge by that depth for each radian.
const OCCLUDER_DEPTH: f32 = 0.06;
/// A range of at most so many [`RANGE_STEPS`] is not halved.
const SHORTEST_RANGE: u8 = 16;
const WHOLE: Portion = Portion { range: [0, u8::MAX], parts: u16::MAX };
/// Halves of a gate, in the order in which it is split: by pairs of rows, of columns, then by single rows and columns.
const HALVES: [u16; 4] = [0x00ff, 0x3333, 0x0f0f, 0x5555];

/// Makes spans, one edge at a time. It keeps its buffers from edge to edge.
pub(super) struct Solver<'m> {
    model: &'m Model,
    table: VisibilityTable<'m>,
    set_cover: SetCover,
    /// What the plates must do in each fan of the table, under the present gate.
    requirements: Vec<Requirement>,
    /// The portions of the edge in hand that are yet to be solved, the last first.
    waiting: Vec<Portion>,
    /// For each part of the patch, the length that new fans found wrong there before it was put right. The faults that
    /// they missed are likeliest to lie in the same parts.
    pub fault_lengths: [f32; PARTS * PARTS],
}

/// What one span is to cover: a range of an edge in [`RANGE_STEPS`], in some parts of the patch.
#[derive(Clone, Copy, PartialEq)]
struct Portion {
    range: [u8; 2],
    parts: u16,
}

/// One edge in one patch.
struct Task<'a> {
    candidate: Candidate,
    winged: WingedEdge,
    wedge: Wedge,
    patch: &'a PatchGeometry,
    collinear: &'a [CollinearEdge],
    witness: Vec2,
    effort: Effort,
}

/// One portion while it is being solved. Lengths are in the local frame.
struct Attempt<'a> {
    portion: Portion,
    sampling: Sampling<'a>,
    /// The length of the portion in space.
    length: f32,
    /// The parts of the portion that the wedge reaches, and those that it fills.
    parts: Parts,
    /// The wedge's area within the portion, as a share of the patch.
    wedge_area: f32,
    /// Where new fans are placed: the wedge within the box of the gate.
    domain: Domain,
    gate: u16,
    /// Whether a span can hold all the plates that were worth choosing.
    plates_fit: bool,
    /// The mean length over the patch that one ray would stand for, if its fan were the only one.
    ray_length: f32,
    /// The mean lengths over the patch that show, and that the chosen plates get wrong.
    shown: f32,
    wrong: f32,
}

/// Counts of the rays of one batch.
struct RayCounts {
    /// The rays that the chosen plates get wrong.
    faults: u32,
    /// The faults that were not aimed at, and so say how often a fault is met.
    chance_faults: u32,
    shown: u32,
}

impl<'m> Solver<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            table: VisibilityTable::new(model),
            set_cover: SetCover::default(),
            requirements: Vec::new(),
            waiting: Vec::new(),
            fault_lengths: [0.0; _],
        }
    }

    /// Appends the spans of one candidate. `collinear` has the edges that take precedence over it.
    pub fn add_spans(
        &mut self,
        patch: &PatchGeometry,
        Witnessed { candidate, witness }: Witnessed,
        collinear: &[CollinearEdge],
        effort: Effort,
        spans: &mut Vec<Span>,
    ) {
        let winged = WingedEdge::new(self.model, candidate);
        let Some(wedge) = Wedge::new(&winged, patch) else { return };
        let task = Task { candidate, winged, wedge, patch, collinear, witness, effort };
        self.waiting.push(WHOLE);
        while let Some(portion) = self.waiting.pop() {
            spans.extend(dispatch!(self.model.level, simd => self.solve(simd, &task, portion)));
        }
    }

    /// The span of a portion. `None` if it is not worth keeping, or if smaller portions now wait in its place.
    #[inline(always)]
    fn solve<S: Simd>(&mut self, simd: S, task: &Task, portion: Portion) -> Option<Span> {
        let mut attempt = self.begin(simd, task, portion)?;
        let mut batch = task.effort.first_fans(attempt.length, attempt.domain.area);
        while batch > 0 {
            let old_fans = self.table.columns.len();
            let is_first = old_fans == 0;
            for _ in 0..batch {
                self.table.add_fan(simd, &attempt.sampling, &attempt.domain);
            }
            if is_first && portion == WHOLE && self.split_into_windows(task) {
                return None;
            }

            let gate = self.widened_gate(simd, &attempt);
            if gate == 0 {
                // The edge has a witness, so it gets a second batch.
                if is_first { continue } else { return None }
            }
            let is_gate_settled = gate == attempt.gate;
            attempt.gate = gate;

            if self.validate(simd, &mut attempt, old_fans) > 0 {
                attempt.plates_fit = self.choose_plates(simd, &attempt);
            }
            if !attempt.plates_fit {
                if self.split_in_halves(task, Portion { parts: gate, ..portion }) {
                    return None;
                }
                break;
            }

            let is_enough = if is_first {
                self.set_cover.chosen.is_empty() && gate == attempt.parts.reached
            } else {
                is_gate_settled && task.effort.is_met(self.tested(&attempt))
            };
            batch = self.next_batch(task, &mut attempt, is_enough);
        }
        self.finish(simd, task, &attempt)
    }

    /// Empties the table, and gathers the plates near a portion. `None` if the wedge has no area there.
    #[inline(always)]
    fn begin<'a, S: Simd>(&mut self, simd: S, task: &'a Task, portion: Portion) -> Option<Attempt<'a>> {
        let &Task { candidate, ref winged, ref wedge, patch, collinear, witness, effort } = task;
        let domain = wedge.within(patch.chart.bounds(portion.parts))?;
        let range = span::parameters(portion.range);
        let cone = culling::cone(winged, patch, &domain, range);
        self.table.begin(simd, &cone, ExtremeBlades::new(winged, patch, &domain), winged);
        self.set_cover.chosen.clear();

        let identity = [candidate.edge.0, portion.range[0].into(), effort.factor.to_bits()];
        let seed = identity.into_iter().fold(!patch.seed(), sequence::mix);
        let mut parts = wedge.parts(winged, patch);
        parts.reached &= portion.parts;
        Some(Attempt {
            portion,
            sampling: Sampling { winged, patch, collinear, range, seed, witness },
            length: winged.length * (range[1] - range[0]),
            parts,
            wedge_area: domain.area,
            domain,
            gate: 0,
            plates_fit: true,
            ray_length: 0.0,
            shown: 0.0,
            wrong: 0.0,
        })
    }

    /// The gate so far, with the parts near every direction from which the portion has shown.
    #[inline(always)]
    fn widened_gate<S: Simd>(&self, simd: S, attempt: &Attempt) -> u16 {
        let directions = self.table.columns.len() * LANES;
        let spacing = (attempt.wedge_area / directions as f32).sqrt();
        let reach = (GATE_REACH * spacing).max(LEAST_GATE_REACH);
        let reached = attempt.parts.reached;
        let gate = attempt.gate | (self.table.parts_shown(simd, attempt.sampling.patch, reach) & reached);
        let is_nearly_open = gate != 0 && (gate | !reached).count_ones() >= NEARLY_OPEN;
        if is_nearly_open { reached } else { gate }
    }

    /// Tests the chosen plates on the fans after the first `old_fans`, and updates the attempt's estimates. Returns
    /// the number of faults.
    #[inline(always)]
    fn validate<S: Simd>(&mut self, simd: S, attempt: &mut Attempt, old_fans: usize) -> u32 {
        self.requirements.clear();
        for column in &self.table.columns {
            self.requirements.push(column.requirement(simd, attempt.gate));
        }
        let fans = self.table.columns.len();
        let spacing = self.table.columns[old_fans].fan.spacing(simd);
        attempt.ray_length = spacing * attempt.domain.area / LANES as f32;
        // The batch measures plates that were chosen on the old fans. Those chosen on all will be wrong less often,
        // by the ratio of the two counts.
        let per_fault = attempt.ray_length / (fans - old_fans) as f32 * old_fans.max(1) as f32 / fans as f32;
        let counts = self.count_rays(simd, old_fans, per_fault);
        attempt.wrong = per_fault * counts.chance_faults as f32;
        attempt.shown = (attempt.shown * old_fans as f32 + attempt.ray_length * counts.shown as f32) / fans as f32;
        counts.faults
    }

    /// Counts the rays of the fans after the first `old_fans`. Each chance fault adds `per_fault` to the fault length
    /// of its part, except in the first batch, for which no plates had been chosen.
    #[inline(always)]
    fn count_rays<S: Simd>(&mut self, simd: S, old_fans: usize, per_fault: f32) -> RayCounts {
        let mut all_faults = u32x16::splat(simd, 0);
        let mut all_chance_faults = u32x16::splat(simd, 0);
        let mut shown = u32x16::splat(simd, 0);
        for (fan, requirement) in self.requirements.iter().enumerate().skip(old_fans) {
            let column = &self.table.columns[fan];
            let hidden = self.set_cover.hides(simd, self.table.rows(), fan);
            let wrongly_shown = requirement.hide.load(simd) & !hidden;
            let wrongly_hidden = requirement.spare.load(simd) & hidden;
            let faults = (wrongly_shown | wrongly_hidden).count_ones();
            let chance_faults = faults & whole(simd, u64::MAX << column.aimed_lanes);
            all_faults += faults;
            all_chance_faults += chance_faults;
            shown += column.shown.load(simd).count_ones();

            let mut faulty_lanes = if old_fans > 0 { lanes(chance_faults) } else { 0 };
            while faulty_lanes != 0 {
                let lane = faulty_lanes.trailing_zeros() as usize;
                self.fault_lengths[column.part(lane)] += per_fault * chance_faults[lane] as f32;
                faulty_lanes &= faulty_lanes - 1;
            }
        }
        RayCounts {
            faults: all_faults.reduce_sum(),
            chance_faults: all_chance_faults.reduce_sum(),
            shown: shown.reduce_sum(),
        }
    }

    /// Chooses the plates that hide enough rays to pay for their bytes. Returns whether a span can hold them all.
    #[inline(always)]
    fn choose_plates<S: Simd>(&mut self, simd: S, attempt: &Attempt) -> bool {
        let price = attempt.sampling.patch.price.max(LEAST_PRICE) * self.model.frame.diagonal;
        let least_rays = price * PLATE_BYTES * self.table.columns.len() as f32 / attempt.ray_length;
        self.set_cover.choose(simd, self.table.rows(), &self.requirements, least_rays.ceil() as u32)
    }

    #[inline(always)]
    fn tested(&self, attempt: &Attempt) -> Tested {
        Tested {
            fans: self.table.columns.len(),
            plates: self.set_cover.chosen.len(),
            length: attempt.length,
            area: attempt.domain.area,
            wrong: attempt.wrong,
        }
    }

    /// Narrows the domain to the gate, queues the events of the chosen plates, and returns the number of fans to add.
    #[inline(always)]
    fn next_batch(&mut self, task: &Task, attempt: &mut Attempt, is_enough: bool) -> usize {
        let fans = self.table.columns.len();
        if fans >= MOST_FANS {
            return 0;
        }
        if let Some(domain) = task.wedge.within(task.patch.chart.bounds(attempt.gate)) {
            attempt.domain = domain;
        }
        if task.effort.is_aimed {
            let rows = self.set_cover.chosen.iter().map(|choice| choice.row);
            self.table.queue_events(&attempt.sampling, &attempt.domain, rows);
        }
        let growth = if is_enough { 0 } else { fans.div_ceil(2) };
        self.table.fans_for_events().max(growth)
    }

    /// The span with the chosen plates, if what it gets right is worth its bytes.
    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, task: &Task, attempt: &Attempt) -> Option<Span> {
        let &Attempt { portion, gate, shown, wrong, .. } = attempt;
        let bytes = SPAN_BYTES + PLATE_BYTES * self.set_cover.chosen.len() as f32;
        let is_worth_keeping = shown - wrong > task.patch.price * self.model.frame.diagonal * bytes;
        if !is_worth_keeping {
            return None;
        }
        let rows = self.table.rows();
        let gains =
            if task.patch.is_thinned() { self.set_cover.gains(simd, rows, &self.requirements) } else { Vec::new() };
        let per_ray = attempt.ray_length / self.table.columns.len() as f32;
        let head = SpanHead {
            reversed: task.candidate.appearance == Appearance::Reversed,
            // The mark tells a lookup that the edge is no contour somewhere in the gate, or that it is a crease.
            marked: match task.candidate.appearance {
                Appearance::Forward | Appearance::Reversed => gate & !attempt.parts.filled != 0,
                Appearance::Contour => false,
                Appearance::Crease => true,
            },
            gate,
            range: portion.range,
            takers: [self.set_cover.count(Role::TakesStart), self.set_cover.count(Role::TakesEnd)],
        };
        Some(Span {
            edge: task.candidate.edge,
            head,
            plates: self.set_cover.chosen.iter().map(|choice| rows[choice.row.index()].plate).collect(),
            gates: Vec::new(),
            wrong,
            shown,
            gains: gains.into_iter().map(|rays| rays as f32 * per_ray).collect(),
        })
    }

    /// How far a typical shadow slides along an edge while the view crosses the patch, in the local frame.
    fn slide(&self, patch: &PatchGeometry) -> f32 {
        OCCLUDER_DEPTH * patch.angle * self.model.frame.diagonal
    }

    /// Queues the halves of a portion that needs more plates than a span holds. Returns false if it is too small.
    ///
    /// Where more plates stand along the portion than slide past it, its range is halved. Otherwise its parts are.
    fn split_in_halves(&mut self, task: &Task, Portion { range, parts }: Portion) -> bool {
        let [from, to] = range;
        let length = task.winged.length * f32::from(to - from) / RANGE_STEPS;
        let slide = self.slide(task.patch) * (parts.count_ones() as f32).sqrt();
        let can_halve_range = to - from > SHORTEST_RANGE;
        let half = HALVES.into_iter().find(|half| parts & half != 0 && parts & !half != 0);
        let halves = match half {
            Some(half) if length < slide || !can_halve_range => {
                [parts & half, parts & !half].map(|parts| Portion { range, parts })
            }
            _ if can_halve_range && length > slide => {
                let middle = from.midpoint(to);
                [[middle, to], [from, middle]].map(|range| Portion { range, parts })
            }
            _ => return false,
        };
        self.waiting.extend(halves);
        true
    }

    /// Queues a portion for each window of a long edge that shows only here and there, and returns whether it did.
    /// Each window is then sampled more finely, and needs no plates for what lies between.
    fn split_into_windows(&mut self, task: &Task) -> bool {
        if task.winged.length <= LONG_EDGE * self.model.frame.diagonal {
            return false;
        }
        let shown = self.table.columns.iter().flat_map(|column| column.shown.0).fold(0, |all, points| all | points);
        // As shares of the edge: how far a window may move between the directions, and how far perspective may move
        // a point from its place.
        let slide = self.slide(task.patch) / task.winged.length;
        let distortion = task.winged.length * task.patch.closeness;
        let margin = ((slide + distortion) * POINTS as f32).ceil().min(POINTS as f32) as u32;
        let widened = (0..margin).fold(shown, |points, _| points | points << 1 | points >> 1);
        let mut points = widened & ((1 << POINTS) - 1);
        if shown == 0 || points.count_ones() > MOST_WINDOWED_POINTS {
            return false;
        }
        // Each run of set bits is a window. The highest is queued first, so that they are solved in rising order.
        while points != 0 {
            let end = points.ilog2() + 1;
            let start = end - (points << (u32::BITS - end)).leading_ones();
            let range = [start, end].map(|point| (point as f32 * RANGE_STEPS / POINTS as f32).round() as u8);
            self.waiting.push(Portion { range, ..WHOLE });
            points &= (1 << start) - 1;
        }
        true
    }
}
