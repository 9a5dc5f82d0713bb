//! The colour-ID rasteriser: fixed point, depth-buffered, four by four pixels at a time.

mod fill;
mod image;
mod setup;

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};
use glam::Vec2;

pub use image::IdImage;
use setup::{Corner, Shape};

use crate::model::Model;
use crate::view::blade::Sight;

/// Coordinates have this many bits, pixel and fraction together, so that every edge function fits 32.
const COORDINATE_BITS: u32 = 15;
const LANES: usize = 16;

/// Draws one model again and again into the same buffers.
pub(crate) struct Rasteriser<'m> {
    model: &'m Model,
    /// Each plate's corners and face. The large come first, so that most of the small find their place covered.
    plates: Vec<([u32; 4], u32)>,
    /// The vertices, and their projections, an axis at a time.
    vertices: [Vec<f32>; 3],
    projected: [Vec<f32>; 3],
    corners: Vec<Corner>,
    image: IdImage,
    level: Level,
}

impl<'m> Rasteriser<'m> {
    pub fn new(model: &'m Model, resolution: u32) -> Self {
        let mut order: Vec<u32> = (0..model.plates.len() as u32).collect();
        // By powers of two only, which leaves neighbours together in the cache.
        order.sort_by_cached_key(|&plate| std::cmp::Reverse(model.plate(plate).area_vector().length().to_bits() >> 23));
        let padded = || model.vertices.iter().cycle().take(model.vertices.len().next_multiple_of(LANES));
        let vertices = [0, 1, 2].map(|axis| padded().map(|vertex| vertex[axis]).collect::<Vec<_>>());
        Self {
            model,
            plates: order
                .iter()
                .map(|&plate| (model.plates[plate as usize], model.plate_faces[plate as usize]))
                .collect(),
            corners: vec![Corner { x: 0, y: 0, height: 0.0 }; vertices[0].len()],
            projected: vertices.clone(),
            vertices,
            image: IdImage::new(resolution),
            level: Level::new(),
        }
    }

    /// Draws every face, with the model as large as fits.
    pub fn render(&mut self, sight: &Sight) -> &IdImage {
        dispatch!(self.level, simd => self.render_with::<_, false>(simd, sight));
        &self.image
    }

    /// Covers the same pixels as `render`, in a fraction of the time. But a block of pixels takes no more faces once
    /// it is covered, so only those with some background are sure to show the nearest. An outline needs no others.
    pub fn render_rim(&mut self, sight: &Sight) -> &IdImage {
        dispatch!(self.level, simd => self.render_with::<_, true>(simd, sight));
        &self.image
    }

    #[inline(always)]
    fn render_with<S: Simd, const RIM_ONLY: bool>(&mut self, simd: S, sight: &Sight) {
        self.begin(simd, sight);
        self.for_each_shape::<RIM_ONLY>(
            #[inline(always)]
            |shape, face, image| fill::wide::<S, RIM_ONLY>(simd, shape, face, image),
        );
    }

    #[inline(always)]
    fn for_each_shape<const RIM_ONLY: bool>(&mut self, mut fill: impl FnMut(&Shape, u32, &mut IdImage)) {
        let bits = self.fraction_bits();
        for &([a, b, c, d], face) in &self.plates {
            let corner = |vertex: u32| self.corners[vertex as usize];
            let corners @ [a, b, c, d] = [corner(a), corner(b), corner(c), corner(d)];
            if setup::pixel_box(&corners, bits).is_none_or(|pixels| RIM_ONLY && self.image.is_covered(pixels)) {
                continue;
            }
            let (mut next, mut second) =
                if Shape::is_convex(&corners) { (corners, None) } else { ([a, b, c, c], Some([a, c, d, d])) };
            loop {
                if let Some(shape) = Shape::new(next, bits) {
                    fill(&shape, face, &mut self.image);
                }
                let Some(corners) = second.take() else { break };
                next = corners;
            }
        }
    }

