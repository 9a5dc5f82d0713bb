//! Draws a model into an [`IdImage`]: the state that is kept between images, the projection, and the full render.
//!
//! Vertices are projected once, and snapped to a fixed-point grid. Plates that share a side then have the very same
//! edge function there, so no pixel falls between them or is drawn by both.

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*};
use glam::Vec2;

use super::block_set::BlockSet;
use super::boundary::Boundary;
use super::clusters::{Cluster, Member};
use super::fill;
use super::image::IdImage;
use super::setup::{Corner, Shape};
use super::viewport::Viewport;
use crate::model::Model;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::{FaceId, VertexId};

/// Coordinates have this many bits, pixel and fraction together, so that every edge function fits 32.
const COORDINATE_BITS: u32 = 15;
const LANES: usize = 16;

/// Draws one model again and again into the same buffers.
pub(crate) struct Rasteriser<'m> {
    model: &'m Model,
    pub(super) clusters: Vec<Cluster>,
    /// The vertices, and their projections, an axis at a time. They are padded to whole vectors.
    vertices: [Vec<f32>; 3],
    projected: [Vec<f32>; 3],
    /// The projections in fixed point.
    pub(super) corners: Vec<Corner>,
    pub(super) image: IdImage,
    pub(super) viewport: Viewport,
    /// For the render of the boundary: the blocks in which drawing still matters.
    pub(super) open: BlockSet,
    /// The shapes that covered any pixel of such a block, with their faces.
    pub(super) drawn: Vec<(Shape, FaceId)>,
    pub(super) boundary: Boundary,
    pub(super) level: Level,
}

impl<'m> Rasteriser<'m> {
    pub fn new(model: &'m Model, resolution: u32) -> Self {
        let image = IdImage::new(resolution);
        let padded = || model.vertices.iter().cycle().take(model.vertices.len().next_multiple_of(LANES));
        let vertices = [0, 1, 2].map(|axis| padded().map(|vertex| vertex[axis]).collect::<Vec<_>>());
        Self {
            model,
            clusters: Cluster::all(model),
            corners: vec![Corner { x: 0, y: 0, height: 0.0 }; vertices[0].len()],
            projected: vertices.clone(),
            vertices,
            viewport: Viewport::new(resolution, Vec2::ZERO, 1.0),
            open: BlockSet::new(image.stride),
            drawn: Vec::new(),
            boundary: Boundary::new(image.stride),
            image,
            level: model.level,
        }
    }

    /// Draws every face, with the model as large as fits.
    pub fn render(&mut self, sight: &Sight) -> &IdImage {
        dispatch!(self.level, simd => self.render_with(simd, sight));
        &self.image
    }

    #[inline(always)]
    fn render_with<S: Simd>(&mut self, simd: S, sight: &Sight) {
        self.begin(simd, sight);
        let bits = self.fraction_bits();
        for cluster in &self.clusters {
            for &Member { vertices, face } in cluster.plates() {
                Shape::for_each(
                    corners_of(&self.corners, vertices),
                    bits,
                    #[inline(always)]
                    |shape| fill::wide(simd, &shape, face, &mut self.image),
                );
            }
        }
    }

    /// The bits of a fixed-point coordinate that lie below the pixel.
    pub(super) fn fraction_bits(&self) -> u32 {
        COORDINATE_BITS - self.image.size().next_power_of_two().ilog2()
    }

    /// Projects the vertices, and clears the image.
    #[inline(always)]
    pub(super) fn begin<S: Simd>(&mut self, simd: S, sight: &Sight) {
        let [low, high] = self.project(simd, sight);
        // Two pixels of background all round.
        let size = self.image.size();
        let scale = (size as f32 - 4.0) / (high - low).max_element().max(sight.tolerance);
        self.viewport = Viewport::new(size, low.midpoint(high), scale);
        self.snap(simd);
        let unit = self.model.frame.unit;
        self.image.reset(self.viewport.middle.as_dvec2() * unit, f64::from(scale) / unit);
    }

