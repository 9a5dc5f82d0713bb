//! The ways to start, and what is done with each frame.

use glam::Vec2;

use super::trials::Trial;
use super::workspace::Subject;
use super::{Estimate, Frame, TrackError, TrackWorkspace};
use crate::runtime::locate::{LocateError, Locator, Observation, Target, Workspace};
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;
use crate::runtime::view::Camera;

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
        let given = [Vec2::new(left, top).max(Vec2::ZERO), Vec2::new(right, bottom).min(frame.corner)];
        if !sides.iter().all(|side| side.is_finite()) || (given[1] - given[0]).min_element() < 8.0 {
            return Err(TrackError::Box);
        }
        self.workspace.subject = None;
        let mut best: Option<(usize, Trial)> = None;
        let mut rival = f32::MIN;
        for (number, target) in self.targets.iter().enumerate() {
            let found = self.workspace.search_box(target.store(), frame, given)?;
            let Some(winner) = found.winner() else { continue };
            rival = rival.max(winner.worth - found.lead().unwrap_or(1.0)).max(best.map_or(f32::MIN, |(_, best)| best.worth.min(winner.worth)));
            best = best.filter(|(_, best)| best.worth >= winner.worth).or(Some((number, winner)));
        }
        let (target, trial) = best.ok_or(if self.targets.is_empty() { TrackError::NoTargets } else { TrackError::Box })?;
        self.begin(frame, target, &trial, Some(trial.worth - rival))
    }

    fn begin(&mut self, frame: &Frame, target: usize, trial: &Trial, lead: Option<f32>) -> Result<Estimate, TrackError> {
        let store = self.targets[target].store();
        let confidence = self.workspace.begin(store, frame, trial, lead)?;
        self.workspace.subject = Some(Subject { target, store_size: store.size(), format: frame.format() });
        Ok(Estimate { target, camera: trial.placement.camera(&store.frame, &frame.lens), confidence })
    }

    /// Follows the model into the next frame, or seeks it there if it is lost.
    ///
    /// # Errors
    /// If tracking has not been started, the frame is not like the first, or the store is damaged.
    pub fn track(&mut self, frame: &Frame) -> Result<Estimate, TrackError> {
        let subject = self.workspace.subject.ok_or(TrackError::NotStarted)?;
        let target = self.targets.get(subject.target).filter(|target| target.store().size() == subject.store_size);
        let target = target.ok_or(TrackError::NotStarted)?;
        if frame.format() != subject.format {
            return Err(TrackError::OtherFrame);
        }
        let (guess, confidence) = self.workspace.follow(target, frame)?;
        let camera = guess.and_then(|placement| placement.camera(&target.store().frame, &frame.lens));
        Ok(Estimate { target: subject.target, camera, confidence })
    }
}
