//! Edges of touching parts that lie on one line. Where both show, only the longer gives a segment.
//!
//! ```text
//!     longer    ●━━━━━━━━━━━━━━━━━━●
//!     shorter              ●───────┼─────●      The shorter one's span leaves out the range that they share.
//!                          0      0.6    1
//! ```
//!
//! The rule is that of [`overlap`](crate::extract::overlap), so that refined and exact outlines name the same edges.
//! Pairs are found by sorting: edges on one line share the foot of the perpendicular from the origin.

use glam::Vec3;

use super::candidate::{Appearance, Candidate};
use crate::extract::overlap::{NEAR, length_rank};
use crate::model::Model;
use crate::runtime::view::ids::EdgeId;

/// Feet and ends are measured along this axis. It is oblique, so that few edges of a tidy model tie by chance.
const AXIS: Vec3 = Vec3::new(0.4337, 0.5519, 0.7123);

/// A longer edge that runs along part of another.
#[derive(Clone, Copy)]
pub(super) struct CollinearEdge {
    pub edge: EdgeId,
    pub is_crease: bool,
    /// The parameters of the shorter edge between which this one runs along it.
    pub range: [f32; 2],
}

/// A candidate's extent along [`AXIS`].
struct Extent {
    /// The range that holds the foot of the perpendicular from the origin to its line.
    feet: [f32; 2],
    /// The range that holds the edge itself.
    ends: [f32; 2],
    /// The candidate's index.
    index: usize,
}

impl Extent {
    fn new([a, b]: [Vec3; 2], near: f32, index: usize) -> Self {
        let (direction, length) = (b - a).normalize_and_length();
        let foot = a.reject_from_normalized(direction).dot(AXIS);
        // A short edge's line is known only roughly, far from the edge.
        let doubt = near * (2.0 + 4.0 / length);
        let first = a.dot(AXIS);
        let second = b.dot(AXIS);
        Self { feet: [foot - doubt, foot + doubt], ends: [first.min(second) - near, first.max(second) + near], index }
    }
}

/// For each candidate, the others that run along it and take precedence.
pub(super) fn find(model: &Model, candidates: &[Candidate]) -> Vec<Vec<CollinearEdge>> {
    let near = NEAR * model.frame.tolerance;
    let ends = |index: usize| model.ends(candidates[index].edge);
    let rank = |index: usize| {
        let edge = candidates[index].edge;
        (length_rank(model.length(edge)), std::cmp::Reverse(edge))
    };
    let mut extents: Vec<Extent> = (0..candidates.len()).map(|index| Extent::new(ends(index), near, index)).collect();
    extents.sort_unstable_by(|a, b| a.feet[0].total_cmp(&b.feet[0]).then(a.index.cmp(&b.index)));

    let mut found = vec![Vec::new(); candidates.len()];
    for (place, own) in extents.iter().enumerate() {
        let on_same_line = extents[place + 1..].iter().take_while(|other| other.feet[0] <= own.feet[1]);
        for other in on_same_line.filter(|other| (other.ends[0] <= own.ends[1]) & (other.ends[1] >= own.ends[0])) {
            let [shorter, longer] =
                if rank(own.index) < rank(other.index) { [own.index, other.index] } else { [other.index, own.index] };
            let Candidate { edge, appearance } = candidates[longer];
            if edge != candidates[shorter].edge
                && let Some(range) = overlap(ends(shorter), ends(longer), near)
            {
                found[shorter].push(CollinearEdge { edge, is_crease: appearance == Appearance::Crease, range });
            }
        }
    }
    found
}

/// The parameters of one edge between which another runs along it.
fn overlap([a, b]: [Vec3; 2], [c, d]: [Vec3; 2], near: f32) -> Option<[f32; 2]> {
    let step = b - a;
    let line = d - c;
    let [p, q] = [c, d].map(|end| (end - a).dot(step) / step.length_squared());
    let range = [p.min(q).max(0.0), p.max(q).min(1.0)];
    let is_on_line = |t: &f32| (a + step * t - c).cross(line).length_squared() <= near * near * line.length_squared();
    ((range[1] - range[0]) * step.length() > 4.0 * near && range.iter().all(is_on_line)).then_some(range)
}
