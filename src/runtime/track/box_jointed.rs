//! The search for a jointed model's first pose in a detector's box.
//!
//! The model is sought as if it were rigid, at a few postures of its index, and the best answers each get joints of
//! their own. The winner's posture is nearer the truth than those were, even where its pose is wrong. So the search is
//! repeated at that posture, for as long as it gains.

use glam::{Vec2, Vec3};

use super::box_rigid::{ROUNDS, cost};
use super::error::TrackError;
use super::frame::Frame;
use super::starts;
use super::trials::Trial;
use super::workspace::TrackWorkspace;
use crate::runtime::joints::Posture;
use crate::runtime::locate::Target;
use crate::runtime::locate::elevation::Elevations;
use crate::runtime::pose::Placement;

/// The most postures of the index that are tried.
const POSTURES: usize = 4;
/// The answers at each posture whose joints are sought.
const ANSWERS: usize = 3;
/// The most times that the search is repeated from its winner.
const REPEATS: usize = 2;
/// The most times that an answer's pose and joints are fitted again.
const REFITS: usize = 6;
/// Either loop ends once it gains less support than this.
const LEAST_GAIN: f32 = 0.025;

/// The search for one jointed target in one box.
pub(super) struct JointedBoxSearch<'s, 'a> {
    pub workspace: &'s mut TrackWorkspace,
    pub target: &'s Target<'a>,
    pub frame: &'s Frame<'a>,
    /// The corners of the detector's box.
    pub detection: [Vec2; 2],
    pub elevations: Elevations,
    /// Is given each answer.
    pub visit: &'s mut dyn FnMut(Trial, &Posture),
    /// The best answer so far.
    pub best: Option<(Trial, Posture)>,
}

impl JointedBoxSearch<'_, '_> {
    /// Searches at the first postures, and then again from the winner.
    #[inline(never)]
    pub fn run(mut self) -> Result<(), TrackError> {
        let target = self.target;
        let known = target.joints();
        let is_posed = target.store().linkage().is_none_or(|own| own.free_joints().all(|joint| known.is_given(&joint)));
        let sections = target.sections().count();
        if is_posed || sections == 0 {
            self.search_at(known, ROUNDS)?;
        } else {
            for (posture, _) in target.sections().step_by(sections.div_ceil(POSTURES)) {
                self.search_at(&posture.overridden_by(known), 1)?;
            }
        }
        for _ in 0..REPEATS {
            let Some((winner, posture)) = self.best.filter(|_| !is_posed) else { break };
            // With joints to make up for the rest, the pose that swaps near and far fits almost as well as the right
            // one.
            for axis in Vec3::AXES {
                self.answer(starts::mirrored(&winner.placement, axis))?;
            }
            self.search_at(&posture, 1)?;
            if self.best.is_some_and(|(best, _)| best.merit < winner.merit + LEAST_GAIN) {
                break;
            }
        }
        Ok(())
    }

    /// Searches with the joints fixed at a posture, and makes answers of the best fits that are rivals of each other.
    fn search_at(&mut self, posture: &Posture, rounds: u32) -> Result<(), TrackError> {
        let store = self.target.store();
        self.workspace.buffers.pose(store, posture);
        let found = self.workspace.search_model(store, self.frame, self.detection, self.elevations, rounds)?.best;
        let is_new = |&(index, trial): &(usize, &Trial)| found[..index].iter().all(|better| trial.is_rival_of(better));
        for (_, trial) in found.iter().enumerate().filter(is_new).take(ANSWERS) {
            self.answer(trial.placement)?;
        }
        Ok(())
    }

    /// Fits pose and joints from a start, and reports the result. A start at which the model cannot be seen gives no
    /// answer, but the error of a damaged store ends the search.
    fn answer(&mut self, start: Placement) -> Result<(), TrackError> {
        let mut trial = match self.fit(start) {
            Ok(trial) => trial,
            Err(error) if error.is_of_pose() => return Ok(()),
            Err(error) => return Err(error),
        };
        let buffers = &self.workspace.buffers;
        trial.merit -= cost(self.frame, self.detection, buffers.outline.bounds());
        if self.elevations.allows(&trial.placement) {
            if self.best.is_none_or(|(best, _)| trial.merit > best.merit) {
                self.best = Some((trial, *buffers.articulation.posture()));
            }
            (self.visit)(trial, buffers.articulation.posture());
        }
        Ok(())
    }

    /// Finds the joints at a pose, and then fits both. The model is left at the result.
    fn fit(&mut self, start: Placement) -> Result<Trial, TrackError> {
        let Self { ref mut workspace, target, frame, .. } = *self;
        let store = target.store();
        workspace.find_joints(store, frame, start, target.joints())?;
        let unfitted = workspace.judge_anew(store, frame, start)?;
        let mut best = workspace.fit_by_own_colours(store, frame, start)?.unwrap_or(unfitted);
        for _ in 0..REFITS {
            let posture = *workspace.buffers.articulation.posture();
            let moved = workspace.refit_joints(store, frame, &best, target.joints())?;
            let moved = workspace.judge_anew(store, frame, moved.placement)?;
            let gain = moved.merit - best.merit;
            if gain <= 0.0 {
                workspace.buffers.pose(store, &posture);
                return workspace.judge_anew(store, frame, best.placement);
            }
            best = moved;
            if gain < LEAST_GAIN {
                break;
            }
        }
        Ok(best)
    }
}
