//! Writes the lists of a [stream](super::stream), always in the newest format.

use super::geometry::{StoredEdge, StoredPlate};
use super::layout::FORMAT_VERSION;
use super::record::Record;
use super::spans::{self, BRIEF_COUNTS, HAS_GATES, IS_BRIEF, IS_MARKED, MAX_PLATES, MAX_TAKERS};
use super::stream::{REACH, Stream, plate_width};
use super::views::{self, Entry};
use crate::runtime::view::gate::PlateGate;

/// The fields of a span other than its edge and plates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpanHead {
    pub reversed: bool,
    pub marked: bool,
    pub gate: u16,
    pub range: [u8; 2],
    pub takers: [u8; 2],
}

/// A stream that has been written.
#[derive(Clone)]
pub(crate) struct Written {
    pub(super) bytes: Vec<u8>,
    plates: usize,
}

impl Written {
    pub fn stream(&self) -> Stream<'_> {
        Stream::new(&self.bytes, FORMAT_VERSION, self.plates)
    }

    /// For [`Tables::stream`](super::layout::Tables::stream).
    pub fn as_table(&self) -> &[u8] {
        &self.bytes[..self.bytes.len() - REACH]
    }
}

/// Appends lists. Each method that starts one returns its offset.
pub(crate) struct Writer {
    bytes: Vec<u8>,
    plates: usize,
    /// The edge of the last span, from which the next one steps.
    edge: u32,
}

impl Writer {
    /// `plates` is the number of plates that its spans choose from.
    pub fn new(plates: usize) -> Self {
        Self { bytes: Vec::new(), plates, edge: 0 }
    }

