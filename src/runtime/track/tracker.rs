//! The ways to start, and what is done with each frame.

use glam::Vec2;

use super::confidence::Record;
use super::fit::Stage;
use super::motion::{Expectation, Motion};
use super::outline::MOST_POINTS;
use super::trials::{self, Trial, Trials};
use super::workspace::Subject;
use super::{Estimate, Frame, TrackError, TrackState, TrackWorkspace};
use crate::runtime::locate::{LocateError, Locator, Observation, Target, Workspace};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Camera;

/// The diagonals round the expected outline that the window holds.
const MARGIN: f32 = 0.3;
const WIDE_MARGIN: f32 = 0.55;
/// More starts are tried while the best fit has less than this share of the usual support.
const GOOD: f32 = 0.93;
const FAIR: f32 = 0.85;
const STARTS_0: f32 = 2.0;
const STARTS_1: f32 = 12.0;
const STARTS_2: f32 = 48.0;
const TILT_0: f32 = 0.3;
const TILT_1: f32 = 0.45;
const TILT_2: f32 = 0.9;
const RIVAL: f32 = 0.25;
const MEND: f32 = 0.1;

/// Follows one of some models through a video.
///
/// It is only a pair of borrows. All that it knows is in the workspace, so it can be dropped and made again between
/// frames.
#[derive(Debug)]
pub struct Tracker<'a> {
    targets: &'a [Target<'a>],
    workspace: &'a mut TrackWorkspace,
}

