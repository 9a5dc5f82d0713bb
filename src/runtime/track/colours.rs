//! Which colours belong to the model, and which to what is round it: two histograms, and a table of their ratio.

use crate::runtime::view::lanes::nearest_whole;

/// Brightness, and two differences of colour about 128. Each is a byte.
pub(super) type Colour = [u8; 3];

const SHADES: usize = 24;
const HUES: usize = 12;
pub(super) const BINS: usize = SHADES * HUES * HUES;
/// Bins in a difference of colour that is as large as the brightness. Dividing by that leaves shading out of the hue.
const HUE_GAIN: f32 = 21.0;
/// Added to the brightness first, since the hue of a dark pixel is mostly noise.
const DARKNESS: f32 = 23.0;
/// A colour with less than this share of both histograms is hardly known.
const RARE: f32 = 0.00016;
/// A hue is expected at every brightness, by this share of how often it was seen, since a side may turn into the shade.
const SHADING: f32 = 0.11;
/// The share of a sample that goes to the next brighter bin, and to the next darker one.
const BLUR: f32 = 0.26;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Model,
    Background,
}

pub(super) struct Colours {
    /// For each side. Each adds up to 1.
    shares: [[f32; BINS]; 2],
    /// From 1 for a colour that only the background has, to 255.
    odds: [u8; BINS],
}

#[inline(always)]
pub(super) fn bin(colour: Colour) -> u32 {
    let scale = HUE_GAIN / (f32::from(colour[0]) + DARKNESS);
    // Grey lies in the middle of a bin, so that noise does not split it.
    let first = nearest_whole((f32::from(colour[1]) - 128.0) * scale + 6.0, (HUES - 1) as f32);
    let second = nearest_whole((f32::from(colour[2]) - 128.0) * scale + 6.0, (HUES - 1) as f32);
    (first * HUES as u32 + second) * SHADES as u32 + u32::from(colour[0]) * SHADES as u32 / 256
}

impl Colours {
    pub const fn new() -> Self {
        Self { shares: [[0.0; BINS]; 2], odds: [0; BINS] }
    }

    #[inline(always)]
    pub fn odds(&self, bin: u32) -> u8 {
        self.odds[(bin as usize).min(BINS - 1)]
    }

    pub fn clear(&mut self) {
        self.shares.as_flattened_mut().fill(0.0);
    }

    /// Replaces a share of one histogram by some samples. [`settle`](Self::settle) must follow.
    pub fn learn(&mut self, side: Side, rate: f32, samples: impl Iterator<Item = Colour> + Clone) {
        let count = samples.clone().count();
        if count == 0 {
            return;
        }
        let shares = &mut self.shares[side as usize];
        // What fades is cut off before it becomes a denormal number, which is slow.
        shares.iter_mut().for_each(|share| *share = (*share * (1.0 - rate) - 1e-12).max(0.0));
        let each = rate / count as f32;
        samples.map(|colour| bin(colour) as usize).for_each(|own| {
            let shade = own % SHADES;
            shares[own - usize::from(shade > 0)] += BLUR * each;
            shares[own] += (1.0 - 2.0 * BLUR) * each;
            shares[own + usize::from(shade < SHADES - 1)] += BLUR * each;
        });
    }

    #[inline(always)]
    pub fn settle(&mut self) {
        let [model, background] = self.shares.each_ref().map(|shares| shares.as_chunks::<SHADES>().0);
        for ((odds, model), background) in self.odds.as_chunks_mut::<SHADES>().0.iter_mut().zip(model).zip(background) {
            let model_floor = SHADING / SHADES as f32 * model.iter().sum::<f32>();
            let background_floor = SHADING / SHADES as f32 * background.iter().sum::<f32>();
            for shade in 0..SHADES {
                let model = model[shade] + model_floor;
                let background = background[shade] + background_floor;
                odds[shade] =
                    nearest_whole(128.0 + 127.0 * (model - background) / (model + background + RARE), 255.0) as u8;
            }
        }
    }
}
