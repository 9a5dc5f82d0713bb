//! The signature of a view: the rising ids of the edges of which enough is visible.
//!
//! Enough is the *scale*, a share of the diagonal. At scale 0 every visible edge counts, which gives the true aspect
//! graph, but on a real model nearly every view is then an aspect of its own. At a larger scale only long edges can
//! count, so aspects are wider and a signature is far cheaper than an outline.

use glam::DVec3;
use rayon::prelude::*;

use super::zones::Zones;
use crate::extract::clipper::Clipper;
use crate::extract::contours::ContourFilter;
use crate::extract::exact::Creases;
use crate::model::Model;
use crate::runtime::store::Store;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::{Blade, Cover};
use crate::runtime::view::ids::EdgeId;
use crate::support::sequence;
use crate::support::workers::Workers;
use crate::sweep::band::Band;

/// The scales from which the default is chosen, as shares of the diagonal.
const SCALES: [f64; 8] = [0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3];
/// The default scale is the least at which this share of views 2° apart have the same signature.
const AGREEMENT: f64 = 0.7;
/// The number of pairs of views on which that is measured.
const PAIRS: usize = 100;
/// A signature is *broad*, and of little use, if more than this share of all views have it. Half of those views are
/// the opposites of the others, and another aspect.
const BROAD: f64 = 0.05;
/// The number of views on which that is measured.
const SURVEYED: usize = 800;
/// An edge counts only if this share of it shows. A hidden edge that meets the outline at a very sharp angle keeps a
/// stub where it is within rounding of it.
const LEAST_SHARE: f32 = 0.01;

/// Takes the signature from any direction, on any thread.
pub(super) struct SignatureEvaluator<'a> {
    model: &'a Model,
    creases: Option<&'a Creases>,
    distance: Option<f64>,
    /// The length that must show of an edge, in the local frame.
    least: f32,
    contour_filter: ContourFilter,
    workers: Workers<'a, Scratch<'a>>,
    /// The sets of long edges that too many views have, and the zones that tell those views apart.
    broad: Vec<Vec<EdgeId>>,
    zones: Option<Zones<'a>>,
    /// The share of all views that need the zones.
    zoned: f64,
}

/// One thread's buffers.
struct Scratch<'a> {
    clipper: Clipper<'a>,
    contours: Vec<EdgeId>,
}

impl<'a> SignatureEvaluator<'a> {
    /// An evaluator at a scale, with no zones yet. With `creases`, inner edges count as well.
    pub fn new(model: &'a Model, creases: Option<&'a Creases>, distance: Option<f64>, scale: f64) -> Self {
        let least = least_length(model, scale);
        let contour_filter = ContourFilter::new(model, least);
        Self {
            model,
            creases,
            distance,
            least,
            contour_filter,
            broad: Vec::new(),
            zones: None,
            zoned: 0.0,
            workers: Workers::new(move || Scratch { clipper: Clipper::new(model), contours: Vec::new() }),
        }
    }

