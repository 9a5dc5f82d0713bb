//! Recognition on a corpus: rates and times, beside OpenCV's LINE-2D. `docs/locate-measured.md` explains them.
//!
//!     cargo bench --bench locate -- CORPUS STORES [SECTION]...
//!
//! STORES is a folder in which the stores are kept from one run to the next. The sections are `sightings`, `scenes`,
//! `occluders`, `poses`, `time`, `line2d`, `threshold`, `confidence` and `awkward`, by default all. `boxes=VIDEOS` adds
//! searches from boxes in a folder of videos, as `benches/track` takes one.

mod awkward;
#[path = "../peers/baselines.rs"]
#[allow(dead_code)]
mod baselines;
mod boxes;
mod cases;
mod measure;
mod occluders;
#[path = "../track/sequence.rs"]
#[allow(dead_code)]
mod sequence;

use std::path::Path;
use std::time::Instant;

use aspect_store::{Camera, Locator, Model, Observation, Workspace};
use awkward::{Part, Verdict};
use cases::{Case, With};
use glam::{DMat3, DVec3};
use measure::{Outcome, Stores, heading, locate, reliability_row, row};
use occluders::{OCCLUDERS, Occluder, SIZE};

/// The real objects and the vehicles whose masks had no say in the constants of the search or of its confidence.
const HELD_OUT: [&str; 4] = ["driller", "duck", "glue", "m35"];
/// For each occluder and vehicle.
const OCCLUDED_MASKS: u64 = 20;

struct Corpus {
    vehicles: Stores,
    objects: Stores,
    /// The rendered masks.
    sightings: Vec<Case>,
    poses: Vec<Case>,
}

fn given(stores: &Stores, case: &Case, with: With) -> Outcome {
    locate(&stores.named(|name| name == case.model()), case, with)
}

fn left_out(stores: &Stores, case: &Case) -> Outcome {
    locate(&stores.named(|name| name != case.model()), case, With::Nothing)
}

/// From the true pose, turned by 5° about the model's centre.
fn refine(stores: &Stores, case: &Case, number: usize) -> Outcome {
    let store = stores.named(|name| name == case.model())[0].1.store();
    let truth = case.camera();
    let rotation = DMat3::from_cols_array_2d(&truth.rotation()).transpose();
    let centre = DVec3::from(store.centre());
    let axis = DVec3::from([1.0, 2.3, 3.7].map(|rate| (rate * number as f64 + 1.0).sin())).normalize();
    let turned = DMat3::from_axis_angle(axis, 5f64.to_radians()) * rotation;
    let translation = DVec3::from(truth.translation()) + rotation * centre - turned * centre;
    let off = Camera::new(turned.transpose().to_cols_array_2d(), translation.into()).unwrap();
    let capture = case.capture(With::Nothing).unwrap();
    let mut workspace = Box::new(Workspace::new());
    let start = Instant::now();
    let found = Locator::new().refine(store, &off, &capture.observation().unwrap(), &mut workspace).unwrap();
    Outcome::of(found.as_ref(), Some(store), &truth, start)
}

impl Corpus {
    fn set(&self, name: &'static str) -> impl Iterator<Item = &Case> {
        self.sightings.iter().filter(move |case| case.set == name)
    }

    fn set_row(&self, what: &str, name: &'static str, with: With) {
        row(what, self.set(name).map(|case| locate(&self.vehicles.all(), case, with)));
    }

