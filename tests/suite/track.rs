//! The tracker, on videos that are drawn here at known poses.

use std::sync::OnceLock;

use aspect_store::{
    Camera, Capture, Estimate, Frame, Lens, LoadOptions, Model, Pose, PrecomputeOptions, Scene, Store, StoreFile,
    Target, TrackError, TrackState, TrackWorkspace, Tracker, read_trajectory,
};
use glam::{DMat3, DQuat, DVec3};
use proptest::prelude::*;

const SIZE: [usize; 2] = [320, 240];

fn lens() -> Lens {
    Lens::new([400.0, 400.0, 160.0, 120.0]).unwrap()
}

pub struct Carrier {
    pub model: Model,
    pub archive: StoreFile,
    /// The bundled drive, in which the carrier leaves the picture once.
    pub cameras: Vec<Camera>,
    pub frames: Vec<Vec<u8>>,
}

fn with_lens(camera: Camera) -> Camera {
    camera.with_lens(&lens())
}

pub fn carrier() -> &'static Carrier {
    static CARRIER: OnceLock<Carrier> = OnceLock::new();
    CARRIER.get_or_init(|| {
        let loaded =
            LoadOptions::default().load(concat!(env!("CARGO_MANIFEST_DIR"), "/models/carrier.asc"), &()).unwrap();
        let mut options = PrecomputeOptions::default();
        options.step = 15.0;
        let model = loaded.model();
        let cameras = read_trajectory(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/drive.tum")).unwrap();
        let cameras: Vec<Camera> = cameras.into_iter().map(with_lens).collect();
        let scene = Scene::new(&model, SIZE).unwrap();
        let frames = cameras.iter().map(|camera| scene.draw(camera).unwrap().to_rgb()).collect();
        Carrier { archive: options.precompute(&loaded, &()).unwrap(), model, cameras, frames }
    })
}

pub fn degrees_between(first: &Camera, second: &Camera) -> f64 {
    let [first, second] =
        [first, second].map(|camera| DQuat::from_mat3(&DMat3::from_cols_array_2d(&camera.rotation())));
    first.normalize().angle_between(second.normalize()).to_degrees()
}

fn colour(pixels: &[u8]) -> Frame<'_> {
    Frame::new(pixels, SIZE, 3, 3 * SIZE[0], &lens()).unwrap()
}

/// Starts at the first frame's true pose.
fn follow<'a>(store: &Store, first: &Camera, frames: impl IntoIterator<Item = Frame<'a>>) -> Vec<Estimate> {
    let targets = [Target::with_index(store, &[]).unwrap()];
    let targets = Target::new(store).map_or(targets, |target| [target]);
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    let each = |(number, frame): (usize, Frame)| {
        if number == 0 { tracker.start_at(&frame, first) } else { tracker.track(&frame) }
    };
    frames.into_iter().enumerate().map(each).collect::<Result<_, _>>().unwrap()
}

#[track_caller]
fn assert_followed<'a>(estimates: &[Estimate], truths: impl IntoIterator<Item = &'a Camera>, degrees: f64) {
    for (number, (estimate, truth)) in estimates.iter().zip(truths).enumerate() {
        let miss = degrees_between(&estimate.camera().unwrap(), truth);
        assert!(estimate.state() == TrackState::Tracking && miss < degrees, "frame {number}: {miss}°, {estimate:?}");
    }
}

#[test]
fn a_model_that_leaves_the_picture_is_lost_and_found_again() {
    let Carrier { archive, cameras, frames, .. } = carrier();
    let estimates = follow(archive.store(), &cameras[0], frames.iter().map(|pixels| colour(pixels)));
    assert_followed(&estimates[..55], &cameras[..55], 0.9);
    assert!(estimates[63..70].iter().all(|estimate| estimate.state() == TrackState::Lost));
    assert_followed(&estimates[80..], &cameras[80..], 0.9);
    for (estimate, truth) in
        estimates.iter().zip(cameras).filter(|(estimate, _)| estimate.state() == TrackState::Tracking)
    {
        assert!(degrees_between(&estimate.camera().unwrap(), truth) < 1.5);
    }
}

