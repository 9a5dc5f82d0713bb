//! A model's pose in the camera's frame, in the form that fitting works on.

use glam::{DVec3, Mat3, Quat, Vec3};

use super::Observation;
use crate::runtime::lookup::View;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Camera, Pose};

/// Lengths are in diagonals, from the model's centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub rotation: Quat,
    /// The model's centre in the camera's frame.
    pub centre: Vec3,
    /// How many pixels the mask runs outside the true outline.
    pub bias: f32,
}

/// Ties a placement to one model's own coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Transform {
    pub rotation: Mat3,
    pub centre: Vec3,
    origin: DVec3,
    pub scale: f64,
}

impl Transform {
    #[inline(always)]
    pub fn point(&self, point: [f64; 3]) -> Vec3 {
        self.rotation * self.offset(point) + self.centre
    }

    /// From the model's centre, in diagonals.
    #[inline(always)]
    pub fn offset(&self, point: [f64; 3]) -> Vec3 {
        ((DVec3::from(point) - self.origin) * self.scale).as_vec3()
    }
}

impl Placement {
    pub fn of_camera(camera: &Camera, store: &Store) -> Self {
        let rotation = glam::DMat3::from_cols_array_2d(&camera.rotation()).transpose();
        let centre = (rotation * store.frame.centre + DVec3::from(camera.translation())) / store.diagonal();
        Self { rotation: Quat::from_mat3(&rotation.as_mat3()).normalize(), centre: centre.as_vec3(), bias: 0.0 }
    }

    pub fn camera(&self, store: &Store, seen: &Observation) -> Option<Camera> {
        let (rotation, [fx, fy, cx, cy]) =
            (glam::DMat3::from_quat(self.rotation.as_dquat().normalize()), seen.intrinsics);
        let translation = self.centre.as_dvec3() * store.diagonal() - rotation * store.frame.centre;
        Camera::new(rotation.transpose().to_cols_array_2d(), translation.into())
            .ok()?
            .with_intrinsics(fx, fy, cx, cy)
            .ok()
    }

    pub fn transform(&self, store: &Store) -> Transform {
        Transform {
            rotation: Mat3::from_quat(self.rotation),
            centre: self.centre,
            origin: store.frame.centre,
            scale: 1.0 / store.diagonal(),
        }
    }

    /// From the model to the camera, in the model's frame.
    pub fn direction(&self) -> Vec3 {
        self.rotation.inverse() * -self.centre.normalize()
    }

    /// The nearest view that the store has. It is for the very distance if that is asked for, and the store can.
    pub fn view<'s>(&self, store: &'s Store<'s>, is_near: bool) -> Result<View<'s>, StoreError> {
        let (direction, [low, high]) = (self.direction().as_dvec3(), store.settings.elevation_sines.map(f64::from));
        let margin = ((high - low) / 2.0).min(1e-6);
        let z = direction.z.max(low + margin).min(high - margin);
        let level = direction.truncate().normalize_or(glam::DVec2::X) * libm::sqrt((1.0 - z * z).max(0.0));
        let pose = Pose::from_direction(level.extend(z).into())?;
        let near = is_near.then(|| store.view_at(&pose, f64::from(self.centre.length()) * store.diagonal()).ok());
        near.flatten().map_or_else(|| store.view(&pose), Ok)
    }

    /// Whether the model is in front of the camera, and the camera clear of it.
    pub fn is_sound(&self, store: &Store) -> bool {
        self.rotation.is_finite()
            && self.centre.is_finite()
            && self.centre.z > 0.0
            && f64::from(self.centre.length()) * store.diagonal() > store.radius()
    }

    /// The angle between two rotations, in radians.
    pub fn angle_to(&self, other: &Self) -> f32 {
        2.0 * libm::asinf((self.rotation.inverse() * other.rotation).xyz().length().min(1.0))
    }
}
