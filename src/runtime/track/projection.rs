//! Where points of the model fall in a frame, and whether the frame shows them.
//!
//! A point is *shown* if it lies within the frame and no depth reading is far in front of it. Whether the model hides
//! the point itself is for the caller to know.

use glam::{Mat3, Vec3};

use super::frame::Frame;
use crate::runtime::pose::Placement;
use crate::runtime::store::Store;
use crate::runtime::view::lanes::{LANES, Lanes, Vec2s, Vec3s, flag, held};

/// A reading that is this many diagonals nearer than a point is of something else. Just inside the outline, the model's
/// own surface may be nearly that much nearer.
const IN_FRONT: f32 = 0.3;

/// The model at one placement, in one frame.
#[derive(Clone, Copy)]
pub(super) struct Projection<'a> {
    pub frame: &'a Frame<'a>,
    pub rotation: Mat3,
    pub centre: Vec3,
    /// From the model to the camera, in the model's frame.
    pub direction: Vec3,
    /// The diagonals in one of the model's units.
    pub scale: f32,
}

/// A batch of points, as the camera sees them.
pub(super) struct ProjectedBatch {
    /// In the camera's frame.
    pub positions: Vec3s,
    pub pixels: Vec2s,
    /// 1 for a point within the frame that no depth says is hidden, and else 0.
    pub shown: Lanes,
}

/// A point of the model in the camera's frame. One behind the camera is put just before it, so that all stays finite.
#[inline(always)]
pub(super) fn in_camera(rotation: &Mat3, centre: Vec3, point: Vec3) -> Vec3 {
    let position = *rotation * point + centre;
    position.with_z(held(position.z, 0.01, f32::MAX))
}

impl<'a> Projection<'a> {
    pub fn new(store: &Store, frame: &'a Frame<'a>, placement: &Placement) -> Self {
        Self {
            frame,
            rotation: Mat3::from_quat(placement.rotation),
            centre: placement.centre,
            direction: placement.direction(),
            scale: (1.0 / store.diagonal()) as f32,
        }
    }

    #[inline(always)]
    pub fn project(&self, points: &Vec3s) -> ProjectedBatch {
        let mut seen = ProjectedBatch { positions: Vec3s::ZERO, pixels: Vec2s::ZERO, shown: [0.0; _] };
        self.frame.projector.specialised(
            #[inline(always)]
            |lens| {
                for lane in 0..LANES {
                    let position = in_camera(&self.rotation, self.centre, points.get(lane));
                    let pixel = lens.project(position);
                    seen.positions.set(lane, position);
                    seen.pixels.set(lane, pixel);
                    seen.shown[lane] = flag(self.frame.holds(pixel));
                }
            },
        );
        for lane in (0..LANES).filter(|_| self.frame.has_depth()) {
            let limit = seen.positions.get(lane).z - IN_FRONT;
            let is_unoccluded = self.frame.depth(seen.pixels.get(lane)).is_none_or(|depth| depth * self.scale > limit);
            seen.shown[lane] *= flag(is_unoccluded);
        }
        seen
    }
}
