//! Pairs the triangles of each face into convex quadrilaterals, which halves the work of all clipping.

use super::Mesh;
use super::adjacency::Adjacency;
use super::faces::Faces;
use crate::support::sort::SortByNumber;

/// The corners of each plate and its face, in order of face. A triangle repeats its last corner.
pub(crate) fn find(mesh: &Mesh, adjacency: &Adjacency, faces: &Faces) -> (Vec<[u32; 4]>, Vec<u32>) {
    let at = |vertex: u32| mesh.vertices[vertex as usize];
    let quad = |side: u32| {
        let mate = adjacency.mate(side).filter(|_| faces.is_interior(adjacency, side))?;
        let [from, to] = faces.wound(adjacency, side);
        let corners = [from, adjacency.apex(mate), to, adjacency.apex(side)];
        let normal = faces.normals[faces.of_side(side) as usize];
        let turns_left = |k: usize| {
            let [a, b, c] = [k, k + 1, k + 2].map(|k| at(corners[k % 4]));
            (b - a).cross(c - b).dot(normal) >= 0.0
        };
        (0..4).all(turns_left).then_some((mate as usize / 3, corners))
    };
    let length = |side: u32| at(adjacency.ends(side)[0]).distance_squared(at(adjacency.ends(side)[1]));

    let (mut plates, mut plate_faces) = (Vec::new(), Vec::new());
    let (mut paired, mut face) = (vec![false; mesh.triangles.len()], 0);
    for triangles in faces.triangles.iter() {
        let mut sides: Vec<u32> = triangles.iter().flat_map(|triangle| (0..3).map(move |k| 3 * triangle + k)).collect();
        // The longest sides are the diagonals.
        sides.sort_falling(|&side| length(side));
        for side in sides {
            if let Some((other, corners)) =
                quad(side).filter(|(other, _)| !paired[*other] && !paired[side as usize / 3])
            {
                (paired[other], paired[side as usize / 3]) = (true, true);
                plates.push(corners);
            }
        }
        for triangle in triangles.iter().map(|&triangle| triangle as usize) {
            if !paired[triangle] && mesh.area_vector(triangle).length_squared() > 0.0 {
                let [a, b, c] = mesh.triangles[triangle];
                plates.push([a, b, c, c]);
            }
        }
        if plates.len() > plate_faces.len() {
            plate_faces.resize(plates.len(), face);
            face += 1;
        }
    }
    (plates, plate_faces)
}
