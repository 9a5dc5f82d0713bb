//! How far points are from a mesh.

use glam::DVec3;
use rstar::{AABB, ParentNode, PointDistance, RTree, RTreeNode, RTreeObject};

use super::Mesh;

pub(crate) struct Triangle {
    pub corners: [DVec3; 3],
    /// Its place in the mesh.
    pub index: usize,
}

impl Triangle {
    pub fn distance_squared(&self, point: DVec3) -> f64 {
        let [a, b, c] = self.corners.map(|corner| corner - point);
        let normal = (b - a).cross(c - a);
        let sides = [(a, b), (b, c), (c, a)];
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

impl RTreeObject for Triangle {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let [a, b, c] = self.corners;
        AABB::from_corners(a.min(b).min(c).into(), a.max(b).max(c).into())
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        self.distance_squared(DVec3::from(*point))
    }
}

pub(crate) struct Ruler(RTree<Triangle>);

impl Ruler {
    pub fn new(mesh: &Mesh) -> Self {
        let triangle = |index: usize| Triangle { corners: mesh.corners(index), index };
        Self::of_triangles((0..mesh.triangles.len()).map(triangle).collect())
    }

    pub fn of_triangles(triangles: Vec<Triangle>) -> Self {
        Self(RTree::bulk_load(triangles))
    }

    /// `None` only for a point that is not finite.
    pub fn nearest(&self, point: DVec3) -> Option<&Triangle> {
        self.0.nearest_neighbor(point.to_array())
    }

    /// The nearest triangle, if one is within `reach`. With a short reach this is several times as quick as `nearest`.
    pub fn nearest_within(&self, point: DVec3, reach: f64) -> Option<&Triangle> {
        let mut best = (reach * reach, None);
        descend(self.0.root(), point, &mut best);
        best.1
    }

    #[cfg(feature = "fit")]
    pub fn distances(&self, points: &[DVec3]) -> Vec<f64> {
        use rayon::prelude::*;
        let distance =
            |&point: &DVec3| self.nearest(point).map_or(f64::INFINITY, |own| own.distance_squared(point).sqrt());
        points.par_iter().map(distance).collect()
    }
}

/// `best` is the square of the least distance so far, and its triangle.
fn descend<'a>(node: &'a ParentNode<Triangle>, point: DVec3, best: &mut (f64, Option<&'a Triangle>)) {
    for child in node.children() {
        let bounds = child.envelope();
        if point.distance_squared(point.max(bounds.lower().into()).min(bounds.upper().into())) > best.0 {
            continue;
        }
        match child {
            RTreeNode::Parent(inner) => descend(inner, point, best),
            RTreeNode::Leaf(triangle) => {
                let square = triangle.distance_squared(point);
                if square < best.0 {
                    *best = (square, Some(triangle));
                }
            }
        }
    }
}
