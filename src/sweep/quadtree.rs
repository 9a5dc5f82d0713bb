//! Builds what `store::tree` reads.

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
        let side = self.grid.side;
        let mut index = ((tile.face * side + (tile.y >> tile.depth)) * side + (tile.x >> tile.depth)) as usize;
        for level in (0..tile.depth).rev() {
            if self.nodes[index] & BRANCH == 0 {
                self.nodes[index] = BRANCH | self.nodes.len() as u32;
                self.nodes.extend([NONE; 4]);
            }
            index = ((self.nodes[index] & !BRANCH) + (tile.x >> level & 1) + 2 * (tile.y >> level & 1)) as usize;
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
        let (mut pruned, mut index) = (self.nodes[..self.grid.roots() as usize].to_vec(), 0);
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
