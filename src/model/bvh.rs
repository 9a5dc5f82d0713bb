//! A tree of boxes over the plates, eight to a node, and the search for the plates that a blade may meet.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use glam::{Vec3, Vec3A};

use crate::view::blade::{Blade, Cover, Plate};

const WIDTH: usize = 8;
const LEAF: u32 = 1 << 31;
/// Boxes are this much too large, so that rounding never hides a plate that the blade cuts.
const SLACK: f32 = 1e-6;

#[derive(Clone)]
#[repr(align(32))]
struct Node {
    centres: [[f32; WIDTH]; 3],
    half_sizes: [[f32; WIDTH]; 3],
    /// Nodes, or plates marked with `LEAF`. Those with the largest plates come first, as they cover most.
    children: [u32; WIDTH],
}

#[derive(Clone)]
pub(crate) struct Bvh {
    nodes: Vec<Node>,
    pub plates: Vec<Plate>,
    level: Level,
}

#[derive(Clone, Copy)]
struct Item {
    bounds: Bounds,
    area: f32,
    plate: u32,
}

#[derive(Clone, Copy)]
struct Bounds(Vec3A, Vec3A);

impl Bounds {
    const EMPTY: Self = Self(Vec3A::INFINITY, Vec3A::NEG_INFINITY);

    fn of(items: &[Item]) -> Self {
        items.iter().fold(Self::EMPTY, |all, item| all.with(item.bounds))
    }

    fn with(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    fn centre(&self) -> Vec3A {
        self.0.midpoint(self.1)
    }

    /// In proportion to the chance that a short blade meets the box.
    fn exposure(&self) -> f32 {
        let size = self.1 - self.0 + 0.004;
        size.x * size.y + size.y * size.z + size.z * size.x
    }
}

impl Bvh {
    pub fn new(plates: Vec<Plate>) -> Self {
        let item = |(plate, index): (&Plate, u32)| {
            let corners = (0..4).map(|corner| Vec3A::from(plate.corner(corner)));
            let bounds = corners.fold(Bounds::EMPTY, |all, corner| all.with(Bounds(corner, corner)));
            Item { bounds, area: plate.area_vector().length(), plate: index }
        };
        let mut items: Vec<Item> = plates.iter().zip(0..).map(item).collect();
        let mut bvh = Self { nodes: Vec::new(), plates, level: Level::new() };
        bvh.add_node(&mut items, 0);
        bvh
    }

    fn add_node(&mut self, items: &mut [Item], depth: usize) -> u32 {
        let mut groups = vec![(Bounds::of(items), items)];
        while groups.len() < WIDTH {
            // Opening a group that would fit a node of its own gains less than opening a larger one.
            let gain =
                |(bounds, items): &(Bounds, &mut [Item])| bounds.exposure() * (items.len().min(4 * WIDTH) - 1) as f32;
            let widest = (0..groups.len()).max_by(|&a, &b| gain(&groups[a]).total_cmp(&gain(&groups[b])));
            let Some(widest) = widest.filter(|&group| groups[group].1.len() > 1) else { break };
            let items = groups.swap_remove(widest).1;
            // Halving from some depth on bounds the recursion, whatever the plates.
            let middle = if depth < 24 { partition(items) } else { None };
            let (left, right) = items.split_at_mut(middle.unwrap_or(items.len() / 2));
            groups.extend([(Bounds::of(left), left), (Bounds::of(right), right)]);
        }
        groups.sort_by_cached_key(|(_, items)| std::cmp::Reverse(items.iter().map(|item| item.area.to_bits()).max()));
        let index = self.nodes.len();
        self.nodes.push(Node { centres: [[0.0; WIDTH]; 3], half_sizes: [[-1e30; WIDTH]; 3], children: [0; WIDTH] });
        for (slot, (bounds, items)) in groups.into_iter().enumerate() {
            let child = if let [item] = items { item.plate | LEAF } else { self.add_node(items, depth + 1) };
            let node = &mut self.nodes[index];
            node.children[slot] = child;
            for axis in 0..3 {
                node.centres[axis][slot] = bounds.centre()[axis];
                node.half_sizes[axis][slot] = (bounds.1[axis] - bounds.0[axis]) / 2.0 + SLACK;
            }
        }
        index as u32
    }

    /// Calls `visit` with each plate whose shadow meets `range`, and that shadow. It returns the range that is
    /// still of interest, or `None` to stop. `queue` is scratch space.
    #[inline]
    pub fn search(
        &self,
        blade: &Blade,
        cover: Cover,
        range: [f32; 2],
        queue: &mut Vec<u32>,
        visit: impl FnMut(u32, [f32; 2]) -> Option<[f32; 2]>,
    ) {
        dispatch!(self.level, simd => self.search_with(simd, blade, cover, range, queue, visit));
    }

