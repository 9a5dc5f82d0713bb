//! The fit of a generalised cylinder: its section and its path, each in turn. All of the section must be in sight of the
//! path.

use std::f64::consts::TAU;

use glam::{DAffine3, DMat3, DVec2, DVec3};
use rayon::prelude::*;

use super::sample::{Sample, frame_along};
use super::solver::{linear, median, principal, quantile};
use crate::model::import::shape::{Form, Sweep};

const STATIONS: usize = 9;
/// The places on each leg of the path that points are matched with.
const STEPS: usize = 6;
const ROUNDS: usize = 14;

struct Guess {
    path: Vec<[f64; 3]>,
    scale: Vec<f64>,
    twist: Vec<f64>,
    section: Vec<DVec2>,
    /// The share of the section's corners that points were seen at.
    seen: f64,
    usual: f64,
}

/// A point of the side, by the place on the path that it is beside.
struct Beside {
    /// In stations.
    along: f64,
    /// In the path's frame, and in the section's own.
    offset: DVec2,
    turn: DVec2,
    own: DVec2,
}

fn between(values: &[f64], along: f64) -> f64 {
    let leg = (along.max(0.0) as usize).min(STATIONS - 2);
    values[leg] + (values[leg + 1] - values[leg]) * (along - leg as f64).clamp(0.0, 1.0)
}

/// The place on a path that a point is beside, in steps; the point in the frame there; and that frame.
fn place(frames: &[(DVec3, DMat3)], point: DVec3) -> (f64, DVec3, DMat3) {
    let step = (0..frames.len())
        .min_by(|&a, &b| frames[a].0.distance_squared(point).total_cmp(&frames[b].0.distance_squared(point)))
        .unwrap_or(0);
    let (own, length) = (
        frames[step].1.transpose() * (point - frames[step].0),
        frames[step.max(1)].0.distance(frames[step.max(1) - 1].0),
    );
    (step as f64 + own.z / length.max(1e-9), own, frames[step].1)
}

impl Guess {
    /// Through the middles of slices across a direction, or straight along it.
    fn along(sample: &Sample, direction: DVec3, is_straight: bool) -> Self {
        let axes = frame_along(direction);
        let [low, high] = sample.bounds(axes, 0.002);
        let station = |station: usize| {
            let z = low.z + (high.z - low.z) * station as f64 / (STATIONS - 1) as f64;
            let near: Vec<DVec3> = sample
                .points
                .iter()
                .map(|point| axes.transpose() * *point)
                .filter(|point| (point.z - z).abs() < (high.z - low.z) / 12.0)
                .collect();
            let all = if is_straight || near.is_empty() {
                sample.points.iter().sum::<DVec3>() / sample.points.len() as f64
            } else {
                axes * near.iter().sum::<DVec3>() / near.len() as f64
            };
            (axes * (axes.transpose() * all).with_z(z)).to_array()
        };
        Self {
            path: (0..STATIONS).map(station).collect(),
            scale: vec![1.0; STATIONS],
            twist: vec![0.0; STATIONS],
            section: Vec::new(),
            seen: 0.0,
            usual: f64::INFINITY,
        }
    }

    /// With its stations evenly spaced, from one end of the points to the other.
    fn respaced(mut self, sample: &Sample) -> Self {
        let frames = Sweep::frames(&self.path, STEPS);
        let mut places: Vec<f64> = sample.points.iter().take(1500).map(|&point| place(&frames, point).0).collect();
        let [low, high] = [0.002, 0.998].map(|share| quantile(&mut places, share));
        let at = |step: f64| {
            let leg = (step.max(0.0) as usize).min(frames.len() - 2);
            frames[leg].0.lerp(frames[leg + 1].0, step - leg as f64)
        };
        let (fine, mut way) = ((0..=200).map(|k| low + (high - low) * f64::from(k) / 200.0).collect::<Vec<_>>(), 0.0);
        let ways: Vec<f64> = fine
            .iter()
            .enumerate()
            .map(|(k, &step)| (way += at(step).distance(at(fine[k.max(1) - 1])), way).1)
            .collect();
        let steps: Vec<f64> = (0..STATIONS)
            .map(|station| {
                fine[ways
                    .partition_point(|&own| own < way * station as f64 / (STATIONS - 1) as f64 - way / 400.0)
                    .min(200)]
            })
            .collect();
        [self.scale, self.twist] = [&self.scale, &self.twist]
            .map(|values| steps.iter().map(|step| between(values, step / STEPS as f64)).collect());
        Self { path: steps.iter().map(|&step| at(step).into()).collect(), ..self }
    }

