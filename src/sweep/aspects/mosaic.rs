//! The view sphere in tiles of known signature, which are split along the borders between signatures.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::signature::Signer;
use crate::runtime::view::grid::{Grid, Tile};
use crate::sweep::band::Band;
use crate::sweep::quadtree::Quadtree;

/// Where in a tile its signature is taken: off the centre and the diagonals, which are degenerate views of tidy solids.
const SAMPLED_AT: [f64; 2] = [0.5137, 0.4709];

pub(super) struct Leaf {
    pub tile: Tile,
    pub direction: DVec3,
    pub signature: u32,
    /// Whether it is in the band, and whether its opposite is.
    pub in_band: [bool; 2],
}

/// A leaf or its opposite: twice the leaf's number, plus one for the opposite.
pub(super) type Side = u32;

fn sign(side: Side) -> f64 {
    [1.0, -1.0][side as usize % 2]
}

pub(super) struct Mosaic {
    pub grid: Grid,
    pub band: Band,
    pub leaves: Vec<Leaf>,
    pub signatures: Vec<Vec<u32>>,
    pub numbers: FxHashMap<Vec<u32>, u32>,
    pub evaluated: usize,
}

impl Mosaic {
    /// Evenly, to a depth.
    pub fn new(grid: Grid, band: Band, depth: u32, signer: &Signer) -> Self {
        let tiles = (0..depth)
            .fold(band.roots(&grid), |tiles, _| tiles.iter().flat_map(|&tile| band.children(&grid, tile)).collect());
        let mut mosaic = Self {
            grid,
            band,
            leaves: Vec::new(),
            signatures: Vec::new(),
            numbers: FxHashMap::default(),
            evaluated: 0,
        };
        mosaic.add(&tiles, signer);
        mosaic
    }

    fn add(&mut self, tiles: &[Tile], signer: &Signer) {
        self.evaluated += tiles.len();
        for tiles in tiles.chunks(4096) {
            let signatures: Vec<Vec<u32>> =
                tiles.par_iter().map(|&tile| signer.at(self.grid.direction(tile, SAMPLED_AT))).collect();
            for (&tile, edges) in tiles.iter().zip(signatures) {
                let signature = *self.numbers.entry(edges).or_insert_with_key(|edges| {
                    self.signatures.push(edges.clone());
                    self.signatures.len() as u32 - 1
                });
                let (direction, in_band) = (self.grid.direction(tile, SAMPLED_AT), self.band.meets(&self.grid, tile));
                self.leaves.push(Leaf { tile, direction, signature, in_band });
            }
        }
    }

    /// Splits until every leaf at a border has this depth. Splitting can bring a thin wedge to light, whose
    /// neighbours then split as well. Returns false, and stops, before it would pass `allowance` signatures in all.
    pub fn deepen(&mut self, depth: u32, allowance: usize, signer: &Signer) -> bool {
        loop {
            let mut is_due = vec![false; self.leaves.len()];
            for sides in self.contacts().into_iter().filter(|&[a, b]| self.leaf(a).signature != self.leaf(b).signature)
            {
                sides.into_iter().for_each(|side| is_due[side as usize / 2] = self.leaf(side).tile.depth < depth);
            }
            let due = self.leaves.iter().zip(&is_due).filter(|(_, is_due)| **is_due);
            let tiles: Vec<Tile> = due.flat_map(|(leaf, _)| self.band.children(&self.grid, leaf.tile)).collect();
            if tiles.is_empty() || self.evaluated + tiles.len() > allowance {
                return tiles.is_empty();
            }
            let mut is_due = is_due.into_iter();
            self.leaves.retain(|_| is_due.next() == Some(false));
            self.add(&tiles, signer);
        }
    }

    pub fn leaf(&self, side: Side) -> &Leaf {
        &self.leaves[side as usize / 2]
    }

    pub fn direction(&self, side: Side) -> DVec3 {
        self.leaf(side).direction * sign(side)
    }

    /// All that are in the band.
    pub fn sides(&self) -> impl Iterator<Item = Side> + Clone {
        (0..2 * self.leaves.len() as u32).filter(|&side| self.leaf(side).in_band[side as usize % 2])
    }

    /// The pairs in the band that share a side of a tile, each once.
    pub fn contacts(&self) -> Vec<[Side; 2]> {
        let mut tree = Quadtree::new(self.grid);
        self.leaves.iter().zip(0..).for_each(|(leaf, number)| tree.set(leaf.tile, number));
        let of_leaf = |(number, leaf): (usize, &Leaf)| {
            let (number, tile) = (number as u32, leaf.tile);
            // Each contact is found from its smaller tile.
            let found = [[-0.5, 0.5], [1.5, 0.5], [0.5, -0.5], [0.5, 1.5]]
                .map(|at| tree.find(self.grid.direction(tile, at)).map(|(other, address)| (other, address.flipped)));
            let is_ours = move |(other, _): &(u32, bool)| {
                (self.leaves[*other as usize].tile.depth, *other) < (tile.depth, number)
            };
            let both_ways = move |(other, flipped): (u32, bool)| {
                [0, 1].map(|flip| [2 * number + flip, 2 * other + (flip ^ u32::from(flipped))])
            };
            let pairs = found.into_iter().flatten().filter(is_ours).flat_map(both_ways);
            pairs.filter(|sides| sides.iter().all(|&side| self.leaf(side).in_band[side as usize % 2]))
        };
        self.leaves.par_iter().enumerate().flat_map_iter(of_leaf).collect()
    }

    /// The solid angle of the part of a side that is in the band.
    pub fn area(&self, side: Side) -> f64 {
        let (tile, sign) = (self.leaf(side).tile, sign(side));
        let [a, b, c, d] =
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|at| self.grid.direction(tile, at) * sign);
        let triangle = |a: DVec3, b: DVec3, c: DVec3| {
            2.0 * libm::atan2(a.dot(b.cross(c)).abs(), 1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        let is_inside =
            |index: &usize| self.band.holds(self.grid.direction(tile, crate::support::sequence::square(*index)) * sign);
        let share = if [a, b, c, d].iter().all(|&corner| self.band.holds(corner)) {
            1.0
        } else {
            (0..32).filter(is_inside).count() as f64 / 32.0
        };
        (triangle(a, b, c) + triangle(a, c, d)) * share
    }
}
