//! Writes what `stream` and `layout` describe.

use std::path::Path;

use super::layout::Tables;
use super::stream::{entry, span};
use super::{StoreFile, header};
use crate::error::Error;
use crate::files;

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

    /// The stream, with the padding that lets a reader look two bytes ahead.
    pub fn finish(mut self) -> Vec<u8> {
        self.0.extend([0; 2]);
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
    pub fn entry(&mut self, step: u32, range: [f32; 2], reversed: bool) {
        let [start, end] = range.map(|t| (t * 65535.0).round() as u16);
        let excess = step.checked_sub(entry::LONG_STEP);
        let short = excess.map_or(step, |excess| entry::LONG_STEP + (excess & 7)) as u8;
        let flags = flag(start != 0, entry::HAS_START)
            | flag(end != u16::MAX, entry::HAS_END)
            | flag(reversed, entry::REVERSED);
        self.0.push(short << entry::STEP_SHIFT | flags);
        if let Some(excess) = excess {
            self.number(excess >> 3);
        }
        self.optional(start != 0, start.to_le_bytes());
        self.optional(end != u16::MAX, end.to_le_bytes());
    }

    /// One span, `step` edges after the last. `plates` are the plate numbers, each of `width` bytes.
    pub fn span(&mut self, step: u32, head: SpanHead, plates: impl ExactSizeIterator<Item = u32>, width: usize) {
        let (has_gate, has_range) = (head.gate != u16::MAX, head.range != [0, u8::MAX]);
        self.number(step << 1 | u32::from(head.reversed));
        let flags = flag(has_gate, span::HAS_GATE) | flag(has_range, span::HAS_RANGE) | flag(head.marked, span::MARKED);
        self.0.push((plates.len() as u8) << span::COUNT_SHIFT | flags);
        self.optional(has_gate, head.gate.to_le_bytes());
        self.optional(has_range, head.range);
        plates.for_each(|plate| self.0.extend(&plate.to_le_bytes()[..width]));
    }

    fn optional(&mut self, present: bool, bytes: [u8; 2]) {
        if present {
            self.0.extend(bytes);
        }
    }
}

/// The fields of a span other than its edge and plates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpanHead {
    pub reversed: bool,
    pub marked: bool,
    pub gate: u16,
    pub range: [u8; 2],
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
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::write_atomically(path.as_ref(), self.as_bytes())
    }
}