    fn improved(mut self, sample: &Sample, moves_path: bool) -> Self {
        let frames = Sweep::frames(&self.path, STEPS);
        let beside = |(&point, normal): (&DVec3, &DVec3)| {
            let (step, offset, frame) = place(&frames, point);
            let (along, offset) = (step / STEPS as f64, offset.truncate());
            let turn = DVec2::from_angle(between(&self.twist, along)) * between(&self.scale, along);
            (normal.dot(frame.z_axis).abs() < 0.7).then(|| Beside {
                along,
                offset,
                turn,
                own: (DVec2::new(turn.x, -turn.y) / turn.length_squared()).rotate(offset),
            })
        };
        let points: Vec<Beside> = sample.points.iter().zip(&sample.normals).filter_map(beside).collect();
        let count = (points.len() / 30).clamp(8, 96);
        let bearing = |point: &Beside| point.own.to_angle().rem_euclid(TAU) / TAU * count as f64;
        let mut radii = vec![Vec::new(); count];
        points.iter().for_each(|point| radii[bearing(point).round() as usize % count].push(point.own.length()));
        self.section = radii
            .iter_mut()
            .enumerate()
            .filter(|(_, radii)| radii.len() >= 2)
            .map(|(k, radii)| DVec2::from_angle(TAU * k as f64 / count as f64) * median(radii))
            .collect();
        self.seen = self.section.len() as f64 / count as f64;
        if self.section.len() < 3 {
            return Self { usual: f64::INFINITY, ..self };
        }
        let angles: Vec<f64> = self.section.iter().map(|corner| corner.to_angle().rem_euclid(TAU)).collect();
        let gap = |point: &Beside| {
            let next = angles.partition_point(|&angle| angle <= point.own.to_angle().rem_euclid(TAU));
            let [from, to] =
                [next + angles.len() - 1, next].map(|corner| point.turn.rotate(self.section[corner % angles.len()]));
            let normal = (from - to).perp().normalize_or_zero();
            ((point.offset - from).dot(normal), normal)
        };
        let gaps: Vec<(f64, DVec2)> = points.iter().map(gap).collect();
        // Points that are of no side count against it, or a few would do.
        self.usual = quantile(&mut gaps.iter().map(|gap| gap.0.abs()).collect::<Vec<_>>(), 0.8).max(1e-6)
            * (sample.points.len() as f64 / points.len() as f64).powi(2);
        let row = |(point, &(gap, normal)): (&Beside, &(f64, DVec2))| {
            let (mut row, leg) = ([0.0; 4 * STATIONS], (point.along.max(0.0) as usize).min(STATIONS - 2));
            for (station, share) in [(leg, leg as f64 + 1.0 - point.along), (leg + 1, point.along - leg as f64)] {
                row[4 * station..][..4].copy_from_slice(
                    &[normal.x, normal.y, normal.dot(point.offset), normal.dot(point.offset.perp())]
                        .map(|slope| slope * share),
                );
            }
            (row, gap, 1.0 / (1.0 + (gap / (2.0 * self.usual)).powi(2)))
        };
        let Some(step) = moves_path.then(|| linear(points.iter().zip(&gaps).take(1500).map(row), 0.3)).flatten() else {
            return self;
        };
        for (station, &[x, y, scale, twist]) in step.as_chunks().0.iter().enumerate() {
            self.path[station] = (frames[station * STEPS].0 + frames[station * STEPS].1 * DVec3::new(x, y, 0.0)).into();
            (self.scale[station], self.twist[station]) =
                (self.scale[station] * scale.clamp(-0.5, 0.5).exp(), self.twist[station] + twist.clamp(-0.3, 0.3));
        }
        self.respaced(sample)
    }
}

/// Also gives the share of the way round that was seen. `None` if the points show no side.
pub(super) fn fit(sample: &Sample) -> Option<(Form, DAffine3, f64)> {
    let (by_normals, long) = (principal(sample.normals.iter().copied()).0, sample.axes.z_axis);
    let starts =
        [(by_normals.x_axis, true), (by_normals.z_axis, true), (sample.axes.x_axis, true), (long, true), (long, false)];
    let fitted = |(direction, is_straight): (DVec3, bool)| {
        (0..=ROUNDS)
            .fold(Guess::along(sample, direction, is_straight), |guess, round| guess.improved(sample, round < ROUNDS))
    };
    let found = starts
        .into_par_iter()
        .map(fitted)
        .filter(|guess| guess.usual.is_finite())
        .min_by(|a, b| a.usual.total_cmp(&b.usual))?;
    let section = found.section.iter().map(|corner| (corner * sample.radius).into()).collect();
    let form = Sweep::new(
        section,
        found.path.iter().map(|point| point.map(|value| value * sample.radius)).collect(),
        found.scale,
        found.twist.iter().map(|twist| twist.to_degrees()).collect(),
    );
    Some((Form::Sweep(form), sample.placement(DMat3::IDENTITY, DVec3::ZERO), found.seen))
}