    /// Projects the vertices onto the image plane, and returns the corners of their box.
    #[inline(always)]
    fn project<S: Simd>(&mut self, simd: S, sight: &Sight) -> [Vec2; 2] {
        let mut low = [f32x16::splat(simd, f32::INFINITY); 2];
        let mut high = [-low[0]; 2];
        for start in (0..self.corners.len()).step_by(LANES) {
            let [x, y, z] = &self.vertices;
            let x = load(simd, x, start);
            let y = load(simd, y, start);
            let z = load(simd, z, start);
            // Dividing the height too makes it linear across a face in the image.
            let height = x * sight.toward.x + y * sight.toward.y + z * sight.toward.z;
            let depth = (height * -sight.closeness + 1.0).max(1e-6);
            (height / depth).store_slice(&mut self.projected[2][start..][..LANES]);
            for (axis, along) in [sight.right, sight.up].into_iter().enumerate() {
                let place = (x * along.x + y * along.y + z * along.z) / depth;
                low[axis] = low[axis].min(place);
                high[axis] = high[axis].max(place);
                place.store_slice(&mut self.projected[axis][start..][..LANES]);
            }
        }
        [Vec2::new(low[0].reduce_min(), low[1].reduce_min()), Vec2::new(high[0].reduce_max(), high[1].reduce_max())]
    }

    /// Rounds the projections to fixed point, as [`Viewport::nearest_pixel`] does to whole pixels.
    #[inline(always)]
    fn snap<S: Simd>(&mut self, simd: S) {
        let Viewport { middle, scale, centre } = self.viewport;
        let steps = (1 << self.fraction_bits()) as f32;
        let gain = scale * steps;
        let centre = centre * steps + 0.5;
        for (start, corners) in (0..).step_by(LANES).zip(self.corners.as_chunks_mut::<LANES>().0) {
            let x: i32x16<S> = ((load(simd, &self.projected[0], start) - middle.x) * gain + centre).to_int();
            let y: i32x16<S> = ((load(simd, &self.projected[1], start) - middle.y) * -gain + centre).to_int();
            let heights = &self.projected[2][start..][..LANES];
            *corners = std::array::from_fn(|lane| Corner { x: x[lane], y: y[lane], height: heights[lane] });
        }
    }
}

#[inline(always)]
pub(super) fn corners_of(corners: &[Corner], [a, b, c, d]: [VertexId; 4]) -> [Corner; 4] {
    [corners[a.index()], corners[b.index()], corners[c.index()], corners[d.index()]]
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[start..][..LANES])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Mesh;
    use crate::runtime::view::Pose;
    use crate::support::sequence;

    #[test]
    fn every_simd_level_equals_the_scalar_fill() {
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
                for &Member { vertices, face } in scalar.clusters.iter().flat_map(Cluster::plates) {
                    let corners = corners_of(&scalar.corners, vertices);
                    let bits = scalar.fraction_bits();
                    Shape::for_each(corners, bits, |shape| fill::scalar(&shape, face, &mut scalar.image));
                }
                let expected = pixels(&scalar.image);
                assert!(expected.iter().flatten().count() > expected.len() / 100);
                for level in [Level::new(), Level::baseline()] {
                    let mut wide = Rasteriser { level, ..Rasteriser::new(&model, resolution) };
                    assert!(pixels(wide.render(&sight)) == expected, "{resolution} px, view {view}, {level:?}");
                    assert_boundary(&mut wide, &sight, &scalar.image);
                }
            }
        }
    }

    fn assert_boundary(rasteriser: &mut Rasteriser, sight: &Sight, expected: &IdImage) {
        let blocks = rasteriser.render_boundary(sight);
        let size = expected.size();

        let mut found = Vec::new();
        let pixels =
            (0..blocks).flat_map(|number| rasteriser.boundary.pixels(number).map(move |pixel| (number, pixel.at)));
        for (number, [x, y]) in pixels {
            let is_full = expected.coverage[rasteriser.boundary.blocks[number].index] == u16::MAX;
            assert!(is_full || rasteriser.image.face(x, y) == expected.face(x, y));
            found.push(y * size + x);
        }
        found.sort_unstable();
        let is_model = |x: u32, y: u32| expected.face(x, y).is_some();
        let on_silhouette = |pixel: &u32| {
            let x = pixel % size;
            let y = pixel / size;
            is_model(x, y) && (0..9).any(|near| !is_model(x + near % 3 - 1, y + near / 3 - 1))
        };
        assert!(found.into_iter().eq((0..size * size).filter(on_silhouette)));
    }

    fn pixels(image: &IdImage) -> Vec<Option<u32>> {
        (0..image.size().pow(2)).map(|pixel| image.face(pixel % image.size(), pixel / image.size())).collect()
    }
}
