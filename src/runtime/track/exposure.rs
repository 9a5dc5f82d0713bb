//! Maps a camera's samples to *levels* from 0 to 255 that mean the same from frame to frame.
//!
//! ```text
//! level = (sample − low) × 255 / range
//! ```
//!
//! The range comes from the target's surroundings, since a thermal camera uses a small part of its 16 bits. Such a
//! camera also changes its gain at a stroke. That moves all of the picture alike, and so can be told from a change of
//! the scene: one linear map then takes a coarse grid of the last frame to that of this one.

use glam::{Vec2, Vec3};

use super::frame::Frame;
use crate::runtime::locate::sampling::order_statistic;

/// The side of the grids of pixels that stand for the frame, and for the surroundings.
const SIDE: usize = 16;
const COUNT: usize = SIDE * SIDE;
/// The range is widened by this share of itself at each end, for sides of the target that are yet to be seen.
const HEADROOM: f32 = 0.15;
/// The fewest steps of a sample that are spread over all the levels, for frames of 8 and of 16 bits.
const LEAST_RANGE: [f32; 2] = [96.0, 32.0];
/// The share of the way to the present surroundings' range that a trusted frame goes. Colours are learnt faster.
const EASING: f32 = 0.03;
/// A change of gain is believed if it leaves no more than this share of the difference between two frames.
const EXPLAINED: f32 = 0.6;

/// The present map from samples to levels.
pub(super) struct Exposure {
    /// The sample at level 0.
    low: f32,
    /// How far the sample at level 255 lies above that.
    range: f32,
    /// The brightness of the last frame, on a grid over all of it.
    last: [f32; COUNT],
}

impl Exposure {
    pub const fn new() -> Self {
        Self { low: 0.0, range: 0.0, last: [0.0; COUNT] }
    }

    pub fn low(&self) -> f32 {
        self.low
    }

    /// The levels in a step of a sample.
    pub fn gain(&self) -> f32 {
        255.0 / self.range
    }

    /// Takes the range from the first frame. `bounds` are the corners of a box round the target.
    pub fn start(&mut self, frame: &Frame, bounds: [Vec2; 2]) {
        let [low, range] = suitable_range(frame, bounds);
        self.low = low;
        self.range = range;
        self.last = grid(frame, [Vec2::ZERO, frame.corner], brightness);
    }

    /// Moves the range a little towards the one that suits the target's present surroundings.
    pub fn ease(&mut self, frame: &Frame, bounds: [Vec2; 2]) {
        let [low, range] = suitable_range(frame, bounds);
        self.low += EASING * (low - self.low);
        self.range += EASING * (range - self.range);
    }

    /// Makes up for a change of the camera's gain or offset since the last frame.
    pub fn follow(&mut self, frame: &Frame) {
        let now = grid(frame, [Vec2::ZERO, frame.corner], brightness);
        let [last_mean, last_spread] = mean_and_spread(&self.last);
        let [mean, spread] = mean_and_spread(&now);
        let gain = spread / last_spread;
        // A blank frame, as a shutter gives, says nothing of the gain, and the next is compared with the one before.
        if gain < 0.1 {
            return;
        }
        let changed = |sample: f32| mean + gain * (sample - last_mean);
        let difference = |change: &dyn Fn(f32) -> f32| {
            let mut gaps: [f32; COUNT] = core::array::from_fn(|index| (now[index] - change(self.last[index])).abs());
            order_statistic(&mut gaps, COUNT / 2)
        };
        if gain < 10.0 && difference(&changed) < EXPLAINED * difference(&|sample| sample) {
            self.low = changed(self.low);
            self.range = (self.range * gain).max(1.0);
        }
        self.last = now;
    }
}

/// The low end and the length of the range that suits a box and what is round it.
fn suitable_range(frame: &Frame, [low, high]: [Vec2; 2]) -> [f32; 2] {
    let margin = 0.15 * (high - low);
    let bounds = [low - margin, high + margin];
    // Not the very ends, which may be dead pixels.
    let darkest = order_statistic(&mut grid(frame, bounds, Vec3::min_element), 2);
    let brightest = order_statistic(&mut grid(frame, bounds, Vec3::max_element), COUNT - 3);
    let is_16_bit = frame.format().is_16_bit();
    let range = ((brightest - darkest) * (1.0 + 2.0 * HEADROOM)).max(LEAST_RANGE[usize::from(is_16_bit)]);
    let ceiling = if is_16_bit { 65_535.0 } else { 255.0 };
    let range = range.min(ceiling);
    let centred = (darkest + brightest - range) / 2.0;
    [centred.clamp(0.0, ceiling - range), range]
}

fn brightness(colour: Vec3) -> f32 {
    colour.element_sum() / 3.0
}

/// A measure of the pixels on a grid over a box.
fn grid(frame: &Frame, [low, high]: [Vec2; 2], measure: fn(Vec3) -> f32) -> [f32; COUNT] {
    let step = (high - low) / SIDE as f32;
    let cell = |index: usize| Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) + 0.5;
    core::array::from_fn(|index| measure(frame.pixel(low + step * cell(index))))
}

/// The mean, and the mean absolute deviation from it, which is never 0.
fn mean_and_spread(values: &[f32; COUNT]) -> [f32; 2] {
    let mean = values.iter().sum::<f32>() / COUNT as f32;
    let deviation = values.iter().map(|value| (value - mean).abs()).sum::<f32>() / COUNT as f32;
    [mean, deviation + 1e-3]
}
