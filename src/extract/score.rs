//! How right an outline is, as shares of its length in the image.
//!
//! ```text
//!     truth     ━━━━━━━━━━━━━━━━━━━━━━━━
//!     answer          ──────────────────────────
//!               └miss┘                  └ stray┘
//! ```
//!
//! Both outlines are sampled at points. *Precision* is the share of the answer within [`TOLERANCE`] of the truth, and
//! *recall* is the share of the truth within it of the answer. The error is one less the lower of the two. Which edge
//! a segment is of plays no part, except to save time.

use glam::DVec2;

use crate::runtime::view::ids::EdgeId;
use crate::runtime::view::{Segment, Viewpoint};

/// A point is right if it is within this share of the diagonal of the other outline.
pub(crate) const TOLERANCE: f64 = 1e-3;
/// So many lines share a box.
const RUN: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Score {
    /// The share of the answer that lies on the truth.
    pub precision: f64,
    /// The share of the truth that lies on the answer. Cracks narrower than the tolerance do not count.
    pub recall: f64,
}

impl Score {
    pub fn error(&self) -> f32 {
        (1.0 - self.precision.min(self.recall)) as f32
    }
}

/// Segments in the image, in units of the tolerance.
pub(crate) struct Drawing {
    lines: Vec<[DVec2; 2]>,
    /// Each line's edge, rising.
    edges: Vec<EdgeId>,
    /// Each line's box, grown by the tolerance.
    boxes: Vec<[DVec2; 2]>,
    /// The box of each run of lines. Edges with close ids mostly lie close together.
    runs: Vec<[DVec2; 2]>,
}

impl Drawing {
    pub fn new(viewpoint: &Viewpoint, segments: &[Segment]) -> Self {
        let mut segments = segments.to_vec();
        segments.sort_by_key(|segment| segment.edge);
        let scale = 1.0 / (TOLERANCE * viewpoint.diagonal());
        let lines: Vec<_> =
            segments.iter().map(|segment| [segment.a, segment.b].map(|point| viewpoint.image(point) * scale)).collect();
        let boxes: Vec<_> = lines.iter().map(|[a, b]| [a.min(*b) - 1.0, a.max(*b) + 1.0]).collect();
        let wider = |all: [DVec2; 2], one: &[DVec2; 2]| [all[0].min(one[0]), all[1].max(one[1])];
        Self {
            edges: segments.iter().map(|segment| EdgeId(segment.edge)).collect(),
            runs: boxes.chunks(RUN).map(|run| run.iter().fold(run[0], wider)).collect(),
            boxes,
            lines,
        }
    }

    pub fn score_against(&self, truth: &Self) -> Score {
        let share = |wrong: f64, all: f64| if all > 0.0 { (1.0 - wrong / all).max(0.0) } else { 1.0 };
        let mut stray = 0.0;
        let mut missing = 0.0;
        let mut excused = 0.0;
        self.for_each_point_off(truth, |_, _, weight| stray += weight);
        truth.for_each_point_off(self, |point, [a, b], weight| {
            // The side of a crack has the model again within a step outward.
            let outward = -(b - a).normalize_or_zero().perp();
            if truth.crosses(point, outward) {
                excused += weight;
            } else {
                missing += weight;
            }
        });
        Score { precision: share(stray, self.length()), recall: share(missing, truth.length() - excused) }
    }

    /// The distance from `truth` of points along this drawing, as a share of the diagonal, each with its weight.
    pub fn distances_from(&self, truth: &Self) -> Vec<(f32, f32)> {
        let mut distances = Vec::new();
        for &line in &self.lines {
            let middle = line[0].midpoint(line[1]);
            // Whatever is nearest to a point of the line is within this of its middle.
            let reach = nearest(&truth.lines, middle) + line[0].distance(line[1]);
            let near: Vec<_> = truth.lines.iter().copied().filter(|&other| distance(other, middle) <= reach).collect();
            distances.extend(
                samples(line).map(|(point, weight)| ((nearest(&near, point) * TOLERANCE) as f32, weight as f32)),
            );
        }
        distances
    }

    fn length(&self) -> f64 {
        self.lines.iter().map(|[a, b]| a.distance(*b)).sum()
    }

    /// Visits the sample points that are not on `other`, each with its line and the length that it stands for.
    fn for_each_point_off(&self, other: &Self, mut visit: impl FnMut(DVec2, [DVec2; 2], f64)) {
        let mut near = Vec::new();
        let mut first = 0;
        for (&line, &edge) in self.lines.iter().zip(&self.edges) {
            // Most lines have a match on the same edge, and need no search.
            first += other.edges[first..].iter().take_while(|&&own| own < edge).count();
            let mut same_edge =
                other.lines[first..].iter().zip(&other.edges[first..]).take_while(|(_, own)| **own == edge);
            if same_edge.any(|(&own, _)| line.iter().all(|&end| distance(own, end) <= 1.0)) {
                continue;
            }
            near.clear();
            other.near(line[0].min(line[1]), line[0].max(line[1])).for_each(|line| near.push(line));
            samples(line)
                .filter(|sample| near.iter().all(|&other| distance(other, sample.0) > 1.0))
                .for_each(|(point, weight)| visit(point, line, weight));
        }
    }

    /// The lines that may be within the tolerance of a box.
    fn near(&self, low: DVec2, high: DVec2) -> impl Iterator<Item = [DVec2; 2]> {
        let meets = move |bounds: &[DVec2; 2]| (bounds[0].cmple(high) & bounds[1].cmpge(low)).all();
        let runs = self.runs.iter().zip(self.lines.chunks(RUN).zip(self.boxes.chunks(RUN)));
        let lines = runs.filter(move |(run, _)| meets(run)).flat_map(|(_, (lines, boxes))| lines.iter().zip(boxes));
        lines.filter(move |(_, bounds)| meets(bounds)).map(|(line, _)| *line)
    }

    /// Whether a step of one tolerance from a point enters the model.
    fn crosses(&self, point: DVec2, step: DVec2) -> bool {
        self.near(point, point).any(|[a, b]| {
            let entry = (b - a).perp_dot(step);
            let way = (b - a).perp_dot(a - point) / entry;
            let along = step.perp_dot(a - point) / entry;
            entry > 0.0 && (-1e-3..=1.0).contains(&way) && (0.0..=1.0).contains(&along)
        })
    }
}

/// Points two tolerances apart, each with the length that it stands for.
fn samples([a, b]: [DVec2; 2]) -> impl Iterator<Item = (DVec2, f64)> {
    let count = (a.distance(b) / 2.0).ceil().clamp(1.0, 5000.0);
    (0..count as u32).map(move |index| (a.lerp(b, (f64::from(index) + 0.5) / count), a.distance(b) / count))
}

/// The distance of a point from a segment.
fn distance([a, b]: [DVec2; 2], point: DVec2) -> f64 {
    let along = (point - a).dot(b - a) / (b - a).length_squared().max(f64::MIN_POSITIVE);
    (a.lerp(b, along.clamp(0.0, 1.0)) - point).length_squared().sqrt()
}

/// The distance of a point from the nearest of some segments.
fn nearest(lines: &[[DVec2; 2]], point: DVec2) -> f64 {
    lines.iter().map(|&line| distance(line, point)).fold(f64::INFINITY, f64::min)
}
