//! Follows videos in which the joints move, from the first pose alone and with no reset.

use std::path::Path;
use std::time::Instant;

use aspect_store::{Camera, Lens, Posture, Store, Target, TrackState, TrackWorkspace, Tracker, Video};
use serde_json::{Value, from_value};

use crate::{degrees_between, joint_error, percent, posture_of, spread, store_of};

struct Outcome {
    degrees: f64,
    /// The error of each joint, and whether it was marked as unsure.
    joints: Vec<(f64, bool)>,
    is_tracking: bool,
    milliseconds: f64,
}

/// `is_told` says whether the joints of the first frame are given, or must be found.
fn follow(folder: &Path, facts: &Value, store: &Store, is_told: bool) -> Vec<Outcome> {
    let lens = Lens::new(from_value(facts["intrinsics"].clone()).unwrap()).unwrap();
    let names: Vec<String> = from_value(facts["frames"].clone()).unwrap();
    let paths: Vec<_> = names.iter().map(|name| folder.join(name)).collect();
    let given = if is_told { posture_of(store, &facts["joints"][0]) } else { Posture::REST };
    let targets = [Target::new(store).unwrap().with_joints(&given)];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    let mut outcomes = Vec::new();
    for (number, picture) in Video::open(&paths).unwrap().map(Result::unwrap).enumerate() {
        let pose = &facts["poses"][number];
        let rotation = from_value(pose["rotation"].clone()).unwrap();
        let truth = Camera::new(rotation, from_value(pose["translation"].clone()).unwrap()).unwrap();
        let posture = posture_of(store, &facts["joints"][number]);
        let frame = picture.frame(&lens).unwrap();
        if number == 0 {
            tracker.start_at(&frame, &truth).unwrap();
            continue;
        }
        let start = Instant::now();
        let found = tracker.track(&frame).unwrap();
        let milliseconds = start.elapsed().as_secs_f64() * 1e3;
        let joints = store.linkage().unwrap().free_joints();
        outcomes.push(Outcome {
            degrees: found.camera().map_or(180.0, |camera| degrees_between([camera, truth])),
            joints: joints
                .map(|joint| (joint_error(store, &joint, [found.joints(), &posture]), found.joints().is_unsure(&joint)))
                .collect(),
            is_tracking: found.state() == TrackState::Tracking,
            milliseconds,
        });
    }
    outcomes
}

fn is_right(outcome: &&Outcome) -> bool {
    outcome.degrees < 5.0 && outcome.joints[0].0 < 5.0
}

pub fn report(folder: &Path, stores: &Path) {
    println!(
        "\n| video | root within 5° | and its first joint | the same, with no joint given | joints marked unsure \
         | of the others, within 5° | tracking | of those, root within 15° | median time | longest |\n\
         |---|---|---|---|---|---|---|---|---|---|"
    );
    let mut folders: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    for folder in folders.iter().filter(|folder| folder.join("sequence.json").exists()) {
        let facts: Value = serde_json::from_slice(&std::fs::read(folder.join("sequence.json")).unwrap()).unwrap();
        let (_, archive) = store_of(&folder.join(facts["model"].as_str().unwrap()), stores);
        let [told, untold] = [true, false].map(|is_told| follow(folder, &facts, archive.store(), is_told));
        let tracked = || told.iter().filter(|own| own.is_tracking);
        let joints = || tracked().flat_map(|own| &own.joints);
        let figures = [
            percent(&told, |own| own.degrees < 5.0),
            percent(&told, is_right),
            percent(&untold, is_right),
            percent(joints(), |(_, is_unsure)| *is_unsure),
            percent(joints().filter(|(_, is_unsure)| !is_unsure), |(error, _)| *error < 5.0),
            percent(&told, |own| own.is_tracking),
            percent(tracked(), |own| own.degrees < 15.0),
        ];
        let [median, longest] = spread(told.iter().map(|own| own.milliseconds).collect());
        let name = folder.file_name().unwrap().to_string_lossy();
        println!("| {name} | {} | {median:.1} ms | {longest:.0} ms |", figures.join(" | "));
    }
}
