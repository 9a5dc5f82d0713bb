//! The fit of a surface of revolution: an axis that the normals meet, a profile about it, and circles to verify it.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3};
use rayon::prelude::*;

use super::sample::{Sample, frame_along};
use super::solver::{linear, median, minimise, principal, quantile, softened};
use crate::model::import::shape::{Form, Revolution};
use crate::support::sort::SortByNumber;

const MOST_CORNERS: usize = 48;
const SLICES: usize = 12;

#[derive(Clone)]
struct Turned {
    axes: DMat3,
    origin: DVec3,
    /// Radius and height, from the axis to the axis.
    profile: Vec<DVec2>,
}

/// The leg of a line that is nearest to a point, the share of the way along it, and the offset from there.
fn nearest(line: &[DVec2], point: DVec2) -> (usize, f64, DVec2) {
    let on = |(leg, ends): (usize, &[DVec2])| {
        let share =
            ((point - ends[0]).dot(ends[1] - ends[0]) / ends[0].distance_squared(ends[1]).max(1e-30)).clamp(0.0, 1.0);
        (leg, share, point - ends[0].lerp(ends[1], share))
    };
    line.windows(2)
        .enumerate()
        .map(on)
        .min_by(|a, b| a.2.length_squared().total_cmp(&b.2.length_squared()))
        .unwrap_or_default()
}

fn flat(point: DVec3) -> DVec2 {
    DVec2::new(point.truncate().length(), point.z)
}

impl Turned {
    fn own(&self, point: DVec3) -> DVec3 {
        self.axes.transpose() * (point - self.origin)
    }

    /// About a direction, through the place that the normals come nearest to.
    fn about(sample: &Sample, direction: DVec3) -> Self {
        let (axes, mut centre) = (frame_along(direction), [0.0; 2]);
        for spread in [10.0, 0.3, 0.1, 0.05] {
            let row = |(point, normal): (&DVec3, &DVec3)| {
                let [point, normal] = [point, normal].map(|vector| (axes.transpose() * *vector).truncate());
                (
                    normal.perp().to_array(),
                    normal.perp_dot(point),
                    1.0 / (1.0 + (normal.perp_dot(point - DVec2::from(centre)) / spread).powi(2)),
                )
            };
            centre = linear(sample.points.iter().zip(&sample.normals).map(row), 1e-6).unwrap_or(centre);
        }
        Self { axes, origin: axes * DVec2::from(centre).extend(0.0), profile: Vec::new() }
    }

    /// With the profile of the median radius at each height, kept to within a slack.
    fn traced(self, sample: &Sample, slack: f64) -> Self {
        let mut points: Vec<(DVec2, f64)> = sample
            .points
            .iter()
            .zip(&sample.normals)
            .map(|(&point, normal)| (flat(self.own(point)), normal.dot(self.axes.z_axis).abs()))
            .collect();
        points.sort_rising(|(point, _)| point.y);
        let [low, high] =
            [0.001, 0.999].map(|share| quantile(&mut points.iter().map(|point| point.0.y).collect::<Vec<_>>(), share));
        // Faces across the axis have every radius, so they give none unless nothing else does.
        let count = (points.len() / 25).clamp(4, 120);
        let band = |point: &(DVec2, f64)| {
            ((point.0.y - low) / (high - low) * count as f64).clamp(0.0, count as f64 - 1.0) as usize
        };
        let middle = |points: &[(DVec2, f64)]| {
            let sides: Vec<DVec2> = points.iter().filter(|point| point.1 < 0.9).map(|point| point.0).collect();
            let (all, share) = if sides.len() >= 3 && 4 * sides.len() >= points.len() {
                (sides, 0.5)
            } else {
                (points.iter().map(|point| point.0).collect(), 0.9)
            };
            DVec2::new(
                quantile(&mut all.iter().map(|point| point.x).collect::<Vec<_>>(), share),
                median(&mut all.iter().map(|point| point.y).collect::<Vec<_>>()),
            )
        };
        let line: Vec<DVec2> =
            points.chunk_by(|a, b| band(a) == band(b)).filter(|points| points.len() >= 3).map(middle).collect();
        let [first, last] = [line.first(), line.last()].map(|end| end.map_or(1.0, |end| end.x));
        let line: Vec<DVec2> =
            [DVec2::new(first, low)].into_iter().chain(line).chain([DVec2::new(last, high)]).collect();
        let mut kept = vec![0, line.len() - 1];
        while kept.len() < MOST_CORNERS {
            let off = kept.windows(2).flat_map(|ends| {
                (ends[0] + 1..ends[1])
                    .map(|place| (nearest(&[line[ends[0]], line[ends[1]]], line[place]).2.length(), place))
            });
            let Some((_, place)) = off.filter(|(distance, _)| *distance > slack).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            kept.insert(kept.partition_point(|&other| other < place), place);
        }
        Self {
            profile: [DVec2::new(0.0, low)]
                .into_iter()
                .chain(kept.iter().map(|&place| line[place]))
                .chain([DVec2::new(0.0, high)])
                .collect(),
            ..self
        }
    }

