//! The signature of a view: the edges of which enough is visible. Only long edges can be in it, so it is far
//! cheaper than an outline.

use glam::DVec3;
use rayon::prelude::*;

use super::zones::Zones;
use crate::extract::clipper::Clipper;
use crate::extract::contours::Sieve;
use crate::extract::exact::Creases;
use crate::model::Model;
use crate::runtime::store::Store;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::{Blade, Cover};
use crate::support::sequence;
use crate::support::workers::Workers;
use crate::sweep::band::Band;

const SCALES: [f64; 8] = [0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3];
/// The default scale is the least at which this share of views 2° apart have the same signature.
const AGREEMENT: f64 = 0.7;
/// A signature that more than this share of so many views have is of little use. Half of those views are the
/// opposites of the others, and another aspect.
const BROAD: f64 = 0.05;
const SURVEYED: usize = 800;
const PAIRS: usize = 100;
/// A hidden edge that meets the outline at a very sharp angle keeps a stub where it is within rounding of it.
const LEAST_SHARE: f32 = 0.01;

pub(super) struct Signer<'a> {
    model: &'a Model,
    creases: Option<&'a Creases>,
    distance: Option<f64>,
    /// In the local frame.
    least: f32,
    sieve: Sieve,
    workers: Workers<'a, (Clipper<'a>, Vec<u32>)>,
    /// The sets of long edges that too many views have, and the zones that tell those views apart.
    broad: Vec<Vec<u32>>,
    zones: Option<Zones<'a>>,
    /// The share of all views that need the zones.
    zoned: f64,
}

impl<'a> Signer<'a> {
    /// With `creases`, inner edges count as well.
    pub fn new(model: &'a Model, creases: Option<&'a Creases>, distance: Option<f64>, scale: f64) -> Self {
        let least = least_length(model, scale);
        let sieve = Sieve::new(model, least);
        Self {
            model,
            creases,
            distance,
            least,
            sieve,
            broad: Vec::new(),
            zones: None,
            zoned: 0.0,
            workers: Workers::new(move || (Clipper::new(model), Vec::new())),
        }
    }

    /// Adds zones to the signatures that would otherwise hold too much of a band. `store` has the model's cells.
    pub fn split_broad(&mut self, store: &'a Store<'a>, band: Band) {
        let [low, high] = band.sines;
        let spread = |[turn, share]: [f64; 2]| sequence::on_sphere(turn, low + share * (high - low));
        let directions: Vec<DVec3> = (0..SURVEYED).map(sequence::square).map(spread).collect();
        let mut views: Vec<(Vec<u32>, DVec3)> =
            directions.into_par_iter().map(|direction| (self.at(direction), direction)).collect();
        views.sort_by(|a, b| a.0.cmp(&b.0));
        let broad: Vec<_> =
            views.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() as f64 > BROAD * SURVEYED as f64).collect();
        let directions: Vec<DVec3> = broad.iter().copied().flatten().map(|(_, direction)| *direction).collect();
        self.broad = broad.iter().map(|alike| alike[0].0.clone()).collect();
        self.zoned = directions.len() as f64 / SURVEYED as f64;
        self.zones = (!broad.is_empty()).then(|| Zones::new(self.model, store, band, &directions, self.least));
    }

    /// In proportion to the time of one signature.
    pub fn cost(&self) -> usize {
        let zones = self.zones.as_ref().map_or(0.0, |zones| self.zoned * zones.cost() as f64);
        40 + self.sieve.edges().len() * if self.creases.is_some() { 3 } else { 1 } + zones as usize
    }

    /// Whether any of its views have zones in their signatures.
    pub fn has_zones(&self) -> bool {
        self.zones.is_some()
    }

    /// Rising edge ids.
    pub fn at(&self, direction: DVec3) -> Vec<u32> {
        let mut edges: Vec<u32> = self.lengths(direction).into_iter().map(|(edge, _)| edge).collect();
        if let Some(zones) = self.zones.as_ref().filter(|_| self.broad.contains(&edges)) {
            edges.extend(zones.at(direction));
            edges.sort_unstable();
        }
        edges
    }

    /// Whether one of a sequence of pairs of views, 2° apart, has one signature at each scale from its own up.
    fn agreements(&self, pair: usize) -> [bool; SCALES.len()] {
        let direction = sequence::sphere(pair);
        let aside = direction.cross(sequence::sphere(pair + 1000)).normalize() * 2f64.to_radians();
        let views = [direction, direction + aside].map(|direction| self.lengths(direction));
        SCALES.map(|scale| {
            let least = least_length(self.model, scale);
            let edges = |view: usize| views[view].iter().filter(move |edge| edge.1 >= least).map(|edge| edge.0);
            edges(0).eq(edges(1))
        })
    }

    /// The edges of the signature, each with its visible length.
    fn lengths(&self, direction: DVec3) -> Vec<(u32, f32)> {
        let (model, sight) = (self.model, self.model.frame.sight(&Pose::along(direction), self.distance));
        self.workers.with(|(clipper, contours)| {
            let (edges, cover) = match self.creases {
                Some(_) => (self.sieve.edges(), Cover::InFront),
                None => {
                    self.sieve.pass(&sight, contours);
                    (&contours[..], Cover::Any)
                }
            };
            let visible = |&edge: &u32| {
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
        let signer = Signer::new(model, creases, distance, SCALES[least]);
        let pairs: Vec<_> = (first..first + PAIRS / 10).into_par_iter().map(|pair| signer.agreements(pair)).collect();
        for (scale, count) in disagreeing.iter_mut().enumerate() {
            *count += pairs.iter().filter(|agrees| !agrees[scale]).count();
        }
    }
    disagreeing.into_iter().position(is_enough).map_or(1.0, |scale| SCALES[scale])
}
