//! Which pixels of an image mark the object.

use super::decode::{Raster, range};

/// An image of no more values than this holds labels. One of more has soft edges.
const LABELS: usize = 8;

/// 1 for the object.
pub(super) fn binary(raster: &Raster, notes: &mut Vec<String>) -> Vec<u8> {
    let has_opacity = raster.channels.is_multiple_of(2);
    let [clearest, densest] = range(raster.pixels().map(|pixel| pixel[pixel.len() - 1]));
    // What is opaque may itself be a mask, of black and one other value.
    let opaque = raster.pixels().filter(|pixel| pixel[pixel.len() - 1] == densest);
    let colours =
        opaque.map(|pixel| pixel[..pixel.len() - usize::from(has_opacity)].iter().copied().fold(0.0, f32::max));
    let [darkest, brightest] = range(colours.clone());
    let is_painted =
        || darkest == 0.0 && brightest > 0.0 && colours.clone().all(|value| value == 0.0 || value == brightest);
    let is_cut_out = has_opacity && clearest < densest / 2.0 && !is_painted();
    notes.extend((is_cut_out && darkest < brightest).then(|| "its opaque part was taken for the object".to_owned()));
    let values = raster.pixels().map(|pixel| match pixel.split_at(pixel.len() - usize::from(has_opacity)) {
        (_, opacity) if is_cut_out => opacity[0],
        (colours, _) => colours.iter().copied().fold(0.0, f32::max),
    });
    let ([low, high], mut levels) = (range(values.clone()), Vec::new());
    for value in values.clone() {
        if !levels.contains(&value) {
            levels.push(value);
            if levels.len() > LABELS {
                break;
            }
        }
    }
    let threshold = match levels.len() {
        1 => 0.0,
        count if count <= LABELS && !raster.is_lossy => low,
        _ => low.midpoint(high),
    };
    if (3..=LABELS).contains(&levels.len()) && !raster.is_lossy {
        notes.push(format!("the mask has {} values, and all but the darkest were taken for the object", levels.len()));
    }
    let mut mask: Vec<u8> = values.map(|value| u8::from(value > threshold)).collect();
    let [width, height] = raster.size;
    let rim = (0..width)
        .flat_map(|x| [x, (height - 1) * width + x])
        .chain((0..height).flat_map(|y| [y * width, (y + 1) * width - 1]));
    if !mask.is_empty() && levels.len() > 1 && 20 * rim.filter(|&place| mask[place] == 0).count() < 2 * (width + height)
    {
        notes.push("the mask is bright all round its rim, so the dark part was taken for the object".to_owned());
        mask.iter_mut().for_each(|pixel| *pixel ^= 1);
    }
    mask
}
