//! Reads the lists in the byte stream. Each starts with its count, and each entry takes at least one byte,
//! so no bytes can make a reader run on.

use super::StoreError;

/// The first byte of a view's entry: the step from the last edge on top, then these flags.
pub(crate) mod entry {
    pub const HAS_START: u8 = 1;
    pub const HAS_END: u8 = 2;
    pub const REVERSED: u8 = 4;
    pub const STEP_SHIFT: u32 = 3;
    /// From this step on, the low bits of the step are in the first byte and the rest follows as a number.
    pub const LONG_STEP: u32 = 24;
}

/// The second field of a span: the number of its plates on top, then these flags.
pub(crate) mod span {
    pub const HAS_GATE: u8 = 1;
    pub const HAS_RANGE: u8 = 2;
    /// On the outline: the edge is no contour somewhere in the patch. Inner: the edge is a crease.
    pub const MARKED: u8 = 4;
    pub const COUNT_SHIFT: u32 = 3;
    pub const MAX_PLATES: usize = 31;
}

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
    pub range: [f32; 2],
    pub reversed: bool,
}

/// A stretch of an edge that shows somewhere in a patch, with the plates that cover the rest of it.
pub(crate) struct Span<'a> {
    pub edge: u32,
    pub reversed: bool,
    pub marked: bool,
    /// The sixteenths of the patch in which it can show.
    pub gate: u16,
    pub range: [u8; 2],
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

    /// Two bytes if they are present, else `default`. It reads either way, as a branch could not be predicted;
    /// the stream ends in padding for that.
    #[inline(always)]
    fn optional(&mut self, present: bool, default: u16) -> Result<u16, StoreError> {
        let value = u16::from_le_bytes(*self.0.first_chunk().ok_or(StoreError::Damaged)?);
        self.0 = &self.0[2 * usize::from(present)..];
        Ok(core::hint::select_unpredictable(present, value, default))
    }

    /// A LEB128 number if it is present, else 0. One or two bytes are read without a branch.
    #[inline(always)]
    fn optional_number(&mut self, present: bool) -> Result<u32, StoreError> {
        let [low, high] = *self.0.first_chunk().ok_or(StoreError::Damaged)?;
        if present & (low & high >= 0x80) {
            return self.long_number();
        }
        let value = u32::from(low & 0x7f) | (u32::from(high) << 7) * u32::from(low >> 7);
        self.0 = &self.0[usize::from(present) << (low >> 7)..];
        Ok(value * u32::from(present))
    }

    #[inline(always)]
    fn long_number(&mut self) -> Result<u32, StoreError> {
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

    #[inline(always)]
    pub fn number(&mut self) -> Result<u32, StoreError> {
        self.optional_number(true)
    }

    /// The entry after one on the edge `last`.
    #[inline(always)]
    pub fn entry(&mut self, last: u32) -> Result<Entry, StoreError> {
        let [head] = self.bytes()?;
        let step = u32::from(head >> entry::STEP_SHIFT);
        let more = self.optional_number(step >= entry::LONG_STEP)?;
        let start = self.optional(head & entry::HAS_START != 0, 0)?;
        let end = self.optional(head & entry::HAS_END != 0, u16::MAX)?;
        Ok(Entry {
            edge: last.wrapping_add(step).wrapping_add(more << 3),
            range: [start, end].map(|t| f32::from(t) * (1.0 / 65535.0)),
            reversed: head & entry::REVERSED != 0,
        })
    }

    /// The span after one on the edge `last`.
    #[inline(always)]
    pub fn span(&mut self, last: u32, plate_width: usize) -> Result<Span<'a>, StoreError> {
        let step = self.number()?;
        let [head] = self.bytes()?;
        let gate = self.optional(head & span::HAS_GATE != 0, u16::MAX)?;
        let range = self.optional(head & span::HAS_RANGE != 0, 0xff00)?.to_le_bytes();
        let length = usize::from(head >> span::COUNT_SHIFT) * plate_width;
        let (plates, rest) = self.0.split_at_checked(length).ok_or(StoreError::Damaged)?;
        self.0 = rest;
        let marked = head & span::MARKED != 0;
        Ok(Span { edge: last.wrapping_add(step >> 1), reversed: step & 1 != 0, marked, gate, range, plates })
    }
}

impl Span<'_> {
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
