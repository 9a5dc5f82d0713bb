//! Forward kinematics: where a posture puts each link.
//!
//! Joints' axes are given in the model's frame with every joint at zero. So a link's motion is its parent's motion
//! times its own joint's, and one pass in the order of the links finds them all, as parents come first.

use arrayvec::ArrayVec;
use glam::DAffine3;

use super::linkage::Linkage;
use super::posture::Posture;
use crate::runtime::store::linkage::{JointKind, JointRecord, LinkId, MOST_LINKS};
use crate::runtime::view::pose::turn_about;

/// A posture, with the motion that takes each link there from where it is with every joint at zero.
#[derive(Clone)]
pub(crate) struct Skeleton {
    posture: Posture,
    /// Each link's motion. Empty for a rigid model.
    motions: ArrayVec<DAffine3, MOST_LINKS>,
}

impl Skeleton {
    /// The skeleton of a rigid model, in which nothing moves.
    pub const fn new() -> Self {
        Self { posture: Posture::REST, motions: ArrayVec::new_const() }
    }

    pub fn of(linkage: &Linkage, posture: &Posture) -> Self {
        let mut skeleton = Self::new();
        skeleton.pose(linkage, posture);
        skeleton
    }

    /// Moves all links to a posture.
    pub fn pose(&mut self, linkage: &Linkage, posture: &Posture) {
        self.posture = *posture;
        self.motions.clear();
        self.motions.push(DAffine3::IDENTITY);
        for joint in linkage.joints() {
            let own = motion(&joint.record(), posture.get(&joint));
            self.motions.push(self.motion(joint.parent().id) * own);
        }
    }

    pub fn posture(&self) -> &Posture {
        &self.posture
    }

    /// From where a link is with every joint at zero to where it is now, in the model's frame.
    #[inline]
    pub fn motion(&self, link: LinkId) -> DAffine3 {
        self.motions.get(link.index()).copied().unwrap_or(DAffine3::IDENTITY)
    }

    /// From the coordinates of a link's shape to the model's.
    #[inline]
    pub fn placement(&self, linkage: &Linkage, link: LinkId) -> DAffine3 {
        self.motion(link) * linkage.0.get(link).placement()
    }
}

/// The motion of one joint at a value, with all joints before it at zero.
fn motion(joint: &JointRecord, value: f64) -> DAffine3 {
    let axis = joint.axis;
    match joint.kind {
        JointKind::Sliding => DAffine3::from_translation(axis * value),
        JointKind::Turning => {
            let rotation = turn_about(axis, value);
            DAffine3::from_mat3_translation(rotation, joint.pivot - rotation * joint.pivot)
        }
    }
}
