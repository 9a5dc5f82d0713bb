//! A mesh of ten times the triangles.

use aspect_store::{Error, Mesh};
use glam::DVec3;

/// Cuts each triangle into nine, and the middle of every other into three more. The whole is then bent by a smooth
/// wave, so that the new triangles are real detail and do not merge back into the old faces.
pub fn tenfold(mesh: &Mesh) -> Result<Mesh, Error> {
    let (points, diagonal): (Vec<DVec3>, f64) = (mesh.vertices().map(DVec3::from).collect(), mesh.diagonal());
    let mut corners: Vec<DVec3> = Vec::new();
    for (index, triangle) in mesh.triangles().iter().enumerate() {
        let [a, b, c] = triangle.map(|vertex| points[vertex as usize]);
        let at = |i: u8, j: u8| (a * f64::from(3 - i - j) + b * f64::from(i) + c * f64::from(j)) / 3.0;
        for (i, j) in (0..3).flat_map(|i| (0..3 - i).map(move |j| (i, j))) {
            corners.extend([at(i, j), at(i + 1, j), at(i, j + 1)]);
            let [p, q, r] = if i + j < 2 { [at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)] } else { continue };
            let middle = (p + q + r) / 3.0;
            corners.extend(if (i, j, index % 2) == (0, 0, 0) {
                vec![p, q, middle, q, r, middle, r, p, middle]
            } else {
                vec![p, q, r]
            });
        }
    }
    let bent = |p: &DVec3| {
        (p + DVec3::new(p.y + p.z, p.z + p.x, p.x + p.y).map(|t| (20.0 * t / diagonal).sin()) * 0.002 * diagonal)
            .to_array()
    };
    let triangles: Vec<[u32; 3]> =
        (0..corners.len() as u32 / 3).map(|triangle| [0, 1, 2].map(|corner| 3 * triangle + corner)).collect();
    Mesh::new(&corners.iter().map(bent).collect::<Vec<_>>(), &triangles)
}
