//! Tracking on videos with true poses: rates and times. `docs/track-measured.md` explains them.
//!
//!     cargo bench --bench track -- STORES VIDEOS...
//!
//! STORES is a folder in which the stores are kept from one run to the next. Each of VIDEOS is a folder of folders that
//! each have a `sequence.json`, and gets a table of its own.

mod sequence;

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::Instant;

use aspect_store::{
    Camera, Frame, LoadOptions, PrecomputeOptions, Store, StoreFile, Target, TrackWorkspace, Tracker, VideoFrame,
};
use sequence::{Outcome, Sequence, bounds, detector_box, share, success};

/// The frames of a video in which a start from a box is tried.
const BOXES: usize = 5;
const BOX_DEGREES: f64 = 10.0;
/// For the last column, the model is absent from this part of the video.
const ABSENT: [f64; 2] = [0.3, 0.5];

/// The runs through one video.
struct Runs {
    name: String,
    every: Vec<Outcome>,
    third: Vec<Outcome>,
    depth: Option<Vec<Outcome>>,
    boxes: Vec<Outcome>,
    /// The frames without the model, and those after them.
    absent: Vec<Outcome>,
    returned: Vec<Outcome>,
    /// The milliseconds that it takes to make one frame grey.
    baseline: f64,
}

fn store(folder: &Path, model: &Path) -> StoreFile {
    let digest = blake3::hash(&std::fs::read(model).unwrap()).to_hex();
    let path = folder.join(format!("{}.aspect", &digest[..16]));
    StoreFile::open(&path).unwrap_or_else(|_| {
        let archive =
            PrecomputeOptions::default().precompute(&LoadOptions::default().load(model, &()).unwrap(), &()).unwrap();
        archive.save(&path).unwrap();
        archive
    })
}

fn start_in_boxes<'a>(store: &Store, frames: impl Iterator<Item = (Frame<'a>, Option<Camera>)>) -> Vec<Outcome> {
    let targets = [Target::new(store).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let known: Vec<_> = frames.filter_map(|(frame, truth)| Some((frame, truth?))).collect();
    let attempt = |number: usize| {
        let (frame, truth) = &known[number * known.len() / BOXES];
        let sides = detector_box(store, truth, number);
        let start = Instant::now();
        Outcome::of(
            store,
            &Tracker::new(&targets, &mut workspace).start_in_box(frame, sides).unwrap(),
            Some(*truth),
            start,
        )
    };
    (0..BOXES).map(attempt).collect()
}

/// Red, green and blue with the model painted out: each row of its box is filled by mirroring what lies beside that.
fn without_model(picture: &VideoFrame, sides: [f64; 4]) -> Vec<u8> {
    let [width, height] = picture.size();
    let [left, top, right, bottom] =
        [sides[0] - 4.0, sides[1] - 4.0, sides[2] + 5.0, sides[3] + 5.0].map(|at| at as usize);
    let [left, right] = [left.min(width), right.min(width)];
    let mut colours = picture.to_rgb();
    for row in colours.as_chunks_mut::<3>().0.chunks_mut(width).take(bottom.min(height)).skip(top) {
        for step in 0..right - left {
            row[left + step] = if left > width - right {
                row[left - 1 - step % left]
            } else {
                row[(right + step % (width - right).max(1)).min(width - 1)]
            };
        }
    }
    colours
}

/// The frames in which the model is absent, and those after them.
fn leave_and_return(store: &Store, sequence: &Sequence, pictures: &[VideoFrame]) -> [Vec<Outcome>; 2] {
    let [first, end] = ABSENT.map(|share| (share * pictures.len() as f64) as usize);
    let painted =
        |(number, (picture, truth)): (usize, (&VideoFrame, &Option<Camera>))| match (first..end).contains(&number) {
            true => truth.map(|truth| (without_model(picture, bounds(store, &truth)), Some(truth))),
            false => Some((picture.to_rgb(), *truth)),
        };
    let frames: Vec<_> = pictures.iter().zip(&sequence.poses).enumerate().filter_map(painted).collect();
    let size = pictures[0].size();
    let posed = frames
        .iter()
        .map(|(colours, truth)| (Frame::new(colours, size, 3, 3 * size[0], &sequence.lens).unwrap(), *truth));
    let mut outcomes = sequence::run(store, posed);
    let returned = outcomes.split_off(outcomes.len() - (pictures.len() - end));
    [outcomes.split_off(first - 1), returned]
}

fn baseline(picture: &VideoFrame) -> f64 {
    let colours = picture.to_rgb();
    let grey = |&[red, green, blue]: &[u8; 3]| {
        ((77 * u32::from(red) + 150 * u32::from(green) + 29 * u32::from(blue)) >> 8) as u8
    };
    let time = |_| {
        let start = Instant::now();
        black_box(black_box(&colours).as_chunks().0.iter().map(grey).collect::<Vec<u8>>());
        start.elapsed().as_secs_f64() * 1e3
    };
    quantile((0..21).map(time), 0.5)
}

fn measure(stores: &Path, folder: &Path) -> Runs {
    let sequence = Sequence::read(folder);
    let archive = store(stores, &sequence.model);
    let store = archive.store();
    let pictures = sequence.pictures();
    let [absent, returned] = leave_and_return(store, &sequence, &pictures);
    Runs {
        name: sequence.name.clone(),
        every: sequence::run(store, sequence.posed(&pictures)),
        third: sequence::run(store, sequence.posed(&pictures).step_by(3)),
        depth: sequence.pictures_with_depth().map(|pictures| sequence::run(store, sequence.posed(&pictures))),
        boxes: start_in_boxes(store, sequence.posed(&pictures)),
        absent,
        returned,
        baseline: baseline(&pictures[0]),
    }
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len().saturating_sub(1) as f64 * share).round() as usize).copied().unwrap_or(f64::NAN)
}

