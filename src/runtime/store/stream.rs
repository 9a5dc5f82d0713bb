//! Reads the lists in the byte stream. Each starts with its count, and each entry takes at least one byte,
//! so no bytes can make a reader run on.

use core::hint::select_unpredictable;

use super::StoreError;

/// Views and spans are lists of records. A record's first byte says how long it is:
///
/// ```text
/// bit 7       3   2          1            0
/// | step code | reversed | has second | has first |  0, 1 or 3 bytes of step, then the 16-bit fields that it has
/// ```
pub(crate) mod record {
    pub const HAS_FIRST: u8 = 1;
    pub const HAS_SECOND: u8 = 2;
    pub const REVERSED: u8 = 4;
    pub const CODE_SHIFT: u32 = 3;
    /// A code below this is itself the step from the last edge. From here on it holds the high bits of the excess,
    /// and one more byte the low ones.
    pub const MEDIUM: u32 = 24;
    /// With this code, the step is the next three bytes.
    pub const LONG: u32 = 31;
    /// The bytes that follow each first byte. The next record waits on this, and a table is sooner read than worked out.
    pub static TAILS: [u8; 256] = {
        let (mut tails, mut head) = ([0; 256], 0);
        while head < 256 {
            let (code, fields) = (head as u32 >> CODE_SHIFT, head as u8 & (HAS_FIRST | HAS_SECOND));
            tails[head] = (code >= MEDIUM) as u8 + 2 * ((code == LONG) as u8 + fields.count_ones() as u8);
            head += 1;
        }
        tails
    };
    /// What absent fields are: a whole edge; an open gate and a whole edge.
    pub const ENTRY_DEFAULTS: [u16; 2] = [0, u16::MAX];
    pub const SPAN_DEFAULTS: [u16; 2] = [u16::MAX, 0xff00];
}

/// The byte after a span's record is the number of its plates, with a mark on top. If it has any, the next byte
/// says how many of them take its start, and in the high half how many its end. The plates follow in that order.
pub(crate) mod span {
    /// On the outline: the edge is no contour somewhere in the patch. Inner: the edge is a crease.
    pub const MARKED: u8 = 0x80;
    pub const MAX_PLATES: usize = 31;
    pub const MAX_TAKERS: u8 = 15;
}

/// A record is read as one word whatever its length, so the stream ends in this much padding.
pub(crate) const PADDING: usize = 8;

/// The bytes of one plate number in a store with so many plates.
pub(crate) fn plate_width(plates: usize) -> usize {
    if plates <= 1 << 16 { 2 } else { 3 }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reader<'a>(&'a [u8]);

/// One segment of a stored view.
pub(crate) struct Entry {
    pub edge: u32,
    /// Rising.
    pub range: [u16; 2],
    pub reversed: bool,
}

/// A stretch of an edge that shows somewhere in a patch, with the plates that cover the rest of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span<'a> {
    pub edge: u32,
    pub reversed: bool,
    pub marked: bool,
    /// The sixteenths of the patch in which it can show.
    pub gate: u16,
    pub range: [u8; 2],
    /// How many plates cover all that is before their shadow, and how many after them all that is behind it.
    pub takers: [u8; 2],
    /// The number of its plates, and their bytes.
    pub count: u8,
    pub plates: &'a [u8],
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn at(stream: &'a [u8], offset: u32) -> Result<Self, StoreError> {
        stream.get(offset as usize..).map(Self).ok_or(StoreError::Damaged)
    }

    #[inline(always)]
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], StoreError> {
        let (first, rest) = self.0.split_first_chunk().ok_or(StoreError::Damaged)?;
        self.0 = rest;
        Ok(*first)
    }

    /// Asks memory at once for about as many bytes as will be read, which would else come one line after another.
    #[inline(always)]
    pub fn fetch_ahead(&self, bytes: usize) {
        if cfg!(not(target_os = "none")) {
            let lines = self.0[..bytes.min(self.0.len())].as_chunks::<64>().0;
            core::hint::black_box(lines.iter().fold(0, |all, line| all | line[63]));
        }
    }

    /// A LEB128 number.
    #[inline]
    pub fn number(&mut self) -> Result<u32, StoreError> {
        let mut value = 0;
        for shift in [0, 7, 14, 21, 28] {
            let [byte] = self.bytes()?;
            value |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(StoreError::Damaged)
    }

    /// The edge of the record after one on the edge `last`, its direction, and its two fields.
    /// No branch here could be predicted, so there is none.
    #[inline(always)]
    fn record(&mut self, last: u32, defaults: [u16; 2]) -> Result<(u32, bool, [u16; 2]), StoreError> {
        let window = self.0.first_chunk::<PADDING>().ok_or(StoreError::Damaged)?;
        let (head, rest) = (window[0], u64::from_le_bytes(*window) >> 8);
        let code = u32::from(head >> record::CODE_SHIFT);
        let (is_short, is_long) = (code < record::MEDIUM, code == record::LONG);
        let medium = (code.wrapping_sub(record::MEDIUM) << 8 | rest as u32 & 0xff).wrapping_add(record::MEDIUM);
        let step = select_unpredictable(is_short, code, select_unpredictable(is_long, rest as u32 & 0xff_ffff, medium));
        let (has_first, has_second) = (head & record::HAS_FIRST != 0, head & record::HAS_SECOND != 0);
        let first_at = usize::from(!is_short) + 2 * usize::from(is_long);
        let second_at = first_at + 2 * usize::from(has_first);
        self.0 = &self.0[1 + usize::from(record::TAILS[usize::from(head)] & 7)..];
        let first = select_unpredictable(has_first, (rest >> (8 * first_at)) as u16, defaults[0]);
        let second = select_unpredictable(has_second, (rest >> (8 * second_at)) as u16, defaults[1]);
        Ok((last.wrapping_add(step), head & record::REVERSED != 0, [first, second]))
    }

    /// The entry after one on the edge `last`.
    #[inline(always)]
    pub fn entry(&mut self, last: u32) -> Result<Entry, StoreError> {
        let (edge, reversed, range) = self.record(last, record::ENTRY_DEFAULTS)?;
        Ok(Entry { edge, range, reversed })
    }

    /// The span after one on the edge `last`.
    #[inline(always)]
    fn span(&mut self, last: u32, plate_width: usize) -> Result<Span<'a>, StoreError> {
        let (edge, reversed, [gate, range]) = self.record(last, record::SPAN_DEFAULTS)?;
        let [count, takers] = *self.0.first_chunk().ok_or(StoreError::Damaged)?;
        let length = (usize::from(count) & span::MAX_PLATES) * plate_width;
        let (plates, rest) =
            self.0[1 + usize::from(length > 0)..].split_at_checked(length).ok_or(StoreError::Damaged)?;
        self.0 = rest;
        let (marked, takers) = (count & span::MARKED != 0, takers * u8::from(length > 0));
        Ok(Span {
            edge,
            reversed,
            marked,
            gate,
            range: range.to_le_bytes(),
            takers: [takers & 15, takers >> 4],
            count: count & span::MAX_PLATES as u8,
            plates,
        })
    }
}

