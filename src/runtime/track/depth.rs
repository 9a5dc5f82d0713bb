//! Evidence from a depth image: points of the surface should lie at its readings. It also tells what stands in front.

use arrayvec::ArrayVec;
use glam::{Mat3A, Vec2, Vec3};

use super::Frame;
use super::exposure::ranked;
use super::keyframes::{Keyframe, MOST_SPOTS};
use super::outline::Mark;
use crate::runtime::pose::{Equations, Evidence, Placement, cauchy};

/// A reading that is so many diagonals nearer than a point is of something else. Just inside the outline, the model's
/// own surface may be nearly that much nearer.
const IN_FRONT: f32 = 0.3;
/// All readings together count as so many that are independent.
const DEPTH_WEIGHT: f32 = 10.0;
/// In diagonals: the least error of a reading, and the gap at which one agrees by half.
const LEAST_ERROR: f32 = 0.004;
const AGREEING: f32 = 0.04;
/// Where the outline stands for the surface, that is taken to lie so many diagonals nearer, give or take as much.
const BULGE: f32 = 0.06;
const FEWEST_READINGS: usize = 10;

/// Whether something stands in front of a point at a pixel and a z. `scale` is diagonals in a unit of the model.
#[inline(always)]
pub(super) fn is_hidden(frame: &Frame, pixel: Vec2, z: f32, scale: f32) -> bool {
    frame.depth(pixel).is_some_and(|depth| depth * scale < z - IN_FRONT)
}

#[derive(Clone, Copy)]
struct Reading {
    /// In the model's frame.
    point: Vec3,
    normal: Vec3,
    /// What the sensor found along the point's ray, in the camera's frame.
    found: Vec3,
}

pub(super) struct Readings {
    readings: ArrayVec<Reading, MOST_SPOTS>,
    /// How far each lay behind its point.
    gaps: ArrayVec<f32, MOST_SPOTS>,
    /// The usual size of a gap, which stands for both the sensor's error and the pose's.
    error: f32,
    /// The gap at which a reading agrees by half.
    tolerance: f32,
}

impl Readings {
    pub const fn new() -> Self {
        Self { readings: ArrayVec::new_const(), gaps: ArrayVec::new_const(), error: 0.0, tolerance: 0.0 }
    }

    /// Reads the depths at a keyframe's spots. Without one, the outline tells the distance and no more.
    pub fn read(&mut self, frame: &Frame, placement: &Placement, scale: f32, keyframe: Option<&Keyframe>, marks: &[Mark]) {
        self.readings.clear();
        self.gaps.clear();
        if !frame.has_depth() {
            return;
        }
        let rotation = Mat3A::from_quat(placement.rotation);
        let direction = placement.direction();
        let mut read = |point: Vec3, normal: Vec3, aside: Vec2| {
            let seen = rotation * point + placement.centre;
            if let Some(depth) = frame.depth(frame.lens.project(seen) + aside).filter(|_| seen.z > 0.0) {
                self.readings.push(Reading { point, normal, found: seen * (depth * scale / seen.z) });
                self.gaps.push((depth * scale - seen.z).abs());
            }
        };
        let spots = keyframe.map_or(&[][..], |keyframe| &keyframe.spots);
        for spot in spots.iter().filter(|spot| spot.normal().dot(direction) > 0.3) {
            read(spot.point(), spot.normal(), Vec2::ZERO);
        }
        let inset = 0.03 * frame.lens.span(placement.centre);
        for mark in marks.iter().filter(|mark| spots.is_empty() && mark.clearance.x > 2.0 * inset).take(MOST_SPOTS) {
            read(mark.point + direction * BULGE, direction, -inset * mark.normal);
        }
        if self.readings.len() < FEWEST_READINGS {
            self.readings.clear();
            return;
        }
        let middle = self.gaps.len() / 2;
        self.error = (1.5 * ranked(&mut self.gaps, middle)).max(if spots.is_empty() { BULGE } else { LEAST_ERROR });
        self.tolerance = if spots.is_empty() { 2.0 * BULGE } else { AGREEING };
    }

    /// How well the readings lie on the surface, from 0 to 1. `None` if there are too few.
    pub fn agreement(&self) -> Option<f32> {
        let sum: f32 = self.gaps.iter().map(|&gap| cauchy(gap, self.tolerance)).sum();
        (!self.readings.is_empty()).then(|| sum / self.gaps.len() as f32)
    }
}

impl Evidence for Readings {
    fn add_to(&self, equations: &mut Equations, placement: &Placement) {
        let rotation = Mat3A::from_quat(placement.rotation);
        let each = DEPTH_WEIGHT / (self.readings.len().max(1) as f32 * self.error * self.error);
        for reading in &self.readings {
            let seen = rotation * reading.point + placement.centre;
            let normal = rotation * reading.normal;
            let weight = each * cauchy(reading.found.z - seen.z, 2.0 * self.error);
            equations.add(seen, normal, normal.dot(reading.found - seen), weight);
        }
    }
}
