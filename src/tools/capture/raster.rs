//! An image of any kind as numbers.

use image::metadata::Orientation;

use crate::runtime::locate::Observation;
use crate::support::error::Error;
use crate::support::{limits, memory};

/// What a pixel takes beside its channels, in the masks, depths and pictures that are made of it.
const BYTES_PER_PIXEL: u64 = 12;
/// What a channel takes as it is decoded, as a number, and again while it is turned.
const BYTES_PER_CHANNEL: u64 = 12;

#[derive(Default)]
pub(crate) struct Raster {
    /// The width and the height.
    pub size: [usize; 2],
    /// Grey, grey and opacity, colour, or colour and opacity.
    pub channels: usize,
    /// Row by row, as the file has them, with no scaling.
    pub values: Vec<f32>,
    /// Whether the file is known to have 8 bits a sample.
    pub has_bytes: bool,
    /// Whether the format blurs what it holds.
    pub is_lossy: bool,
    /// Whether it is meant to be shown with its least value as white.
    pub is_negative: bool,
    /// Whether its channels came one after another, as a network's several masks do.
    pub is_stacked: bool,
    /// A line, for people, on each thing that reading did or left out. Each goes on from a subject, such as "the mask".
    pub notes: Vec<String>,
}

impl Raster {
    /// One with no values yet. Fails if they would pass a limit.
    pub fn sized([width, height]: [usize; 2], channels: usize) -> Result<Self, Error> {
        if width.max(height) > Observation::MAX_SIDE || width * height > limits::PIXELS {
            return Err(Error::limit(format!(
                "{width} × {height} pixels pass the limit of {} a side and {} in all",
                Observation::MAX_SIDE,
                limits::PIXELS
            )));
        }
        if width * height == 0 {
            return Err(Error::input("the image has no pixels"));
        }
        let bytes = (width * height) as u64 * (BYTES_PER_PIXEL + BYTES_PER_CHANNEL * channels as u64);
        memory::check(bytes, format_args!("an image of {width} × {height} pixels"))?;
        Ok(Self { size: [width, height], channels, ..Self::default() })
    }

    pub fn pixels(&self) -> std::slice::ChunksExact<'_, f32> {
        self.values.chunks_exact(self.channels)
    }

    /// The channels that are not opacity.
    pub fn colours(&self) -> usize {
        if self.channels >= 3 { 3 } else { 1 }
    }

    /// Whether no pixel has a hue.
    pub fn is_grey(&self) -> bool {
        let is_grey = |pixel: &[f32]| pixel[1..3].iter().all(|value| value.total_cmp(&pixel[0]).is_eq());
        self.colours() == 1 || self.pixels().all(is_grey)
    }

    /// The places of the pixels along the image's four sides.
    pub fn rim(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let [width, height] = self.size;
        let rows = (0..width).flat_map(move |x| [x, (height - 1) * width + x]);
        rows.chain((0..height).flat_map(move |y| [y * width, (y + 1) * width - 1]))
    }

    /// With the brightness that a viewer shows. A depth is its number, and must not go through this.
    pub fn into_shown(mut self) -> Self {
        if self.is_negative {
            let [low, high] = range(self.pixels().map(|pixel| pixel[0]));
            self.values.iter_mut().step_by(self.channels).for_each(|value| *value = high - (*value - low));
        }
        Self { is_negative: false, ..self }
    }

    /// The right way up, as viewers and OpenCV's `imread` turn it.
    pub fn upright(mut self, orientation: Orientation) -> Self {
        // Whether rows become columns, and then whether the stored x and y run backwards.
        let (is_transposed, [reverses_x, reverses_y]) = match orientation {
            Orientation::NoTransforms => return self,
            Orientation::FlipHorizontal => (false, [true, false]),
            Orientation::Rotate180 => (false, [true, true]),
            Orientation::FlipVertical => (false, [false, true]),
            Orientation::Rotate90FlipH => (true, [false, false]),
            Orientation::Rotate90 => (true, [false, true]),
            Orientation::Rotate270FlipH => (true, [true, true]),
            Orientation::Rotate270 => (true, [true, false]),
        };
        let [width, height] = self.size;
        let size = if is_transposed { [height, width] } else { [width, height] };
        let mut values = Vec::with_capacity(self.values.len());
        for (column, row) in (0..size[1]).flat_map(|row| (0..size[0]).map(move |column| (column, row))) {
            let [x, y] = if is_transposed { [row, column] } else { [column, row] };
            let x = if reverses_x { width - 1 - x } else { x };
            let y = if reverses_y { height - 1 - y } else { y };
            values.extend(&self.values[(y * width + x) * self.channels..][..self.channels]);
        }
        self.notes.push(format!("was turned upright by its EXIF orientation of {}", orientation.to_exif()));
        Self { size, values, ..self }
    }
}

/// The least and the greatest of the finite values.
pub(crate) fn range(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values
        .filter(|value| value.is_finite())
        .fold([f32::MAX, f32::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_orientation_turns_as_the_image_crate_does() {
        for orientation in (1..=8).filter_map(Orientation::from_exif) {
            let mut image = image::DynamicImage::from(image::GrayImage::from_raw(3, 2, (0..6).collect()).unwrap());
            image.apply_orientation(orientation);
            let raster = Raster { values: (0..6u8).map(f32::from).collect(), ..Raster::sized([3, 2], 1).unwrap() };
            let raster = raster.upright(orientation);
            assert_eq!(raster.size, [image.width() as usize, image.height() as usize]);
            assert!(raster.values.iter().copied().eq(image.as_bytes().iter().map(|&byte| f32::from(byte))));
        }
    }
}
