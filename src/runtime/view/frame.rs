//! The local frame, in which all clipping is done.
//!
//! A model may be kilometres from its origin, and in any units. Moved to its own centre and scaled to a diagonal between 1
//! and 2, it fits single precision, and one set of constants serves every model.

use glam::{DVec3, Vec3};

use super::blade::Sight;
use super::{Pose, Viewpoint};

/// Ties the model's own coordinates to the small single-precision ones that all clipping works in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    /// The centre of the bounding box: the local origin, and what a viewer's distance is measured from.
    pub centre: DVec3,
    /// Model units per local unit. A power of two, so that tidy coordinates survive the round trip exactly.
    pub unit: f64,
    /// The bounding box's diagonal in local units, from 1 up to 2.
    pub diagonal: f32,
    /// How far, in local units, a vertex may be off its face's plane or its edge's line.
    pub tolerance: f32,
}

impl Frame {
    #[inline(always)]
    pub fn world(&self, local: Vec3) -> DVec3 {
        self.centre + local.as_dvec3() * self.unit
    }

    pub fn world_diagonal(&self) -> f64 {
        f64::from(self.diagonal) * self.unit
    }

    pub fn viewpoint(&self, pose: Pose, distance: Option<f64>) -> Viewpoint {
        Viewpoint::new(pose, self.centre, self.world_diagonal(), distance)
    }

    pub fn sight(&self, pose: &Pose, distance: Option<f64>) -> Sight {
        Sight {
            toward: pose.toward().as_vec3(),
            right: DVec3::from(pose.right()).as_vec3(),
            up: DVec3::from(pose.up()).as_vec3(),
            closeness: distance.map_or(0.0, |distance| (self.unit / distance) as f32),
            tolerance: self.tolerance,
        }
    }
}
