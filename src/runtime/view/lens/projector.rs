//! A lens in the single precision that fitting works in, with its derivatives.
//!
//! Unlike [`Lens`] it answers for every point in front of the camera and for every pixel, so that fits need no cases.

use glam::{Vec2, Vec3};

use super::Lens;
use super::distortion::{Distortion, Model};
use crate::runtime::view::lanes::square_root;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Projector {
    focal: Vec2,
    principal: Vec2,
    is_pinhole: bool,
    distortion: Distortion<f32>,
}

impl Projector {
    /// `None` if the intrinsics are past single precision.
    pub fn new(lens: &Lens) -> Option<Self> {
        let focal = lens.focal.as_vec2();
        let principal = lens.principal.as_vec2();
        let is_pinhole = lens.distortion.model == Model::Pinhole;
        let is_sound = focal.is_finite() && principal.is_finite() && focal.min_element() > 0.0;
        is_sound.then(|| Self { focal, principal, is_pinhole, distortion: lens.distortion.single() })
    }

    #[cfg(feature = "images")]
    pub fn is_pinhole(&self) -> bool {
        self.is_pinhole
    }

    /// Compiles a loop twice. The pinhole's copy has no branch, and so becomes SIMD. `work` must be inlined.
    #[inline(always)]
    pub fn specialised<T>(&self, mut work: impl FnMut(&Self) -> T) -> T {
        if self.is_pinhole { work(&Self { is_pinhole: true, ..*self }) } else { work(self) }
    }

    /// The bent place of a point, and the derivatives of that over the ideal place: x by x, x by y, and y by y.
    #[inline(always)]
    fn bend(&self, point: Vec3) -> (Vec2, [f32; 3]) {
        let bent = self.distortion.bend((point.truncate() / point.z).into());
        (bent.place.into(), bent.stretch)
    }

    #[inline(always)]
    pub fn project(&self, point: Vec3) -> Vec2 {
        let place = if self.is_pinhole { point.truncate() / point.z } else { self.bend(point).0 };
        place * self.focal + self.principal
    }

    /// The point at a pixel whose z is 1.
    #[inline(always)]
    pub fn ray(&self, pixel: Vec2) -> Vec3 {
        let bent = (pixel - self.principal) / self.focal;
        if self.is_pinhole { bent } else { self.distortion.straighten(bent.into()).0.into() }.extend(1.0)
    }

    /// The corners of a box of ideal places that holds a box of pixels.
    pub fn ideal_bounds(&self, [low, high]: [Vec2; 2]) -> [Vec2; 2] {
        // A side of the box bows most where it passes the principal point.
        let nearest = self.principal.max(low).min(high);
        let pixels = [low.x, nearest.x, high.x].map(|x| [low.y, nearest.y, high.y].map(|y| Vec2::new(x, y)));
        let places = pixels.as_flattened().iter().map(|&pixel| self.ray(pixel).truncate());
        places.fold([Vec2::MAX, Vec2::MIN], |[low, high], place| [low.min(place), high.max(place)])
    }

    /// The pixels that a length of 1 spans at a point, square to the camera's axis.
    #[inline(always)]
    pub fn span(&self, point: Vec3) -> f32 {
        let span = self.focal.max_element() / point.z;
        if self.is_pinhole {
            return span;
        }
        let [xx, xy, yy] = self.bend(point).1;
        span * square_root((xx * yy - xy * xy).max(1e-6))
    }

    /// The unit normal in the image, at a point, of a plane through that point and the camera.
    #[inline(always)]
    pub fn normal(&self, point: Vec3, plane: Vec3) -> Vec2 {
        let mut normal = plane.truncate();
        if !self.is_pinhole {
            let [xx, xy, yy] = self.bend(point).1;
            normal = Vec2::new(yy * normal.x - xy * normal.y, xx * normal.y - xy * normal.x);
        }
        normal /= self.focal;
        let length = square_root(normal.length_squared());
        if length > 0.0 { normal * (1.0 / length) } else { Vec2::X }
    }

    /// The gradient of `direction · pixel` over the place of a point.
    #[inline(always)]
    pub fn slope(&self, point: Vec3, direction: Vec2) -> Vec3 {
        let mut across = direction * self.focal / point.z;
        if !self.is_pinhole {
            let [xx, xy, yy] = self.bend(point).1;
            across = Vec2::new(xx * across.x + xy * across.y, xy * across.x + yy * across.y);
        }
        across.extend(-across.dot(point.truncate()) / point.z)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_are_those_of_the_exact_projection() {
        let pinhole = Lens::new([420.0, 390.0, 322.5, 236.5]).unwrap();
        let rational = pinhole.with_distortion(&[0.9, 0.3, 0.004, -0.007, 0.01, 1.2, 0.5, 0.05]).unwrap();
        for lens in [pinhole, rational, pinhole.with_fisheye([0.05, -0.02, 0.01, -0.003]).unwrap()] {
            let projector = Projector::new(&lens).unwrap();
            let exact = |point: Vec3| glam::DVec2::from(lens.project(point.as_dvec3().into()).unwrap());
            for point in [Vec3::new(0.0, 0.0, 2.0), Vec3::new(1.5, -0.7, 2.0), Vec3::new(-3.0, 2.5, 3.0)] {
                let moved = |step: Vec3| (exact(point + step / 256.0) - exact(point - step / 256.0)).as_vec2() * 128.0;
                let direction = Vec2::new(0.6, -0.8);
                let slope = Vec3::from(Vec3::AXES.map(|axis| moved(axis).dot(direction)));
                assert!(projector.slope(point, direction).distance(slope) < 1e-3 * slope.length(), "{lens:?}");

                let edge = Vec3::new(0.3, 0.9, -0.4);
                let normal = projector.normal(point, edge.cross(point));
                assert!(normal.distance(-moved(edge).normalize().perp()) < 1e-3, "{lens:?}");
                assert!(projector.ray(projector.project(point)).distance(point / point.z) < 1e-4, "{lens:?}");
            }
        }
    }
}
