//! The search for the plates that any of many blades of one edge may meet.

use fearless_simd::{f32x8, prelude::*, u32x8};
use glam::Vec3;

use super::tree::{Bvh, Leaf, Node, SLACK, Stacks, WIDTH, dot, keep};
use crate::runtime::view::ids::PlateId;

/// A double cone with a square section and a blunt waist, which holds lines of sight through a stretch of an edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cone {
    pub middle: Vec3,
    /// The line of sight through the middle.
    pub toward: Vec3,
    /// Measures a point's height over the middle.
    pub axis: Vec3,
    /// The least height that matters.
    pub floor: f32,
    pub walls: [Wall; 2],
}

/// Holds the points whose distance from the middle along `normal` is at most `waist + slope × |height|`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wall {
    pub normal: Vec3,
    pub waist: f32,
    pub slope: f32,
}

/// The plates that a search has gathered. SIMD writes their ids, so those are kept as plain numbers.
#[derive(Default)]
pub(crate) struct Gathered(Vec<u32>);

impl Gathered {
    #[inline(always)]
    pub fn get(&self, index: usize) -> PlateId {
        PlateId(self.0[index])
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = PlateId> {
        self.0.iter().map(|&id| PlateId(id))
    }

    #[inline(always)]
    pub fn retain(&mut self, keep: impl Fn(PlateId) -> bool) {
        self.0.retain(|&id| keep(PlateId(id)));
    }
}

impl Cone {
    /// `extent` gives the least and greatest `axis · point` of each of eight things.
    #[inline(always)]
    fn meets<S: Simd>(&self, extent: impl Fn(Vec3) -> [f32x8<S>; 2]) -> u64 {
        let ([low, high], level) = (extent(self.axis), self.axis.dot(self.middle));
        let height = (high - level).max(-(low - level).max(self.floor));
        let mut met = (high - level).simd_ge(self.floor - SLACK) & high.simd_ge(low);
        for Wall { normal, waist, slope } in self.walls {
            let ([low, high], level) = (extent(normal), normal.dot(self.middle));
            let slack = SLACK * (normal.abs().element_sum() + slope);
            met &= (low - level).max(-(high - level)).simd_le(height * slope + (waist + slack));
        }
        met.to_bitmask()
    }

    #[inline(always)]
    fn meets_boxes<S: Simd>(&self, simd: S, node: &Node) -> u64 {
        self.meets(
            #[inline(always)]
            |axis| {
                let (middle, reach) = (dot(simd, &node.centres, axis), dot(simd, &node.half_sizes, axis.abs()));
                [middle - reach, middle + reach]
            },
        )
    }

    #[inline(always)]
    fn meets_plates<S: Simd>(&self, simd: S, Leaf { corners: [a, b, c, d], .. }: &Leaf) -> u64 {
        self.meets(
            #[inline(always)]
            |axis| {
                let [a, b, c, d] = [dot(simd, a, axis), dot(simd, b, axis), dot(simd, c, axis), dot(simd, d, axis)];
                [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))]
            },
        )
    }
}

impl Bvh {
    /// Replaces the gathered plates by all that meet a cone, and some that pass near it. Which of the latter depends on the machine.
    #[inline(always)]
    pub fn gather<S: Simd>(&self, simd: S, cone: &Cone, stacks: &mut Stacks, Gathered(plates): &mut Gathered) {
        let Stacks { nodes, leaves, .. } = stacks;
        let (mut waiting, mut count) = (1, 0);
        nodes[0] = 0;
        while waiting > 0 {
            waiting -= 1;
            let node = &self.nodes[nodes[waiting] as usize];
            let (met, children) = (cone.meets_boxes(simd, node), u32x8::from_slice(simd, &node.children));
            waiting += keep(simd, children, met & !node.leaf_slots, &mut nodes[waiting..]);
            let found = keep(simd, children, met & node.leaf_slots, leaves);
            plates.resize(plates.len().max(count + WIDTH * WIDTH), 0);
            for leaf in leaves[..found].iter().map(|&index| &self.leaves[index as usize]) {
                let lanes = cone.meets_plates(simd, leaf) & leaf.used;
                count += keep(simd, u32x8::from_slice(simd, &leaf.plates), lanes, &mut plates[count..]);
            }
        }
        plates.truncate(count);
    }
}
