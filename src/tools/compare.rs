//! Precomputed against on-demand: the accuracy and latency of each way to an outline.

use std::hint::black_box;
use std::time::Instant;

use serde::Serialize;

use crate::archive::Buffers;
use crate::extract::score::{Drawing, TOLERANCE};
use crate::extract::{ExtractOptions, Extractor, Method};
use crate::model::{Assembly, Model};
use crate::runtime::joints::Posture;
use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::{OrientedPoint, Pose, Viewpoint};
use crate::support::error::Error;
use crate::support::sequence;
use crate::support::sort::SortByNumber;
use crate::sweep::Provenance;

const WORST_POSES: usize = 3;
const POINTS: usize = 200;
/// A stated error that is short by no more than this is honest.
const MARGIN: f64 = 0.01;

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
    /// Its mean.
    pub mean_ns: u64,
    /// The 99th percentile of that time.
    pub p99_ns: u64,
    /// For lookups: the median time from a pose to 200 points with normals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_ns: Option<u64>,
    /// The mean of one less the lesser of precision and recall.
    pub true_error: f64,
    /// For lookups: the mean of the `error` that came with the answers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stated_error: Option<f64>,
    /// For lookups: the share of the poses at which the true error is more than 0.01 above the stated one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub understated: Option<f64>,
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
        let [low, high] =
            <[f64; 2]>::from(self.elevations().into_inner()).map(|degrees| libm::sin(degrees.to_radians()));
        let pose = |[turn, share]: [f64; 2]| Pose::along(sequence::on_sphere(turn, low + share * (high - low)));
        (0..count as u64).map(|index| pose(sequence::random(seed, index))).collect()
    }

    /// Postures drawn evenly from the joints' ranges, the same for the same seed. Joints that are `given` stay so.
    pub fn random_postures(&self, count: usize, seed: u64, given: &Posture) -> Vec<Posture> {
        let posture = |index: u64| {
            let mut posture = *given;
            for joint in self.linkage().iter().flat_map(|own| own.free_joints()).filter(|joint| !given.is_given(joint))
            {
                let [lower, upper] = joint.search_range(self.diagonal());
                let [share, _] = sequence::random(seed, index | (joint.id.index() as u64) << 40);
                posture.put(&joint, lower + share * (upper - lower));
            }
            posture
        };
        (0..count as u64).map(posture).collect()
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
        Self::at_distance(store, model, poses, None)
    }

    /// As [`new`](Self::new), for a viewer at a distance from the centre. `None` is the store's own.
    ///
    /// # Errors
    /// As [`new`](Self::new) and [`Store::view_at`].
    pub fn at_distance(store: &Store, model: &Model, poses: &[Pose], distance: Option<f64>) -> Result<Self, Error> {
        let mut tallies = Tallies::default();
        tallies.add(store, model, &Posture::REST, poses, distance)?;
        tallies.report()
    }

    /// As [`at_distance`](Self::at_distance), with a posture for each pose. The time of a lookup is without that of
    /// [`Store::posed`].
    ///
    /// # Errors
    /// As that.
    pub fn at_postures(
        store: &Store,
        assembly: &Assembly,
        views: &[(Pose, Posture)],
        distance: Option<f64>,
    ) -> Result<Self, Error> {
        let mut tallies = Tallies::default();
        for run in views.chunk_by(|first, second| first.1 == second.1) {
            let posture = &run[0].1;
            let poses: Vec<Pose> = run.iter().map(|(pose, _)| *pose).collect();
            tallies.add(store, &assembly.model(posture), posture, &poses, distance)?;
        }
        tallies.report()
    }

    /// The four reports with their names.
    pub fn modes(&self) -> impl Iterator<Item = (&'static str, &ModeReport)> {
        [("stored", &self.stored), ("refined", &self.refined), ("raster", &self.raster), ("exact", &self.exact)]
            .into_iter()
    }
}

#[derive(Default)]
struct Tallies {
    stored: Tally,
    refined: Tally,
    raster: Tally,
    exact: Tally,
    buffers: Buffers,
}

