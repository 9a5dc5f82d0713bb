//! Which pixels of an image mark the object. The command, the viewer and Python all use this one rule.
//!
//! 1. Each pixel gets one level: its opacity in a cut-out, its grey, or how far its colour is from the background's.
//! 2. An image of labels, whose levels are few or lie in flat regions, has all but its background as the object.
//! 3. Any other has soft edges, and is cut: logits at 0, probabilities at a half, and the rest in the middle.
//!
//! Whatever a user might have meant otherwise gets a note.

use rustc_hash::FxHashMap;

use super::raster::{Raster, range};
use crate::support::error::Error;

/// An image of no more values than this holds labels.
const FEW_LABELS: usize = 8;
/// Values are counted up to this.
const MOST_COUNTED: usize = 256;
/// A background has at least this share of the image's rim.
const LEAST_RIM: f32 = 0.05;
/// A cut is in doubt if more pixels than so many for each one on the border are far from both ends of the range.
const SOFT_WIDTH: usize = 6;

/// Ends the note on a mask of several objects.
pub(super) const AS_ONE: &str = "were taken for one object: --label picks among them";

/// 1 for the object, and whether the image holds labels. The notes go on from "the mask".
pub(super) fn binary(raster: &Raster, notes: &mut Vec<String>) -> Result<(Vec<u8>, bool), Error> {
    if raster.is_stacked && (raster.channels != 3 || !raster.is_grey()) {
        return Err(Error::input(format!("the array holds {} masks, one after another: give one", raster.channels)));
    }
    let (levels, count) = levels(raster, notes);
    let [low, high] = range(levels.iter().copied());
    if low >= high {
        return Ok((marked(&levels, |level| level > 0.0), false));
    }
    let is_labelled = !raster.is_lossy && (count <= FEW_LABELS || is_flat(&levels, raster.size[0], [low, high]));
    let mask = match is_labelled {
        true => by_labels(raster, &levels, count, low, notes),
        false => by_cut(raster, &levels, [low, high], notes)?,
    };
    if rim_share(raster, |place| mask[place] != 0) > 0.5 {
        notes.push("marks most of the image's rim: if its object is the dark part, invert it".to_owned());
    }
    Ok((mask, is_labelled))
}

/// NaN is never the object.
fn marked(levels: &[f32], is_object: impl Fn(f32) -> bool) -> Vec<u8> {
    levels.iter().map(|&level| u8::from(!level.is_nan() && is_object(level))).collect()
}

fn rim_share(raster: &Raster, holds: impl Fn(usize) -> bool) -> f32 {
    raster.rim().filter(|&place| holds(place)).count() as f32 / raster.rim().count() as f32
}

/// The place of a pixel that has the value which is commonest on the rim.
fn commonest_on_rim<'a>(raster: &Raster, value: impl Fn(usize) -> &'a [f32]) -> usize {
    let key = |place: usize| value(place).iter().map(|part| part.to_bits()).collect::<Vec<u32>>();
    let mut counts = FxHashMap::default();
    raster.rim().for_each(|place| *counts.entry(key(place)).or_insert(0) += 1);
    raster.rim().max_by_key(|&place| counts[&key(place)]).unwrap_or(0)
}

/// The values that differ, up to one more than [`MOST_COUNTED`].
fn count_values<'a>(values: impl Iterator<Item = &'a [f32]>) -> usize {
    let mut seen: Vec<&[f32]> = Vec::new();
    let mut last: &[f32] = &[];
    for value in values.filter(|value| !value.iter().any(|part| part.is_nan())) {
        if value != last && !seen.contains(&value) {
            seen.push(value);
        }
        if seen.len() > MOST_COUNTED {
            break;
        }
        last = value;
    }
    seen.len()
}

/// One number for each pixel, and the count of the values that they came from.
fn levels(raster: &Raster, notes: &mut Vec<String>) -> (Vec<f32>, usize) {
    let colours = raster.colours();
    if is_cut_out(raster, notes) {
        let opacities = raster.pixels().map(|pixel| &pixel[colours..]);
        return (opacities.clone().map(|opacity| opacity[0]).collect(), count_values(opacities));
    }
    let count = count_values(raster.pixels().map(|pixel| &pixel[..colours]));
    if raster.is_grey() {
        return (raster.pixels().map(|pixel| pixel[0]).collect(), count);
    }
    let colour = |place: usize| &raster.values[place * raster.channels..][..colours];
    let distance = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    let black = &[0.0; 3][..];
    let brightest = raster.pixels().map(|pixel| distance(pixel, black)).fold(0.0, f32::max);
    let dark = if raster.is_lossy { 0.1 * brightest } else { 0.0 };
    let mut background = black;
    if rim_share(raster, |place| distance(colour(place), black) <= dark) < LEAST_RIM {
        background = colour(commonest_on_rim(raster, colour));
        notes.push(format!("has no black background, so the colour of its rim, {background:?}, was taken for that"));
    }
    (raster.pixels().map(|pixel| distance(pixel, background)).collect(), count)
}

