//! What is done with each frame after the first.
//!
//! 1. Predict the pose, and fit from the prediction.
//! 2. While the best fit has less than its usual support, try wider [rounds](ROUNDS) of starts.
//! 3. If the model was lost and is not surely found, or its fit is suspect, `search` the whole frame.
//! 4. Fit the winner's joints, if it has any.
//! 5. Work out the confidence. Learn from the frame only if it is trusted.

use super::confidence::FitFeatures;
use super::estimate::Estimate;
use super::fit::Stage;
use super::frame::Frame;
use super::motion::{Motion, Prediction};
use super::starts;
use super::trials::{Trial, Trials};
use super::workspace::TrackWorkspace;
use crate::runtime::locate::Target;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// The diagonals round the predicted outline that the window holds.
const MARGIN: f32 = 0.24;
/// The same for the widest round.
const WIDE_MARGIN: f32 = 0.55;
/// A lost model is sought everywhere unless a fit near the last guess has this confidence.
const SURELY_FOUND: f32 = 0.8;
/// A trusted fit is suspect if its shape has less than this share of the peak's support.
const SUSPECT: f32 = 0.76;
/// A suspect fit is checked by a search once in this many frames.
const SUSPECT_PERIOD: u32 = 5;
/// A fit with less confidence is not worth giving even as a guess.
const LEAST_GUESS: f32 = 0.002;

/// What the tracker makes of one frame.
pub(super) struct Outcome {
    /// The best guess, if there is any.
    pub placement: Option<Placement>,
    pub confidence: f32,
}

/// Some more starts round the predicted pose.
struct Round {
    /// The round is tried if the one before was, and the best fit still has less than this share of the usual support.
    least_share: f32,
    starts: u32,
    /// The least and the most radians by which the starts are turned.
    tilts: [f32; 2],
    /// How many fits go on to the close stage, and to the fine one.
    kept: [usize; 2],
    /// Whether the model is sought further off than it is expected.
    is_wide: bool,
}

const ROUNDS: [Round; 3] = [
    Round { least_share: 0.84, starts: 3, tilts: [0.15, 0.27], kept: [2, 1], is_wide: false },
    Round { least_share: 0.76, starts: 12, tilts: [0.15, 0.37], kept: [4, 2], is_wide: false },
    Round { least_share: 0.83, starts: 48, tilts: [0.2, 0.97], kept: [6, 3], is_wide: true },
];

impl TrackWorkspace {
    /// Follows the model into a frame.
    pub(super) fn follow(&mut self, target: &Target, frame: &Frame) -> Result<Outcome, StoreError> {
        let store = target.store();
        self.exposure.follow(frame);
        self.predict_joints(store);
        let expected = self.predict_pose(store);
        let frames_lost = self.history.frames_lost;
        // A guess that was not trusted is a start, but no measure of what is likely.
        let likely = if frames_lost > 1 { Prediction::of_lost(self.trusted, frames_lost) } else { expected };
        let mut found = Trials::new(Stage::Fine, 8, Some(likely));
        self.fit_near(store, frame, &expected, &mut found)?;
        let is_searched = match frames_lost {
            0 => self.is_suspect(&found),
            _ => self.confidence(&found, &expected) < SURELY_FOUND,
        };
        if is_searched {
            self.search(target, frame, frames_lost.saturating_sub(1) as usize, &mut found)?;
        }
        if let Some(winner) = found.winner().filter(|_| store.is_jointed()) {
            if is_searched {
                self.fill_window_round(store, frame, &winner.placement, MARGIN)?;
            }
            found.best[0] = self.fit_joints(store, frame, &winner)?;
        }
        let Some(best) = found.winner() else {
            self.history.note_lost(false);
            self.motion = Motion::at(self.trusted);
            return Ok(Outcome { placement: None, confidence: 0.0 });
        };
        let confidence = self.confidence(&found, &expected);
        let is_continued = expected.is_met_by(&best.placement);
        if !is_continued && is_searched {
            // The search found the model elsewhere, so the step from the last pose is no velocity.
            self.motion = Motion::at(best.placement);
        } else {
            self.motion.advance(best.placement);
        }
        let is_trusted = confidence >= Estimate::THRESHOLD;
        self.note_joints(store, is_trusted);
        if is_trusted {
            if is_searched {
                self.fill_window_round(store, frame, &best.placement, MARGIN)?;
            }
            let is_unbroken = (is_continued || !is_searched) && frames_lost < 2;
            self.learn(store, frame, &best, is_unbroken)?;
        } else {
            self.history.note_lost(is_continued);
            self.keep_in_bounds();
        }
        Ok(Outcome { placement: (confidence >= LEAST_GUESS).then_some(best.placement), confidence })
    }

