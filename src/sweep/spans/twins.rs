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
        (foot - doubt, foot + doubt, index)
    };
    let mut extents: Vec<(f32, f32, usize)> = subjects.iter().enumerate().map(extent).collect();
    extents.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
    let mut twins = vec![Vec::new(); subjects.len()];
    for (place, &(_, end, first)) in extents.iter().enumerate() {
        for &(.., second) in extents[place + 1..].iter().take_while(|(start, ..)| *start <= end) {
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
