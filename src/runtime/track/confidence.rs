//! How likely a fit is to be right: the logistic function of a sum of what speaks for it and against it.
//!
//! Most terms are measured against the video's own [`History`], since a right fit in a dark and noisy video has less
//! support than a wrong one in a clear video. To be found again takes more than to be kept, as a search has many tries
//! at luck. A first pose has no history, and is judged by its support and its lead alone.

use super::support::Support;

/// The share of the usual support that a trusted frame replaces, and of the peak if the frame is better than that.
const USUAL_RATE: f32 = 0.33;
/// The share of the peak that a worse frame replaces.
const PEAK_RATE: f32 = 0.0026;
/// The share of the inside's usual membership that a trusted frame replaces.
const INSIDE_RATE: f32 = 0.038;
/// What texture is first expected to add to the support.
const FIRST_TEXTURE: f32 = 0.15;
/// The least support of its shape that a video is expected to give a right fit.
const LEAST_PEAK: f32 = 1.6;

/// The shape's support at even odds, as a share of the peak.
const EVEN_SHARE: f32 = 0.52;
/// The log-odds for each unit of the shape's support over the peak.
const SHARE_ODDS: f32 = 9.9;
/// Whatever the peak, less support of the shape than this counts against a fit.
const WEAK: f32 = 1.0;
/// The log-odds against each unit by which the support is under [`WEAK`].
const WEAK_ODDS: f32 = 6.5;
/// The log-odds for each unit of the texture's support.
const TEXTURE_ODDS: f32 = 4.2;
/// The log-odds against each unit of membership that the inside has less than usual.
const INSIDE_ODDS: f32 = 3.3;
/// The log-odds against each unit of support that a pose paid for being far from the prediction.
const SURPRISE_ODDS: f32 = 6.3;
/// The log-odds against each factor of e by which the size has changed.
const GROWTH_ODDS: f32 = 4.3;
/// A lead over other answers counts up to this much support.
const CLEAR_LEAD: f32 = 0.3;
/// The log-odds against having no lead at all.
const TIE_ODDS: f32 = 3.5;
/// A smaller share of the outline in sight than this counts against a fit.
const WELL_SHOWN: f32 = 0.71;
/// The log-odds against each unit by which the share in sight is under [`WELL_SHOWN`].
const UNSEEN_ODDS: f32 = 25.0;
/// The log-odds against a model that has been lost for long.
const RETURN_ODDS: f32 = 1.5;
/// The lost frames after which [`RETURN_ODDS`] count in full.
const LONG_LOST: f32 = 3.0;
/// The log-odds for each lost frame in a row in which the same guess has been the best.
const STREAK_ODDS: f32 = 0.33;
/// The most such frames that count.
const LONG_STREAK: f32 = 5.0;
/// The support at which a first pose that was given has even odds.
const EVEN_START: f32 = 1.15;
/// The same for a first pose that was found among many, with nothing else to vouch for it.
pub(super) const EVEN_FIND: f32 = 1.65;
/// The log-odds for each unit of a first pose's support.
const START_ODDS: f32 = 10.0;
/// Joints let a wrong pose fit, so a jointed model's first pose from a box needs this much more support.
pub(super) const JOINTED_SUPPORT: f32 = 0.2;
/// Such a pose also needs this much more lead.
const JOINTED_LEAD: f32 = 0.1;
/// After a first pose with less than even odds, the colours may be anything's. No frame is then trusted until one has
/// this support.
const PROOF: f32 = 2.0;
/// The lead at which a first pose that was searched for has even odds.
const EVEN_LEAD: f32 = 0.06;
/// The log-odds for each unit of a first pose's lead.
const LEAD_ODDS: f32 = 30.0;
/// A first pose with a poor lead passes this many times its lack of log-odds on to the next frame, whose texture it has
/// taught.
const START_DOUBT: f32 = 4.0;
/// The share of that doubt that remains after each frame.
const LINGERING: f32 = 0.9;

/// What right fits have looked like in this video.
#[derive(Clone, Copy)]
pub(super) struct History {
    /// The running mean of their support.
    pub usual: f32,
    /// The support of their shapes at its recent best.
    pub peak: f32,
    /// The running mean of the membership just inside their outlines.
    inside: f32,
    /// The log-odds of the first pose.
    first_odds: f32,
    /// The log-odds that a frame still loses for a doubtful first pose.
    doubt: f32,
    /// Whether a frame must reach [`PROOF`] to be trusted.
    needs_proof: bool,
    /// The frames that have been trusted.
    pub trusted_frames: u32,
    /// The frames since the last that was trusted.
    pub frames_lost: u32,
    /// The latest lost frames in a row whose guess followed from the one before.
    streak: u32,
}

