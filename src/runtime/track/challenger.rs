//! A second pose, which the outline prefers to the one that is followed.
//!
//! Prediction and texture both tie a pose to the last. That carries a tracker through frames whose outline says little,
//! but also keeps it wrong once it has gone wrong. So other poses are tried with neither. The best of them is followed
//! too for as long as its shape has more support, and takes over when that advantage has added up.

use glam::Vec3;

use super::fit::Stage;
use super::starts;
use super::trials::{self, Trial, Trials};
use super::{Frame, TrackWorkspace};
use crate::runtime::locate::Target;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// The advantage that counts for nothing in a frame, and how much more that is while the model is still.
const HANDICAP: f32 = 0.06;
const STILL_HANDICAP: f32 = 0.65;
const TEXTURE_HANDICAP: f32 = 0.3;
/// The sum of advantages at which it takes over.
const TAKEOVER: f32 = 0.76;
/// Under these shares of the best support so far, challengers are sought round the pose, and in all of the frame.
const DOUBTFUL: f32 = 0.83;
const SUSPECT: f32 = 0.79;
/// Even then, that is done only in every so many frames.
const DOUBT_PERIOD: f32 = 3.0;
const SUSPECT_PERIOD: f32 = 6.0;
const CALM_PERIOD: f32 = 11.0;
const CHALLENGERS: f32 = 14.0;
/// The most radians by which a start is turned.
const FURTHEST_TILT: f32 = 0.73;

#[derive(Clone, Copy)]
pub(super) struct Challenger {
    placement: Placement,
    /// The sum of its advantages so far.
    pub credit: f32,
}

impl TrackWorkspace {
    /// Tests the best fit of a frame against other poses, and returns one that takes over. The window holds that fit
    /// before, and whichever wins after.
    pub(super) fn challenge(&mut self, target: &Target, frame: &Frame, best: &Trial) -> Result<Option<Trial>, StoreError> {
        let store = target.store();
        let share = best.support.of_shape() / self.record.peak;
        let is_due = |period: f32| self.record.frames.is_multiple_of(period as u32);
        let is_searched = share < SUSPECT && is_due(SUSPECT_PERIOD);
        let is_sought = is_due(if share < DOUBTFUL { DOUBT_PERIOD } else { CALM_PERIOD });
        let known = self.challenger.take();
        if known.is_none() && !is_sought && !is_searched {
            return Ok(None);
        }
        let last = self.motion.last;
        let numbers = self.next_starts(if is_sought { CHALLENGERS as u32 } else { 0 });
        let mut fitter = self.fitter(store, frame);
        fitter.heeds_texture = false;
        let mut rough = Trials::new(Stage::Rough, 3, None);
        let mut close = Trials::new(Stage::Close, 2, None);
        let mut found = Trials::new(Stage::Fine, 4, None);
        if let Some(known) = known {
            // It is taken to have moved as the other has.
            let rotation = (best.placement.rotation * last.rotation.inverse() * known.placement.rotation).normalize();
            let moved = Placement::new(rotation, known.placement.centre + best.placement.centre - last.centre);
            close.attempt(&mut fitter, moved)?;
            rough.attempt(&mut fitter, moved)?;
        }
        rough.attempt(&mut fitter, best.placement)?;
        for axis in Vec3::AXES.into_iter().filter(|_| is_sought) {
            rough.attempt(&mut fitter, starts::mirrored(&best.placement, axis))?;
        }
        for number in numbers {
            rough.attempt(&mut fitter, starts::turned(&best.placement, number, [0.15, FURTHEST_TILT]))?;
        }
        rough.promote(&mut fitter, &mut close)?;
        close.promote(&mut fitter, &mut found)?;
        if is_searched {
            self.search(target, frame, 0, &mut found)?;
        }

        let others = found.best.iter().filter(|other| !trials::is_same(&other.placement, &best.placement));
        let rival = others.max_by(|a, b| a.support.of_shape().total_cmp(&b.support.of_shape()));
        let handicap = HANDICAP + STILL_HANDICAP * self.motion.stillness() + TEXTURE_HANDICAP * (best.support.correlation - 0.8).max(0.0);
        let advantage = rival.map_or(f32::MIN, |rival| rival.support.of_shape() - best.support.of_shape() - handicap);
        let credit = known.map_or(0.0, |known| known.credit) + advantage;
        let winner = rival.filter(|_| credit > TAKEOVER).copied();
        self.challenger = rival.filter(|_| credit > 0.0 && winner.is_none()).map(|rival| Challenger { placement: rival.placement, credit });
        if is_searched || winner.is_some() {
            self.look_round(store, frame, &winner.unwrap_or(*best).placement, 0.2)?;
        }
        Ok(winner)
    }
}
