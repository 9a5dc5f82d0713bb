//! ASPRS LAS 1.0 to 1.4, and LAZ, which is LAS with its points compressed.
//!
//! Every kind of point record starts with three 32-bit integers, which the header scales and shifts. The `laz` crate
//! inflates the records. It trusts the sizes that a file states, so those are checked against the file first.

use std::io::Cursor;
use std::panic::catch_unwind;

use glam::DVec3;
use laz::{LasZipDecompressor, LazItemRecordBuilder, LazItemType, LazVlr};

use super::{Readings, check_count};
use crate::model::import::bytes::Bytes;
use crate::support::error::Error;

/// The least bytes of a record, for each point format.
const RECORD_BYTES: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
/// From this point format on, a record's flags lie elsewhere and LAZ packs it in layers.
const FIRST_LAYERED: u8 = 6;
/// The record id of the variable-length record that says how the points were compressed.
const LASZIP_RECORD: u64 = 22_204;

struct Header {
    format: u8,
    is_compressed: bool,
    record_bytes: usize,
    count: u64,
    /// Where the points start in the file.
    start: u64,
    scale: DVec3,
    offset: DVec3,
}

/// The file from one of its bytes on.
fn from(bytes: &[u8], place: u64) -> Result<Bytes<'_>, Error> {
    let mut rest = Bytes::new(bytes, false);
    rest.take(place).map(|_| rest)
}

impl Header {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        let integer = |place: u64, width: usize| from(bytes, place)?.unsigned(width);
        let vector = |place: u64| Ok::<_, Error>(DVec3::from_slice(&from(bytes, place)?.floats(3, 8)?));
        let has_long_count = integer(25, 1)? >= 4 && integer(94, 2)? >= 255;
        let long_count = if has_long_count { integer(247, 8)? } else { 0 };
        let header = Self {
            format: integer(104, 1)? as u8 & 0x3f,
            is_compressed: integer(104, 1)? & 0xc0 != 0,
            record_bytes: integer(105, 2)? as usize,
            count: if long_count > 0 { long_count } else { integer(107, 4)? },
            start: integer(96, 4)?,
            scale: vector(131)?,
            offset: vector(155)?,
        };
        match RECORD_BYTES.get(usize::from(header.format)) {
            None => Err(Error::input(format!("there is no point format {}", header.format))),
            Some(&least) if header.record_bytes < least => {
                Err(Error::input("its records are too short for their format"))
            }
            _ if !(header.scale.recip() + header.scale + header.offset).is_finite() => {
                Err(Error::input("a scale is 0, or it or an offset is not finite"))
            }
            _ => Ok(header),
        }
    }

    /// `None` for a point that is withheld, which the format says to treat as deleted.
    fn point(&self, record: &[u8]) -> Option<DVec3> {
        let withheld = if self.format < FIRST_LAYERED { 0x80 } else { 0x04 };
        let integers = [0, 1, 2].map(|axis| f64::from(i32::from_le_bytes(record.as_chunks().0[axis])));
        (record[15] & withheld == 0).then(|| DVec3::from(integers) * self.scale + self.offset)
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    let header = Header::read(bytes).map_err(|error| error.at("the LAS header"))?;
    check_count(header.count)?;
    let points = match header.is_compressed {
        // With debug assertions on, the crate panics on some damaged data that it otherwise decodes as noise.
        true => catch_unwind(|| inflate(bytes, &header))
            .unwrap_or_else(|_| Err(damaged("they cannot be decoded")))
            .map_err(|error| error.at("the LAZ points"))?,
        false => {
            let records =
                from(bytes, header.start).and_then(|mut rest| rest.take(header.count * header.record_bytes as u64));
            let records = records.map_err(|error| error.at("the LAS points"))?;
            records.chunks(header.record_bytes).filter_map(|record| header.point(record)).collect()
        }
    };
    let mut notes = Vec::new();
    let withheld = header.count - points.len() as u64;
    notes.extend((withheld > 0).then(|| format!("{withheld} points are marked as withheld, and were left out")));
    if header.scale.x.abs() * 999.0 < header.scale.z.abs()
        && points.iter().all(|point| point.x.abs() <= 360.0 && point.y.abs() <= 90.0)
    {
        notes.push("x and y seem to be longitude and latitude, which are no lengths: project them first".to_owned());
    }
    Ok(Readings { notes, ..Readings::scattered(points) })
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("they are truncated or damaged: {error}"))
}

