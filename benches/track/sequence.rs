//! A video with true poses, as the corpus describes one in `sequence.json`, and the score of a run through it.

use std::path::{Path, PathBuf};
use std::time::Instant;

use aspect_store::{
    Camera, Estimate, Frame, Lens, Mode, Store, Target, TrackState, TrackWorkspace, Tracker, Video, VideoFrame,
};
use glam::{DMat3, DQuat, DVec3};
use serde_json::{Value, from_value};

/// By RBOT's rule a pose is right within so many degrees, and its centre within so many diagonals.
const RIGHT_DEGREES: f64 = 5.0;
const RIGHT_SHIFT: f64 = 0.3;
/// A pose that is off by more degrees must not be called `tracking`.
const WRONG_DEGREES: f64 = 15.0;
/// Each side of a detector's box is off by up to this share of its size.
const BOX_ERROR: f64 = 0.05;

pub struct Sequence {
    pub name: String,
    pub model: PathBuf,
    pub lens: Lens,
    pub poses: Vec<Option<Camera>>,
    frames: Vec<PathBuf>,
    depth: Option<(Vec<PathBuf>, f64)>,
}

/// What a tracker said of one frame.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// Degrees and diagonals, if the true pose is known. They are infinite if there was no guess.
    pub error: Option<[f64; 2]>,
    pub is_tracking: bool,
    pub confidence: f32,
    pub milliseconds: f64,
}

impl Outcome {
    pub fn of(store: &Store, estimate: &Estimate, truth: Option<Camera>, start: Instant) -> Self {
        let milliseconds = start.elapsed().as_secs_f64() * 1e3;
        let error =
            truth.map(|truth| estimate.camera().map_or([f64::INFINITY; 2], |camera| error(store, [camera, truth])));
        Self {
            error,
            is_tracking: estimate.state() == TrackState::Tracking,
            confidence: estimate.confidence(),
            milliseconds,
        }
    }

    pub fn is_within(&self, degrees: f64) -> bool {
        self.error.is_some_and(|[turn, shift]| turn <= degrees && shift <= RIGHT_SHIFT)
    }

    pub fn is_right(&self) -> bool {
        self.is_within(RIGHT_DEGREES)
    }

    pub fn is_wrong(&self) -> bool {
        self.error.is_some_and(|[turn, _]| turn > WRONG_DEGREES)
    }
}

fn error(store: &Store, cameras: [Camera; 2]) -> [f64; 2] {
    let rotation = |camera: &Camera| DMat3::from_cols_array_2d(&camera.rotation()).transpose();
    let [turn, other_turn] = cameras.map(|camera| DQuat::from_mat3(&rotation(&camera)).normalize());
    let [centre, other_centre] =
        cameras.map(|camera| rotation(&camera) * DVec3::from(store.centre()) + DVec3::from(camera.translation()));
    [turn.angle_between(other_turn).to_degrees(), centre.distance(other_centre) / store.diagonal()]
}

/// The share of the frames that `among` picks of which `holds` is so, out of those whose true pose is known.
pub fn share(outcomes: &[Outcome], among: impl Fn(&Outcome) -> bool, holds: impl Fn(&Outcome) -> bool) -> f64 {
    let picked = || outcomes.iter().filter(|outcome| outcome.error.is_some() && among(outcome));
    picked().filter(|outcome| holds(outcome)).count() as f64 / picked().count() as f64
}

pub fn success(outcomes: &[Outcome]) -> f64 {
    share(outcomes, |_| true, Outcome::is_right)
}

/// Follows a video from its first true pose alone, and scores each further frame.
pub fn run<'a>(store: &Store, mut frames: impl Iterator<Item = (Frame<'a>, Option<Camera>)>) -> Vec<Outcome> {
    let targets = [Target::new(store).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    let Some((first, pose)) = frames.next() else { return Vec::new() };
    tracker.start_at(&first, &pose.unwrap()).unwrap();
    let follow = |(frame, truth): (Frame, Option<Camera>)| {
        let start = Instant::now();
        Outcome::of(store, &tracker.track(&frame).unwrap(), truth, start)
    };
    frames.map(follow).collect()
}

/// The left, top, right and bottom of the model's image.
pub fn bounds(store: &Store, camera: &Camera) -> [f64; 4] {
    let mut sides = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
    let widen = |segment: &aspect_store::Segment| {
        let [x, y] = camera.project(segment.a()).unwrap();
        sides = [sides[0].min(x), sides[1].min(y), sides[2].max(x), sides[3].max(y)];
    };
    store.view_from(camera).unwrap().for_each_segment(Mode::Refined, widen).unwrap();
    sides
}

/// Those, each a little off. The same for the same number.
pub fn detector_box(store: &Store, camera: &Camera, number: usize) -> [f64; 4] {
    let exact = bounds(store, camera);
    let size = [exact[2] - exact[0], exact[3] - exact[1]];
    std::array::from_fn(|side| exact[side] + BOX_ERROR * size[side % 2] * (2.4 * (4 * number + side) as f64).sin())
}

impl Sequence {
    pub fn read(folder: &Path) -> Self {
        let facts: Value = serde_json::from_slice(&std::fs::read(folder.join("sequence.json")).unwrap()).unwrap();
        let paths =
            |list: &Value| Some(list.as_array()?.iter().map(|name| folder.join(name.as_str().unwrap())).collect());
        let lens = Lens::new(from_value(facts["intrinsics"].clone()).unwrap()).unwrap();
        let camera = |pose: &Value| {
            let camera =
                Camera::new(from_value(pose["rotation"].clone()).ok()?, from_value(pose["translation"].clone()).ok()?);
            Some(camera.unwrap().with_lens(&lens))
        };
        Self {
            name: folder.file_name().unwrap().to_string_lossy().into_owned(),
            model: folder.join(facts["model"].as_str().unwrap()),
            lens,
            poses: facts["poses"].as_array().unwrap().iter().map(camera).collect(),
            frames: paths(&facts["frames"]).unwrap(),
            depth: paths(&facts["depth"]).zip(facts["depth_scale"].as_f64()),
        }
    }

    pub fn pictures(&self) -> Vec<VideoFrame> {
        Video::open(&self.frames).unwrap().map(Result::unwrap).collect()
    }

    pub fn pictures_with_depth(&self) -> Option<Vec<VideoFrame>> {
        let (paths, scale) = self.depth.as_ref()?;
        Some(Video::open(&self.frames).unwrap().with_depth(paths, *scale).unwrap().map(Result::unwrap).collect())
    }

    /// Each frame with its true pose.
    pub fn posed<'a>(
        &'a self,
        pictures: &'a [VideoFrame],
    ) -> impl Iterator<Item = (Frame<'a>, Option<Camera>)> + Clone {
        pictures.iter().map(|picture| picture.frame(&self.lens).unwrap()).zip(self.poses.iter().copied())
    }
}
