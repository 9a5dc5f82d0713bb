//! Fits from many starts, of which ever fewer are fitted ever more closely.
//!
//! A fit finds a shift, a change of size and a roll from far off, but a turn out of the image's plane changes the
//! outline in ways that lead it astray. So starts differ mostly in such turns, as in Tian et al. (LDT3D, 2022).

use arrayvec::ArrayVec;
use glam::{Quat, Vec2, Vec3};

use super::fit::{Fitter, Stage, Support};
use super::motion::Expectation;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

pub(super) const MOST_TRIALS: usize = 32;
/// Fits within so many radians and diagonals are one.
const SAME_TURN: f32 = 0.06;
const SAME_PLACE: f32 = 0.06;
/// A fit that is turned by more radians is another answer altogether.
const RIVAL_TURN: f32 = 0.25;
/// The support that a search takes from a fit for lying wholly outside the frame.
const UNSEEN_COST: f32 = 0.4;
/// A fit that is worth so much less than the best is not taken further.
const HOPELESS: f32 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub placement: Placement,
    pub support: Support,
    /// The support, less what the pose pays for being unexpected.
    pub worth: f32,
}

/// The best fits of one stage, best first, of which no two are the same.
pub(super) struct Trials {
    pub best: ArrayVec<Trial, MOST_TRIALS>,
    length: usize,
    stage: Stage,
    expected: Option<Expectation>,
}

pub(super) fn is_same(first: &Placement, second: &Placement) -> bool {
    let turn = 1.0 - first.rotation.dot(second.rotation).abs();
    let across = (first.centre * (second.centre.z / first.centre.z)).distance(second.centre);
    let along = (first.centre.z / second.centre.z - 1.0).abs();
    turn < SAME_TURN * SAME_TURN / 8.0 && across.max(along) < SAME_PLACE
}

impl Trials {
    pub fn new(stage: Stage, length: usize, expected: Option<Expectation>) -> Self {
        Self { best: ArrayVec::new(), length: length.min(MOST_TRIALS), stage, expected }
    }

    pub fn winner(&self) -> Option<Trial> {
        self.best.first().copied()
    }

    /// By how much the best beats the best that is turned far from it. `None` if there is no such rival.
    pub fn lead(&self) -> Option<f32> {
        let best = self.best.first()?;
        let rival = self.best.iter().find(|other| other.placement.angle_to(&best.placement) > RIVAL_TURN)?;
        Some(best.worth - rival.worth)
    }

    /// Fits from a start, and keeps the fit if it is among the best.
    pub fn attempt(&mut self, fitter: &mut Fitter, mut placement: Placement) -> Result<(), StoreError> {
        if let Some(support) = fitter.fit(&mut placement, self.stage)? {
            // Where nothing is expected, some part of the model fits any speck at the frame's side.
            let unseen = UNSEEN_COST * (1.0 - support.shown) * f32::from(u8::from(self.expected.is_none_or(|expected| expected.turn > 0.5)));
            let cost = self.expected.map_or(0.0, |expected| expected.cost(&placement)) + unseen;
            self.offer(Trial { placement, support, worth: support.total() - cost });
        }
        Ok(())
    }

    pub fn offer(&mut self, new: Trial) {
        let is_beaten = |old: &Trial| old.worth >= new.worth && is_same(&old.placement, &new.placement);
        if !new.worth.is_finite() || self.best.iter().any(is_beaten) {
            return;
        }
        self.best.retain(|old| !is_same(&old.placement, &new.placement));
        let place = self.best.partition_point(|old| old.worth >= new.worth);
        if place < self.length {
            self.best.truncate(self.length - 1);
            self.best.insert(place, new);
        }
    }

    /// Fits the best again at the next stage, unless that has them already.
    pub fn promote(&self, fitter: &mut Fitter, next: &mut Self) -> Result<(), StoreError> {
        for trial in self.best.iter().take_while(|trial| trial.worth > self.best[0].worth - HOPELESS) {
            if !next.best.iter().any(|known| is_same(&known.placement, &trial.placement)) {
                next.attempt(fitter, trial.placement)?;
            }
        }
        Ok(())
    }

    /// Takes rough fits through both closer stages. So many of them get a fine fit.
    pub fn finish(&self, fitter: &mut Fitter, count: usize, fine: &mut Self) -> Result<(), StoreError> {
        let mut close = Self::new(Stage::Close, count, self.expected);
        self.promote(fitter, &mut close)?;
        close.promote(fitter, fine)
    }
}

/// The `index`th point of a sequence that fills the unit cube evenly at every length.
fn scattered(index: u32) -> Vec3 {
    const STEPS: [u32; 3] = [0xd1b5_4a33, 0xabc9_8389, 0x8cb9_2ba7];
    Vec3::from(STEPS.map(|step| (step.wrapping_mul(index).wrapping_add(1 << 31) >> 8) as f32 / (1 << 24) as f32))
}

/// The `index`th of a sequence that fills all rotations evenly, by Shoemake's map from the cube.
pub(super) fn any_rotation(index: u32) -> Quat {
    let [share, first, second] = scattered(index).to_array();
    let first = Vec2::from_angle(core::f32::consts::TAU * first) * libm::sqrtf(1.0 - share);
    let second = Vec2::from_angle(core::f32::consts::TAU * second) * libm::sqrtf(share);
    Quat::from_xyzw(first.x, first.y, second.x, second.y).normalize()
}

/// The `index`th of a sequence of starts round a placement, turned out of the image's plane by an angle between two,
/// and rolled by less.
pub(super) fn turned(placement: &Placement, index: u32, [least, most]: [f32; 2]) -> Placement {
    let [bearing, share, roll] = scattered(index).to_array();
    let tilt = Vec2::from_angle(core::f32::consts::TAU * bearing) * libm::sqrtf(least * least + share * (most * most - least * least));
    let facing = Quat::from_rotation_arc(Vec3::Z, placement.centre.normalize());
    let turn = Quat::from_scaled_axis(facing * tilt.extend((2.0 * roll - 1.0) * ROLL * most));
    Placement::new((turn * placement.rotation).normalize(), placement.centre)
}

/// A model that is its own mirror image in the plane square to an axis has nearly the same outline in this pose, which
/// is the first with near and far swapped.
pub(super) fn mirrored(placement: &Placement, axis: Vec3) -> Placement {
    // Two reflections make the same rotation as two half turns about their normals.
    let half_turn = |axis: Vec3| Quat::from_xyzw(axis.x, axis.y, axis.z, 0.0);
    let rotation = half_turn(placement.centre.normalize()) * placement.rotation * half_turn(axis);
    Placement::new(rotation.normalize(), placement.centre)
}

/// The greatest roll of a start, as a share of its greatest tilt.
const ROLL: f32 = 0.6;