impl<'a> Tracker<'a> {
    /// A start picks one of the targets, which is then followed.
    pub fn new(targets: &'a [Target<'a>], workspace: &'a mut TrackWorkspace) -> Self {
        Self { targets, workspace }
    }

    /// Starts from a pose, which is mended if it is a little off. The camera's intrinsics are not used.
    ///
    /// # Errors
    /// If the frame does not show the model there, the camera is too near, or a store is damaged.
    pub fn start_at(&mut self, frame: &Frame, camera: &Camera) -> Result<Estimate, TrackError> {
        let mut best: Option<(usize, Trial)> = None;
        let mut refusal = TrackError::NoTargets;
        for (number, target) in self.targets.iter().enumerate() {
            match self.workspace.mend(target.store(), frame, Placement::of_camera(camera, &target.store().frame)) {
                Ok(trial) => best = best.filter(|(_, best)| best.worth >= trial.worth).or(Some((number, trial))),
                Err(error @ (TrackError::OutOfSight | TrackError::Store(StoreError::TooNear))) => refusal = error,
                Err(error) => return Err(error),
            }
        }
        let (target, trial) = best.ok_or(refusal)?;
        self.begin(frame, target, &trial, None)
    }

    /// Starts from a mask of the frame's size, with no padding, in which the object is not 0.
    ///
    /// # Errors
    /// As [`Locator::locate`].
    pub fn start_from_mask(&mut self, frame: &Frame, mask: &[u8], search: &mut Workspace) -> Result<Estimate, TrackError> {
        if self.targets.is_empty() {
            return Err(TrackError::NoTargets);
        }
        let [width, height] = frame.size();
        let seen = Observation::new(mask, width, height, frame.lens.intrinsics())?;
        let mut best: Option<(usize, Trial)> = None;
        for found in Locator::new().locate(self.targets, &seen, search)? {
            let store = self.targets[found.target()].store();
            let trial = self.workspace.mend(store, frame, Placement::of_camera(&found.camera(), &store.frame))?;
            let trial = Trial { worth: trial.worth + 2.0 * found.score(), ..trial };
            best = best.filter(|(_, best)| best.worth >= trial.worth).or(Some((found.target(), trial)));
        }
        let (target, trial) = best.ok_or(LocateError::EmptyMask)?;
        self.begin(frame, target, &trial, None)
    }

    /// Starts from a detector's box round the object: its left, top, right and bottom, in pixels. This takes as long as
    /// some hundreds of frames for each target.
    ///
    /// # Errors
    /// If the box is none, or a store is damaged.
    pub fn start_in_box(&mut self, frame: &Frame, sides: [f64; 4]) -> Result<Estimate, TrackError> {
        let [left, top, right, bottom] = sides.map(|side| side as f32);
        let given = [Vec2::new(left, top).max(Vec2::ZERO), Vec2::new(right, bottom).min(frame.corner())];
        if !sides.iter().all(|side| side.is_finite()) || (given[1] - given[0]).min_element() < 8.0 {
            return Err(TrackError::Box);
        }
        self.workspace.subject = None;
        let mut best: Option<(usize, Trial)> = None;
        let mut rival = f32::MIN;
        for (number, target) in self.targets.iter().enumerate() {
            let found = self.workspace.search_box(target.store(), frame, given)?;
            let Some(winner) = found.winner() else { continue };
            rival = rival.max(winner.worth - lead(&found)).max(best.map_or(f32::MIN, |(_, best)| best.worth.min(winner.worth)));
            best = best.filter(|(_, best)| best.worth >= winner.worth).or(Some((number, winner)));
        }
        let (target, trial) = best.ok_or(if self.targets.is_empty() { TrackError::NoTargets } else { TrackError::Box })?;
        self.begin(frame, target, &trial, Some(trial.worth - rival))
    }

    fn begin(&mut self, frame: &Frame, target: usize, trial: &Trial, lead: Option<f32>) -> Result<Estimate, TrackError> {
        let store = self.targets[target].store();
        let workspace = &mut *self.workspace;
        workspace.learn_anew(store, frame, &trial.placement)?;
        workspace.learn_texture(store, frame, &trial.placement, 0.0)?;
        workspace.subject = Some(Subject { target, store_size: store.size(), format: frame.format() });
        workspace.motion = Motion::at(trial.placement);
        workspace.trusted = trial.placement;
        workspace.record = Record::of(&trial.support);
        workspace.starts = 0;
        let confidence = workspace.record.confidence(&trial.support, 0.0, lead.unwrap_or(1.0));
        Ok(Estimate { target, camera: trial.placement.camera(&store.frame, &frame.lens), confidence })
    }

    /// Follows the model into the next frame, or seeks it there if it is lost.
    ///
    /// # Errors
    /// If tracking has not been started, the frame is not like the first, or the store is damaged.
    pub fn track(&mut self, frame: &Frame) -> Result<Estimate, TrackError> {
        let workspace = &mut *self.workspace;
        let subject = workspace.subject.ok_or(TrackError::NotStarted)?;
        let target = self.targets.get(subject.target).filter(|target| target.store().size() == subject.store_size);
        let target = target.ok_or(TrackError::NotStarted)?;
        let store = target.store();
        if frame.format() != subject.format {
            return Err(TrackError::OtherFrame);
        }
        workspace.exposure.follow(frame);
        let mut expected = workspace.motion.expectation();
        if !store.can_be_at(&expected.placement) {
            expected.placement = workspace.motion.last;
        }
        let mut found = Trials::new(Stage::Fine, 8, Some(expected));
        workspace.follow(store, frame, &expected, &mut found)?;
        let judge = |record: &Record, found: &Trials| {
            found.winner().map_or(0.0, |best| record.confidence(&best.support, best.support.total() - best.worth, lead(found)))
        };
        let is_searched = workspace.record.frames_lost > 0 && judge(&workspace.record, &found) < Estimate::THRESHOLD;
        if is_searched {
            workspace.search(target, frame, &mut found)?;
        }
        let confidence = judge(&workspace.record, &found);
        let camera = found.winner().and_then(|best| best.placement.camera(&store.frame, &frame.lens));
        let estimate = Estimate { target: subject.target, camera, confidence };
        let is_trusted = estimate.state() == TrackState::Tracking;
        let Some(best) = found.winner() else {
            workspace.record.frames_lost += 1;
            workspace.motion = Motion::at(workspace.motion.last);
            return Ok(estimate);
        };
        workspace.record.note(&best.support, is_trusted);
        workspace.motion.advance(best.placement);
        if is_trusted {
            if is_searched {
                workspace.look_round(store, frame, &best.placement, MARGIN)?;
            }
            workspace.trusted = best.placement;
            workspace.learn_colours(store, frame, &best.placement, false)?;
            workspace.learn_texture(store, frame, &best.placement, best.support.correlation)?;
            workspace.exposure.ease(frame, workspace.buffers.outline.bounds);
        }
        Ok(estimate)
    }
}

