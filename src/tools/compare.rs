//! Precomputed against on-demand: the accuracy and latency of each way to an outline.

use std::hint::black_box;
use std::time::Instant;

use serde::Serialize;

use crate::extract::score::{Drawing, TOLERANCE};
use crate::extract::{ExtractOptions, Extractor, Method};
use crate::model::Model;
use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::{Pose, Segment};
use crate::support::error::Error;
use crate::support::sequence;
use crate::sweep::Provenance;

const WORST_POSES: usize = 3;

/// How each way to an outline does against the exact one. Serialises as `aspect compare --json` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The cell's own segments.
    pub stored: ModeReport,
    /// Re-clipped for the very pose.
    pub refined: ModeReport,
    /// The colour-ID extractor, on demand.
    pub raster: ModeReport,
    /// The exact extractor, on demand. It is the reference, so only its latency is measured.
    pub exact: ModeReport,
}

/// One way to an outline, over all poses. Shares are of length in the image, within 0.1% of the diagonal.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModeReport {
    /// The mean share of the answer that lies on the true outline.
    pub precision: f64,
    /// The mean share of the true outline that lies on the answer. Cracks narrower than the tolerance do not count.
    pub recall: f64,
    /// The distance from the true outline that 95% of the answers' length is within, as a share of the diagonal.
    pub distance_p95: f64,
    /// The greatest such distance.
    pub distance_max: f64,
    /// The median time from a pose to its segments.
    pub median_ns: u64,
    /// The 99th percentile of that time.
    pub p99_ns: u64,
    /// The few poses with the least precision or recall, worst first.
    pub worst: Vec<PoseScore>,
    /// Every pose, in order.
    #[serde(skip)]
    pub poses: Vec<PoseScore>,
}

/// One answer against the true outline.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct PoseScore {
    /// The azimuth in degrees.
    pub az: f64,
    /// The elevation in degrees.
    pub el: f64,
    /// The share of the answer that lies on the true outline.
    pub precision: f64,
    /// The share of the true outline that lies on the answer.
    pub recall: f64,
}

impl PoseScore {
    /// One less the lesser of precision and recall.
    pub fn error(&self) -> f64 {
        1.0 - self.precision.min(self.recall)
    }
}

impl Store<'_> {
    /// Poses drawn evenly from the stored range, the same for the same seed.
    pub fn random_poses(&self, count: usize, seed: u64) -> Vec<Pose> {
        let [low, high] = self.settings.elevation.map(|degrees| libm::sin(degrees.to_native().to_radians()));
        let pose = |[turn, share]: [f64; 2]| Pose::along(sequence::on_sphere(turn, low + share * (high - low)));
        (0..count as u64).map(|index| pose(sequence::random(seed, index))).collect()
    }
}

