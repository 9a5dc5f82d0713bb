//! Finds the rotations that take a model on to itself.
//!
//! Each leaves the centroid of the surface in place, and takes the furthest vertex to one that is as far. So two vertices
//! and the places that they could go to name every exact rotation, and the [`Gauge`] tests each. Round models and scans
//! have no such vertices, but their axes are those of their moments.

mod gauge;

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DQuat, DVec3};

use super::Model;
use crate::runtime::store::symmetry::{self, HIGHEST_ORDER, MOST_AXES};
use gauge::Gauge;

/// Vertices whose distances differ by fewer diagonals may stand in for each other.
const AS_FAR: f64 = 2e-4;
/// The most vertices that are tried in the place of each of the two.
const MOST_PLACES: usize = 160;
/// Rotations and axes within so many radians are one.
const SAME: f64 = 0.02;
/// The highest order that is tried about an axis of the moments.
const HIGHEST_NEAR_ORDER: u32 = 12;
/// No order shares these angles, in radians.
const ANY_ANGLES: [f64; 3] = [2.4, 1.0, 0.37];

struct Axis {
    direction: DVec3,
    /// 0 if every angle will do.
    order: u32,
    deviation: f64,
}

impl Model {
    /// As the archive keeps it.
    pub(crate) fn symmetry_bytes(&self) -> Vec<u8> {
        let gauge = Gauge::new(self);
        let mut axes = gauge.as_ref().map(axes).unwrap_or_default();
        axes.sort_by_key(|axis| {
            (std::cmp::Reverse(axis.order.wrapping_sub(1)), -(axis.direction.z.abs() * 1e3) as i32)
        });
        axes.truncate(MOST_AXES);
        let centre = gauge.map_or(DVec3::ZERO, |gauge| gauge.centroid * f64::from(self.frame.diagonal));
        let deviation = axes.iter().map(|axis| axis.deviation).fold(0.0, f64::max);
        let forward = |way: DVec3| way * way[way.abs().max_position()].signum() + 0.0;
        let axes = axes.iter().map(|axis| (forward(axis.direction).as_vec3(), axis.order));
        symmetry::write(centre.as_vec3(), deviation as f32, axes)
    }
}

fn axes(gauge: &Gauge) -> Vec<Axis> {
    let principal = principal_axes(gauge.moments);
    if let Some(round) = principal.iter().find_map(|&direction| round_axes(gauge, direction)) {
        return round;
    }
    let mut group = vec![DQuat::IDENTITY];
    let mut deviation = 0.0f64;
    for rotation in candidates(&gauge.vertices) {
        let Some(own) = (!holds(&group, rotation)).then(|| gauge.exact(rotation)).flatten() else { continue };
        // A round model whose moments are the same every way is found only here.
        if let Some(round) = round_axes(gauge, rotation.xyz().normalize()) {
            return round;
        }
        if let Some(larger) = closed(&group, rotation) {
            group = larger;
            deviation = deviation.max(own);
        }
    }
    let mut axes: Vec<Axis> = Vec::new();
    for direction in group[1..].iter().map(|rotation| rotation.xyz().normalize()) {
        match axes.iter_mut().find(|axis| axis.direction.cross(direction).length() < SAME) {
            Some(axis) => axis.order += 1,
            None => axes.push(Axis { direction, order: 2, deviation }),
        }
    }
    if axes.is_empty() {
        axes.extend(principal.into_iter().filter_map(|direction| near_axis(gauge, direction)));
    }
    axes
}

/// The worst distance under some turns about an axis, if all are near.
fn deviation(gauge: &Gauge, direction: DVec3, angles: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut rotations = angles.into_iter().map(|angle| DQuat::from_axis_angle(direction, angle));
    rotations.try_fold(0.0, |worst: f64, rotation| Some(worst.max(gauge.near(rotation)?)))
}

