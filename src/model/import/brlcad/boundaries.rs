//! The solids that are given by their faces: NMGs and polysolids.

use glam::{DVec2, DVec3};

use super::database::Object;
use crate::model::import::bytes::Bytes;
use crate::model::import::csg::{Inside, Primitive};
use crate::model::polygons::fill;
use crate::model::triangulate;
use crate::support::error::Error;
use crate::support::limits;

/// The bytes of each kind of structure of an NMG, in the order in which they are kept.
const SIZES: [u64; 21] = [16, 28, 52, 48, 52, 40, 24, 44, 52, 40, 12, 52, 52, 12, 60, 36, 24, 28, 28, 16, 28];
const FACE_USES: usize = 5;
const CURVED: [usize; 2] = [8, 15];

/// From faces of one or more loops. A loop within another is a hole, however it is wound.
pub(super) fn faces(vertices: Vec<DVec3>, faces: Vec<Vec<Vec<u32>>>) -> Result<Object, Error> {
    if let Some(index) = faces.iter().flatten().flatten().find(|&&index| index as usize >= vertices.len()) {
        return Err(Error::input(format!(
            "vertex index {index} is out of range: there are {} vertices",
            vertices.len()
        )));
    }
    if vertices.iter().any(|vertex| !vertex.abs().cmplt(DVec3::splat(1e30)).all()) {
        return Err(Error::input("a vertex coordinate is not finite"));
    }
    let sides = |ring: &[u32]| {
        (0..ring.len())
            .map(|k| [ring[k], ring[(k + 1) % ring.len()]].map(|corner| vertices[corner as usize]))
            .collect::<Vec<_>>()
    };
    let area =
        |ring: &[u32]| sides(ring).iter().map(|[a, b]| (a - vertices[ring[0] as usize]).cross(b - a)).sum::<DVec3>();
    let mut triangles = Vec::new();
    for mut loops in faces {
        loops.retain(|ring| ring.len() >= 3);
        if loops.iter().map(Vec::len).sum::<usize>() > limits::POLYGON_CORNERS {
            return Err(Error::limit(format!("a face has more than the limit of {} corners", limits::POLYGON_CORNERS)));
        }
        if let [only] = &loops[..] {
            triangles.extend(triangulate(&vertices, only));
            continue;
        }
        let widest = loops.iter().map(|ring| area(ring)).max_by(|a, b| a.length().total_cmp(&b.length()));
        let Some(normal) = widest.and_then(DVec3::try_normalize) else { continue };
        let (u, v) = normal.any_orthonormal_pair();
        let wound = |(own, ring): (usize, &Vec<u32>)| {
            let origin = vertices[ring[0] as usize].midpoint(vertices[ring[1] as usize]);
            let others = loops.iter().enumerate().filter(|(other, _)| *other != own).flat_map(|(_, ring)| sides(ring));
            let flat = others.map(|side| side.map(|end| DVec2::new((end - origin).dot(u), (end - origin).dot(v))));
            let is_hole =
                flat.filter(|[a, b]| (a.y > 0.0) != (b.y > 0.0) && (a.perp_dot(*b) > 0.0) == (b.y > a.y)).count() % 2
                    == 1;
            if is_hole == (area(ring).dot(normal) > 0.0) { ring.iter().rev().copied().collect() } else { ring.clone() }
        };
        triangles.extend(fill(&vertices, &loops.iter().enumerate().map(wound).collect::<Vec<_>>(), normal));
    }
    Ok(Object::Solid(Primitive::Triangles { vertices, triangles, inside: Inside::Odd }))
}

/// A polysolid, from each face's corners.
pub(super) fn polygons(corners: Vec<Vec<DVec3>>) -> Result<Object, Error> {
    let mut next = 0..;
    let loops = corners.iter().map(|face| vec![next.by_ref().take(face.len()).collect()]).collect();
    faces(corners.concat(), loops)
}

/// An NMG in binary: structures of fixed sizes that refer to each other by number, from 1.
pub(super) fn linked(counts: &[u64], mut data: Bytes) -> Result<Object, Error> {
    if CURVED.iter().any(|&kind| counts[kind] > 0) {
        return Ok(Object::Unsupported("nmg with NURBS".to_owned()));
    }
    let mut structures = vec![(usize::MAX, &[][..])];
    for (kind, (&count, size)) in counts.iter().zip(SIZES).enumerate() {
        structures.extend(data.take(count.saturating_mul(size))?.chunks(size as usize).map(|bytes| (kind, bytes)));
    }
    let damaged = || Error::input("the NMG is damaged");
    let word = |index: u32, place: usize| {
        let bytes = structures.get(index as usize).and_then(|(_, bytes)| bytes.as_chunks().0.get(place));
        bytes.map(|&bytes| u32::from_be_bytes(bytes)).ok_or_else(damaged)
    };
    // No structure is in two lists, which also ends a list that is a cycle.
    let mut budget = structures.len();
    let mut list = |owner: u32| {
        let (mut members, mut next) = (Vec::new(), word(owner, 8)?);
        while next as i32 > 0 {
            budget = budget.checked_sub(1).ok_or_else(damaged)?;
            members.push(next);
            next = word(next, 1)?;
        }
        Ok::<_, Error>(members)
    };
    let (mut vertices, mut all) = (Vec::new(), Vec::new());
    // Each face is used twice, and the use of orientation 1 faces outwards.
    for face in (0..structures.len() as u32)
        .filter(|&index| structures[index as usize].0 == FACE_USES && word(index, 5).is_ok_and(|way| way == 1))
    {
        let mut loops = Vec::new();
        for ring in list(face)? {
            let (edges, first) = (list(ring)?, vertices.len() as u32);
            // A loop of one vertex has no edges.
            for &edge in edges.iter().filter(|_| edges.len() >= 3) {
                let place = word(word(word(edge, 11)?, 4)?, 3)?;
                let bytes = structures.get(place as usize).and_then(|(_, bytes)| bytes.get(4..)).ok_or_else(damaged)?;
                vertices.push(DVec3::from_slice(&Bytes::new(bytes, true).floats(3, 8)?));
            }
            loops.push((first..vertices.len() as u32).collect());
        }
        all.push(loops);
    }
    faces(vertices, all)
}
