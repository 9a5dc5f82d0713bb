//! What tells views apart where no long edge does: the model in a few zones, each with more or less on the outline.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::model::Model;
use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::{Pose, Segment};
use crate::support::sequence;
use crate::support::workers::Workers;
use crate::sweep::band::Band;

/// Each zone draws about one closed border on the sphere. So many leave most views 2° apart in one aspect.
const ZONES: usize = 12;
/// Rounds of k-means, after which the zones hardly move.
const ROUNDS: usize = 8;
/// A zone with less than this share of the diagonal on the outline never counts, so that no stray piece can flip it.
const LEAST_LENGTH: f64 = 0.02;

pub(super) struct Zones<'a> {
    store: &'a Store<'a>,
    band: Band,
    buffers: Workers<'a, Vec<Segment>>,
    of_edge: Vec<u8>,
    zones: Vec<Zone>,
}

struct Zone {
    /// The edge that stands for it in signatures.
    name: u32,
    /// Its length in the image that a good share of all views pass, and above which it counts.
    usual: f64,
}

impl<'a> Zones<'a> {
    /// Zones that tell apart the views from some directions. `store` has the model's cells. Edges as long as `longest`
    /// stand for themselves, and so for no zone.
    pub fn new(model: &Model, store: &'a Store<'a>, band: Band, directions: &[DVec3], longest: f32) -> Self {
        let buffers = Workers::new(|| vec![Segment::EMPTY; store.max_outline_segments()]);
        let mut zones = Self { store, band, buffers, of_edge: Vec::new(), zones: Vec::new() };
        let views: Vec<Vec<(u32, f64)>> = directions.par_iter().map(|&direction| zones.lengths(direction)).collect();
        let mut weights = vec![0.0; model.edges.len()];
        views.iter().flatten().for_each(|&(edge, length)| weights[edge as usize] += length as f32);
        let middles: Vec<Vec3> =
            (0..model.edges.len() as u32).map(|edge| model.ends(edge).iter().sum::<Vec3>() / 2.0).collect();
        let seen: Vec<(Vec3, f32)> =
            middles.iter().copied().zip(weights.iter().copied()).filter(|(_, weight)| *weight > 0.0).collect();
        let centres = centres(&seen);
        zones.of_edge = middles.iter().map(|&middle| nearest(&centres, middle) as u8).collect();

        let totals: Vec<[f64; ZONES]> = views.iter().map(|view| zones.totals(view)).collect();
        for zone in 0..centres.len() {
            let members = (0..model.edges.len()).filter(|&edge| usize::from(zones.of_edge[edge]) == zone);
            let name = members
                .filter(|&edge| model.length(edge as u32) < longest)
                .max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
            let mut lengths: Vec<f64> = totals.iter().map(|totals| totals[zone]).collect();
            lengths.sort_by(f64::total_cmp);
            // Zones across from each other rise and fall together, and with one rank would draw one border.
            let rank = 0.12 + 0.76 * sequence::square(zone)[0];
            let usual = name.map_or(f64::INFINITY, |_| {
                lengths[(rank * lengths.len() as f64) as usize].max(LEAST_LENGTH * model.diagonal())
            });
            zones.zones.push(Zone { name: name.unwrap_or(0) as u32, usual });
        }
        zones
    }

    /// The names of the zones of which more than usual is on the outline.
    pub fn at(&self, direction: DVec3) -> impl Iterator<Item = u32> {
        let totals = self.totals(&self.lengths(direction));
        self.zones.iter().zip(totals).filter(|(zone, total)| *total > zone.usual).map(|(zone, _)| zone.name)
    }

    /// In proportion to the time of one lookup.
    pub fn cost(&self) -> usize {
        self.store.max_work() / 8
    }

    /// The edge of each segment, and its length in the image.
    fn lengths(&self, direction: DVec3) -> Vec<(u32, f64)> {
        let direction = direction.normalize();
        let pose = Pose::along(if self.band.holds(direction) { direction } else { self.band.clamp(direction) });
        let Ok(view) = self.store.view(&pose) else { return Vec::new() };
        let viewpoint = view.viewpoint();
        let length =
            |segment: &Segment| (segment.edge, viewpoint.image(segment.a).distance(viewpoint.image(segment.b)));
        self.buffers.with(|buffer| view.outline(Mode::Refined, buffer).unwrap_or_default().iter().map(length).collect())
    }

    fn totals(&self, lengths: &[(u32, f64)]) -> [f64; ZONES] {
        let mut totals = [0.0; ZONES];
        lengths.iter().for_each(|&(edge, length)| totals[usize::from(self.of_edge[edge as usize])] += length);
        totals
    }
}

fn nearest(centres: &[Vec3], point: Vec3) -> usize {
    let distance = |zone: &usize| centres[*zone].distance_squared(point);
    (0..centres.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
}

/// k-means of weighted points, from the points furthest apart.
fn centres(points: &[(Vec3, f32)]) -> Vec<Vec3> {
    let mut centres: Vec<Vec3> = points.iter().take(1).map(|(point, _)| *point).collect();
    while centres.len() < ZONES.min(points.len()) {
        let gaps = points.iter().map(|&(point, _)| (centres[nearest(&centres, point)].distance(point), point));
        centres.extend(gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point));
    }
    for _ in 0..ROUNDS {
        let mut sums = vec![glam::Vec4::ZERO; centres.len()];
        points.iter().for_each(|&(point, weight)| sums[nearest(&centres, point)] += point.extend(1.0) * weight);
        centres
            .iter_mut()
            .zip(sums)
            .filter(|(_, sum)| sum.w > 0.0)
            .for_each(|(centre, sum)| *centre = sum.truncate() / sum.w);
    }
    centres
}
