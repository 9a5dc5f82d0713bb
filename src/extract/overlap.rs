//! Where stretches coincide in the image, keeps one of them.
//!
//! ```text
//!     before    ━━━━━━━━━━━━━━━           Touching parts have edges on one line, and a view along an axis lines up
//!                        ───────────      edges at different depths. The blade's push lets all of them through.
//!     after     ━━━━━━━━━━━━━━━─────      So each pair that shares a range is ranked, and the loser is cut there.
//! ```
//!
//! Pairs are found by sweeping over the stretches' boxes. The outline always beats an inner edge. Otherwise, of two
//! that coincide in space the longer edge wins, which is the same in every view. Of two that only do in the image, the
//! nearer wins.

use glam::{Vec2, Vec2Swizzles};

use super::clipper::SHORTEST;
use super::stretch::Stretch;
use crate::model::Model;
use crate::runtime::view::SegmentKind;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::pieces::Pieces;

/// Lines within so many tolerances coincide: a little more than the blade's push, which let both through.
pub(crate) const NEAR: f32 = 1.75;
/// Lines between which the sine is greater than this merely cross.
const PARALLEL: f32 = 0.03;
/// Lines that differ in depth by more than so many times [`NEAR`] coincide only in the image.
const APART: f32 = 50.0;

/// Orders edges by length. It drops the last ten bits, so that rounding does not decide between equal edges, and the
/// offset keeps tidy lengths away from the steps.
pub(crate) fn length_rank(length: f32) -> u32 {
    (length.to_bits() + 0x155) & !0x3ff
}

/// Which of two coinciding stretches stays.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Longest,
    Nearest,
}

/// A stretch in the image.
struct Line {
    start: Vec2,
    direction: Vec2,
    length: f32,
    /// The height of each end towards the viewer.
    heights: [f32; 2],
    /// Which way it runs: 1 along its edge, -1 against it.
    sense: f32,
}

/// What rules out most pairs of lines. The first axis of its box is the one along which the image is longer.
struct Bounds {
    low: Vec2,
    high: Vec2,
    direction: Vec2,
    line: u32,
}

/// A range of positions that a line loses.
struct Cut {
    line: u32,
    range: [f32; 2],
}

/// What becomes of two lines whose boxes meet.
enum Verdict {
    /// They share nothing that counts.
    Distinct,
    /// They coincide only in the image, which is for the next rule.
    Apart,
    Cut(Cut),
}

/// The buffers for removing overlaps.
#[derive(Default)]
pub(crate) struct Overlaps {
    lines: Vec<Line>,
    boxes: Vec<Bounds>,
    cuts: Vec<Cut>,
}

impl Overlaps {
    /// The stretches in the same order, less the ranges in which they lose to another.
    pub fn remove(&mut self, model: &Model, sight: &Sight, stretches: Vec<Stretch>) -> Vec<Stretch> {
        // One rule at a time: each is a strict order, but mixed they can form a ring in which every stretch loses.
        let any_apart = self.find_cuts(model, sight, &stretches, Rule::Longest);
        let stretches = self.apply_cuts(sight, stretches);
        if !any_apart {
            return stretches;
        }
        self.find_cuts(model, sight, &stretches, Rule::Nearest);
        self.apply_cuts(sight, stretches)
    }

    /// Lists the cuts of one rule, and returns whether any pair was left for the next.
    fn find_cuts(&mut self, model: &Model, sight: &Sight, stretches: &[Stretch], rule: Rule) -> bool {
        let near = NEAR * sight.tolerance;
        let mut any_apart = false;
        self.lines.clear();
        self.lines.extend(stretches.iter().map(|stretch| Line::new(model, sight, stretch)));
        self.sort_boxes(near);

        self.cuts.clear();
        for (place, own) in self.boxes.iter().enumerate() {
            for other in self.boxes[place + 1..].iter().take_while(|other| other.low.x <= own.high.x) {
                let cross = own.direction.perp_dot(other.direction).abs() > PARALLEL;
                if (other.low.y > own.high.y) | (other.high.y < own.low.y) | cross {
                    continue;
                }
                let pair = [own.line.min(other.line), own.line.max(other.line)];
                match self.judge(model, sight, stretches, pair, rule) {
                    Verdict::Distinct => {}
                    Verdict::Apart => any_apart = true,
                    Verdict::Cut(cut) => self.cuts.push(cut),
                }
            }
        }
        any_apart
    }