fn inflate(bytes: &[u8], header: &Header) -> Result<Vec<DVec3>, Error> {
    let packing = packing(bytes, header)?;
    check_chunks(bytes, header, &packing)?;
    let mut source = Cursor::new(bytes);
    source.set_position(header.start);
    let mut decompressor = LasZipDecompressor::new(source, packing).map_err(damaged)?;
    let mut record = vec![0; header.record_bytes];
    let mut points = Vec::new();
    for _ in 0..header.count {
        decompressor.decompress_one(&mut record).map_err(damaged)?;
        points.extend(header.point(&record));
    }
    // LAZ has no checksum, and damage decodes as noise. The header's bounds show that.
    let bounds = from(bytes, 179)?.floats(6, 8)?;
    let high = DVec3::new(bounds[0], bounds[2], bounds[4]);
    let low = DVec3::new(bounds[1], bounds[3], bounds[5]);
    let slack = (high - low).max_element();
    match slack > 0.0 && points.iter().any(|point| (point - point.min(high).max(low)).length() > slack) {
        true => Err(damaged("some lie far outside the bounds in the header")),
        false => Ok(points),
    }
}

/// How the points were compressed. It must suit their format.
fn packing(bytes: &[u8], header: &Header) -> Result<LazVlr, Error> {
    let mut rest = from(bytes, from(bytes, 94)?.unsigned(2)?)?;
    for _ in 0..from(bytes, 100)?.unsigned(4)? {
        let record = rest.take(54)?;
        let data = rest.take(from(record, 20)?.unsigned(2)?)?;
        if !record[2..].starts_with(b"laszip encoded") || from(record, 18)?.unsigned(2)? != LASZIP_RECORD {
            continue;
        }
        let packing = LazVlr::from_buffer(data).map_err(damaged)?;
        let extra = header.record_bytes - RECORD_BYTES[usize::from(header.format)];
        let expected =
            LazItemRecordBuilder::default_for_point_format_id(header.format, extra as u16).map_err(damaged)?;
        let is_layered = header.format >= FIRST_LAYERED;
        // The first field is the compressor: 1 and 2 pack point by point, and 3 in layers.
        let suits = (data[0] == 3) == is_layered
            && packing.chunk_size() > 0
            && packing.items().len() == expected.len()
            && packing.items().iter().zip(expected).all(|(item, expected)| {
                (item.item_type(), item.size()) == (expected.item_type(), expected.size())
                    && (item.version() >= 3) == is_layered
            });
        return if suits { Ok(packing) } else { Err(damaged("their compression does not suit their format")) };
    }
    Err(Error::input("the file does not say how they were compressed"))
}

/// Checks the length of the table of chunks, and of each layer, for which the decompressor takes memory unasked.
fn check_chunks(bytes: &[u8], header: &Header, packing: &LazVlr) -> Result<(), Error> {
    let mut rest = from(bytes, header.start)?;
    // A writer that could not seek puts the table's place at the end of the file.
    let places = [rest.signed(8)?, from(bytes, bytes.len() as u64 - 8)?.signed(8)?];
    let table = places.into_iter().find(|&place| place > header.start as i64);
    let chunks = table.and_then(|place| from(bytes, place as u64 + 4).and_then(|mut rest| rest.unsigned(4)).ok());
    if chunks.is_some_and(|chunks| chunks > (bytes.len() / header.record_bytes) as u64 + 1) {
        return Err(damaged("the table of chunks is longer than the file"));
    }
    if packing.uses_variable_size_chunks() {
        let mut source = Cursor::new(bytes);
        source.set_position(header.start);
        let table = laz::laszip::ChunkTable::read_from(source, packing).map_err(damaged)?;
        let counts = table.as_ref().iter().map(|chunk| chunk.point_count);
        if counts.fold(0, u64::saturating_add) < header.count {
            return Err(damaged("the chunks hold fewer than the header counts"));
        }
    }
    let layers = |item: &laz::LazItem| match item.item_type() {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::Byte14(count) => count.into(),
        _ => 1,
    };
    let mut left = if header.format >= FIRST_LAYERED { header.count } else { 0 };
    while left > 0 {
        // A chunk is its first point as it is, its count, the length of each layer, and the layers.
        rest.take(header.record_bytes as u64)?;
        let count = rest.unsigned(4)?;
        if !packing.uses_variable_size_chunks() && count != left.min(packing.chunk_size().into()) {
            return Err(damaged("a chunk has another count than the header"));
        }
        let lengths = (0..packing.items().iter().map(layers).sum::<usize>()).map(|_| rest.unsigned(4));
        let length = lengths.sum::<Result<u64, Error>>()?;
        rest.take(length)?;
        left = left.saturating_sub(count);
    }
    Ok(())
}
