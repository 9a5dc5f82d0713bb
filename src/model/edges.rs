//! The edges between merged faces, with collinear ones joined.

use glam::DVec3;

use super::Mesh;
use super::adjacency::Adjacency;
use super::faces::Faces;
use super::groups::Groups;
use crate::support::sort::SortByNumber;

pub(crate) struct Edge {
    pub ends: [u32; 2],
    /// A vertex of each of the two outermost faces, as far from the edge as may be: all that the contour test needs,
    /// whatever the winding and the number of faces.
    pub wings: [u32; 2],
    pub part: u32,
}

/// The edges, by part and then in the order of the triangles.
pub(crate) fn find(mesh: &Mesh, adjacency: &Adjacency, faces: &Faces) -> Vec<Edge> {
    let far_corners = far_corners(mesh, faces);
    let mut found: Vec<(u32, [u32; 2])> = Chains::new(mesh, adjacency, faces).straight_runs();
    let part = |side: u32| mesh.parts[side as usize / 3];
    found.sort_by_key(|&(side, _)| (part(side), side));
    let edge = |(side, ends): (u32, [u32; 2])| {
        let leaves = adjacency.ring(side).map(|side| {
            let [from, to] = faces.wound(adjacency, side).map(|vertex| mesh.vertices[vertex as usize]);
            let inward = faces.normals[faces.of_side(side) as usize].cross(to - from);
            let reach = |vertex: u32| (mesh.vertices[vertex as usize] - from).dot(inward);
            let corners = far_corners.get(faces.of_side(side)).iter();
            (
                inward,
                corners.fold(adjacency.apex(side), |far, &other| if reach(other) > reach(far) { other } else { far }),
            )
        });
        let axis = mesh.vertices[ends[1] as usize] - mesh.vertices[ends[0] as usize];
        Edge { ends, wings: outermost(axis, leaves.collect()), part: part(side) }
    };
    found.into_iter().map(edge).collect()
}

/// Of the faces round an edge, each as its inward direction and a vertex, the two beside the widest gap.
fn outermost(axis: DVec3, leaves: Vec<(DVec3, u32)>) -> [u32; 2] {
    if leaves.len() <= 2 {
        return [leaves[0].1, leaves[leaves.len() - 1].1];
    }
    let (u, v) = axis.normalize().any_orthonormal_pair();
    let mut fan: Vec<(f64, u32)> =
        leaves.iter().map(|(inward, wing)| (libm::atan2(inward.dot(v), inward.dot(u)), *wing)).collect();
    fan.sort_rising(|item| item.0);
    fan.push((fan[0].0 + std::f64::consts::TAU, fan[0].1));
    let widest = fan.windows(2).max_by(|p, q| (p[1].0 - p[0].0).total_cmp(&(q[1].0 - q[0].0)));
    widest.map_or([fan[0].1; 2], |gap| [gap[0].1, gap[1].1])
}

/// For each face of several triangles, its furthest vertices in eight directions.
fn far_corners(mesh: &Mesh, faces: &Faces) -> Groups {
    let mut pairs = Vec::new();
    for (face, triangles) in (0..).zip(faces.triangles.iter()).filter(|(_, triangles)| triangles.len() > 1) {
        let (u, v) = faces.normals[face as usize].normalize_or(DVec3::Z).any_orthonormal_pair();
        for direction in [u, v, u + v, u - v, -u, -v, -u - v, v - u] {
            let reach = |vertex: &u32| mesh.vertices[*vertex as usize].dot(direction);
            let vertices = triangles.iter().flat_map(|&triangle| mesh.triangles[triangle as usize]);
            pairs.extend(vertices.max_by(|a, b| reach(a).total_cmp(&reach(b))).map(|vertex| (face, vertex)));
        }
    }
    Groups::new(faces.normals.len(), pairs.iter().copied())
}

/// The borders of faces, as chains that pass through each vertex where only two of them meet.
struct Chains<'a> {
    mesh: &'a Mesh,
    adjacency: &'a Adjacency<'a>,
    faces: &'a Faces,
    borders: Vec<u32>,
    at_vertex: Groups,
}

impl<'a> Chains<'a> {
    fn new(mesh: &'a Mesh, adjacency: &'a Adjacency, faces: &'a Faces) -> Self {
        let borders: Vec<u32> = adjacency.edges().filter(|&side| !faces.is_interior(adjacency, side)).collect();
        let ends = borders.iter().flat_map(|&side| adjacency.ends(side).map(|vertex| (vertex, side)));
        Self { at_vertex: Groups::new(mesh.vertices.len(), ends), mesh, adjacency, faces, borders }
    }

    /// The border that carries on from `side` at `vertex` between the same faces.
    fn onward(&self, side: u32, vertex: u32) -> Option<u32> {
        let &[first, second] = self.at_vertex.get(vertex) else { return None };
        let faces = |side| {
            let mut faces: Vec<u32> = self.adjacency.ring(side).map(|side| self.faces.of_side(side)).collect();
            faces.sort_unstable();
            faces
        };
        (faces(first) == faces(second)).then_some(if first == side { second } else { first })
    }

    /// Each straight run of a chain, as one of its sides and its two ends.
    fn straight_runs(&self) -> Vec<(u32, [u32; 2])> {
        let tolerance = self.mesh.tolerance * self.mesh.diagonal() / 2.0;
        let (mut taken, mut runs) = (vec![false; self.adjacency.sides().len()], Vec::new());
        for &first in &self.borders {
            if std::mem::replace(&mut taken[first as usize], true) {
                continue;
            }
            let [mut backward, forward] = self.adjacency.ends(first).map(|start| {
                let mut steps = vec![(first, start)];
                let mut last = (first, start);
                while let Some(side) = self.onward(last.0, last.1).filter(|&side| !taken[side as usize]) {
                    taken[side as usize] = true;
                    let [from, to] = self.adjacency.ends(side);
                    last = (side, if from == last.1 { to } else { from });
                    steps.push(last);
                }
                steps
            });
            backward.reverse();
            let mut vertices: Vec<u32> = backward.iter().chain(&forward).map(|step| step.1).collect();
            let mut sides: Vec<u32> = backward.iter().chain(&forward[1..]).map(|step| step.0).collect();
            if vertices.first() == vertices.last() {
                // A ring has to start at a corner, and the vertex furthest from any other is one.
                let corner = self.furthest(&vertices).0;
                vertices.pop();
                vertices.rotate_left(corner);
                vertices.push(vertices[0]);
                sides.rotate_left(corner);
            }
            let mut stack = vec![(0, sides.len())];
            while let Some((from, to)) = stack.pop() {
                match self.furthest(&vertices[from..=to]) {
                    (bend, gap) if bend > 0 && (gap > tolerance || vertices[from] == vertices[to]) => {
                        stack.extend([(from, from + bend), (from + bend, to)]);
                    }
                    _ => runs.push((sides[from], [vertices[from], vertices[to]])),
                }
            }
        }
        runs
    }

    /// The place of the inner vertex furthest from the chord of a chain, and its distance.
    fn furthest(&self, chain: &[u32]) -> (usize, f64) {
        let at = |place: usize| self.mesh.vertices[chain[place] as usize];
        let chord = at(chain.len() - 1) - at(0);
        let gap = |place: usize| {
            let offset = at(place) - at(0);
            offset.distance(chord * (offset.dot(chord) / chord.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0))
        };
        (1..chain.len() - 1).map(|place| (place, gap(place))).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
    }
}
