//! A span: a stretch of an edge that shows somewhere in a patch, with the plates that can cover parts of it there.
//!
//! ```text
//! format 2   | tally | record | takers, unless the tally has them | plates' numbers | plates' gates, if it says so |
//! format 1   | record | tally | takers, if it has plates          | plates' numbers |
//! ```
//!
//! The *tally* is a byte with the number of plates and a few flags. The fields of the [record](super::record) are the
//! span's gate and its range on the edge. With the tally first, the two bytes that give a span's length are read side by
//! side, and the next span waits half as long.
//!
//! A *taker* is a plate that stands for everything to one side of its shadow, and so takes away the start or the end of
//! the span. That lets one plate do for all those beyond it. Takers of the start come first, then takers of the end:
//!
//! ```text
//!     span      0 ──────────────────────────────────── 1
//!     plates      ░░░░░░████         ███        ███░░░       █ a shadow   ░ what a taker removes as well
//!     visible               ─────────   ────────
//! ```

use super::StoreError;
use super::geometry::{StoredEdge, StoredPlate};
use super::record::WIDE;
use super::stream::{REACH, Stream};
use super::views::Entry;
use crate::runtime::view::gate::PlateGate;

pub(crate) const MAX_PLATES: usize = 31;
pub(crate) const MAX_TAKERS: u8 = 15;
/// About what a span takes, with its plates.
const USUAL_BYTES: usize = 11;
/// The fields that a record leaves out: an open gate, and a whole edge.
pub(super) const DEFAULTS: [u16; 2] = [u16::MAX, 0xff00];

/// The bits of a tally's byte, above the five of its count. Format 1 has only the last.
pub(super) const HAS_GATES: u8 = 0x20;
/// The five bits are then an index into [`BRIEF_COUNTS`].
pub(super) const IS_BRIEF: u8 = 0x40;
pub(super) const IS_MARKED: u8 = 0x80;

/// The counts of plates, takers of the start and takers of the end that a brief tally can stand for: the first 32
/// possible triples in rising order, from one plate up.
pub(super) static BRIEF_COUNTS: [[u8; 3]; 32] = {
    let mut all = [[0; 3]; 32];
    let mut index = 0;
    let mut digits = 25;
    while index < 32 {
        let [plates, starts, ends] = [digits / 25, digits / 5 % 5, digits % 5];
        if starts + ends <= plates {
            all[index] = [plates, starts, ends];
            index += 1;
        }
        digits += 1;
    }
    all
};

/// A span's counts and flags in one word, so that SIMD can test eight at a time.
///
/// ```text
/// | plates: 8 | that take the start: 8 | that take the end: 8 | flags: 8 |
/// ```
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally(pub u32);

impl Tally {
    pub const REVERSED: u32 = 1 << 24;
    /// On the outline: the edge is no contour somewhere in the patch. Inner: the edge is a crease.
    pub const MARKED: u32 = 1 << 25;
    const GATED: u32 = 1 << 26;

    #[inline(always)]
    pub fn plates(self) -> u8 {
        self.0 as u8
    }

    /// How many plates take the start, and how many take the end.
    #[inline(always)]
    pub fn takers(self) -> [u8; 2] {
        [(self.0 >> 8) as u8, (self.0 >> 16) as u8]
    }

    #[inline(always)]
    pub fn is_reversed(self) -> bool {
        self.0 & Self::REVERSED != 0
    }

    #[inline(always)]
    pub fn is_marked(self) -> bool {
        self.0 & Self::MARKED != 0
    }

    #[inline(always)]
    pub fn has_gates(self) -> bool {
        self.0 & Self::GATED != 0
    }

    /// The same, run the other way if `turn` is set.
    #[inline(always)]
    pub fn turned(self, turn: bool) -> Self {
        Self(self.0 ^ (Self::REVERSED * u32::from(turn)))
    }
}

/// A tally's byte, decoded ahead of time.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct DecodedTally {
    tally: Tally,
    /// All ones if a byte of takers follows, and otherwise 0.
    takers_mask: u8,
    /// The bytes of the takers and the plates together, with numbers of two bytes and of three.
    lengths: [u8; 2],
}

static DECODED_TALLIES: [DecodedTally; 256] = {
    let mut all = [DecodedTally { tally: Tally(0), takers_mask: 0, lengths: [0; 2] }; 256];
    let mut index = 0;
    while index < 256 {
        let byte = index as u8;
        let is_brief = byte & IS_BRIEF != 0;
        let [plates, starts, ends] =
            if is_brief { BRIEF_COUNTS[index & MAX_PLATES] } else { [byte & MAX_PLATES as u8, 0, 0] };
        let gates = (byte & HAS_GATES != 0) as u8;
        let takers = (!is_brief && plates > 0) as u8;
        let flags = (Tally::MARKED * (byte & IS_MARKED != 0) as u32) | (Tally::GATED * gates as u32);
        all[index] = DecodedTally {
            tally: Tally(u32::from_le_bytes([plates, starts, ends, 0]) | flags),
            takers_mask: takers * u8::MAX,
            lengths: [takers + plates * (2 + gates), takers + plates * (3 + gates)],
        };
        index += 1;
    }
    all
};

/// Where a span's plates are.
#[derive(Clone, Copy, Default)]
pub(crate) struct PlateList {
    offset: u32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub edge: StoredEdge,
    pub tally: Tally,
    /// The sixteenths of the patch in which it can show.
    pub gate: u16,
    /// In 255ths of the edge.
    pub range: [u8; 2],
    pub plates: PlateList,
}

