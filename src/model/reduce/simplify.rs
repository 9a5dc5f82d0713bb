//! Decimation that keeps its word.
//!
//! meshoptimizer limits a mean distance to planes, weighted by area. That lets it close a hole in a thin wall or fill a
//! window at next to no cost. So its result is checked: each surface must lie wholly within a limit of the other. Where
//! one does not, vertices are put back and it runs again. Two surfaces within a distance of each other have silhouettes
//! within that distance from every side.

use glam::DVec3;
use meshopt::{SimplifyOptions, simplify_with_locks_decoder};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::gap;
use crate::model::Mesh;
use crate::model::distance::Ruler;
use crate::model::groups::Groups;
use crate::model::polyhedron::frame_of;

/// The greatest distance that is allowed, in mean distances asked for.
const WORST_TO_MEAN: f64 = 1.5;
/// The mean distance for dense meshes, as a share of the diagonal. The greatest is then half the tolerance of an
/// outline, so that the two sides of a hole cannot close on each other unless it is too narrow to count.
const FINE_DETAIL: f64 = 5e-4 / WORST_TO_MEAN;
/// A mesh is dense with more triangles than this, if half of its area is in triangles smaller than that share of the
/// diagonal. Drawn models have large faces however many small parts they have.
const DENSE_TRIANGLES: usize = 30_000;
const DENSE_SIZE: f64 = 0.015;
/// From this round on, the neighbours of a vertex come back with it, ever more widely.
const PATIENT_ROUNDS: u32 = 4;

/// A decimated mesh.
pub(crate) struct Simplified {
    pub mesh: Mesh,
    /// No point of either surface is further than this share of the diagonal from the other.
    pub moved: f64,
}

impl Mesh {
    /// A dense mesh with fewer triangles and the same outlines. `None` if it is not dense, or would lose few.
    pub(crate) fn without_fine_detail(&self) -> Option<Simplified> {
        let most = DENSE_SIZE * self.diagonal();
        let is_small = |&triangle: &usize| {
            let [a, b, c] = self.corners(triangle);
            a.distance(b).max(b.distance(c)).max(c.distance(a)) < most
        };
        let small = (0..self.triangles.len()).filter(is_small);
        let small_area: f64 = small.map(|triangle| self.area_vector(triangle).length() / 2.0).sum();
        let is_dense = self.triangles.len() > DENSE_TRIANGLES && 2.0 * small_area > self.area();
        let lighter = is_dense.then(|| self.simplified(FINE_DETAIL))??;
        (3 * lighter.mesh.triangles.len() < 2 * self.triangles.len()).then_some(lighter)
    }

    /// The mesh with as few of its vertices as keep it within about `tolerance`, a share of the diagonal, and everywhere
    /// within one and a half times that. `None` if nothing of it is left.
    pub(crate) fn simplified(&self, tolerance: f64) -> Option<Simplified> {
        let frame = frame_of(self);
        let positions: Vec<[f32; 3]> =
            self.vertices.iter().map(|vertex| ((vertex - frame.centre) / frame.unit).as_vec3().into()).collect();
        let error = tolerance as f32 * frame.diagonal;
        // Nearer than its own rounding, no surface can be shown to be.
        let moved = WORST_TO_MEAN * tolerance.max(self.tolerance);
        let mut check = Check::new(self, moved * self.diagonal());
        let neighbours = self.neighbours();
        let mut is_kept = vec![false; self.vertices.len()];
        // Each round keeps more vertices than the last, and with all of them nothing moves.
        for round in 0u32.. {
            let corners = self.triangles.as_flattened();
            let corners = simplify_with_locks_decoder(
                corners,
                &positions,
                &is_kept,
                0,
                error,
                SimplifyOptions::ErrorAbsolute,
                None,
            );
            corners.iter().for_each(|&vertex| is_kept[vertex as usize] = true);
            let simpler = Self { triangles: corners.as_chunks().0.to_vec(), ..self.clone() };
            let faults = check.faults(&simpler, &is_kept);
            if faults.is_empty() {
                let mesh = Self { parts: self.parts_of(&simpler.triangles), ..simpler }.filtered(|_| true)?;
                return Some(Simplified { mesh, moved });
            }
            let rings = 2usize.saturating_pow(round.saturating_sub(PATIENT_ROUNDS)) - 1;
            if !keep_near(&faults, rings, &neighbours, &mut is_kept) && rings > self.vertices.len() {
                break;
            }
        }
        Some(Simplified { mesh: self.clone(), moved: 0.0 })
    }

