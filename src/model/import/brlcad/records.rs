//! Primitives from the lists of numbers that all four formats keep them as.

use glam::DVec3;

use super::database::{Link, Object};
use super::terrain::Terrain;
use crate::model::import::bytes::Bytes;
use crate::model::import::csg::{Conic, Inside, PipePoint, Placement, Primitive};
use crate::support::error::Error;
use crate::support::text;

/// A name up to its first NUL.
pub(super) fn name(bytes: &[u8]) -> String {
    text::decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

pub(super) fn points(numbers: &[f64]) -> Vec<DVec3> {
    numbers.as_chunks::<3>().0.iter().map(|&point| DVec3::from(point)).collect()
}

/// The primitives of fixed size, by their version-5 names: the keys of their vectors and of their scalars,
/// in the order of the binary form.
pub(super) fn fields(kind: &str) -> Option<(&'static [&'static str], &'static [&'static str])> {
    Some(match kind {
        "arb8" => (&["V1", "V2", "V3", "V4", "V5", "V6", "V7", "V8"], &[]),
        "tgc" | "rec" => (&["V", "H", "A", "B", "C", "D"], &[]),
        "ell" | "sph" => (&["V", "A", "B", "C"], &[]),
        "superell" => (&["V", "A", "B", "C"], &["n", "e"]),
        "tor" => (&["V", "H"], &["r_a", "r_h"]),
        "eto" => (&["V", "N", "C"], &["r", "r_d"]),
        "half" => (&["N"], &["d"]),
        "part" => (&["V", "H"], &["r_v", "r_h"]),
        "cline" => (&["V", "H"], &["R", "T"]),
        "epa" => (&["V", "H", "A"], &["r_1", "r_2"]),
        "ehy" => (&["V", "H", "A"], &["r_1", "r_2", "c"]),
        "rpc" => (&["V", "H", "B"], &["r"]),
        "rhc" => (&["V", "H", "B"], &["r", "c"]),
        "hyp" => (&["V", "H", "A"], &["b", "bnr"]),
        "extrude" => (&["V", "H", "A", "B"], &[]),
        "revolve" => (&["V", "axis", "R"], &["ang"]),
        _ => return None,
    })
}

/// From the numbers of [`fields`], in order. More may follow.
pub(super) fn fixed(kind: &str, numbers: &[f64]) -> Result<Object, Error> {
    let Some((vectors, scalars)) = fields(kind) else { return Ok(Object::Unsupported(kind.to_owned())) };
    let count = 3 * vectors.len() + scalars.len();
    let numbers = numbers.get(..count).ok_or_else(|| Error::input(format!("a {kind} needs {count} numbers")))?;
    let (v, s) = (points(numbers), &numbers[3 * vectors.len()..]);
    let conic = |kind: Conic, sizes: [f64; 3]| Primitive::Conic { kind, base: v[0], height: v[1], across: v[2], sizes };
    Ok(Object::Solid(match kind {
        "epa" => conic(Conic::Cap, [s[0], s[1], 0.0]),
        "ehy" => conic(Conic::Cap, [s[0], s[1], s[2]]),
        "rpc" => conic(Conic::Trough, [s[0], 0.0, 0.0]),
        "rhc" => conic(Conic::Trough, [s[0], 0.0, s[1]]),
        "hyp" => conic(Conic::Waisted { waist: s[1] }, [s[0], 0.0, 0.0]),
        "extrude" => Primitive::Extrusion { base: v[0], height: v[1], axes: [v[2], v[3]], sketch: Default::default() },
        "revolve" => {
            Primitive::Revolution { base: v[0], axis: v[1], radial: v[2], angle: s[0], sketch: Default::default() }
        }
        "arb8" => Primitive::Arb(std::array::from_fn(|corner| v[corner])),
        "tgc" | "rec" => Primitive::Cone { base: v[0], height: v[1], bottom: [v[2], v[3]], top: [v[4], v[5]] },
        "ell" | "sph" => Primitive::Superquadric { centre: v[0], axes: [v[1], v[2], v[3]], north: 1.0, east: 1.0 },
        "superell" => Primitive::Superquadric { centre: v[0], axes: [v[1], v[2], v[3]], north: s[0], east: s[1] },
        "tor" => Primitive::Torus { centre: v[0], axis: v[1], ring: s[0], major: None, minor: s[1] },
        "eto" => Primitive::Torus { centre: v[0], axis: v[1], ring: s[0], major: Some(v[2]), minor: s[1] },
        // The plane passes through d times N, whatever the length of N.
        "half" => Primitive::Half(v[0].extend(s[0] * v[0].length_squared())),
        "part" => Primitive::Particle { base: v[0], height: v[1], radii: [s[0], s[1]] },
        _ => Primitive::Tube { base: v[0], height: v[1], radius: s[0], wall: s[1] },
    }))
}

/// An extrusion or a revolution, from the numbers of [`fields`].
pub(super) fn swept(kind: &str, numbers: &[f64], sketch: String) -> Result<Object, Error> {
    Ok(match fixed(kind, numbers)? {
        Object::Solid(primitive) => Object::Linked(sketch, Link::Swept(primitive)),
        other => other,
    })
}

