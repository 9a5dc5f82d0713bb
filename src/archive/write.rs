//! Writes what `stream` and `layout` describe.

use std::path::Path;

use super::StoreFile;
use crate::runtime::store::header;
use crate::runtime::store::layout::Tables;
use crate::runtime::store::stream::{PADDING, record, span};
use crate::support::error::Error;
use crate::support::files;

/// Appends lists to the byte stream.
#[derive(Default)]
pub(crate) struct Writer(Vec<u8>);

impl Writer {
    /// Where the next list will start.
    pub fn offset(&self) -> u32 {
        self.0.len() as u32
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The stream, with its padding.
    pub fn finish(mut self) -> Vec<u8> {
        self.0.extend([0; PADDING]);
        self.0
    }

    pub fn number(&mut self, mut value: u32) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    pub fn rising(&mut self, values: impl ExactSizeIterator<Item = u32>) {
        self.number(values.len() as u32);
        let mut last = 0;
        for value in values {
            self.number(value - last);
            last = value;
        }
    }

    /// One segment of a view, `step` edges after the last.
    pub fn entry(&mut self, step: u32, range: [u16; 2], reversed: bool) {
        self.record(step, reversed, range, record::ENTRY_DEFAULTS);
    }

    /// One span, `step` edges after the last. `plates` are the plate numbers, each of `width` bytes.
    pub fn span(&mut self, step: u32, head: SpanHead, plates: impl ExactSizeIterator<Item = u32>, width: usize) {
        self.record(step, head.reversed, [head.gate, u16::from_le_bytes(head.range)], record::SPAN_DEFAULTS);
        self.0.push(plates.len() as u8 | flag(head.marked, span::MARKED));
        self.0.extend((plates.len() > 0).then_some(head.takers[0] | head.takers[1] << 4));
        plates.for_each(|plate| self.0.extend(&plate.to_le_bytes()[..width]));
    }

    /// The limit on a model's edges keeps `step` within three bytes.
    fn record(&mut self, step: u32, reversed: bool, fields: [u16; 2], defaults: [u16; 2]) {
        let (code, rest, length) = match step.checked_sub(record::MEDIUM) {
            None => (step, 0, 0),
            Some(excess) if excess >> 8 < record::LONG - record::MEDIUM => (record::MEDIUM + (excess >> 8), excess, 1),
            Some(_) => (record::LONG, step, 3),
        };
        let has = [0, 1].map(|field| fields[field] != defaults[field]);
        let flags =
            flag(has[0], record::HAS_FIRST) | flag(has[1], record::HAS_SECOND) | flag(reversed, record::REVERSED);
        self.0.push((code as u8) << record::CODE_SHIFT | flags);
        self.0.extend(&rest.to_le_bytes()[..length]);
        self.0.extend((0..2).filter(|&field| has[field]).flat_map(|field| fields[field].to_le_bytes()));
    }
}

/// The fields of a span other than its edge and plates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpanHead {
    pub reversed: bool,
    pub marked: bool,
    pub gate: u16,
    pub range: [u8; 2],
    pub takers: [u8; 2],
}

fn flag(set: bool, bit: u8) -> u8 {
    if set { bit } else { 0 }
}

/// The caller has checked that the tables are within the limit on an archive's size, past which rkyv panics.
pub(crate) fn archive(tables: &Tables) -> Result<StoreFile, Error> {
    let payload = rkyv::to_bytes::<rkyv::rancor::Error>(tables).map_err(|error| Error::limit(error.to_string()))?;
    StoreFile::from_parts(&header::for_payload(&payload), &payload)
}

impl StoreFile {
    /// Writes the archive beside `path`, syncs it and renames it into place, creating folders as needed.
    ///
    /// Whatever happens meanwhile, `path` holds a whole archive, and readers of the old one keep their answers.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::write_atomically(path.as_ref(), self.as_bytes())
    }
}
