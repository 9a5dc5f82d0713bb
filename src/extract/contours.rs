//! A quick sieve for the edges that may be contours, sixteen at a time.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use crate::model::Model;
use crate::runtime::view::blade::Sight;

const LANES: usize = 16;

/// For each of an edge's two wings, the plane through edge and wing, scaled by the wing's distance.
#[repr(align(64))]
struct Block {
    normals: [[[f32; LANES]; 3]; 2],
    offsets: [[f32; LANES]; 2],
}

/// The sides of an edge on which both of its faces may come to lie.
#[derive(Clone, Copy)]
pub(crate) struct Facing {
    pub left: bool,
    pub right: bool,
}

pub(crate) struct Sieve {
    edges: Vec<u32>,
    blocks: Vec<Block>,
    level: Level,
}

impl Sieve {
    /// Of the edges that have at least a length, in the local frame.
    pub fn new(model: &Model, shortest: f32) -> Self {
        let edges: Vec<u32> = (0..model.edges.len() as u32).filter(|&edge| model.length(edge) >= shortest).collect();
        let block = |edges: &[u32]| {
            let mut block = Block { normals: [[[0.0; LANES]; 3]; 2], offsets: [[0.0; LANES]; 2] };
            for (lane, &edge) in edges.iter().enumerate() {
                let [a, b] = model.ends(edge).map(|end| end.as_dvec3());
                for (wing, point) in model.wings(edge).into_iter().enumerate() {
                    let normal = (b - a).normalize_or_zero().cross(point.as_dvec3() - a);
                    (0..3).for_each(|axis| block.normals[wing][axis][lane] = normal[axis] as f32);
                    block.offsets[wing][lane] = normal.dot(a) as f32;
                }
            }
            block
        };
        Self { blocks: edges.chunks(LANES).map(block).collect(), edges, level: model.level }
    }

    pub fn edges(&self) -> &[u32] {
        &self.edges
    }

    /// Replaces `passed` by the edges whose wings are not clearly on opposite sides in the image.
    pub fn pass(&self, sight: &Sight, passed: &mut Vec<u32>) {
        passed.clear();
        self.for_each_block(
            sight,
            #[inline(always)]
            |block, mut lanes| {
                while lanes != 0 {
                    passed.push(self.edges[block * LANES + lanes.trailing_zeros() as usize]);
                    lanes &= lanes - 1;
                }
            },
        );
    }

    /// Visits the edges that may be contours from some direction between four, or with `every` all of them.
    pub fn for_each_between(&self, corners: &[Sight; 4], every: bool, mut visit: impl FnMut(u32, Facing)) {
        // In perspective a lean is not quite linear: between the corners the eye is further out than their chords.
        let middle = corners.iter().map(|corner| corner.toward).sum::<glam::Vec3>().normalize();
        let sag = corners.iter().map(|corner| (1.0 - corner.toward.dot(middle)) * corner.closeness).fold(0.0, f32::max);
        dispatch!(self.level, simd => {
            for (block, edges) in self.blocks.iter().zip(self.edges.chunks(LANES)) {
                let (mut left, mut right) = (u64::MAX, u64::MAX);
                for wing in 0..2 {
                    let margin = f32x16::from_slice(simd, &block.offsets[wing]).abs() * sag + 2.0 * corners[0].tolerance;
                    let (mut least, mut most) = (f32x16::splat(simd, f32::MAX), f32x16::splat(simd, f32::MIN));
                    for corner in corners {
                        let lean = lean(simd, block, wing, corner);
                        (least, most) = (least.min(lean), most.max(lean));
                    }
                    (left, right) = (left & most.simd_gt(-margin).to_bitmask(), right & least.simd_lt(margin).to_bitmask());
                }
                let mut lanes = if every { u64::MAX } else { left | right } & ((1 << edges.len()) - 1);
                while lanes != 0 {
                    let lane = lanes.trailing_zeros();
                    visit(edges[lane as usize], Facing { left: left >> lane & 1 != 0, right: right >> lane & 1 != 0 });
                    lanes &= lanes - 1;
                }
            }
        });
    }

    /// The same as `pass`, as a bit for each of its edges.
    pub fn pass_as_bits(&self, sight: &Sight, bits: &mut Vec<u16>) {
        bits.resize(self.blocks.len(), 0);
        self.for_each_block(
            sight,
            #[inline(always)]
            |block, lanes| bits[block] = lanes,
        );
    }

    #[inline(always)]
    fn for_each_block(&self, sight: &Sight, mut visit: impl FnMut(usize, u16)) {
        dispatch!(self.level, simd => {
            for (index, (block, edges)) in self.blocks.iter().zip(self.edges.chunks(LANES)).enumerate() {
                let (first, second) = (lean(simd, block, 0, sight), lean(simd, block, 1, sight));
                let apart = first.max(second).simd_gt(sight.tolerance) & first.min(second).simd_lt(-sight.tolerance);
                visit(index, (!apart.to_bitmask() & ((1 << edges.len()) - 1)) as u16);
            }
        });
    }
}

/// How far a wing lies to the left of its edge in the image, or less where the edge is foreshortened.
#[inline(always)]
fn lean<S: Simd>(simd: S, block: &Block, wing: usize, sight: &Sight) -> f32x16<S> {
    let [x, y, z] = &block.normals[wing];
    let lean = f32x16::from_slice(simd, x) * sight.toward.x
        + f32x16::from_slice(simd, y) * sight.toward.y
        + f32x16::from_slice(simd, z) * sight.toward.z;
    if sight.closeness == 0.0 { lean } else { lean - f32x16::from_slice(simd, &block.offsets[wing]) * sight.closeness }
}