/// A DSP, from the settings that the text formats have: `file` or `name`, `src`, `w`, `n`, `cut` and `stom`.
pub(super) fn terrain(settings: &[[&str; 2]]) -> Result<Object, Error> {
    let given =
        |key: &str| settings.iter().find(|[own, _]| *own == key).map(|[_, value]| value.trim().trim_matches('"'));
    let needed = |key: &str| given(key).ok_or_else(|| Error::input(format!("{key} is missing")));
    let matrix = given("stom")
        .map(|rows| {
            rows.split([',', ' ']).filter(|word| !word.is_empty()).map(text::number).collect::<Result<Vec<_>, _>>()
        })
        .transpose()?;
    let placement = matrix
        .map_or(Ok(Placement::IDENTITY), |rows| rows[..].try_into().map(Placement::from_rows))
        .map_err(|_| Error::input("stom needs 16 numbers"))?;
    let (counts, cut) = (
        [text::count(needed("w")?)?, text::count(needed("n")?)?],
        given("cut").and_then(|cut| cut.bytes().next()).unwrap_or(b'l'),
    );
    let terrain = Terrain { counts, placement, cut, is_in_file: given("src") != Some("o") };
    Ok(Object::Linked(needed("name").or_else(|_| needed("file"))?.to_owned(), Link::Terrain(terrain)))
}

/// A version-4 solid that is described by words such as `w=256`.
pub(super) fn described(kind: &str, words: &[&str]) -> Result<Object, Error> {
    match kind {
        "dsp" => terrain(&words.iter().filter_map(|word| word.split_once('=').map(Into::into)).collect::<Vec<_>>()),
        _ => Ok(Object::Unsupported(kind.to_owned())),
    }
}

/// A version-4 solid record: its type and its 24 numbers.
pub(super) fn solid_v4(kind: u64, numbers: &[f64]) -> Result<Object, Error> {
    if numbers.len() < 24 {
        return Err(Error::input("a solid needs 24 numbers"));
    }
    let v = points(numbers);
    match kind {
        // Corners after the first are offsets from it.
        20 => Ok(Object::Solid(Primitive::Arb(std::array::from_fn(
            |corner| if corner == 0 { v[0] } else { v[0] + v[corner] },
        )))),
        16 => Ok(Object::Solid(Primitive::SpokedTorus { centre: v[0], axis: v[1], spoke: v[2] })),
        _ => {
            let names = [
                (18, "tgc"),
                (19, "ell"),
                (24, "half"),
                (26, "rpc"),
                (27, "rhc"),
                (28, "epa"),
                (29, "ehy"),
                (30, "eto"),
                (31, "grip"),
                (32, "superell"),
                (33, "hyp"),
            ];
            let name = names
                .iter()
                .find(|name| name.0 == kind)
                .map_or_else(|| format!("solid type {kind}"), |name| name.1.to_owned());
            fixed(&name, numbers)
        }
    }
}

pub(super) fn planes(numbers: &[f64]) -> Object {
    Object::Solid(Primitive::Planes(numbers.as_chunks::<4>().0.iter().map(|&plane| plane.into()).collect()))
}

/// From six numbers a point. `order` says where the position starts, and where the inner diameter, the outer
/// diameter and the bend radius are.
pub(super) fn pipe(numbers: &[f64], [position, inner, outer, bend]: [usize; 4]) -> Object {
    let point = |n: &[f64; 6]| PipePoint {
        position: DVec3::from_slice(&n[position..]),
        inner: n[inner] / 2.0,
        outer: n[outer] / 2.0,
        bend: n[bend],
    };
    Object::Solid(Primitive::Pipe(numbers.as_chunks().0.iter().map(point).collect()))
}

/// A version-4 ARS: each curve fills whole records of eight points, all but the very first an offset from that.
pub(super) fn curves_v4(curves: u64, length: u64, numbers: &[f64]) -> Result<Object, Error> {
    let (mut points, stride) = (points(numbers), length.div_ceil(8).saturating_mul(8));
    if curves == 0 || length == 0 || (points.len() as u64) < curves.saturating_mul(stride) {
        return Err(Error::input("the ARS has fewer points than it counts"));
    }
    let origin = points[0];
    points[1..].iter_mut().for_each(|point| *point += origin);
    let curves = points.chunks(stride as usize).take(curves as usize).map(|curve| curve[..length as usize].to_vec());
    Ok(Object::Solid(Primitive::Curves(curves.collect())))
}

/// Mode 2 bounds a volume. Surfaces and plates are, to a line of sight, their bare triangles. Orientation 1 is none.
pub(super) fn triangles([mode, orientation]: [u64; 2], coordinates: &[f64], corners: &[f64]) -> Result<Object, Error> {
    let vertices = points(coordinates);
    if let Some(index) = corners.iter().find(|index| !(0.0..vertices.len() as f64).contains(index)) {
        return Err(Error::input(format!(
            "vertex index {index} is out of range: the BoT has {} vertices",
            vertices.len()
        )));
    }
    let triangles = corners.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|index| index as u32)).collect();
    let inside = match (mode, orientation) {
        (2, 2 | 3) => Inside::Wound,
        (2, _) => Inside::Odd,
        _ => Inside::Nothing,
    };
    Ok(Object::Solid(Primitive::Triangles { vertices, triangles, inside }))
}

/// The vertices and then the faces of a BoT, as both binary formats keep them.
pub(super) fn binary_triangles(mode: [u64; 2], [vertices, faces]: [u64; 2], data: &mut Bytes) -> Result<Object, Error> {
    let coordinates = data.floats(3 * vertices, 8)?;
    let corners: Vec<f64> =
        data.take(12 * faces)?.as_chunks().0.iter().map(|&index| u32::from_be_bytes(index).into()).collect();
    triangles(mode, &coordinates, &corners)
}
