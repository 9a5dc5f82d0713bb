//! How often `locate` finds the pose and the joints, and whether it says so when it cannot.

use std::path::Path;
use std::time::Instant;

use aspect_store::{Assembly, Camera, Capture, Locator, Observation, Posture, Store, StoreFile, Target, Workspace};
use serde_json::{Value, from_value};

use crate::{degrees_between, joint_error, percent, posture_of, spread};

const MASKS: usize = 100;
const SIZE: [usize; 2] = [640, 480];

struct Outcome {
    /// Of the root's rotation.
    degrees: f64,
    /// The error of each joint, and whether it was marked as unsure.
    joints: Vec<(f64, bool)>,
    confidence: f32,
    milliseconds: f64,
}

fn search(store: &Store, seen: &Observation, camera: Camera, posture: &Posture) -> Outcome {
    let mut workspace = Box::new(Workspace::new());
    let start = Instant::now();
    let found = Locator::new().locate(&[Target::new(store).unwrap()], seen, &mut workspace).unwrap().first().copied();
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let Some(found) = found else {
        return Outcome { degrees: 180.0, joints: Vec::new(), confidence: 0.0, milliseconds };
    };
    let joints = store.linkage().unwrap().free_joints();
    let joints =
        joints.map(|joint| (joint_error(store, &joint, [found.joints(), posture]), found.joints().is_unsure(&joint)));
    let degrees = degrees_between([found.camera(), camera]);
    Outcome { degrees, joints: joints.collect(), confidence: found.confidence(), milliseconds }
}

fn heading() {
    println!(
        "\n| masks | count | root within 2° | and its first joint within 3° | joints marked unsure | of the others, within 5° \
         | confident | of those, root within 15° | median time | longest |\n|---|---|---|---|---|---|---|---|---|---|"
    );
}

fn row(name: &str, outcomes: &[Outcome]) {
    // Where the root is wrong, so are the joints, and it is for the confidence to say that.
    let joints = || outcomes.iter().filter(|own| own.degrees < 15.0).flat_map(|own| &own.joints);
    let [median, longest] = spread(outcomes.iter().map(|own| own.milliseconds).collect());
    let figures = [
        percent(outcomes, |own| own.degrees < 2.0),
        percent(outcomes, |own| own.degrees < 2.0 && own.joints[0].0 < 3.0),
        percent(joints(), |(_, is_unsure)| *is_unsure),
        percent(joints().filter(|(_, is_unsure)| !is_unsure), |(error, _)| *error < 5.0),
        percent(outcomes, |own| own.confidence >= 0.8),
        percent(outcomes.iter().filter(|own| own.confidence >= 0.8), |own| own.degrees < 15.0),
    ];
    println!("| {name} | {} | {} | {median:.0} ms | {longest:.0} ms |", outcomes.len(), figures.join(" | "));
}

pub fn report_scenes(folder: &Path, archives: &[(String, StoreFile)]) {
    let text = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let cases = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let outcome = |case: Value| {
        let store = archives.iter().find(|(name, _)| case["model"] == **name).unwrap().1.store();
        let mask = folder.join(case["mask"].as_str().unwrap());
        let capture = Capture::open(mask, from_value(case["intrinsics"].clone()).unwrap()).unwrap();
        let rotation = from_value(case["rotation"].clone()).unwrap();
        let camera = Camera::new(rotation, from_value(case["translation"].clone()).unwrap()).unwrap();
        search(store, &capture.observation().unwrap(), camera, &posture_of(store, &case["joints"]))
    };
    heading();
    row("the corpus's tank", &cases.filter(|case| case["set"] == "jointed").map(outcome).collect::<Vec<_>>());
}

/// From any direction and at any posture, with the diagonal spanning 300 pixels; and again with a strip hidden.
pub fn report_masks(archives: &[(String, StoreFile)]) {
    let seed = std::env::var("SEED").map_or(2, |seed| seed.parse().unwrap());
    heading();
    for (name, archive) in archives {
        let store = archive.store();
        let assembly = Assembly::from_store(store).unwrap();
        let mut whole = Vec::new();
        let mut hidden = Vec::new();
        for (pose, posture) in
            store.random_poses(MASKS, seed).iter().zip(store.random_postures(MASKS, seed, &Posture::REST))
        {
            let model = assembly.model(&posture);
            let camera = Camera::looking_at(model.centre(), pose, 4.0 * model.diagonal()).unwrap();
            let camera = camera.with_intrinsics(1200.0, 1200.0, 319.5, 239.5).unwrap();
            let mut mask = Capture::of_model(&model, &camera, SIZE[0], SIZE[1]).unwrap().mask().to_vec();
            for outcomes in [&mut whole, &mut hidden] {
                let seen = Observation::new(&mask, SIZE[0], SIZE[1], camera.intrinsics()).unwrap();
                outcomes.push(search(store, &seen, camera, &posture));
                hide_a_fifth(&mut mask);
            }
        }
        row(name, &whole);
        row(&format!("{name}, a fifth hidden"), &hidden);
    }
}

/// From below, as a wall does.
fn hide_a_fifth(mask: &mut [u8]) {
    let count = mask.iter().filter(|pixel| **pixel != 0).count();
    mask.iter_mut().rev().filter(|pixel| **pixel != 0).take(count / 5).for_each(|pixel| *pixel = 0);
}
