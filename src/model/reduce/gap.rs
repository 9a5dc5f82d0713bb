//! Proves that a whole triangle is near a mesh, or finds a point of it that is not.
//!
//! The distance to one triangle is a convex function, so over a convex piece it is greatest at a corner. A piece whose
//! corners are all near one triangle of the mesh is therefore near the mesh everywhere. Any other piece is cut, along a
//! side of the triangle under its middle, and its parts are tried in turn. No point is left to sampling.

use glam::DVec3;

use crate::model::distance::{Ruler, Triangle};

/// A point this share of the limit away is too far. The slack from there to the limit is what ends the cutting.
const TOO_FAR: f64 = 0.9;
/// Cuts run this share of the limit outside a triangle's side, so that no sliver is left between two triangles.
const MARGIN: f64 = 0.25;

/// The corners of a convex polygon.
type Piece = Vec<DVec3>;

/// A point of a triangle that is too far from a mesh. `None` proves that all of it is within `limit`.
pub(super) fn find(triangle: [DVec3; 3], mesh: &Ruler, limit: f64) -> Option<DVec3> {
    let mut pieces: Vec<Piece> = vec![triangle.into()];
    while let Some(piece) = pieces.pop() {
        let middle = piece.iter().sum::<DVec3>() / piece.len() as f64;
        let Some(under) = mesh.nearest_within(middle, TOO_FAR * limit) else { return Some(middle) };
        if piece.iter().all(|&corner| under.distance_squared(corner) <= limit * limit) {
            continue;
        }
        let (origin, normal) = side_across(&piece, under, MARGIN * limit).unwrap_or_else(|| halving(&piece, middle));
        pieces.extend(
            [normal, -normal].map(|normal| clipped(&piece, origin, normal)).into_iter().filter(|part| !part.is_empty()),
        );
    }
    None
}

/// The plane beside a side of `under` that cuts the most off a piece, if any cuts it well: a point and a normal.
fn side_across(piece: &[DVec3], under: &Triangle, margin: f64) -> Option<(DVec3, DVec3)> {
    let [a, b, c] = under.corners;
    let up = (b - a).cross(c - a);
    let cut = |(from, to): (DVec3, DVec3)| {
        let outward = (to - from).cross(up).try_normalize()?;
        let origin = from + outward * margin;
        let heights = piece.iter().map(|corner| (corner - origin).dot(outward));
        let beyond = heights.clone().fold(f64::MIN, f64::max);
        let behind = -heights.fold(f64::MAX, f64::min);
        (beyond.min(behind) > margin / 2.0).then_some((beyond, (origin, outward)))
    };
    [(a, b), (b, c), (c, a)].into_iter().filter_map(cut).max_by(|x, y| x.0.total_cmp(&y.0)).map(|(_, plane)| plane)
}

/// The plane across the middle of a piece's length.
fn halving(piece: &[DVec3], middle: DVec3) -> (DVec3, DVec3) {
    let furthest = |from: DVec3| {
        let by_distance = |a: &DVec3, b: &DVec3| a.distance_squared(from).total_cmp(&b.distance_squared(from));
        piece.iter().copied().max_by(by_distance).unwrap_or(from)
    };
    let end = furthest(middle);
    let other = furthest(end);
    (end.midpoint(other), end - other)
}

/// The part of a piece on the side of a plane that its normal points to.
fn clipped(piece: &[DVec3], origin: DVec3, normal: DVec3) -> Piece {
    let mut part = Piece::with_capacity(piece.len() + 1);
    for (&from, &to) in piece.iter().zip(piece.iter().cycle().skip(1)) {
        let [start, end] = [from, to].map(|corner| (corner - origin).dot(normal));
        part.extend((start >= 0.0).then_some(from));
        part.extend((start * end < 0.0).then(|| from.lerp(to, start / (start - end))));
    }
    part
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Mesh;

    /// A square sheet of 40 × 40 cells, without the one at a place.
    fn sheet(hole: Option<[u32; 2]>) -> Ruler {
        let vertices: Vec<[f64; 3]> = (0..41 * 41).map(|at| [f64::from(at % 41), f64::from(at / 41), 0.0]).collect();
        let cells = (0..40 * 40).map(|at| [at % 40, at / 40]).filter(|&cell| Some(cell) != hole);
        let corners = cells.map(|[x, y]| 41 * y + x).flat_map(|at| [[at, at + 1, at + 42], [at, at + 42, at + 41]]);
        Ruler::new(&Mesh::new(&vertices, &corners.collect::<Vec<_>>()).unwrap())
    }

    #[test]
    fn a_small_hole_under_a_large_triangle_is_found() {
        let triangle = [DVec3::new(0.0, 0.0, 0.2), DVec3::new(40.0, 0.0, 0.2), DVec3::new(0.0, 40.0, 0.2)];
        assert_eq!(find(triangle, &sheet(None), 0.3), None);
        assert!(find(triangle, &sheet(None), 0.19).is_some());
        for [x, y] in [[1, 2], [31, 4], [7, 23]] {
            let point = find(triangle, &sheet(Some([x, y])), 0.3).unwrap();
            assert_eq!([point.x as u32, point.y as u32], [x, y]);
            assert_eq!(find(triangle, &sheet(Some([x, y])), 0.6), None);
        }
    }
}
