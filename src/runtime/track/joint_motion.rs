//! Predicts a model's joints: each goes on at a little less than its recent velocity.

use crate::runtime::joints::{Linkage, Posture};
use crate::runtime::store::linkage::MOST_LINKS;

/// The share of a joint's velocity that each frame's change replaces.
const ADAPTING: f32 = 0.35;
/// The share of the velocity that is expected to go on.
const PERSISTENCE: f32 = 0.9;

/// How the joints have moved.
pub(super) struct JointMotion {
    /// The posture that the next frame starts from.
    last: Posture,
    /// The posture of the latest keyframe.
    pub keyframe_posture: Posture,
    /// Each joint's velocity, in its own units for each frame.
    velocities: [f32; MOST_LINKS],
    /// Counts the rounds of scans, so that each tries other values.
    pub scan_count: usize,
    /// The frames since each joint was last sure.
    pub frames_unsure: [u8; MOST_LINKS],
}

impl JointMotion {
    pub const fn at(last: Posture) -> Self {
        Self { last, keyframe_posture: last, velocities: [0.0; _], scan_count: 0, frames_unsure: [0; _] }
    }

    /// The posture that is predicted for the next frame.
    pub fn expected(&self, linkage: &Linkage) -> Posture {
        let mut posture = self.last;
        for joint in linkage.free_joints().filter(|joint| !self.last.is_held(joint)) {
            posture.put(&joint, self.last.get(&joint) + f64::from(PERSISTENCE * self.velocities[joint.id.index()]));
        }
        posture
    }

    /// Expects no joint to move.
    pub fn stop(&mut self) {
        self.velocities.fill(0.0);
    }

    /// Takes the posture of a trusted frame. A joint that has jumped was found anew, and its velocity is not known.
    pub fn advance(&mut self, linkage: &Linkage, now: &Posture, diagonal: f64) {
        for joint in linkage.free_joints() {
            let velocity = &mut self.velocities[joint.id.index()];
            *velocity = match joint.differs(now, &self.last, diagonal) {
                true => 0.0,
                false => *velocity + ADAPTING * (joint.change(&self.last, now) as f32 - *velocity),
            };
        }
        self.last = *now;
    }
}