impl Entry {
    /// The edge parameter of a field.
    #[inline(always)]
    pub const fn parameter(field: u16) -> f32 {
        // Through the bits of 2²³ plus the field: x86's own conversion would tie each entry to the one before.
        (f32::from_bits(0x4b00_0000 | field as u32) - 8_388_608.0) * (1.0 / 65535.0)
    }
}

impl Span<'_> {
    /// Its range as edge parameters.
    #[inline(always)]
    pub fn parameters(&self) -> [f32; 2] {
        static PARAMETERS: [f32; 256] = {
            let (mut all, mut step) = ([0.0; 256], 0);
            while step < 256 {
                all[step] = Entry::parameter(step as u16 * 257);
                step += 1;
            }
            all
        };
        [PARAMETERS[usize::from(self.range[0])], PARAMETERS[usize::from(self.range[1])]]
    }

    #[inline(always)]
    pub fn plates(&self, width: usize) -> impl Iterator<Item = u32> {
        let mut rest = self.plates;
        core::iter::from_fn(move || {
            let plate = match *rest {
                [a, b, ..] if width == 2 => u32::from_le_bytes([a, b, 0, 0]),
                [a, b, c, ..] => u32::from_le_bytes([a, b, c, 0]),
                _ => return None,
            };
            rest = rest.get(width..)?;
            Some(plate)
        })
    }
}

/// A list of rising numbers, stored as steps. It ends early where the stream is damaged.
#[derive(Clone, Debug)]
pub(crate) struct Rising<'a> {
    reader: Reader<'a>,
    pub left: u32,
    last: u32,
}

impl<'a> Rising<'a> {
    pub fn at(stream: &'a [u8], offset: u32) -> Result<Self, StoreError> {
        let mut reader = Reader::at(stream, offset)?;
        Ok(Self { left: reader.number()?, reader, last: 0 })
    }
}

impl Iterator for Rising<'_> {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        let left = self.left.checked_sub(1)?;
        self.last = self.last.wrapping_add(self.reader.number().ok()?);
        self.left = left;
        Some(self.last)
    }
}

/// Reads spans one after another.
#[derive(Clone, Copy)]
pub(crate) struct Spans<'a> {
    pub reader: Reader<'a>,
    pub left: u32,
    /// That of the last span.
    pub edge: u32,
    pub width: usize,
}

impl<'a> Spans<'a> {
    /// A whole list, whose plates' numbers have a width.
    #[inline(always)]
    pub fn at(stream: &'a [u8], offset: u32, width: usize) -> Result<Self, StoreError> {
        let mut reader = Reader::at(stream, offset)?;
        Ok(Self { left: reader.number()?, reader, edge: 0, width })
    }

    /// The next, of which there must be one left.
    #[inline(always)]
    pub fn read(&mut self) -> Result<Span<'a>, StoreError> {
        let span = self.reader.span(self.edge, self.width)?;
        (self.edge, self.left) = (span.edge, self.left - 1);
        Ok(span)
    }

    /// The bytes from here to the end of the stream.
    pub fn rest(&self) -> usize {
        self.reader.0.len()
    }
}
