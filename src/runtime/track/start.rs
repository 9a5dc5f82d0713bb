//! What is learnt from the first frame.

use super::confidence::{self, Record};
use super::fit::Stage;
use super::motion::Motion;
use super::outline::MOST_POINTS;
use super::sight::Sight;
use super::trials::{Trial, Trials};
use super::workspace::Lesson;
use super::{Frame, TrackError, TrackWorkspace};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// A fit takes the place of a pose that was given only if it has so much more support.
const MEND: f32 = 0.2;

impl TrackWorkspace {
    /// Begins to follow a target from a fit. Returns the confidence in that.
    pub(super) fn begin(&mut self, store: &Store, frame: &Frame, first: &Trial, lead: Option<f32>) -> Result<f32, TrackError> {
        self.learn_anew(store, frame, &first.placement)?;
        self.motion = Motion::at(first.placement);
        self.trusted = first.placement;
        self.record = Record::of(&first.support);
        self.challenger = None;
        self.starts = 0;
        self.learn_texture(store, frame, &first.placement, f32::MIN)?;
        Ok(confidence::at_start(&first.support, lead))
    }

    /// Forgets all, and learns the colours at a placement.
    fn learn_anew(&mut self, store: &Store, frame: &Frame, placement: &Placement) -> Result<(), TrackError> {
        self.subject = None;
        if !store.can_be_at(placement) {
            return Err(if placement.centre.z > 0.0 { StoreError::TooNear.into() } else { TrackError::OutOfSight });
        }
        self.buffers.outline.forget();
        self.buffers.outline.look_up(store, &Sight::new(store, frame, placement), placement, MOST_POINTS)?;
        if self.buffers.outline.shown == 0.0 {
            return Err(TrackError::OutOfSight);
        }
        self.keyframes.clear();
        self.exposure.start(frame, self.buffers.outline.bounds());
        self.look_round(store, frame, placement, 0.3)?;
        self.learn_colours(store, frame, placement, Lesson::First)?;
        self.classify(store, frame);
        Ok(())
    }

    /// A first pose as it is, or a fit from it if the frame clearly prefers that.
    pub(super) fn mend(&mut self, store: &Store, frame: &Frame, given: Placement) -> Result<Trial, TrackError> {
        self.learn_anew(store, frame, &given)?;
        let support = self.fitter(store, frame).judge(&given, Stage::Fine)?.ok_or(TrackError::OutOfSight)?;
        let mut found = Trials::new(Stage::Fine, 1, None);
        found.offer(Trial { placement: given, support, worth: support.total() + MEND });
        let mut placement = given;
        for stage in [Stage::Close, Stage::Close] {
            if self.fitter(store, frame).fit(&mut placement, stage)?.is_some() {
                self.learn_colours(store, frame, &placement, Lesson::First)?;
                self.classify(store, frame);
            }
        }
        found.attempt(&mut self.fitter(store, frame), placement)?;
        found.winner().ok_or(TrackError::OutOfSight)
    }
}
