//! Merged faces as polygons.

use glam::DVec3;
use manifold_rust::linalg::Vec2;
use rustc_hash::FxHashMap;

use super::adjacency::Adjacency;
use super::faces::Faces;
use super::orient::orient;
use super::{Mesh, edges};

/// A simple polygon, counter-clockwise from outside.
pub(crate) struct Polygon {
    pub corners: Vec<u32>,
    pub part: u32,
}

impl Mesh {
    /// Each merged face as one polygon; or as few triangles as may be, if it has holes or `triangles_only` is set.
    pub(crate) fn polygons(&self, triangles_only: bool) -> Vec<Polygon> {
        let mesh = Self { triangles: orient(self).triangles, ..self.clone() };
        let adjacency = Adjacency::new(&mesh.triangles);
        let faces = Faces::new(&mesh, &adjacency);
        let mut is_corner = vec![false; mesh.vertices.len()];
        edges::find(&mesh, &adjacency, &faces)
            .iter()
            .flat_map(|edge| edge.ends)
            .for_each(|end| is_corner[end as usize] = true);

        let mut polygons = Vec::new();
        for (triangles, &normal) in faces.triangles.iter().zip(&faces.normals) {
            let part = mesh.parts[triangles[0] as usize];
            let sides = triangles.iter().flat_map(|triangle| (0..3).map(move |k| 3 * triangle + k));
            let border =
                sides.filter(|&side| !faces.is_interior(&adjacency, side)).map(|side| faces.wound(&adjacency, side));
            let (mut loops, is_simple) = trace(border.collect());
            loops.iter_mut().for_each(|corners| corners.retain(|&vertex| is_corner[vertex as usize]));
            loops.retain(|corners| corners.len() >= 3);
            if loops.len() == 1 && is_simple && !triangles_only {
                polygons.extend(loops.pop().map(|corners| Polygon { corners, part }));
                continue;
            }
            let own: Vec<[u32; 3]> = triangles.iter().map(|&triangle| mesh.triangles[triangle as usize]).collect();
            let area = |triangles: &[[u32; 3]]| -> f64 {
                triangles
                    .iter()
                    .map(|t| t.map(|v| mesh.vertices[v as usize]))
                    .map(|[a, b, c]| (b - a).cross(c - a).length())
                    .sum()
            };
            let fewer = (own.len() > 2).then(|| fill(&mesh.vertices, &loops, normal));
            // Loops that touch themselves can defeat a triangulator; the face's own triangles are always right.
            let fewer = fewer.filter(|fewer| (area(fewer) - area(&own)).abs() <= 1e-4 * area(&own));
            polygons.extend(fewer.unwrap_or(own).into_iter().map(|corners| Polygon { corners: corners.into(), part }));
        }
        polygons
    }

    /// The same surface without the vertices that lie inside a face or along an edge.
    pub(crate) fn with_fewest_triangles(self) -> Self {
        let (triangles, parts) =
            self.polygons(true).iter().map(|p| ([p.corners[0], p.corners[1], p.corners[2]], p.part)).unzip();
        Self { triangles, parts, ..self.clone() }.filtered(|_| true).unwrap_or(self)
    }
}

/// Joins directed sides into loops, and says whether no vertex is passed twice.
fn trace(sides: Vec<[u32; 2]>) -> (Vec<Vec<u32>>, bool) {
    let mut leaving: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    sides.iter().for_each(|&[from, to]| leaving.entry(from).or_default().push(to));
    let (is_simple, mut loops) = (leaving.len() == sides.len(), Vec::new());
    for &[start, _] in &sides {
        let (mut corners, mut at) = (Vec::new(), start);
        while let Some(next) = leaving.get_mut(&at).and_then(Vec::pop) {
            corners.push(at);
            at = next;
        }
        loops.extend((!corners.is_empty()).then_some(corners));
    }
    (loops, is_simple)
}

/// The triangles of a face whose loops run counter-clockwise about `normal`, and its holes the other way.
pub(crate) fn fill(vertices: &[DVec3], loops: &[Vec<u32>], normal: DVec3) -> Vec<[u32; 3]> {
    let corners = loops.concat();
    let Some(&origin) = corners.first().filter(|_| normal != DVec3::ZERO) else { return Vec::new() };
    let u = normal.any_orthonormal_vector();
    let flat = |&vertex: &u32| {
        let offset = vertices[vertex as usize] - vertices[origin as usize];
        Vec2::new(offset.dot(u), offset.dot(normal.cross(u)))
    };
    let triangles = manifold_rust::polygon::triangulate(
        &loops.iter().map(|ring| ring.iter().map(flat).collect()).collect(),
        -1.0,
        false,
    );
    triangles
        .iter()
        .map(|triangle| [triangle.x, triangle.y, triangle.z].map(|corner| corners[corner as usize]))
        .collect()
}
