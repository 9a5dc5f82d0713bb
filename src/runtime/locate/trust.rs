//! How far a mask can tell one pose from another, however well a pose fits it.
//!
//! Any model fits a mask of a few pixels, and a corner of any model fits a corner of any mask. What is done about that is
//! the same for all hypotheses of a search, so it never changes their order.

use super::Doubt;
use super::blob::Blob;
use super::ranking::Fitted;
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
        //ODDS
        Odds { best: 0.0, sharpness: 30.0, tie: self.tie() }
    }

    /// The score to report for a fit, and why it is lower. `shown` is the share of the best fit's outline in the image.
    pub fn score(&self, fit: f32, shown: f32) -> (f32, Option<Doubt>) {
        let for_size = LEAST_SHARE + (1.0 - LEAST_SHARE) * (self.perimeter / ENOUGH_BORDER).min(1.0);
        let for_cut = libm::powf(fit, CUT_STRICTNESS * self.cut_share) * (shown / ENOUGH_SHOWN).min(1.0);
        let doubt = if for_size < for_cut { Doubt::Small } else { Doubt::CutOff };
        (fit * for_size * for_cut, (for_size * for_cut < 1.0 - SLIGHT).then_some(doubt))
    }
}
