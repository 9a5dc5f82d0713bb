//! The public face of tracking: three ways to start, and one call for each further frame.
//!
//! Each way to start offers poses of every target to a [`FirstPoses`], and tracking begins from the best. An error that
//! rules out only one pose is passed over, and any other ends the start.

use super::error::TrackError;
use super::estimate::Estimate;
use super::first::FirstPoses;
use super::follow::Outcome;
use super::frame::Frame;
use super::trials::Trial;
use super::workspace::{Session, TrackWorkspace};
use crate::runtime::locate::elevation::Elevations;
use crate::runtime::locate::index::TargetId;
use crate::runtime::locate::{LocateError, Locator, Observation, Target, Workspace};
use crate::runtime::pose::Placement;
use crate::runtime::view::Camera;

/// The support that a unit of a mask's score adds to what the frame itself says.
const MASK_WEIGHT: f32 = 5.0;

/// Follows one of some models through a video.
///
/// A tracker is only a pair of borrows. All that it knows is in the workspace, so it can be dropped and made again
/// between frames.
///
/// ```
/// use aspect_store::{Camera, Lens, LoadOptions, Pose, PrecomputeOptions, Scene, Target};
/// use aspect_store::{TrackState, TrackWorkspace, Tracker};
///
/// let loaded = LoadOptions::default().load("models/two_cubes.asc", &())?;
/// let archive = PrecomputeOptions::default().precompute(&loaded, &())?;
/// let targets = [Target::new(archive.store())?];
/// let mut workspace = Box::new(TrackWorkspace::new());
/// let mut tracker = Tracker::new(&targets, &mut workspace);
///
/// // The scene stands for a camera, whose own pixels would go to `Frame::new`.
/// let model = loaded.model();
/// let scene = Scene::new(&model, [320, 240])?;
/// let lens = Lens::new([400.0, 400.0, 160.0, 120.0])?;
/// for step in 0..5 {
///     let pose = Pose::from_degrees(35.0 + 3.0 * f64::from(step), 20.0)?;
///     let camera = Camera::looking_at(model.centre(), &pose, 3.0 * model.diagonal())?;
///     let picture = scene.draw(&camera.with_lens(&lens))?;
///     let frame = picture.frame(&lens)?;
///     let estimate = if step == 0 { tracker.start_at(&frame, &camera) } else { tracker.track(&frame) }?;
///     assert_eq!(estimate.state(), TrackState::Tracking);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Tracker<'a> {
    targets: &'a [Target<'a>],
    workspace: &'a mut TrackWorkspace,
}

