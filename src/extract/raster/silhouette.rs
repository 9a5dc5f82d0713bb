//! The quick render that an outline needs, and what the colour-ID extractor asks of it.
//!
//! An outline needs faces only at silhouette pixels, which are a small share of the image. So there are two passes:
//!
//! 1. Cover pixels, with no depth. A block closes when it is full, and whatever falls on closed blocks is passed over.
//! 2. Find the boundary, and draw faces and depth in its blocks alone, from the shapes that the first pass drew.
//!
//! The coverage is just that of the full render. So are the faces, except in a block of the boundary that is full: a
//! plate that came after it closed may be nearer than the one that it shows.

use fearless_simd::{dispatch, prelude::*};
use glam::{Vec2, Vec3};

use super::boundary::{BoundaryBlock, Crossing, Pixel};
use super::clusters::Member;
use super::fill;
use super::rasteriser::{Rasteriser, corners_of};
use super::setup::{self, Shape};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::FaceId;

impl Rasteriser<'_> {
    /// Finds the silhouette pixels and their faces, and returns the number of blocks that have any.
    pub fn render_boundary(&mut self, sight: &Sight) -> usize {
        dispatch!(self.level, simd => {
            self.begin(simd, sight);
            self.cover(simd, sight);
            self.boundary.find(&self.image.coverage);
            self.identify(simd);
        });
        self.boundary.blocks.len()
    }

    /// The faces of the silhouette pixels in a block of the boundary, unless segments account for them all.
    pub fn unexplained_faces(&self, number: usize) -> Option<impl Iterator<Item = FaceId>> {
        let index = self.boundary.blocks[number].index;
        let face = move |pixel: Pixel| FaceId(self.image.blocks[index].faces[pixel.lane] as u32);
        self.boundary.has_crossings(index).then(|| self.boundary.pixels(number).map(face))
    }

    /// The next crossing in a block of the boundary that no segment accounts for. Its ends are in the local frame,
    /// and a little further apart than the pixels' centres, since corners were snapped.
    pub fn take_unexplained_crossing(&mut self, number: usize, sight: &Sight) -> Option<Crossing<Vec3>> {
        let Crossing { outside, inside } = self.boundary.take_crossing(self.boundary.blocks[number].index)?;
        let in_space = |pixel: Vec2| {
            let point = self.viewport.point(pixel);
            sight.right * point.x + sight.up * point.y
        };
        Some(Crossing {
            outside: in_space(outside.lerp(inside, -self.slack())),
            inside: in_space(outside.lerp(inside, 1.0 + self.slack())),
        })
    }

    /// Crosses off what a segment of the outline accounts for. Its ends are in the local frame.
    pub fn explain(&mut self, ends: [Vec3; 2], sight: &Sight) {
        let [start, end] = ends.map(|end| self.viewport.pixel(sight.project(end)));
        self.boundary.cross_off(start, end, self.slack());
    }

    /// The faces that covered any pixel in a block that was not full yet, some more than once.
    pub fn drawn_faces(&self) -> impl Iterator<Item = FaceId> {
        self.drawn.iter().map(|(_, face)| *face)
    }

    /// Whether the pixel nearest to a point of the local frame is of the background.
    pub fn is_background(&self, point: Vec3, sight: &Sight) -> bool {
        let [x, y] = self.viewport.nearest_pixel(sight.project(point));
        !self.image.is_covered(x as u32, y as u32)
    }

    /// How far the snapping of corners may move the outline, in pixels.
    fn slack(&self) -> f32 {
        1.0 / (1 << self.fraction_bits()).min(32) as f32
    }

    /// The first pass.
    #[inline(always)]
    fn cover<S: Simd>(&mut self, simd: S, sight: &Sight) {
        self.open.fill(true);
        self.drawn.clear();
        let bits = self.fraction_bits();
        for cluster in &self.clusters {
            let [low, high] = cluster.projected(sight);
            // Rounding to the nearest pixel leaves half a pixel to spare, which is well past the snapping of corners.
            let [left, bottom] = self.viewport.nearest_pixel(low);
            let [right, top] = self.viewport.nearest_pixel(high);
            if !self.open.meets([[left, top], [right, bottom]]) {
                continue;
            }
            for &Member { vertices, face } in cluster.plates() {
                let corners = corners_of(&self.corners, vertices);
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
    }

    /// The second pass.
    #[inline(always)]
    fn identify<S: Simd>(&mut self, simd: S) {
        self.open.fill(false);
        for &BoundaryBlock { index, .. } in &self.boundary.blocks {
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
