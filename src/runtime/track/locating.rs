//! Hypotheses from a box in one picture: the search that a tracker starts with, reported as that of a mask is.

use super::confidence::JOINTED_SUPPORT;
use super::{Frame, TrackError, TrackWorkspace};
use crate::runtime::joints::Posture;
use crate::runtime::locate::postures::{self, POSTURES};
use crate::runtime::locate::ranking::{Fits, Fitted, rank};
use crate::runtime::locate::verdict::{self, Odds};
use crate::runtime::locate::{Hypothesis, Locator, Target};

/// The worth of a fit at even odds, and the log-odds for each whole of it.
const EVEN_WORTH: f32 = 1.8;
const WORTH_ODDS: f32 = 10.4;
/// The log-odds that a rival loses for each whole of worth that it lacks.
const LEAD_ODDS: f32 = 13.2;
/// Scores this close fit equally well.
const TIE: f32 = 0.01;

impl Locator {
    /// The hypotheses for a detector's box round the object, best first: its left, top, right and bottom, in pixels. No
    /// mask is needed, as the model's colours are told from those round the box. That takes about a fifth of a second for
    /// each rigid target and some seconds for a jointed one, and ends any tracking in the workspace.
    ///
    /// # Errors
    /// If the box is none, or a store is damaged.
    pub fn locate_in_box<'t>(
        &self,
        targets: &'t [Target<'t>],
        frame: &Frame,
        sides: [f64; 4],
        workspace: &mut TrackWorkspace,
    ) -> Result<impl Iterator<Item = Hypothesis>, TrackError> {
        let mut fits = Fits::new();
        let mut postures = [Posture::REST; POSTURES];
        workspace.search_box(targets, frame, sides, self.sines(), |target, trial, posture| {
            let mut fit = Fitted::new(target, trial.placement);
            // The threshold is reached at even odds.
            fit.score = 1.0 - libm::powf(1.0 - Hypothesis::THRESHOLD, trial.worth / EVEN_WORTH);
            fit.merit = libm::expf(trial.worth);
            if fits.is_full() {
                rank(&mut fits);
                fits.truncate(fits.capacity() / 2);
            }
            match targets[target].store().is_jointed() {
                _ if fit.score <= 0.0 => {}
                true => postures::add(&mut fits, &mut postures, fit, posture),
                false => fits.push(fit),
            }
        })?;
        rank(&mut fits);
        let worth = fits.first().map_or(0.0, |best| libm::logf(best.merit));
        let is_jointed = fits.first().is_some_and(|best| targets[best.target].store().is_jointed());
        let even = EVEN_WORTH + if is_jointed { JOINTED_SUPPORT } else { 0.0 };
        let odds = Odds { best: WORTH_ODDS * (worth - even), sharpness: LEAD_ODDS, tie: TIE };
        Ok(verdict::hypotheses(self, fits, odds, frame.lens, postures, |target| targets[target].store()))
    }
}
