//! The ways to start, and what is done with each frame.

use super::first::Contest;
use super::trials::Trial;
use super::workspace::Subject;
use super::{Estimate, Frame, TrackError, TrackWorkspace};
use crate::runtime::locate::{LocateError, Locator, Observation, Target, Workspace};
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;
use crate::runtime::view::Camera;

/// The support that a whole of the score of a mask is worth, beside what the frame itself says.
const MASK_WORTH: f32 = 5.0;

/// Follows one of some models through a video.
///
/// It is only a pair of borrows. All that it knows is in the workspace, so it can be dropped and made again between
/// frames.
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
    /// A start picks one of the targets, which is then followed.
    pub fn new(targets: &'a [Target<'a>], workspace: &'a mut TrackWorkspace) -> Self {
        Self { targets, workspace }
    }

    /// Starts from a pose, which is mended if it is a little off. The camera's lens is not used. Joints that
    /// a target has not been [given](Target::with_joints) are sought.
    ///
    /// # Errors
    /// If the frame does not show the model there, the camera is too near or outside the stored elevations, or a store is
    /// damaged.
    pub fn start_at(&mut self, frame: &Frame, camera: &Camera) -> Result<Estimate, TrackError> {
        let mut contest = Contest::default();
        let mut refusal = TrackError::OutOfSight;
        for (number, target) in self.targets.iter().enumerate() {
            let store = target.store();
            let placement = Placement::of_camera(camera, &store.frame);
            let mut posed = Ok(());
            if store.is_jointed() {
                posed = self.workspace.find_joints(store, frame, placement, target.joints());
            }
            match posed.and_then(|()| self.workspace.mend(store, frame, placement)) {
                Ok(trial) => contest.enter(number, trial, self.workspace.buffers.limbs.posture()),
                Err(error) if is_of_pose(error) => refusal = error,
                Err(error) => return Err(error),
            }
        }
        self.begin(frame, &contest, refusal)
    }

    /// Starts from a mask of the object in this frame, by a search as [`Locator::locate`] makes it. The
    /// frame's lens is used, and not the observation's.
    ///
    /// # Errors
    /// As that, and if the mask has another size than the frame.
    pub fn start_from_mask(
        &mut self,
        frame: &Frame,
        seen: &Observation,
        search: &mut Workspace,
    ) -> Result<Estimate, TrackError> {
        if seen.size() != frame.size() {
            return Err(LocateError::Size.into());
        }
        let seen = &seen.with_lens(&frame.lens)?;
        let mut contest = Contest::default();
        let hypotheses =
            if self.targets.is_empty() { &[] } else { Locator::new().locate(self.targets, seen, search)? };
        for found in hypotheses {
            let store = self.targets[found.target()].store();
            let given = Placement::of_camera(&found.camera(), &store.frame);
            self.workspace.buffers.pose(store, found.joints());
            match self.workspace.judge_anew(store, frame, given) {
                Ok(trial) => {
                    let worth = trial.worth + MASK_WORTH * found.score();
                    contest.enter(found.target(), Trial { worth, ..trial }, found.joints());
                }
                Err(error) if is_of_pose(error) => {}
                Err(error) => return Err(error),
            }
        }
        // A rough mask gives a rough pose.
        if let Some((target, best)) = &mut contest.best {
            self.workspace.buffers.pose(self.targets[*target].store(), &contest.posture);
            *best = Trial {
                worth: best.worth,
                ..self.workspace.mend(self.targets[*target].store(), frame, best.placement)?
            };
        }
        self.begin(frame, &contest, TrackError::NothingFits)
    }

    /// Starts from a detector's box round the object: its left, top, right and bottom, in pixels. This takes as long as
    /// some hundreds of frames for each target.
    ///
    /// # Errors
    /// If the box is none or no pose fits it, or a store is damaged.
    pub fn start_in_box(&mut self, frame: &Frame, sides: [f64; 4]) -> Result<Estimate, TrackError> {
        let mut contest = Contest::in_box();
        self.workspace.search_box(self.targets, frame, sides, [-1.0, 1.0], |target, trial, posture| {
            contest.enter(target, trial, posture)
        })?;
        self.begin(frame, &contest, TrackError::NothingFits)
    }

    /// Starts from the winner. `refusal` is the error if there is none.
    fn begin(&mut self, frame: &Frame, contest: &Contest, refusal: TrackError) -> Result<Estimate, TrackError> {
        let (target, first) =
            contest.best.ok_or(if self.targets.is_empty() { TrackError::NoTargets } else { refusal })?;
        let store = self.targets[target].store();
        let confidence = self.workspace.begin(store, frame, &first, contest)?;
        self.workspace.subject = Some(Subject { target, store_size: store.size(), format: frame.format() });
        let camera = first.placement.camera(&store.frame, &frame.lens);
        Ok(Estimate { target, camera, confidence, joints: contest.posture }.with_doubt_of_root(store))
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
        let joints = *self.workspace.buffers.limbs.posture();
        Ok(Estimate { target: subject.target, camera, confidence, joints }.with_doubt_of_root(target.store()))
    }
}

/// Whether an error rules out only one first pose, so that another target's may still do.
fn is_of_pose(error: TrackError) -> bool {
    matches!(
        error,
        TrackError::OutOfSight | TrackError::Hidden | TrackError::Store(StoreError::TooNear | StoreError::OutOfRange)
    )
}
