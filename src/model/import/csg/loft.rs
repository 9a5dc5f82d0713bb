//! Skins over rings of points, from which every round primitive is made.

use glam::DVec3;

use crate::model::triangulate;
use crate::runtime::view::pose::sin_cos_degrees;

/// Triangles over points that may repeat.
#[derive(Default)]
pub(crate) struct Skin {
    pub points: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ends {
    Capped,
    /// The last ring leads back to the first.
    Joined,
}

/// The sine and cosine at each of `count` steps round a circle.
pub(crate) fn circle(count: usize) -> impl Iterator<Item = (f64, f64)> + Clone {
    (0..count).map(move |step| sin_cos_degrees(360.0 * step as f64 / count as f64))
}

pub(crate) fn ellipse(centre: DVec3, [a, b]: [DVec3; 2], count: usize) -> Vec<DVec3> {
    circle(count).map(|(sin, cos)| centre + a * cos + b * sin).collect()
}

/// The point of a superellipse in a given direction. Its usual parameter would crowd all points into the corners of a
/// boxy one, and leave its gently curved sides with none.
pub(crate) fn superellipse((sin, cos): (f64, f64), exponent: f64) -> [f64; 2] {
    if exponent >= 1.0 {
        return [sin, cos].map(|value| libm::pow(value.abs(), exponent).copysign(value));
    }
    let (larger, smaller) = (sin.abs().max(cos.abs()), sin.abs().min(cos.abs()));
    let norm = larger * libm::pow(1.0 + libm::pow(smaller / larger, 2.0 / exponent), exponent / 2.0);
    [sin / norm, cos / norm]
}

/// All rings have the same length. One that has shrunk to a point or a line closes the skin by itself.
pub(crate) fn loft(rings: &[Vec<DVec3>], ends: Ends) -> Skin {
    let (count, length) = (rings.len() as u32, rings.first().map_or(0, Vec::len) as u32);
    if count < 2 || length < 3 {
        return Skin::default();
    }
    let mut skin = Skin { points: rings.concat(), triangles: Vec::new() };
    let at = |ring: u32, place: u32| ring % count * length + place % length;
    for ring in 0..count - u32::from(ends == Ends::Capped) {
        for place in 0..length {
            let [a, b, c, d] = [at(ring, place), at(ring, place + 1), at(ring + 1, place + 1), at(ring + 1, place)];
            skin.triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    if ends == Ends::Capped {
        for mut corners in
            [(0..length).rev().collect::<Vec<_>>(), (0..length).map(|place| at(count - 1, place)).collect()]
        {
            let point = |corner: u32| skin.points[corner as usize];
            corners.dedup_by_key(|corner| point(*corner));
            let origin = point(corners[0]);
            corners.pop_if(|last| point(*last) == origin);
            let area: DVec3 =
                corners.windows(2).map(|pair| (point(pair[0]) - origin).cross(point(pair[1]) - origin)).sum();
            if area.length()
                > 1e-9 * corners.iter().map(|&corner| point(corner).distance_squared(origin)).fold(0.0, f64::max)
            {
                skin.triangles.extend(triangulate(&skin.points, &corners));
            }
        }
    }
    skin
}

/// Turns a profile of radii and heights about a unit axis. What reaches past the axis is flattened on to it.
pub(crate) fn revolve(origin: DVec3, axis: DVec3, profile: &[[f64; 2]], count: usize, ends: Ends) -> Skin {
    let (u, v) = axis.any_orthonormal_pair();
    let ring = |&[radius, height]: &[f64; 2]| {
        ellipse(origin + axis * height, [u * radius.max(0.0), v * radius.max(0.0)], count)
    };
    loft(&profile.iter().map(ring).collect::<Vec<_>>(), ends)
}
