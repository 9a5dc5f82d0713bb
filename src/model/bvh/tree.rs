//! The tree's nodes and leaves, and the search for the plates that a blade may meet.

use fearless_simd::{Level, dispatch, f32x8, mask32x8, prelude::*, u32x8};
use glam::{Vec3, Vec4};

use crate::runtime::view::blade::{Blade, Cover, Plate};
use crate::runtime::view::ids::PlateId;

pub(super) const WIDTH: usize = 8;
const LANES: [u32; WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7];
const WAVE: usize = 4;
/// The build keeps the tree this shallow.
pub(super) const MAX_DEPTH: usize = 48;
/// Tests here are this much too generous, so that rounding never hides a plate that the blade cuts.
pub(super) const SLACK: f32 = 1e-6;

#[derive(Clone)]
#[repr(align(32))]
pub(super) struct Node {
    pub centres: [[f32; WIDTH]; 3],
    pub half_sizes: [[f32; WIDTH]; 3],
    /// Nodes, or in `leaf_slots` leaves. Those with the largest plates are searched first, as they cover most.
    pub children: [u32; WIDTH],
    pub leaf_slots: u64,
}

/// Up to eight plates side by side. Their own corners sift them far better than boxes would, as many are slivers.
#[derive(Clone)]
#[repr(align(32))]
pub(super) struct Leaf {
    pub corners: [[[f32; WIDTH]; 3]; 4],
    /// The ids of the plates, as plain numbers for SIMD.
    pub plates: [u32; WIDTH],
    pub used: u64,
}

impl Leaf {
    #[inline(always)]
    fn plate(&self, lane: usize) -> Plate {
        let [a, b, c, d] = &self.corners;
        let along = |axis: usize| Vec4::new(a[axis][lane], b[axis][lane], c[axis][lane], d[axis][lane]);
        Plate { x: along(0), y: along(1), z: along(2) }
    }
}

#[derive(Clone)]
pub(crate) struct Bvh {
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
    pub plates: Vec<Plate>,
    pub(super) level: Level,
}

/// A search's scratch space.
pub(crate) struct Stacks {
    pub(super) nodes: [u32; (MAX_DEPTH + 1) * WAVE * WIDTH],
    pub(super) leaves: [u32; (WAVE + 1) * WIDTH],
    pub(super) plates: [u32; (WAVE * WIDTH + 1) * WIDTH],
}

impl Stacks {
    pub fn new() -> Box<Self> {
        Box::new(Self { nodes: [0; _], leaves: [0; _], plates: [0; _] })
    }
}

/// The points `p` with `normal · p` between two bounds.
#[derive(Clone, Copy)]
struct Slab {
    normal: Vec3,
    low: f32,
    high: f32,
}

/// Where a plate must have a corner, or between which it must reach, to cover any of a range of a blade.
struct Region<const SIDES: usize>([Slab; SIDES]);

impl Bvh {
    #[inline(always)]
    pub fn plate(&self, plate: PlateId) -> &Plate {
        &self.plates[plate.index()]
    }

    /// Calls `visit` with each plate whose shadow meets `range`, and that shadow. It returns the range that is
    /// still of interest, or `None` to stop.
    #[inline]
    pub fn search(
        &self,
        blade: &Blade,
        cover: Cover,
        range: [f32; 2],
        stacks: &mut Stacks,
        visit: impl FnMut(PlateId, [f32; 2]) -> Option<[f32; 2]>,
    ) {
        dispatch!(self.level, simd => self.search_at(simd, blade, cover, range, stacks, visit));
    }

