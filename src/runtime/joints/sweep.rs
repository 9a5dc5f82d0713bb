//! The values at which a search tries one joint while the others stay, and the order in which it takes the joints.

use arrayvec::ArrayVec;

use super::{Joint, Linkage, Posture};
use crate::runtime::store::linkage::{JointKind, LinkId, MOST_LINKS};

/// The spacing of the values, in radians and in diagonals. A fit finds any value between two of them.
const TURN_SPACING: f64 = 0.27;
const SLIDE_SPACING: f64 = 0.05;
/// A joint that moves the model by less than this in those units is in the same place.
const SAME_TURN: f64 = 0.17;
const SAME_SLIDE: f64 = 0.04;

impl<'a> Linkage<'a> {
    /// The same tree, in which searches keep the root still in place of the largest link.
    pub(crate) fn anchored_at_root(mut self) -> Self {
        self.0.largest = LinkId::ROOT;
        self
    }

    /// A link's [path](Self::path), as a set.
    fn path_bits(&self, link: LinkId) -> u64 {
        self.path(link).map(LinkId::bit).sum()
    }

    /// The joints that may be sought, from the largest link outward.
    pub(crate) fn outward(&self, posture: &Posture) -> ArrayVec<Joint<'a>, MOST_LINKS> {
        let to_largest = self.path_bits(self.0.largest);
        // The joints that lie between it and the largest link.
        let steps = |joint: &Joint| ((self.path_bits(joint.id) ^ to_largest) & !joint.id.bit()).count_ones();
        let mut joints: ArrayVec<_, _> = self.free_joints().filter(|joint| !posture.is_held(joint)).collect();
        joints.sort_unstable_by_key(|joint| (steps(joint), joint.id));
        joints
    }

    /// Whether a joint between the root and the largest link is unsure, so that the root's pose is too.
    pub(crate) fn is_root_unsure(&self, posture: &Posture) -> bool {
        let between = self.path_bits(self.0.largest);
        self.joints().any(|joint| between & joint.id.bit() != 0 && posture.is_unsure(&joint))
    }

    /// The links that a free joint moves while the largest link stays, as bits.
    pub(crate) fn moved_by(&self, joint: &Joint) -> u64 {
        let driven = self.joints().filter(|own| own.leader().unwrap_or(*own).id == joint.id);
        let driven: u64 = driven.map(|own| own.id.bit()).sum();
        let to_largest = self.path_bits(self.0.largest);
        self.0.ids().filter(|&link| (self.path_bits(link) ^ to_largest) & driven != 0).map(LinkId::bit).sum()
    }
}

impl Joint<'_> {
    /// Values spread over all that it may have.
    pub(crate) fn sweep(&self, diagonal: f64) -> impl ExactSizeIterator<Item = f64> + Clone + use<> {
        let [lower, upper] = self.search_range(diagonal);
        let spacing =
            self.unit(diagonal) * if self.kind() == JointKind::Turning { TURN_SPACING } else { SLIDE_SPACING };
        let count = libm::ceil((upper - lower) / spacing).clamp(1.0, 40.0) as u32;
        (0..count).map(move |step| lower + (upper - lower) * (f64::from(step) + 0.5) / f64::from(count))
    }

    /// Whether two postures give it clearly different values.
    pub(crate) fn differs(&self, first: &Posture, second: &Posture, diagonal: f64) -> bool {
        let same = if self.kind() == JointKind::Turning { SAME_TURN } else { SAME_SLIDE };
        self.change(first, second).abs() > same * self.unit(diagonal)
    }

    /// From its value in one posture to that in another, and for one that turns the short way round.
    pub(crate) fn change(&self, from: &Posture, to: &Posture) -> f64 {
        self.shortest(to.get(self) - from.get(self))
    }

    /// The change that moves its links about as far as a turn by a radian does.
    pub(crate) fn stride(&self, diagonal: f64) -> f64 {
        self.unit(diagonal) * if self.kind() == JointKind::Turning { 1.0 } else { SAME_SLIDE / SAME_TURN }
    }

    /// The least change that does what another does.
    pub(crate) fn shortest(&self, change: f64) -> f64 {
        if self.kind() == JointKind::Turning { libm::remainder(change, 360.0) } else { change }
    }
}
