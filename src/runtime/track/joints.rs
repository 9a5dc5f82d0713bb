//! The joints of a model that is followed.
//!
//! The many starts of a frame all have one posture: the last, moved on at the pace that each joint has had. Only the
//! winner is then fitted with its joints free. A fit loses a thin link easily, and cannot find one that has come out of
//! hiding elsewhere, so each joint then gets a [`Scan`].

use glam::Vec2;

use super::fit::{Stage, Support};
use super::scan::{Prior, Scan};
use super::trials::Trial;
use super::{Frame, TrackWorkspace};
use crate::runtime::joints::{Linkage, Posture};
use crate::runtime::pose::Placement;
use crate::runtime::store::linkage::MOST_LINKS;
use crate::runtime::store::{Store, StoreError};

/// The share of a joint's pace that each frame's change replaces, and the share of the pace that is expected to go on.
const ADAPTING: f32 = 0.35;
const PERSISTENCE: f32 = 0.9;
/// The times that joints which were not given are all scanned before colours are learnt again.
const FIRST_SCANS: usize = 2;

/// How the joints have moved.
pub(super) struct JointMotion {
    /// The posture that the next frame starts from, and that of the latest keyframe.
    last: Posture,
    pub keyframe: Posture,
    /// Of each joint, in its units for a frame.
    paces: [f32; MOST_LINKS],
    /// Counts the frames, so that each tries other values.
    turn: usize,
    /// The frames since each joint was last sure.
    untold: [u8; MOST_LINKS],
}

impl JointMotion {
    pub const fn at(last: Posture) -> Self {
        Self { last, keyframe: last, paces: [0.0; _], turn: 0, untold: [0; _] }
    }

    fn expected(&self, linkage: &Linkage) -> Posture {
        let mut posture = self.last;
        for joint in linkage.free_joints().filter(|joint| !self.last.is_held(joint)) {
            posture.put(&joint, self.last.get(&joint) + f64::from(PERSISTENCE * self.paces[joint.id.index()]));
        }
        posture
    }

    fn advance(&mut self, linkage: &Linkage, now: &Posture, diagonal: f64) {
        for joint in linkage.free_joints() {
            let pace = &mut self.paces[joint.id.index()];
            *pace = match joint.differs(now, &self.last, diagonal) {
                true => 0.0,
                false => *pace + ADAPTING * (joint.change(&self.last, now) as f32 - *pace),
            };
        }
        self.last = *now;
    }
}

/// A fit with its joints free.
#[derive(Clone, Copy)]
struct Jointed {
    placement: Placement,
    posture: Posture,
    support: Support,
}

