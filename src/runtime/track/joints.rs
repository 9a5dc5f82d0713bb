//! The joints of a model that is followed.
//!
//! The many starts of a frame all have one posture: the last, moved on at the pace that each joint has had. Only the
//! winner is then fitted with its joints free. A joint may still have been lost while nothing showed of it, so each
//! frame also tries one joint at a few values far from its own.

use super::fit::{Stage, Support};
use super::trials::Trial;
use super::{Frame, TrackWorkspace};
use crate::runtime::joints::{Joint, Linkage, Posture};
use crate::runtime::pose::Placement;
use crate::runtime::store::linkage::MOST_LINKS;
use crate::runtime::store::{Store, StoreError};

/// The share of a joint's pace that each frame's change replaces, and the share of the pace that is expected to go on.
const ADAPTING: f32 = 0.35;
const PERSISTENCE: f32 = 0.9;
/// The far values that a frame tries. With less than this share of the usual support, it tries them all.
const FAR_VALUES: usize = 2;
const POOR: f32 = 0.85;
/// A far value must have so much more support than the one that was followed.
const JUMP_COST: f32 = 0.06;
/// The times that joints which were not given are all swept in the first frame.
const FIRST_SWEEPS: usize = 2;

/// How the joints have moved.
pub(super) struct JointMotion {
    /// The posture that the next frame starts from, and that of the latest keyframe.
    last: Posture,
    pub keyframe: Posture,
    /// Of each joint, in its units for a frame.
    paces: [f32; MOST_LINKS],
    /// Counts the frames, so that each tries another joint or other values.
    turn: usize,
}

impl JointMotion {
    pub const fn at(last: Posture) -> Self {
        Self { last, keyframe: last, paces: [0.0; _], turn: 0 }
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
        let Some(linkage) = store.linkage() else { return Ok(*winner) };
        let start =
            Jointed { placement: winner.placement, posture: *self.buffers.limbs.posture(), support: winner.support };
        let mut best = self.fit_freely(store, frame, &start, &[Stage::Close, Stage::Fine])?.unwrap_or(start);
        let joints = linkage.outward(&start.posture);
        if let Some(joint) = joints.get(self.joints.turn % joints.len().max(1)) {
            let values = joint.sweep(store.diagonal());
            let all = values.len();
            let count = if best.support.total() < POOR * self.record.usual { all } else { FAR_VALUES.min(all) };
            let values = values.cycle().skip(self.joints.turn / joints.len() * FAR_VALUES % all).take(count);
            let rival = self.sweep(store, frame, &best, joint, values)?;
            best = rival.filter(|rival| rival.support.total() > best.support.total() + JUMP_COST).unwrap_or(best);
        }
        self.joints.turn = (self.joints.turn + 1) % (1 << 24);
        self.settle(store, frame, &best, winner)
    }

    /// The same for a first pose, where each joint that was not given is sought over all its range.
    #[inline(never)]
    pub(super) fn seek_joints(
        &mut self,
        store: &Store,
        frame: &Frame,
        first: &Trial,
        given: &Posture,
    ) -> Result<Trial, StoreError> {
        let Some(linkage) = store.linkage() else { return Ok(*first) };
        let start =
            Jointed { placement: first.placement, posture: *self.buffers.limbs.posture(), support: first.support };
        let mut best = start;
        for joint in (0..FIRST_SWEEPS).flat_map(|_| linkage.outward(given)).filter(|joint| !given.is_given(joint)) {
            let near = self.fit_freely(store, frame, &best, &[Stage::Close, Stage::Fine])?;
            let far = self.sweep(store, frame, &best, &joint, joint.sweep(store.diagonal()))?;
            for other in [near, far].into_iter().flatten() {
                best = if other.support.total() > best.support.total() { other } else { best };
            }
        }
        self.settle(store, frame, &best, first)
    }

    /// Leaves the model at a fit's posture, with its unsure joints marked. The fit pays for its pose what `like` did.
    fn settle(&mut self, store: &Store, frame: &Frame, fit: &Jointed, like: &Trial) -> Result<Trial, StoreError> {
        self.buffers.pose(store, &fit.posture);
        self.fitter(store, frame).doubt_joints(&fit.placement)?;
        let worth = like.worth + fit.support.total() - like.support.total();
        Ok(Trial { placement: fit.placement, support: fit.support, worth })
    }

    fn fit_freely(
        &mut self,
        store: &Store,
        frame: &Frame,
        start: &Jointed,
        stages: &[Stage],
    ) -> Result<Option<Jointed>, StoreError> {
        self.buffers.pose(store, &start.posture);
        let mut fit = *start;
        let mut fitter = self.fitter(store, frame);
        fitter.frees_joints = true;
        for &stage in stages {
            let Some(support) = fitter.fit(&mut fit.placement, stage)? else { return Ok(None) };
            fit.support = support;
        }
        Ok(Some(Jointed { posture: *self.buffers.limbs.posture(), ..fit }))
    }

    /// The fine fit from the best of some values of a joint that are far from a fit's own.
    fn sweep(
        &mut self,
        store: &Store,
        frame: &Frame,
        fit: &Jointed,
        joint: &Joint,
        values: impl Iterator<Item = f64>,
    ) -> Result<Option<Jointed>, StoreError> {
        let Some(linkage) = store.linkage() else { return Ok(None) };
        let is_far = |other: &Jointed| joint.differs(&other.posture, &fit.posture, store.diagonal());
        let mut best: Option<Jointed> = None;
        for value in values {
            let mut start = *fit;
            start.posture.put(joint, value);
            if !is_far(&start) {
                continue;
            }
            self.buffers.pose(store, &fit.posture);
            self.buffers.limbs.set_anchored(&linkage, &store.frame, &start.posture, &mut start.placement);
            let other = self.fit_freely(store, frame, &start, &[Stage::Close])?;
            best = other.filter(|other| best.is_none_or(|best| other.support.total() > best.support.total())).or(best);
        }
        best.map_or(Ok(None), |best| self.fit_freely(store, frame, &best, &[Stage::Close, Stage::Fine]))
    }
}
