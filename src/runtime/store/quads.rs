//! A table whose rows are four vertex numbers: the two ends and two wings of an edge, or the corners of a plate.
//!
//! The numbers have 16 bits if all of them fit, which halves the table, and 32 otherwise.

use rkyv::Archived;

use super::StoreError;

#[derive(Clone, Copy)]
pub(crate) enum Quads<'a> {
    Narrow(&'a [[Archived<u16>; 4]]),
    Wide(&'a [[Archived<u32>; 4]]),
}

impl<'a> Quads<'a> {
    pub(super) fn new(narrow: &'a [[Archived<u16>; 4]], wide: &'a [[Archived<u32>; 4]]) -> Self {
        if wide.is_empty() { Self::Narrow(narrow) } else { Self::Wide(wide) }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Narrow(rows) => rows.len(),
            Self::Wide(rows) => rows.len(),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, index: u32) -> Result<[u32; 4], StoreError> {
        match self {
            Self::Narrow(rows) => rows.get(index as usize).map(|row| row.map(|vertex| vertex.to_native().into())),
            Self::Wide(rows) => rows.get(index as usize).map(|row| row.map(|vertex| vertex.to_native())),
        }
        .ok_or(StoreError::Damaged)
    }

    /// Asks memory for a row that will soon be read.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn prefetch(self, index: u32) {
        #[cfg(target_arch = "x86_64")]
        {
            use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            let row = match self {
                Self::Narrow(rows) => rows.as_ptr().wrapping_add(index as usize).cast(),
                Self::Wide(rows) => rows.as_ptr().wrapping_add(index as usize).cast(),
            };
            // SAFETY: this SSE hint is on every x86-64 processor, and reads nothing whatever the address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(row) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (self, index);
    }

    /// Reads many rows. The width is tested once, outside the loop.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub fn get_all(self, indices: impl Iterator<Item = u32>, rows: &mut [[u32; 4]]) -> Result<(), StoreError> {
        match self {
            Self::Narrow(all) => {
                for (row, index) in rows.iter_mut().zip(indices) {
                    *row = Self::Narrow(all).get(index)?;
                }
            }
            Self::Wide(all) => {
                for (row, index) in rows.iter_mut().zip(indices) {
                    *row = Self::Wide(all).get(index)?;
                }
            }
        }
        Ok(())
    }
}
