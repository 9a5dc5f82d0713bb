//! The refined error of each small tile of a patch. A thinned store has one, since its patches are so wide that the
//! worst pose of one says little of the rest.

use super::Store;
use super::additions::Tag;
use super::patches::PatchId;
use crate::runtime::view::grid::Address;

/// An error is kept in so many steps.
pub(crate) const STEPS: f32 = 255.0;

/// A byte for each tile. Every patch has 4 to the power of `depth` tiles, in the order in which a quadtree descends.
#[derive(Clone, Copy)]
pub(crate) struct ErrorMap<'a> {
    steps: &'a [u8],
    depth: u32,
}

impl ErrorMap<'_> {
    pub fn at(&self, patch: PatchId, mut address: Address) -> f32 {
        let tile = (0..self.depth).fold(patch.index(), |tile, _| 4 * tile + address.descend() as usize);
        self.steps.get(tile).map_or(1.0, |&steps| f32::from(steps) / STEPS)
    }

    pub fn mean(&self) -> f32 {
        self.steps.iter().map(|&steps| f32::from(steps) / STEPS).sum::<f32>() / self.steps.len() as f32
    }
}

impl Store<'_> {
    /// `None` if there is no map, or its length does not suit the patches. Their own errors then serve.
    pub(crate) fn error_map(&self) -> Option<ErrorMap<'_>> {
        let steps = self.additions.get(Tag::Errors)?;
        let depth = steps.len().checked_div(self.patches.len())?.checked_ilog2()? / 2;
        (self.patches.len() << (2 * depth) == steps.len()).then_some(ErrorMap { steps, depth })
    }
}
