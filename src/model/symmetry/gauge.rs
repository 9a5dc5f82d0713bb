//! Whether a rotation takes a model's surface on to itself.
//!
//! A drawn part must fit itself everywhere: one small tab is what tells its poses apart, and so is no error. A scan of a
//! symmetric thing fits nowhere exactly, but is off by a little all over. So a rotation is *exact* if every turned point
//! is close to the surface, and *near* if all are fairly close and the worst is not out of step with the rest.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::model::Model;
use crate::model::distance::{Ruler, Triangle};
use crate::runtime::view::ids::VertexId;
use crate::support::sequence;
use crate::support::sort::SortByNumber;

/// Points spread by area, and vertices, which stand for small parts.
const SAMPLES: usize = 600;
const VERTICES: usize = 2000;
const TIPS: usize = 100;
/// As a share of the model's radius about the axis: the worst distance of an exact rotation, and the root mean square of
/// a near one.
const EXACT: f64 = 0.01;
const NEAR_FOR_RADIUS: f64 = 0.055;
/// In diagonals: the root mean square of a near rotation, and its worst distance.
const NEAR: f64 = 0.011;
const NEAR_WORST: f64 = 0.065;
/// A near rotation's worst distance is under so many times that within which a share of the surface lies.
const OUT_OF_STEP: [(f64, f64); 2] = [(0.25, 60.0), (0.9, 8.0)];
const SETTLING_ROUNDS: usize = 10;

/// Points are in diagonals from the centroid of the surface, which every symmetry leaves in place.
pub(super) struct Gauge {
    pub centroid: DVec3,
    /// The second moments of the surface.
    pub moments: DMat3,
    pub vertices: Vec<DVec3>,
    samples: Vec<DVec3>,
    /// The furthest vertex in each of some directions, and then some of all.
    corners: Vec<DVec3>,
    ruler: Ruler,
}

