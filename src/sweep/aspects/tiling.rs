//! The view sphere in tiles of known signature, which are split along the borders between signatures.
//!
//! ```text
//!     ┌───────┬───┬─┬─┬───────┐
//!     │       │ A ├─┼─┤       │     A leaf is split while it touches one with another signature. So the work goes
//!     │   A   ├───┼─┼─┤   B   │     with the length of the borders, not with the area of the sphere.
//!     │       │ A ├─┼─┤       │
//!     └───────┴───┴─┴─┴───────┘
//! ```
//!
//! On a mirrored grid a leaf also stands for the opposite directions. Those have the same signature but belong to
//! another aspect, so each leaf has two *sides*. Only sides that meet the band count.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::signature::SignatureEvaluator;
use crate::runtime::view::grid::{Grid, Tile};
use crate::runtime::view::ids::{EdgeId, ids};
use crate::support::sequence;
use crate::sweep::band::Band;
use crate::sweep::quadtree::Quadtree;

/// Where in a tile its signature is taken: off the centre and the diagonals, which are degenerate views of tidy solids.
const SAMPLED_AT: [f64; 2] = [0.5137, 0.4709];

pub(super) struct Leaf {
    pub tile: Tile,
    pub direction: DVec3,
    pub signature: SignatureId,
    /// Whether it is in the band, and whether its opposite is.
    pub in_band: [bool; 2],
}

ids! {
    /// A distinct signature of a tiling.
    SignatureId;
}

/// A leaf or its opposite: twice the leaf's number, plus one for the opposite.
#[derive(Clone, Copy)]
pub(super) struct SideId(pub u32);

impl SideId {
    fn new(leaf: u32, is_opposite: bool) -> Self {
        Self(2 * leaf + u32::from(is_opposite))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn leaf_index(self) -> usize {
        self.index() / 2
    }

    /// The factor that takes the leaf's directions to this side's.
    fn sign(self) -> f64 {
        [1.0, -1.0][self.index() % 2]
    }
}

pub(super) struct Tiling {
    pub grid: Grid,
    pub band: Band,
    pub leaves: Vec<Leaf>,
    /// The rising edges of each signature, and the way back from those to its id.
    pub signatures: Vec<Vec<EdgeId>>,
    pub ids: FxHashMap<Vec<EdgeId>, SignatureId>,
    /// The number of tiles whose signature has been taken, split ones included.
    evaluated: usize,
}

impl Tiling {
    /// A tiling of the band whose leaves all have one depth.
    pub fn new(grid: Grid, band: Band, depth: u32, evaluator: &SignatureEvaluator) -> Self {
        let tiles = (0..depth)
            .fold(band.roots(&grid), |tiles, _| tiles.iter().flat_map(|&tile| band.children(&grid, tile)).collect());
        let mut tiling =
            Self { grid, band, leaves: Vec::new(), signatures: Vec::new(), ids: FxHashMap::default(), evaluated: 0 };
        tiling.add(&tiles, evaluator);
        tiling
    }

    /// Takes the signatures of some tiles, and makes them leaves.
    fn add(&mut self, tiles: &[Tile], evaluator: &SignatureEvaluator) {
        self.evaluated += tiles.len();
        for tiles in tiles.chunks(4096) {
            let signatures: Vec<Vec<EdgeId>> =
                tiles.par_iter().map(|&tile| evaluator.at(self.grid.direction(tile, SAMPLED_AT))).collect();
            for (&tile, edges) in tiles.iter().zip(signatures) {
                let signature = *self.ids.entry(edges).or_insert_with_key(|edges| {
                    self.signatures.push(edges.clone());
                    SignatureId(self.signatures.len() as u32 - 1)
                });
                let direction = self.grid.direction(tile, SAMPLED_AT);
                let in_band = self.band.meets(&self.grid, tile);
                self.leaves.push(Leaf { tile, direction, signature, in_band });
            }
        }
    }

