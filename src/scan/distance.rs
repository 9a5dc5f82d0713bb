//! How far points are from a mesh.

use glam::DVec3;
use rayon::prelude::*;
use rstar::{AABB, PointDistance, RTree, RTreeObject};

use crate::model::Mesh;

struct Triangle([DVec3; 3]);

impl RTreeObject for Triangle {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let [a, b, c] = self.0;
        AABB::from_corners(a.min(b).min(c).into(), a.max(b).max(c).into())
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        let [a, b, c] = self.0.map(|corner| corner - DVec3::from(*point));
        let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
        if sides.iter().all(|(from, to)| from.cross(*to).dot(normal) > 0.0) {
            return a.dot(normal).powi(2) / normal.length_squared();
        }
        let square = |(from, to): (DVec3, DVec3)| {
            from.lerp(to, (from.dot(from - to) / from.distance_squared(to).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0))
                .length_squared()
        };
        sides.map(square).into_iter().fold(f64::INFINITY, f64::min)
    }
}

pub(super) struct Ruler(RTree<Triangle>);

impl Ruler {
    pub fn new(mesh: &Mesh) -> Self {
        Self(RTree::bulk_load((0..mesh.triangles.len()).map(|triangle| Triangle(mesh.corners(triangle))).collect()))
    }

    pub fn distances(&self, points: &[DVec3]) -> Vec<f64> {
        let distance = |point: [f64; 3]| {
            self.0.nearest_neighbor(point).map_or(f64::INFINITY, |triangle| triangle.distance_2(&point).sqrt())
        };
        points.par_iter().map(|point| distance(point.to_array())).collect()
    }
}
