//! An even share of a scan's points, and what their neighbours say of the surface.

use glam::{DMat3, DVec3};
use rayon::prelude::*;
use rstar::RTree;

use super::solver::{linear, median, principal};
use crate::support::error::Error;

/// A superquadric has 11 unknowns, and a patch of spline 16.
const FEWEST: usize = 20;
const MOST: usize = 4000;
const NEIGHBOURS: usize = 16;
/// Enough to leave a quadric something to miss.
const CLOSER: usize = 10;
/// A point whose neighbours are so many times as far as is usual is a stray.
const STRAY: f64 = 3.0;

/// So many places in a list, in an order of which each start is spread over all of it.
pub(super) fn spread_over(length: usize, count: usize) -> impl Iterator<Item = usize> {
    let is_coprime = |stride: &usize| {
        std::iter::successors(Some((length, *stride)), |&(a, b)| (b > 0).then(|| (b, a % b)))
            .last()
            .is_some_and(|(a, _)| a == 1)
    };
    let stride = ((0.618_034 * length as f64) as usize..).find(is_coprime).unwrap_or(1);
    (0..count.min(length)).map(move |step| step * stride % length)
}

/// The normal of some neighbours, nearest first, and their standard deviation about the quadric that fits them.
fn patch(near: &[DVec3]) -> (DVec3, f64) {
    let (mean, reach) = (near.iter().sum::<DVec3>() / near.len() as f64, near[near.len() - 1].length().max(1e-12));
    let axes = principal(near.iter().map(|other| other - mean)).0;
    let rows = near
        .iter()
        .map(|other| axes.transpose() * *other / reach)
        .map(|at| ([1.0, at.y, at.z, at.y * at.y, at.y * at.z, at.z * at.z], at.x, 1.0));
    let quadric = linear(rows.clone(), 1e-9).unwrap_or_default();
    let squares: f64 =
        rows.map(|(row, height, _)| (row.iter().zip(quadric).map(|(a, b)| a * b).sum::<f64>() - height).powi(2)).sum();
    (axes.x_axis, reach * (squares / (near.len().max(7) - 6) as f64).sqrt())
}

/// The frame in which fits work: about the origin, and about 1 from it.
pub(super) struct Sample {
    pub centre: DVec3,
    pub radius: f64,
    /// Without the strays.
    pub points: Vec<DVec3>,
    pub normals: Vec<DVec3>,
    /// Where each is in the scan.
    pub places: Vec<usize>,
    /// The principal axes, thinnest first, and the spread along each.
    pub axes: DMat3,
    pub spreads: DVec3,
    /// The standard deviation of the readings about the surface.
    pub noise: f64,
    /// Of the surface that the points cover.
    pub area: f64,
}

impl Sample {
    pub fn new(read: &[DVec3]) -> Result<Self, Error> {
        if read.len() < FEWEST {
            return Err(Error::input(format!("{} points are too few: a fit needs at least {FEWEST}", read.len())));
        }
        let places: Vec<usize> = spread_over(read.len(), MOST).collect();
        let centre = DVec3::from(
            [0, 1, 2].map(|axis| median(&mut places.iter().map(|&place| read[place][axis]).collect::<Vec<_>>())),
        );
        let radius = median(&mut places.iter().map(|&place| read[place].distance(centre)).collect::<Vec<_>>());
        if radius <= 1e-9 * centre.length().max(1e-20) {
            return Err(Error::input("most of the points are one and the same"));
        }
        let own = |point: DVec3| (point - centre) / radius;
        let tree = RTree::bulk_load(places.iter().map(|&place| own(read[place]).to_array()).collect());
        let survey = |&place: &usize| {
            let point = own(read[place]);
            let near: Vec<DVec3> = tree
                .nearest_neighbor_iter(point.to_array())
                .take(NEIGHBOURS)
                .map(|&other| DVec3::from(other) - point)
                .collect();
            let (normal, noise) = patch(&near);
            (place, normal, near[near.len() - 1].length(), noise)
        };
        let mut kept: Vec<_> = places.par_iter().map(survey).collect();
        let usual = median(&mut kept.iter().map(|point| point.2).collect::<Vec<_>>());
        // A value that stands for no reading, such as 0 or -9999, is its own nearest neighbour many times over.
        kept.retain(|point| point.2 <= STRAY * usual && point.2 > 0.0);
        if kept.len() < FEWEST / 2 {
            return Err(Error::input("most of the points are the same few"));
        }
        let points: Vec<DVec3> = kept.iter().map(|point| own(read[point.0])).collect();
        let mean = points.iter().sum::<DVec3>() / points.len() as f64;
        let (axes, squares) = principal(points.iter().map(|point| point - mean));
        let spreads = (squares / points.len() as f64).map(f64::sqrt);
        if spreads.y < 2e-3 * spreads.z {
            return Err(Error::input("the points lie on a line, and so make no surface"));
        }
        let (noise, area) = (
            median(&mut kept.iter().map(|point| point.3).collect::<Vec<_>>()),
            points.len() as f64 * std::f64::consts::PI * usual * usual / NEIGHBOURS as f64,
        );
        // Between the two sides of a thin wall the sample sees noise, where the whole scan's closer neighbours see none.
        let closer = |&(place, ..): &(usize, DVec3, f64, f64)| {
            let mut near: Vec<DVec3> = read
                .iter()
                .map(|point| (point - read[place]) / radius)
                .filter(|offset| offset.length_squared() <= (STRAY * usual).powi(2))
                .collect();
            near.sort_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
            patch(&near[..near.len().min(CLOSER)]).1
        };
        let noise = if read.len() > MOST {
            noise.min(2.5 * median(&mut kept.par_iter().take(60).map(closer).collect::<Vec<_>>()))
        } else {
            noise
        };
        Ok(Self {
            centre,
            radius,
            points,
            normals: kept.iter().map(|point| point.1).collect(),
            places: kept.iter().map(|point| point.0).collect(),
            axes,
            spreads,
            noise,
            area,
        })
    }

    pub fn is_flat(&self) -> bool {
        self.spreads.x < (1.5 * self.noise).clamp(2e-3 * self.spreads.z, 0.05 * self.spreads.y + 2e-3 * self.spreads.z)
    }

    /// The least and the greatest corner of the points, along some axes.
    pub fn bounds(&self, axes: DMat3, spared: f64) -> [DVec3; 2] {
        [spared, 1.0 - spared].map(|share| {
            DVec3::from([0, 1, 2].map(|axis| {
                super::solver::quantile(
                    &mut self.points.iter().map(|point| point.dot(axes.col(axis))).collect::<Vec<_>>(),
                    share,
                )
            }))
        })
    }

    /// From a frame among its points to one among the scan's. Lengths in that are to be multiplied by the radius.
    pub fn placement(&self, axes: DMat3, origin: DVec3) -> glam::DAffine3 {
        glam::DAffine3::from_mat3_translation(axes, self.centre + origin * self.radius)
    }
}

/// A rotation whose z is a direction.
pub(super) fn frame_along(direction: DVec3) -> DMat3 {
    let x = direction.any_orthonormal_vector();
    DMat3::from_cols(x, direction.cross(x), direction)
}
