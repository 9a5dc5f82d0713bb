//! The stream: the part of an archive that holds lists of varying length. These are [views](super::views),
//! [spans](super::spans) and lists of rising numbers.
//!
//! Each list starts with its count, and each entry takes at least one byte, so no bytes can make a reader run on.

use super::StoreError;

/// Lists are read through windows of fixed size, so at least this many bytes follow the last. In an archive they are
/// those of the root.
pub(super) const REACH: usize = 128;

/// The lists of a store, with what it takes to read them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream<'a> {
    /// The lists, and whatever follows them in the archive.
    pub(super) bytes: &'a [u8],
    pub(super) is_format_1: bool,
    /// The bytes of a plate's number.
    pub(super) plate_width: usize,
}

impl<'a> Stream<'a> {
    /// `plates` is the number of plates that the lists choose from.
    pub(super) fn new(bytes: &'a [u8], version: u32, plates: usize) -> Self {
        Self { bytes, is_format_1: version == 1, plate_width: plate_width(plates) }
    }

    /// The length in bytes. It bounds the number of entries in all lists together.
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    #[inline(always)]
    pub(super) fn reader(&self, offset: u32) -> Result<Reader<'a>, StoreError> {
        self.bytes.get(offset as usize..).map(Reader).ok_or(StoreError::Damaged)
    }

    pub fn rising(&self, offset: u32) -> Result<Rising<'a>, StoreError> {
        let mut reader = self.reader(offset)?;
        Ok(Rising { left: reader.number()?, reader, last: 0 })
    }
}

pub(super) fn plate_width(plates: usize) -> usize {
    if plates <= 1 << 16 { 2 } else { 3 }
}

/// The bytes from some place to the end of the stream.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn peek<const N: usize>(&self) -> Result<&'a [u8; N], StoreError> {
        self.0.first_chunk().ok_or(StoreError::Damaged)
    }

    #[inline(always)]
    pub fn skip(&mut self, bytes: usize) -> Result<(), StoreError> {
        self.0 = self.0.get(bytes..).ok_or(StoreError::Damaged)?;
        Ok(())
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
            let [byte] = *self.peek()?;
            self.skip(1)?;
            value |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(StoreError::Damaged)
    }
}

/// A list of rising numbers, stored as steps. It ends early where the stream is damaged.
#[derive(Clone, Debug)]
pub(crate) struct Rising<'a> {
    reader: Reader<'a>,
    /// The numbers that are yet to be read.
    pub left: u32,
    last: u32,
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