    /// Compares two nearly parallel lines, by their indices. Between equals the first stays.
    fn judge(&self, model: &Model, sight: &Sight, stretches: &[Stretch], pair: [u32; 2], rule: Rule) -> Verdict {
        let near = NEAR * sight.tolerance;
        let lines @ [first, second] = pair.map(|index| &self.lines[index as usize]);
        let stretches = pair.map(|index| &stretches[index as usize]);
        let is_outline = stretches.map(|stretch| stretch.kind == SegmentKind::Outline);
        // The two sides of a hairline crack run opposite ways, and both are outline.
        let are_opposed = first.direction.dot(second.direction) * first.sense * second.sense < 0.0;
        if are_opposed && is_outline == [true; 2] {
            return Verdict::Distinct;
        }
        let Some(on_first) = first.shared(second, near) else { return Verdict::Distinct };
        let Some(on_second) = second.shared(first, near) else { return Verdict::Distinct };
        let depth_gap = first.height(on_first, sight) - second.height(on_second, sight);
        if rule == Rule::Longest && depth_gap.abs() > APART * near {
            return Verdict::Apart;
        }
        let rank = |which: usize| match rule {
            Rule::Longest => (is_outline[which], f32::from_bits(length_rank(model.length(stretches[which].edge)))),
            Rule::Nearest => (is_outline[which], lines[which].heights[0] + lines[which].heights[1]),
        };
        let first_stays = rank(0) >= rank(1);
        Verdict::Cut(if first_stays {
            Cut { line: pair[1], range: on_second }
        } else {
            Cut { line: pair[0], range: on_first }
        })
    }

    /// Sorts the lines' boxes along the longer side of the image. Across a mast, every line would be beside every
    /// other.
    fn sort_boxes(&mut self, near: f32) {
        let starts = self.lines.iter().map(|line| line.start);
        let size = starts.clone().fold(Vec2::MIN, Vec2::max) - starts.fold(Vec2::MAX, Vec2::min);
        let turned = |point: Vec2| if size.y > size.x { point.yx() } else { point };
        self.boxes.clear();
        self.boxes.extend(self.lines.iter().zip(0..).map(|(&Line { start, direction, length, .. }, line)| {
            let end = start + direction * length;
            Bounds { low: turned(start.min(end) - near), high: turned(start.max(end) + near), direction, line }
        }));
        self.boxes.sort_unstable_by(|a, b| a.low.x.total_cmp(&b.low.x));
    }

    fn apply_cuts(&mut self, sight: &Sight, stretches: Vec<Stretch>) -> Vec<Stretch> {
        if self.cuts.is_empty() {
            return stretches;
        }
        self.cuts.sort_unstable_by_key(|cut| cut.line);
        let mut kept = Vec::with_capacity(stretches.len());
        let mut cuts = &self.cuts[..];
        let mut slots = vec![[0.0; 2]; cuts.len() + 1];
        for ((stretch, line), index) in stretches.into_iter().zip(&self.lines).zip(0..) {
            let (own, later) = cuts.split_at(cuts.iter().take_while(|cut| cut.line == index).count());
            cuts = later;
            if own.is_empty() {
                kept.push(stretch);
                continue;
            }
            let mut pieces = Pieces::new(&mut slots, [0.0, line.length], SHORTEST * sight.tolerance);
            own.iter().for_each(|cut| _ = pieces.cut(cut.range));
            let [low, high] = stretch.range;
            let parameter = |at: f32| if at >= line.length { high } else { low + (high - low) * line.share(at, sight) };
            kept.extend(pieces.sorted().iter().map(|piece| Stretch { range: piece.map(parameter), ..stretch }));
        }
        kept
    }
}

impl Line {
    fn new(model: &Model, sight: &Sight, stretch: &Stretch) -> Self {
        let [a, b] = model.ends(stretch.edge);
        let points = stretch.range.map(|t| a + (b - a) * t);
        let heights = points.map(|point| point.dot(sight.toward));
        let [start, end] = points.map(|point| sight.project(point));
        let (direction, length) = (end - start).normalize_and_length();
        Self { start, direction, length, heights, sense: if stretch.reversed { -1.0 } else { 1.0 } }
    }

    /// The positions on this line that lie beside `other` and within `near` of it.
    fn shared(&self, other: &Self, near: f32) -> Option<[f32; 2]> {
        let offset = self.start - other.start;
        // The positions at which `value + slope * position` is within the bounds.
        let within = |value: f32, slope: f32, [low, high]: [f32; 2]| {
            let slope = if slope == 0.0 { f32::MIN_POSITIVE } else { slope };
            let p = (low - value) / slope;
            let q = (high - value) / slope;
            [p.min(q), p.max(q)]
        };
        let beside = within(offset.dot(other.direction), self.direction.dot(other.direction), [0.0, other.length]);
        let close = within(other.direction.perp_dot(offset), other.direction.perp_dot(self.direction), [-near, near]);
        let from = beside[0].max(close[0]).max(0.0);
        let to = beside[1].min(close[1]).min(self.length);
        (to - from > near.min(self.length / 2.0)).then_some([from, to])
    }

    /// The share of the stretch, in space, at a position in the image.
    fn share(&self, position: f32, sight: &Sight) -> f32 {
        let [start, end] = self.heights.map(|height| 1.0 - height * sight.closeness);
        let flat = position / self.length;
        flat * start / (flat * start + (1.0 - flat) * end)
    }

    /// The height towards the viewer at the middle of a range of positions.
    fn height(&self, [from, to]: [f32; 2], sight: &Sight) -> f32 {
        self.heights[0] + (self.heights[1] - self.heights[0]) * self.share((from + to) / 2.0, sight)
    }
}
