//! Recognition on a corpus: rates and times, beside OpenCV's LINE-2D. `docs/locate.md` explains them.
//!
//!     cargo bench --bench locate -- CORPUS STORES [SECTION]...
//!
//! STORES is a folder in which the stores are kept from one run to the next. The sections are `sightings`, `poses`,
//! `threshold`, `time`, `line2d` and `awkward`, by default all.

mod awkward;
mod cases;

use std::path::Path;
use std::time::Instant;

use aspect_store::{Batch, Camera, Hypothesis, Library, Locator, Recipe, StoreFile, Target, Workspace};
use awkward::{Part, Verdict};
use cases::{Case, With};
use glam::{DMat3, DVec3};

struct Stores(Vec<(String, StoreFile)>);

/// The first hypothesis for one case.
#[derive(Clone, Copy)]
struct Outcome {
    /// In degrees. Infinite for the wrong model, or for none.
    miss: f64,
    score: f32,
    seconds: f64,
}

impl Stores {
    fn build(models: &Path, folder: &Path) -> Self {
        let mut batch = Batch::new(folder);
        batch.add(models, &Recipe::default()).unwrap();
        batch.run(&(), |_| ()).unwrap();
        let library = Library::open(folder).unwrap();
        Self(library.names().map(|name| (name.to_owned(), library.get(name).unwrap())).collect())
    }

