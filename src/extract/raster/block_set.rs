//! A set of an image's blocks, with a bit for each.
//!
//! The bits of a row lie side by side, so one unaligned load gives a *window* of many blocks. The array is padded, so
//! that a window can be read from any block.

/// So many blocks of a row are read at once: what a word holds from any bit of its first byte.
pub(super) const WINDOW: i32 = 56;

pub(super) struct BlockSet {
    bytes: Vec<u8>,
    row_bytes: usize,
}

impl BlockSet {
    /// An empty set, for an image of so many blocks a side.
    pub fn new(side: usize) -> Self {
        let row_bytes = side.div_ceil(8);
        Self { bytes: vec![0; side * row_bytes + 8], row_bytes }
    }

    pub fn fill(&mut self, present: bool) {
        self.bytes.fill(if present { u8::MAX } else { 0 });
    }

    /// Adds or removes a block if the condition holds, without a branch.
    #[inline(always)]
    pub fn toggle_if(&mut self, column: i32, row: i32, condition: bool) {
        self.bytes[row as usize * self.row_bytes + column as usize / 8] ^= u8::from(condition) << (column & 7);
    }

    /// The bits of a row from `first` up to `end`, but no more than a window.
    #[inline(always)]
    pub fn window(&self, row: i32, first: i32, end: i32) -> u64 {
        let bytes = self.bytes[row as usize * self.row_bytes + first as usize / 8..].first_chunk();
        bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes)) >> (first & 7) & ((1 << (end - first).min(WINDOW)) - 1)
    }

    /// Whether any block of a box of pixels is in the set.
    #[inline(always)]
    pub fn meets(&self, [low, high]: [[i32; 2]; 2]) -> bool {
        let mut first = low[0] >> 2;
        let end = (high[0] >> 2) + 1;
        while first < end {
            if (low[1] >> 2..(high[1] >> 2) + 1).any(|row| self.window(row, first, end) != 0) {
                return true;
            }
            first += WINDOW;
        }
        false
    }
}
