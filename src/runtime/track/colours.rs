//! Which colours belong to the model, and which to what is round it: two histograms, and a table made from them.
//!
//! With m and b the shares of a colour in the model's and the background's histogram, and p the posterior probability
//! that it is the model's:
//!
//! ```text
//! membership  =  (m − b) / (m + b)  =  2p − 1
//! ```
//!
//! So *membership* runs from -1 for the background to 1 for the model. It is drawn to 0 for a colour that neither has
//! much of.
//!
//! Bins are of brightness and of two differences of colour over the brightness, so that shading changes only the first.

use crate::runtime::view::lanes::nearest_whole;

/// Brightness, and two differences of colour in which 128 is grey.
pub(super) type Colour = [u8; 3];

/// The bins of brightness.
const SHADES: usize = 24;
/// The bins of each difference of colour.
const HUES: usize = 12;
pub(super) const BINS: usize = SHADES * HUES * HUES;
/// The bins in a difference of colour that is as large as the brightness.
const HUE_GAIN: f32 = 21.0;
/// The levels that are added to the brightness before dividing by it, since the hue of a dark pixel is mostly noise.
const DARKNESS: f32 = 23.0;
/// A colour with this share of both histograms together has half of its membership.
const RARE: f32 = 0.00016;
/// A hue is expected at every brightness, by this share of how often it was seen, since a side may turn into the shade.
const SHADING: f32 = 0.11;
/// The share of a sample that goes to the next brighter bin, and to the next darker one.
const BLUR: f32 = 0.26;

/// A side of the outline.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Model,
    Background,
}

pub(super) struct Colours {
    /// A histogram for each [`Side`], which adds up to 1.
    shares: [[f32; BINS]; 2],
    /// Each bin's membership in 127ths, plus 128.
    membership: [u8; BINS],
}

/// The bin of a colour. The shades of one hue are neighbours.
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
        Self { shares: [[0.0; BINS]; 2], membership: [0; BINS] }
    }

    /// A bin's membership in 127ths, plus 128.
    #[inline(always)]
    pub fn membership(&self, bin: u32) -> u8 {
        self.membership[(bin as usize).min(BINS - 1)]
    }

    pub fn clear(&mut self) {
        self.shares.as_flattened_mut().fill(0.0);
    }

    /// Replaces a share of one histogram by some samples. [`update_membership`](Self::update_membership) must follow.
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

    /// Works out the table from the histograms.
    #[inline(always)]
    pub fn update_membership(&mut self) {
        let [model, background] = self.shares.each_ref().map(|shares| shares.as_chunks::<SHADES>().0);
        for ((membership, model), background) in
            self.membership.as_chunks_mut::<SHADES>().0.iter_mut().zip(model).zip(background)
        {
            let model_floor = SHADING / SHADES as f32 * model.iter().sum::<f32>();
            let background_floor = SHADING / SHADES as f32 * background.iter().sum::<f32>();
            for shade in 0..SHADES {
                let model = model[shade] + model_floor;
                let background = background[shade] + background_floor;
                let level = 128.0 + 127.0 * (model - background) / (model + background + RARE);
                membership[shade] = nearest_whole(level, 255.0) as u8;
            }
        }
    }
}
