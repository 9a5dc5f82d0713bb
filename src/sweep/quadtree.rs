//! A map from the tiles of the view sphere to numbers, in the form that [`store::tree`](crate::runtime::store::tree)
//! reads.
//!
//! The tree is one array. It starts with a node for each root tile. A node is empty, a value, or a branch that holds
//! the index of its four children, which lie side by side and always after their parent.
//!
//! ```text
//!     index    0     1         2       3   4   5       6
//!     node   [ 7 │ BRANCH 3 │ NONE ] [ 8 │ 9 │ NONE │ 10 ]
//!                  └─────────────────▲
//! ```

use glam::DVec3;

use crate::runtime::store::layout::NONE;
use crate::runtime::store::tree::BRANCH;
use crate::runtime::view::grid::{Address, Grid, Tile};

pub(super) struct Quadtree {
    grid: Grid,
    pub nodes: Vec<u32>,
}

impl Quadtree {
    pub fn new(grid: Grid) -> Self {
        Self { grid, nodes: vec![NONE; grid.roots() as usize] }
    }

    /// Makes a tile a leaf. A leaf above it becomes a branch whose other children are empty.
    pub fn set(&mut self, tile: Tile, value: u32) {
        debug_assert!(value & BRANCH == 0, "a value must not look like a branch");
        let side = self.grid.side;
        let root_row = tile.face * side + (tile.y >> tile.depth);
        let mut index = (root_row * side + (tile.x >> tile.depth)) as usize;
        for level in (0..tile.depth).rev() {
            if self.nodes[index] & BRANCH == 0 {
                self.nodes[index] = BRANCH | self.nodes.len() as u32;
                self.nodes.extend([NONE; 4]);
            }
            let quarter = (tile.x >> level & 1) + 2 * (tile.y >> level & 1);
            index = ((self.nodes[index] & !BRANCH) + quarter) as usize;
        }
        self.nodes[index] = value;
    }

    /// The value at a direction, and the address within its leaf.
    pub fn find(&self, direction: DVec3) -> Option<(u32, Address)> {
        let mut address = self.grid.locate(direction);
        let mut node = self.nodes[address.root as usize];
        while node & BRANCH != 0 {
            node = self.nodes[((node & !BRANCH) + address.descend()) as usize];
        }
        (node != NONE).then_some((node, address))
    }

    /// The nodes, with each branch whose leaves are all alike made a leaf.
    pub fn pruned(mut self) -> Vec<u32> {
        // Children follow their parents, so going backwards prunes from the bottom up.
        for index in (0..self.nodes.len()).rev() {
            if self.nodes[index] & BRANCH != 0 {
                let children = &self.nodes[(self.nodes[index] & !BRANCH) as usize..][..4];
                if children[0] & BRANCH == 0 && children.iter().all(|child| *child == children[0]) {
                    self.nodes[index] = children[0];
                }
            }
        }
        // Copy what can still be reached, breadth first.
        let mut pruned = self.nodes[..self.grid.roots() as usize].to_vec();
        let mut index = 0;
        while let Some(&node) = pruned.get(index) {
            if node & BRANCH != 0 {
                pruned[index] = BRANCH | pruned.len() as u32;
                pruned.extend(&self.nodes[(node & !BRANCH) as usize..][..4]);
            }
            index += 1;
        }
        pruned
    }
}