    /// In bytes.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn finish(mut self) -> Written {
        self.bytes.extend([0; REACH]);
        Written { bytes: self.bytes, plates: self.plates }
    }

    pub fn rising(&mut self, values: &[u32]) -> u32 {
        let offset = self.start(values.len());
        let mut last = 0;
        for &value in values {
            self.number(value - last);
            last = value;
        }
        offset
    }

    /// The entries must be in order of edge.
    pub fn view(&mut self, entries: &[Entry]) -> u32 {
        debug_assert!(entries.is_sorted_by_key(|entry| entry.edge));
        let offset = self.start(entries.len());
        let mut last = 0;
        for entry in entries {
            let record = Record { step: entry.edge.0 - last, reversed: entry.reversed, fields: entry.range };
            record.write_mixed(views::DEFAULTS, &mut self.bytes);
            last = entry.edge.0;
        }
        offset
    }

    /// Starts a list of so many spans.
    pub fn spans(&mut self, count: usize) -> u32 {
        self.edge = 0;
        self.start(count)
    }

    /// The next span, in order of edge. `gates` has one for each plate, or none at all.
    pub fn span(&mut self, StoredEdge(edge): StoredEdge, head: SpanHead, plates: &[StoredPlate], gates: &[PlateGate]) {
        debug_assert!(edge >= self.edge);
        debug_assert!(plates.len() <= MAX_PLATES && (gates.is_empty() || gates.len() == plates.len()));
        debug_assert!(head.takers.iter().all(|&takers| takers <= MAX_TAKERS));
        let flag = |is_set: bool, bit: u8| if is_set { bit } else { 0 };
        let count = plates.len() as u8;
        let [starts, ends] = head.takers;
        let brief = BRIEF_COUNTS.iter().position(|counts| *counts == [count, starts, ends]);
        let counts = brief.map_or(count, |index| index as u8 | IS_BRIEF);
        self.bytes.push(counts | flag(head.marked, IS_MARKED) | flag(!gates.is_empty(), HAS_GATES));

        let fields = [head.gate, u16::from_le_bytes(head.range)];
        Record { step: edge - self.edge, reversed: head.reversed, fields }.write_wide(spans::DEFAULTS, &mut self.bytes);
        self.edge = edge;
        self.bytes.extend((brief.is_none() && count > 0).then_some(starts | ends << 4));
        for plate in plates {
            self.bytes.extend(&plate.0.to_le_bytes()[..plate_width(self.plates)]);
        }
        self.bytes.extend(gates.iter().map(|gate| gate.0));
    }

    fn start(&mut self, count: usize) -> u32 {
        let offset = self.bytes.len() as u32;
        self.number(count as u32);
        offset
    }

    fn number(&mut self, mut value: u32) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each end of each length of code.
    const STEPS: [u32; 15] = [0, 13, 14, 23, 24, 269, 270, 279, 280, 525, 526, 1815, 1816, 65_536, 0xff_ffff];

    fn edges() -> impl Iterator<Item = StoredEdge> {
        STEPS.into_iter().scan(0, |edge, step| {
            *edge += step;
            Some(StoredEdge(*edge))
        })
    }

    #[test]
    fn lists_have_the_bytes_that_the_format_page_gives() {
        let mut writer = Writer::new(1000);
        writer.view(&[
            Entry { edge: StoredEdge(3), range: [0, u16::MAX], reversed: false },
            Entry { edge: StoredEdge(303), range: [0, 0x1234], reversed: true },
            Entry { edge: StoredEdge(303), range: [0x5656, 0x7878], reversed: false },
        ]);
        assert_eq!(writer.bytes, [3, 14 * 3, 14 * 15 + 2 * 2 + 1, 30, 0x34, 0x12, 2 * 6, 0x56, 0x78]);

        let mut writer = Writer::new(1000);
        let head = SpanHead { reversed: true, marked: true, gate: 0x00ff, range: [0, 255], takers: [0, 1] };
        writer.spans(300);
        writer.span(StoredEdge(5), head, &[7, 258].map(StoredPlate), &[PlateGate(0x1f), PlateGate(0x23)]);
        assert_eq!(writer.bytes, [0xac, 2, 0xe0 | 4, 5 << 3 | 4 | 1, 0xff, 0, 7, 0, 2, 1, 0x1f, 0x23]);
    }

    #[test]
    fn views_and_rising_lists_are_read_as_they_were_written() {
        let mut writer = Writer::new(0);
        let ranges = [[0, u16::MAX], [7, u16::MAX], [0, 9], [256, 65_534], [257, u16::MAX], [0, 514], [771, 65_278]];
        let views = ranges
            .map(|range| edges().map(|edge| Entry { edge, range, reversed: edge.0 % 2 == 1 }).collect::<Vec<_>>());
        let offsets = views.each_ref().map(|view| writer.view(view));
        let rising = writer.rising(&STEPS);
        let written = writer.finish();
        for (view, offset) in views.iter().zip(offsets) {
            let mut entries = written.stream().view(offset).unwrap();
            assert_eq!(*view, (0..entries.left).map(|_| entries.read().unwrap()).collect::<Vec<_>>());
        }
        assert!(written.stream().rising(rising).unwrap().eq(STEPS));
    }

    #[test]
    fn spans_are_read_as_they_were_written_and_a_cut_stream_is_refused() {
        for (plates, count, starts, ends) in [1 << 16, 1 << 24].into_iter().flat_map(|plates: u32| {
            let counts = (0..32u8)
                .flat_map(|count| (0..16).flat_map(move |starts| (0..16).map(move |ends| (count, starts, ends))));
            counts
                .filter(|(count, starts, ends)| starts + ends <= *count)
                .map(move |(count, starts, ends)| (plates, count, starts, ends))
        }) {
            let head = |index: usize| SpanHead {
                reversed: index % 2 == 1,
                marked: index % 3 == 1,
                gate: [u16::MAX, 0x8001][index / 2 % 2],
                range: [[0, 255], [3, 200]][index / 4 % 2],
                takers: [starts, ends],
            };
            let numbers: Vec<_> = (1..=count).map(|plate| StoredPlate(plates - 300 * u32::from(plate))).collect();
            let gates = |index: usize| (0..count).filter(|_| index % 5 < 3).map(PlateGate).collect::<Vec<_>>();
            let mut writer = Writer::new(plates as usize);
            writer.spans(STEPS.len());
            edges().enumerate().for_each(|(index, edge)| writer.span(edge, head(index), &numbers, &gates(index)));
            let written = writer.finish();
            let stream = written.stream();
            let mut spans = stream.spans(0).unwrap();
            for (index, edge) in edges().enumerate() {
                let span = spans.read().unwrap();
                let head = head(index);
                assert_eq!(
                    (span.edge, span.tally.is_reversed(), span.tally.is_marked()),
                    (edge, head.reversed, head.marked)
                );
                assert_eq!((span.gate, span.range, span.tally.takers()), (head.gate, head.range, head.takers));
                let all_gates = gates(index).into_iter().chain(std::iter::repeat(PlateGate::OPEN));
                let expected: Vec<_> = numbers.iter().copied().zip(all_gates).collect();
                assert_eq!(stream.plates(span.plates, span.tally).collect::<Vec<_>>(), expected);
                for (place, plate) in expected.into_iter().enumerate() {
                    let (numbers, gates) = stream.eight_plates(span.plates, span.tally, place / 8 * 8).unwrap();
                    assert_eq!((StoredPlate(numbers[place % 8]), PlateGate(gates[place % 8])), plate);
                }
            }
            let cut = Stream { bytes: &stream.bytes[..(stream.len() - REACH) / 2], ..stream };
            let mut spans = cut.spans(0).unwrap();
            assert!(STEPS.iter().any(|_| spans.read().is_err()));
        }
    }
}
