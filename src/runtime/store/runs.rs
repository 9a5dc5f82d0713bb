//! Where a patch's spans lie, in runs of a few, so that a near eye can pass over most of them unread.
//!
//! The addition starts with a `u32` for each patch, and one more: the number of runs before its own.

use glam::Vec3;

use super::additions::Tag;
use super::{Store, StoreError};

/// The spans in a run. The last of a list may have fewer.
pub(crate) const SPANS: u32 = 16;
pub(crate) const RUN_BYTES: usize = 13;
/// A box is given in so many steps from one side of the model's own to the other.
pub(crate) const STEPS: f32 = 255.0;

/// ```text
/// 0                4                      7                  10                13
/// | stream offset  | the edge before it   | least corner     | greatest corner |
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Run<'a>(pub &'a [u8; RUN_BYTES]);

impl Run<'_> {
    #[inline(always)]
    pub fn offset(self) -> u32 {
        u32::from_le_bytes([self.0[0], self.0[1], self.0[2], self.0[3]])
    }

    #[inline(always)]
    pub fn edge_before(self) -> u32 {
        u32::from_le_bytes([self.0[4], self.0[5], self.0[6], 0])
    }

    /// The middle and half the size of its box, in steps.
    #[inline(always)]
    pub fn bounds(self) -> [Vec3; 2] {
        let corner = |at: usize| Vec3::new(self.0[at].into(), self.0[at + 1].into(), self.0[at + 2].into());
        [(corner(7) + corner(10) - STEPS) / 2.0, (corner(10) - corner(7)) / 2.0]
    }
}

impl<'a> Store<'a> {
    /// The runs of a patch's outline spans. `None` if the archive has none.
    pub(crate) fn runs(&self, patch: usize) -> Result<Option<&'a [[u8; RUN_BYTES]]>, StoreError> {
        let Some(bytes) = self.additions.get(Tag::Runs) else { return Ok(None) };
        let (starts, runs) = bytes.split_at_checked(4 * (self.patches.len() + 1)).ok_or(StoreError::Damaged)?;
        let start = |patch: usize| starts.as_chunks().0.get(patch).map(|start| u32::from_le_bytes(*start) as usize);
        let own = start(patch).zip(start(patch + 1)).and_then(|(start, end)| runs.as_chunks().0.get(start..end));
        own.map(Some).ok_or(StoreError::Damaged)
    }
}
