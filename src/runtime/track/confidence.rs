//! How likely a fit is to be right: a logistic sum of what speaks for it and against it.
//!
//! Most of that is measured against the video's own record, since a right fit in a dark and noisy video has less support
//! than a wrong one in a clear video. To be found again takes more than to be kept, as a search has many tries at luck.

use super::fit::Support;

/// The share of the running means that a trusted frame replaces. The peak follows a worse frame far more slowly.
const USUAL_RATE: f32 = 0.33;
const PEAK_RATE: f32 = 0.0026;
const INSIDE_RATE: f32 = 0.038;
/// What texture is first expected to add to the support.
const FIRST_TEXTURE: f32 = 0.15;
/// The least support of its shape that a video is expected to give a right fit.
const LEAST_PEAK: f32 = 1.6;

/// The shape's support as a share of the peak: the share at even odds, and the log-odds for each whole.
const EVEN_SHARE: f32 = 0.52;
const SHARE_ODDS: f32 = 9.9;
/// Whatever the peak, less support than this counts against a fit, by so much for each whole.
const WEAK: f32 = 1.0;
const WEAK_ODDS: f32 = 6.5;
/// The log-odds for each whole of the other things that count.
const TEXTURE_ODDS: f32 = 4.2;
const INSIDE_ODDS: f32 = 3.3;
const SURPRISE_ODDS: f32 = 6.3;
const GROWTH_ODDS: f32 = 4.3;
/// A lead over other answers counts up to this, and the log-odds that are lost with none.
const CLEAR_LEAD: f32 = 0.3;
const TIE_ODDS: f32 = 3.5;
/// Less of the outline than this share in sight counts against a fit, by so much for each whole.
const WELL_SHOWN: f32 = 0.71;
const UNSEEN_ODDS: f32 = 25.0;
/// What it takes to be found again, in full after so many lost frames.
const RETURN_ODDS: f32 = 1.5;
const LONG_LOST: f32 = 3.0;
/// For each frame in a row, up to so many, in which the same guess has been the best.
const STREAK_ODDS: f32 = 0.33;
const LONG_STREAK: f32 = 5.0;
/// For a first pose: the support at even odds, and the log-odds for each whole. One that was found among many, with
/// nothing else to vouch for it, needs more.
const EVEN_START: f32 = 1.15;
pub(super) const EVEN_FIND: f32 = 1.65;
const START_ODDS: f32 = 10.0;
/// Joints let a wrong pose fit, so one that a box gave to a jointed model needs so much more support, and more lead.
pub(super) const JOINTED_SUPPORT: f32 = 0.2;
const JOINTED_LEAD: f32 = 0.1;
/// After a first pose with less, the colours may be anything's. No frame is then trusted until one has this support.
const PROOF: f32 = 2.0;
/// And where it was searched for: the lead at even odds, and the log-odds for each whole.
const EVEN_LEAD: f32 = 0.06;
const LEAD_ODDS: f32 = 30.0;
/// A first pose with a poor lead passes so many times its lack of log-odds on to the next frame, whose texture it has
/// taught. A share of that doubt remains after each frame.
const START_DOUBT: f32 = 4.0;
const LINGERING: f32 = 0.9;

/// What right fits have looked like in this video.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// The running mean of their support.
    pub usual: f32,
    /// The support of their shapes at its best.
    pub peak: f32,
    /// The running mean of how much they had of the model's colours.
    inside: f32,
    /// The log-odds of the first pose, and those that a frame still loses for it.
    first_odds: f32,
    doubt: f32,
    needs_proof: bool,
    pub frames: u32,
    /// The frames since the last that was trusted, and those of them in a row whose guess followed from the last.
    pub frames_lost: u32,
    streak: u32,
}

/// Where a first pose comes from.
pub(super) enum Origin {
    /// From the caller, or from a mask.
    Given,
    Box,
    JointedBox,
}

