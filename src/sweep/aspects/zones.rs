//! What tells views apart where no long edge does, as on a scan or a round part.
//!
//! The edges that are seen on the outline are clustered into a few *zones* of the model, by k-means. A zone counts in a
//! view if more of it than usual is on the outline there. Each zone so divides the sphere in two, along a border that
//! is far smoother than any one short edge's. In a signature, a zone is named by one of its edges.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::model::Model;
use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::ids::EdgeId;
use crate::runtime::view::{Pose, Segment};
use crate::support::sequence;
use crate::support::sort::SortByNumber;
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
    /// The zone of each edge.
    of_edge: Vec<u8>,
    zones: Vec<Zone>,
}

struct Zone {
    /// The edge that stands for it in signatures.
    name: EdgeId,
    /// The zone counts where its length on the outline is above this, in the model's units. It is a quantile over the
    /// views.
    usual: f64,
}

/// The middle of an edge, and the length of it that was seen in all the views.
struct Weighted {
    point: Vec3,
    weight: f32,
}

impl<'a> Zones<'a> {
    /// Zones that tell apart the views from some directions. `store` has the model's cells. Edges as long as `longest`
    /// stand for themselves, and so for no zone.
    pub fn new(model: &Model, store: &'a Store<'a>, band: Band, directions: &[DVec3], longest: f32) -> Self {
        let buffers = Workers::new(|| vec![Segment::EMPTY; store.max_outline_segments()]);
        let mut zones = Self { store, band, buffers, of_edge: Vec::new(), zones: Vec::new() };
        let views: Vec<Vec<(EdgeId, f64)>> = directions.par_iter().map(|&direction| zones.lengths(direction)).collect();
        let mut weights = vec![0.0; model.edges.len()];
        views.iter().flatten().for_each(|&(edge, length)| weights[edge.index()] += length as f32);
        let middles: Vec<Vec3> = model.edge_ids().map(|edge| model.ends(edge).iter().sum::<Vec3>() / 2.0).collect();
        let points = middles.iter().zip(&weights).map(|(&point, &weight)| Weighted { point, weight });
        let seen: Vec<Weighted> = points.filter(|point| point.weight > 0.0).collect();
        let centres = centres(&seen);
        zones.of_edge = middles.iter().map(|&middle| nearest(&centres, middle) as u8).collect();

        let totals: Vec<[f64; ZONES]> = views.iter().map(|view| zones.totals(view)).collect();
        for zone in 0..centres.len() {
            let members = model.edge_ids().filter(|edge| usize::from(zones.of_edge[edge.index()]) == zone);
            let short = members.filter(|&edge| model.length(edge) < longest);
            let name = short.max_by(|a, b| weights[a.index()].total_cmp(&weights[b.index()]));
            let mut lengths: Vec<f64> = totals.iter().map(|totals| totals[zone]).collect();
            lengths.sort_rising(|&number| number);
            // Zones across from each other rise and fall together, and with one quantile would draw one border.
            let quantile = 0.12 + 0.76 * sequence::square(zone)[0];
            let usual = name.map_or(f64::INFINITY, |_| {
                lengths[(quantile * lengths.len() as f64) as usize].max(LEAST_LENGTH * model.diagonal())
            });
            zones.zones.push(Zone { name: name.unwrap_or_default(), usual });
        }
        zones
    }

    /// The names of the zones of which more than usual is on the outline.
    pub fn at(&self, direction: DVec3) -> impl Iterator<Item = EdgeId> {
        let totals = self.totals(&self.lengths(direction));
        self.zones.iter().zip(totals).filter(|(zone, total)| *total > zone.usual).map(|(zone, _)| zone.name)
    }

    /// The rough time of one lookup, in the units of a signature's cost.
    pub fn cost(&self) -> usize {
        self.store.max_work() / 8
    }

    /// The edge of each segment, and its length in the image.
    fn lengths(&self, direction: DVec3) -> Vec<(EdgeId, f64)> {
        let direction = direction.normalize();
        let pose = Pose::along(if self.band.holds(direction) { direction } else { self.band.clamp(direction) });
        let Ok(view) = self.store.view(&pose) else { return Vec::new() };
        let viewpoint = view.viewpoint();
        let length =
            |segment: &Segment| (EdgeId(segment.edge), viewpoint.image(segment.a).distance(viewpoint.image(segment.b)));
        self.buffers.with(|buffer| view.outline(Mode::Refined, buffer).unwrap_or_default().iter().map(length).collect())
    }

    /// The length on the outline of each zone.
    fn totals(&self, lengths: &[(EdgeId, f64)]) -> [f64; ZONES] {
        let mut totals = [0.0; ZONES];
        lengths.iter().for_each(|&(edge, length)| totals[usize::from(self.of_edge[edge.index()])] += length);
        totals
    }
}

/// The index of the centre nearest to a point.
fn nearest(centres: &[Vec3], point: Vec3) -> usize {
    let distance = |zone: &usize| centres[*zone].distance_squared(point);
    (0..centres.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
}

/// The k-means of weighted points. Each first centre is the point furthest from those before it.
fn centres(points: &[Weighted]) -> Vec<Vec3> {
    let mut centres: Vec<Vec3> = points.iter().take(1).map(|first| first.point).collect();
    while centres.len() < ZONES.min(points.len()) {
        let gaps =
            points.iter().map(|&Weighted { point, .. }| (centres[nearest(&centres, point)].distance(point), point));
        centres.extend(gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point));
    }
    for _ in 0..ROUNDS {
        let mut sums = vec![glam::Vec4::ZERO; centres.len()];
        points
            .iter()
            .for_each(|&Weighted { point, weight }| sums[nearest(&centres, point)] += point.extend(1.0) * weight);
        for (centre, sum) in centres.iter_mut().zip(sums).filter(|(_, sum)| sum.w > 0.0) {
            *centre = sum.truncate() / sum.w;
        }
    }
    centres
}
