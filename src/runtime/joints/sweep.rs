//! The values at which a search tries one joint while the others stay, and the order in which it takes the joints.
//!
//! A search keeps the largest link still, since its pose is the best known. So the tree is seen from that link and not
//! from the root. The joints between two links are those that lie on the path to the root from just one of them:
//!
//! ```text
//! root ── a ──▶ largest ── b ──▶ tip        with the largest link still, a moves the root, and b moves the tip
//! ```

use arrayvec::ArrayVec;

use super::link_set::LinkSet;
use super::linkage::{Joint, Linkage};
use super::posture::Posture;
use crate::runtime::store::linkage::{JointKind, LinkId, MOST_LINKS};

/// The spacing of a turning joint's values, in radians. A fit finds any value between two of them.
const TURN_SPACING: f64 = 0.27;
/// The same for a sliding joint, in diagonals.
const SLIDE_SPACING: f64 = 0.05;
/// Two values of a turning joint count as the same within this many radians.
const SAME_TURN: f64 = 0.17;
/// The same for a sliding joint, in diagonals.
const SAME_SLIDE: f64 = 0.04;

impl<'a> Linkage<'a> {
    /// The same tree, in which searches keep the root still in place of the largest link.
    pub(crate) fn anchored_at_root(mut self) -> Self {
        self.0.anchor = LinkId::ROOT;
        self
    }

    /// A link's [path](Self::path) to the root, as a set.
    fn path_set(&self, link: LinkId) -> LinkSet {
        self.path(link).collect()
    }

    /// The joints that may be sought, from the largest link outward.
    pub(crate) fn outward(&self, posture: &Posture) -> ArrayVec<Joint<'a>, MOST_LINKS> {
        let to_anchor = self.path_set(self.0.anchor);
        // How many other joints lie between a joint and the largest link.
        let steps = |joint: &Joint| {
            let mut between = self.path_set(joint.id).symmetric_difference(to_anchor);
            between.remove(joint.id);
            between.len()
        };
        let mut joints: ArrayVec<_, _> = self.free_joints().filter(|joint| !posture.is_held(joint)).collect();
        joints.sort_unstable_by_key(|joint| (steps(joint), joint.id));
        joints
    }

    /// Whether a joint between the root and the largest link is unsure, so that the root's pose is too.
    pub(crate) fn is_root_unsure(&self, posture: &Posture) -> bool {
        let between = self.path_set(self.0.anchor);
        self.joints().any(|joint| between.contains(joint.id) && posture.is_unsure(&joint))
    }

    /// The links that a free joint and its followers move while the largest link stays.
    pub(crate) fn moved_by(&self, joint: &Joint) -> LinkSet {
        let driven = self.joints().filter(|own| own.leader().unwrap_or(*own).id == joint.id);
        let driven: LinkSet = driven.map(|own| own.id).collect();
        let to_anchor = self.path_set(self.0.anchor);
        let between = |link: LinkId| self.path_set(link).symmetric_difference(to_anchor);
        self.0.ids().filter(|&link| between(link).intersects(driven)).collect()
    }
}

impl Joint<'_> {
    /// Up to 40 values, spread evenly over the joint's range.
    pub(crate) fn sweep(&self, diagonal: f64) -> impl ExactSizeIterator<Item = f64> + Clone + use<> {
        let [lower, upper] = self.search_range(diagonal);
        let spacing =
            self.unit(diagonal) * if self.kind() == JointKind::Turning { TURN_SPACING } else { SLIDE_SPACING };
        let count = libm::ceil((upper - lower) / spacing).clamp(1.0, 40.0) as u32;
        (0..count).map(move |step| lower + (upper - lower) * (f64::from(step) + 0.5) / f64::from(count))
    }

    /// Whether two postures give the joint clearly different values.
    pub(crate) fn differs(&self, first: &Posture, second: &Posture, diagonal: f64) -> bool {
        let same = if self.kind() == JointKind::Turning { SAME_TURN } else { SAME_SLIDE };
        self.change(first, second).abs() > same * self.unit(diagonal)
    }

    /// The change of the joint's value from one posture to another. A joint that turns goes the short way round.
    pub(crate) fn change(&self, from: &Posture, to: &Posture) -> f64 {
        self.shortest(to.get(self) - from.get(self))
    }

    /// The change that moves the joint's links about as far as a turn by a radian does.
    pub(crate) fn stride(&self, diagonal: f64) -> f64 {
        self.unit(diagonal) * if self.kind() == JointKind::Turning { 1.0 } else { SAME_SLIDE / SAME_TURN }
    }

    /// The smallest change that has the same effect as a given one.
    pub(crate) fn shortest(&self, change: f64) -> f64 {
        if self.kind() == JointKind::Turning { libm::remainder(change, 360.0) } else { change }
    }
}