    /// Splits until every leaf at a border has this depth. Splitting can bring a thin wedge to light, whose
    /// neighbours then split as well. Returns false, and stops, before it would pass `allowance` signatures in all.
    pub fn deepen(&mut self, depth: u32, allowance: usize, evaluator: &SignatureEvaluator) -> bool {
        loop {
            let mut is_due = vec![false; self.leaves.len()];
            let borders = self.contacts().into_iter().filter(|&[a, b]| self.signature(a) != self.signature(b));
            for side in borders.flatten() {
                is_due[side.leaf_index()] = self.leaf(side).tile.depth < depth;
            }
            let due = self.leaves.iter().zip(&is_due).filter(|(_, is_due)| **is_due);
            let tiles: Vec<Tile> = due.flat_map(|(leaf, _)| self.band.children(&self.grid, leaf.tile)).collect();
            if tiles.is_empty() || self.evaluated + tiles.len() > allowance {
                return tiles.is_empty();
            }
            let mut is_due = is_due.into_iter();
            self.leaves.retain(|_| is_due.next() == Some(false));
            self.add(&tiles, evaluator);
        }
    }

    pub fn leaf(&self, side: SideId) -> &Leaf {
        &self.leaves[side.leaf_index()]
    }

    pub fn direction(&self, side: SideId) -> DVec3 {
        self.leaf(side).direction * side.sign()
    }

    pub fn signature(&self, side: SideId) -> SignatureId {
        self.leaf(side).signature
    }

    pub fn edges(&self, signature: SignatureId) -> &[EdgeId] {
        &self.signatures[signature.index()]
    }

    fn is_in_band(&self, side: SideId) -> bool {
        self.leaf(side).in_band[side.index() % 2]
    }

    /// All sides that are in the band.
    pub fn sides(&self) -> impl Iterator<Item = SideId> + Clone {
        (0..2 * self.leaves.len() as u32).map(SideId).filter(|&side| self.is_in_band(side))
    }

    /// The pairs of sides in the band whose tiles share a border, each once.
    pub fn contacts(&self) -> Vec<[SideId; 2]> {
        const NEIGHBOURS: [[f64; 2]; 4] = [[-0.5, 0.5], [1.5, 0.5], [0.5, -0.5], [0.5, 1.5]];
        let mut tree = Quadtree::new(self.grid);
        self.leaves.iter().zip(0..).for_each(|(leaf, number)| tree.set(leaf.tile, number));
        let of_leaf = |(number, leaf): (usize, &Leaf)| {
            let number = number as u32;
            let tile = leaf.tile;
            let neighbours = NEIGHBOURS.map(|at| tree.find(self.grid.direction(tile, at))).into_iter().flatten();
            // Each contact is found from its smaller tile, or between equals from the later one.
            let larger = neighbours
                .filter(move |&(other, _)| (self.leaves[other as usize].tile.depth, other) < (tile.depth, number));
            let pairs = larger.flat_map(move |(other, address)| {
                [false, true]
                    .map(|opposite| [SideId::new(number, opposite), SideId::new(other, opposite != address.flipped)])
            });
            pairs.filter(|sides| sides.iter().all(|&side| self.is_in_band(side)))
        };
        self.leaves.par_iter().enumerate().flat_map_iter(of_leaf).collect()
    }

    /// The solid angle of the part of a side that is in the band.
    pub fn area(&self, side: SideId) -> f64 {
        const SAMPLES: usize = 32;
        let direction = |at: [f64; 2]| self.grid.direction(self.leaf(side).tile, at) * side.sign();
        let corners @ [a, b, c, d] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(direction);
        let share = if corners.iter().all(|&corner| self.band.holds(corner)) {
            1.0
        } else {
            let inside = (0..SAMPLES).filter(|&index| self.band.holds(direction(sequence::square(index))));
            inside.count() as f64 / SAMPLES as f64
        };
        (solid_angle(a, b, c) + solid_angle(a, c, d)) * share
    }
}

/// The area of the spherical triangle between three unit vectors.
fn solid_angle(a: DVec3, b: DVec3, c: DVec3) -> f64 {
    2.0 * libm::atan2(a.dot(b.cross(c)).abs(), 1.0 + a.dot(b) + b.dot(c) + c.dot(a))
}
