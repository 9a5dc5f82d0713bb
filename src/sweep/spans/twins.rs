//! Edges of touching parts that lie on one line. Where both show, the longer gives the segment.

use glam::Vec3;

use super::subject::{Showing, Subject};
use crate::extract::overlap::{NEAR, seniority};
use crate::model::Model;

/// A longer edge that runs along part of another.
#[derive(Clone, Copy)]
pub(super) struct Twin {
    pub edge: u32,
    pub is_crease: bool,
    /// Parameters of the shorter edge.
    pub range: [f32; 2],
}

/// Along one axis: where a subject's line may pass the origin, and where its edge lies.
struct Extent {
    feet: [f32; 2],
    ends: [f32; 2],
    index: usize,
}

/// The twins of each subject among the others.
pub(super) fn find(model: &Model, subjects: &[Subject]) -> Vec<Vec<Twin>> {
    // Edges on one line share the foot of the perpendicular from the origin. Along an oblique axis few others do.
    const AXIS: Vec3 = Vec3::new(0.4337, 0.5519, 0.7123);
    let near = NEAR * model.frame.tolerance;
    let extent = |(index, subject): (usize, &Subject)| {
        let [a, b] = model.ends(subject.edge);
        let (direction, length) = (b - a).normalize_and_length();
        // A short edge's line is known only roughly, far from the edge.
        let (foot, doubt) = (a.reject_from_normalized(direction).dot(AXIS), near * (2.0 + 4.0 / length));
        let (first, second) = (a.dot(AXIS), b.dot(AXIS));
        Extent { feet: [foot - doubt, foot + doubt], ends: [first.min(second) - near, first.max(second) + near], index }
    };
    let mut extents: Vec<Extent> = subjects.iter().enumerate().map(extent).collect();
    extents.sort_unstable_by(|a, b| a.feet[0].total_cmp(&b.feet[0]).then(a.index.cmp(&b.index)));
    let mut twins = vec![Vec::new(); subjects.len()];
    for (place, &Extent { feet, ends, index: first }) in extents.iter().enumerate() {
        let others = extents[place + 1..].iter().take_while(|other| other.feet[0] <= feet[1]);
        for &Extent { index: second, .. } in
            others.filter(|other| (other.ends[0] <= ends[1]) & (other.ends[1] >= ends[0]))
        {
            let rank =
                |index: usize| (seniority(model.length(subjects[index].edge)), std::cmp::Reverse(subjects[index].edge));
            let (junior, senior) = if rank(first) < rank(second) { (first, second) } else { (second, first) };
            let Subject { edge, showing } = subjects[senior];
            let range = overlap(model.ends(subjects[junior].edge), model.ends(edge), near)
                .filter(|_| edge != subjects[junior].edge);
            twins[junior].extend(range.map(|range| Twin { edge, is_crease: showing == Showing::Crease, range }));
        }
    }
    twins
}

/// The parameters of one edge between which another runs along it.
fn overlap([a, b]: [Vec3; 2], [c, d]: [Vec3; 2], near: f32) -> Option<[f32; 2]> {
    let (step, line) = (b - a, d - c);
    let [p, q] = [c, d].map(|end| (end - a).dot(step) / step.length_squared());
    let range = [p.min(q).max(0.0), p.max(q).min(1.0)];
    let is_on_line = |t: &f32| (a + step * t - c).cross(line).length_squared() <= near * near * line.length_squared();
    ((range[1] - range[0]) * step.length() > 4.0 * near && range.iter().all(is_on_line)).then_some(range)
}
