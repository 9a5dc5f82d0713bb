//! A pinhole camera at the real camera's position that is turned to face the object, and whose image is the canvas.
//!
//! ```text
//!      real axis │    ╱ virtual axis, through the object
//!                │   ╱
//!                │  ╱
//!                │ ╱
//!         camera ●
//! ```
//!
//! The index holds views along the line of sight. An object at the side of a wide or distorting lens is skewed, and
//! would match none of them. Turning the camera about its own centre undoes that exactly, whatever the object's depth.

use glam::{Mat3, Quat, Vec2, Vec3};

use super::blob::Blob;
use super::canvas::{Canvas, SIDE};
use super::observation::Observation;

/// The canvas is this many times as wide as the object, to hold any of the silhouette that the mask lacks.
const ROOM: f32 = 1.6;

/// The rotation and the focal length of the camera. Its principal point is the middle of the canvas.
#[derive(Clone, Copy)]
pub(crate) struct VirtualCamera {
    /// From this camera's frame to the real camera's.
    pub rotation: Mat3,
    /// In cells of the canvas.
    focal: f32,
}

impl VirtualCamera {
    const MIDDLE: f32 = (SIDE - 1) as f32 / 2.0;

    /// The camera that faces an object. The object's mask is drawn on `canvas`.
    pub(super) fn new(observation: &Observation, blob: &Blob, canvas: &mut Canvas) -> Self {
        let [low, high] = blob.bounds;
        let corners = [low, high, Vec2::new(low.x, high.y), Vec2::new(high.x, low.y)]
            .map(|corner| observation.projector.ray(corner).normalize());
        let rotation = Mat3::from_quat(Quat::from_rotation_arc(Vec3::Z, corners.iter().sum::<Vec3>().normalize()));
        let reach = corners
            .map(|corner| rotation.transpose() * corner)
            .map(|ray| ray.truncate().abs().max_element() / ray.z.max(0.1));
        let virtual_camera = Self { rotation, focal: Self::MIDDLE / (ROOM * reach.into_iter().fold(0.0, f32::max)) };
        virtual_camera.draw(canvas, |ray| blob.holds(observation, observation.projector.project(ray)));
        virtual_camera
    }

    /// Sets each cell of a canvas to whether its ray, in the real camera's frame, meets the silhouette.
    pub fn draw(&self, canvas: &mut Canvas, holds: impl Fn(Vec3) -> bool) {
        for (row, y) in canvas.0.iter_mut().zip(0u8..) {
            for (cell, x) in row.iter_mut().zip(0u8..) {
                *cell = i8::from(holds(self.ray(Vec2::new(x.into(), y.into()))));
            }
        }
    }
    /// The camera that looks along a ray, and whose canvas reaches to each side by an angle with the tangent `reach`.
    pub fn along(ray: Vec3, reach: f32) -> Self {
        let rotation = Mat3::from_quat(Quat::from_rotation_arc(Vec3::Z, ray.normalize_or(Vec3::Z)));
        Self { rotation, focal: Self::MIDDLE / reach }
    }

    /// The focal length, in cells of the canvas.
    pub fn focal(&self) -> f32 {
        self.focal
    }

    /// The ray through a point of the canvas, in the real camera's frame.
    #[inline(always)]
    pub fn ray(&self, cell: Vec2) -> Vec3 {
        self.rotation * (cell - Self::MIDDLE).extend(self.focal)
    }

    /// Where a point of the real camera's frame lies on the canvas.
    #[inline(always)]
    pub fn cell(&self, point: Vec3) -> Vec2 {
        let own = self.rotation.transpose_mul_vec3(point);
        own.truncate() * (self.focal / own.z.max(1e-6)) + Self::MIDDLE
    }
}