    fn usual(&self, points: &[DVec3], share: f64) -> f64 {
        quantile(
            &mut points
                .iter()
                .map(|&point| nearest(&self.profile, flat(self.own(point))).2.length())
                .collect::<Vec<_>>(),
            share,
        )
        .max(1e-6)
    }

    fn moved(&self, step: &[f64]) -> Self {
        let corner = |(place, corner): (usize, &DVec2)| {
            let is_end = place == 0 || place == self.profile.len() - 1;
            let moved = corner
                + step.get(4 + 2 * place..).filter(|rest| !rest.is_empty()).map_or(DVec2::ZERO, DVec2::from_slice);
            moved.with_x(if is_end { 0.0 } else { moved.x.max(0.0) })
        };
        let axes = self.axes * DMat3::from_quat(DQuat::from_scaled_axis(DVec3::new(step[0], step[1], 0.0)));
        Self {
            axes,
            origin: self.origin + self.axes * DVec3::new(step[2], step[3], 0.0),
            profile: self.profile.iter().enumerate().map(corner).collect(),
        }
    }

    /// For each leg, the stiffness at which the profile's length costs as much as the points' distances do. Without
    /// that, it would fold to and fro through the noise.
    fn springs(&self, points: &[DVec3], spread: f64) -> Vec<f64> {
        let distance = |&point: &DVec3| nearest(&self.profile, flat(self.own(point))).2.length().min(spread);
        let cost: f64 = points.iter().map(|point| softened(distance(point), spread).0.powi(2)).sum();
        let lengths = || self.profile.windows(2).map(|ends| ends[0].distance(ends[1]).max(spread));
        let tension = cost / lengths().sum::<f64>();
        lengths().map(|length| (tension / (2.0 * length)).sqrt()).collect()
    }

    /// The axis and the profile together.
    fn fitted(self, points: &[DVec3]) -> Self {
        let (unknowns, spread) = (4 + 2 * self.profile.len(), 2.0 * self.usual(points, 0.75));
        let (springs, first_spring) = (self.springs(points, spread), points.len() + unknowns);
        self.moved(&minimise(unknowns, first_spring + 2 * springs.len(), 6, |step, residuals, slopes| {
            let guess = self.moved(step);
            for (leg, (ends, spring)) in guess.profile.windows(2).zip(&springs).enumerate() {
                for axis in 0..2 {
                    let (row, k) = (first_spring + 2 * leg + axis, 4 + 2 * leg + axis);
                    residuals[row] = spring * (ends[1] - ends[0])[axis];
                    (slopes[(row, k)], slopes[(row, k + 2)]) = (-spring, *spring);
                }
            }
            for (row, point) in points.iter().map(|&point| guess.own(point)).enumerate() {
                let (leg, share, offset) = nearest(&guess.profile, flat(point));
                let (away, distance) = offset.normalize_and_length();
                let (normal, (residual, slope)) =
                    ((point.truncate().normalize_or_zero() * away.x).extend(away.y), softened(distance, spread));
                let by_axis = [normal.cross(point).x, normal.cross(point).y, -normal.x, -normal.y];
                let by_corners = [-away * (1.0 - share), -away * share].map(|slope| slope.to_array());
                residuals[row] = residual;
                by_axis
                    .iter()
                    .enumerate()
                    .chain((4 + 2 * leg..).zip(by_corners.as_flattened()))
                    .for_each(|(k, value)| slopes[(row, k)] = slope * value);
            }
            // What no point bears on stays where it is.
            for (k, value) in step.iter().enumerate() {
                let stiffness = if k < 4 { 0.01 } else { 0.3 / spread };
                (residuals[points.len() + k], slopes[(points.len() + k, k)]) = (value * stiffness, stiffness);
            }
        }))
    }