impl<'a> Tracker<'a> {
    /// A tracker for some targets. A start picks one of them, which is then followed.
    pub fn new(targets: &'a [Target<'a>], workspace: &'a mut TrackWorkspace) -> Self {
        Self { targets, workspace }
    }

    /// Starts from a pose, which is corrected if it is a little off. The camera's lens is not used. Joints that
    /// a target has not been [given](Target::with_joints) are sought.
    ///
    /// # Errors
    /// If the frame does not show the model there, the camera is too near or outside the stored elevations, or a store
    /// is damaged.
    pub fn start_at(&mut self, frame: &Frame, camera: &Camera) -> Result<Estimate, TrackError> {
        let mut first_poses = FirstPoses::default();
        let mut refusal = TrackError::OutOfSight;
        for (id, target) in TargetId::enumerate(self.targets) {
            let store = target.store();
            let placement = Placement::of_camera(camera, store.frame());
            let mut posed = Ok(());
            if store.is_jointed() {
                posed = self.workspace.find_joints(store, frame, placement, target.joints());
            }
            match posed.and_then(|()| self.workspace.improve_first_pose(store, frame, placement)) {
                Ok(trial) => first_poses.offer(id, trial, self.workspace.buffers.articulation.posture()),
                Err(error) if error.is_of_pose() => refusal = error,
                Err(error) => return Err(error),
            }
        }
        self.begin(frame, &first_poses, refusal)
    }

    /// Starts from a mask of the object in this frame, by a search as [`Locator::locate`] makes it. The
    /// frame's lens is used, and not the observation's.
    ///
    /// # Errors
    /// As [`Locator::locate`], and if the mask has another size than the frame or no pose fits it.
    pub fn start_from_mask(
        &mut self,
        frame: &Frame,
        observation: &Observation,
        search: &mut Workspace,
    ) -> Result<Estimate, TrackError> {
        if observation.size() != frame.size() {
            return Err(LocateError::Size.into());
        }
        let observation = &observation.with_lens(&frame.lens)?;
        let mut first_poses = FirstPoses::default();
        let hypotheses =
            if self.targets.is_empty() { &[] } else { Locator::new().locate(self.targets, observation, search)? };
        for found in hypotheses {
            let store = self.targets[found.target()].store();
            let given = Placement::of_camera(&found.camera(), store.frame());
            self.workspace.buffers.pose(store, found.joints());
            match self.workspace.judge_anew(store, frame, given) {
                Ok(trial) => {
                    let merit = trial.merit + MASK_WEIGHT * found.score();
                    first_poses.offer(found.target_id(), Trial { merit, ..trial }, found.joints());
                }
                Err(error) if error.is_of_pose() => {}
                Err(error) => return Err(error),
            }
        }
        // A rough mask gives a rough pose.
        if let Some((target, best)) = &mut first_poses.best {
            let store = self.targets[target.index()].store();
            self.workspace.buffers.pose(store, &first_poses.posture);
            let improved = self.workspace.improve_first_pose(store, frame, best.placement)?;
            *best = Trial { merit: best.merit, ..improved };
        }
        self.begin(frame, &first_poses, TrackError::NothingFits)
    }

    /// Starts from a detector's box round the object: its left, top, right and bottom, in pixels. This takes as long as
    /// some hundreds of frames for each target.
    ///
    /// # Errors
    /// If the box is not finite or has under 8 × 8 pixels within the frame, no pose fits it, or a store is damaged.
    pub fn start_in_box(&mut self, frame: &Frame, sides: [f64; 4]) -> Result<Estimate, TrackError> {
        let mut first_poses = FirstPoses::in_box();
        self.workspace.search_box(self.targets, frame, sides, Elevations::ANY, |target, trial, posture| {
            first_poses.offer(target, trial, posture)
        })?;
        self.begin(frame, &first_poses, TrackError::NothingFits)
    }

    /// Starts from the winner. `refusal` is the error if there is none.
    fn begin(&mut self, frame: &Frame, first_poses: &FirstPoses, refusal: TrackError) -> Result<Estimate, TrackError> {
        let refusal = if self.targets.is_empty() { TrackError::NoTargets } else { refusal };
        let (target, first) = first_poses.best.ok_or(refusal)?;
        let store = self.targets[target.index()].store();
        let confidence = self.workspace.begin(store, frame, &first, first_poses)?;
        self.workspace.session = Some(Session { target, store_size: store.size(), format: frame.format() });
        let camera = first.placement.camera(store.frame(), &frame.lens);
        Ok(Estimate { target, camera, confidence, joints: first_poses.posture }.capped_for_unsure_root(store))
    }

    /// Follows the model into the next frame, or seeks it there if it is lost.
    ///
    /// # Errors
    /// If tracking has not been started, the frame is not like the first, or the store is damaged.
    pub fn track(&mut self, frame: &Frame) -> Result<Estimate, TrackError> {
        let session = self.workspace.session.ok_or(TrackError::NotStarted)?;
        let target =
            self.targets.get(session.target.index()).filter(|target| target.store().size() == session.store_size);
        let target = target.ok_or(TrackError::NotStarted)?;
        if frame.format() != session.format {
            return Err(TrackError::OtherFrame);
        }
        let Outcome { placement, confidence } = self.workspace.follow(target, frame)?;
        let camera = placement.and_then(|placement| placement.camera(target.store().frame(), &frame.lens));
        let joints = *self.workspace.buffers.articulation.posture();
        Ok(Estimate { target: session.target, camera, confidence, joints }.capped_for_unsure_root(target.store()))
    }
}
