//! The several objects of one mask: the values of a label image, the blobs of a plain mask, or COCO's annotations.

mod blobs;
pub(super) mod coco;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::raster::Raster;
use super::{Capture, mask};
use crate::support::error::Error;
use crate::support::limits;

/// So many labels are named in a message.
const NAMED: usize = 12;

/// What tells the objects of a mask apart.
#[derive(Debug)]
pub(super) enum Parting {
    /// Nothing but the gaps between them. It has the one value that marks them, if there is one.
    Gaps(Option<u32>),
    /// Each pixel's label, which counts only where the mask is marked.
    Values(Vec<u32>),
    Annotations(Vec<coco::Annotation>),
}

/// The objects of a [`Capture`], each of which has a number.
#[derive(Debug)]
pub struct Labels<'a> {
    whole: &'a Capture,
    numbers: Vec<u64>,
    /// Each pixel's blob, if only gaps part the objects.
    blobs: Vec<u32>,
}

impl Parting {
    /// Of an image that holds labels. `file` is for its palette.
    pub fn of_image(raster: &Raster, marks: &[u8], file: &[u8]) -> Self {
        let is_grey = raster.is_grey();
        let palette = if is_grey { FxHashMap::default() } else { png_palette(file) };
        let label = |pixel: &[f32]| match is_grey {
            true => Some(pixel[0] as u32).filter(|&whole| whole as f32 == pixel[0]),
            false => {
                let colour = [0, 1, 2].map(|channel| pixel[channel] as u8);
                let packed = u32::from_le_bytes([colour[0], colour[1], colour[2], 0]);
                raster.has_bytes.then(|| palette.get(&colour).copied().unwrap_or(packed))
            }
        };
        let marked = || raster.pixels().zip(marks).filter(|(_, mark)| **mark != 0).map(|(pixel, _)| label(pixel));
        let Some(Some(first)) = marked().next().filter(|_| marked().all(|own| own.is_some())) else {
            return Self::Gaps(None);
        };
        let is_plain = [0, 1, 255, 65_535].contains(&first) || !is_grey && palette.is_empty();
        if is_plain && marked().all(|own| own == Some(first)) {
            return Self::Gaps(Some(first));
        }
        Self::Values(raster.pixels().map(|pixel| label(pixel).unwrap_or(0)).collect())
    }
}

/// The place of each colour in the palette of a PNG file, which the decoder does not give.
fn png_palette(file: &[u8]) -> FxHashMap<[u8; 3], u32> {
    const COLOUR_TYPE: usize = 25;
    const INDEXED: u8 = 3;
    let mut rest = file.strip_prefix(b"\x89PNG\r\n\x1a\n").filter(|_| file.get(COLOUR_TYPE) == Some(&INDEXED));
    while let Some((&[a, b, c, d, ref name @ ..], body)) = rest.and_then(<[u8]>::split_first_chunk::<8>) {
        let length = u32::from_be_bytes([a, b, c, d]) as usize;
        if name == b"PLTE" {
            let colours = body.get(..length).unwrap_or_default().as_chunks().0;
            return colours.iter().enumerate().rev().map(|(place, &colour)| (colour, place as u32)).collect();
        }
        rest = body.get(length.saturating_add(4)..);
    }
    FxHashMap::default()
}

impl Capture {
    /// The `scene_id` and the `image_id` that a COCO file gives the mask.
    pub fn coco_ids(&self) -> [Option<u64>; 2] {
        let Parting::Annotations(annotations) = &*self.parting else { return [None; 2] };
        annotations.first().map_or([None; 2], |first| first.source)
    }

    /// The separate objects of the mask. Those of a label image have their values for numbers, and COCO's annotations their
    /// ids. The blobs of a plain mask count from 1, largest first.
    ///
    /// # Errors
    /// If there are more than [`limits::OBJECTS`].
    pub fn labels(&self) -> Result<Labels<'_>, Error> {
        let mut blobs = Vec::new();
        let distinct = |values: &[u32]| {
            let marked = values.iter().zip(&self.mask).filter(|(_, mark)| **mark != 0);
            marked.map(|(&value, _)| u64::from(value)).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>()
        };
        let numbers = match &*self.parting {
            Parting::Values(values) => distinct(values),
            Parting::Annotations(annotations) => annotations.iter().map(|annotation| annotation.label).collect(),
            Parting::Gaps(_) => {
                blobs = blobs::number(&self.mask, self.size[0])?;
                distinct(&blobs).into_iter().filter(|&number| number != 0).collect()
            }
        };
        check_count(numbers.len())?;
        Ok(Labels { whole: self, numbers, blobs })
    }
}

fn check_count(count: usize) -> Result<(), Error> {
    match count > limits::OBJECTS {
        true => Err(Error::limit(format!("the mask has more objects than the limit of {}", limits::OBJECTS))),
        false => Ok(()),
    }
}

impl Labels<'_> {
    /// The number of each object.
    pub fn numbers(&self) -> &[u64] {
        &self.numbers
    }

    /// The `category_id` of one of COCO's annotations.
    pub fn category(&self, number: u64) -> Option<u64> {
        let Parting::Annotations(annotations) = &*self.whole.parting else { return None };
        annotations.iter().find(|annotation| annotation.label == number)?.category
    }

    /// The capture with the mask of one of the [`numbers`](Self::numbers).
    ///
    /// # Errors
    /// If there is no such object.
    pub fn capture(&self, number: u64) -> Result<Capture, Error> {
        let whole = self.whole;
        let place = self.numbers.iter().position(|&own| own == number).ok_or_else(|| self.missing(number))?;
        let only = |values: &[u32]| {
            values.iter().zip(&whole.mask).map(|(&value, &mark)| mark & u8::from(u64::from(value) == number)).collect()
        };
        Ok(self.with_mask(match &*whole.parting {
            Parting::Values(values) => only(values),
            Parting::Gaps(_) => only(&self.blobs),
            Parting::Annotations(annotations) => coco::draw(&annotations[place..=place], whole.size),
        }))
    }

    /// As [`capture`](Self::capture), but the one value of a plain mask names all of it. So a label image may have
    /// a single label.
    ///
    /// # Errors
    /// As that.
    pub fn pick(&self, label: u64) -> Result<Capture, Error> {
        match *self.whole.parting {
            Parting::Gaps(Some(value)) if u64::from(value) == label => Ok(self.with_mask(self.whole.mask.clone())),
            _ => self.capture(label),
        }
    }

    fn with_mask(&self, mask: Vec<u8>) -> Capture {
        let mut capture = Capture { mask, parting: Parting::Gaps(None).into(), ..self.whole.clone() };
        capture.notes.retain(|note| !note.ends_with(mask::AS_ONE));
        capture
    }

    fn missing(&self, number: u64) -> Error {
        let mut names: Vec<String> = self.numbers.iter().take(NAMED).map(u64::to_string).collect();
        names.extend((self.numbers.len() > NAMED).then(|| format!("and {} more", self.numbers.len() - NAMED)));
        Error::input(match &*self.whole.parting {
            _ if names.is_empty() => format!("there is no label {number}: the mask is empty"),
            Parting::Gaps(_) => {
                format!("there is no label {number}: the mask is plain, with the blobs {}", names.join(", "))
            }
            _ => format!("there is no label {number}, but {}", names.join(", ")),
        })
    }
}