    /// Of the vehicles that are wanted, each among all.
    fn occluded(&self, occluder: Occluder, is_wanted: impl Fn(&str) -> bool) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for (name, archive) in self.vehicles.named(is_wanted) {
            let model = Model::from_store(archive.store()).unwrap();
            for (truth, mask) in (0..OCCLUDED_MASKS).map(|number| occluder.sight(&model, number)) {
                let seen = Observation::new(&mask, SIZE[0], SIZE[1], truth.intrinsics()).unwrap();
                outcomes.push(measure::search(&self.vehicles.all(), &seen, name, &truth));
            }
        }
        outcomes
    }

    fn real_rows(&self) {
        let objects = &self.objects;
        let plain = || self.poses.iter().filter(|case| !case.symmetric);
        for (least, most) in [(0.9, 1.1), (0.7, 0.9), (0.5, 0.7), (0.0, 0.5)] {
            let cases = plain().filter(|case| (least..most).contains(&case.visible));
            row(
                &format!("real, from {:.0}% visible", 100.0 * least),
                cases.map(|case| given(objects, case, With::Nothing)),
            );
        }
        let symmetric = || self.poses.iter().filter(|case| case.symmetric);
        row("real, symmetric", symmetric().map(|case| given(objects, case, With::Nothing)));
        row(
            "real, symmetric, from 90% visible",
            symmetric().filter(|case| case.visible >= 0.9).map(|case| given(objects, case, With::Nothing)),
        );
        let clear = self.poses.iter().filter(|case| case.visible >= 0.9);
        row("real, from 90% visible, among all six", clear.map(|case| locate(&objects.all(), case, With::Nothing)));
        for (used, with) in [("not used", With::Nothing), ("used", With::Image)] {
            let cases = plain().filter(|case| case.image.is_some() && case.visible >= 0.5);
            row(&format!("real, with a picture, {used}"), cases.map(|case| given(objects, case, with)));
        }
        for (used, with) in [("not used", With::Nothing), ("used", With::Depth)] {
            let cases = self.poses.iter().filter(|case| case.depth.is_some() && case.visible >= 0.5);
            row(
                &format!("real, with depth, {used}, among all six"),
                cases.map(|case| locate(&objects.all(), case, with)),
            );
        }
    }

    fn time_rows(&self) {
        let twenty: Vec<_> = self.vehicles.0.iter().chain(&self.objects.0).cycle().take(20).collect();
        for name in ["clean", "far"] {
            row(&format!("{name}, model given"), self.set(name).map(|case| given(&self.vehicles, case, With::Nothing)));
            row(&format!("{name}, library of 20"), self.set(name).map(|case| locate(&twenty, case, With::Nothing)));
        }
        let refined = self.set("clean").enumerate().map(|(number, case)| refine(&self.vehicles, case, number));
        row("clean, refined from 5° off", refined);
    }

    fn threshold_rows(&self) {
        const BARS: [f32; 4] = [0.6, 0.7, 0.75, 0.8];
        println!("\n| | right, and under {BARS:?} | its own model left out, and at least that |\n|---|---|---|");
        let real: Vec<&Case> = self.poses.iter().filter(|case| case.visible >= 0.9).collect();
        let rendered = ["clean", "far", "hidden"].map(|name| (name, &self.vehicles, self.set(name).collect()));
        for (what, stores, cases) in rendered.into_iter().chain([("real", &self.objects, real)]) {
            let own: Vec<f32> = cases.iter().map(|case| given(stores, case, With::Nothing).score).collect();
            let others: Vec<f32> = cases.iter().map(|case| left_out(stores, case).score).collect();
            let shares = |scores: &[f32], is_above: bool| {
                let count = |bar: f32| scores.iter().filter(|&&score| (score >= bar) == is_above).count();
                BARS.map(|bar| format!("{:.0}%", 100.0 * count(bar) as f64 / scores.len() as f64)).join(", ")
            };
            println!("| {what} | {} | {} |", shares(&own, false), shares(&others, true));
        }
    }

    fn confidence_rows(&self) {
        println!(
            "\n| right, at a confidence of | under 0.2 | to 0.5 | to 0.8 | to 0.95 | more | right ones at 0.8 or more |"
        );
        println!("|---|---|---|---|---|---|---|");
        let among = |stores: &Stores, case: &Case| locate(&stores.all(), case, With::Nothing);
        for (what, is_held_out) in [("held out", true), ("fitted on", false)] {
            let real = || self.poses.iter().filter(|case| HELD_OUT.contains(&case.model()) == is_held_out);
            let clear = || real().filter(|case| case.visible >= 0.9);
            reliability_row(&format!("real, from 90% visible, {what}"), clear().map(|case| among(&self.objects, case)));
            let others = real().filter(|case| case.visible < 0.9);
            reliability_row(&format!("real, less visible, {what}"), others.map(|case| among(&self.objects, case)));
            reliability_row(
                &format!("real, its model left out, {what}"),
                clear().map(|case| left_out(&self.objects, case)),
            );
        }
        let rendered = || self.sightings.iter().filter(|case| case.set != "jointed");
        reliability_row("rendered", rendered().map(|case| among(&self.vehicles, case)));
        reliability_row("rendered, its model left out", rendered().map(|case| left_out(&self.vehicles, case)));
        let occluded =
            OCCLUDERS.into_iter().flat_map(|occluder| self.occluded(occluder, |name| HELD_OUT.contains(&name)));
        reliability_row("occluders, held out", occluded);
    }
}