#[test]
fn fifteen_degrees_a_frame_are_followed_with_no_allocation() {
    let Carrier { archive, cameras, frames, .. } = carrier();
    let targets = [Target::new(archive.store()).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut estimates = Vec::with_capacity(11);
    let counted = allocation_counter::measure(|| {
        estimates.push(Tracker::new(&targets, &mut workspace).start_at(&colour(&frames[0]), &cameras[0]).unwrap());
        for number in (5..=50).step_by(5) {
            estimates.push(Tracker::new(&targets, &mut workspace).track(&colour(&frames[number])).unwrap());
        }
        // This one has no carrier, and so is searched.
        (0..3).for_each(|_| _ = Tracker::new(&targets, &mut workspace).track(&colour(&frames[66])).unwrap());
    });
    assert_eq!(counted.count_total, 0);
    assert_followed(&estimates, cameras.iter().step_by(5), 0.7);
}

#[test]
fn thermal_counts_are_followed_through_jumps_of_the_gain_and_with_padded_rows() {
    let Carrier { archive, cameras, frames, .. } = carrier();
    let stride = SIZE[0] + 7;
    let counts = |(number, pixels): (usize, &Vec<u8>)| {
        let (gain, offset) = [(2, 7000), (5, 21_000), (1, 300)][number / 10];
        let count = |pixel: &[u8]| offset + gain * (255 - u16::from(pixel[0]));
        pixels.chunks(3 * SIZE[0]).flat_map(|row| row.chunks(3).map(count).chain([u16::MAX; 7])).collect::<Vec<u16>>()
    };
    let video: Vec<_> = frames[..30].iter().enumerate().map(counts).collect();
    let frames = video.iter().map(|counts| Frame::new_u16(counts, SIZE, 1, stride, &lens()).unwrap());
    assert_followed(&follow(archive.store(), &cameras[0], frames), cameras, 1.0);
}

#[test]
fn depth_says_what_stands_in_front_and_holds_the_distance() {
    let Carrier { model, archive, cameras, frames } = carrier();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("depth.npy");
    let seen = |number: usize| {
        Capture::of_model(model, &cameras[number], SIZE[0], SIZE[1]).unwrap().save_depth(&path, 1.0).unwrap();
        let bytes = std::fs::read(&path).unwrap();
        let floats = bytes[bytes.len() - 4 * SIZE[0] * SIZE[1]..].as_chunks().0;
        let mut depths: Vec<f32> = floats.iter().map(|&float| f32::from_le_bytes(float)).collect();
        let mut pixels = frames[number].clone();
        // A post of the carrier's own colour moves in from the left, and hides a third of it.
        for place in (0..depths.len()).filter(|place| (40..60 + 5 * number).contains(&(place % SIZE[0]))) {
            depths[place] = 6000.0;
            pixels[3 * place..][..3].copy_from_slice(&[70, 85, 60]);
        }
        (pixels, depths)
    };
    let video: Vec<_> = (0..12).map(seen).collect();
    let frames = video.iter().map(|(pixels, depths)| colour(pixels).with_depth(depths, SIZE[0], 1.0).unwrap());
    let estimates = follow(archive.store(), &cameras[0], frames);
    assert_followed(&estimates, cameras, 1.0);
    for (estimate, truth) in estimates.iter().zip(cameras) {
        let [own, truth] =
            [estimate.camera().unwrap(), *truth].map(|camera| camera.pose_from(model.centre()).unwrap().1);
        assert!((own - truth).abs() < 0.01 * model.diagonal(), "{own} for {truth}");
    }
}

#[test]
fn a_first_pose_that_is_a_little_off_is_mended_and_one_that_is_far_off_is_lost() {
    let Carrier { archive, cameras, frames, .. } = carrier();
    let start = |camera: &Camera| follow(archive.store(), camera, [colour(&frames[0])]);
    assert_followed(&start(&cameras[2]), cameras, 0.5);
    let aside = DVec3::from(cameras[0].translation()) + DVec3::new(4000.0, -4200.0, 6000.0);
    assert_eq!(start(&Camera::new(cameras[0].rotation(), aside.into()).unwrap())[0].state(), TrackState::Lost);
}

#[test]
fn stores_without_a_mesh_of_any_size_and_of_the_first_format_serve() {
    let follows = |store: &Store, model: &Model| {
        let scene = Scene::new(model, SIZE).unwrap();
        let camera = |step: u8| {
            let pose = Pose::from_degrees(30.0 + 3.0 * f64::from(step), 25.0).unwrap();
            with_lens(Camera::looking_at(model.centre(), &pose, 2.8 * model.diagonal()).unwrap())
        };
        let cameras: Vec<Camera> = (0..8).map(camera).collect();
        let pictures: Vec<_> = cameras.iter().map(|camera| scene.draw(camera).unwrap()).collect();
        assert_followed(
            &follow(store, &cameras[0], pictures.iter().map(|picture| picture.frame(&lens()).unwrap())),
            &cameras,
            2.2,
        );
    };
    for size in [1e-4, 1e5] {
        let corners = [[0.0, 0.0], [4.0, 0.0], [3.0, 2.0], [0.0, 1.0]].map(|corner| corner.map(|at| at * size));
        let shape = format!(
            "[[part]]\nname = \"hull\"\nkind = \"sweep\"\nsection = {corners:?}\npath = [[0, 0, 0], [0, 0, {size:?}]]"
        );
        let loaded = LoadOptions::default().load_bytes("hull.shape.toml", shape.as_bytes(), &()).unwrap();
        let mut recipe = aspect_store::Recipe::default();
        recipe.apply_json(r#"{"step": 20, "no_mesh": true, "features": "outline,inner,surface"}"#).unwrap();
        follows(recipe.precompute.precompute(&loaded, &()).unwrap().store(), &loaded.model());
    }
    let frozen = StoreFile::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/v1.aspect")).unwrap();
    follows(frozen.store(), &Model::from_store(frozen.store()).unwrap());
}

#[test]
fn frames_and_starts_that_cannot_be_used_are_refused() {
    let Carrier { archive, cameras, frames, .. } = carrier();
    let pixels = &frames[0];
    assert_eq!(Frame::new(pixels, SIZE, 3, 961, &lens()).err(), Some(TrackError::Layout));
    assert_eq!(Frame::new(pixels, SIZE, 3, usize::MAX, &lens()).err(), Some(TrackError::Layout));
    assert_eq!(Frame::new(pixels, SIZE, 3, 960, &Lens::new([1e300; 4]).unwrap()).err(), Some(TrackError::Intrinsics));
    assert_eq!(colour(pixels).with_depth(&[1.0], 320, 1.0).err(), Some(TrackError::Layout));

    let targets = [Target::new(archive.store()).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let frame = colour(pixels);
    assert_eq!(Tracker::new(&[], &mut workspace).start_at(&frame, &cameras[0]).err(), Some(TrackError::NoTargets));
    let mut tracker = Tracker::new(&targets, &mut workspace);
    assert_eq!(tracker.track(&frame).err(), Some(TrackError::NotStarted));
    assert_eq!(tracker.start_at(&frame, &cameras[66]).err(), Some(TrackError::OutOfSight));
    assert_eq!(tracker.start_in_box(&frame, [400.0, 0.0, 500.0, 100.0]).err(), Some(TrackError::Box));
    let metres = vec![16.0; SIZE[0] * SIZE[1]];
    assert_eq!(
        tracker.start_at(&frame.with_depth(&metres, 320, 1.0).unwrap(), &cameras[0]).err(),
        Some(TrackError::Hidden)
    );
    tracker.start_at(&frame, &cameras[0]).unwrap();
    assert_eq!(tracker.track(&Frame::new(pixels, SIZE, 1, 960, &lens()).unwrap()).err(), Some(TrackError::OtherFrame));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: proptest::test_runner::RngSeed::Fixed(23), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_frame_and_no_camera_makes_it_panic(
        size in [2usize..90, 2usize..90],
        channels in 1usize..=4,
        focal in prop_oneof![1.0..300.0f64, 300.0..1e6f64],
        span in 5.0..400.0f64,
        rvec in [-3.0..3.0f64, -3.0..3.0, -3.0..3.0],
        seed in any::<u32>(),
    ) {
        let store = carrier().archive.store();
        let targets = [Target::new(store).unwrap()];
        let mut workspace = Box::new(TrackWorkspace::new());
        let mut tracker = Tracker::new(&targets, &mut workspace);
        let camera = Camera::from_rodrigues(rvec, [0.0, 0.0, (focal / span).max(0.8) * store.diagonal()]).unwrap();
        let lens = Lens::new([focal, focal, size[0] as f64 / 2.0, size[1] as f64 / 2.0]).unwrap();
        let lens = lens.with_distortion(&[f64::from(seed % 3) - 1.0, 0.0, 0.0, 0.0]).unwrap();
        for number in 0..4u32 {
            let random = |place: usize| (place as u32 / (1 + seed % 40) + number).wrapping_mul(seed) >> 16;
            let samples: Vec<u16> = (0..size[0] * size[1] * channels).map(|place| random(place) as u16).collect();
            let depths: Vec<f32> = (0..size[0] * size[1]).map(|place| f32::from_bits(random(place) << 16)).collect();
            let frame = Frame::new_u16(&samples, size, channels, size[0] * channels, &lens).unwrap();
            let frame = frame.with_depth(&depths, size[0], 1.0).unwrap();
            if let Ok(estimate) = if number == 0 { tracker.start_at(&frame, &camera) } else { tracker.track(&frame) } {
                prop_assert!((0.0..=1.0).contains(&estimate.confidence()));
            }
        }
    }
}