impl Comparison {
    /// Measures on the calling thread. `model` is the store's own, from [`Model::from_store`] or loaded again.
    ///
    /// The truth is the whole outline, so a store built with a least length shows what that filter costs.
    ///
    /// ```
    /// use aspect_store::{Comparison, Model, StoreFile};
    ///
    /// let archive = StoreFile::open("tests/frozen/v1.aspect")?;
    /// let store = archive.store();
    /// let comparison = Comparison::new(store, &Model::from_store(store)?, &store.random_poses(10, 1))?;
    /// assert!(comparison.refined.recall > comparison.stored.recall);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If there are no poses, one lies outside the store, or the model is not the store's.
    pub fn new(store: &Store, model: &Model, poses: &[Pose]) -> Result<Self, Error> {
        if poses.is_empty() {
            return Err(Error::option("there are no poses to compare"));
        }
        let shift = glam::DVec3::from(model.centre()).distance(store.centre().into())
            + (model.diagonal() - store.diagonal()).abs();
        if shift > 0.05 * store.diagonal() {
            return Err(Error::input("the model is not the store's: their bounding boxes differ"));
        }
        let exact = ExtractOptions { distance: store.distance(), ..ExtractOptions::exact() };
        let resolution = Provenance::of(store)?.options.resolution;
        let raster =
            ExtractOptions { method: Method::Raster, resolution, inner: false, ..ExtractOptions::matching(store) };
        let (mut exact, mut raster) = (Extractor::new(model, &exact)?, Extractor::new(model, &raster)?);
        let mut buffer = vec![Segment::EMPTY; store.max_outline_segments()];

        let mut tallies: [Tally; 4] = Default::default();
        let mut answer = |way: usize, pose: &Pose, then: &mut dyn FnMut(&[Segment])| {
            match way {
                0 => then(store.view(pose)?.outline(Mode::Stored, &mut buffer)?),
                1 => then(store.view(pose)?.outline(Mode::Refined, &mut buffer)?),
                2 => then(raster.extract(pose)),
                _ => then(exact.extract(pose)),
            }
            Ok::<_, Error>(())
        };
        for pose in poses {
            let viewpoint = store.frame.viewpoint(*pose, store.distance());
            let mut drawings = Vec::new();
            for way in 0..4 {
                let named =
                    |error: Error| error.at(format_args!("az {:.3}, el {:.3}", pose.azimuth(), pose.elevation()));
                answer(way, pose, &mut |segments| drawings.push(Drawing::new(&viewpoint, segments))).map_err(named)?;
            }
            tallies.iter_mut().zip(&drawings).for_each(|(tally, drawing)| tally.add(pose, drawing, &drawings[3]));
        }
        // Timed apart from the scoring, which would empty the caches between any two answers.
        for (way, tally) in tallies.iter_mut().enumerate() {
            for pose in poses {
                let start = Instant::now();
                answer(way, black_box(pose), &mut |segments| _ = black_box(segments))?;
                tally.nanoseconds.push(start.elapsed().as_nanos() as u64);
            }
        }
        let [stored, refined, raster, exact] = tallies.map(Tally::report);
        Ok(Self { stored, refined, raster, exact })
    }

    /// The four reports with their names.
    pub fn modes(&self) -> impl Iterator<Item = (&'static str, &ModeReport)> {
        [("stored", &self.stored), ("refined", &self.refined), ("raster", &self.raster), ("exact", &self.exact)]
            .into_iter()
    }
}

#[derive(Default)]
struct Tally {
    poses: Vec<PoseScore>,
    /// Length by distance, in steps of a thousandth of the tolerance: memory must not grow with the poses.
    lengths: std::collections::BTreeMap<u32, f64>,
    nanoseconds: Vec<u64>,
}

impl Tally {
    const STEP: f64 = TOLERANCE / 1000.0;

    fn add(&mut self, pose: &Pose, answer: &Drawing, truth: &Drawing) {
        let score = answer.score_against(truth);
        let rounded = |degrees: f64| (degrees * 1e6).round() / 1e6;
        self.poses.push(PoseScore {
            az: rounded(pose.azimuth()),
            el: rounded(pose.elevation()),
            precision: score.precision,
            recall: score.recall,
        });
        for (distance, length) in answer.distances_from(truth) {
            *self.lengths.entry((f64::from(distance).min(1.0) / Self::STEP).round() as u32).or_default() +=
                f64::from(length);
        }
    }

    fn report(mut self) -> ModeReport {
        let mean = |value: fn(&PoseScore) -> f64| self.poses.iter().map(value).sum::<f64>() / self.poses.len() as f64;
        let (total, mut below) = (self.lengths.values().sum::<f64>(), 0.0);
        let p95 = self.lengths.iter().find(|(_, length)| {
            below += **length;
            below >= 0.95 * total
        });
        let distance = |entry: Option<(&u32, &f64)>| {
            entry.map_or(0.0, |(steps, _)| f64::from(*steps) / (1.0 / Self::STEP).round())
        };
        self.nanoseconds.sort_unstable();
        let mut worst: Vec<PoseScore> = self.poses.iter().copied().filter(|pose| pose.error() > 0.0).collect();
        worst.sort_by(|a, b| b.error().total_cmp(&a.error()));
        worst.truncate(WORST_POSES);
        ModeReport {
            precision: mean(|pose| pose.precision),
            recall: mean(|pose| pose.recall),
            distance_p95: distance(p95),
            distance_max: distance(self.lengths.last_key_value()),
            median_ns: self.nanoseconds[self.nanoseconds.len() / 2],
            p99_ns: self.nanoseconds[(self.nanoseconds.len() * 99).div_ceil(100) - 1],
            worst,
            poses: self.poses,
        }
    }
}
