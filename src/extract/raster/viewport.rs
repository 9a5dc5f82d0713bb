//! The mapping between the image plane and pixels.
//!
//! ```text
//!     (0, 0) ┌───────┐ ─▶ x
//!            │   ▲ up│          Pixel centres lie on whole numbers. In the plane y runs up, and in pixels down.
//!            │   •─▶ │ right
//!          y ▼───────┘
//! ```

use glam::Vec2;

/// A square of the image plane, in the local frame, as pixels.
#[derive(Clone, Copy)]
pub(super) struct Viewport {
    /// The point of the plane at the middle of the image.
    pub middle: Vec2,
    /// The pixels in a unit of the plane.
    pub scale: f32,
    /// Both pixel coordinates of the middle of the image.
    pub centre: f32,
}

impl Viewport {
    /// `size` is the side of the image in pixels.
    pub fn new(size: u32, middle: Vec2, scale: f32) -> Self {
        Self { middle, scale, centre: (size - 1) as f32 / 2.0 }
    }

    /// The pixel coordinates of a point of the plane.
    #[inline(always)]
    pub fn pixel(&self, point: Vec2) -> Vec2 {
        (point - self.middle) * Vec2::new(self.scale, -self.scale) + self.centre
    }

    /// The point of the plane at some pixel coordinates.
    pub fn point(&self, pixel: Vec2) -> Vec2 {
        (pixel - self.centre) / Vec2::new(self.scale, -self.scale) + self.middle
    }

    /// The pixel of the image that is nearest to a point of the plane.
    #[inline(always)]
    pub fn nearest_pixel(&self, point: Vec2) -> [i32; 2] {
        let rounded = (self.pixel(point) + 0.5).max(Vec2::ZERO).min(Vec2::splat(2.0 * self.centre));
        [rounded.x as i32, rounded.y as i32]
    }
}
