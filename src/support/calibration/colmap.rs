//! COLMAP's `cameras.txt` and `cameras.bin`: for each camera its number, model, width, height and parameters.

use super::{Calibration, Entry, pinhole, refused, size_of};
use crate::support::error::Error;
use crate::support::text;

#[derive(Clone, Copy)]
enum Kind {
    Radial,
    Fisheye,
    Unsupported,
}

/// In the order of their numbers in a binary file: the name, the focal lengths and the coefficients. The principal point
/// lies between those two, and coefficients come in OpenCV's order.
const MODELS: [(&str, usize, usize, Kind); 12] = [
    ("SIMPLE_PINHOLE", 1, 0, Kind::Radial),
    ("PINHOLE", 2, 0, Kind::Radial),
    ("SIMPLE_RADIAL", 1, 1, Kind::Radial),
    ("RADIAL", 1, 2, Kind::Radial),
    ("OPENCV", 2, 4, Kind::Radial),
    ("OPENCV_FISHEYE", 2, 4, Kind::Fisheye),
    ("FULL_OPENCV", 2, 8, Kind::Radial),
    ("FOV", 2, 1, Kind::Unsupported),
    ("SIMPLE_RADIAL_FISHEYE", 1, 1, Kind::Fisheye),
    ("RADIAL_FISHEYE", 1, 2, Kind::Fisheye),
    ("THIN_PRISM_FISHEYE", 2, 8, Kind::Unsupported),
    ("RAD_TAN_THIN_PRISM_FISHEYE", 2, 12, Kind::Unsupported),
];

/// It starts with a count of 64 bits, whose upper bytes no text has.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    bytes.get(3..8) == Some(&[0; 5])
}

pub(super) fn is_text(text: &str) -> bool {
    let mut words = text::content_lines(text).next().unwrap_or_default().1.split_whitespace();
    let is_model = |word: &str| word.bytes().all(|letter| letter.is_ascii_uppercase() || letter == b'_');
    words.next().is_some_and(|word| word.parse::<u64>().is_ok()) && words.next().is_some_and(is_model)
}

pub(super) fn read_text(text: &str) -> Vec<Entry> {
    let entry = |(number, line): (usize, &str)| {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap_or_default().to_owned();
        let model = words.next().unwrap_or_default();
        let calibration = words.map(text::number).collect::<Result<Vec<_>, _>>().and_then(|own| camera(model, &own));
        Entry { name, calibration: calibration.map_err(|error| error.at_line(number)) }
    };
    text::content_lines(text).map(entry).collect()
}

pub(super) fn read_binary(mut bytes: &[u8]) -> Result<Vec<Entry>, Error> {
    let mut word = || {
        let (word, rest) = bytes.split_first_chunk().ok_or_else(|| Error::input("the list of cameras is cut short"))?;
        bytes = rest;
        Ok::<_, Error>(u64::from_le_bytes(*word))
    };
    let mut entries = Vec::new();
    for _ in 0..word()? {
        // The camera's number and its model's have 32 bits each.
        let numbers = word()?;
        let unknown =
            || Error::input(format!("COLMAP's model of a lens with the number {} is not known", numbers >> 32));
        let &(model, focal_lengths, coefficients, _) = MODELS.get((numbers >> 32) as usize).ok_or_else(unknown)?;
        let mut values = vec![word()? as f64, word()? as f64];
        for _ in 0..focal_lengths + 2 + coefficients {
            values.push(f64::from_bits(word()?));
        }
        entries.push(Entry { name: (numbers as u32).to_string(), calibration: camera(model, &values) });
    }
    Ok(entries)
}

/// `values` are the width, the height and the parameters.
fn camera(model: &str, values: &[f64]) -> Result<Calibration, Error> {
    let unsupported = || Error::input(format!("COLMAP's model {} is not supported", text::quoted(model)));
    let &(_, focal_lengths, count, kind) = MODELS.iter().find(|own| own.0 == model).ok_or_else(unsupported)?;
    let needed = focal_lengths + 2 + count;
    let Some((&size, parameters)) = values.split_first_chunk().filter(|(_, rest)| rest.len() == needed) else {
        return Err(Error::input(format!("{model} needs a width, a height and {needed} parameters")));
    };
    let (intrinsics, coefficients) = parameters.split_at(focal_lengths + 2);
    // COLMAP has the corner of the first pixel at 0, and we have its centre there.
    let [cx, cy] = [0, 1].map(|axis| intrinsics[focal_lengths + axis] - 0.5);
    let lens = pinhole([intrinsics[0], intrinsics[focal_lengths - 1], cx, cy])?;
    let term = |place: usize| coefficients.get(place).copied().unwrap_or(0.0);
    let lens = match kind {
        Kind::Radial => lens.with_distortion(&std::array::from_fn::<_, 8, _>(term)),
        Kind::Fisheye => lens.with_fisheye(std::array::from_fn(term)),
        Kind::Unsupported => return Err(unsupported()),
    };
    Ok(Calibration { size: size_of(size)?, names_model: true, ..lens.map_err(refused)?.into() })
}