/// By how much the best trial beats the best that is turned far from it.
fn lead(found: &Trials) -> f32 {
    let Some(best) = found.winner() else { return 0.0 };
    let rival = found.best.iter().find(|other| other.placement.angle_to(&best.placement) > RIVAL);
    rival.map_or(0.3, |rival| (best.worth - rival.worth).min(0.3))
}

impl TrackWorkspace {
    /// Forgets all, and learns the colours at a placement.
    fn learn_anew(&mut self, store: &Store, frame: &Frame, placement: &Placement) -> Result<(), TrackError> {
        self.subject = None;
        if !store.can_be_at(placement) {
            return Err(if placement.centre.z > 0.0 { StoreError::TooNear.into() } else { TrackError::OutOfSight });
        }
        self.buffers.outline.look_up(store, frame, placement, MOST_POINTS)?;
        if self.buffers.outline.marks.is_empty() {
            return Err(TrackError::OutOfSight);
        }
        self.keyframes.clear();
        self.exposure.start(frame, self.buffers.outline.bounds);
        self.look_round(store, frame, placement, MARGIN)?;
        self.learn_colours(store, frame, placement, true)?;
        self.classify(store, frame);
        Ok(())
    }

    /// A first pose as it is, or a fit from it if the frame clearly prefers that.
    fn mend(&mut self, store: &Store, frame: &Frame, given: Placement) -> Result<Trial, TrackError> {
        self.learn_anew(store, frame, &given)?;
        let support = self.fitter(store, frame).judge(&given, Stage::Fine)?.ok_or(TrackError::OutOfSight)?;
        let mut found = Trials::new(Stage::Fine, 1, None);
        found.offer(Trial { placement: given, support, worth: support.total() + MEND });
        let mut placement = given;
        for stage in [Stage::Close, Stage::Close] {
            if self.fitter(store, frame).fit(&mut placement, stage)?.is_some() {
                self.learn_colours(store, frame, &placement, true)?;
                self.classify(store, frame);
            }
        }
        found.attempt(&mut self.fitter(store, frame), placement)?;
        found.winner().ok_or(TrackError::OutOfSight)
    }

    /// Fits from the expected pose, and from ever more round it while the fit is poor.
    fn follow(&mut self, store: &Store, frame: &Frame, expected: &Expectation, found: &mut Trials) -> Result<(), StoreError> {
        let usual = self.record.total;
        let last = self.motion.last;
        let rounds = [(f32::MAX, STARTS_0, [0.6 * TILT_0, TILT_0], 2, 2), (GOOD, STARTS_1, [0.15, TILT_1], 4, 2), (FAIR, STARTS_2, [0.3, TILT_2], 6, 3)];
        let is_lost = self.record.frames_lost > 1;
        for (round, (enough, count, tilts, close_count, fine_count)) in rounds.into_iter().enumerate() {
            if found.winner().is_some_and(|best| best.worth > enough * usual) && round > 0 || round == 2 && is_lost {
                break;
            }
            if round != 1 {
                self.look_round(store, frame, &expected.placement, if round == 0 { MARGIN } else { WIDE_MARGIN })?;
            }
            let first = self.starts;
            self.starts = first.wrapping_add(count as u32);
            let mut fitter = self.fitter(store, frame);
            let mut rough = Trials::new(Stage::Rough, close_count, Some(*expected));
            let mut close = Trials::new(Stage::Close, fine_count, Some(*expected));
            if round == 0 {
                close.attempt(&mut fitter, expected.placement)?;
            }
            let plain = [expected.placement, last].into_iter().filter(|_| round != 1);
            let turned = (0..count as u32).map(|index| trials::turned(&expected.placement, first.wrapping_add(index), tilts));
            for mut start in plain.chain(turned) {
                fitter.shift(&mut start, expected.shift * (1 + round) as f32)?;
                rough.attempt(&mut fitter, start)?;
            }
            rough.promote(&mut fitter, &mut close)?;
            close.promote(&mut fitter, found)?;
        }
        Ok(())
    }
}