    fn fraction_bits(&self) -> u32 {
        COORDINATE_BITS - self.image.size().next_power_of_two().ilog2()
    }

    /// Projects the vertices, and clears the image.
    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S, sight: &Sight) {
        let mut low = [f32x16::splat(simd, f32::INFINITY); 2];
        let mut high = [-low[0]; 2];
        for start in (0..self.corners.len()).step_by(LANES) {
            let [x, y, z] = &self.vertices;
            let (x, y, z) = (load(simd, x, start), load(simd, y, start), load(simd, z, start));
            // Dividing the height too makes it linear across a face in the image.
            let height = x * sight.toward.x + y * sight.toward.y + z * sight.toward.z;
            let depth = (height * -sight.closeness + 1.0).max(1e-6);
            (height / depth).store_slice(&mut self.projected[2][start..][..LANES]);
            for (axis, along) in [sight.right, sight.up].into_iter().enumerate() {
                let place = (x * along.x + y * along.y + z * along.z) / depth;
                (low[axis], high[axis]) = (low[axis].min(place), high[axis].max(place));
                place.store_slice(&mut self.projected[axis][start..][..LANES]);
            }
        }
        let (low, high) = (
            Vec2::new(low[0].reduce_min(), low[1].reduce_min()),
            Vec2::new(high[0].reduce_max(), high[1].reduce_max()),
        );
        // A border of background all round.
        let size = self.image.size() as f32;
        let scale = (size - 4.0) / (high - low).max_element().max(sight.tolerance);
        let (middle, steps) = (low.midpoint(high), (1 << self.fraction_bits()) as f32);
        let (gain, centre) = (scale * steps, (size - 1.0) / 2.0 * steps + 0.5);
        for (start, corners) in (0..).step_by(LANES).zip(self.corners.as_chunks_mut::<LANES>().0) {
            let x: i32x16<S> = ((load(simd, &self.projected[0], start) - middle.x) * gain + centre).to_int();
            let y: i32x16<S> = ((load(simd, &self.projected[1], start) - middle.y) * -gain + centre).to_int();
            let heights = &self.projected[2][start..][..LANES];
            *corners = std::array::from_fn(|lane| Corner { x: x[lane], y: y[lane], height: heights[lane] });
        }
        let unit = self.model.frame.unit;
        self.image.reset(middle.as_dvec2() * unit, f64::from(scale) / unit);
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[start..][..LANES])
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
                dispatch!(Level::baseline(), simd => scalar.begin(simd, &sight));
                scalar.for_each_shape::<false>(fill::scalar);
                let expected = pixels(&scalar.image);
                assert!(expected.iter().flatten().count() > expected.len() / 100);
                for level in [Level::new(), Level::baseline()] {
                    let mut wide = Rasteriser { level, ..Rasteriser::new(&model, resolution) };
                    assert!(pixels(wide.render(&sight)) == expected, "{resolution} px, view {view}, {level:?}");
                    let rim = pixels(wide.render_rim(&sight));
                    assert!(rim.iter().zip(&expected).all(|(found, expected)| found.is_some() == expected.is_some()));
                }

                let (mut found, size) = (Vec::new(), resolution as i32);
                scalar.image.for_each_silhouette_pixel(|[x, y], _| found.push((y * resolution + x) as i32));
                found.sort_unstable();
                let is_model = |x: i32, y: i32| scalar.image.face(x as u32, y as u32).is_some();
                let on_silhouette = |&pixel: &i32| {
                    let (x, y) = (pixel % size, pixel / size);
                    is_model(x, y) && (0..9).any(|near| !is_model(x + near % 3 - 1, y + near / 3 - 1))
                };
                assert!(found.into_iter().eq((0..size * size).filter(on_silhouette)));
            }
        }
    }

    fn pixels(image: &IdImage) -> Vec<Option<u32>> {
        (0..image.size().pow(2)).map(|pixel| image.face(pixel % image.size(), pixel / image.size())).collect()
    }
}
