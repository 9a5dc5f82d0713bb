//! The route for models too dirty for booleans: occupancy, set operations on rows of voxels, the faces of the
//! surface voxels, and those merged.

mod grid;
mod runs;

use glam::DVec3;
use grid::Grid;
use rayon::prelude::*;
use runs::Runs;

use super::csg::{Facets, Node};
use crate::model::mesh::bounds;
use crate::model::orient::orient;
use crate::model::{Mesh, Soup};
use crate::support::error::Error;

pub(super) fn of_mesh(mesh: &Mesh, count: u32) -> Result<Mesh, Error> {
    let grid = Grid::new(bounds(&mesh.vertices), count);
    let oriented = Mesh { triangles: orient(mesh).triangles, ..mesh.clone() };
    grid.surface(|axis| Runs::of_mesh(&oriented, true, &grid, axis))
}

pub(super) fn of_tree(root: &Node, facets: &Facets, count: u32) -> Result<Mesh, Error> {
    let [low, high] = root.bounds().ok_or_else(|| Error::input("the chosen objects hold no solid"))?;
    if !(high - low).is_finite() {
        return Err(Error::input("the model holds an unbounded half-space: leave it out with --drop"));
    }
    // The rough box may be a little small, and the box of the solids far too large where they are intersected.
    let points: Vec<DVec3> = root.solids(false).iter().flat_map(|solid| facets.points(&solid.primitive)).collect();
    let ([least, most], margin) = (bounds(&points), 0.1 * low.distance(high));
    let grid = Grid::new([least.max(low - margin), most.min(high + margin)], count);
    grid.surface(|axis| grid.runs(root, facets, axis))
}

impl Grid {
    fn runs(&self, node: &Node, facets: &Facets, axis: usize) -> Runs {
        let operands = node.operands().iter().map(|operand| self.runs(operand, facets, axis));
        let runs = match node {
            Node::Solid(solid) => facets.body(&solid.primitive).map(|body| {
                let is_sheet = solid.primitive.inside() == super::csg::Inside::Nothing;
                Runs::of_mesh(&body.mesh, !is_sheet, self, axis)
            }),
            Node::Subtract(_) => operands.reduce(|left, right| left.without(&right)),
            Node::Intersect(_) => operands.reduce(|left, right| left.within(&right)),
            Node::Xor(_) => operands.reduce(|a, b| Runs::union([a.without(&b), b.without(&a)])),
            _ => Some(Runs::union(operands)),
        };
        runs.unwrap_or_default()
    }

    /// The merged faces between occupied voxels and empty ones.
    fn surface(&self, runs: impl Fn(usize) -> Runs + Sync) -> Result<Mesh, Error> {
        let counts = self.counts.as_ivec3();
        let index = |voxel: glam::IVec3| {
            (voxel.z as usize * counts.y as usize + voxel.y as usize) * counts.x as usize + voxel.x as usize
        };
        let mut occupied = vec![0u64; index(counts - 1) / 64 + 1];
        for (axis, runs) in (0..3).into_par_iter().map(&runs).collect::<Vec<_>>().into_iter().enumerate() {
            runs.for_each_voxel(self, axis, |voxel| occupied[index(voxel) / 64] |= 1 << (index(voxel) % 64));
        }
        let is_set = |voxel: glam::IVec3| {
            voxel.min_element() >= 0
                && voxel.cmplt(counts).all()
                && occupied[index(voxel) / 64] >> (index(voxel) % 64) & 1 != 0
        };
        let mut soup = Soup::default();
        let all = (0..counts.z)
            .flat_map(|z| (0..counts.y).flat_map(move |y| (0..counts.x).map(move |x| glam::IVec3::new(x, y, z))));
        for voxel in all.filter(|&voxel| is_set(voxel)) {
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1), (axis, -1)]) {
                let [normal, u, v] = [0, 1, 2].map(|turn| glam::IVec3::AXES[(axis + turn) % 3]);
                if !is_set(voxel + normal * sign) {
                    let (start, [u, v]) = if sign > 0 { (voxel + normal, [u, v]) } else { (voxel, [v, u]) };
                    let mut corner = |at: glam::IVec3| soup.vertex(self.origin + at.as_dvec3() * self.side);
                    let [a, b, c, d] = [corner(start)?, corner(start + u)?, corner(start + u + v)?, corner(start + v)?];
                    soup.triangle([a, b, c])
                        .and(soup.triangle([a, c, d]))
                        .map_err(|error| error.at("with so many --voxels"))?;
                }
            }
        }
        if soup.triangles.is_empty() {
            return Err(Error::input("no voxel is occupied"));
        }
        Ok(soup.weld()?.with_fewest_triangles())
    }
}
