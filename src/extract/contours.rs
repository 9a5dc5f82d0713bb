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

    /// The same as a bit for each of its edges.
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
