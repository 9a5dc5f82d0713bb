//! What is learnt from the first frame.

use super::confidence::{EVEN_FIND, Origin, Record};
use super::fit::{self, Stage};
use super::joints::{JointMotion, Knowledge};
use super::motion::Motion;
use super::outline::MOST_POINTS;
use super::starts;
use super::trials::{Trial, Trials};
use super::workspace::Lesson;
use super::{Frame, TrackError, TrackWorkspace};
use crate::runtime::joints::Posture;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// A fit takes the place of a pose that was given only if it has so much more support.
const MEND: f32 = 0.3;
/// The most rounds in which such a fit is sought, the starts of each, and the radians between which they are turned.
const MENDING_ROUNDS: u32 = 4;
const MENDING_STARTS: u32 = 16;
const MENDING_TILTS: [f32; 2] = [0.1, 0.35];
/// The diagonals round the first pose that the window holds.
const FIRST_MARGIN: f32 = 0.3;

/// The best of the first poses that have been found for any target, and its lead over the other answers.
#[derive(Default)]
pub(super) struct Contest {
    /// With its target's place.
    pub best: Option<(usize, Trial)>,
    /// The joints of that, if it has any.
    pub posture: Posture,
    /// The worth of the best answer that is another model, or is turned far from the best.
    rival: Option<f32>,
    /// Whether a box is all that was given.
    is_boxed: bool,
}

impl Contest {
    pub fn in_box() -> Self {
        Self { is_boxed: true, ..Self::default() }
    }

    pub fn enter(&mut self, target: usize, trial: Trial, posture: &Posture) {
        if self.best.is_none_or(|(_, best)| trial.worth > best.worth) {
            self.posture = *posture;
        }
        let (own, best) = *self.best.get_or_insert((target, trial));
        if own != target || trial.is_rival_of(&best) {
            self.rival = Some(trial.worth.min(best.worth).max(self.rival.unwrap_or(f32::MIN)));
        }
        if trial.worth > best.worth {
            self.best = Some((target, trial));
        }
    }

    fn lead(&self) -> Option<f32> {
        Some(self.best?.1.worth - self.rival?)
    }
}

impl TrackWorkspace {
    /// Begins to follow a target from a fit. Returns the confidence in that.
    pub(super) fn begin(
        &mut self,
        store: &Store,
        frame: &Frame,
        first: &Trial,
        contest: &Contest,
    ) -> Result<f32, TrackError> {
        self.buffers.pose(store, &contest.posture);
        self.learn_anew(store, frame, &first.placement)?;
        self.joints = JointMotion::at(contest.posture);
        self.motion = Motion::at(first.placement);
        self.trusted = first.placement;
        let origin = match contest.is_boxed {
            false => Origin::Given,
            true if store.is_jointed() => Origin::JointedBox,
            true => Origin::Box,
        };
        self.record = Record::of(&first.support, contest.lead(), origin);
        self.learn_texture(store, frame, &first.placement, None)?;
        Ok(self.record.first_confidence())
    }

    /// Forgets all, and learns the colours at a placement.
    fn learn_anew(&mut self, store: &Store, frame: &Frame, placement: &Placement) -> Result<(), TrackError> {
        self.reset(store)?;
        if !store.can_be_at(placement) {
            return Err(if placement.centre.z > 0.0 { StoreError::TooNear.into() } else { TrackError::OutOfSight });
        }
        if !fit::is_stored(store, placement) {
            return Err(StoreError::OutOfRange.into());
        }
        self.buffers.look_up(store, frame, placement, MOST_POINTS)?;
        if self.buffers.outline.shown == 0.0 {
            let is_hidden = frame.depth(frame.projector.project(placement.centre)).is_some();
            return Err(if is_hidden { TrackError::Hidden } else { TrackError::OutOfSight });
        }
        self.exposure.start(frame, self.buffers.outline.bounds());
        self.look_round(store, frame, placement, FIRST_MARGIN)?;
        self.learn_colours(store, frame, placement, Lesson::First)?;
        self.classify(store, frame);
        Ok(())
    }

    /// A first pose as it is, by the colours that it teaches.
    pub(super) fn judge_anew(&mut self, store: &Store, frame: &Frame, given: Placement) -> Result<Trial, TrackError> {
        self.learn_anew(store, frame, &given)?;
        let support = self.fitter(store, frame).judge(&given, Stage::Fine)?.ok_or(TrackError::OutOfSight)?;
        Ok(Trial { placement: given, support, worth: support.total() })
    }

    /// Leaves a jointed model at a first pose with the joints that were not given found.
    #[inline(never)]
    pub(super) fn find_joints(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: Placement,
        given: &Posture,
    ) -> Result<(), TrackError> {
        let mut best = (f32::MIN, *given);
        // The colours that a wrong posture teaches serve only if most of the model is in place even so.
        for first in [Knowledge::Colours(given), Knowledge::Pose(given)] {
            self.buffers.pose(store, given);
            let mut trial = self.judge_anew(store, frame, placement)?;
            for known in [first, Knowledge::Colours(given), Knowledge::Colours(given)] {
                self.seek_joints(store, frame, &trial, known)?;
                trial = self.judge_anew(store, frame, placement)?;
            }
            if trial.worth > best.0 {
                best = (trial.worth, *self.buffers.limbs.posture());
            }
        }
        self.buffers.pose(store, &best.1);
        Ok(())
    }

    /// As [`judge_anew`](Self::judge_anew), or a fit from it if the frame clearly prefers that.
    pub(super) fn mend(&mut self, store: &Store, frame: &Frame, given: Placement) -> Result<Trial, TrackError> {
        let unmended = self.judge_anew(store, frame, given)?;
        let mut best = unmended;
        // Each round teaches better colours for the next.
        for _ in 0..MENDING_ROUNDS {
            let centre = best.placement;
            self.look_round(store, frame, &centre, FIRST_MARGIN)?;
            self.learn_colours(store, frame, &centre, Lesson::First)?;
            self.classify(store, frame);
            let turned = self.next_starts(MENDING_STARTS).map(|number| starts::turned(&centre, number, MENDING_TILTS));
            let mut fitter = self.fitter(store, frame);
            let mut rough = Trials::new(Stage::Rough, 3, Some(Motion::at(given).expectation()));
            for mut start in turned {
                fitter.shift(&mut start, FIRST_MARGIN)?;
                rough.attempt(&mut fitter, start)?;
            }
            let before = best.worth;
            for start in rough.best.iter().map(|trial| trial.placement).chain([centre]) {
                best =
                    self.fit_by_own_colours(store, frame, start)?.filter(|fit| fit.worth > best.worth).unwrap_or(best);
            }
            if best.worth < before + MEND / 4.0 {
                break;
            }
        }
        Ok(if best.worth > unmended.worth + MEND && best.support.of_shape() > EVEN_FIND { best } else { unmended })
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
            self.learn_colours(store, frame, &placement, Lesson::First)?;
            self.classify(store, frame);
            support = self.fitter(store, frame).fit(&mut placement, stage)?;
            if support.is_none() {
                break;
            }
        }
        Ok(support.map(|support| Trial { placement, support, worth: support.total() }))
    }
}
