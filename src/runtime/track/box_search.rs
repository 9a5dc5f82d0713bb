//! The search of a detector's box for each target, and its report as hypotheses.
//!
//! A tracker starts with this search. [`Locator::locate_in_box`] makes it too, and reports it as the search of a mask
//! is reported. `box_rigid` does the work for a rigid model, and `box_jointed` for a jointed one.

use glam::Vec2;

use super::box_jointed::JointedBoxSearch;
use super::box_rigid::ROUNDS;
use super::confidence::JOINTED_SUPPORT;
use super::error::TrackError;
use super::frame::Frame;
use super::trials::Trial;
use super::workspace::TrackWorkspace;
use crate::runtime::joints::Posture;
use crate::runtime::locate::elevation::Elevations;
use crate::runtime::locate::index::TargetId;
use crate::runtime::locate::postures::{self, POSTURES};
use crate::runtime::locate::ranking::{Fits, Fitted, rank};
use crate::runtime::locate::report::{self, ConfidenceModel};
use crate::runtime::locate::{Hypothesis, Locator, Target};

/// The fewest pixels that a box may have each way.
const LEAST_BOX: f32 = 8.0;
/// The merit at which a fit has even odds.
const EVEN_MERIT: f32 = 1.8;
/// The log-odds for each unit of merit.
const MERIT_ODDS: f32 = 10.4;
/// The log-odds that a rival loses for each unit of merit that it lacks.
const LEAD_ODDS: f32 = 13.2;
/// Scores this close fit equally well.
const TIE: f32 = 0.01;

impl TrackWorkspace {
    /// Visits the best poses of each target within a box, whose sides are its left, top, right and bottom.
    pub(super) fn search_box(
        &mut self,
        targets: &[Target],
        frame: &Frame,
        sides: [f64; 4],
        elevations: Elevations,
        mut visit: impl FnMut(TargetId, Trial, &Posture),
    ) -> Result<(), TrackError> {
        let [left, top, right, bottom] = sides.map(|side| side as f32);
        let detection = [Vec2::new(left, top).max(Vec2::ZERO), Vec2::new(right, bottom).min(frame.corner)];
        if !sides.iter().all(|side| side.is_finite()) || (detection[1] - detection[0]).min_element() < LEAST_BOX {
            return Err(TrackError::Box);
        }
        // What was learnt of a video is overwritten.
        self.session = None;
        for (id, target) in TargetId::enumerate(targets) {
            let store = target.store();
            if store.is_jointed() {
                let visit = &mut |trial, posture: &Posture| visit(id, trial, posture);
                JointedBoxSearch { workspace: self, target, frame, detection, elevations, visit, best: None }.run()?;
            } else {
                let found = self.search_model(store, frame, detection, elevations, ROUNDS)?;
                found.best.into_iter().for_each(|trial| visit(id, trial, &Posture::REST));
            }
        }
        Ok(())
    }
}

impl Locator {
    /// The hypotheses for a detector's box round the object, best first: its left, top, right and bottom, in pixels. No
    /// mask is needed, as the model's colours are told from those round the box. That takes about a fifth of a second
    /// for each rigid target and some seconds for a jointed one, and ends any tracking in the workspace.
    ///
    /// # Errors
    /// If the box is not finite or has under 8 × 8 pixels within the frame, or a store is damaged.
    pub fn locate_in_box<'t>(
        &self,
        targets: &'t [Target<'t>],
        frame: &Frame,
        sides: [f64; 4],
        workspace: &mut TrackWorkspace,
    ) -> Result<impl Iterator<Item = Hypothesis>, TrackError> {
        let mut fits = Fits::new();
        let mut postures = [Posture::REST; POSTURES];
        workspace.search_box(targets, frame, sides, self.elevations(), |target, trial, posture| {
            let mut fit = Fitted::new(target, trial.placement);
            // The threshold is reached at even odds.
            fit.score = 1.0 - libm::powf(1.0 - Hypothesis::THRESHOLD, trial.merit / EVEN_MERIT);
            // A report weighs rivals by the ratio of their merits, so differences of support become ratios.
            fit.merit = libm::expf(trial.merit);
            if fits.is_full() {
                rank(&mut fits);
                fits.truncate(fits.capacity() / 2);
            }
            if fit.score <= 0.0 {
                return;
            }
            if targets[target.index()].store().is_jointed() {
                postures::add(&mut fits, &mut postures, fit, posture);
            } else {
                fits.push(fit);
            }
        })?;
        rank(&mut fits);
        let merit = fits.first().map_or(0.0, |best| libm::logf(best.merit));
        let is_jointed = fits.first().is_some_and(|best| targets[best.target.index()].store().is_jointed());
        let even = EVEN_MERIT + if is_jointed { JOINTED_SUPPORT } else { 0.0 };
        let weighting = ConfidenceModel { best: MERIT_ODDS * (merit - even), sharpness: LEAD_ODDS, tie: TIE };
        let store_of = |target: TargetId| targets[target.index()].store();
        Ok(report::hypotheses(self.report_options(), fits, weighting, frame.lens, postures, store_of))
    }
}
