//! Projects a model's points for one viewer.
//!
//! The image plane passes through the model's centre, square to the direction of view. So an image has the model's own
//! units, and a viewer at infinity is only the case in which every point has the same depth.
//!
//! ```text
//!     eye ●───────────────┼ centre
//!             ·   ● point │
//!                     ·   ● its image = its offset from the axis ÷ its depth, where the centre's depth is 1
//! ```

use glam::{DMat3, DVec2, DVec3};

use super::{Camera, Pose};

/// A pose tied to one model, orthographic or at a distance from its centre: all that projection needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    pose: Pose,
    up: DVec3,
    centre: DVec3,
    diagonal: f64,
    distance: Option<f64>,
    /// The projection to the image in which points are evenly spaced. It takes an offset from the centre to right, up
    /// and depth less 1, where the centre has the depth 1.
    projection: DMat3,
}

impl Viewpoint {
    pub(crate) fn new(pose: Pose, centre: DVec3, diagonal: f64, distance: Option<f64>) -> Self {
        let up = pose.up().into();
        let away = distance.map_or(DVec3::ZERO, |distance| pose.toward() / -distance);
        let projection = DMat3::from_cols(pose.right().into(), up, away).transpose();
        Self { pose, up, centre, diagonal, distance, projection }
    }

    /// Spaces points evenly in the image of a camera that stands here, but may look past the model. If the plane
    /// through the camera and parallel to its image meets the model's bounding sphere, nothing changes.
    pub fn through(self, camera: &Camera) -> Self {
        let [right, down, forward] = camera.rotation().map(DVec3::from);
        let [fx, fy, ..] = camera.intrinsics();
        let centre = self.centre - DVec3::from(camera.position());
        let depth = centre.dot(forward);
        let across = |axis: DVec3| axis - forward * (centre.dot(axis) / depth);
        let projection = DMat3::from_cols(across(right), across(down) * (-fy / fx), forward / depth).transpose();
        if depth > 0.5 * self.diagonal { Self { projection, ..self } } else { self }
    }

    pub(crate) fn projection(&self) -> DMat3 {
        self.projection
    }

    /// A point's place in the image in which points are evenly spaced, and its depth over the centre's.
    #[inline]
    pub(crate) fn place_and_depth(&self, point: DVec3) -> (DVec2, f64) {
        let seen = self.projection * (point - self.centre);
        let depth = 1.0 + seen.z;
        (seen.truncate() / depth, depth)
    }

    /// The direction of view.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// The distance from the model's centre, or `None` if the view is orthographic.
    pub fn distance(&self) -> Option<f64> {
        self.distance
    }

    /// A point's place in the image plane through the model's centre: right and up from it, in the model's units.
    pub fn project(&self, point: [f64; 3]) -> [f64; 2] {
        self.image(point).into()
    }

    #[inline]
    pub(crate) fn image(&self, point: [f64; 3]) -> DVec2 {
        let offset = DVec3::from(point) - self.centre;
        let flat = DVec2::new(offset.dot(self.pose.right().into()), offset.dot(self.up));
        if self.distance.is_some() { flat / self.depth_ratio(point) } else { flat }
    }

    /// A point's depth over the centre's.
    #[inline]
    pub(crate) fn depth_ratio(&self, point: [f64; 3]) -> f64 {
        self.distance.map_or(1.0, |d| 1.0 - (DVec3::from(point) - self.centre).dot(self.pose.toward()) / d)
    }

    /// A vector from `point` towards the viewer, of about unit length.
    pub(crate) fn ray(&self, point: DVec3) -> DVec3 {
        self.pose.toward() - self.distance.map_or(DVec3::ZERO, |d| (point - self.centre) / d)
    }

    pub(crate) fn centre(&self) -> DVec3 {
        self.centre
    }

    pub(crate) fn diagonal(&self) -> f64 {
        self.diagonal
    }
}
