//! Merges neighbouring triangles that lie in one plane.

use glam::DVec3;

use super::Mesh;
use super::adjacency::Adjacency;
use super::groups::Groups;
use crate::support::sort::SortByNumber;

pub(crate) struct Faces {
    /// The face of each triangle. Faces are numbered in the order of their first triangles.
    pub of_triangle: Vec<u32>,
    /// Whether each triangle is wound against its face's normal.
    pub against: Vec<bool>,
    pub normals: Vec<DVec3>,
    pub triangles: Groups,
}

impl Faces {
    /// Grows each face from its largest triangle. Joining is judged by distance from the face's plane, not by angle:
    /// a sliver's normal means nothing, and small angles would add up along a gentle curve.
    pub fn new(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let tolerance = mesh.tolerance * mesh.diagonal();
        let count = mesh.triangles.len();
        let areas: Vec<f64> = (0..count).map(|triangle| mesh.area_vector(triangle).length()).collect();
        let mut seeds: Vec<usize> = (0..count).collect();
        seeds.sort_falling(|&seed| areas[seed]);

        let (mut of_triangle, mut against, mut normals) = (vec![u32::MAX; count], vec![false; count], Vec::new());
        let mut members = Vec::new();
        for seed in seeds {
            if of_triangle[seed] != u32::MAX {
                continue;
            }
            let origin = mesh.corners(seed).iter().sum::<DVec3>() / 3.0;
            let mut area_vector = mesh.area_vector(seed);
            of_triangle[seed] = normals.len() as u32;
            members.clear();
            members.push(seed);
            let mut grown = 0;
            while let Some(&triangle) = members.get(grown) {
                grown += 1;
                for side in (0..3).map(|k| 3 * triangle as u32 + k) {
                    let Some(mate) = adjacency.mate(side) else { continue };
                    let (other, Some(normal)) = (mate as usize / 3, area_vector.try_normalize()) else { continue };
                    if of_triangle[other] != u32::MAX {
                        continue;
                    }
                    let turned = against[triangle] != adjacency.clash(side, mate);
                    let added = mesh.area_vector(other) * if turned { -1.0 } else { 1.0 };
                    let [a, b, c] = mesh.corners(other);
                    let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
                    let folds_back = added.dot(normal) < -tolerance * longest;
                    if !folds_back && [a, b, c].iter().all(|corner| (corner - origin).dot(normal).abs() <= tolerance) {
                        (of_triangle[other], against[other]) = (normals.len() as u32, turned);
                        area_vector += added;
                        members.push(other);
                    }
                }
            }
            normals.push(area_vector.normalize_or_zero());
        }

        // The order of equal areas hangs on rounding, and the numbering must not.
        let (mut numbers, mut ordered) = (vec![u32::MAX; normals.len()], Vec::new());
        for face in &mut of_triangle {
            if numbers[*face as usize] == u32::MAX {
                numbers[*face as usize] = ordered.len() as u32;
                ordered.push(normals[*face as usize]);
            }
            *face = numbers[*face as usize];
        }
        let triangles = Groups::new(ordered.len(), of_triangle.iter().copied().zip(0..));
        Self { of_triangle, against, normals: ordered, triangles }
    }

    /// The greatest thickness of any face, as a share of the diagonal.
    pub fn thickness(&self, mesh: &Mesh) -> f64 {
        let of_face = |(triangles, normal): (&[u32], &DVec3)| {
            let origin = mesh.corners(triangles[0] as usize)[0];
            let heights = triangles
                .iter()
                .flat_map(|&triangle| mesh.corners(triangle as usize))
                .map(|corner| (corner - origin).dot(*normal));
            let (low, high) =
                heights.fold((0.0, 0.0), |(low, high): (f64, f64), height| (low.min(height), high.max(height)));
            high - low
        };
        (self.triangles.iter().zip(&self.normals).map(of_face).fold(0.0, f64::max) / mesh.diagonal())
            .min(2.0 * mesh.tolerance)
    }

    pub fn of_side(&self, side: u32) -> u32 {
        self.of_triangle[side as usize / 3]
    }

    /// Whether a side has its own face on both hands.
    pub fn is_interior(&self, adjacency: &Adjacency, side: u32) -> bool {
        adjacency.mate(side).is_some_and(|mate| self.of_side(mate) == self.of_side(side))
    }

    /// A side's ends, in the order that has its face on the left.
    pub fn wound(&self, adjacency: &Adjacency, side: u32) -> [u32; 2] {
        let [from, to] = adjacency.ends(side);
        if self.against[side as usize / 3] { [to, from] } else { [from, to] }
    }
}