/// Where a first pose comes from.
pub(super) enum Origin {
    /// From the caller, or from a mask.
    Given,
    /// From the search of a detector's box, for a rigid model.
    Box,
    /// From the same search, for a jointed one.
    JointedBox,
}

/// What is known of a frame's best fit, from which its confidence follows.
pub(super) struct FitFeatures {
    pub support: Support,
    /// The support that it paid for being far from the prediction.
    pub surprise: f32,
    /// Its lead in merit over the best other answer, if one was found.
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

impl History {
    pub const NONE: Self = Self {
        usual: 0.0,
        peak: 0.0,
        inside: 0.0,
        first_odds: 0.0,
        doubt: 0.0,
        needs_proof: false,
        trusted_frames: 0,
        frames_lost: 0,
        streak: 0,
    };

    /// The history that a first pose begins. `lead` is that pose's over other answers, if it was searched for.
    pub fn of(support: &Support, lead: Option<f32>, origin: Origin) -> Self {
        let even = match origin {
            Origin::Given => EVEN_START,
            Origin::Box => EVEN_FIND,
            Origin::JointedBox => EVEN_FIND + JOINTED_SUPPORT,
        };
        let even_lead = match origin {
            Origin::Given | Origin::Box => EVEN_LEAD,
            Origin::JointedBox => EVEN_LEAD + JOINTED_LEAD,
        };
        let by_support = START_ODDS * (support.of_shape() - even) - unseen(support);
        let by_lead = lead.map_or(f32::MAX, |lead| LEAD_ODDS * (lead - even_lead));
        let peak = support.of_shape().max(LEAST_PEAK);
        Self {
            usual: peak + FIRST_TEXTURE,
            peak,
            inside: support.regions.inside,
            first_odds: by_support.min(by_lead),
            doubt: START_DOUBT * (1.0 - by_lead).max(0.0),
            needs_proof: by_support < 0.0,
            ..Self::NONE
        }
    }

    /// The confidence in the first pose.
    pub fn first_confidence(&self) -> f32 {
        logistic(self.first_odds)
    }

    pub fn note_trusted(&mut self, support: &Support) {
        let gain = support.of_shape() - self.peak;
        self.usual += USUAL_RATE * (support.total() - self.usual);
        self.peak += gain * if gain > 0.0 { USUAL_RATE } else { PEAK_RATE };
        self.inside += INSIDE_RATE * (support.regions.inside - self.inside);
        self.trusted_frames = self.trusted_frames.wrapping_add(1);
        self.frames_lost = 0;
        self.needs_proof = false;
        self.doubt *= LINGERING;
        self.streak = 0;
    }

    pub fn note_lost(&mut self, is_continued: bool) {
        self.doubt *= LINGERING;
        // The count starts again long before it could overflow, and never at 0.
        self.frames_lost = self.frames_lost % (1 << 24) + 1;
        self.streak = if is_continued { self.streak.saturating_add(1) } else { 0 };
    }

    /// The confidence in a frame's best fit, from 0 to 1.
    pub fn confidence(&self, features: &FitFeatures) -> f32 {
        let support = &features.support;
        let streak = if features.is_continued { (self.streak as f32).min(LONG_STREAK) } else { 0.0 };
        let in_favour = SHARE_ODDS * ((support.of_shape() / self.peak).min(1.05) - EVEN_SHARE)
            + TEXTURE_ODDS * support.of_texture()
            + STREAK_ODDS * streak;
        let against = self.doubt
            + unseen(support)
            + WEAK_ODDS * (WEAK - support.of_shape()).max(0.0)
            + TIE_ODDS * features.lead.map_or(0.0, |lead| (1.0 - lead / CLEAR_LEAD).max(0.0))
            + INSIDE_ODDS * (self.inside - support.regions.inside).max(0.0)
            + SURPRISE_ODDS * features.surprise
            + GROWTH_ODDS * features.growth.abs()
            + RETURN_ODDS * (self.frames_lost as f32 / LONG_LOST).min(1.0);
        let proof = if self.needs_proof { START_ODDS * (support.of_shape() - PROOF) } else { f32::MAX };
        logistic(proof.min(in_favour - against))
    }
}
