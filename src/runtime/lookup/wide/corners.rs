//! Rows of four vertices, whose numbers are checked together so that each SIMD load need not be.

use super::lanes::Row;
use crate::runtime::store::{Quads, Store, StoreError};

/// The corners of up to `N` edges or plates.
pub(super) struct Corners<'s, const N: usize> {
    /// From [`Store::padded_vertices`]: at least one vertex, and a word more.
    padded: &'s [u8],
    /// Each is the number of a vertex of `padded`.
    numbers: [[u32; 4]; N],
}

impl<'s, const N: usize> Corners<'s, N> {
    #[inline(always)]
    pub fn new(store: &Store<'s>) -> Self {
        let padded = store.padded_vertices();
        Self { padded: if padded.len() < size_of::<Row>() { &[0; 16] } else { padded }, numbers: [[0; _]; _] }
    }

    /// Replaces the first rows by some of a table's.
    #[inline(always)]
    pub fn fetch(&mut self, table: Quads, indices: impl ExactSizeIterator<Item = u32>) -> Result<(), StoreError> {
        debug_assert!(indices.len() <= N);
        let rows = &mut self.numbers[..indices.len()];
        let fetched = table.get_all(indices, rows);
        let greatest = rows.as_flattened().iter().fold(0, |greatest, &number| number.max(greatest));
        if greatest as usize > (self.padded.len() - size_of::<Row>()) / 12 {
            rows.fill([0; 4]);
            return Err(StoreError::Damaged);
        }
        fetched
    }

    /// A vertex, and whatever follows it.
    #[inline(always)]
    pub fn vertex(&self, row: usize, corner: usize) -> Row {
        let start = 12 * self.numbers[row][corner] as usize;
        // SAFETY: `new` and `fetch`, which alone write the numbers, leave none with fewer than 16 bytes from its start.
        let (words, _) = unsafe { self.padded.get_unchecked(start..start + size_of::<Row>()) }.as_chunks();
        [0, 1, 2, 3].map(|word| f32::from_le_bytes(words[word]))
    }
}
