//! Between the camera's frame and its pixels, in the single precision that fitting works in.

use glam::{Vec2, Vec3};

use super::lanes::square_root;

/// A pinhole. Pixel centres lie on whole coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lens {
    /// fx, fy, cx and cy, as they were given.
    intrinsics: [f64; 4],
    focal: Vec2,
    principal: Vec2,
}

impl Lens {
    /// `None` unless all are finite and the focal lengths positive.
    pub fn new(intrinsics: [f64; 4]) -> Option<Self> {
        let [fx, fy, cx, cy] = intrinsics.map(|value| value as f32);
        let focal = Vec2::new(fx, fy);
        let principal = Vec2::new(cx, cy);
        let is_sound = focal.is_finite() && principal.is_finite() && focal.min_element() > 0.0;
        is_sound.then_some(Self { intrinsics, focal, principal })
    }

    pub fn intrinsics(&self) -> [f64; 4] {
        self.intrinsics
    }

    #[inline(always)]
    pub fn project(&self, point: Vec3) -> Vec2 {
        point.truncate() / point.z * self.focal + self.principal
    }

    /// The point at a pixel whose z is 1.
    #[inline(always)]
    pub fn ray(&self, pixel: Vec2) -> Vec3 {
        ((pixel - self.principal) / self.focal).extend(1.0)
    }

    /// The pixels that a length of 1 spans at a point, square to the camera's axis.
    #[inline(always)]
    pub fn span(&self, point: Vec3) -> f32 {
        self.focal.max_element() / point.z
    }

    /// The unit normal in the image of a plane through the camera.
    #[inline(always)]
    pub fn normal(&self, plane: Vec3) -> Vec2 {
        let normal = plane.truncate() / self.focal;
        let length = square_root(normal.length_squared());
        if length > 0.0 { normal * (1.0 / length) } else { Vec2::X }
    }

    /// The gradient of `direction · pixel` over the place of a point.
    #[inline(always)]
    pub fn slope(&self, point: Vec3, direction: Vec2) -> Vec3 {
        let across = direction * self.focal / point.z;
        across.extend(-across.dot(point.truncate()) / point.z)
    }
}
