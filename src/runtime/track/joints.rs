//! Fits the joints of a model that is followed.
//!
//! The many starts of a frame all have one posture, which `joint_motion` predicts. Only the winner is then fitted with
//! its joints free. A fit easily loses a thin link, and cannot find one that has come out of hiding elsewhere, so each
//! joint then gets a [`JointScan`].

use glam::Vec2;

use super::fit::Stage;
use super::frame::Frame;
use super::joint_motion::JointMotion;
use super::scan::{JointScan, Prior};
use super::support::Support;
use super::trials::Trial;
use super::workspace::TrackWorkspace;
use crate::runtime::joints::{Linkage, Posture};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// How often all joints that were not given are scanned before the colours are learnt again.
const FIRST_SCANS: usize = 2;

/// A fit with its joints free.
#[derive(Clone, Copy)]
struct JointedTrial {
    placement: Placement,
    posture: Posture,
    support: Support,
}

impl JointedTrial {
    fn new(trial: &Trial, posture: &Posture) -> Self {
        Self { placement: trial.placement, posture: *posture, support: trial.support }
    }
}

/// What is known when joints are scanned.
#[derive(Clone, Copy)]
pub(super) enum ScanMode<'p> {
    /// In a first frame: the root's pose, and the joints that this posture was given.
    Pose(&'p Posture),
    /// The same, and the model's colours too.
    Colours(&'p Posture),
    /// In a later frame: the colours, and the posture that earlier frames predict.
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

    /// Takes note of a frame's joints. If the frame is not trusted, they are expected to stay as they were last
    /// trusted.
    #[inline(never)]
    pub(super) fn note_joints(&mut self, store: &Store, is_trusted: bool) {
        match store.linkage() {
            Some(linkage) if is_trusted => {
                self.joints.advance(&linkage, self.buffers.articulation.posture(), store.diagonal())
            }
            _ => self.joints.stop(),
        }
    }

    /// Fits a frame's winner with its joints free, within the window. The model is left at the posture that is found.
    #[inline(never)]
    pub(super) fn fit_joints(&mut self, store: &Store, frame: &Frame, winner: &Trial) -> Result<Trial, StoreError> {
        let expected = *self.buffers.articulation.posture();
        let mut fit = JointedTrial::new(winner, &expected);
        self.fit_freely(store, frame, &mut fit)?;
        self.scan(store, frame, &mut fit, ScanMode::Past(&expected))?;
        let trial = self.conclude(store, frame, &fit, winner)?;
        for joint in store.linkage().iter().flat_map(Linkage::free_joints) {
            let frames_unsure = &mut self.joints.frames_unsure[joint.id.index()];
            let is_unsure = self.buffers.articulation.posture().is_unsure(&joint);
            *frames_unsure = if is_unsure { frames_unsure.saturating_add(1) } else { 0 };
        }
        Ok(trial)
    }

    /// Scans each joint that was not given over all its range, from the root outward. The root stays at a first pose.
    #[inline(never)]
    pub(super) fn scan_first_joints(
        &mut self,
        store: &Store,
        frame: &Frame,
        first: &Trial,
        mode: ScanMode,
    ) -> Result<(), StoreError> {
        let mut fit = JointedTrial::new(first, self.buffers.articulation.posture());
        for _ in 0..FIRST_SCANS {
            self.scan(store, frame, &mut fit, mode)?;
        }
        self.conclude(store, frame, &fit, first).map(drop)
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
        let mut fit = JointedTrial::new(first, self.buffers.articulation.posture());
        for _ in 0..2 {
            self.fit_freely(store, frame, &mut fit)?;
        }
        self.scan(store, frame, &mut fit, ScanMode::Colours(given))?;
        self.conclude(store, frame, &fit, first)
    }

    /// Fits pose and joints together. If that fails, `fit` is left as it was.
    fn fit_freely(&mut self, store: &Store, frame: &Frame, fit: &mut JointedTrial) -> Result<(), StoreError> {
        let mut placement = fit.placement;
        let mut fitter = self.fitter(store, frame);
        fitter.frees_joints = true;
        if fitter.fit(&mut placement, Stage::Close)?.is_some()
            && let Some(support) = fitter.fit(&mut placement, Stage::Fine)?
        {
            *fit = JointedTrial { placement, posture: *self.buffers.articulation.posture(), support };
        }
        Ok(())
    }

    /// Scans the joints that are sought, and marks as unsure those that the frame does not settle.
    fn scan(&mut self, store: &Store, frame: &Frame, fit: &mut JointedTrial, mode: ScanMode) -> Result<(), StoreError> {
        let Some(linkage) = store.linkage() else { return Ok(()) };
        let given = match mode {
            ScanMode::Pose(given) | ScanMode::Colours(given) => given,
            ScanMode::Past(_) => &Posture::REST,
        };
        let expected = if let ScanMode::Past(expected) = mode { Some(expected) } else { None };
        let is_first_frame = expected.is_none();
        let linkage = if is_first_frame { linkage.anchored_at_root() } else { linkage };
        let has_colours = !matches!(mode, ScanMode::Pose(_));
        self.joints.scan_count = (self.joints.scan_count + 1) % (1 << 24);
        let JointMotion { scan_count, frames_unsure, .. } = self.joints;
        let mut joints = linkage.outward(&fit.posture);
        joints.retain(|joint| !given.is_given(joint));
        let JointedTrial { placement, posture, .. } = fit;
        let fitter = &mut self.fitter(store, frame);
        for (index, &joint) in joints.iter().enumerate() {
            let later = &joints[index + 1..];
            let moved = linkage.moved_by(&joint);
            // The partner is the next joint that moves nothing but links which this one moves too.
            let partner = later.iter().copied().find(|other| linkage.moved_by(other).without(moved).is_empty());
            // In a first frame, the links that the joints further out move may be anywhere, and are not looked at.
            let unplaced = later.iter().filter(|other| is_first_frame && partner.is_none_or(|own| own.id != other.id));
            let links = unplaced.fold(moved, |links, other| links.without(linkage.moved_by(other)));
            let frames_unsure =
                Vec2::from([joint, partner.unwrap_or(joint)].map(|own| frames_unsure[own.id.index()].into()));
            let prior = expected.map(|expected| Prior { expected, frames_unsure });
            let sequence_index = (scan_count as u32).wrapping_mul(1009);
            let mut scan =
                JointScan { fitter, linkage, placement, posture, joint, partner, links, has_colours, sequence_index };
            let is_sure = scan.run(prior, scan_count)?;
            posture.mark_unsure(joint.id, !is_sure);
        }
        Ok(())
    }

    /// Leaves the model at a fit's posture, with its unsure joints marked. The result pays as much for its pose as
    /// `like` did.
    fn conclude(
        &mut self,
        store: &Store,
        frame: &Frame,
        fit: &JointedTrial,
        like: &Trial,
    ) -> Result<Trial, StoreError> {
        self.buffers.pose(store, &fit.posture);
        let mut fitter = self.fitter(store, frame);
        let support = fitter.judge(&fit.placement, Stage::Fine)?.unwrap_or(fit.support);
        fitter.mark_unsure_joints(&fit.placement)?;
        Ok(Trial { placement: fit.placement, support, merit: like.merit + support.total() - like.support.total() })
    }
}
