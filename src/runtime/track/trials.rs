//! Fits from many starts, of which ever fewer are fitted ever more closely.
//!
//! A *trial* is one fit with its *merit*: its support, less what its pose pays for being unlikely. Each [`Trials`]
//! keeps the best few of one stage, and [promotes](Trials::promote) them to the next.

use arrayvec::ArrayVec;

use super::fit::{Fitter, Stage};
use super::motion::Prediction;
use super::support::Support;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

pub(super) const MOST_TRIALS: usize = 32;
/// Two fits are the same only if their rotations are within this many radians.
const SAME_TURN: f32 = 0.024;
/// Their positions must also be within this many diagonals across the line of sight, and this share of the distance
/// along it.
const SAME_PLACE: f32 = 0.06;
/// A fit that is turned by more radians is another answer altogether.
const RIVAL_TURN: f32 = 0.25;
/// The support that a search takes from a fit for lying wholly outside the frame.
const UNSEEN_COST: f32 = 0.38;
/// A fit whose merit is this much under the best is not taken further.
const HOPELESS: f32 = 0.14;

/// One fit, and how good it is.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub placement: Placement,
    pub support: Support,
    /// The support, less what the pose pays for being unexpected.
    pub merit: f32,
}

impl Trial {
    pub fn is_rival_of(&self, other: &Self) -> bool {
        self.placement.angle_to(&other.placement) > RIVAL_TURN
    }
}

/// The best fits of one stage, best first, of which no two are the same.
pub(super) struct Trials {
    pub best: ArrayVec<Trial, MOST_TRIALS>,
    /// The most fits that are kept.
    capacity: usize,
    stage: Stage,
    /// The prediction that fits pay for leaving, if there is one.
    expected: Option<Prediction>,
}

fn is_same(first: &Placement, second: &Placement) -> bool {
    // For a small angle θ between the rotations, this is θ² / 8.
    let turn = 1.0 - first.rotation.dot(second.rotation).abs();
    let across = (first.centre * (second.centre.z / first.centre.z)).distance(second.centre);
    let along = (first.centre.z / second.centre.z - 1.0).abs();
    turn < SAME_TURN * SAME_TURN / 8.0 && across.max(along) < SAME_PLACE
}

impl Trials {
    pub fn new(stage: Stage, capacity: usize, expected: Option<Prediction>) -> Self {
        debug_assert!(capacity > 0);
        Self { best: ArrayVec::new(), capacity: capacity.min(MOST_TRIALS), stage, expected }
    }

    pub fn winner(&self) -> Option<Trial> {
        self.best.first().copied()
    }

    /// By how much the best beats the best that is turned far from it. `None` if there is no such rival.
    pub fn lead(&self) -> Option<f32> {
        let best = self.best.first()?;
        let rival = self.best.iter().find(|other| other.is_rival_of(best))?;
        Some(best.merit - rival.merit)
    }

    /// Fits from a start, and keeps the fit if it is among the best.
    pub fn attempt(&mut self, fitter: &mut Fitter, mut placement: Placement) -> Result<(), StoreError> {
        if let Some(support) = fitter.fit(&mut placement, self.stage)? {
            let mut cost = self.expected.map_or(0.0, |expected| expected.cost(&placement));
            // Where little is expected, some part of the model fits any speck at the frame's side.
            if self.expected.is_none_or(|expected| expected.is_vague()) {
                cost += UNSEEN_COST * (1.0 - support.shown);
            }
            self.offer(Trial { placement, support, merit: support.total() - cost });
        }
        Ok(())
    }

    /// Keeps a fit if it is among the best, in place of any worse one that is the same.
    pub fn offer(&mut self, new: Trial) {
        let is_beaten = |old: &Trial| old.merit >= new.merit && is_same(&old.placement, &new.placement);
        if !new.merit.is_finite() || self.best.iter().any(is_beaten) {
            return;
        }
        self.best.retain(|old| !is_same(&old.placement, &new.placement));
        let rank = self.best.partition_point(|old| old.merit >= new.merit);
        if rank < self.capacity {
            self.best.truncate(self.capacity - 1);
            self.best.insert(rank, new);
        }
    }

    /// Fits those that are near the best again at the next stage, unless that stage has them already.
    pub fn promote(&self, fitter: &mut Fitter, next: &mut Self) -> Result<(), StoreError> {
        for trial in self.best.iter().take_while(|trial| trial.merit > self.best[0].merit - HOPELESS) {
            if !next.best.iter().any(|known| is_same(&known.placement, &trial.placement)) {
                next.attempt(fitter, trial.placement)?;
            }
        }
        Ok(())
    }

    /// Takes rough fits through both closer stages. At most `count` of them get a fine fit.
    pub fn finish(&self, fitter: &mut Fitter, count: usize, fine: &mut Self) -> Result<(), StoreError> {
        let mut close = Self::new(Stage::Close, count, self.expected);
        self.promote(fitter, &mut close)?;
        close.promote(fitter, fine)
    }
}