impl Span {
    /// Its range as edge parameters.
    #[inline(always)]
    pub fn parameters(&self) -> [f32; 2] {
        static PARAMETERS: [f32; 256] = {
            let mut all = [0.0; 256];
            let mut step = 0;
            while step < 256 {
                all[step] = Entry::parameter(step as u16 * 257);
                step += 1;
            }
            all
        };
        [PARAMETERS[usize::from(self.range[0])], PARAMETERS[usize::from(self.range[1])]]
    }
}

/// Reads spans one after another.
#[derive(Clone, Copy)]
pub(crate) struct Spans<'a> {
    stream: Stream<'a>,
    /// Where the next span starts in the stream.
    pub(super) offset: u32,
    /// The spans that are yet to be read.
    pub left: u32,
    /// The edge of the last span, from which the next one steps.
    pub(super) edge: u32,
}

impl Spans<'_> {
    /// Asks memory for the whole list, for a caller that will read all of it.
    #[inline(always)]
    pub fn fetch_ahead(&self) {
        if let Ok(reader) = self.stream.reader(self.offset) {
            reader.fetch_ahead((self.left as usize).saturating_mul(USUAL_BYTES));
        }
    }

    /// Reads the next span. The caller has checked that one is left.
    #[inline(always)]
    pub fn read(&mut self) -> Result<Span, StoreError> {
        debug_assert!(self.left > 0);
        if self.stream.is_format_1 { self.read_in::<true>() } else { self.read_in::<false>() }
    }

    #[inline(always)]
    fn read_in<const IS_FORMAT_1: bool>(&mut self) -> Result<Span, StoreError> {
        let window: &[u8; 24] = self.stream.window(self.offset)?;
        let head_at = usize::from(!IS_FORMAT_1);
        let layout = &WIDE[usize::from(window[head_at])];
        let record = layout.decode(window[head_at..].first_chunk().unwrap_or(&[0; _]), DEFAULTS);
        let length = usize::from(layout.length & 15);
        let decoded = &DECODED_TALLIES[usize::from(window[if IS_FORMAT_1 { length } else { 0 }])];
        let takers = u32::from(window[length + 1] & decoded.takers_mask);
        let takers_at = self.offset.wrapping_add(length as u32 + 1);
        let plates = PlateList { offset: takers_at.wrapping_add((decoded.takers_mask & 1).into()) };
        self.offset = takers_at.wrapping_add(decoded.lengths[self.stream.plate_width & 1].into());
        self.edge = self.edge.wrapping_add(record.step);
        self.left -= 1;
        Ok(Span {
            edge: StoredEdge(self.edge),
            tally: Tally(decoded.tally.0 | (takers << 8 | takers << 12) & 0x0f_0f00).turned(record.reversed),
            gate: record.fields[0],
            range: record.fields[1].to_le_bytes(),
            plates,
        })
    }
}

impl<'a> Stream<'a> {
    #[inline(always)]
    pub fn spans(&self, offset: u32) -> Result<Spans<'a>, StoreError> {
        let mut reader = self.reader(offset)?;
        let left = reader.number()?;
        Ok(Spans { stream: *self, offset: (self.len() - reader.0.len()) as u32, left, edge: 0 })
    }

    /// The number and the gate of each plate of a span that was read from this stream. The takers come first.
    #[inline(always)]
    pub fn plates(&self, list: PlateList, tally: Tally) -> impl Iterator<Item = (StoredPlate, PlateGate)> + use<'a> {
        let width = self.plate_width;
        let bytes = self.bytes.get(list.offset as usize..).unwrap_or_default();
        let (numbers, gates) = bytes.split_at_checked(usize::from(tally.plates()) * width).unwrap_or_default();
        let gates = if tally.has_gates() { gates } else { &[] };
        numbers.chunks_exact(width).enumerate().map(move |(index, number)| {
            let high = number.get(2).copied().unwrap_or(0);
            let gate = gates.get(index).map_or(PlateGate::OPEN, |&gate| PlateGate(gate));
            (StoredPlate(u32::from_le_bytes([number[0], number[1], high, 0])), gate)
        })
    }

    /// As [`plates`](Self::plates), eight at a time from the `first`. Lanes past the last plate hold anything.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn eight_plates(&self, list: PlateList, tally: Tally, first: usize) -> Result<([u32; 8], [u8; 8]), StoreError> {
        let bytes: &[u8; REACH] = self.window(list.offset)?;
        let first = first & 24;
        let count = usize::from(tally.plates()) & MAX_PLATES;
        let mut numbers = [0; 8];
        let gates_at = if self.plate_width == 2 {
            let own = &bytes[2 * first..][..16];
            for (lane, number) in numbers.iter_mut().enumerate() {
                *number = u16::from_le_bytes([own[2 * lane], own[2 * lane + 1]]).into();
            }
            2 * count
        } else {
            let own = &bytes[3 * first..][..24];
            for (lane, number) in numbers.iter_mut().enumerate() {
                *number = u32::from_le_bytes([own[3 * lane], own[3 * lane + 1], own[3 * lane + 2], 0]);
            }
            3 * count
        };
        let gates = bytes[gates_at + first..].first_chunk().map_or(0, |gates| u64::from_le_bytes(*gates));
        Ok((numbers, (gates | u64::from(tally.has_gates()).wrapping_sub(1)).to_le_bytes()))
    }

    #[inline(always)]
    fn window<const N: usize>(&self, offset: u32) -> Result<&'a [u8; N], StoreError> {
        let start = offset as usize;
        self.bytes.get(start..start.wrapping_add(N)).and_then(<[u8]>::first_chunk).ok_or(StoreError::Damaged)
    }
}