    fn named(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<&(String, StoreFile)> {
        self.0.iter().filter(|(name, _)| is_wanted(name)).collect()
    }
}

fn locate(stores: &[&(String, StoreFile)], case: &Case, with: With) -> Outcome {
    let targets: Vec<Target> = stores.iter().map(|(_, archive)| Target::new(archive.store()).unwrap()).collect();
    let (capture, mut workspace) = (case.capture(with).unwrap(), Box::new(Workspace::new()));
    let (seen, start) = (capture.observation().unwrap(), Instant::now());
    let best = Locator::new()
        .elevation(0.0, 90.0)
        .locate(&targets, &seen, &mut workspace)
        .ok()
        .and_then(|found| found.first());
    let (seconds, right) = (start.elapsed().as_secs_f64(), best.filter(|best| stores[best.target()].0 == case.model()));
    Outcome {
        miss: right.map_or(f64::INFINITY, |best| case.miss(&best.camera())),
        score: best.map_or(0.0, Hypothesis::score),
        seconds,
    }
}

/// From the true pose, turned by 5° about the model's centre.
fn refine(stores: &Stores, case: &Case, number: usize) -> Outcome {
    let (store, truth) = (stores.named(|name| name == case.model())[0].1.store(), case.camera());
    let (rotation, centre) = (DMat3::from_cols_array_2d(&truth.rotation()).transpose(), DVec3::from(store.centre()));
    let axis = DVec3::from([1.0, 2.3, 3.7].map(|rate| (rate * number as f64 + 1.0).sin())).normalize();
    let turned = DMat3::from_axis_angle(axis, 5f64.to_radians()) * rotation;
    let translation = DVec3::from(truth.translation()) + rotation * centre - turned * centre;
    let off = Camera::new(turned.transpose().to_cols_array_2d(), translation.into()).unwrap();
    let (capture, mut workspace) = (case.capture(With::Nothing).unwrap(), Box::new(Workspace::new()));
    let (seen, start) = (capture.observation().unwrap(), Instant::now());
    let found = Locator::new().refine(store, &off, &seen, &mut workspace).unwrap();
    Outcome {
        seconds: start.elapsed().as_secs_f64(),
        miss: found.map_or(f64::INFINITY, |found| case.miss(&found.camera())),
        score: 0.0,
    }
}

fn row(what: &str, outcomes: impl Iterator<Item = Outcome>) {
    let (mut misses, mut times): (Vec<f64>, Vec<f64>) =
        outcomes.map(|outcome| (outcome.miss, 1e3 * outcome.seconds)).unzip();
    misses.sort_by(f64::total_cmp);
    times.sort_by(f64::total_cmp);
    let count = misses.len();
    let within = [1.0, 5.0, 10.0].map(|degrees| {
        format!("{:.0}%", 100.0 * misses.partition_point(|&miss| miss <= degrees) as f64 / count as f64)
    });
    println!(
        "| {what} | {count} | {} | {:.2}° | {:.1}° | {:.2} ms | {:.1} ms |",
        within.join(" | "),
        misses[count / 2],
        misses[count - 1],
        times[count / 2],
        times[count - 1]
    );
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
    let (corpus, folder, wants) = (Path::new(corpus), Path::new(folder), |section: &str| {
        sections.is_empty() || sections.iter().any(|word| word == section)
    });
    if wants("awkward") {
        awkward_rows();
    }
    if sections == ["awkward"] {
        return;
    }
    let (vehicles, objects) = (
        Stores::build(&corpus.join("meshes"), &folder.join("vehicles")),
        Stores::build(&corpus.join("poses/models"), &folder.join("objects")),
    );
    let (sightings, poses) = (cases::read(&corpus.join("sightings")), cases::read(&corpus.join("poses")));
    let set = |name: &'static str| sightings.iter().filter(move |case| case.set == name);
    let given =
        |stores: &Stores, case: &Case, with: With| locate(&stores.named(|name| name == case.model()), case, with);

    println!(
        "| | cases | within 1° | 5° | 10° | median | worst | median time | longest |\n|---|---|---|---|---|---|---|---|---|"
    );
    if wants("sightings") {
        for (what, name, with) in [
            ("clean", "clean", With::Nothing),
            ("far", "far", With::Nothing),
            ("far, with depth", "far", With::Depth),
            ("hidden", "hidden", With::Nothing),
        ] {
            row(what, set(name).map(|case| locate(&vehicles.named(|_| true), case, with)));
        }
    }
    if wants("poses") {
        for (least, most) in [(0.9, 1.1), (0.7, 0.9), (0.5, 0.7), (0.0, 0.5)] {
            let cases = poses.iter().filter(|case| !case.symmetric && (least..most).contains(&case.visible));
            row(
                &format!("real, from {:.0}% visible", 100.0 * least),
                cases.map(|case| given(&objects, case, With::Nothing)),
            );
        }
        row(
            "real, symmetric",
            poses.iter().filter(|case| case.symmetric).map(|case| given(&objects, case, With::Nothing)),
        );
        for (what, with, has) in [
            ("a picture", With::Image, (|case| case.image.is_some()) as fn(&Case) -> bool),
            ("depth", With::Depth, |case| case.depth.is_some()),
        ] {
            for (used, with) in [("not used", With::Nothing), ("used", with)] {
                let cases = poses.iter().filter(|case| has(case) && !case.symmetric && case.visible >= 0.5);
                row(&format!("real, with {what}, {used}"), cases.map(|case| given(&objects, case, with)));
            }
        }
    }
    if wants("time") {
        let twenty: Vec<_> = vehicles.0.iter().chain(&objects.0).cycle().take(20).collect();
        for name in ["clean", "far"] {
            row(&format!("{name}, model given"), set(name).map(|case| given(&vehicles, case, With::Nothing)));
            row(&format!("{name}, library of 20"), set(name).map(|case| locate(&twenty, case, With::Nothing)));
        }
        row(
            "clean, refined from 5° off",
            set("clean").enumerate().map(|(number, case)| refine(&vehicles, case, number)),
        );
    }
    if wants("line2d") {
        let mut python = std::process::Command::new("python3");
        let status = python
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/locate/line2d.py"))
            .arg(corpus.join("poses"))
            .status();
        if !status.is_ok_and(|status| status.success()) {
            println!("| LINE-2D | not measured |");
        }
    }
    if wants("threshold") {
        println!(
            "\n| | right, and under 0.5, 0.6, 0.7, 0.75, 0.8 | its own model left out, and at least that |\n|---|---|---|"
        );
        let real: Vec<&Case> = poses.iter().filter(|case| case.visible >= 0.9).collect();
        for (what, stores, cases) in ["clean", "far", "hidden"]
            .map(|name| (name, &vehicles, set(name).collect()))
            .into_iter()
            .chain([("real", &objects, real)])
        {
            let own: Vec<f32> = cases.iter().map(|case| given(stores, case, With::Nothing).score).collect();
            let others: Vec<f32> = cases
                .iter()
                .map(|case| locate(&stores.named(|name| name != case.model()), case, With::Nothing).score)
                .collect();
            let shares = |scores: &[f32], is_above: bool| {
                [0.5, 0.6, 0.7, 0.75, 0.8]
                    .map(|bar| {
                        format!(
                            "{:.0}%",
                            100.0 * scores.iter().filter(|&&score| (score >= bar) == is_above).count() as f64
                                / scores.len() as f64
                        )
                    })
                    .join(", ")
            };
            println!("| {what} | {} | {} |", shares(&own, false), shares(&others, true));
        }
    }
}
