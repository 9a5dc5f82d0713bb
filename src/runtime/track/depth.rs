//! Evidence from a depth image: points of the surface should lie at its readings.

use arrayvec::ArrayVec;
use glam::{Mat3A, Vec2, Vec3};

use super::exposure::ranked;
use super::keyframes::{MOST_SPOTS, Spots};
use super::outline::Outline;
use super::sight::Sight;
use crate::runtime::pose::{Evidence, Limbs, Placement, Rows, cauchy};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::LANES;

/// All readings together count as so many that are independent.
const DEPTH_WEIGHT: f32 = 6.7;
/// In diagonals: the least error of a reading, and the gap at which one agrees by half.
const LEAST_ERROR: f32 = 0.004;
const AGREEING: f32 = 0.04;
/// Where the outline stands for the surface, that is taken to lie so many diagonals nearer, give or take as much.
const BULGE: f32 = 0.06;
/// The cosine of the angle between a spot's normal and the line of sight, past which its depth says little.
const FACING: f32 = 0.3;
/// The share of the distance by which a reading may be off at most.
const FURTHEST: f32 = 0.15;
/// In diagonals: the offset between the images that is tried at a time, and the greatest. And the agreement it must add.
const OFFSET_STEP: f32 = 0.02;
const MOST_OFFSET: f32 = 0.12;
const CLEARLY_BETTER: f32 = 0.01;
const FEWEST_READINGS: usize = 10;

#[derive(Clone, Copy)]
struct Reading {
    /// In the model's frame.
    point: Vec3,
    normal: Vec3,
    link: LinkId,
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
    /// The pixels by which the depth image lies aside from the picture.
    offset: Vec2,
}

impl Readings {
    pub const fn new() -> Self {
        Self {
            readings: ArrayVec::new_const(),
            gaps: ArrayVec::new_const(),
            error: 0.0,
            tolerance: 0.0,
            offset: Vec2::ZERO,
        }
    }

    pub fn forget(&mut self) {
        self.offset = Vec2::ZERO;
    }

    /// Moves the offset a step to where the readings suit a trusted pose clearly better. A sensor's two images are seldom
    /// quite in register, and the readings would otherwise turn the model to make up for that.
    pub fn register(&mut self, sight: &Sight, batches: &[Spots], outline: &Outline) {
        let Some(own) = self.read(sight, batches, outline).map(Self::agreement) else { return };
        let span = sight.frame.projector.span(sight.centre);
        let offset = self.offset;
        let mut best = (own + CLEARLY_BETTER, Vec2::ZERO);
        for step in [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].map(|way| way * (OFFSET_STEP * span).max(1.0)) {
            self.offset = offset + step;
            let agreement = self.read(sight, batches, outline).map_or(0.0, Self::agreement);
            best = if agreement > best.0 { (agreement, step) } else { best };
        }
        self.offset = (offset + best.1 / 2.0).clamp_length_max(MOST_OFFSET * span);
    }

    /// Reads the depths at some spots. Without any, the outline tells the distance and no more.
    pub fn read(&mut self, sight: &Sight, batches: &[Spots], outline: &Outline) -> Option<&Self> {
        if !sight.frame.has_depth() {
            return None;
        }
        self.readings.clear();
        self.gaps.clear();
        for spots in batches {
            let points = spots.points();
            for lane in (0..LANES).filter(|&lane| spots.normal(lane).dot(sight.direction) > FACING) {
                self.add(sight, spots.links[lane], points.get(lane), spots.normal(lane), Vec2::ZERO);
            }
        }
        self.tolerance = AGREEING;
        let mut least_error = LEAST_ERROR;
        if self.readings.is_empty() {
            let inset = 0.03 * sight.frame.projector.span(sight.centre);
            for mark in outline.marks().filter(|mark| mark.clearance.x > 2.0 * inset).take(MOST_SPOTS) {
                self.add(sight, mark.link, mark.point + sight.direction * BULGE, sight.direction, -inset * mark.normal);
            }
            self.tolerance = 2.0 * BULGE;
            least_error = BULGE;
        }
        if self.readings.len() < FEWEST_READINGS {
            return None;
        }
        let middle = self.gaps.len() / 2;
        self.error = (1.5 * ranked(&mut self.gaps, middle)).max(least_error);
        Some(self)
    }

    /// Reads the depth so many pixels aside from a point.
    fn add(&mut self, sight: &Sight, link: LinkId, point: Vec3, normal: Vec3, aside: Vec2) {
        let position = sight.rotation * point + sight.centre;
        let Some(depth) = sight.frame.depth(sight.frame.projector.project(position) + self.offset + aside) else {
            return;
        };
        let z = depth * sight.scale;
        // A reading that is out of all measure is of something else, whatever most others say.
        if position.z > 0.0 && (z - position.z).abs() < FURTHEST * position.z {
            self.readings.push(Reading { point, normal, link, found: position * (z / position.z) });
            self.gaps.push((z - position.z).abs());
        }
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, limbs: &Limbs) {
        for reading in &mut self.readings {
            [reading.point, reading.normal] = limbs.carry(reading.link, [reading.point, reading.normal]);
        }
    }

    /// How well the readings lie on the surface, from 0 to 1.
    pub fn agreement(&self) -> f32 {
        self.gaps.iter().map(|&gap| cauchy(gap, self.tolerance)).sum::<f32>() / self.gaps.len() as f32
    }
}

impl Evidence for Readings {
    fn add_to(&self, rows: &mut impl Rows, placement: &Placement) {
        let rotation = Mat3A::from_quat(placement.rotation);
        let each = DEPTH_WEIGHT / (self.readings.len().max(1) as f32 * self.error * self.error);
        for reading in &self.readings {
            let seen = rotation * reading.point + placement.centre;
            let normal = rotation * reading.normal;
            let weight = each * cauchy(reading.found.z - seen.z, 2.0 * self.error);
            rows.of(reading.link).add(seen, normal, normal.dot(reading.found - seen), weight);
        }
    }
}