    #[inline(always)]
    fn search_with<S: Simd>(
        &self,
        simd: S,
        blade: &Blade,
        cover: Cover,
        mut range: [f32; 2],
        queue: &mut Vec<u32>,
        mut visit: impl FnMut(u32, [f32; 2]) -> Option<[f32; 2]>,
    ) {
        let forward = blade.toward - blade.along * (blade.rise / blade.run);
        queue.clear();
        queue.push(0);
        // Breadth first: the nodes in the queue do not wait on each other, and large plates sit near the root.
        let mut done = 0;
        while let Some(&index) = queue.get(done) {
            done += 1;
            let node = &self.nodes[index as usize];
            let boxes = Boxes::load(simd, node, blade.origin);
            let (offset, reach) = boxes.extent(blade.outward);
            let mut met = (offset - blade.push()).abs().simd_le(reach);
            if blade.closeness == 0.0 {
                let (along, reach) = boxes.extent(blade.along);
                met &= (along + reach).simd_ge(range[0]) & (along - reach).simd_le(range[1]);
            } else {
                // The planes through the eye and each end of the range.
                let (low, low_reach) = boxes.extent(blade.along + blade.toward * (range[0] * blade.closeness));
                let (high, high_reach) = boxes.extent(blade.along + blade.toward * (range[1] * blade.closeness));
                met &= (low + low_reach).simd_ge(range[0]) & (high - high_reach).simd_le(range[1]);
            }
            if cover == Cover::InFront {
                let (lead, reach) = boxes.extent(forward);
                met &= (lead + reach).simd_gt(0.0);
            }
            let mut slots = met.to_bitmask();
            while slots != 0 {
                let child = node.children[slots.trailing_zeros() as usize % WIDTH];
                slots &= slots - 1;
                if child & LEAF == 0 {
                    queue.push(child);
                } else if let Some(shadow) = blade.shadow(&self.plates[(child & !LEAF) as usize], cover)
                    && shadow[0] <= range[1]
                    && shadow[1] >= range[0]
                {
                    let Some(rest) = visit(child & !LEAF, shadow) else { return };
                    range = rest;
                }
            }
        }
    }
}

/// A node's boxes, relative to a blade's origin.
struct Boxes<S: Simd> {
    centres: [f32x8<S>; 3],
    half_sizes: [f32x8<S>; 3],
}

impl<S: Simd> Boxes<S> {
    #[inline(always)]
    fn load(simd: S, node: &Node, origin: Vec3) -> Self {
        let ([x, y, z], [width, depth, height]) = (&node.centres, &node.half_sizes);
        Self {
            centres: [
                f32x8::from_slice(simd, x) - origin.x,
                f32x8::from_slice(simd, y) - origin.y,
                f32x8::from_slice(simd, z) - origin.z,
            ],
            half_sizes: [
                f32x8::from_slice(simd, width),
                f32x8::from_slice(simd, depth),
                f32x8::from_slice(simd, height),
            ],
        }
    }

    /// The middle of each box along an axis, and how far it reaches either way.
    #[inline(always)]
    fn extent(&self, axis: Vec3) -> (f32x8<S>, f32x8<S>) {
        let ([x, y, z], [width, depth, height], size) = (self.centres, self.half_sizes, axis.abs());
        (x * axis.x + y * axis.y + z * axis.z, width * size.x + depth * size.y + height * size.z)
    }
}

/// Puts the items on either side of the best of some planes, by the surface-area rule, and returns where they part.
fn partition(items: &mut [Item]) -> Option<usize> {
    const BINS: usize = 16;
    // A fourth axis is size, which parts a few long plates from the many small ones among them.
    let keys = |item: &Item| item.bounds.centre().extend((item.bounds.1 - item.bounds.0).max_element());
    let (low, high) = items
        .iter()
        .map(keys)
        .fold((glam::Vec4::INFINITY, glam::Vec4::NEG_INFINITY), |all, key| (all.0.min(key), all.1.max(key)));
    let scale = BINS as f32 / (high - low).max(glam::Vec4::splat(1e-12));
    let bins_of = |item: &Item| ((keys(item) - low) * scale).to_array().map(|bin| (bin as usize).min(BINS - 1));
    let mut bins = [[(Bounds::EMPTY, 0); BINS]; 4];
    for item in items.iter() {
        for (axis, bin) in bins_of(item).into_iter().enumerate() {
            bins[axis][bin] = (bins[axis][bin].0.with(item.bounds), bins[axis][bin].1 + 1);
        }
    }
    let mut best = (f32::INFINITY, 0, 0);
    for (axis, bins) in bins.iter().enumerate() {
        let (mut right, mut left) = (*bins, (Bounds::EMPTY, 0));
        for bin in (0..BINS - 1).rev() {
            right[bin] = (right[bin].0.with(right[bin + 1].0), right[bin].1 + right[bin + 1].1);
        }
        for bin in 1..BINS {
            left = (left.0.with(bins[bin - 1].0), left.1 + bins[bin - 1].1);
            let cost = left.0.exposure() * left.1 as f32 + right[bin].0.exposure() * right[bin].1 as f32;
            if left.1 > 0 && right[bin].1 > 0 && cost < best.0 {
                best = (cost, axis, bin);
            }
        }
    }
    let mut middle = 0;
    for index in 0..items.len() {
        if bins_of(&items[index])[best.1] < best.2 {
            items.swap(index, middle);
            middle += 1;
        }
    }
    best.0.is_finite().then_some(middle)
}
