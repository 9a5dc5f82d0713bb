//! Removes the faces that no view can see.

use glam::DVec3;
use rayon::prelude::*;

use crate::model::adjacency::Adjacency;
use crate::model::faces::Faces;
use crate::model::rays::RayCaster;
use crate::model::{Mesh, Model};
use crate::runtime::view::Pose;
use crate::runtime::view::blade::Sight;
use crate::support::sequence;
use crate::support::workers::Workers;

/// A triangle counts as hidden after this many rays, and more in proportion to its size.
const FEWEST_RAYS: usize = 32;
const RAYS_PER_DIAGONAL: f64 = 2000.0;
const DIRECTIONS: usize = 1021;

impl Mesh {
    /// The mesh without the faces from which no ray escapes, such as an engine's. The outline does not depend on those.
    ///
    /// Rays are samples, so the neighbours of each visible face stay as well.
    pub fn without_hidden_faces(&self) -> Self {
        let model = Model::new(self);
        let adjacency = Adjacency::new(&self.triangles);
        let faces = Faces::new(self, &adjacency);
        // Every fourth ray is nearly along an axis or level, as the gaps between a vehicle's parts are.
        let direction = |index: usize| match (index % 8, sequence::sphere(index)) {
            (0, spread) => DVec3::AXES[index / 8 % 3] * spread.x.signum() + spread * 0.002,
            (4, spread) => spread * (DVec3::ONE - DVec3::AXES[index / 8 % 3] * 0.998),
            (_, spread) => spread,
        };
        let sights: Vec<Sight> =
            (0..DIRECTIONS).map(|index| model.frame.sight(&Pose::along(direction(index)), None)).collect();
        let is_seen = |rays: &mut RayCaster, triangle: u32| {
            let [a, b, c] = self
                .corners(triangle as usize)
                .map(|corner| ((corner - model.frame.centre) / model.frame.unit).as_vec3());
            let size = f64::from(a.distance(b).max(b.distance(c)).max(c.distance(a)) / model.frame.diagonal);
            (0..FEWEST_RAYS + (size * RAYS_PER_DIAGONAL) as usize).any(|ray| {
                // Squaring draws the points to the sides, which is where an outline would be.
                let [u, v] = sequence::square(ray / 3).map(|value| value as f32);
                let [p, q, r] = [[a, b, c], [b, c, a], [c, a, b]][ray % 3];
                rays.sees(
                    p.lerp(q, u).lerp(r, 0.002 + 0.6 * v * v),
                    &sights[(ray * 389 + triangle as usize * 31) % DIRECTIONS],
                )
            })
        };
        let casters = Workers::new(|| RayCaster::new(&model));
        let numbers: Vec<u32> = (0..faces.triangles.len() as u32).collect();
        let judge = |faces_here: &[u32]| {
            let judge_one = |rays: &mut RayCaster, face: u32| {
                faces.triangles.get(face).iter().any(|&triangle| is_seen(rays, triangle))
            };
            casters.with(|rays| faces_here.iter().map(|&face| judge_one(rays, face)).collect::<Vec<_>>())
        };
        let seen: Vec<bool> = numbers.par_chunks(256).flat_map_iter(judge).collect();

        let mut kept = seen.clone();
        for edge in
            adjacency.edges().filter(|&edge| adjacency.ring(edge).any(|side| seen[faces.of_side(side) as usize]))
        {
            adjacency.ring(edge).for_each(|side| kept[faces.of_side(side) as usize] = true);
        }
        self.filtered(|triangle| kept[faces.of_triangle[triangle] as usize]).unwrap_or_else(|| self.clone())
    }
}