    /// Adds zones to the signatures that would otherwise hold too much of a band. `store` has the model's cells.
    pub fn split_broad(&mut self, store: &'a Store<'a>, band: Band) {
        let [low, high] = band.sines;
        let spread = |[turn, share]: [f64; 2]| sequence::on_sphere(turn, low + share * (high - low));
        let directions: Vec<DVec3> = (0..SURVEYED).map(sequence::square).map(spread).collect();
        let mut views: Vec<(Vec<EdgeId>, DVec3)> =
            directions.into_par_iter().map(|direction| (self.at(direction), direction)).collect();
        views.sort_by(|a, b| a.0.cmp(&b.0));
        let broad: Vec<_> =
            views.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() as f64 > BROAD * SURVEYED as f64).collect();
        let directions: Vec<DVec3> = broad.iter().copied().flatten().map(|(_, direction)| *direction).collect();
        self.broad = broad.iter().map(|alike| alike[0].0.clone()).collect();
        self.zoned = directions.len() as f64 / SURVEYED as f64;
        self.zones = (!broad.is_empty()).then(|| Zones::new(self.model, store, band, &directions, self.least));
    }

    /// The rough time of one signature, in edges that are tested.
    pub fn cost(&self) -> usize {
        let zones = self.zones.as_ref().map_or(0.0, |zones| self.zoned * zones.cost() as f64);
        40 + self.contour_filter.edges().len() * if self.creases.is_some() { 3 } else { 1 } + zones as usize
    }

    /// Whether any of its views have zones in their signatures.
    pub fn has_zones(&self) -> bool {
        self.zones.is_some()
    }

    /// The signature from a direction, which need not be of unit length.
    pub fn at(&self, direction: DVec3) -> Vec<EdgeId> {
        let mut edges: Vec<EdgeId> = self.lengths(direction).into_iter().map(|(edge, _)| edge).collect();
        if let Some(zones) = self.zones.as_ref().filter(|_| self.broad.contains(&edges)) {
            edges.extend(zones.at(direction));
            edges.sort_unstable();
        }
        edges
    }

    /// For each scale, whether two views 2° apart have the same signature. `pair` chooses them from an even sequence.
    /// The answer means nothing for scales below this evaluator's own.
    fn agreements(&self, pair: usize) -> [bool; SCALES.len()] {
        let direction = sequence::sphere(pair);
        let aside = direction.cross(sequence::sphere(pair + 1000)).normalize() * 2f64.to_radians();
        let views = [direction, direction + aside].map(|direction| self.lengths(direction));
        SCALES.map(|scale| {
            let least = least_length(self.model, scale);
            let edges =
                |view: usize| views[view].iter().filter(move |&&(_, length)| length >= least).map(|&(edge, _)| edge);
            edges(0).eq(edges(1))
        })
    }

    /// The edges of the signature, each with its visible length.
    fn lengths(&self, direction: DVec3) -> Vec<(EdgeId, f32)> {
        let model = self.model;
        let sight = self.model.frame.sight(&Pose::along(direction), self.distance);
        self.workers.with(|Scratch { clipper, contours }| {
            let (edges, cover) = match self.creases {
                Some(_) => (self.contour_filter.edges(), Cover::InFront),
                None => {
                    self.contour_filter.pass(&sight, contours);
                    (&contours[..], Cover::Any)
                }
            };
            let visible = |&edge: &EdgeId| {
                let [a, b] = model.ends(edge);
                let is_crease = self.creases.is_some_and(|creases| creases.has(edge));
                let (blade, ..) = Blade::new(a, b, &sight)?.as_inner(model.wings(edge), is_crease)?;
                let length = a.distance(b);
                // A little short, so that stopping early cannot decide a close case.
                let enough = if self.distance.is_none() { 0.99 * blade.length * self.least / length } else { 0.0 };
                let mut pieces = clipper.clip(edge, &blade, cover, [0.0, blade.length], enough);
                let share: f32 =
                    pieces.sorted().iter().map(|&[from, to]| blade.parameter(to) - blade.parameter(from)).sum();
                (share * length >= self.least && share >= LEAST_SHARE).then_some((edge, share * length))
            };
            edges.iter().filter_map(visible).collect()
        })
    }
}

/// The length that must show of an edge at a scale, in the local frame.
fn least_length(model: &Model, scale: f64) -> f32 {
    // An edge of just the scale's length, as tidy numbers give, counts whatever the rounding.
    (scale as f32 * model.frame.diagonal * 0.9999).max(f32::MIN_POSITIVE)
}

/// The least scale at which aspects are wide enough to be of use: 0 for a simple solid, about 0.2 for a vehicle.
/// Where long edges come and go too fast at every scale, as on a finely faceted cylinder, it is 1 and none counts.
pub(super) fn default_scale(model: &Model, creases: Option<&Creases>, distance: Option<f64>) -> f64 {
    let mut disagreeing = [0; SCALES.len()];
    let is_enough = |count: usize| (PAIRS - count) as f64 >= AGREEMENT * PAIRS as f64;
    for first in (0..PAIRS).step_by(PAIRS / 10) {
        // The small scales cost most, and are the first to be ruled out.
        let Some(least) = disagreeing.iter().position(|&count| is_enough(count)) else { break };
        let evaluator = SignatureEvaluator::new(model, creases, distance, SCALES[least]);
        let pairs: Vec<_> =
            (first..first + PAIRS / 10).into_par_iter().map(|pair| evaluator.agreements(pair)).collect();
        for (scale, count) in disagreeing.iter_mut().enumerate() {
            *count += pairs.iter().filter(|agrees| !agrees[scale]).count();
        }
    }
    disagreeing.into_iter().position(is_enough).map_or(1.0, |scale| SCALES[scale])
}
