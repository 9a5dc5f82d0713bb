//! Where edges coincide in the image, keeps one of them.

use glam::{Vec2, Vec2Swizzles};

use super::Stretch;
use super::clipper::SHORTEST;
use crate::model::Model;
use crate::runtime::view::SegmentKind;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::pieces::Pieces;

/// Lines within so many tolerances coincide: a little more than the blade's push, which let both through.
pub(crate) const NEAR: f32 = 1.75;
/// Lines that part faster than this merely cross.
const PARALLEL: f32 = 0.03;

/// Orders edges by length, coarsely so that rounding does not decide between equal ones.
pub(crate) fn seniority(length: f32) -> u32 {
    (length.to_bits() + 0x155) & !0x3ff
}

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
    /// Towards the viewer, at each end.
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

#[derive(Default)]
pub(crate) struct Overlaps {
    lines: Vec<Line>,
    boxes: Vec<Bounds>,
    cuts: Vec<(u32, [f32; 2])>,
}

impl Overlaps {
    /// Of stretches that coincide in space that of the longest edge stays, the same in every view. Of those that
    /// only do in the image, the nearest. The outline goes before either rule. Keeps the order.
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

    /// Returns whether any pair was left for the next rule.
    fn find_cuts(&mut self, model: &Model, sight: &Sight, stretches: &[Stretch], rule: Rule) -> bool {
        let (near, mut any_apart) = (NEAR * sight.tolerance, false);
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
                let pair = [own.line.min(other.line) as usize, own.line.max(other.line) as usize];
                let lines = pair.map(|index| &self.lines[index]);
                let (kinds, edges) = (pair.map(|i| stretches[i].kind), pair.map(|i| stretches[i].edge));
                let is_outline = kinds.map(|kind| kind == SegmentKind::Outline);
                // The two sides of a hairline crack run opposite ways, and both are outline.
                let opposed = lines[0].direction.dot(lines[1].direction) * lines[0].sense * lines[1].sense < 0.0;
                if opposed && is_outline == [true; 2] {
                    continue;
                }
                let (Some(on_first), Some(on_second)) =
                    (lines[0].shared(lines[1], near), lines[1].shared(lines[0], near))
                else {
                    continue;
                };
                let lead = lines[0].height(on_first, sight) - lines[1].height(on_second, sight);
                let rank = |which: usize| match rule {
                    Rule::Longest => (is_outline[which], f32::from_bits(seniority(model.length(edges[which])))),
                    Rule::Nearest => (is_outline[which], lines[which].heights[0] + lines[which].heights[1]),
                };
                if rule == Rule::Longest && lead.abs() > 50.0 * near {
                    any_apart = true;
                    continue;
                }
                let first_stays = rank(0) >= rank(1);
                self.cuts.push(if first_stays { (pair[1] as u32, on_second) } else { (pair[0] as u32, on_first) });
            }
        }
        any_apart
    }

    /// Along the image, since across a mast every line is beside every other.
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
        self.cuts.sort_unstable_by_key(|cut| cut.0);
        let (mut kept, mut cuts) = (Vec::with_capacity(stretches.len()), &self.cuts[..]);
        let mut slots = vec![[0.0; 2]; cuts.len() + 1];
        for ((stretch, line), index) in stretches.into_iter().zip(&self.lines).zip(0..) {
            let own;
            (own, cuts) = cuts.split_at(cuts.iter().take_while(|cut| cut.0 == index).count());
            if own.is_empty() {
                kept.push(stretch);
                continue;
            }
            let mut pieces = Pieces::new(&mut slots, [0.0, line.length], SHORTEST * sight.tolerance);
            own.iter().for_each(|cut| _ = pieces.cut(cut.1));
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
            let (p, q) = ((low - value) / slope, (high - value) / slope);
            [p.min(q), p.max(q)]
        };
        let beside = within(offset.dot(other.direction), self.direction.dot(other.direction), [0.0, other.length]);
        let close = within(other.direction.perp_dot(offset), other.direction.perp_dot(self.direction), [-near, near]);
        let (from, to) = (beside[0].max(close[0]).max(0.0), beside[1].min(close[1]).min(self.length));
        (to - from > near.min(self.length / 2.0)).then_some([from, to])
    }

    /// The share of the stretch, in space, at a position in the image.
    fn share(&self, position: f32, sight: &Sight) -> f32 {
        let ([start, end], flat) = (self.heights.map(|height| 1.0 - height * sight.closeness), position / self.length);
        flat * start / (flat * start + (1.0 - flat) * end)
    }

    fn height(&self, [from, to]: [f32; 2], sight: &Sight) -> f32 {
        self.heights[0] + (self.heights[1] - self.heights[0]) * self.share((from + to) / 2.0, sight)
    }
}
