//! A model's pose in the camera's frame, in the form that fitting works on.
//!
//! ```text
//! point in the camera's frame  =  rotation × (point of the model − the model's centre) / diagonal  +  centre
//! ```
//!
//! Lengths are in diagonals of the model's box and are taken from its centre, so no constant depends on a model's size,
//! units or origin, and single precision is enough. The camera's z runs forward.

use glam::{DMat3, DVec3, Mat3, Quat, Vec3};

use crate::runtime::view::frame::Frame;
use crate::runtime::view::{Camera, Lens};

/// A rotation and a position of a model, with the bias of the mask that it is fitted to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    /// From the model's frame to the camera's.
    pub rotation: Quat,
    /// The model's centre in the camera's frame.
    pub centre: Vec3,
    /// The pixels by which the observed border runs outside the true outline.
    pub bias: f32,
}

/// A placement, tied to one model's own coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Transform {
    pub rotation: Mat3,
    pub centre: Vec3,
    /// The model's centre, in its own coordinates.
    origin: DVec3,
    /// The diagonals in one of the model's units.
    pub scale: f64,
}

impl Transform {
    /// A point of the model in the camera's frame.
    #[inline(always)]
    pub fn point(&self, point: [f64; 3]) -> Vec3 {
        self.rotation * self.offset(point) + self.centre
    }

    /// A point of the model relative to its centre, in diagonals.
    #[inline(always)]
    pub fn offset(&self, point: [f64; 3]) -> Vec3 {
        ((DVec3::from(point) - self.origin) * self.scale).as_vec3()
    }
}

impl Placement {
    /// All zeros, for memory that is not in use yet.
    pub const BLANK: Self = Self::new(Quat::from_xyzw(0.0, 0.0, 0.0, 0.0), Vec3::ZERO);

    pub const fn new(rotation: Quat, centre: Vec3) -> Self {
        Self { rotation, centre, bias: 0.0 }
    }

    /// The placement at which a camera sees a model.
    pub fn of_camera(camera: &Camera, model: &Frame) -> Self {
        let rotation = DMat3::from_cols_array_2d(&camera.rotation()).transpose();
        let centre = (rotation * model.centre + DVec3::from(camera.translation())) / model.world_diagonal();
        Self::new(Quat::from_mat3(&rotation.as_mat3()).normalize(), centre.as_vec3())
    }

    /// The camera that sees a model at this placement. `None` if the placement is not finite.
    pub fn camera(&self, model: &Frame, lens: &Lens) -> Option<Camera> {
        let rotation = DMat3::from_quat(self.rotation.as_dquat().normalize());
        let translation = self.centre.as_dvec3() * model.world_diagonal() - rotation * model.centre;
        let camera = Camera::new(rotation.transpose().to_cols_array_2d(), translation.into()).ok()?;
        Some(camera.with_lens(lens))
    }

    /// The map from a model's own coordinates to the camera's frame.
    pub fn transform(&self, model: &Frame) -> Transform {
        Transform {
            rotation: Mat3::from_quat(self.rotation),
            centre: self.centre,
            origin: model.centre,
            scale: 1.0 / model.world_diagonal(),
        }
    }

    /// The unit direction from the model's centre to the camera, in the model's frame.
    pub fn direction(&self) -> Vec3 {
        self.rotation.inverse() * -self.centre.normalize()
    }

    /// The angle between the rotations of two placements, in radians.
    pub fn angle_to(&self, other: &Self) -> f32 {
        2.0 * libm::asinf((self.rotation.inverse() * other.rotation).xyz().length().min(1.0))
    }
}
