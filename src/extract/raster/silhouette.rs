//! The quick render that an outline needs, and what the extractor asks of it.

use fearless_simd::{dispatch, prelude::*};
use glam::{Vec2, Vec3};

use super::setup::{self, Shape};
use super::{Rasteriser, corners_of, fill};
use crate::runtime::view::blade::Sight;

impl Rasteriser<'_> {
    /// Finds the silhouette pixels of the image and their faces in a fraction of its time, and returns the number of
    /// blocks that have any.
    ///
    /// A first pass only covers pixels, and passes over what falls on full blocks. A second draws faces and depth, on
    /// the rim alone. Where a block of the rim is full, a face that came too late may be nearer than the one it shows.
    pub fn render_rim(&mut self, sight: &Sight) -> usize {
        dispatch!(self.level, simd => self.render_rim_with(simd, sight));
        self.rim.blocks.len()
    }

    /// The faces of the silhouette pixels in a block of the rim, unless segments account for them all.
    pub fn unexplained(&self, number: usize) -> Option<impl Iterator<Item = u32>> {
        let index = self.rim.blocks[number].0;
        let face = move |(_, lane): (_, usize)| self.image.blocks[index].faces[lane] as u32;
        self.rim.is_open(index).then(|| self.rim.pixels(number).map(face))
    }

    /// The next step, in a block of the rim, from the background into the model that no segment accounts for.
    /// Its ends are in the local frame, and a little apart from the pixels' centres since corners were snapped.
    pub fn take_unexplained_step(&mut self, number: usize, sight: &Sight) -> Option<[Vec3; 2]> {
        let [outside, inside] = self.rim.take_open(self.rim.blocks[number].0)?;
        Some([outside.lerp(inside, -self.slack()), outside.lerp(inside, 1.0 + self.slack())].map(|pixel| {
            let point = (pixel - (self.image.size() - 1) as f32 / 2.0) / Vec2::new(self.window.1, -self.window.1)
                + self.window.0;
            sight.right * point.x + sight.up * point.y
        }))
    }

    /// Takes note of a segment of the outline, in the local frame.
    pub fn explain(&mut self, ends: [Vec3; 2], sight: &Sight) {
        self.rim.cross_off(self.pixel(sight.project(ends[0])), self.pixel(sight.project(ends[1])), self.slack());
    }

    /// The faces that covered any pixel in a block that was not full yet, some more than once.
    pub fn drawn_faces(&self) -> impl Iterator<Item = u32> {
        self.drawn.iter().map(|(_, face)| *face)
    }

    /// Whether the pixel nearest to a point of the local frame is of the background.
    pub fn is_background(&self, point: Vec3, sight: &Sight) -> bool {
        let pixel = self.pixel(sight.project(point)) + 0.5;
        !self.image.is_covered(pixel.x as u32, pixel.y as u32)
    }

    /// How far the snapping of corners may move the outline, in pixels.
    fn slack(&self) -> f32 {
        1.0 / (1 << self.fraction_bits()).min(32) as f32
    }

    #[inline(always)]
    fn pixel(&self, point: Vec2) -> Vec2 {
        (point - self.window.0) * Vec2::new(self.window.1, -self.window.1) + (self.image.size() - 1) as f32 / 2.0
    }

    #[inline(always)]
    fn render_rim_with<S: Simd>(&mut self, simd: S, sight: &Sight) {
        self.begin(simd, sight);
        self.open.fill(true);
        self.drawn.clear();
        let (bits, last) = (self.fraction_bits(), Vec2::splat((self.image.size() - 1) as f32));
        for cluster in &self.clusters {
            let [a, b] = cluster.projected(sight);
            let (a, b) = (self.pixel(a), self.pixel(b));
            // Half a pixel more is well past the snapping of corners.
            let (low, high) = ((a.min(b) + 0.5).max(Vec2::ZERO), (a.max(b) + 0.5).min(last));
            if !self.open.meets([[low.x as i32, low.y as i32], [high.x as i32, high.y as i32]]) {
                continue;
            }
            for &(plate, face) in cluster.plates() {
                let corners = corners_of(&self.corners, plate);
                if setup::pixel_box(&corners, bits).is_none_or(|pixels| !self.open.meets(pixels)) {
                    continue;
                }
                Shape::for_each(
                    corners,
                    bits,
                    #[inline(always)]
                    |shape| {
                        if fill::cover(simd, &shape, &mut self.open, &mut self.image) {
                            self.drawn.push((shape, face));
                        }
                    },
                );
            }
        }

        self.rim.find(&self.image.coverage);
        self.open.fill(false);
        for &(index, _) in &self.rim.blocks {
            self.open.toggle_if((index % self.image.stride) as i32, (index / self.image.stride) as i32, true);
            self.image.blocks[index].heights = [f32::NEG_INFINITY; 16];
        }
        for (shape, face) in &self.drawn {
            if self.open.meets([shape.low, shape.high]) {
                fill::identify(simd, shape, *face, &mut self.open, &mut self.image);
            }
        }
    }
}