impl Tallies {
    /// Measures some poses at one posture, which is that of the model.
    fn add(
        &mut self,
        store: &Store,
        model: &Model,
        posture: &Posture,
        poses: &[Pose],
        distance: Option<f64>,
    ) -> Result<(), Error> {
        let posed = store.posed(posture)?;
        let shift = glam::DVec3::from(model.centre()).distance(posed.centre().into())
            + (model.diagonal() - posed.diagonal()).abs();
        if shift > 0.05 * posed.diagonal() {
            return Err(Error::input("the model is not the store's: their bounding boxes differ"));
        }
        let look_up = |pose: &Pose| distance.map_or_else(|| posed.view(pose), |distance| posed.view_at(pose, distance));
        let exact = ExtractOptions { distance: distance.or(store.distance()), ..ExtractOptions::exact() };
        let resolution = Provenance::of(store)?.options.resolution;
        let raster = ExtractOptions {
            method: Method::Raster,
            resolution,
            inner: false,
            distance: exact.distance,
            ..ExtractOptions::matching(store)
        };
        let mut truth = Extractor::new(model, &exact)?;
        let mut raster = Extractor::new(model, &raster)?;
        let buffers = &mut self.buffers;
        for pose in poses {
            let named =
                |error| Error::from(error).at(format_args!("az {:.3}, el {:.3}", pose.azimuth(), pose.elevation()));
            let view = look_up(pose).map_err(named)?;
            let viewpoint = Viewpoint::new(*pose, posed.centre().into(), posed.diagonal(), exact.distance);
            let truth = Drawing::new(&viewpoint, truth.extract(pose));
            for (mode, tally) in [(Mode::Stored, &mut self.stored), (Mode::Refined, &mut self.refined)] {
                tally.add(pose, &Drawing::new(&viewpoint, view.outline_in(mode, buffers).map_err(named)?), &truth);
                tally.stated.push(view.error(mode).into());
            }
            self.raster.add(pose, &Drawing::new(&viewpoint, raster.extract(pose)), &truth);
            self.exact.add(pose, &truth, &truth);
        }
        // Timed apart from the scoring, which would empty the caches between any two answers.
        let mut points = [OrientedPoint::EMPTY; POINTS];
        for (mode, tally) in [(Mode::Stored, &mut self.stored), (Mode::Refined, &mut self.refined)] {
            tally.nanoseconds.extend(times(poses, |pose| Ok(look_up(pose)?.outline_in(mode, buffers)?.len()))?);
            tally.to_points.extend(times(poses, |pose| {
                let view = look_up(pose)?;
                Ok(match view.as_rigid() {
                    Some(view) => view.outline_points(mode, &mut points)?.len(),
                    None => view.viewpoint().outline_points(view.outline_in(mode, buffers)?, &mut points).len(),
                })
            })?);
        }
        self.raster.nanoseconds.extend(times(poses, |pose| Ok(raster.extract(pose).len()))?);
        self.exact.nanoseconds.extend(times(poses, |pose| Ok(truth.extract(pose).len()))?);
        Ok(())
    }

    fn report(self) -> Result<Comparison, Error> {
        if self.exact.poses.is_empty() {
            return Err(Error::option("there are no poses to compare"));
        }
        let [stored, refined, raster, exact] = [self.stored, self.refined, self.raster, self.exact].map(Tally::report);
        Ok(Comparison { stored, refined, raster, exact })
    }
}

/// The nanoseconds for each pose.
fn times(poses: &[Pose], mut answer: impl FnMut(&Pose) -> Result<usize, Error>) -> Result<Vec<u64>, Error> {
    let time = |pose: &Pose| {
        let start = Instant::now();
        black_box(answer(black_box(pose))?);
        Ok(start.elapsed().as_nanos() as u64)
    };
    poses.iter().map(time).collect()
}

#[derive(Default)]
struct Tally {
    poses: Vec<PoseScore>,
    /// Length by distance, in steps of a thousandth of the tolerance: memory must not grow with the poses.
    lengths: std::collections::BTreeMap<u32, f64>,
    nanoseconds: Vec<u64>,
    /// Only lookups have these.
    to_points: Vec<u64>,
    stated: Vec<f64>,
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
        self.nanoseconds.sort_unstable();
        self.to_points.sort_unstable();
        let mean = |value: fn(&PoseScore) -> f64| self.poses.iter().map(value).sum::<f64>() / self.poses.len() as f64;
        let (total, mut below) = (self.lengths.values().sum::<f64>(), 0.0);
        let p95 = self.lengths.iter().find(|(_, length)| {
            below += **length;
            below >= 0.95 * total
        });
        let distance = |entry: Option<(&u32, &f64)>| {
            entry.map_or(0.0, |(steps, _)| f64::from(*steps) / (1.0 / Self::STEP).round())
        };
        let per_pose = |sum: f64| (!self.stated.is_empty()).then(|| sum / self.stated.len() as f64);
        let understated = self.poses.iter().zip(&self.stated).filter(|(pose, stated)| pose.error() > *stated + MARGIN);
        let mut worst: Vec<PoseScore> = self.poses.iter().copied().filter(|pose| pose.error() > 0.0).collect();
        worst.sort_falling(|pose| pose.error());
        worst.truncate(WORST_POSES);
        ModeReport {
            precision: mean(|pose| pose.precision),
            recall: mean(|pose| pose.recall),
            distance_p95: distance(p95),
            distance_max: distance(self.lengths.last_key_value()),
            median_ns: self.nanoseconds[self.nanoseconds.len() / 2],
            p99_ns: self.nanoseconds[(self.nanoseconds.len() * 99).div_ceil(100) - 1],
            mean_ns: self.nanoseconds.iter().sum::<u64>() / self.nanoseconds.len() as u64,
            points_ns: self.to_points.get(self.to_points.len() / 2).copied(),
            true_error: mean(PoseScore::error),
            stated_error: per_pose(self.stated.iter().sum()),
            understated: per_pose(understated.count() as f64),
            worst,
            poses: self.poses,
        }
    }
}
