//! Writes what `stream` and `layout` describe.

use std::path::Path;

use super::StoreFile;
use crate::runtime::store::additions::{ENTRY_BYTES, Tag};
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
pub(crate) fn archive(tables: &Tables, additions: &[(Tag, Vec<u8>)]) -> Result<StoreFile, Error> {
    let mut payload = vec![0; ENTRY_BYTES * additions.len()];
    for (index, (tag, bytes)) in additions.iter().enumerate() {
        if matches!(tag, Tag::Sparse) {
            // Its runs then start on lines of the cache.
            payload.resize(payload.len().next_multiple_of(64), 0);
        }
        let entry = [*tag as u32, payload.len() as u32, bytes.len() as u32].map(u32::to_le_bytes);
        payload[index * ENTRY_BYTES..][..ENTRY_BYTES].copy_from_slice(entry.as_flattened());
        payload.extend(bytes);
    }
    // The tables' pointers are relative, so they may start on any boundary of 8 bytes.
    payload.resize(payload.len().next_multiple_of(8), 0);
    payload.extend_from_slice(
        &rkyv::to_bytes::<rkyv::rancor::Error>(tables).map_err(|error| Error::limit(error.to_string()))?,
    );
    StoreFile::from_parts(&header::for_payload(&payload, additions.len() as u32), &payload)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::store::stream::{Reader, Rising, Spans};

    /// Each end of each length of code.
    const STEPS: [u32; 9] = [0, 23, 24, 279, 280, 1815, 1816, 70_000, 0xff_ffff];

    #[test]
    fn a_record_has_the_bytes_that_the_format_page_gives() {
        let mut writer = Writer::default();
        writer.entry(3, [0, u16::MAX], false);
        writer.entry(300, [0, 0x1234], true);
        writer.number(300);
        assert_eq!(writer.0, [3 << 3, 25 << 3 | 4 | 2, 20, 0x34, 0x12, 0xac, 2]);
    }

    #[test]
    fn entries_and_rising_lists_are_read_as_they_were_written() {
        let ranges = [[0, u16::MAX], [7, u16::MAX], [0, 9], [256, 65_534]];
        let entries = || STEPS.into_iter().flat_map(|step| ranges.map(|range| (step, range, step % 2 == 1)));
        let mut writer = Writer::default();
        entries().for_each(|(step, range, reversed)| writer.entry(step, range, reversed));
        let rising = writer.offset();
        writer.rising(STEPS.into_iter());
        let stream = writer.finish();
        let mut reader = Reader::at(&stream, 0).unwrap();
        for (step, range, reversed) in entries() {
            let entry = reader.entry(5).unwrap();
            assert_eq!((entry.edge, entry.range, entry.reversed), (5 + step, range, reversed));
        }
        assert!(Rising::at(&stream, rising).unwrap().eq(STEPS));
    }

    #[test]
    fn spans_are_read_as_they_were_written_and_a_cut_stream_is_refused() {
        let head = |index: usize| SpanHead {
            reversed: index % 2 == 1,
            marked: index % 3 == 1,
            gate: [u16::MAX, 0x8001][index / 2 % 2],
            range: [[0, 255], [3, 200]][index / 4 % 2],
            takers: [index as u8, 15 * u8::from(index == 8)],
        };
        let plates =
            |index: usize, width: usize| (0..index * 31 / 8).map(move |plate| (1 << (8 * width)) - 1 - plate as u32);
        for width in [2, 3] {
            let mut writer = Writer::default();
            writer.number(STEPS.len() as u32);
            STEPS
                .into_iter()
                .enumerate()
                .for_each(|(index, step)| writer.span(step, head(index), plates(index, width), width));
            let stream = writer.finish();
            let (mut spans, mut edge) = (Spans::at(&stream, 0, width).unwrap(), 0);
            for (index, step) in STEPS.into_iter().enumerate() {
                let (span, head) = (spans.read().unwrap(), head(index));
                edge += step;
                assert_eq!((span.edge, span.reversed, span.marked), (edge, head.reversed, head.marked));
                assert_eq!((span.gate, span.range, span.takers), (head.gate, head.range, head.takers));
                assert!(span.plates(width).eq(plates(index, width)));
            }
            let mut cut = Spans::at(&stream[..stream.len() - PADDING - 1], 0, width).unwrap();
            assert!(STEPS.iter().any(|_| cut.read().is_err()));
        }
    }
}
