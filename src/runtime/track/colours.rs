//! Which colours belong to the model, and which to what is round it: two histograms, and a table of their ratio.

/// Brightness, and two differences of colour about 128. Each is a byte.
pub(super) type Colour = [u8; 3];

const SHADES: usize = 24;
const HUES: usize = 12;
pub(super) const BINS: usize = SHADES * HUES * HUES;
/// Bins in a difference of colour that is as large as the brightness. Dividing by that leaves shading out of the hue.
const HUE_GAIN: f32 = 16.0;
/// Added to the brightness first, since the hue of a dark pixel is mostly noise.
const DARKNESS: f32 = 60.0;
/// A colour with less than this share of both histograms is hardly known.
const RARE: f32 = 0.0003;
/// The share of a sample that goes to the next brighter bin, and to the next darker one.
const BLUR: f32 = 0.2;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Model,
    Background,
}

pub(super) struct Colours {
    /// For each side. Each adds up to 1.
    shares: [[f32; BINS]; 2],
    /// From -127 for a colour that only the background has, to 127.
    odds: [i8; BINS],
}

#[inline(always)]
pub(super) fn bin([brightness, first, second]: Colour) -> usize {
    let scale = HUE_GAIN / (f32::from(brightness) + DARKNESS);
    // Grey lies in the middle of a bin, so that noise does not split it.
    let hue = |difference: u8| (((f32::from(difference) - 128.0) * scale + 6.5) as i32).clamp(0, HUES as i32 - 1) as usize;
    (hue(first) * HUES + hue(second)) * SHADES + usize::from(brightness) * SHADES / 256
}

impl Colours {
    pub const fn new() -> Self {
        Self { shares: [[0.0; BINS]; 2], odds: [0; BINS] }
    }

    #[inline(always)]
    pub fn odds(&self, bin: usize) -> i8 {
        self.odds[bin.min(BINS - 1)]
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
        for own in samples.map(bin) {
            let shade = own % SHADES;
            shares[own - usize::from(shade > 0)] += BLUR * each;
            shares[own] += (1.0 - 2.0 * BLUR) * each;
            shares[own + usize::from(shade < SHADES - 1)] += BLUR * each;
        }
    }

    #[inline(always)]
    pub fn settle(&mut self) {
        let [model, background] = &self.shares;
        for ((odds, model), background) in self.odds.iter_mut().zip(model).zip(background) {
            *odds = (127.0 * (model - background) / (model + background + RARE)) as i8;
        }
    }
}
