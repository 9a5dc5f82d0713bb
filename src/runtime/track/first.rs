//! The first frame: judging and improving a first pose, and beginning to track from the best.
//!
//! Nothing is known yet of the model's colours, and they can only be learnt at a pose. So each pose is judged by the
//! colours that it would itself teach: a right one parts two distinct sets of colours, and a wrong one mixes them.

use super::confidence::{EVEN_FIND, History, Origin};
use super::error::TrackError;
use super::fit::{self, Stage};
use super::frame::Frame;
use super::joint_motion::JointMotion;
use super::joints::ScanMode;
use super::learn::ColourUpdate;
use super::motion::Motion;
use super::outline::MOST_POINTS;
use super::starts;
use super::trials::{Trial, Trials};
use super::workspace::TrackWorkspace;
use crate::runtime::joints::Posture;
use crate::runtime::locate::index::TargetId;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// A fit takes the place of a pose that was given only if it has this much more support.
const LEAST_IMPROVEMENT: f32 = 0.3;
/// The most rounds in which such a fit is sought.
const IMPROVING_ROUNDS: u32 = 4;
/// The starts of each round.
const IMPROVING_STARTS: u32 = 16;
/// The least and the most radians by which those starts are turned.
const IMPROVING_TILTS: [f32; 2] = [0.1, 0.35];
/// The diagonals round the first pose that the window holds.
const FIRST_MARGIN: f32 = 0.3;

/// The best of the first poses that have been found for any target, and its lead over the other answers.
#[derive(Default)]
pub(super) struct FirstPoses {
    /// The best pose, with its target.
    pub best: Option<(TargetId, Trial)>,
    /// The joints of the best pose, if its model has any.
    pub posture: Posture,
    /// The merit of the best answer that is another model, or is turned far from the best.
    rival_merit: Option<f32>,
    /// Whether a box is all that was given.
    is_boxed: bool,
}

impl FirstPoses {
    pub fn in_box() -> Self {
        Self { is_boxed: true, ..Self::default() }
    }

    /// Takes note of one more pose, as the best or as a rival.
    pub fn offer(&mut self, target: TargetId, trial: Trial, posture: &Posture) {
        if self.best.is_none_or(|(_, best)| trial.merit > best.merit) {
            self.posture = *posture;
        }
        let (best_target, best) = *self.best.get_or_insert((target, trial));
        if best_target != target || trial.is_rival_of(&best) {
            self.rival_merit = Some(trial.merit.min(best.merit).max(self.rival_merit.unwrap_or(f32::MIN)));
        }
        if trial.merit > best.merit {
            self.best = Some((target, trial));
        }
    }

    fn lead(&self) -> Option<f32> {
        Some(self.best?.1.merit - self.rival_merit?)
    }
}

impl TrackWorkspace {
    /// Begins to follow a target from a fit. Returns the confidence in that.
    pub(super) fn begin(
        &mut self,
        store: &Store,
        frame: &Frame,
        first: &Trial,
        first_poses: &FirstPoses,
    ) -> Result<f32, TrackError> {
        self.buffers.pose(store, &first_poses.posture);
        self.learn_anew(store, frame, &first.placement)?;
        self.joints = JointMotion::at(first_poses.posture);
        self.motion = Motion::at(first.placement);
        self.trusted = first.placement;
        let origin = match first_poses.is_boxed {
            false => Origin::Given,
            true if store.is_jointed() => Origin::JointedBox,
            true => Origin::Box,
        };
        self.history = History::of(&first.support, first_poses.lead(), origin);
        self.learn_texture(store, frame, &first.placement, None)?;
        Ok(self.history.first_confidence())
    }

    /// Forgets all that was learnt, and learns the colours at a placement.
    fn learn_anew(&mut self, store: &Store, frame: &Frame, placement: &Placement) -> Result<(), TrackError> {
        self.reset(store)?;
        if !store.can_be_at(placement) {
            return Err(if placement.centre.z > 0.0 { StoreError::TooNear.into() } else { TrackError::OutOfSight });
        }
        if !fit::is_stored(store, placement) {
            return Err(StoreError::OutOfRange.into());
        }
        self.buffers.look_up(store, frame, placement, MOST_POINTS)?;
        if self.buffers.outline.shown_count == 0.0 {
            let is_hidden = frame.depth(frame.projector.project(placement.centre)).is_some();
            return Err(if is_hidden { TrackError::Hidden } else { TrackError::OutOfSight });
        }
        self.exposure.start(frame, self.buffers.outline.bounds());
        self.fill_window_round(store, frame, placement, FIRST_MARGIN)?;
        self.learn_colours(store, frame, placement, ColourUpdate::Replace)?;
        self.classify(store, frame);
        Ok(())
    }

