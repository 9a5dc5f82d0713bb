//! Winds a mesh's triangles alike.

use glam::DVec3;

use super::Mesh;
use super::adjacency::Adjacency;
use super::nesting::{self, Shell};

pub(crate) struct Oriented {
    pub triangles: Vec<[u32; 3]>,
    /// Whether the triangles bound a volume. They then face out of it.
    pub closed: bool,
}

/// A shell within another that is wound alike already keeps its winding, which is what tells a cavity from a solid.
/// One of mixed winding is taken for a solid.
pub(crate) fn orient(mesh: &Mesh) -> Oriented {
    orient_shells(mesh, false)
}

/// With `by_parity` the winding means nothing, and a shell within a solid is a cavity.
pub(crate) fn orient_shells(mesh: &Mesh, by_parity: bool) -> Oriented {
    let adjacency = Adjacency::new(&mesh.triangles);
    let origin = mesh.vertices[0];
    let volume = |triangle: usize| (mesh.corners(triangle)[0] - origin).dot(mesh.area_vector(triangle));
    let sign = |turned: bool| if turned { -1.0 } else { 1.0 };
    let count = mesh.triangles.len();
    let (mut turned, mut seen, mut shells) = (vec![false; count], vec![false; count], Vec::new());
    for seed in 0..count {
        if std::mem::replace(&mut seen[seed], true) {
            continue;
        }
        let (mut shell, mut grown, mut whole) = (vec![seed], 0, true);
        while let Some(&triangle) = shell.get(grown) {
            grown += 1;
            for side in (0..3).map(|k| 3 * triangle as u32 + k) {
                match adjacency.mate(side) {
                    Some(mate) if !std::mem::replace(&mut seen[mate as usize / 3], true) => {
                        turned[mate as usize / 3] = turned[triangle] != adjacency.clash(side, mate);
                        shell.push(mate as usize / 3);
                    }
                    mate => whole &= mate.is_some(),
                }
            }
        }
        let mended = shell.iter().filter(|&&triangle| turned[triangle]).count();
        let inside_out = match whole {
            true => shell.iter().map(|&triangle| volume(triangle) * sign(turned[triangle])).sum::<f64>() < 0.0,
            false => 2 * mended > shell.len(),
        };
        if mended > 0 && inside_out {
            shell.iter().for_each(|&triangle| turned[triangle] ^= true);
        }
        shells.push(Shell { triangles: shell, is_whole: whole });
    }
    let balance = |edge: u32| -> f64 {
        adjacency.ring(edge).map(|side| sign(adjacency.clash(edge, side) != turned[side as usize / 3])).sum()
    };
    let unbalanced = adjacency.edges().map(|edge| (adjacency.ends(edge), balance(edge))).filter(|(_, sum)| *sum != 0.0);
    let closed = only_cracks(mesh, unbalanced);
    let inside_out = closed && (0..count).map(|triangle| volume(triangle) * sign(turned[triangle])).sum::<f64>() < 0.0;
    turned.iter_mut().for_each(|turned| *turned ^= inside_out);
    // In an open mesh no ray can tell what is within the open shells.
    shells.retain(|shell| closed || shell.is_whole);
    nesting::turn_outwards(mesh, &shells, &mut turned, by_parity);
    let wound = |(&[a, b, c], turned): (&[u32; 3], bool)| if turned { [a, c, b] } else { [a, b, c] };
    Oriented { triangles: mesh.triangles.iter().zip(turned).map(wound).collect(), closed }
}

/// Whether the edges that lack a face, each with how many, enclose nothing: where a vertex of one face lies on the
/// edge of the next, the surface is closed all the same.
fn only_cracks(mesh: &Mesh, unbalanced: impl Iterator<Item = ([u32; 2], f64)>) -> bool {
    // Along a crack the edges run there and back, so any field integrates to nothing; round a hole it does not.
    // This field is quadratic, for which Simpson's rule is exact, and uneven, so that two holes do not cancel.
    let (origin, diagonal) = (mesh.vertices[0], mesh.diagonal());
    let field =
        |p: DVec3| DVec3::new(p.y * p.z + 0.71 * p.y, p.x * p.x - 0.43 * p.z, p.y * p.y - 0.9 * p.x * p.z + p.x);
    let (mut rims, mut edges) = (crate::support::disjoint::DisjointSets::new(mesh.vertices.len()), Vec::new());
    for (ends, excess) in unbalanced {
        rims.join(ends[0], ends[1]);
        let [a, b] = ends.map(|vertex| (mesh.vertices[vertex as usize] - origin) / diagonal);
        let integral = (field(a) + 4.0 * field(a.midpoint(b)) + field(b)).dot(b - a) / 6.0;
        edges.push((ends[0], excess * integral, excess * a.cross(b), a.distance(b)));
    }
    edges.iter_mut().for_each(|edge| edge.0 = rims.find(edge.0));
    edges.sort_by_key(|edge| edge.0);
    edges.chunk_by(|a, b| a.0 == b.0).all(|rim| {
        let (integral, area, length) =
            rim.iter().fold((0.0, DVec3::ZERO, 0.0), |sum, e| (sum.0 + e.1, sum.1 + e.2, sum.2 + e.3));
        area.length().max(f64::abs(integral)) <= 4.0 * mesh.tolerance * length
    })
}
