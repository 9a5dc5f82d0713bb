//! TIFF and BigTIFF. Grey and palette images may have any kind of number, which the image crate would refuse or change.

use std::borrow::Cow;
use std::io::Cursor;

use ::tiff::decoder::{Decoder, DecodingResult, Limits};
use ::tiff::tags::Tag;
use image::ImageFormat;
use image::metadata::Orientation;

use super::unreadable;
use crate::model::import::bytes::Bytes;
use crate::support::error::Error;
use crate::support::memory;
use crate::tools::capture::raster::Raster;

/// Values of the tag that says how the numbers are to be shown.
const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const PALETTE: u64 = 3;
const TRANSPARENCY_MASK: u64 = 4;
/// Values of the tag for compression.
const JPEG: [u16; 2] = [6, 7];

pub(super) fn is_start(bytes: &[u8]) -> bool {
    matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

pub(super) fn read(bytes: &[u8]) -> Result<Raster, Error> {
    let (place, shown) = interpretation(bytes).map_err(unreadable)?;
    let mut plain = Cow::Borrowed(bytes);
    // The decoder refuses a palette and inverts where white is zero. Told that black is, it gives the numbers.
    if [WHITE_IS_ZERO, PALETTE, TRANSPARENCY_MASK].contains(&shown) {
        memory::check(bytes.len() as u64, "reading it")?;
        plain.to_mut()[place] = BLACK_IS_ZERO as u8;
    }
    let mut limits = Limits::default();
    // `Raster::sized` has the limit.
    limits.decoding_buffer_size = 2 << 30;
    let mut decoder = Decoder::new(Cursor::new(&*plain)).map_err(unreadable)?;
    let mut tag = |tag: Tag| decoder.find_tag_unsigned::<u16>(tag).ok().flatten();
    let is_lossy = tag(Tag::Compression).is_some_and(|compression| JPEG.contains(&compression));
    let orientation = tag(Tag::Orientation).and_then(|value| Orientation::from_exif(value.try_into().ok()?));
    let palette = (shown == PALETTE).then(|| decoder.get_tag_u16_vec(Tag::ColorMap)).transpose().map_err(unreadable)?;
    let has_more = decoder.more_images();
    let mut raster = match [WHITE_IS_ZERO, BLACK_IS_ZERO, PALETTE, TRANSPARENCY_MASK].contains(&shown) {
        true => {
            let numbers = numbers(decoder.with_limits(limits))?;
            let raster = if let Some(palette) = palette { coloured(&numbers, &palette)? } else { numbers };
            raster.upright(orientation.unwrap_or(Orientation::NoTransforms))
        }
        false => super::by_image_crate(bytes, ImageFormat::Tiff)?,
    };
    raster.notes.extend(has_more.then(|| "has several pages, of which the first was read".to_owned()));
    Ok(Raster { is_lossy, is_negative: shown == WHITE_IS_ZERO, ..raster })
}

/// The first image's tag for how its numbers are shown: the place of its lowest byte in the file, and its value.
fn interpretation(bytes: &[u8]) -> Result<(usize, u64), Error> {
    let is_big_endian = bytes[0] == b'M';
    let is_bigtiff = bytes[2..4].contains(&43);
    let offset_bytes = if is_bigtiff { 8 } else { 4 };
    let mut header = Bytes::new(bytes, is_big_endian);
    let mut directory = header;
    header.take(offset_bytes as u64)?;
    directory.take(header.unsigned(offset_bytes)?)?;
    for _ in 0..directory.unsigned(if is_bigtiff { 8 } else { 2 })? {
        let tag = directory.unsigned(2)?;
        let value_bytes = match directory.unsigned(2)? {
            1 => 1,
            3 => 2,
            _ => 4,
        };
        directory.take(offset_bytes as u64)?;
        let start = bytes.len() - directory.rest.len();
        let value = Bytes::new(directory.take(offset_bytes as u64)?, is_big_endian).unsigned(value_bytes)?;
        if tag == u64::from(Tag::PhotometricInterpretation.to_u16()) {
            return Ok((start + if is_big_endian { value_bytes - 1 } else { 0 }, value));
        }
    }
    Err(Error::input("it does not say how its numbers are to be shown"))
}

/// The samples of a grey image: one a pixel, or more with opacity or other bands.
fn numbers(mut decoder: Decoder<Cursor<&[u8]>>) -> Result<Raster, Error> {
    let size = <[u32; 2]>::from(decoder.dimensions().map_err(unreadable)?).map(|side| side as usize);
    let colour = decoder.colortype().map_err(unreadable)?;
    let bits = usize::from(colour.bit_depth());
    let channels = usize::from(colour.num_samples());
    if channels > 4 || ![1, 2, 4, 8, 16, 32, 64].contains(&bits) {
        return Err(unreadable(format_args!("it has {channels} bands of {bits} bits")));
    }
    let raster = Raster::sized(size, channels)?;
    let mut decoded = DecodingResult::U8(Vec::new());
    let planes = decoder.read_image_to_buffer(&mut decoded).map_err(unreadable)?.planes.max(1);
    let samples = widened(decoded);
    let per_plane = (channels / planes).max(1);
    // Samples of under a byte are packed from its high end, and each row starts with a new byte.
    let per_byte = (8 / bits).max(1);
    let row_length = (size[0] * per_plane).div_ceil(per_byte);
    if samples.len() != planes * size[1] * row_length || planes * per_plane != channels {
        return Err(unreadable("its samples do not fill it"));
    }
    if planes == 1 && per_byte == 1 {
        return Ok(Raster { values: samples, ..raster });
    }
    let value = |index: usize| {
        let pixel = index / channels;
        let channel = index % channels;
        let row = channel / per_plane * size[1] + pixel / size[0];
        let along = pixel % size[0] * per_plane + channel % per_plane;
        let sample = samples[row * row_length + along / per_byte];
        if per_byte == 1 { sample } else { f32::from((sample as u8) << (along % per_byte * bits) >> (8 - bits)) }
    };
    Ok(Raster { values: (0..size[0] * size[1] * channels).map(value).collect(), ..raster })
}

fn widened(decoded: DecodingResult) -> Vec<f32> {
    match decoded {
        DecodingResult::U8(values) => values.into_iter().map(f32::from).collect(),
        DecodingResult::I8(values) => values.into_iter().map(f32::from).collect(),
        DecodingResult::U16(values) => values.into_iter().map(f32::from).collect(),
        DecodingResult::I16(values) => values.into_iter().map(f32::from).collect(),
        DecodingResult::F16(values) => values.into_iter().map(f32::from).collect(),
        DecodingResult::U32(values) => values.into_iter().map(|value| value as f32).collect(),
        DecodingResult::I32(values) => values.into_iter().map(|value| value as f32).collect(),
        DecodingResult::U64(values) => values.into_iter().map(|value| value as f32).collect(),
        DecodingResult::I64(values) => values.into_iter().map(|value| value as f32).collect(),
        DecodingResult::F64(values) => values.into_iter().map(|value| value as f32).collect(),
        DecodingResult::F32(values) => values,
    }
}

/// `palette` has all the reds, then the greens, and then the blues.
fn coloured(indices: &Raster, palette: &[u16]) -> Result<Raster, Error> {
    let entries = palette.len() / 3;
    let mut raster = Raster::sized(indices.size, 3)?;
    for index in indices.pixels().map(|pixel| pixel[0] as usize) {
        if index >= entries {
            return Err(unreadable("a pixel lies outside its palette"));
        }
        raster.values.extend([0, 1, 2].map(|channel| f32::from(palette[channel * entries + index])));
    }
    Ok(raster)
}
