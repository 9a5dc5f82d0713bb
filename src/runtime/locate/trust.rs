//! How far a mask can tell one pose from another, however well a pose fits it.
//!
//! Any model fits a mask of a few pixels, and a corner of any model fits a corner of any mask. What is done about that is
//! the same for all hypotheses of a search, so it never changes their order.

use super::Doubt;
use super::blob::Blob;
use super::ranking::{Facts, Fitted};
use super::verdict::Odds;

/// Scores this close fit equally well. On a short border the pixels alone move them by so many over its length.
const TIE: f32 = 0.01;
const TIE_PIXELS: f32 = 2.0;
/// The score falls for a border of fewer pixels than this, to that share of itself for none.
const ENOUGH_BORDER: f32 = 80.0;
const LEAST_SHARE: f32 = 0.5;
/// It also falls if less than this share of the outline is in the image.
const ENOUGH_SHOWN: f32 = 0.75;
/// What the image's edge cuts off could be anything, so a misfit counts so many times more for each share of the border.
const CUT_STRICTNESS: f32 = 8.0;
/// A score that falls by less than this is not remarked on.
const SLIGHT: f32 = 0.05;

// The log-odds that the best fit is right. These were fitted by greatest likelihood, as `docs/confidence.md` tells.
/// Against any fit.
const PRIOR_ODDS: f32 = 10.2;
/// For a whole of the score, in full from a border of so many pixels.
const FIT_ODDS: f32 = 14.0;
const TELLING_BORDER: f32 = 400.0;
/// For all of the border being met to a pixel.
const EXACT_ODDS: f32 = 17.3;
/// What is hidden has lowered the score, and by a little more than it lowers the odds.
const HIDDEN_ODDS: f32 = 0.8;
/// For a whole of the depths' agreement, from that at which they say nothing.
const DEPTH_ODDS: f32 = 18.4;
const EVEN_DEPTH: f32 = 0.585;
/// Against a border that is all the image's edge, and for each factor of e by which one is shorter than so many pixels.
const CUT_ODDS: f32 = 19.4;
const SHORT_ODDS: f32 = 2.6;
const SHORT_BORDER: f32 = 150.0;
/// A lead says more where the best fit is good. This is for a score of 0, and the logarithm of its growth up to 1.
const LEAST_SHARPNESS: f32 = 2.4;
const SHARPENING: f32 = 2.5;
/// With joints to spare, a wrong pose fits better. So what a jointed fit lacks of this score counts against it once
/// more, and makes its lead over rivals say less.
const CLEAN_JOINTED: f32 = 0.92;
const SLACK_ODDS: f32 = 6.0;
const SLACK_BLUNTING: f32 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Trust {
    perimeter: f32,
    cut_share: f32,
}

impl Trust {
    pub fn of(blob: &Blob) -> Self {
        Self { perimeter: blob.perimeter, cut_share: blob.cut_share() }
    }

    /// The difference within which two fits are equally good.
    pub fn tie(&self) -> f32 {
        TIE.max(TIE_PIXELS / self.perimeter)
    }

    /// How a search's fits are weighed, given the best.
    pub fn odds(&self, best: &Fitted) -> Odds {
        let Facts { of_mask, exact, hidden, depth, .. } = best.facts;
        let in_favour = FIT_ODDS * of_mask * (self.perimeter / TELLING_BORDER).min(1.0)
            + EXACT_ODDS * exact
            + HIDDEN_ODDS * hidden
            + depth.map_or(0.0, |agreement| DEPTH_ODDS * (agreement - EVEN_DEPTH));
        let against =
            PRIOR_ODDS + CUT_ODDS * self.cut_share + SHORT_ODDS * libm::logf(SHORT_BORDER / self.perimeter).max(0.0);
        let slack = if best.posture.is_some() { (CLEAN_JOINTED - of_mask).max(0.0) } else { 0.0 };
        let sharpness = LEAST_SHARPNESS * libm::expf(SHARPENING * of_mask - SLACK_BLUNTING * slack);
        Odds { best: in_favour - against - SLACK_ODDS * slack, sharpness, tie: self.tie() }
    }

    /// The score to report for a fit, and why it is lower. `shown` is the share of the best fit's outline in the image.
    pub fn score(&self, fit: f32, shown: f32) -> (f32, Option<Doubt>) {
        let for_size = LEAST_SHARE + (1.0 - LEAST_SHARE) * (self.perimeter / ENOUGH_BORDER).min(1.0);
        let for_cut = libm::powf(fit, CUT_STRICTNESS * self.cut_share) * (shown / ENOUGH_SHOWN).min(1.0);
        let doubt = if for_size < for_cut { Doubt::Small } else { Doubt::CutOff };
        (fit * for_size * for_cut, (for_size * for_cut < 1.0 - SLIGHT).then_some(doubt))
    }
}