/// What is known of a frame's best fit.
pub(super) struct Case {
    pub support: Support,
    /// What it paid for not being the pose that was expected.
    pub surprise: f32,
    /// Over the best other answer, if one was found.
    pub lead: Option<f32>,
    /// The logarithm of its size over that of the last fit that was trusted.
    pub growth: f32,
    /// Whether it follows from the last frame's guess.
    pub is_continued: bool,
}

fn logistic(odds: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-odds))
}

/// The log-odds that a fit loses by lying partly outside the frame.
fn unseen(support: &Support) -> f32 {
    UNSEEN_ODDS * (WELL_SHOWN - support.shown).max(0.0)
}

impl Record {
    pub const NONE: Self = Self {
        usual: 0.0,
        peak: 0.0,
        inside: 0.0,
        first_odds: 0.0,
        doubt: 0.0,
        needs_proof: false,
        frames: 0,
        frames_lost: 0,
        streak: 0,
    };

    /// `lead` is that of the first pose over other answers, if it was searched for.
    pub fn of(support: &Support, lead: Option<f32>, origin: Origin) -> Self {
        let (even, even_lead) = match origin {
            Origin::Given => (EVEN_START, EVEN_LEAD),
            Origin::Box => (EVEN_FIND, EVEN_LEAD),
            Origin::JointedBox => (EVEN_FIND + JOINTED_SUPPORT, EVEN_LEAD + JOINTED_LEAD),
        };
        let by_support = START_ODDS * (support.of_shape() - even) - unseen(support);
        let by_lead = lead.map_or(f32::MAX, |lead| LEAD_ODDS * (lead - even_lead));
        let peak = support.of_shape().max(LEAST_PEAK);
        Self {
            usual: peak + FIRST_TEXTURE,
            peak,
            inside: support.parting.inside,
            first_odds: by_support.min(by_lead),
            doubt: START_DOUBT * (1.0 - by_lead).max(0.0),
            needs_proof: by_support < 0.0,
            ..Self::NONE
        }
    }

    /// The confidence in the first pose, which has no record to be measured against.
    pub fn first_confidence(&self) -> f32 {
        logistic(self.first_odds)
    }

    pub fn note_trusted(&mut self, support: &Support) {
        let gain = support.of_shape() - self.peak;
        self.usual += USUAL_RATE * (support.total() - self.usual);
        self.peak += gain * if gain > 0.0 { USUAL_RATE } else { PEAK_RATE };
        self.inside += INSIDE_RATE * (support.parting.inside - self.inside);
        self.frames = self.frames.wrapping_add(1);
        self.frames_lost = 0;
        self.needs_proof = false;
        self.doubt *= LINGERING;
        self.streak = 0;
    }

    pub fn note_lost(&mut self, is_continued: bool) {
        self.doubt *= LINGERING;
        // It starts again long before it could overflow, and never at 0.
        self.frames_lost = self.frames_lost % (1 << 24) + 1;
        self.streak = if is_continued { self.streak.saturating_add(1) } else { 0 };
    }

    pub fn confidence(&self, case: &Case) -> f32 {
        let support = &case.support;
        let streak = if case.is_continued { (self.streak as f32).min(LONG_STREAK) } else { 0.0 };
        let in_favour = SHARE_ODDS * ((support.of_shape() / self.peak).min(1.05) - EVEN_SHARE)
            + TEXTURE_ODDS * support.of_texture()
            + STREAK_ODDS * streak;
        let against = self.doubt
            + unseen(support)
            + WEAK_ODDS * (WEAK - support.of_shape()).max(0.0)
            + TIE_ODDS * case.lead.map_or(0.0, |lead| (1.0 - lead / CLEAR_LEAD).max(0.0))
            + INSIDE_ODDS * (self.inside - support.parting.inside).max(0.0)
            + SURPRISE_ODDS * case.surprise
            + GROWTH_ODDS * case.growth.abs()
            + RETURN_ODDS * (self.frames_lost as f32 / LONG_LOST).min(1.0);
        let proof = if self.needs_proof { START_ODDS * (support.of_shape() - PROOF) } else { f32::MAX };
        logistic(proof.min(in_favour - against))
    }
}
