//! Jointed models: the time of a lookup, and the rates of `locate` and `track`. `docs/joints-measured.md` explains them.
//!
//!     cargo bench --bench joints -- CORPUS STORES [SECTION]...
//!
//! STORES is a folder in which the stores are kept from one run to the next. The sections are `time`, `scenes` and
//! `masks`, by default all. `videos=DIR` adds a folder of videos as `benches/track` takes one, whose `sequence.json`
//! also has the `joints` of each frame, and `boxes=DIR` searches frames of such videos from a box. The variable `SEED`
//! chooses the masks: constants are tuned on 1, and the figures are those of 2, the default.

mod lookups;
mod searches;
mod videos;

use std::path::{Path, PathBuf};

use aspect_store::{Camera, Joint, JointKind, LoadOptions, Posture, PrecomputeOptions, Store, StoreFile};
use glam::{DMat3, DQuat};

/// The corpus's tank and robots, and the bundled models.
fn models(corpus: &Path) -> Vec<PathBuf> {
    let listed = std::fs::read(corpus.join("jointed/expected.json")).expect("the corpus has no jointed models");
    let listed: Vec<serde_json::Value> = serde_json::from_slice(&listed).unwrap();
    let robots = listed.iter().map(|robot| corpus.join("jointed").join(robot["file"].as_str().unwrap()));
    let tank = corpus.join("jointed/tank/tank.urdf");
    [tank].into_iter().chain(robots).chain(["models/crane.urdf", "models/carrier.asc"].map(PathBuf::from)).collect()
}

/// With its name. A joints file beside the model is used.
fn store_of(model: &Path, stores: &Path) -> (String, StoreFile) {
    let name = model.file_stem().unwrap().to_string_lossy().into_owned();
    let path = stores.join(format!("{name}.jointed.aspect"));
    if !path.exists() {
        let mut options = LoadOptions::default();
        options.joints = std::fs::read_to_string(model.with_extension("joints.toml")).ok();
        PrecomputeOptions::default().precompute(&options.load(model, &()).unwrap(), &()).unwrap().save(&path).unwrap();
    }
    (name, StoreFile::open(path).unwrap())
}

fn posture_of(store: &Store, values: &serde_json::Value) -> Posture {
    let mut posture = Posture::REST;
    for (name, value) in values.as_object().unwrap() {
        posture.set_named(store.linkage(), name, value.as_f64().unwrap()).unwrap();
    }
    posture
}

fn degrees_between(cameras: [Camera; 2]) -> f64 {
    let [first, second] = cameras.map(|own| DQuat::from_mat3(&DMat3::from_cols_array_2d(&own.rotation())).normalize());
    first.angle_between(second).to_degrees()
}

/// In degrees, or for a joint that slides in hundredths of the diagonal.
fn joint_error(store: &Store, joint: &Joint, [found, truth]: [&Posture; 2]) -> f64 {
    let gap = found.get(joint) - truth.get(joint);
    match joint.kind() {
        JointKind::Turning => ((gap + 180.0).rem_euclid(360.0) - 180.0).abs(),
        _ => 100.0 * gap.abs() / store.diagonal(),
    }
}

/// Of the items, those of which something holds.
fn percent<T>(items: impl IntoIterator<Item = T>, holds: impl Fn(&T) -> bool) -> String {
    let verdicts: Vec<bool> = items.into_iter().map(|item| holds(&item)).collect();
    match verdicts.len() {
        0 => "–".to_owned(),
        all => format!("{:.1}%", 100.0 * verdicts.iter().filter(|holds| **holds).count() as f64 / all as f64),
    }
}

/// The median and the greatest.
fn spread(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_by(f64::total_cmp);
    [values[values.len() / 2], values[values.len() - 1]]
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [corpus, stores, sections @ ..] = &arguments[..] else {
        return println!("usage: cargo bench --bench joints -- CORPUS STORES [SECTION]...");
    };
    let [corpus, stores] = [corpus, stores].map(Path::new);
    let is_wanted = |name: &str| sections.is_empty() || sections.iter().any(|section| section == name);
    let archives: Vec<_> = models(corpus).iter().map(|model| store_of(model, stores)).collect();
    if is_wanted("time") {
        lookups::report(&archives);
    }
    if is_wanted("scenes") {
        searches::report_scenes(&corpus.join("scenes"), &archives);
    }
    if is_wanted("masks") {
        searches::report_masks(&archives);
    }
    for folder in sections.iter().filter_map(|section| section.strip_prefix("videos=")) {
        videos::report(folder.as_ref(), stores);
    }
    for folder in sections.iter().filter_map(|section| section.strip_prefix("boxes=")) {
        videos::report_boxes(folder.as_ref(), stores);
    }
}