/// If every angle about a direction will do: that axis, and one across it if the model is a ball or can be turned over.
fn round_axes(gauge: &Gauge, direction: DVec3) -> Option<Vec<Axis>> {
    let own = Axis { direction, order: 0, deviation: deviation(gauge, direction, ANY_ANGLES)? };
    let across = direction.any_orthonormal_vector();
    let axis = |order: u32, deviation: Option<f64>| Some(Axis { direction: across, order, deviation: deviation? });
    let other = axis(0, deviation(gauge, across, ANY_ANGLES)).or_else(|| axis(2, deviation(gauge, across, [PI])));
    Some([own].into_iter().chain(other).collect())
}

/// With the highest order that will do.
fn near_axis(gauge: &Gauge, direction: DVec3) -> Option<Axis> {
    (2..=HIGHEST_NEAR_ORDER).rev().find_map(|order| {
        let angles = (1..=order / 2).rev().map(|step| TAU * f64::from(step) / f64::from(order));
        Some(Axis { direction, order, deviation: deviation(gauge, direction, angles)? })
    })
}

/// The rotations that take two far vertices to two others that lie as they do.
fn candidates(vertices: &[DVec3]) -> Vec<DQuat> {
    let best = |measure: &dyn Fn(DVec3) -> f64| {
        vertices.iter().copied().max_by(|&a, &b| measure(a).total_cmp(&measure(b))).unwrap_or_default()
    };
    let first = best(&|vertex| vertex.length());
    // Its own distance settles a tie along an edge, so that it is a true corner.
    let second = best(&|vertex| vertex.cross(first.normalize()).length() + 0.01 * vertex.length());
    let places =
        |own: DVec3| vertices.iter().copied().filter(move |other| (other.length() - own.length()).abs() < AS_FAR);
    let frame = |first: DVec3, second: DVec3| {
        let [along, across] = [first, first.cross(second)].map(DVec3::normalize);
        DQuat::from_mat3(&DMat3::from_cols(along, across, along.cross(across)))
    };
    let back = frame(first, second).inverse();
    let mut rotations = Vec::new();
    for place in places(first).take(MOST_PLACES) {
        let others = places(second).filter(|other| (other.distance(place) - second.distance(first)).abs() < AS_FAR);
        rotations.extend(others.take(8).map(|other| frame(place, other) * back).filter(|own| own.is_finite()));
    }
    rotations
}

fn holds(group: &[DQuat], rotation: DQuat) -> bool {
    group.iter().any(|own| own.dot(rotation).abs() > 1.0 - SAME * SAME / 8.0)
}

/// A group with one more rotation, and all that follows from it. `None` if that is more than a model can have.
fn closed(group: &[DQuat], rotation: DQuat) -> Option<Vec<DQuat>> {
    let mut larger = group.to_vec();
    let mut done = 0;
    while let Some(&own) = larger.get(done) {
        for product in group.iter().chain([&rotation]).map(|&other| (own * other).normalize()) {
            if !holds(&larger, product) {
                larger.push(product);
            }
        }
        if larger.len() > 2 * HIGHEST_ORDER as usize {
            return None;
        }
        done += 1;
    }
    Some(larger)
}

/// The eigenvectors of a symmetric matrix, by Jacobi's rotations.
fn principal_axes(mut matrix: DMat3) -> [DVec3; 3] {
    let mut axes = DMat3::IDENTITY;
    for third in (0..3).cycle().take(24) {
        let [first, second] = [1, 2].map(|step| (third + step) % 3);
        let mixed = matrix.col(first)[second];
        // Where two moments are equal, rounding must not turn the model's own axes.
        if mixed.abs() > 1e-9 {
            let angle = 0.5 * libm::atan2(2.0 * mixed, matrix.col(first)[first] - matrix.col(second)[second]);
            let turn = DMat3::from_axis_angle(DVec3::AXES[third], angle);
            matrix = turn.transpose() * matrix * turn;
            axes *= turn;
        }
    }
    [axes.z_axis, axes.y_axis, axes.x_axis]
}
