//! Searches from a detector's box, in frames of videos with true poses.

use std::path::Path;
use std::time::Instant;

use aspect_store::{Locator, TrackWorkspace};

use crate::measure::{Outcome, Stores, if_right, targets};
use crate::sequence::{Sequence, detector_box};

const FRAMES: usize = 6;

/// `videos` is a folder of folders that each have a `sequence.json`. Each frame is searched among the models of all.
pub fn search(videos: &Path, stores: &Path) -> Vec<(String, Outcome)> {
    let mut folders: Vec<_> = videos.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    folders.retain(|folder| folder.join("sequence.json").exists());
    folders.sort();
    let sequences: Vec<Sequence> = folders.iter().map(|folder| Sequence::read(folder)).collect();
    let models: std::collections::BTreeSet<_> = sequences.iter().map(|own| own.model.canonicalize().unwrap()).collect();
    let stores = Stores::build(models, stores);
    let stores = stores.all();
    let targets = targets(&stores);
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut outcomes = Vec::new();
    for sequence in &sequences {
        let model = sequence.model.file_stem().unwrap().to_str().unwrap();
        let store = stores.iter().find(|(name, _)| name == model).unwrap().1.store();
        let pictures = sequence.pictures();
        let known: Vec<_> = sequence.posed(&pictures).filter_map(|(frame, truth)| Some((frame, truth?))).collect();
        for (number, (frame, truth)) in known.iter().step_by(known.len().div_ceil(FRAMES)).enumerate() {
            let sides = detector_box(store, truth, number);
            let start = Instant::now();
            let best = Locator::new().locate_in_box(&targets, frame, sides, &mut workspace).unwrap().next();
            let right = if_right(&stores, best.as_ref(), model);
            outcomes.push((sequence.name.clone(), Outcome::of(best.as_ref(), right, truth, start)));
        }
    }
    outcomes
}
