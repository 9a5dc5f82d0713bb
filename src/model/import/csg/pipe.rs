//! The pipe: a ring swept along straight runs and circular bends.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

use super::PipePoint;
use super::loft::{Ends, Skin, ellipse, loft};

pub(super) fn skin(points: &[PipePoint], segments_at: impl Fn(f64) -> usize) -> Skin {
    let mut points = points.to_vec();
    points.dedup_by(|next, last| (next.position - last.position).try_normalize().is_none());
    if points.len() < 2 {
        return Skin::default();
    }
    let leg = |index: usize| (points[index + 1].position - points[index].position).normalize_and_length();
    // The frame turns only with the bends, so the facets never twist.
    let mut frame: [DVec3; 2] = leg(0).0.any_orthonormal_pair().into();
    let mut stations = vec![(points[0].position, frame, points[0])];
    let mut used = 0.0;
    for (index, &point) in points.iter().enumerate().take(points.len() - 1).skip(1) {
        let ((incoming, before), (outgoing, after)) = (leg(index - 1), leg(index));
        let (normal, sin) = incoming.cross(outgoing).normalize_and_length();
        let angle = libm::atan2(sin, incoming.dot(outgoing));
        if sin < 1e-6 {
            stations.push((point.position, frame, point));
            used = 0.0;
            continue;
        }
        // A bend too wide for its legs is made as wide as fits.
        let tangent = libm::tan(angle / 2.0);
        used = (point.bend.max(point.outer) * tangent).min(before - used).min(after);
        let spoke = incoming.cross(normal) * (used / tangent);
        let centre = point.position - incoming * used - spoke;
        let steps = (segments_at(used / tangent + point.outer) as f64 * angle / TAU - 1e-6).ceil().max(1.0);
        let start = frame;
        for step in 0..=steps as u32 {
            let turn = DQuat::from_axis_angle(normal, angle * f64::from(step) / steps);
            frame = start.map(|axis| turn * axis);
            stations.push((centre + turn * spoke, frame, point));
        }
    }
    stations.extend(points.last().map(|&last| (last.position, frame, last)));
    // Where one bend runs straight into the next.
    stations.dedup_by(|next, last| next.0.distance(last.0) < 1e-4 * next.2.outer);

    let count = segments_at(points.iter().map(|point| point.outer).fold(0.0, f64::max));
    let ring = |centre: DVec3, frame: [DVec3; 2], radius: f64| ellipse(centre, frame.map(|axis| axis * radius), count);
    let mut rings: Vec<_> = stations.iter().map(|&(centre, frame, point)| ring(centre, frame, point.outer)).collect();
    if points.iter().all(|point| point.inner == 0.0) {
        return loft(&rings, Ends::Capped);
    }
    rings.extend(stations.iter().rev().map(|&(centre, frame, point)| ring(centre, frame, point.inner)));
    loft(&rings, Ends::Joined)
}
