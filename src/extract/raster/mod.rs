//! The colour-ID rasteriser: fixed point, depth-buffered, four by four pixels at a time.

mod fill;
mod image;
mod setup;

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{Vec2, Vec3};

pub use image::IdImage;
use setup::{Corner, Shape};

use crate::model::Model;
use crate::view::blade::Sight;

/// Coordinates have this many bits, pixel and fraction together, so that every edge function fits 32.
const COORDINATE_BITS: u32 = 15;

/// Draws one model again and again into the same buffers.
pub(crate) struct Rasteriser<'m> {
    model: &'m Model,
    projected: Vec<Vec3>,
    corners: Vec<Corner>,
    image: IdImage,
    level: Level,
}

impl<'m> Rasteriser<'m> {
    pub fn new(model: &'m Model, resolution: u32) -> Self {
        Self { model, projected: Vec::new(), corners: Vec::new(), image: IdImage::new(resolution), level: Level::new() }
    }

    /// Draws every face in its own colour, with the model as large as fits.
    pub fn render(&mut self, sight: &Sight) -> &IdImage {
        dispatch!(self.level, simd => self.render_with(simd, sight));
        &self.image
    }

    #[inline(always)]
    fn render_with<S: Simd>(&mut self, simd: S, sight: &Sight) {
        self.begin(sight);
        let bits = self.fraction_bits();
        for (plate, &face) in self.model.plates.iter().zip(&self.model.plate_faces) {
            for shape in Shape::of(plate.map(|vertex| self.corners[vertex as usize]), bits).iter().flatten() {
                fill::wide(simd, shape, face + 1, &mut self.image);
            }
        }
    }

    fn fraction_bits(&self) -> u32 {
        COORDINATE_BITS - self.image.size().next_power_of_two().ilog2()
    }

    /// Projects the vertices, and clears the image.
    #[inline(always)]
    fn begin(&mut self, sight: &Sight) {
        let (mut low, mut high) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
        self.projected.clear();
        for vertex in &self.model.vertices {
            let point = Vec3::new(vertex.dot(sight.right), vertex.dot(sight.up), vertex.dot(sight.toward));
            // Dividing the height too makes it linear across a face in the image.
            let point = point / (1.0 - point.z * sight.closeness).max(1e-6);
            (low, high) = (low.min(point.truncate()), high.max(point.truncate()));
            self.projected.push(point);
        }
        // A border of background all round.
        let size = self.image.size() as f32;
        let scale = (size - 4.0) / (high - low).max_element().max(sight.tolerance);
        let (middle, steps) = (low.midpoint(high), (1 << self.fraction_bits()) as f32);
        let fixed = |offset: f32| ((offset * scale + (size - 1.0) / 2.0) * steps + 0.5) as i32;
        self.corners.clear();
        self.corners.extend(self.projected.iter().map(|p| Corner {
            x: fixed(p.x - middle.x),
            y: fixed(middle.y - p.y),
            height: p.z,
        }));
        let unit = self.model.frame.unit;
        self.image.reset(middle.as_dvec2() * unit, f64::from(scale) / unit, (high - low) * scale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Mesh;
    use crate::sequence;
    use crate::view::Pose;

    #[test]
    fn every_simd_level_equals_the_scalar_twin() {
        let mut vertices: Vec<[f64; 3]> = Vec::new();
        let mut triangles = Vec::new();
        for index in 0..150 {
            let size = [1.0, 0.2, 0.01][index % 3];
            let [origin, u, v] = [0, 500, 900].map(|skip| sequence::sphere(7 * index + skip));
            let first = vertices.len() as u32;
            vertices.extend(
                [origin, origin + u * size, origin + u * size + v * 0.3, origin + v * 0.3].map(|p| p.to_array()),
            );
            triangles.push([first, first + 1, first + 2]);
            triangles.extend((index % 2 == 0).then_some([first, first + 2, first + 3]));
        }
        let model = Model::new(&Mesh::new(&vertices, &triangles).unwrap());
        for (resolution, distance) in [(16, None), (250, Some(4.0)), (1024, None)] {
            let mut scalar = Rasteriser::new(&model, resolution);
            for view in 0..4 {
                let sight = model.frame.sight(&Pose::along(sequence::sphere(view)), distance);
                scalar.begin(&sight);
                for (plate, &face) in model.plates.iter().zip(&model.plate_faces) {
                    let shapes = Shape::of(plate.map(|vertex| scalar.corners[vertex as usize]), scalar.fraction_bits());
                    shapes.iter().flatten().for_each(|shape| fill::scalar(shape, face + 1, &mut scalar.image));
                }
                assert!(scalar.image.face(resolution / 2, resolution / 2).is_some() || resolution != 16 || view > 0);
                for level in [Level::new(), Level::baseline()] {
                    let mut wide = Rasteriser { level, ..Rasteriser::new(&model, resolution) };
                    assert!(
                        wide.render(&sight).blocks == scalar.image.blocks,
                        "{resolution} px, view {view}, {level:?}"
                    );
                }
            }
        }
    }
}
