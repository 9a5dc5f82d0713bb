//! From the bytes of an image file to its numbers. The format is told from the content.

mod tiff;

use std::io::Cursor;

use image::codecs::pnm::PnmDecoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::raster::Raster;
use crate::support::error::Error;
use crate::support::npy;

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the image cannot be read: {error}"))
}

/// Whether a file starts as an image or an array does.
#[cfg(feature = "fit")]
pub(super) fn is_start(bytes: &[u8]) -> bool {
    bytes.starts_with(npy::MAGIC) || tiff::is_start(bytes) || image::guess_format(bytes).is_ok()
}

/// As [`read`], but refuses a JPEG file that is cut short, which the decoder would fill up with grey.
pub(crate) fn read_whole(bytes: &[u8]) -> Result<Raster, Error> {
    const START_OF_SCAN: [u8; 2] = [0xff, 0xda];
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    // Neither mark can occur within a scan. A thumbnail has both, but comes first.
    let last = |mark: [u8; 2]| bytes.windows(2).rposition(|pair| pair == mark);
    if matches!(image::guess_format(bytes), Ok(ImageFormat::Jpeg)) && last(END_OF_IMAGE) < last(START_OF_SCAN) {
        return Err(unreadable("the file is cut short"));
    }
    read(bytes)
}

pub(crate) fn read(bytes: &[u8]) -> Result<Raster, Error> {
    if bytes.starts_with(npy::MAGIC) {
        return from_array(&npy::Array::open(bytes)?);
    }
    if tiff::is_start(bytes) {
        return tiff::read(bytes);
    }
    match image::guess_format(bytes) {
        Ok(ImageFormat::Pnm) => from_pnm(bytes),
        Ok(format) => by_image_crate(bytes, format),
        Err(_) if bytes.starts_with(b"PK") => {
            Err(Error::input("this is a zip or .npz archive: save the one array as .npy"))
        }
        Err(_) => Err(Error::input("not a PNG, PGM, BMP, JPEG, TIFF or NumPy image")),
    }
}

fn by_image_crate(bytes: &[u8], format: ImageFormat) -> Result<Raster, Error> {
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(unreadable)?;
    let size = <[u32; 2]>::from(decoder.dimensions()).map(|side| side as usize);
    let raster = Raster::sized(size, decoder.color_type().channel_count().into())?;
    // Metadata that cannot be read turn nothing, in viewers too.
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    let values = match (image.as_flat_samples_u8(), image.as_flat_samples_u16(), image.as_flat_samples_f32()) {
        (Some(flat), ..) => flat.samples.iter().map(|&value| value.into()).collect(),
        (_, Some(flat), _) => flat.samples.iter().map(|&value| value.into()).collect(),
        (.., Some(flat)) => flat.samples.to_vec(),
        _ => return Err(unreadable("its kind of pixel is unknown")),
    };
    let has_bytes = image.as_flat_samples_u8().is_some();
    drop(image);
    Ok(Raster { values, has_bytes, is_lossy: format == ImageFormat::Jpeg, ..raster }.upright(orientation))
}

/// The image crate stretches the numbers so that the file's stated greatest fills its bits. This undoes that.
fn from_pnm(bytes: &[u8]) -> Result<Raster, Error> {
    let greatest = f64::from(PnmDecoder::new(bytes).map_err(unreadable)?.header().maximal_sample());
    let stretch = if greatest > 255.0 { 65_535.0 } else { 255.0 } / greatest;
    let mut raster = by_image_crate(bytes, ImageFormat::Pnm)?;
    raster.values.iter_mut().for_each(|value| *value = (f64::from(*value) / stretch).round() as f32);
    Ok(raster)
}

fn from_array(array: &npy::Array) -> Result<Raster, Error> {
    let number = &array.fields[0];
    let (size, channels, is_stacked) = match array.shape[..] {
        _ if !number.name.is_empty() => return Err(Error::input("a NumPy array of records is no image")),
        [height, width] => ([width, height], 1, false),
        [height, width, channels @ ..=4] => ([width, height], channels, false),
        [channels @ ..=4, height, width] => ([width, height], channels, true),
        ref other => return Err(Error::input(format!("a NumPy array of the shape {other:?} is no image"))),
    };
    let mut raster = Raster { is_stacked, ..Raster::sized(size, channels)? };
    raster.values.reserve_exact(size[0] * size[1] * channels);
    for y in 0..size[1] {
        for x in 0..size[0] {
            let index = |channel: usize| if is_stacked { [channel, y, x] } else { [y, x, channel] };
            raster.values.extend((0..channels).map(|channel| array.value(index(channel), number) as f32));
        }
    }
    Ok(raster)
}