/// Whether the opacity is the mask. It is not where the opaque part is itself a mask, of black and one other value.
fn is_cut_out(raster: &Raster, notes: &mut Vec<String>) -> bool {
    let colours = raster.colours();
    if raster.channels == colours {
        return false;
    }
    let [clearest, densest] = range(raster.pixels().map(|pixel| pixel[colours]));
    let opaque = raster.pixels().filter(|pixel| pixel[colours] == densest);
    let brightness = opaque.map(|pixel| pixel[..colours].iter().copied().fold(0.0, f32::max));
    let [darkest, brightest] = range(brightness.clone());
    let is_painted =
        brightest > 0.0 && darkest == 0.0 && brightness.clone().all(|value| value == 0.0 || value == brightest);
    let is_cut_out = clearest < densest / 2.0 && !is_painted;
    notes.extend(
        (is_cut_out && darkest < brightest)
            .then(|| "is partly clear, and its opaque part was taken for the object".to_owned()),
    );
    is_cut_out
}

/// Whether the levels between the extremes mostly lie in flat regions that end in steps, and not on slopes.
fn is_flat(levels: &[f32], width: usize, [low, high]: [f32; 2]) -> bool {
    let mut between = 0;
    let mut flat = 0;
    // Where the lowest level ends: how often, and how often in the least step that a soft edge would start with.
    let mut rises = 0;
    let mut gentle = 0;
    for ((&level, &right), &below) in levels.iter().zip(&levels[1..]).zip(&levels[width..]) {
        if low < level && level < high {
            between += 1;
            flat += usize::from(level == right && level == below);
        }
        if level != right && level.min(right) == low {
            rises += 1;
            gentle += usize::from(level.max(right) - low < 0.02 * (high - low));
        }
    }
    let is_fading = 10 * gentle > 9 * rises && count_values(levels.chunks(1)) > MOST_COUNTED / 4;
    2 * flat > between && !is_fading
}

fn by_labels(raster: &Raster, levels: &[f32], count: usize, low: f32, notes: &mut Vec<String>) -> Vec<u8> {
    let mut background = low;
    if rim_share(raster, |place| levels[place] == low || levels[place].is_nan()) < LEAST_RIM {
        background = levels[commonest_on_rim(raster, |place| &levels[place..=place])];
        notes.push(format!(
            "is bright all round its rim, so the value there, {background}, was taken for its background"
        ));
    }
    if count > 2 {
        let count = if count > MOST_COUNTED { format!("over {MOST_COUNTED}") } else { count.to_string() };
        notes.push(format!("has {count} values, as labels have, and all but the background's {AS_ONE}"));
    }
    marked(levels, |level| level != background)
}

fn by_cut(raster: &Raster, levels: &[f32], [low, high]: [f32; 2], notes: &mut Vec<String>) -> Result<Vec<u8>, Error> {
    if high <= 0.0 {
        return Err(Error::input("the mask is empty: none of its values, which seem to be logits, is above 0"));
    }
    // Resizing leaves a mask a little under 0 by its edges, but its background at 0.
    let is_logits = low < 0.0 && rim_share(raster, |place| levels[place].abs() > 0.02 * (high - low)) > 0.5;
    let is_probability = !is_logits && low < 0.5 && (0.5..1.5).contains(&high);
    let cut = match () {
        () if is_logits => 0.0,
        () if is_probability => 0.5,
        () => low.midpoint(high),
    };
    let is_inverted = rim_share(raster, |place| levels[place] <= cut || levels[place].is_nan()) < LEAST_RIM;
    let mask = marked(levels, |level| (level > cut) != is_inverted);

    let border = mask.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let margin = 0.1 * (high - low);
    let unclear = levels.iter().filter(|&&level| low + margin < level && level < high - margin).count();
    if is_logits {
        notes.push("has values on both sides of 0, as logits have, and was cut at 0".to_owned());
    } else if unclear > SOFT_WIDTH * border || high < 0.5 {
        notes.push(format!("has values from {low} to {high}, and was cut at {cut}: threshold it to be sure"));
    }
    notes.extend(
        is_inverted.then(|| "is bright all round its rim, so its dark part was taken for the object".to_owned()),
    );
    Ok(mask)
}
