//! Where a posture puts each link.

use arrayvec::ArrayVec;
use glam::DAffine3;

use super::{Linkage, Posture};
use crate::runtime::store::linkage::{JointKind, JointRecord, LinkId, MOST_LINKS};
use crate::runtime::view::pose::turn_about;

/// A posture, with the motion that takes each link there from where it is with every joint at zero.
#[derive(Clone)]
pub(crate) struct Skeleton {
    posture: Posture,
    /// None for a rigid model.
    motions: ArrayVec<DAffine3, MOST_LINKS>,
}

impl Skeleton {
    /// That of a rigid model.
    pub const fn new() -> Self {
        Self { posture: Posture::REST, motions: ArrayVec::new_const() }
    }

    pub fn of(linkage: &Linkage, posture: &Posture) -> Self {
        let mut skeleton = Self::new();
        skeleton.pose(linkage, posture);
        skeleton
    }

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

/// What one joint does at a value.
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
