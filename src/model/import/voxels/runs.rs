//! Occupancy along the rows of voxels that follow one axis.
//!
//! Runs keep their ends finer than a voxel until the set operations are done. So a wall thinner than a voxel
//! survives being hollowed out, and gets the voxel that it passes through.

use glam::{DVec2, IVec3};

use super::grid::Grid;
use crate::model::Mesh;

/// The rows lie end to end on one line, this far apart.
const ROW_PITCH: f64 = 2048.0;
/// Shorter remains of a cut, in voxels, come from rounding.
const FILM: f64 = 1e-3;

/// Disjoint closed intervals, rising. A sheet has runs of no length.
#[derive(Default)]
pub(super) struct Runs(Vec<[f64; 2]>);

impl Runs {
    /// Rows that enter and leave the mesh equally often are filled where they are inside it, if `fill` is set.
    /// The others, which pass through a gap, keep only their crossings.
    pub fn of_mesh(mesh: &Mesh, fill: bool, grid: &Grid, axis: usize) -> Self {
        let (across, down) = ((axis + 1) % 3, (axis + 2) % 3);
        let limit = DVec2::new(grid.counts[across].into(), grid.counts[down].into());
        let mut crossings: Vec<(f64, i32)> = Vec::new();
        for triangle in 0..mesh.triangles.len() {
            let corners = mesh.corners(triangle).map(|corner| (corner - grid.origin) / grid.side);
            // Rows pass a hair off the voxels' centres, and so miss the edges of tidy models.
            let [a, b, c] = corners.map(|corner| DVec2::new(corner[across] - 0.500_013_7, corner[down] - 0.500_029_3));
            let (low, high) = (a.min(b).min(c).ceil().max(DVec2::ZERO), a.max(b).max(c).floor().min(limit - 1.0));
            for (x, y) in
                (low.y as i64..=high.y as i64).flat_map(|y| (low.x as i64..=high.x as i64).map(move |x| (x, y)))
            {
                let row = DVec2::new(x as f64, y as f64);
                let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| (from - row).perp_dot(to - row));
                if weights.iter().all(|&weight| weight > 0.0) || weights.iter().all(|&weight| weight < 0.0) {
                    let total: f64 = weights.iter().sum();
                    let along = (0..3).map(|k| weights[k] * corners[k][axis]).sum::<f64>() / total;
                    let place = (row.y * limit.x + row.x) * ROW_PITCH
                        + 2.0
                        + along.clamp(-1.0, f64::from(grid.counts[axis]) + 1.0);
                    crossings.push((place, total.signum() as i32));
                }
            }
        }
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut runs: Vec<[f64; 2]> = Vec::new();
        for row in crossings.chunk_by(|a, b| (a.0 / ROW_PITCH).floor() == (b.0 / ROW_PITCH).floor()) {
            let (is_filled, mut winding) = (fill && row.iter().map(|crossing| crossing.1).sum::<i32>() == 0, 0);
            for &(place, turn) in row {
                match runs.last_mut() {
                    Some(run) if is_filled && winding != 0 => run[1] = place,
                    _ => runs.push([place; 2]),
                }
                winding += turn;
            }
        }
        Self(runs)
    }

    pub fn union(all: impl IntoIterator<Item = Self>) -> Self {
        let mut runs: Vec<[f64; 2]> = all.into_iter().flat_map(|runs| runs.0).collect();
        runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        runs.dedup_by(|next, last| {
            let touches = next[0] <= last[1];
            last[1] = if touches { last[1].max(next[1]) } else { last[1] };
            touches
        });
        Self(runs)
    }

    /// Those of the runs that meet an interval.
    fn meeting(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = &[f64; 2]> {
        self.0[self.0.partition_point(|run| run[1] < from)..].iter().take_while(move |run| run[0] <= to)
    }

    pub fn within(&self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .flat_map(|&run| other.meeting(run).map(move |own| [run[0].max(own[0]), run[1].min(own[1])]))
                .collect(),
        )
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut rest = Vec::new();
        for &[start, end] in &self.0 {
            let (mut from, mut is_cut) = (start, false);
            for cut in other.meeting([start, end]).filter(|cut| cut[1] > cut[0]) {
                rest.extend((cut[0] - from > FILM).then_some([from, cut[0]]));
                (from, is_cut) = (cut[1], true);
            }
            rest.extend((!is_cut || end - from > FILM).then_some([from, end]));
        }
        Self(rest)
    }

    /// Visits the voxels whose centres lie in a run, and for a run that holds no centre the voxel at its middle.
    pub fn for_each_voxel(&self, grid: &Grid, axis: usize, mut visit: impl FnMut(IVec3)) {
        let (width, last) = (i64::from(grid.counts[(axis + 1) % 3]), grid.counts[axis] as i32 - 1);
        for run in &self.0 {
            let row = (run[0] / ROW_PITCH).floor();
            let [from, to] = run.map(|place| place - row * ROW_PITCH - 2.0);
            let (mut first, mut end) = ((from - 0.5).ceil() as i32, (to - 0.5).floor() as i32);
            if first > end {
                first = (from.midpoint(to) as i32).clamp(0, last);
                end = first;
            }
            let mut voxel = IVec3::ZERO;
            (voxel[(axis + 1) % 3], voxel[(axis + 2) % 3]) = ((row as i64 % width) as i32, (row as i64 / width) as i32);
            for place in first.max(0)..=end.min(last) {
                voxel[axis] = place;
                visit(voxel);
            }
        }
    }
}