fn box_rows(videos: &Path, stores: &Path) {
    let outcomes = boxes::search(videos, &stores.join(videos.file_name().unwrap()));
    let kind = |is_thermal: bool| {
        outcomes.iter().filter(move |(name, _)| name.ends_with("thermal") == is_thermal).map(|own| own.1)
    };
    let kinds =
        [("colour", false), ("thermal", true)].into_iter().filter(|&(_, is_thermal)| kind(is_thermal).count() > 0);
    heading();
    kinds.clone().for_each(|(name, is_thermal)| row(&format!("box, {name}"), kind(is_thermal)));
    kinds.for_each(|(name, is_thermal)| reliability_row(&format!("box, {name}"), kind(is_thermal)));
}

fn awkward_rows() {
    const MASKS: u64 = 200;
    println!("| mask | part | right | doubted | wrong, and sure | mean time |\n|---|---|---|---|---|---|");
    for (kind, names, sight, degrees) in awkward::KINDS {
        for part in names.map(Part::named) {
            let start = Instant::now();
            let verdicts: Vec<Verdict> = (0..MASKS).map(|number| part.verdict(sight, number, degrees)).collect();
            let milliseconds = 1e3 * start.elapsed().as_secs_f64() / MASKS as f64;
            let shares = [Verdict::Right, Verdict::Doubted, Verdict::Wrong].map(|verdict| {
                format!("{:.1}%", 100.0 * verdicts.iter().filter(|&&own| own == verdict).count() as f64 / MASKS as f64)
            });
            println!("| {kind} | {} | {} | {milliseconds:.0} ms |", part.name, shares.join(" | "));
        }
    }
    println!();
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let [corpus, folder, sections @ ..] = &words[..] else {
        return println!("give the corpus, and a folder for its stores");
    };
    let [root, folder] = [corpus, folder].map(Path::new);
    let wants = |section: &str| sections.is_empty() || sections.iter().any(|word| word == section);
    if wants("awkward") {
        awkward_rows();
    }
    sections.iter().filter_map(|word| word.strip_prefix("boxes=")).for_each(|videos| box_rows(videos.as_ref(), folder));
    if !sections.is_empty() && sections.iter().all(|word| word == "awkward" || word.starts_with("boxes=")) {
        return;
    }
    let corpus = Corpus {
        vehicles: Stores::build([root.join("meshes")], &folder.join("vehicles")),
        objects: Stores::build([root.join("poses/models")], &folder.join("objects")),
        sightings: ["sightings", "scenes"].into_iter().flat_map(|name| cases::read(&root.join(name))).collect(),
        poses: cases::read(&root.join("poses")),
    };
    heading();
    if wants("sightings") {
        corpus.set_row("clean", "clean", With::Nothing);
        corpus.set_row("far", "far", With::Nothing);
        corpus.set_row("far, with depth", "far", With::Depth);
        corpus.set_row("hidden", "hidden", With::Nothing);
    }
    if wants("scenes") {
        ["round", "pole", "lens"].into_iter().for_each(|name| corpus.set_row(name, name, With::Nothing));
    }
    if wants("occluders") {
        OCCLUDERS
            .into_iter()
            .for_each(|occluder| row(&format!("{occluder:?}"), corpus.occluded(occluder, |_| true).into_iter()));
    }
    if wants("poses") {
        corpus.real_rows();
    }
    if wants("time") {
        corpus.time_rows();
    }
    if wants("line2d") {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/locate/line2d.py");
        let status = std::process::Command::new("python3").arg(script).arg(root.join("poses")).status();
        if !status.is_ok_and(|status| status.success()) {
            println!("| LINE-2D | not measured |");
        }
    }
    if wants("threshold") {
        corpus.threshold_rows();
    }
    if wants("confidence") {
        corpus.confidence_rows();
    }
}
