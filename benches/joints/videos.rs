//! Videos in which the joints move: followed from the first pose alone with no reset, and searched from a box.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use aspect_store::{
    Assembly, Camera, Lens, Locator, Posture, Store, Target, TrackState, TrackWorkspace, Tracker, Video,
};
use serde_json::{Value, from_value};

use crate::{degrees_between, joint_error, percent, posture_of, spread, store_of};

struct Outcome {
    degrees: f64,
    /// The error of each joint, and whether it was marked as unsure.
    joints: Vec<(f64, bool)>,
    /// The tracker says `tracking`, or a search has a confidence of 0.8 or more.
    is_trusted: bool,
    milliseconds: f64,
}

fn video(folder: &Path, facts: &Value) -> Video {
    let names: Vec<String> = from_value(facts["frames"].clone()).unwrap();
    Video::open(&names.iter().map(|name| folder.join(name)).collect::<Vec<_>>()).unwrap()
}

fn true_camera(facts: &Value, frame: usize) -> Camera {
    let pose = &facts["poses"][frame];
    Camera::new(from_value(pose["rotation"].clone()).unwrap(), from_value(pose["translation"].clone()).unwrap())
        .unwrap()
}

/// Searches a few frames, each from its true box with the sides moved by up to 5% and with no joint given.
fn search_boxes(folder: &Path, facts: &Value, store: &Store) -> Vec<Outcome> {
    let lens = Lens::new(from_value(facts["intrinsics"].clone()).unwrap()).unwrap();
    let assembly = Assembly::from_store(store).unwrap();
    let targets = [Target::new(store).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut outcomes = Vec::new();
    for (number, picture) in video(folder, facts).map(Result::unwrap).enumerate().step_by(45) {
        let truth = true_camera(facts, number).with_lens(&lens);
        let model = assembly.model(&posture_of(store, &facts["joints"][number]));
        let pixels = (0..).map_while(|edge| model.edge(edge)).flatten().filter_map(|vertex| truth.project(vertex));
        let exact = pixels.fold([f64::MAX, f64::MAX, f64::MIN, f64::MIN], |[left, top, right, bottom], [x, y]| {
            [left.min(x), top.min(y), right.max(x), bottom.max(y)]
        });
        let size = [exact[2] - exact[0], exact[3] - exact[1]];
        let sides =
            std::array::from_fn(|side| exact[side] + 0.05 * size[side % 2] * (2.4 * (number + side) as f64).sin());
        let frame = picture.frame(&lens).unwrap();
        let start = Instant::now();
        let found = Locator::new().locate_in_box(&targets, &frame, sides, &mut workspace).unwrap().next();
        outcomes.push(Outcome {
            degrees: found.map_or(180.0, |found| degrees_between([found.camera(), truth])),
            joints: Vec::new(),
            is_trusted: found.is_some_and(|found| found.confidence() >= 0.8),
            milliseconds: start.elapsed().as_secs_f64() * 1e3,
        });
    }
    outcomes
}

/// `is_told` says whether the joints of the first frame are given, or must be found.
fn follow(folder: &Path, facts: &Value, store: &Store, is_told: bool) -> Vec<Outcome> {
    let lens = Lens::new(from_value(facts["intrinsics"].clone()).unwrap()).unwrap();
    let given = if is_told { posture_of(store, &facts["joints"][0]) } else { Posture::REST };
    let targets = [Target::new(store).unwrap().with_joints(&given)];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    let mut outcomes = Vec::new();
    for (number, picture) in video(folder, facts).map(Result::unwrap).enumerate() {
        let truth = true_camera(facts, number);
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
            is_trusted: found.state() == TrackState::Tracking,
            milliseconds,
        });
    }
    outcomes
}

fn is_right(outcome: &&Outcome) -> bool {
    outcome.degrees < 5.0 && outcome.joints[0].0 < 5.0
}

/// Each video's folder, with its `sequence.json`.
fn sequences(folder: &Path) -> Vec<(PathBuf, Value)> {
    let mut folders: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.sort();
    let read = |folder: PathBuf| {
        let facts = serde_json::from_slice(&std::fs::read(folder.join("sequence.json")).ok()?).unwrap();
        Some((folder, facts))
    };
    folders.into_iter().filter_map(read).collect()
}

pub fn report_boxes(folder: &Path, stores: &Path) {
    println!("\n| model | boxes | root within 10° | confident | of those, root within 15° | median time | longest |");
    println!("|---|---|---|---|---|---|---|");
    let mut models: BTreeMap<String, Vec<Outcome>> = BTreeMap::new();
    for (folder, facts) in &sequences(folder) {
        let (name, archive) = store_of(&folder.join(facts["model"].as_str().unwrap()), stores);
        models.entry(name).or_default().extend(search_boxes(folder, facts, archive.store()));
    }
    for (name, outcomes) in models {
        let figures = [
            percent(&outcomes, |own| own.degrees < 10.0),
            percent(&outcomes, |own| own.is_trusted),
            percent(outcomes.iter().filter(|own| own.is_trusted), |own| own.degrees < 15.0),
        ];
        let [median, longest] = spread(outcomes.iter().map(|own| own.milliseconds).collect());
        println!("| {name} | {} | {} | {median:.0} ms | {longest:.0} ms |", outcomes.len(), figures.join(" | "));
    }
}

pub fn report(folder: &Path, stores: &Path) {
    println!(
        "\n| video | first joints | root within 5° | and its first joint | tracking | of those, root within 15° \
         | joints marked unsure | of the others, within 5° | median time | longest |\n\
         |---|---|---|---|---|---|---|---|---|---|"
    );
    for (folder, facts) in &sequences(folder) {
        let (_, archive) = store_of(&folder.join(facts["model"].as_str().unwrap()), stores);
        for (start, is_told) in [("given", true), ("sought", false)] {
            let outcomes = follow(folder, facts, archive.store(), is_told);
            let tracked = || outcomes.iter().filter(|own| own.is_trusted);
            let joints = || tracked().flat_map(|own| &own.joints);
            let figures = [
                percent(&outcomes, |own| own.degrees < 5.0),
                percent(&outcomes, is_right),
                percent(&outcomes, |own| own.is_trusted),
                percent(tracked(), |own| own.degrees < 15.0),
                percent(joints(), |(_, is_unsure)| *is_unsure),
                percent(joints().filter(|(_, is_unsure)| !is_unsure), |(error, _)| *error < 5.0),
            ];
            let [median, longest] = spread(outcomes.iter().map(|own| own.milliseconds).collect());
            let name = folder.file_name().unwrap().to_string_lossy();
            println!("| {name} | {start} | {} | {median:.1} ms | {longest:.0} ms |", figures.join(" | "));
        }
    }
}
