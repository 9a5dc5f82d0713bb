//! What reducing a model did to its outline.
//!
//! A store's `error` is measured against the mesh that it was built from. That mesh may itself be a reduced
//! one, so its exact outlines are compared here with those of the model as it was read.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::options::PrecomputeOptions;
use crate::extract::score::Drawing;
use crate::extract::{ExtractOptions, Extractor};
use crate::model::{Loaded, Model};
use crate::runtime::view::Pose;
use crate::support::error::Error;
use crate::support::sequence;

/// The outlines are compared from so many directions, spread over the stored elevations.
const VIEWS: usize = 48;

/// What reduction changed. It serialises as `reduction` in the JSON of `aspect info` and `aspect compare`.
///
/// It counts `--min-part`, `--voxels`, `--simplify`, fine detail and hidden faces. What was left out by name or in the
/// viewer is no part of the model, and does not count.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reduction {
    /// The mean share of the reduced outline that is wrong, by the measure of a store's `error`.
    pub mean_error: f64,
    /// The same in the worst of the views.
    pub worst_error: f64,
    /// The share of the diagonal that decimation is proved to have moved no silhouette past.
    pub moved_at_most: f64,
    /// The triangles before and after.
    pub triangles: [usize; 2],
    /// The flags whose effect the errors leave out, because the model cannot be built without them.
    pub unmeasured: Vec<String>,
}

impl Reduction {
    /// Compares a loaded mesh with what it was before reduction. `model` is the polyhedron of the loaded mesh.
    pub(super) fn measure(loaded: &Loaded, model: &Model, options: &PrecomputeOptions) -> Result<Self, Error> {
        let history = loaded.reduced();
        let whole = history.original.as_ref().unwrap_or(loaded.mesh());
        let errors = match history.original {
            Some(_) => outline_errors(&Model::new(whole), model, options)?,
            None => vec![0.0],
        };
        let rounded = |share: f64| (share * 1e6).round() / 1e6;
        Ok(Self {
            mean_error: rounded(errors.iter().sum::<f64>() / errors.len() as f64),
            worst_error: rounded(errors.iter().copied().fold(0.0, f64::max)),
            moved_at_most: rounded(history.moved),
            triangles: [whole, loaded.mesh()].map(|mesh| mesh.triangles().len()),
            unmeasured: history.unmeasured.iter().map(|&flag| flag.to_owned()).collect(),
        })
    }
}

impl std::fmt::Display for Reduction {
    /// A line for people.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [before, after] = self.triangles;
        let [mean, worst, moved] = [self.mean_error, self.worst_error, self.moved_at_most].map(|share| 100.0 * share);
        write!(f, "from {before} to {after} triangles, which changed {mean:.2}% of the outline on average")?;
        write!(f, " and {worst:.2}% at most")?;
        if moved > 0.0 {
            write!(f, "; decimation moved no silhouette by over {moved:.3}% of the diagonal")?;
        }
        self.unmeasured.iter().try_for_each(|flag| write!(f, "; what {flag} changed could not be measured"))
    }
}

/// The share of the reduced model's outline that is wrong, in each of the [`VIEWS`].
fn outline_errors(whole: &Model, reduced: &Model, options: &PrecomputeOptions) -> Result<Vec<f64>, Error> {
    let [low, high] = options.elevation.map(|degrees| libm::sin(degrees.to_radians()));
    let exact = ExtractOptions::exact();
    let error = |view: usize| {
        let [turn, share] = sequence::square(view);
        let pose = Pose::along(sequence::on_sphere(turn, low + share * (high - low)));
        let mut extractor = Extractor::new(whole, &exact)?;
        let viewpoint = extractor.viewpoint(&pose);
        let truth = Drawing::new(&viewpoint, extractor.extract(&pose));
        let answer = Drawing::new(&viewpoint, Extractor::new(reduced, &exact)?.extract(&pose));
        Ok(answer.score_against(&truth).error().into())
    };
    (0..VIEWS).into_par_iter().map(error).collect()
}
