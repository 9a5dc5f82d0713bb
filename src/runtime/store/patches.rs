//! The patches of the view sphere: how a direction finds its patch, and where that patch's lists lie in the stream.
//!
//! ```text
//!     ┌────┬────┐
//!     │ 2  │ 3  │     A patch has four cells, its quarters. Each cell has a stored view,
//!     ├────┼────┤     and the four share one list of spans.
//!     │ 0  │ 1  │
//!     └────┴────┘
//! ```

use glam::{DVec3, Vec3};

use super::layout::{ArchivedExtraRecord, ArchivedPatchRecord};
use super::tree::Node;
use super::views::Entries;
use super::{Store, StoreError};
use crate::runtime::view::grid::{Address, Tile};
use crate::runtime::view::ids::ids;

ids! {
    /// A patch, by its place in the list of an archive or of the sweep that makes one.
    PatchId;
}

/// A patch whose id has been checked.
#[derive(Clone, Copy)]
pub(crate) struct StoredPatch<'a> {
    id: PatchId,
    record: &'a ArchivedPatchRecord,
}

impl StoredPatch<'_> {
    #[inline(always)]
    pub fn id(self) -> PatchId {
        self.id
    }

    /// Where its spans of the outline start in the stream.
    #[inline(always)]
    pub fn spans_offset(self) -> u32 {
        self.record.spans.into()
    }

    /// The share of the outline that its stored views got wrong at the worst probe.
    #[inline]
    pub fn stored_error(self) -> f32 {
        self.record.stored_error.into()
    }

    /// The share of the outline that refinement got wrong at the worst probe.
    #[inline]
    pub fn refined_error(self) -> f32 {
        self.record.refined_error.into()
    }
}

impl<'a> Store<'a> {
    pub(crate) fn patches(&self) -> impl ExactSizeIterator<Item = StoredPatch<'a>> + use<'a> {
        self.patches.iter().enumerate().map(|(index, record)| StoredPatch { id: PatchId::at(index), record })
    }

    #[inline(always)]
    pub(crate) fn patch(&self, id: PatchId) -> Result<StoredPatch<'a>, StoreError> {
        Ok(StoredPatch { id, record: self.patches.get(id.index()).ok_or(StoreError::Damaged)? })
    }

    /// The patch that holds a direction. `address` is left as the position within that patch.
    #[inline(always)]
    pub(crate) fn find_patch(&self, address: &mut Address) -> Result<PatchId, StoreError> {
        self.patch_tree.find(address).map(PatchId)
    }

    /// The tile of the patch that holds a direction.
    pub(crate) fn patch_tile(&self, direction: DVec3) -> Result<Tile, StoreError> {
        self.patch_tree.tile(&self.grid, self.grid.locate(direction))
    }

    /// A node of the tree of patches, for a caller that walks it. The root tiles come first, by their numbers.
    #[inline(always)]
    pub(crate) fn patch_node(&self, index: u32) -> Result<Node<StoredPatch<'a>>, StoreError> {
        Ok(match self.patch_tree.node(index)? {
            Node::Empty => Node::Empty,
            Node::Branch(children) => Node::Branch(children),
            Node::Leaf(id) => Node::Leaf(self.patch(PatchId(id))?),
        })
    }

    pub(crate) fn patch_node_count(&self) -> usize {
        self.patch_tree.len()
    }

    /// The outline from the centre of one of a patch's cells.
    #[inline(always)]
    pub(crate) fn stored_outline(&self, patch: StoredPatch, quarter: usize) -> Result<Entries<'a>, StoreError> {
        self.stream.view(patch.record.views[quarter].into())
    }

    /// The inner contours from the centre of a cell. Its creases are the [next list](Entries::following).
    pub(crate) fn stored_contours(&self, patch: StoredPatch, quarter: usize) -> Result<Entries<'a>, StoreError> {
        self.stream.view(self.extra(patch)?.inner_views[quarter].into())
    }

    /// Where a patch's spans of inner edges start in the stream.
    #[inline]
    pub(crate) fn inner_spans_offset(&self, patch: StoredPatch) -> Result<u32, StoreError> {
        Ok(self.extra(patch)?.inner_spans.into())
    }

    /// The surface points that are seen from the centre of a cell: each a position in the local frame, and a normal of
    /// any length.
    pub(crate) fn stored_surface(
        &self,
        patch: StoredPatch,
        quarter: usize,
    ) -> Result<impl ExactSizeIterator<Item = Result<(Vec3, DVec3), StoreError>> + use<'a>, StoreError> {
        let mut numbers = self.stream.rising(self.extra(patch)?.surfaces[quarter].into())?;
        let points = self.points;
        Ok((0..numbers.left as usize).map(move |_| {
            let record = numbers.next().and_then(|number| points.get(number as usize)).ok_or(StoreError::Damaged)?;
            let normal = record.normal.map(|value| f64::from(value.to_native()));
            Ok((record.position.map(f32::from).into(), normal.into()))
        }))
    }

    #[inline]
    fn extra(&self, patch: StoredPatch) -> Result<&'a ArchivedExtraRecord, StoreError> {
        self.extras.get(patch.id.index()).ok_or(StoreError::Damaged)
    }
}
