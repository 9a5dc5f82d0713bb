//! Searches with known answers, and rows of their rates and times.

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use aspect_store::{
    Batch, Camera, Hypothesis, Library, Locator, Observation, Recipe, Store, StoreFile, Target, Workspace,
};

use crate::cases::{Case, With};

pub type Named = (String, StoreFile);

pub struct Stores(pub Vec<Named>);

/// The first hypothesis for one case.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// In degrees, up to symmetry. Infinite for the wrong model, or for none.
    pub miss: f64,
    pub score: f32,
    pub confidence: f32,
    pub seconds: f64,
}

impl Stores {
    /// Of a folder of models, or of single files.
    pub fn build(models: impl IntoIterator<Item = impl AsRef<Path>>, folder: &Path) -> Self {
        let mut batch = Batch::new(folder);
        models.into_iter().for_each(|model| batch.add(model.as_ref(), &Recipe::default()).unwrap());
        batch.run(&(), |_| ()).unwrap();
        let library = Library::open(folder).unwrap();
        let stores = Self(library.names().map(|name| (name.to_owned(), library.get(name).unwrap())).collect());
        // So that no search waits for the disk.
        stores.0.iter().for_each(|(_, archive)| archive.store().verify().unwrap());
        stores
    }

    pub fn named(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<&Named> {
        self.0.iter().filter(|(name, _)| is_wanted(name)).collect()
    }

    pub fn all(&self) -> Vec<&Named> {
        self.named(|_| true)
    }
}

impl Outcome {
    /// `right` is the true model's store, if the hypothesis is of that.
    pub fn of(best: Option<&Hypothesis>, right: Option<&Store>, truth: &Camera, start: Instant) -> Self {
        let miss =
            |(best, store): (&Hypothesis, &Store)| store.symmetry().unwrap().angle_between(&best.camera(), truth);
        Self {
            seconds: start.elapsed().as_secs_f64(),
            miss: best.zip(right).map_or(f64::INFINITY, miss),
            score: best.map_or(0.0, Hypothesis::score),
            confidence: best.map_or(0.0, Hypothesis::confidence),
        }
    }
}

pub fn targets<'a>(stores: &[&'a Named]) -> Vec<Target<'a>> {
    stores.iter().map(|(_, archive)| Target::new(archive.store()).unwrap()).collect()
}

/// The store of a hypothesis, if it is that of a model.
pub fn if_right<'a>(stores: &[&'a Named], best: Option<&Hypothesis>, model: &str) -> Option<&'a Store<'a>> {
    best.map(|best| stores[best.target()]).filter(|(name, _)| name == model).map(|(_, archive)| archive.store())
}

pub fn search(stores: &[&Named], seen: &Observation, model: &str, truth: &Camera) -> Outcome {
    let targets = targets(stores);
    let mut workspace = Box::new(Workspace::new());
    let start = Instant::now();
    let best = Locator::new().elevation(0.0, 90.0).locate(&targets, seen, &mut workspace).unwrap_or_default().first();
    Outcome::of(best, if_right(stores, best, model), truth, start)
}

pub fn locate(stores: &[&Named], case: &Case, with: With) -> Outcome {
    search(stores, &case.capture(with).unwrap().observation().unwrap(), case.model(), &case.camera())
}

/// The seconds of the baseline of `benches/peers`: a search of 2,562 directions, and a copy of 200 points.
fn scan_seconds() -> f64 {
    const ROUNDS: u32 = 100;
    let views: Vec<[f32; 3]> =
        (0..2562u16).map(|view| [1.0, 2.3, 3.7].map(|rate| (rate * f32::from(view)).sin())).collect();
    let points = vec![[0.0f32; 6 * 200]; views.len()];
    let time = |_| {
        let start = Instant::now();
        for round in 0..ROUNDS {
            let pose = aspect_store::Pose::from_degrees(f64::from(round) * 37.0, 20.0).unwrap();
            black_box(points[crate::baselines::scan(black_box(&views), &pose)]);
        }
        start.elapsed().as_secs_f64() / f64::from(ROUNDS)
    };
    let mut times: Vec<f64> = (0..21).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

pub fn heading() {
    println!("| | cases | within 1° | 5° | 10° | median | worst | median time | longest | median, in scans |");
    println!("|---|---|---|---|---|---|---|---|---|---|");
}

pub fn row(what: &str, outcomes: impl Iterator<Item = Outcome>) {
    let (mut misses, mut times): (Vec<f64>, Vec<f64>) = outcomes.map(|own| (own.miss, own.seconds)).unzip();
    misses.sort_by(f64::total_cmp);
    times.sort_by(f64::total_cmp);
    let count = misses.len();
    let within =
        |degrees: f64| format!("{:.0}%", 100.0 * misses.partition_point(|&miss| miss <= degrees) as f64 / count as f64);
    let angle =
        |miss: f64, digits: usize| if miss.is_finite() { format!("{miss:.digits$}°") } else { "missed".to_owned() };
    println!(
        "| {what} | {count} | {} | {} | {} | {:.1} ms | {:.0} ms | {:.0} |",
        [1.0, 5.0, 10.0].map(within).join(" | "),
        angle(misses[count / 2], 2),
        angle(misses[count - 1], 1),
        1e3 * times[count / 2],
        1e3 * times[count - 1],
        times[count / 2] / scan_seconds(),
    );
}

/// For each band of confidence, the share of the first hypotheses that are right, and their count. Then the share of the
/// right ones that have 0.8 or more.
pub fn reliability_row(what: &str, outcomes: impl Iterator<Item = Outcome>) {
    let outcomes: Vec<Outcome> = outcomes.collect();
    let is_right = |outcome: &&Outcome| outcome.miss <= 15.0;
    let band = |band: std::ops::Range<f32>| {
        let own = outcomes.iter().filter(|outcome| band.contains(&outcome.confidence));
        format!("{} of {}", own.clone().filter(is_right).count(), own.count())
    };
    let right = outcomes.iter().filter(is_right);
    let sure = right.clone().filter(|outcome| outcome.confidence >= 0.8).count();
    let bands = [0.0..0.2, 0.2..0.5, 0.5..0.8, 0.8..0.95, 0.95..1.1].map(band);
    println!("| {what} | {} | {sure} of {} |", bands.join(" | "), right.count());
}
