//! The first pose of a jointed model from a detector's box.
//!
//! The model is sought as if it were rigid, at a few postures, and the best answers each get joints of their own. The
//! winner's posture is nearer the truth than those were, even where its pose is wrong, so the model is sought again at that.

use glam::{Vec2, Vec3};

use super::boxed::{ELEVATION_SLACK, ROUNDS, cost, is_within};
use super::starts;
use super::trials::Trial;
use super::{Frame, TrackError, TrackWorkspace};
use crate::runtime::joints::Posture;
use crate::runtime::locate::Target;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// The postures of the index that are tried, and the answers at each posture whose joints are sought.
const POSTURES: usize = 4;
const ANSWERS: usize = 3;
/// The most times that the search is made again from its winner, and that the joints of an answer are fitted again.
const REPEATS: usize = 2;
const REFITS: usize = 6;
/// Either ends once it gains less support than this.
const LEAST_GAIN: f32 = 0.025;

pub(super) struct JointedSearch<'s, 'a> {
    pub workspace: &'s mut TrackWorkspace,
    pub target: &'s Target<'a>,
    pub frame: &'s Frame<'a>,
    /// The box's corners, and the sines of the least and the greatest elevation.
    pub given: [Vec2; 2],
    pub sines: [f32; 2],
    /// Takes each answer.
    pub visit: &'s mut dyn FnMut(Trial, &Posture),
    pub best: Option<(Trial, Posture)>,
}

impl JointedSearch<'_, '_> {
    #[inline(never)]
    pub fn run(mut self) -> Result<(), StoreError> {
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
            // With joints to make up for the rest, the pose that swaps near and far fits almost as well as the right one.
            Vec3::AXES.into_iter().for_each(|axis| self.answer(starts::mirrored(&winner.placement, axis)));
            self.search_at(&posture, 1)?;
            if self.best.is_some_and(|(best, _)| best.worth < winner.worth + LEAST_GAIN) {
                break;
            }
        }
        Ok(())
    }

    fn search_at(&mut self, posture: &Posture, rounds: u32) -> Result<(), StoreError> {
        let store = self.target.store();
        self.workspace.buffers.pose(store, posture);
        let found = self.workspace.search_model(store, self.frame, self.given, self.sines, rounds)?.best;
        let is_new = |&(place, trial): &(usize, &Trial)| found[..place].iter().all(|better| trial.is_rival_of(better));
        found.iter().enumerate().filter(is_new).take(ANSWERS).for_each(|(_, trial)| self.answer(trial.placement));
        Ok(())
    }

    /// A start at which the model cannot be seen gives no answer.
    fn answer(&mut self, start: Placement) {
        let Ok(mut trial) = self.fit(start) else { return };
        let buffers = &self.workspace.buffers;
        trial.worth -= cost(self.frame, self.given, buffers.outline.bounds());
        if is_within(self.sines, &trial.placement, ELEVATION_SLACK) {
            if self.best.is_none_or(|(best, _)| trial.worth > best.worth) {
                self.best = Some((trial, *buffers.limbs.posture()));
            }
            (self.visit)(trial, buffers.limbs.posture());
        }
    }

    /// Finds the joints at a pose, and then fits both. The model is left at the result.
    fn fit(&mut self, start: Placement) -> Result<Trial, TrackError> {
        let Self { ref mut workspace, target, frame, .. } = *self;
        let store = target.store();
        workspace.find_joints(store, frame, start, target.joints())?;
        let unfitted = workspace.judge_anew(store, frame, start)?;
        let mut best = workspace.fit_by_own_colours(store, frame, start)?.unwrap_or(unfitted);
        for _ in 0..REFITS {
            let posture = *workspace.buffers.limbs.posture();
            let moved = workspace.refit_joints(store, frame, &best, target.joints())?;
            let moved = workspace.judge_anew(store, frame, moved.placement)?;
            let gain = moved.worth - best.worth;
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
