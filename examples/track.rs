//! Finds a vehicle in one mask, and then follows it: `cargo run --release --example track`

use aspect_store::{Camera, Capture, LoadOptions, Locator, Pose, PrecomputeOptions, Target, Workspace};
use glam::{DMat3, DQuat};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn degrees_between(cameras: [Camera; 2]) -> f64 {
    let [a, b] = cameras.map(|camera| DQuat::from_mat3(&DMat3::from_cols_array_2d(&camera.rotation())));
    a.angle_between(b).to_degrees()
}

/// The degrees by which the tracker misses each frame's rotation.
fn misses() -> Outcome<Vec<f64>> {
    let loaded = LoadOptions::default().load(concat!(env!("CARGO_MANIFEST_DIR"), "/models/carrier.asc"), &())?;
    let mut options = PrecomputeOptions::default();
    (options.step, options.elevation) = (6.0, [-15.0, 90.0]);
    let (archive, model) = (options.precompute(&loaded, &())?, loaded.model());
    let (store, locator, mut workspace) = (archive.store(), Locator::new(), Box::new(Workspace::new()));

    let (mut last, mut misses) = (None, Vec::new());
    for frame in (0..12).map(f64::from) {
        let pose = Pose::from_degrees(30.0 + 4.0 * frame, 20.0 + 1.5 * frame)?;
        let truth = Camera::looking_at(store.centre(), &pose, (3.0 - 0.05 * frame) * store.diagonal())?;
        // It stands for the camera and the detector.
        let capture =
            Capture::of_model(&model, &truth.with_intrinsics(1000.0, 1000.0, 320.0, 240.0)?, 640, 480)?.without_depth();
        let seen = capture.observation()?;
        let found = match last {
            None => locator.locate(&[Target::new(store)?], &seen, &mut workspace)?.first().copied(),
            Some(last) => locator.refine(store, &last, &seen, &mut workspace)?,
        };
        let found = found.ok_or("the vehicle is lost")?;
        let miss = degrees_between([found.camera(), truth]);
        println!("frame {frame}: score {:.3}, {miss:.3}° off", found.score());
        misses.push(miss);
        last = Some(found.camera());
    }
    Ok(misses)
}

fn main() -> Outcome<()> {
    misses().map(drop)
}

#[test]
fn every_pose_is_recovered_to_a_degree() {
    assert!(misses().unwrap().iter().all(|&miss| miss < 1.0));
}
