//! The primitives with flat faces.

use glam::{DVec3, DVec4};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

use super::loft::Skin;

const ARB_FACES: [[u32; 4]; 6] = [[3, 2, 1, 0], [4, 5, 6, 7], [4, 7, 3, 0], [2, 6, 5, 1], [1, 5, 4, 0], [7, 6, 2, 3]];
/// BRL-CAD takes an ARB's corners within this many millimetres for one.
const SAME_CORNER: f64 = 0.0005;

/// A face that is not quite flat is folded outwards, as the convex hull would be. A concave ARB stays concave.
pub(super) fn arb(corners: &[DVec3; 8]) -> Skin {
    let twin = |corner: u32| {
        (0..corner).find(|&other| corners[other as usize].distance(corners[corner as usize]) < SAME_CORNER)
    };
    let faces = ARB_FACES.map(|face| face.map(|corner| twin(corner).unwrap_or(corner)));
    let at = |corner: u32| corners[corner as usize] - corners[0];
    let splits = |[a, b, c, d]: [u32; 4]| [[[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]];
    let volume = |split: &[[u32; 3]; 2]| split.iter().map(|&[a, b, c]| at(a).dot(at(b).cross(at(c)))).sum::<f64>();
    let handedness = faces.iter().flat_map(|&face| splits(face)).map(|split| volume(&split)).sum::<f64>().signum();
    let best = |face: [u32; 4]| {
        let folds_over = |split: &[[u32; 3]; 2]| {
            let [first, second] = split.map(|[a, b, c]| (at(b) - at(a)).cross(at(c) - at(a)));
            first.dot(second) < 0.0
        };
        let [first, second] = splits(face);
        match (folds_over(&first), folds_over(&second)) {
            (false, true) => first,
            (true, false) => second,
            _ if handedness * (volume(&first) - volume(&second)) >= 0.0 => first,
            _ => second,
        }
    };
    Skin { points: corners.to_vec(), triangles: faces.into_iter().flat_map(best).collect() }
}

/// The corners of what lies inside all planes, or `None` if that is unbounded. Each plane's own face is a huge
/// square cut down by all the others.
pub(super) fn corners_of_planes(planes: &[DVec4]) -> Option<Vec<DVec3>> {
    let huge = 1e4 * planes.iter().map(|plane| plane.w.abs()).fold(1e-9, f64::max);
    let mut corners = Vec::new();
    for own in planes {
        let (foot, (u, v)) = (own.truncate() * own.w, own.truncate().any_orthonormal_pair());
        let mut face: Vec<DVec3> = [u + v, v - u, -u - v, u - v].map(|corner| foot + corner * huge).into();
        for plane in planes {
            // The slack keeps a face from being cut by its own plane, or by a repeat of it.
            let excess = |point: DVec3| plane.truncate().dot(point) - plane.w;
            if face.iter().all(|&point| excess(point) <= 1e-13 * huge) {
                continue;
            }
            let sides = face.iter().zip(face.iter().cycle().skip(1));
            let kept = sides.flat_map(|(&a, &b)| {
                let crossing =
                    ((excess(a) > 0.0) != (excess(b) > 0.0)).then(|| a.lerp(b, excess(a) / (excess(a) - excess(b))));
                (excess(a) <= 0.0).then_some(a).into_iter().chain(crossing)
            });
            face = kept.collect();
        }
        corners.extend(face);
    }
    (!planes.is_empty() && corners.iter().all(|corner| corner.length() < huge / 2.0)).then_some(corners)
}

pub(super) fn hull(points: &[DVec3]) -> Skin {
    let hull = Manifold::hull(&points.iter().map(|p| Vec3::new(p.x, p.y, p.z)).collect::<Vec<_>>()).get_mesh_gl64(-1);
    Skin {
        points: hull.vert_properties.as_chunks::<3>().0.iter().map(|&point| point.into()).collect(),
        triangles: hull
            .tri_verts
            .as_chunks::<3>()
            .0
            .iter()
            .map(|triangle| triangle.map(|corner| corner as u32))
            .collect(),
    }
}

/// A box on the inner side of a plane that covers all of it within `reach` of `centre`.
pub(super) fn half_space(plane: DVec4, centre: DVec3, reach: f64) -> Skin {
    let (normal, (u, v)) = (plane.truncate(), plane.truncate().any_orthonormal_pair());
    let top = (plane.w - normal.dot(centre)).min(reach);
    if top <= -reach {
        return Skin::default();
    }
    let square = [u + v, v - u, -u - v, u - v];
    arb(&std::array::from_fn(|corner| {
        centre + square[corner % 4] * reach + normal * if corner < 4 { -reach } else { top }
    }))
}
