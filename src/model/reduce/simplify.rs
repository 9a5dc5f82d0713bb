//! Decimation, by meshoptimizer.

use meshopt::{SimplifyOptions, simplify_decoder};
use rustc_hash::FxHashMap;

use crate::model::Mesh;
use crate::model::polyhedron::frame_of;
use crate::support::error::Error;

/// Decimation measures a mean distance. At this share of the diagonal, the greatest stays under the tolerance.
const FINE_DETAIL: f64 = 3.5e-4;
/// A mesh is dense with more triangles than this, if half of its area is in triangles smaller than that share of the
/// diagonal. Drawn models have large faces however many small parts they have.
const DENSE_TRIANGLES: usize = 30_000;
const DENSE_SIZE: f64 = 0.015;

impl Mesh {
    /// A dense mesh with fewer triangles and the same outlines. `None` if it is not dense, or would lose few.
    pub(crate) fn without_fine_detail(&self) -> Option<Self> {
        let (most, areas) = (DENSE_SIZE * self.diagonal(), 0..self.triangles.len());
        let is_small = |&triangle: &usize| {
            let [a, b, c] = self.corners(triangle);
            a.distance(b).max(b.distance(c)).max(c.distance(a)) < most
        };
        let small: f64 = areas.filter(is_small).map(|triangle| self.area_vector(triangle).length() / 2.0).sum();
        let is_dense = self.triangles.len() > DENSE_TRIANGLES && 2.0 * small > self.area();
        let lighter = is_dense.then(|| self.simplified(FINE_DETAIL).ok())??;
        (3 * lighter.triangles.len() < 2 * self.triangles.len()).then_some(lighter)
    }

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