/// What is known when joints are scanned.
#[derive(Clone, Copy)]
pub(super) enum Knowledge<'p> {
    /// The root's pose and the joints that were given.
    Pose(&'p Posture),
    /// Those, and the model's colours.
    Colours(&'p Posture),
    /// Where earlier frames lead all joints to be expected.
    Past(&'p Posture),
}

impl TrackWorkspace {
    /// Sets the joints to where they are expected in the next frame.
    #[inline(never)]
    pub(super) fn predict_joints(&mut self, store: &Store) {
        if let Some(linkage) = store.linkage() {
            self.buffers.pose(store, &self.joints.expected(&linkage));
        }
    }

    /// Notes the joints of a frame. Those of one that is not trusted are kept only as a start.
    #[inline(never)]
    pub(super) fn note_joints(&mut self, store: &Store, is_trusted: bool) {
        match store.linkage() {
            Some(linkage) if is_trusted => {
                self.joints.advance(&linkage, self.buffers.limbs.posture(), store.diagonal())
            }
            _ => self.joints.paces.fill(0.0),
        }
    }

    /// Fits a frame's winner with its joints free, within the window. The model is left at the posture that is found.
    #[inline(never)]
    pub(super) fn fit_joints(&mut self, store: &Store, frame: &Frame, winner: &Trial) -> Result<Trial, StoreError> {
        let expected = *self.buffers.limbs.posture();
        let mut fit = Jointed { placement: winner.placement, posture: expected, support: winner.support };
        self.fit_freely(store, frame, &mut fit)?;
        self.scan(store, frame, &mut fit, Knowledge::Past(&expected))?;
        let trial = self.settle(store, frame, &fit, winner)?;
        for joint in store.linkage().iter().flat_map(Linkage::free_joints) {
            let untold = &mut self.joints.untold[joint.id.index()];
            *untold = if self.buffers.limbs.posture().is_unsure(&joint) { untold.saturating_add(1) } else { 0 };
        }
        Ok(trial)
    }

    /// Scans each joint that was not given over all its range, from the root outward. The root stays at a first pose.
    #[inline(never)]
    pub(super) fn seek_joints(
        &mut self,
        store: &Store,
        frame: &Frame,
        first: &Trial,
        known: Knowledge,
    ) -> Result<(), StoreError> {
        let posture = *self.buffers.limbs.posture();
        let mut fit = Jointed { placement: first.placement, posture, support: first.support };
        for _ in 0..FIRST_SCANS {
            self.scan(store, frame, &mut fit, known)?;
        }
        self.settle(store, frame, &fit, first).map(drop)
    }

    /// Fits a first pose together with its joints, and scans those that were not given once more.
    #[inline(never)]
    pub(super) fn refit_joints(
        &mut self,
        store: &Store,
        frame: &Frame,
        first: &Trial,
        given: &Posture,
    ) -> Result<Trial, StoreError> {
        let posture = *self.buffers.limbs.posture();
        let mut fit = Jointed { placement: first.placement, posture, support: first.support };
        for _ in 0..2 {
            self.fit_freely(store, frame, &mut fit)?;
        }
        self.scan(store, frame, &mut fit, Knowledge::Colours(given))?;
        self.settle(store, frame, &fit, first)
    }

    /// A fit that fails is left as it was.
    fn fit_freely(&mut self, store: &Store, frame: &Frame, fit: &mut Jointed) -> Result<(), StoreError> {
        let mut placement = fit.placement;
        let mut fitter = self.fitter(store, frame);
        fitter.frees_joints = true;
        if fitter.fit(&mut placement, Stage::Close)?.is_some()
            && let Some(support) = fitter.fit(&mut placement, Stage::Fine)?
        {
            *fit = Jointed { placement, posture: *self.buffers.limbs.posture(), support };
        }
        Ok(())
    }

    /// Scans the joints that are sought, and marks those that the frame does not tell.
    fn scan(&mut self, store: &Store, frame: &Frame, fit: &mut Jointed, known: Knowledge) -> Result<(), StoreError> {
        let Some(linkage) = store.linkage() else { return Ok(()) };
        let (linkage, given, expected) = match known {
            Knowledge::Pose(given) | Knowledge::Colours(given) => (linkage.anchored_at_root(), given, None),
            Knowledge::Past(expected) => (linkage, &Posture::REST, Some(expected)),
        };
        let has_colours = !matches!(known, Knowledge::Pose(_));
        self.joints.turn = (self.joints.turn + 1) % (1 << 24);
        let JointMotion { turn, untold, .. } = self.joints;
        let mut joints = linkage.outward(&fit.posture);
        joints.retain(|joint| !given.is_given(joint));
        let Jointed { placement, posture, .. } = fit;
        let fitter = &mut self.fitter(store, frame);
        for (place, &joint) in joints.iter().enumerate() {
            let moved = linkage.moved_by(&joint);
            let partner = joints[place + 1..].iter().copied().find(|other| linkage.moved_by(other) & !moved == 0);
            // In a first frame, what the joints further out move may be anywhere.
            let further = joints[place + 1..].iter().filter(|other| partner.is_none_or(|own| own.id != other.id));
            let unplaced = further.filter(|_| expected.is_none()).fold(0, |all, other| all | linkage.moved_by(other));
            let links = moved & !unplaced;
            let untold = Vec2::from([joint, partner.unwrap_or(joint)].map(|own| untold[own.id.index()].into()));
            let prior = expected.map(|expected| Prior { expected, untold });
            let tries = (turn as u32).wrapping_mul(1009);
            let mut scan = Scan { fitter, linkage, placement, posture, joint, partner, links, has_colours, tries };
            let is_told = scan.run(prior, turn)?;
            posture.mark_unsure(joint.id, !is_told);
        }
        Ok(())
    }

    /// Leaves the model at a fit's posture, with its unsure joints marked. The fit pays for its pose what `like` did.
    fn settle(&mut self, store: &Store, frame: &Frame, fit: &Jointed, like: &Trial) -> Result<Trial, StoreError> {
        self.buffers.pose(store, &fit.posture);
        let mut fitter = self.fitter(store, frame);
        let support = fitter.judge(&fit.placement, Stage::Fine)?.unwrap_or(fit.support);
        fitter.doubt_joints(&fit.placement)?;
        Ok(Trial { placement: fit.placement, support, worth: like.worth + support.total() - like.support.total() })
    }
}