    /// The motion's prediction, or the last pose if the model could not be where that has it.
    fn predict_pose(&self, store: &Store) -> Prediction {
        let mut expected = self.motion.prediction();
        if !store.can_be_at(&expected.placement) {
            expected.placement = self.motion.last;
        }
        expected
    }

    /// Whether to check a trusted fit by a search. A wrong pose teaches a texture that then bears it out, so one whose
    /// shape stays poorly supported is checked now and then.
    fn is_suspect(&self, found: &Trials) -> bool {
        let is_poor = |best: Trial| best.support.of_shape() < SUSPECT * self.history.peak;
        self.history.trusted_frames.is_multiple_of(SUSPECT_PERIOD) && found.winner().is_some_and(is_poor)
    }

    /// The confidence in the best of some fine fits, or 0 if there is none.
    fn confidence(&self, found: &Trials, expected: &Prediction) -> f32 {
        found.winner().map_or(0.0, |best| {
            self.history.confidence(&FitFeatures {
                support: best.support,
                surprise: best.support.total() - best.merit,
                lead: found.lead(),
                growth: libm::logf(self.trusted.centre.z / best.placement.centre.z),
                is_continued: expected.is_met_by(&best.placement),
            })
        })
    }

    /// A guess that is not trusted may wander off to any size. The motion then starts again from the last trusted pose.
    fn keep_in_bounds(&mut self) {
        let ratio = self.trusted.centre.z / self.motion.last.centre.z;
        if !(0.4..2.5).contains(&ratio) {
            self.motion = Motion::at(self.trusted);
        }
    }

    /// Fits from the predicted pose, and from ever more starts round it while the fit is poor.
    fn fit_near(
        &mut self,
        store: &Store,
        frame: &Frame,
        expected: &Prediction,
        found: &mut Trials,
    ) -> Result<(), StoreError> {
        self.fill_window_round(store, frame, &expected.placement, MARGIN)?;
        let mut close = Trials::new(Stage::Close, 1, Some(*expected));
        let mut fitter = self.fitter(store, frame);
        let mut shifted = expected.placement;
        fitter.shift(&mut shifted, 0.5 * expected.shift_spread)?;
        close.attempt(&mut fitter, expected.placement)?;
        if shifted.centre.distance(expected.placement.centre) > 0.01 {
            close.attempt(&mut fitter, shifted)?;
        }
        close.promote(&mut fitter, found)?;

        for round in &ROUNDS {
            let is_settled = found.winner().is_some_and(|best| best.merit > round.least_share * self.history.usual);
            // A model that has been lost for a while is sought everywhere instead.
            if is_settled || round.is_wide && self.history.frames_lost > 1 {
                break;
            }
            if round.is_wide {
                self.fill_window_round(store, frame, &expected.placement, WIDE_MARGIN)?;
            }
            let unturned = [expected.placement, self.motion.last];
            let turned =
                self.next_starts(round.starts).map(|number| starts::turned(&expected.placement, number, round.tilts));
            let mut fitter = self.fitter(store, frame);
            let mut rough = Trials::new(Stage::Rough, round.kept[0], Some(*expected));
            for mut start in unturned.into_iter().chain(turned) {
                fitter.shift(&mut start, expected.shift_spread * if round.is_wide { 3.0 } else { 1.0 })?;
                rough.attempt(&mut fitter, start)?;
            }
            rough.finish(&mut fitter, round.kept[1], found)?;
        }
        Ok(())
    }
}
