use glam::{DVec2, DVec3};

use super::Pose;

/// A pose tied to one model, orthographic or at a distance from its centre: all that projection needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    pose: Pose,
    up: DVec3,
    centre: DVec3,
    diagonal: f64,
    distance: Option<f64>,
}

impl Viewpoint {
    pub(crate) fn new(pose: Pose, centre: DVec3, diagonal: f64, distance: Option<f64>) -> Self {
        Self { pose, up: pose.up().into(), centre, diagonal, distance }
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

    pub(crate) fn diagonal(&self) -> f64 {
        self.diagonal
    }
}