impl Gauge {
    /// `None` for a model with no area.
    pub fn new(model: &Model) -> Option<Self> {
        let place = |vertex: VertexId| model.vertex(vertex).as_dvec3() / f64::from(model.frame.diagonal);
        let halves = model.plates.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]);
        let area = |[a, b, c]: &[DVec3; 3]| (b - a).cross(c - a).length();
        let mut triangles: Vec<[DVec3; 3]> = halves.map(|half| half.map(place)).filter(|own| area(own) > 0.0).collect();
        let total = Some(triangles.iter().map(area).sum::<f64>()).filter(|&total| total > 0.0)?;
        let centroid = triangles.iter().map(|own| own.iter().sum::<DVec3>() * area(own)).sum::<DVec3>() / (3.0 * total);
        triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner -= centroid);

        let moment =
            |own @ &[a, b, c]: &[DVec3; 3]| (square(a) + square(b) + square(c) + square(a + b + c)) * area(own);
        let moments = triangles.iter().map(moment).sum::<DMat3>() / (12.0 * total);

        let mut samples = Vec::new();
        let mut passed = 0.0;
        for own @ &[a, b, c] in &triangles {
            passed += area(own);
            while (samples.len() as f64 + 0.5) * total < passed * SAMPLES as f64 {
                let [across, along] = sequence::square(samples.len());
                samples.push(a.lerp(b.lerp(c, across), along.sqrt()));
            }
        }
        let vertices: Vec<DVec3> = VertexId::all(model.vertices.len()).map(|vertex| place(vertex) - centroid).collect();
        let tip = |way: DVec3| vertices.iter().copied().max_by(|a, b| a.dot(way).total_cmp(&b.dot(way)));
        let mut corners: Vec<DVec3> = (0..TIPS).map(sequence::sphere).filter_map(tip).collect();
        corners.extend(vertices.iter().step_by(vertices.len().div_ceil(VERTICES)));
        let triangles = triangles.into_iter().enumerate().map(|(index, corners)| Triangle { corners, index });
        Some(Self { centroid, moments, vertices, samples, corners, ruler: Ruler::of_triangles(triangles.collect()) })
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.ruler.nearest(point).map_or(f64::INFINITY, |nearest| nearest.distance_squared(point).sqrt())
    }

    fn radius(&self, rotation: DQuat) -> f64 {
        let axis = rotation.xyz().normalize_or(DVec3::Z);
        self.corners.iter().take(TIPS).map(|corner| corner.cross(axis).length()).fold(0.0, f64::max)
    }

    /// The worst distance, if the rotation is exact.
    pub fn exact(&self, rotation: DQuat) -> Option<f64> {
        let most = EXACT * self.radius(rotation);
        self.corners.iter().chain(&self.samples).try_fold(0.0, |worst: f64, &point| {
            let point = rotation * point;
            Some(worst.max(self.ruler.nearest_within(point, most)?.distance_squared(point).sqrt()))
        })
    }

    /// The worst distance, if the rotation is exact or near.
    pub fn near(&self, rotation: DQuat) -> Option<f64> {
        let radius = self.radius(rotation);
        let mut left = NEAR.min(NEAR_FOR_RADIUS * radius).powi(2) * self.samples.len() as f64;
        for &sample in &self.samples {
            left -= Some(self.distance(rotation * sample).powi(2)).filter(|&square| square < left)?;
        }
        let worst = self.worst(DAffine3::from_quat(rotation))?;
        if worst < EXACT * radius {
            return Some(worst);
        }
        // A small part moves the centroid and the axes a little, which would pass for a scan's noise.
        let settled = self.settle(DAffine3::from_quat(rotation));
        let distances = self.sorted_distances(settled);
        let most = OUT_OF_STEP.map(|(share, factor)| factor * distances[(share * distances.len() as f64) as usize]);
        (self.worst(settled)? < most[0].min(most[1])).then_some(worst)
    }

    /// `None` if it is too far for any rotation to be near.
    fn worst(&self, motion: DAffine3) -> Option<f64> {
        let mut distances =
            self.corners.iter().chain(&self.samples).map(|&point| self.distance(motion.transform_point3(point)));
        distances.try_fold(0.0, |worst: f64, distance| (distance < NEAR_WORST).then_some(worst.max(distance)))
    }

    fn sorted_distances(&self, motion: DAffine3) -> Vec<f64> {
        let mut distances: Vec<f64> =
            self.samples.iter().map(|&point| self.distance(motion.transform_point3(point))).collect();
        distances.sort_rising(|&number| number);
        distances
    }

    /// Moves the samples on to the planes of their nearest triangles, by shifts and turns in turn. Those that are far off
    /// count for little.
    fn settle(&self, mut motion: DAffine3) -> DAffine3 {
        for round in 0..SETTLING_ROUNDS {
            let is_shift = round % 2 == 0;
            let usual = self.sorted_distances(motion)[self.samples.len() * 3 / 4] + 1e-9;
            // It holds what the surface leaves free, as a turn about a round model's axis.
            let mut squares = DMat3::IDENTITY * 1e-4 * self.samples.len() as f64;
            let mut sum = DVec3::ZERO;
            for point in self.samples.iter().map(|&sample| motion.transform_point3(sample)) {
                let Some(&Triangle { corners: [a, b, c], .. }) = self.ruler.nearest(point) else { continue };
                let normal = (b - a).cross(c - a).normalize_or_zero();
                let gap = normal.dot(a - point);
                let slope = if is_shift { normal } else { point.cross(normal) };
                let weight = 1.0 / (1.0 + gap * gap / (usual * usual));
                squares += square(slope) * weight;
                sum += slope * gap * weight;
            }
            let step = squares.inverse() * sum;
            let step = if is_shift {
                DAffine3::from_translation(step)
            } else {
                DAffine3::from_quat(DQuat::from_scaled_axis(step))
            };
            motion = step * motion;
        }
        motion
    }
}

fn square(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}
