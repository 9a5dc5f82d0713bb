//! How likely a fit is to be right.

use super::fit::Support;

/// The share of the usual support that a trusted frame replaces.
const USUAL_RATE: f32 = 0.15;
/// The peak follows a better frame at that rate, and a worse one at this.
const PEAK_RATE: f32 = 0.015;
const BAR: f32 = 0.5;
const RELOCK: f32 = 0.15;
const FLOOR: f32 = 0.3;

/// What right fits have looked like in this video.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// The running mean of their support.
    pub usual: f32,
    /// The support of their shapes at its best, which is only slowly forgotten.
    pub peak: f32,
    pub frames: u32,
    /// The frames since the last that was trusted.
    pub frames_lost: u32,
}

/// What is known of a frame's best fit.
pub(super) struct Case {
    pub support: Support,
    /// What it paid for not being the pose that was expected.
    pub surprise: f32,
    /// Over the best other answer that was found.
    pub lead: Option<f32>,
    /// A challenger's credit.
    pub challenge: f32,
    /// The logarithm of its size over that of the last fit that was trusted.
    pub growth: f32,
}

impl Record {
    pub const NONE: Self = Self { usual: 0.0, peak: 0.0, frames: 0, frames_lost: 0 };

    pub fn of(support: &Support) -> Self {
        Self { usual: support.total().max(0.1) + 0.2, peak: support.of_shape().max(0.1), ..Self::NONE }
    }

    /// Counts a frame, with its support if it is trusted.
    pub fn note(&mut self, trusted: Option<&Support>) {
        self.frames = self.frames.wrapping_add(1);
        self.frames_lost = if trusted.is_some() { 0 } else { self.frames_lost % (1 << 24) + 1 };
        if let Some(support) = trusted {
            let gain = support.of_shape() - self.peak;
            self.usual += USUAL_RATE * (support.total() - self.usual);
            self.peak += gain * if gain > 0.0 { USUAL_RATE } else { PEAK_RATE };
        }
    }

    pub fn confidence(&self, case: &Case) -> f32 {
        let support = &case.support;
        //HOOK
        let bar = BAR + RELOCK * (self.frames_lost.min(4) as f32 / 2.0);
        let odds = 15.0 * (support.total() / (self.peak + 0.2) - bar - 0.5 * case.surprise * f32::from(u8::from(self.frames_lost < 2))).min(support.total() - FLOOR);
        1.0 / (1.0 + libm::expf(-odds))
    }
}
