//! How far a mask can tell one pose from another, however well a pose fits it.
//!
//! Any model fits a mask of a few pixels, and a corner of any model fits a corner of any mask. So a short or cut-off
//! border lowers the scores, and enters a logistic model of whether the best fit is right. Both corrections are the
//! same for all hypotheses of a search, and never change their order.

use super::blob::Blob;
use super::hypothesis::Doubt;
use super::ranking::{FitStatistics, Fitted};
use super::report::ConfidenceModel;

/// Scores that differ by less than this fit equally well.
const TIE: f32 = 0.01;
/// On a short border whole pixels alone move a score, by this many pixels over the border's length.
const TIE_PIXELS: f32 = 2.0;
/// The score is lowered for a border of fewer pixels than this.
const ENOUGH_BORDER: f32 = 80.0;
/// The share of the score that is left for a border of no length.
const LEAST_SHARE: f32 = 0.5;
/// The score is also lowered if less than this share of the outline is in the image.
const ENOUGH_SHOWN: f32 = 0.75;
/// What the image's edge cuts off could be anything. So the score's exponent grows by this times the cut share of the
/// border.
const CUT_STRICTNESS: f32 = 8.0;
/// A score that is lowered by less than this share gets no doubt.
const SLIGHT: f32 = 0.05;

// The terms of the log-odds that the best fit is right, fitted by maximum likelihood: see `docs/confidence.md`.
/// The log-odds against any fit.
const PRIOR_ODDS: f32 = 10.2;
/// The log-odds for each unit of the mask's score.
const FIT_ODDS: f32 = 14.0;
/// The pixels of border from which that score counts in full.
const FULL_BORDER: f32 = 400.0;
/// The log-odds for meeting all of the border to a pixel.
const EXACT_ODDS: f32 = 17.3;
/// The log-odds for each unit of the hidden share. That has lowered the score by a little more than it should lower the
/// odds.
const HIDDEN_ODDS: f32 = 0.8;
/// The log-odds for each unit of the depths' agreement.
const DEPTH_ODDS: f32 = 18.4;
/// The agreement at which the depths say nothing.
const EVEN_DEPTH: f32 = 0.585;
/// The log-odds against a border that is all the image's edge.
const CUT_ODDS: f32 = 19.4;
/// The log-odds against a border for each factor of e by which it is shorter than [`SHORT_BORDER`].
const SHORT_ODDS: f32 = 2.6;
/// The length of border, in pixels, under which it counts as short.
const SHORT_BORDER: f32 = 150.0;
/// The exponent that turns a ratio of merits into one of weights, where the best fit scores 0.
const LEAST_SHARPNESS: f32 = 2.4;
/// The logarithm of that exponent's growth up to a score of 1, since a lead says more where the best fit is good.
const SHARPENING: f32 = 2.5;
/// With joints to spare, a wrong pose fits better. So what a jointed fit lacks of this score, its *slack*, counts
/// against it once more.
const CLEAN_JOINTED: f32 = 0.92;
/// The log-odds against a fit for each unit of slack.
const SLACK_ODDS: f32 = 6.0;
/// What each unit of slack takes from the logarithm of the exponent.
const SLACK_BLUNTING: f32 = 2.0;

/// A score as it is reported.
pub(super) struct AdjustedScore {
    pub score: f32,
    /// Why it is lower than the fit's own, if it is clearly so.
    pub doubt: Option<Doubt>,
}

/// The two measures of a mask that its reliability depends on.
#[derive(Clone, Copy)]
pub(super) struct Reliability {
    /// The length of the border, in pixels.
    perimeter: f32,
    /// The share of the object's boundary that is the image's edge.
    cut_share: f32,
}

impl Reliability {
    pub fn of(blob: &Blob) -> Self {
        Self { perimeter: blob.perimeter, cut_share: blob.cut_share() }
    }

    /// The difference of scores within which two fits are equally good.
    pub fn tie(&self) -> f32 {
        TIE.max(TIE_PIXELS / self.perimeter)
    }

    /// How a search's fits are weighed, given the best.
    pub fn confidence_model(&self, best: &Fitted) -> ConfidenceModel {
        let FitStatistics { of_mask, exact, hidden, depth, .. } = best.statistics;
        let in_favour = FIT_ODDS * of_mask * (self.perimeter / FULL_BORDER).min(1.0)
            + EXACT_ODDS * exact
            + HIDDEN_ODDS * hidden
            + depth.map_or(0.0, |agreement| DEPTH_ODDS * (agreement - EVEN_DEPTH));
        let against =
            PRIOR_ODDS + CUT_ODDS * self.cut_share + SHORT_ODDS * libm::logf(SHORT_BORDER / self.perimeter).max(0.0);
        let slack = if best.posture.is_some() { (CLEAN_JOINTED - of_mask).max(0.0) } else { 0.0 };
        let sharpness = LEAST_SHARPNESS * libm::expf(SHARPENING * of_mask - SLACK_BLUNTING * slack);
        ConfidenceModel { best: in_favour - against - SLACK_ODDS * slack, sharpness, tie: self.tie() }
    }

    /// Lowers a fit's score for a small or cut-off mask. `shown` is the share of the best fit's outline in the image.
    pub fn score(&self, fit: f32, shown: f32) -> AdjustedScore {
        let for_size = LEAST_SHARE + (1.0 - LEAST_SHARE) * (self.perimeter / ENOUGH_BORDER).min(1.0);
        let for_cut = libm::powf(fit, CUT_STRICTNESS * self.cut_share) * (shown / ENOUGH_SHOWN).min(1.0);
        let doubt = if for_size < for_cut { Doubt::Small } else { Doubt::CutOff };
        let is_clearly_lower = for_size * for_cut < 1.0 - SLIGHT;
        // A wrong model may run out of the image though the mask does not. That is no fault of the mask's.
        let is_of_mask = doubt == Doubt::Small || self.cut_share > 0.0;
        AdjustedScore { score: fit * for_size * for_cut, doubt: (is_clearly_lower && is_of_mask).then_some(doubt) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_mask_that_meets_the_images_edge_is_said_to_be_cut_off() {
        let doubt = |cut_share: f32| Reliability { perimeter: 1000.0, cut_share }.score(0.5, 0.1).doubt;
        assert_eq!([doubt(0.0), doubt(0.2)], [None, Some(Doubt::CutOff)]);
    }
}