    /// Judges a first pose as it is, by the colours that it teaches.
    pub(super) fn judge_anew(&mut self, store: &Store, frame: &Frame, given: Placement) -> Result<Trial, TrackError> {
        self.learn_anew(store, frame, &given)?;
        let support = self.fitter(store, frame).judge(&given, Stage::Fine)?.ok_or(TrackError::OutOfSight)?;
        Ok(Trial { placement: given, support, merit: support.total() })
    }

    /// Finds the joints that were not given, with the root held at a first pose. The model is left at the best posture.
    #[inline(never)]
    pub(super) fn find_joints(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: Placement,
        given: &Posture,
    ) -> Result<(), TrackError> {
        let mut best_merit = f32::MIN;
        let mut best_posture = *given;
        // The colours that a wrong posture teaches serve only if most of the model is in place even so.
        for first in [ScanMode::Colours(given), ScanMode::Pose(given)] {
            self.buffers.pose(store, given);
            let mut trial = self.judge_anew(store, frame, placement)?;
            for mode in [first, ScanMode::Colours(given), ScanMode::Colours(given)] {
                self.scan_first_joints(store, frame, &trial, mode)?;
                trial = self.judge_anew(store, frame, placement)?;
            }
            if trial.merit > best_merit {
                best_merit = trial.merit;
                best_posture = *self.buffers.articulation.posture();
            }
        }
        self.buffers.pose(store, &best_posture);
        Ok(())
    }

    /// As [`judge_anew`](Self::judge_anew), but gives a fit from near the pose instead if the frame clearly prefers
    /// that.
    pub(super) fn improve_first_pose(
        &mut self,
        store: &Store,
        frame: &Frame,
        given: Placement,
    ) -> Result<Trial, TrackError> {
        let as_given = self.judge_anew(store, frame, given)?;
        let mut best = as_given;
        // Each round teaches better colours for the next.
        for _ in 0..IMPROVING_ROUNDS {
            let centre = best.placement;
            self.fill_window_round(store, frame, &centre, FIRST_MARGIN)?;
            self.learn_colours(store, frame, &centre, ColourUpdate::Replace)?;
            self.classify(store, frame);
            let turned =
                self.next_starts(IMPROVING_STARTS).map(|index| starts::turned(&centre, index, IMPROVING_TILTS));
            let mut fitter = self.fitter(store, frame);
            let mut rough = Trials::new(Stage::Rough, 3, Some(Motion::at(given).prediction()));
            for mut start in turned {
                fitter.shift(&mut start, FIRST_MARGIN)?;
                rough.attempt(&mut fitter, start)?;
            }
            let before = best.merit;
            for start in rough.best.iter().map(|trial| trial.placement).chain([centre]) {
                let fit = self.fit_by_own_colours(store, frame, start)?;
                best = fit.filter(|fit| fit.merit > best.merit).unwrap_or(best);
            }
            if best.merit < before + LEAST_IMPROVEMENT / 4.0 {
                break;
            }
        }
        let is_clearly_better = best.merit > as_given.merit + LEAST_IMPROVEMENT && best.support.of_shape() > EVEN_FIND;
        Ok(if is_clearly_better { best } else { as_given })
    }

    /// Fits closely and then finely, each time by the colours that the pose so far teaches.
    pub(super) fn fit_by_own_colours(
        &mut self,
        store: &Store,
        frame: &Frame,
        mut placement: Placement,
    ) -> Result<Option<Trial>, StoreError> {
        let mut support = None;
        for stage in [Stage::Close, Stage::Fine] {
            self.learn_colours(store, frame, &placement, ColourUpdate::Replace)?;
            self.classify(store, frame);
            support = self.fitter(store, frame).fit(&mut placement, stage)?;
            if support.is_none() {
                break;
            }
        }
        Ok(support.map(|support| Trial { placement, support, merit: support.total() }))
    }
}
