//! A stored view: the segments that are seen from the centre of one cell.
//!
//! It is a list of [records](super::record) in order of edge. Each record's two fields are where the segment starts and
//! ends on its edge. A whole edge needs neither, and so takes one byte.

use super::StoreError;
use super::geometry::StoredEdge;
use super::record::{Layouts, MIXED, WIDE};
use super::stream::{Reader, Stream};

/// A whole edge.
pub(super) const DEFAULTS: [u16; 2] = [0, u16::MAX];
/// A field that is a multiple of this has the same byte twice, and is kept in one.
#[cfg(feature = "build")]
const NARROW_STEP: u16 = 257;

/// One segment of a stored view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub edge: StoredEdge,
    /// Edge parameters in 65535ths, rising.
    pub range: [u16; 2],
    pub reversed: bool,
}

impl Entry {
    /// Between two rising edge parameters. They are rounded to take fewer bytes if neither then moves by more than
    /// `slack`.
    #[cfg(feature = "build")]
    pub fn new(edge: StoredEdge, range: [f32; 2], reversed: bool, slack: f32) -> Self {
        let rounded = |step: u16| range.map(|t| (t * f32::from(u16::MAX / step)).round() as u16 * step);
        let narrow = rounded(NARROW_STEP);
        let is_close = (0..2).all(|end| (Self::parameter(narrow[end]) - range[end]).abs() <= slack);
        Self { edge, range: if is_close && narrow[0] < narrow[1] { narrow } else { rounded(1) }, reversed }
    }

    /// The edge parameter of one end of a range.
    #[inline(always)]
    pub const fn parameter(end: u16) -> f32 {
        // Through the bits of 2²³ plus the field: x86's own conversion would tie each entry to the one before.
        (f32::from_bits(0x4b00_0000 | end as u32) - 8_388_608.0) * (1.0 / 65535.0)
    }
}

/// Reads the entries of a view one after another.
#[derive(Clone, Copy)]
pub(crate) struct Entries<'a> {
    reader: Reader<'a>,
    layouts: &'static Layouts,
    /// The entries that are yet to be read.
    pub left: u32,
    /// The edge of the last entry, from which the next one steps.
    edge: u32,
}

impl<'a> Stream<'a> {
    #[inline(always)]
    pub fn view(&self, offset: u32) -> Result<Entries<'a>, StoreError> {
        let layouts = if self.is_format_1 { &WIDE } else { &MIXED };
        Entries { reader: self.reader(offset)?, layouts, left: 0, edge: 0 }.following()
    }
}

impl Entries<'_> {
    /// The next list in the stream, once this one has been read to its end. A cell's creases follow its contours.
    #[inline(always)]
    pub fn following(mut self) -> Result<Self, StoreError> {
        let left = self.reader.number()?;
        self.reader.fetch_ahead((left as usize).saturating_mul(3));
        Ok(Self { left, edge: 0, ..self })
    }

    /// Reads the next entry. The caller has checked that one is left.
    #[inline(always)]
    pub fn read(&mut self) -> Result<Entry, StoreError> {
        debug_assert!(self.left > 0);
        let window = self.reader.peek()?;
        let layout = &self.layouts[usize::from(window[0])];
        let record = layout.decode(window, DEFAULTS);
        self.reader.skip(layout.length.into())?;
        self.edge = self.edge.wrapping_add(record.step);
        self.left -= 1;
        Ok(Entry { edge: StoredEdge(self.edge), range: record.fields, reversed: record.reversed })
    }
}
