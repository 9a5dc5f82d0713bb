//! Evidence from a depth image: points of the surface should lie at its readings.
//!
//! Each surface point of the keyframe is matched with the reading on its own ray. The residual is the distance between
//! the two along the point's normal, as in point-to-plane ICP. The error of a reading is not known, and is estimated
//! from the median gap.
//!
//! Without surface points, points just inside the outline stand in for them, and tell the distance and no more.

use arrayvec::ArrayVec;
use glam::{Mat3A, Vec2, Vec3};

use super::keyframes::{MOST_SURFACE_POINTS, SurfaceBatch};
use super::outline::BatchedOutline;
use super::projection::Projection;
use crate::runtime::locate::sampling::median;
use crate::runtime::pose::{Accumulator, Articulation, Evidence, Placement, cauchy};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::LANES;

/// All readings together count as this many that are independent.
const DEPTH_WEIGHT: f32 = 6.7;
/// The least error of a reading, in diagonals.
const LEAST_ERROR: f32 = 0.004;
/// The gap at which a reading agrees by half, in diagonals.
const AGREEING: f32 = 0.04;
/// Where the outline stands for the surface, that is taken to lie this many diagonals nearer, give or take as much.
const BULGE: f32 = 0.06;
/// The cosine of the angle between a point's normal and the line of sight, past which its depth says little.
const LEAST_INCIDENCE: f32 = 0.3;
/// The share of the distance by which a reading may be off at most.
const FURTHEST: f32 = 0.15;
/// The change of the offset between depth image and picture that is tried at a time, in diagonals.
const OFFSET_STEP: f32 = 0.02;
/// The greatest such offset, in diagonals.
const MOST_OFFSET: f32 = 0.12;
/// The agreement that a change of the offset must add.
const CLEARLY_BETTER: f32 = 0.01;

/// A point of the model's surface, and the reading on its ray.
#[derive(Clone, Copy)]
struct DepthMatch {
    /// In the model's frame, as the normal is.
    point: Vec3,
    normal: Vec3,
    link: LinkId,
    /// What the sensor found along the point's ray, in the camera's frame.
    found: Vec3,
}

/// The matches at one placement, and the registration of the depth image, which lasts from frame to frame.
pub(super) struct DepthMatches {
    matches: ArrayVec<DepthMatch, MOST_SURFACE_POINTS>,
    /// The size of each match's gap in z, in diagonals and in no order.
    gaps: ArrayVec<f32, MOST_SURFACE_POINTS>,
    /// The usual size of a gap in diagonals, which stands for both the sensor's error and the pose's.
    error: f32,
    /// The gap at which a reading agrees by half, in diagonals.
    tolerance: f32,
    /// The pixels by which the depth image lies aside from the picture.
    offset: Vec2,
}

impl DepthMatches {
    pub const fn new() -> Self {
        Self {
            matches: ArrayVec::new_const(),
            gaps: ArrayVec::new_const(),
            error: 0.0,
            tolerance: 0.0,
            offset: Vec2::ZERO,
        }
    }

    /// Forgets the registration, for a new video.
    pub fn forget(&mut self) {
        self.offset = Vec2::ZERO;
    }

    /// Moves the offset a step to where the readings suit a trusted pose clearly better. A sensor's two images are
    /// seldom quite in register, and the readings would otherwise turn the model to make up for that.
    pub fn register(&mut self, projection: &Projection, batches: &[SurfaceBatch], outline: &BatchedOutline) {
        let Some(own) = self.read(projection, batches, outline).map(Self::agreement) else { return };
        let span = projection.frame.projector.span(projection.centre);
        let offset = self.offset;
        let mut best_agreement = own + CLEARLY_BETTER;
        let mut best_step = Vec2::ZERO;
        for step in [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y].map(|way| way * (OFFSET_STEP * span).max(1.0)) {
            self.offset = offset + step;
            let agreement = self.read(projection, batches, outline).map_or(0.0, Self::agreement);
            if agreement > best_agreement {
                best_agreement = agreement;
                best_step = step;
            }
        }
        self.offset = (offset + best_step / 2.0).clamp_length_max(MOST_OFFSET * span);
    }

    /// Matches some surface points with their readings. `None` if the frame has no depths, or too few that match.
    pub fn read(
        &mut self,
        projection: &Projection,
        batches: &[SurfaceBatch],
        outline: &BatchedOutline,
    ) -> Option<&Self> {
        if !projection.frame.has_depth() {
            return None;
        }
        self.matches.clear();
        self.gaps.clear();
        for batch in batches {
            let points = batch.points();
            for lane in (0..LANES).filter(|&lane| batch.normal(lane).dot(projection.direction) > LEAST_INCIDENCE) {
                self.add(projection, batch.links[lane], points.get(lane), batch.normal(lane), Vec2::ZERO);
            }
        }
        self.tolerance = AGREEING;
        let mut least_error = LEAST_ERROR;
        if self.matches.is_empty() {
            let inset = 0.03 * projection.frame.projector.span(projection.centre);
            let on_thick_parts = outline.shown_points().filter(|sample| sample.clearance.x > 2.0 * inset);
            for sample in on_thick_parts.take(MOST_SURFACE_POINTS) {
                let point = sample.point + projection.direction * BULGE;
                self.add(projection, sample.link, point, projection.direction, -inset * sample.normal);
            }
            self.tolerance = 2.0 * BULGE;
            least_error = BULGE;
        }
        self.error = (1.5 * median(&mut self.gaps)?).max(least_error);
        Some(self)
    }

    /// Matches a point with the reading that lies `aside` pixels from it, if there is one.
    fn add(&mut self, projection: &Projection, link: LinkId, point: Vec3, normal: Vec3, aside: Vec2) {
        let position = projection.rotation * point + projection.centre;
        let pixel = projection.frame.projector.project(position) + self.offset + aside;
        let Some(depth) = projection.frame.depth(pixel) else { return };
        let z = depth * projection.scale;
        // A reading that is out of all measure is of something else, whatever most others say.
        if position.z > 0.0 && (z - position.z).abs() < FURTHEST * position.z {
            self.matches.push(DepthMatch { point, normal, link, found: position * (z / position.z) });
            self.gaps.push((z - position.z).abs());
        }
    }

    /// Takes the points along with the last change of the joints.
    pub fn carry(&mut self, articulation: &Articulation) {
        for matched in &mut self.matches {
            [matched.point, matched.normal] = articulation.carry(matched.link, [matched.point, matched.normal]);
        }
    }

    /// How well the readings lie on the surface, from 0 to 1.
    pub fn agreement(&self) -> f32 {
        self.gaps.iter().map(|&gap| cauchy(gap, self.tolerance)).sum::<f32>() / self.gaps.len() as f32
    }
}

impl Evidence for DepthMatches {
    fn add_to(&self, equations: &mut impl Accumulator, placement: &Placement) {
        let rotation = Mat3A::from_quat(placement.rotation);
        let each = DEPTH_WEIGHT / (self.matches.len().max(1) as f32 * self.error * self.error);
        for matched in &self.matches {
            let seen = rotation * matched.point + placement.centre;
            let normal = rotation * matched.normal;
            let weight = each * cauchy(matched.found.z - seen.z, 2.0 * self.error);
            equations.of(matched.link).add(seen, normal, normal.dot(matched.found - seen), weight);
        }
    }
}
