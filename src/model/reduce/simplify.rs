//! Decimation, by meshoptimizer.

use meshopt::{SimplifyOptions, simplify_decoder};
use rustc_hash::FxHashMap;

use crate::model::Mesh;
use crate::model::polyhedron::frame_of;
use crate::support::error::Error;

impl Mesh {
    /// The mesh with as few of its vertices as keep it within about `tolerance`, a share of the diagonal.
    pub(crate) fn simplified(&self, tolerance: f64) -> Result<Self, Error> {
        Error::check_range("simplify", tolerance, 0.0..=1.0)?;
        let frame = frame_of(self);
        let positions: Vec<[f32; 3]> =
            self.vertices.iter().map(|v| ((v - frame.centre) / frame.unit).as_vec3().into()).collect();
        let error = tolerance as f32 * frame.diagonal;
        let corners =
            simplify_decoder(self.triangles.as_flattened(), &positions, 0, error, SimplifyOptions::ErrorAbsolute, None);
        let triangles = corners.as_chunks::<3>().0.to_vec();

        // Only vertices survive as they were, so a triangle takes a part that its corners have in common.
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
        let simpler = Self { parts: triangles.iter().map(part).collect(), triangles, ..self.clone() };
        simpler
            .filtered(|_| true)
            .ok_or_else(|| Error::option(format!("--simplify {tolerance} leaves nothing of the model")))
    }
}