    /// For each vertex, those that share a triangle with it.
    fn neighbours(&self) -> Groups {
        let pairs = self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a), (b, a), (c, b), (a, c)]);
        Groups::new(self.vertices.len(), pairs)
    }

    /// Only vertices survive as they were, so a new triangle takes a part that its corners have in common.
    fn parts_of(&self, triangles: &[[u32; 3]]) -> Vec<u32> {
        let mut parts_at: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        for (triangle, &part) in self.triangles.iter().zip(&self.parts) {
            for &vertex in triangle {
                let parts = parts_at.entry(vertex).or_default();
                parts.extend((!parts.contains(&part)).then_some(part));
            }
        }
        let part = |triangle: &[u32; 3]| {
            let all = || triangle.iter().flat_map(|vertex| &parts_at[vertex]);
            all().copied().max_by_key(|part| all().filter(|other| *other == part).count()).unwrap_or(0)
        };
        triangles.iter().map(part).collect()
    }
}

/// Keeps some vertices, and all within so many edges of them. Returns whether any was not kept before.
fn keep_near(vertices: &[u32], rings: usize, neighbours: &Groups, is_kept: &mut [bool]) -> bool {
    let mut reached: FxHashSet<u32> = vertices.iter().copied().collect();
    let mut ring = vertices.to_vec();
    for _ in 0..rings {
        ring = ring
            .iter()
            .flat_map(|&vertex| neighbours.get(vertex))
            .copied()
            .filter(|&next| reached.insert(next))
            .collect();
        if ring.is_empty() {
            break;
        }
    }
    reached.into_iter().filter(|&vertex| !std::mem::replace(&mut is_kept[vertex as usize], true)).count() > 0
}

/// Holds one decimation after another to the whole mesh.
struct Check<'a> {
    whole: &'a Mesh,
    ruler: Ruler,
    limit: f64,
    /// The triangles that are known to be near the whole mesh, by their sorted corners.
    cleared: FxHashSet<[u32; 3]>,
}

fn sorted(mut corners: [u32; 3]) -> [u32; 3] {
    corners.sort_unstable();
    corners
}

impl<'a> Check<'a> {
    fn new(whole: &'a Mesh, limit: f64) -> Self {
        Self { whole, ruler: Ruler::new(whole), limit, cleared: whole.triangles.iter().copied().map(sorted).collect() }
    }

    /// The vertices to put back where either surface is too far from the other. `simpler` has the whole mesh's vertices.
    fn faults(&mut self, simpler: &Mesh, is_kept: &[bool]) -> Vec<u32> {
        let whole = self.whole;
        // Of a triangle of the whole mesh: a corner that was removed if it has one, and the nearest to a point.
        let corner_near = |triangle: usize, point: DVec3| {
            let key =
                |&vertex: &u32| (is_kept[vertex as usize], whole.vertices[vertex as usize].distance(point).to_bits());
            whole.triangles[triangle].into_iter().min_by_key(key)
        };
        let survivors: FxHashSet<[u32; 3]> = simpler.triangles.iter().copied().map(sorted).collect();
        let simpler_ruler = Ruler::new(simpler);
        let removed = (0..whole.triangles.len())
            .into_par_iter()
            .filter(|&old| !survivors.contains(&sorted(whole.triangles[old])));
        let lost = |old: usize| corner_near(old, gap::find(whole.corners(old), &simpler_ruler, self.limit)?);
        let mut faults: Vec<u32> = removed.filter_map(lost).collect();

        let added = (0..simpler.triangles.len())
            .into_par_iter()
            .filter(|&new| !self.cleared.contains(&sorted(simpler.triangles[new])));
        let gaps: Vec<_> = added.map(|new| (new, gap::find(simpler.corners(new), &self.ruler, self.limit))).collect();
        for (new, gap) in gaps {
            match gap {
                Some(point) => {
                    let nearest = self.ruler.nearest(point).and_then(|old| corner_near(old.index, point));
                    faults.extend(nearest.into_iter().chain(simpler.triangles[new]));
                }
                None => _ = self.cleared.insert(sorted(simpler.triangles[new])),
            }
        }
        faults
    }
}
