//! Images of any kind as numbers.

use std::io::Cursor;

use image::{ImageDecoder, ImageReader};
use tiff::decoder::DecodingResult;

use super::npy;
use crate::runtime::locate::Observation;
use crate::support::error::Error;
use crate::support::limits;

pub(super) struct Raster {
    pub size: [usize; 2],
    /// Grey, grey and opacity, colour, or colour and opacity.
    pub channels: usize,
    /// As the file has them, with no scaling.
    pub values: Vec<f32>,
    /// Whether the format blurs what it holds.
    pub is_lossy: bool,
}

impl Raster {
    pub fn pixels(&self) -> impl Iterator<Item = &[f32]> + Clone {
        self.values.chunks(self.channels)
    }
}

/// The least and the greatest of the finite values.
pub(super) fn range(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values
        .filter(|value| value.is_finite())
        .fold([f32::MAX, f32::MIN], |[low, high], value| [low.min(value), high.max(value)])
}

fn checked([width, height]: [usize; 2]) -> Result<[usize; 2], Error> {
    if width.max(height) > Observation::MAX_SIDE || width * height > limits::PIXELS {
        let (side, pixels) = (Observation::MAX_SIDE, limits::PIXELS);
        return Err(Error::limit(format!(
            "{width} × {height} pixels pass the limit of {side} a side and {pixels} in all"
        )));
    }
    Ok([width, height])
}

pub(super) fn read(bytes: &[u8]) -> Result<Raster, Error> {
    let unreadable = |error: &dyn std::fmt::Display| Error::input(format!("the image cannot be read: {error}"));
    if bytes.starts_with(npy::MAGIC) {
        let array = npy::Array::open(bytes)?;
        return Ok(Raster {
            size: checked(array.size)?,
            channels: array.channels,
            values: array.values(),
            is_lossy: false,
        });
    }
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    let format = reader.format().ok_or_else(|| Error::input("not a PNG, PGM, BMP, JPEG, TIFF or NumPy image"))?;
    // The image crate has no type for one wide number a pixel.
    if let Ok(mut tiff) = tiff::decoder::Decoder::new(Cursor::new(bytes))
        && let (Ok(tiff::ColorType::Gray(32 | 64)), Ok((width, height))) = (tiff.colortype(), tiff.dimensions())
    {
        let size = checked([width as usize, height as usize])?;
        let values = match tiff.read_image().map_err(|error| unreadable(&error))? {
            DecodingResult::F32(values) => values,
            DecodingResult::F64(values) => values.into_iter().map(|value| value as f32).collect(),
            DecodingResult::U32(values) => values.into_iter().map(|value| value as f32).collect(),
            DecodingResult::I32(values) => values.into_iter().map(|value| value as f32).collect(),
            _ => return Err(unreadable(&"its pixels are 64-bit integers")),
        };
        return Ok(Raster { size, channels: 1, values, is_lossy: false });
    }
    let decoder = reader.into_decoder().map_err(|error| unreadable(&error))?;
    let (size, colour) =
        (checked(<[u32; 2]>::from(decoder.dimensions()).map(|side| side as usize))?, decoder.color_type());
    let image = image::DynamicImage::from_decoder(decoder).map_err(|error| unreadable(&error))?;
    let values = match (image.as_flat_samples_u8(), image.as_flat_samples_u16(), image.as_flat_samples_f32()) {
        (Some(flat), ..) => flat.samples.iter().map(|&value| value.into()).collect(),
        (_, Some(flat), _) => flat.samples.iter().map(|&value| value.into()).collect(),
        (.., flat) => flat.map_or_else(Vec::new, |flat| flat.samples.to_vec()),
    };
    Ok(Raster { size, channels: colour.channel_count().into(), values, is_lossy: format == image::ImageFormat::Jpeg })
}
