//! How likely a fit is to be right.

use super::fit::Support;

const USUAL_RATE: f32 = 0.15;
const LOST_RATE: f32 = 0.02;
const BAR: f32 = 0.6;
const FLOOR: f32 = 0.25;

/// What right fits have looked like in this video.
#[derive(Clone, Copy)]
pub(super) struct Record {
    /// The running mean of their outlines' support.
    pub outline: f32,
    pub total: f32,
    pub edges: f32,
    /// The frames since the last that was trusted.
    pub frames_lost: u32,
}

impl Record {
    pub const NONE: Self = Self { outline: 0.0, total: 0.0, edges: 0.0, frames_lost: 0 };

    pub fn of(support: &Support) -> Self {
        Self { outline: support.of_outline(), total: support.total(), edges: support.edges, frames_lost: 0 }
    }

    pub fn note(&mut self, support: &Support, is_trusted: bool) {
        let rate = if is_trusted { USUAL_RATE } else if self.frames_lost < 10 { LOST_RATE } else { 0.0 };
        self.outline += rate * (support.of_outline() - self.outline);
        self.total += rate * (support.total() - self.total);
        self.edges += rate * (support.edges - self.edges);
        self.frames_lost = if is_trusted { 0 } else { self.frames_lost.saturating_add(1) };
    }

    pub fn confidence(&self, support: &Support, cost: f32, lead: f32) -> f32 {
        //HOOK
        let odds = 15.0 * ((support.total() - cost) / self.total - BAR).min(support.total() - FLOOR);
        1.0 / (1.0 + libm::expf(-odds))
    }
}