    /// As [`search`](Self::search), for a caller that has chosen the SIMD level.
    #[inline(always)]
    pub fn search_at<S: Simd>(
        &self,
        simd: S,
        blade: &Blade,
        cover: Cover,
        range: [f32; 2],
        stacks: &mut Stacks,
        visit: impl FnMut(PlateId, [f32; 2]) -> Option<[f32; 2]>,
    ) {
        let slab = |normal: Vec3, low: f32, high: f32| {
            let (origin, slack) = (normal.dot(blade.origin), SLACK * normal.abs().element_sum());
            Slab { normal, low: origin + low - slack, high: origin + high + slack }
        };
        let plane = slab(blade.outward, blade.push, blade.push);
        if cover == Cover::Any && blade.closeness == 0.0 {
            let region = |[low, high]: [f32; 2]| Region([plane, slab(blade.along, low, high)]);
            return self.search_with(simd, blade, Cover::Any, range, stacks, region, visit);
        }
        let forward = blade.toward - blade.along * (blade.rise / blade.run);
        let front = slab(forward, if cover == Cover::Any { f32::NEG_INFINITY } else { 0.0 }, f32::INFINITY);
        // The planes through the eye and each end of the range.
        let through = |position: f32| blade.along + blade.toward * (position * blade.closeness);
        let region = |[low, high]: [f32; 2]| {
            Region([plane, slab(through(low), low, f32::INFINITY), slab(through(high), f32::NEG_INFINITY, high), front])
        };
        self.search_with(simd, blade, cover, range, stacks, region, visit);
    }

    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    fn search_with<S: Simd, const SIDES: usize>(
        &self,
        simd: S,
        blade: &Blade,
        cover: Cover,
        mut range: [f32; 2],
        stacks: &mut Stacks,
        region_of: impl Fn([f32; 2]) -> Region<SIDES>,
        mut visit: impl FnMut(PlateId, [f32; 2]) -> Option<[f32; 2]>,
    ) {
        // In waves of a few nodes, then their leaves, then those leaves' plates. Within a stage nothing waits on the
        // step before and no branch depends on the data, which is worth more than stopping at the earliest moment.
        let Stacks { nodes, leaves, plates } = stacks;
        let mut region = region_of(range);
        let mut waiting = 1;
        nodes[0] = 0;
        while waiting > 0 {
            let count = waiting.min(WAVE);
            waiting -= count;
            let wave: [u32; WAVE] = std::array::from_fn(|place| nodes[waiting + place]);
            let mut found = 0;
            for &index in &wave[..count] {
                let node = &self.nodes[index as usize];
                let (met, children) = (region.meets_boxes(simd, node), u32x8::from_slice(simd, &node.children));
                waiting += keep(simd, children, met & !node.leaf_slots, &mut nodes[waiting..]);
                found += keep(simd, children, met & node.leaf_slots, &mut leaves[found..]);
            }
            let mut sifted = 0;
            for &index in leaves[..found].iter().rev() {
                let leaf = &self.leaves[index as usize];
                let places = u32x8::from_slice(simd, &LANES) + index * WIDTH as u32;
                sifted += keep(simd, places, region.meets_plates(simd, leaf) & leaf.used, &mut plates[sifted..]);
            }
            for &place in &plates[..sifted] {
                // From the leaf, which is in the cache by now.
                let (leaf, lane) = (&self.leaves[place as usize / WIDTH], place as usize % WIDTH);
                let shadow = blade.shadow_or_nothing(&leaf.plate(lane), cover);
                if (shadow[0] <= range[1]) & (shadow[1] >= range[0]) {
                    let Some(rest) = visit(PlateId(leaf.plates[lane]), shadow) else { return };
                    range = rest;
                }
            }
            region = region_of(range);
        }
    }
}

/// Writes the values of the marked lanes to the front of `out`, and counts them.
#[inline(always)]
pub(super) fn keep<S: Simd>(simd: S, values: u32x8<S>, lanes: u64, out: &mut [u32]) -> usize {
    values.compress(mask32x8::from_bitmask(simd, lanes)).store_slice(&mut out[..WIDTH]);
    lanes.count_ones() as usize
}

#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, [x, y, z]: &[[f32; WIDTH]; 3], axis: Vec3) -> f32x8<S> {
    // Whether these are fused differs between machines, which the slack absorbs.
    let sum = f32x8::from_slice(simd, y).mul_add(axis.y, f32x8::from_slice(simd, x) * axis.x);
    f32x8::from_slice(simd, z).mul_add(axis.z, sum)
}

impl<const SIDES: usize> Region<SIDES> {
    #[inline(always)]
    fn meets_boxes<S: Simd>(&self, simd: S, node: &Node) -> u64 {
        let mut met = u64::MAX;
        for slab in &self.0 {
            let (middle, reach) =
                (dot(simd, &node.centres, slab.normal), dot(simd, &node.half_sizes, slab.normal.abs()));
            met &= ((middle + reach).simd_ge(slab.low) & (middle - reach).simd_le(slab.high) & reach.simd_ge(0.0))
                .to_bitmask();
        }
        met
    }

    #[inline(always)]
    fn meets_plates<S: Simd>(&self, simd: S, leaf: &Leaf) -> u64 {
        let (mut met, [a, b, c, d]) = (u64::MAX, &leaf.corners);
        for slab in &self.0 {
            let [a, b, c, d] = [
                dot(simd, a, slab.normal),
                dot(simd, b, slab.normal),
                dot(simd, c, slab.normal),
                dot(simd, d, slab.normal),
            ];
            met &= (a.max(b).max(c.max(d)).simd_ge(slab.low) & a.min(b).min(c.min(d)).simd_le(slab.high)).to_bitmask();
        }
        met
    }
}
