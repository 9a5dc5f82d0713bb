//! What is learnt from the first frame.

use super::confidence::Record;
use super::fit::Stage;
use super::motion::Motion;
use super::outline::MOST_POINTS;
use super::sight::Sight;
use super::trials::Trial;
use super::workspace::Lesson;
use super::{Frame, TrackError, TrackWorkspace};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// A fit takes the place of a pose that was given only if it has so much more support.
const MEND: f32 = 0.2;
/// The diagonals round the first pose that the window holds.
const FIRST_MARGIN: f32 = 0.3;

/// The best of the first poses that have been found for any target, and its lead over the other answers.
#[derive(Default)]
pub(super) struct Contest {
    /// With its target's place.
    pub best: Option<(usize, Trial)>,
    /// The worth of the best answer that is another model, or is turned far from the best.
    rival: Option<f32>,
}

impl Contest {
    pub fn enter(&mut self, target: usize, trial: Trial) {
        let (own, best) = *self.best.get_or_insert((target, trial));
        if own != target || trial.is_rival_of(&best) {
            self.rival = Some(trial.worth.min(best.worth).max(self.rival.unwrap_or(f32::MIN)));
        }
        if trial.worth > best.worth {
            self.best = Some((target, trial));
        }
    }

    pub fn lead(&self) -> Option<f32> {
        Some(self.best?.1.worth - self.rival?)
    }
}

impl TrackWorkspace {
    /// Begins to follow a target from a fit. Returns the confidence in that.
    pub(super) fn begin(&mut self, store: &Store, frame: &Frame, first: &Trial, lead: Option<f32>) -> Result<f32, TrackError> {
        self.learn_anew(store, frame, &first.placement)?;
        self.motion = Motion::at(first.placement);
        self.trusted = first.placement;
        self.record = Record::of(&first.support, lead);
        self.learn_texture(store, frame, &first.placement, f32::MIN)?;
        Ok(self.record.first_confidence())
    }

    /// Forgets all, and learns the colours at a placement.
    fn learn_anew(&mut self, store: &Store, frame: &Frame, placement: &Placement) -> Result<(), TrackError> {
        self.forget();
        if !store.can_be_at(placement) {
            return Err(if placement.centre.z > 0.0 { StoreError::TooNear.into() } else { TrackError::OutOfSight });
        }
        self.buffers.outline.look_up(store, &Sight::new(store, frame, placement), placement, MOST_POINTS)?;
        if self.buffers.outline.shown == 0.0 {
            return Err(TrackError::OutOfSight);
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

    /// The same, or a fit from it if the frame clearly prefers that.
    pub(super) fn mend(&mut self, store: &Store, frame: &Frame, given: Placement) -> Result<Trial, TrackError> {
        let unmended = self.judge_anew(store, frame, given)?;
        let mut placement = given;
        // Each fit teaches better colours for the next.
        for stage in [Stage::Rough, Stage::Close, Stage::Close] {
            if self.fitter(store, frame).fit(&mut placement, stage)?.is_some() {
                self.learn_colours(store, frame, &placement, Lesson::First)?;
                self.classify(store, frame);
            }
        }
        let support = self.fitter(store, frame).fit(&mut placement, Stage::Fine)?;
        let mended = support.map(|support| Trial { placement, support, worth: support.total() });
        Ok(mended.filter(|mended| mended.worth > unmended.worth + MEND).unwrap_or(unmended))
    }
}