fn percent(share: f64) -> String {
    if share.is_nan() { "–".to_owned() } else { format!("{:.1}", 100.0 * share) }
}

/// Rates are means over the videos. Errors and times are of all their frames together.
fn print_row(name: &str, videos: &[&Runs]) {
    let mean = |rate: &dyn Fn(&Runs) -> Option<f64>| {
        let rates: Vec<f64> = videos.iter().filter_map(|runs| rate(runs)).collect();
        percent(rates.iter().sum::<f64>() / rates.len() as f64)
    };
    let every: Vec<Outcome> = videos.iter().flat_map(|runs| runs.every.clone()).collect();
    let times = |share: f64| quantile(every.iter().map(|outcome| outcome.milliseconds), share);
    let cells = [
        mean(&|runs| Some(success(&runs.every))),
        mean(&|runs| Some(success(&runs.third))),
        mean(&|runs| runs.depth.as_deref().map(success)),
        format!("{:.2}", quantile(every.iter().filter_map(|outcome| Some(outcome.error?[0])), 0.5)),
        percent(share(&every, |outcome| outcome.is_tracking, Outcome::is_wrong)),
        percent(share(&every, Outcome::is_right, |outcome| outcome.is_tracking)),
        format!("{:.2}", times(0.5)),
        format!("{:.1}", times(0.99)),
        format!("{:.1}", times(0.5) / quantile(videos.iter().map(|runs| runs.baseline), 0.5)),
        mean(&|runs| Some(share(&runs.boxes, |_| true, |outcome| outcome.is_within(BOX_DEGREES)))),
        mean(&|runs| Some(share(&runs.absent, |_| true, |outcome| !outcome.is_tracking))),
        mean(&|runs| Some(success(&runs.returned))),
    ];
    println!("| {name} | {} |", cells.join(" | "));
}

/// How often a pose of some confidence is within 15°.
fn print_reliability(name: &str, outcomes: &[Outcome]) {
    let band = |[least, most]: [f32; 2]| {
        let is_in = |outcome: &Outcome| outcome.error.is_some() && (least..most).contains(&outcome.confidence);
        let count = outcomes.iter().filter(|outcome| is_in(outcome)).count();
        format!(
            "{least} to {}: {}% of {count}",
            most.min(1.0),
            percent(share(outcomes, is_in, |outcome| !outcome.is_wrong()))
        )
    };
    println!(
        "within 15° by confidence, {name}: {}",
        [[0.0, 0.1], [0.1, 0.5], [0.5, 0.9], [0.9, 1.1]].map(band).join("; ")
    );
}

fn report(videos: &[Runs]) {
    println!(
        "| video | right | every third | with depth | median ° | wrong but tracking | right and tracking | median ms | 99th \
         | in baselines | from a box | lost while absent | right after |\n{}|",
        "|---".repeat(13)
    );
    videos.iter().for_each(|runs| print_row(&runs.name, &[runs]));
    let (thermal, others): (Vec<_>, Vec<_>) = videos.iter().partition(|runs| runs.name.ends_with("thermal"));
    if !thermal.is_empty() {
        print_row("**colour**", &others);
        print_row("**thermal**", &thermal);
    }
    print_row("**all**", &videos.iter().collect::<Vec<_>>());
    let all = |part: fn(&Runs) -> Vec<Outcome>| videos.iter().flat_map(part).collect::<Vec<_>>();
    let boxes = all(|runs| runs.boxes.clone());
    println!();
    print_reliability("every frame and every third", &all(|runs| [&runs.every[..], &runs.third].concat()));
    print_reliability("after an absence", &all(|runs| runs.returned.clone()));
    print_reliability("from a box", &boxes);
    let median = |outcomes: &[Outcome]| quantile(outcomes.iter().map(|outcome| outcome.milliseconds), 0.5);
    println!(
        "median ms: {:.0} from a box, {:.1} while absent",
        median(&boxes),
        median(&all(|runs| runs.absent.clone()))
    );
}

fn main() {
    let arguments: Vec<PathBuf> =
        std::env::args_os().skip(1).filter(|word| word != "--bench").map(PathBuf::from).collect();
    let [stores, sets @ ..] = &arguments[..] else {
        return println!("usage: cargo bench --bench track -- STORES VIDEOS...");
    };
    for set in sets {
        let mut folders: Vec<PathBuf> = set.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        folders.retain(|folder| folder.join("sequence.json").is_file());
        folders.sort();
        println!("\n## {}\n", set.display());
        report(&folders.iter().map(|folder| measure(stores, folder)).collect::<Vec<_>>());
    }
}
