//! A quadtree over the grid on the view sphere, in one array that starts with the root tiles.
//!
//! ```text
//! | root 0 | root 1 | … | child | child | child | child | …
//!      ╰───────────────────▲
//! ```
//!
//! A node with its top bit set holds the index of the first of its four children. Any other node is a leaf, and holds a
//! value or [`NONE`]. One tree leads to patches, and another to aspects.

use rkyv::Archived;

use super::StoreError;
use super::layout::NONE;
use crate::runtime::view::grid::{Address, Grid, MAX_DEPTH, Tile};

pub(crate) const BRANCH: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Tree<'a>(pub &'a [Archived<u32>]);

/// What a tree holds for one tile.
pub(crate) enum Node<Leaf> {
    /// The tile lies outside the stored elevations.
    Empty,
    /// The tile is split. Its quarters are the four nodes from this index on.
    Branch(u32),
    Leaf(Leaf),
}

impl Tree<'_> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn node(&self, index: u32) -> Result<Node<u32>, StoreError> {
        Ok(match self.0.get(index as usize).ok_or(StoreError::Damaged)?.to_native() {
            NONE => Node::Empty,
            node @ BRANCH.. => Node::Branch(node & !BRANCH),
            value => Node::Leaf(value),
        })
    }

    /// The leaf's value. `address` is left as the position within that leaf.
    #[inline]
    pub fn find(&self, address: &mut Address) -> Result<u32, StoreError> {
        self.find_with(address, |_| ())
    }

    /// The leaf's tile.
    pub fn tile(&self, grid: &Grid, mut address: Address) -> Result<Tile, StoreError> {
        let mut tile = grid.root(address.root);
        self.find_with(&mut address, |quarter| tile = tile.child(quarter))?;
        Ok(tile)
    }

    #[inline(always)]
    fn find_with(&self, address: &mut Address, mut on_descent: impl FnMut(u32)) -> Result<u32, StoreError> {
        let mut index = address.root;
        for _ in 0..=MAX_DEPTH {
            let node = self.0.get(index as usize).ok_or(StoreError::Damaged)?.to_native();
            if node & BRANCH == 0 {
                return if node == NONE { Err(StoreError::OutOfRange) } else { Ok(node) };
            }
            let quarter = address.descend();
            on_descent(quarter);
            index = (node & !BRANCH) + quarter;
        }
        Err(StoreError::Damaged)
    }

    /// Whether all children follow their parent within the array, and all values are below `values`.
    pub fn is_sound(&self, values: usize) -> bool {
        self.0.iter().enumerate().all(|(index, node)| {
            let target = (node.to_native() & !BRANCH) as usize;
            match node.to_native() {
                NONE => true,
                BRANCH.. => target > index && target + 4 <= self.0.len(),
                _ => target < values,
            }
        })
    }
}
