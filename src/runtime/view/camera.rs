//! A camera as computer vision describes one: a rotation, a translation and a lens.
//!
//! Lookups need only its position. The rest serves to project their answers.

use glam::{DMat3, DVec3};

use super::Lens;
use super::pose::{Pose, PoseError, checked_rotation};

/// A camera in OpenCV's convention: a model point `p` lies at `R p + t`, with x right, y down and z forward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    rotation: DMat3,
    translation: DVec3,
    lens: Lens,
}

impl Camera {
    /// From the rows of `R`, and `t` in the model's units. Until intrinsics are set, pixels are normalised coordinates.
    ///
    /// # Errors
    /// If a number is not finite, or the matrix is no rotation.
    pub fn new(rotation: [[f64; 3]; 3], translation: [f64; 3]) -> Result<Self, PoseError> {
        let [x, y, z] = checked_rotation(rotation)?;
        Self::placed(DMat3::from_cols(x, y, z).transpose(), translation)
    }

    /// From a Rodrigues vector and a translation, as `cv::solvePnP` returns them.
    ///
    /// # Errors
    /// [`PoseError::NotFinite`] for a number that is NaN or infinite.
    pub fn from_rodrigues(rvec: [f64; 3], tvec: [f64; 3]) -> Result<Self, PoseError> {
        let rotation = match DVec3::from(rvec).normalize_and_length() {
            _ if !DVec3::from(rvec).length().is_finite() => return Err(PoseError::NotFinite),
            (_, 0.0) => DMat3::IDENTITY,
            (axis, angle) => DMat3::from_axis_angle(axis, angle),
        };
        Self::placed(rotation, tvec)
    }

    /// A camera that looks at `target` from `distance` away along `pose`.
    ///
    /// # Errors
    /// [`PoseError::NotFinite`] for a number that is NaN or infinite.
    pub fn looking_at(target: [f64; 3], pose: &Pose, distance: f64) -> Result<Self, PoseError> {
        let rotation = DMat3::from_cols(pose.right().into(), -DVec3::from(pose.up()), -pose.toward()).transpose();
        Self::placed(rotation, (DVec3::Z * distance - rotation * DVec3::from(target)).into())
    }

    fn placed(rotation: DMat3, translation: [f64; 3]) -> Result<Self, PoseError> {
        let translation = DVec3::from(translation);
        if !translation.is_finite() {
            return Err(PoseError::NotFinite);
        }
        Ok(Self { rotation, translation, lens: Lens::UNIT })
    }

    /// Sets the focal lengths and the principal point, in pixels.
    ///
    /// # Errors
    /// If a number is not finite, or a focal length is not positive.
    pub fn with_intrinsics(self, fx: f64, fy: f64, cx: f64, cy: f64) -> Result<Self, PoseError> {
        Ok(self.with_lens(&self.lens.with_intrinsics([fx, fy, cx, cy])?))
    }

    /// Sets the intrinsics and the distortion.
    pub fn with_lens(self, lens: &Lens) -> Self {
        Self { lens: *lens, ..self }
    }

    /// The intrinsics and the distortion.
    pub fn lens(&self) -> &Lens {
        &self.lens
    }

    /// The rows of `R`.
    pub fn rotation(&self) -> [[f64; 3]; 3] {
        self.rotation.transpose().to_cols_array_2d()
    }

    /// `R` as a Rodrigues vector.
    pub fn rodrigues(&self) -> [f64; 3] {
        let turn = glam::DQuat::from_mat3(&self.rotation).normalize();
        (if turn.w < 0.0 { -turn } else { turn }).to_scaled_axis().into()
    }

    /// `t`, in the model's units.
    pub fn translation(&self) -> [f64; 3] {
        self.translation.into()
    }

    /// `fx`, `fy`, `cx` and `cy`, in pixels.
    pub fn intrinsics(&self) -> [f64; 4] {
        self.lens.intrinsics()
    }

    /// The camera's centre in the model's frame.
    pub fn position(&self) -> [f64; 3] {
        (self.rotation.inverse() * -self.translation).into()
    }

    /// The pose and the distance of the camera as seen from `centre`, the centre of a store or model.
    ///
    /// The outline depends on where the camera is, not on where it points, so the model may lie off the optical axis.
    ///
    /// # Errors
    /// If the camera is at the centre, or that is not finite.
    pub fn pose_from(&self, centre: [f64; 3]) -> Result<(Pose, f64), PoseError> {
        let offset = DVec3::from(self.position()) - DVec3::from(centre);
        Ok((Pose::from_direction(offset.into())?, offset.length()))
    }

    /// The pixel of a model point, or `None` if it is not in front of the camera or is [past its lens](Lens::project).
    pub fn project(&self, point: [f64; 3]) -> Option<[f64; 2]> {
        self.lens.project((self.rotation * DVec3::from(point) + self.translation).into())
    }
}