    /// Fits a free circle to each slice. Returns the median offset of their centres as a share of the radius, and the
    /// median arc in degrees.
    fn circles(&self, sample: &Sample) -> [f64; 2] {
        let mut sides: Vec<DVec3> = sample
            .points
            .iter()
            .zip(&sample.normals)
            .filter(|(_, normal)| normal.dot(self.axes.z_axis).abs() < 0.9)
            .map(|(&point, _)| self.own(point))
            .collect();
        sides.sort_rising(|side| side.z);
        let circle = |slice: &[DVec3]| {
            let row = |point: &DVec3| {
                let ((leg, _, offset), out) =
                    (nearest(&self.profile, flat(*point)), point.truncate().normalize_or_zero());
                let normal = (self.profile[leg + 1] - self.profile[leg]).perp().normalize_or_zero();
                ([out.x * normal.x, out.y * normal.x, 1.0], offset.dot(normal), 1.0)
            };
            let shift = linear(slice.iter().map(row), 1e-9).map_or(f64::INFINITY, |[x, y, _]| x.hypot(y));
            let mut angles: Vec<f64> = slice.iter().map(|point| point.y.atan2(point.x).to_degrees()).collect();
            angles.sort_rising(|&number| number);
            let gap = angles
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .fold(angles[0] + 360.0 - angles[angles.len() - 1], f64::max);
            (shift / median(&mut slice.iter().map(|point| flat(*point).x).collect::<Vec<_>>()), 360.0 - gap)
        };
        let (mut offsets, mut arcs): (Vec<f64>, Vec<f64>) =
            sides.chunks((sides.len() / SLICES).max(10)).map(circle).unzip();
        [median(&mut offsets), median(&mut arcs)]
    }
}

/// The direction of the line that all normals meet. Where they are parallel or all meet in a point, it is one of many.
fn common_axis(sample: &Sample) -> DVec3 {
    // With the axis's moment solved for, what is left of each normal's own is square to the direction.
    let lines = || sample.points.iter().zip(&sample.normals).map(|(point, normal)| (point.cross(*normal), *normal));
    let solved = [0, 1, 2].map(|axis| {
        DVec3::from(
            linear(lines().map(|(moment, normal)| (normal.to_array(), moment[axis], 1.0)), 1e-3).unwrap_or_default(),
        )
    });
    principal(lines().map(|(moment, normal)| moment - DVec3::from(solved.map(|row| row.dot(normal))))).0.x_axis
}

/// Also gives what [`Turned::circles`] does.
pub(super) fn fit(sample: &Sample, tolerance: f64) -> (Form, DAffine3, [f64; 2]) {
    let some = |count: usize| &sample.points[..count.min(sample.points.len())];
    let by_normals = principal(sample.normals.iter().copied()).0;
    let directions =
        [common_axis(sample), by_normals.x_axis, by_normals.z_axis, sample.axes.x_axis, sample.axes.z_axis];
    let rough = |direction: DVec3| {
        [0.1, 0.05, 0.03]
            .into_iter()
            .fold(Turned::about(sample, direction), |guess, slack| guess.traced(sample, slack).fitted(some(300)))
    };
    let tried: Vec<Turned> = directions.into_par_iter().map(rough).collect();
    let best = tried
        .iter()
        .min_by(|a, b| a.usual(some(1000), 0.8).total_cmp(&b.usual(some(1000), 0.8)))
        .unwrap_or(&tried[0])
        .clone();
    let found = best
        .traced(sample, tolerance / 2.0)
        .fitted(some(1000))
        .traced(sample, tolerance / 3.0)
        .fitted(some(4000))
        .fitted(some(4000));
    let form = Revolution { profile: found.profile.iter().map(|corner| (corner * sample.radius).into()).collect() };
    (Form::Revolution(form), sample.placement(found.axes, found.origin), found.circles(sample))
}
