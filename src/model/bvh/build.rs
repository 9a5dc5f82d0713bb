//! Builds the tree from the top down.

use fearless_simd::Level;
use glam::Vec3A;

use super::tree::{Bvh, Leaf, MAX_DEPTH, Node, SLACK, WIDTH};
use crate::runtime::view::blade::Plate;
use crate::runtime::view::ids::PlateId;
use crate::support::sort::SortByNumber;

#[derive(Clone, Copy)]
struct Item {
    bounds: Bounds,
    area: f32,
    plate: PlateId,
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
    pub fn new(plates: Vec<Plate>, level: Level) -> Self {
        let item = |(plate, index): (&Plate, PlateId)| {
            let corners = (0..4).map(|corner| Vec3A::from(plate.corner(corner)));
            let bounds = corners.fold(Bounds::EMPTY, |all, corner| all.with(Bounds(corner, corner)));
            Item { bounds, area: plate.area_vector().length(), plate: index }
        };
        let mut items: Vec<Item> = plates.iter().zip(PlateId::all(plates.len())).map(item).collect();
        let mut bvh = Self { nodes: Vec::new(), leaves: Vec::new(), plates, level };
        bvh.add_node(&mut items, 0);
        bvh
    }

    fn add_node(&mut self, items: &mut [Item], depth: usize) -> u32 {
        let mut groups = vec![(Bounds::of(items), items)];
        while groups.len() < WIDTH {
            let splittable = (0..groups.len()).filter(|&group| groups[group].1.len() > WIDTH);
            let Some(widest) = splittable.max_by(|&a, &b| groups[a].0.exposure().total_cmp(&groups[b].0.exposure()))
            else {
                break;
            };
            let items = groups.swap_remove(widest).1;
            // Halving from some depth on bounds the recursion, whatever the plates.
            let middle = if depth < MAX_DEPTH / 2 { partition(items) } else { None };
            let (left, right) = items.split_at_mut(middle.unwrap_or(items.len() / 2));
            groups.extend([(Bounds::of(left), left), (Bounds::of(right), right)]);
        }
        groups.sort_rising(|(_, items)| items.iter().map(|item| item.area.to_bits()).max().unwrap_or(0));
        let index = self.nodes.len();
        self.nodes.push(Node {
            centres: [[0.0; WIDTH]; 3],
            half_sizes: [[-1e30; WIDTH]; 3],
            children: [0; WIDTH],
            leaf_slots: 0,
        });
        for (slot, (bounds, items)) in groups.into_iter().enumerate() {
            let is_leaf = items.len() <= WIDTH;
            let child = if is_leaf { self.add_leaf(items) } else { self.add_node(items, depth + 1) };
            let node = &mut self.nodes[index];
            node.children[slot] = child;
            node.leaf_slots |= u64::from(is_leaf) << slot;
            for axis in 0..3 {
                node.centres[axis][slot] = bounds.centre()[axis];
                node.half_sizes[axis][slot] = (bounds.1[axis] - bounds.0[axis]) / 2.0 + SLACK;
            }
        }
        index as u32
    }

    fn add_leaf(&mut self, items: &mut [Item]) -> u32 {
        items.sort_falling(|item| item.area);
        let mut leaf = Leaf { corners: [[[0.0; WIDTH]; 3]; 4], plates: [0; WIDTH], used: (1 << items.len()) - 1 };
        for (lane, item) in items.iter().enumerate() {
            leaf.plates[lane] = item.plate.0;
            for (corner, axis) in (0..4).flat_map(|corner| (0..3).map(move |axis| (corner, axis))) {
                leaf.corners[corner][axis][lane] = self.plate(item.plate).corner(corner)[axis];
            }
        }
        self.leaves.push(leaf);
        self.leaves.len() as u32 - 1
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
    // A leaf costs the same whether it is full or not.
    let leaves = |count: usize| count.div_ceil(WIDTH) as f32;
    let mut best = (f32::INFINITY, 0, 0);
    for (axis, bins) in bins.iter().enumerate() {
        let (mut right, mut left) = (*bins, (Bounds::EMPTY, 0));
        for bin in (0..BINS - 1).rev() {
            right[bin] = (right[bin].0.with(right[bin + 1].0), right[bin].1 + right[bin + 1].1);
        }
        for bin in 1..BINS {
            left = (left.0.with(bins[bin - 1].0), left.1 + bins[bin - 1].1);
            let cost = left.0.exposure() * leaves(left.1) + right[bin].0.exposure() * leaves(right[bin].1);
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
