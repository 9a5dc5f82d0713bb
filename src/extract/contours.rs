//! A quick filter for the edges that may be contours, sixteen at a time.
//!
//! ```text
//!       wing ●   ● wing             ● wing
//!             ╲ ╱                  ╱              An edge is a contour if both of its wings lean to the same side of
//!     ─────────●─────       ──────●──────         it in the image. A wing's lean is one dot product with the line of
//!        a contour                 ╲  no contour  sight, less an offset in perspective. Here the edge is seen along
//!                                   ● wing        itself, and the line is its blade.
//! ```
//!
//! The filter is conservative. It drops an edge only if the wings are clearly on opposite sides, and leaves every tie
//! to the [`Blade`](crate::runtime::view::blade::Blade).

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use crate::model::Model;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::EdgeId;

const LANES: usize = 16;

/// The planes through sixteen edges and each of their two wings. A normal is as long as its wing is far from the edge.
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

pub(crate) struct ContourFilter {
    edges: Vec<EdgeId>,
    blocks: Vec<Block>,
    level: Level,
}

impl ContourFilter {
    /// A filter of the edges that are at least `shortest` long, in the local frame.
    pub fn new(model: &Model, shortest: f32) -> Self {
        let edges: Vec<EdgeId> = model.edge_ids().filter(|&edge| model.length(edge) >= shortest).collect();
        let block = |edges: &[EdgeId]| {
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

    /// The edges that it filters, rising.
    pub fn edges(&self) -> &[EdgeId] {
        &self.edges
    }

    /// Replaces `passed` by the edges whose wings are not clearly on opposite sides in the image.
    pub fn pass(&self, sight: &Sight, passed: &mut Vec<EdgeId>) {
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

    /// Visits the edges that may be contours from some direction between four corners, or with `every` all edges.
    pub fn for_each_between(&self, corners: &[Sight; 4], every: bool, mut visit: impl FnMut(EdgeId, Facing)) {
        // In perspective a lean is not quite linear: between the corners the eye is further out than their chords.
        let middle = corners.iter().map(|corner| corner.toward).sum::<glam::Vec3>().normalize();
        let sag = corners.iter().map(|corner| (1.0 - corner.toward.dot(middle)) * corner.closeness).fold(0.0, f32::max);
        dispatch!(self.level, simd => {
            for (block, edges) in self.blocks.iter().zip(self.edges.chunks(LANES)) {
                let mut left = u64::MAX;
                let mut right = u64::MAX;
                for wing in 0..2 {
                    let offset = f32x16::from_slice(simd, &block.offsets[wing]);
                    let margin = offset.abs() * sag + 2.0 * corners[0].tolerance;
                    let mut least = f32x16::splat(simd, f32::MAX);
                    let mut most = f32x16::splat(simd, f32::MIN);
                    for corner in corners {
                        let lean = lean(simd, block, wing, corner);
                        least = least.min(lean);
                        most = most.max(lean);
                    }
                    left &= most.simd_gt(-margin).to_bitmask();
                    right &= least.simd_lt(margin).to_bitmask();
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

    /// As [`pass`](Self::pass), but sets a bit for each edge that passes.
    pub fn pass_as_bits(&self, sight: &Sight, bits: &mut Vec<u16>) {
        bits.resize(self.blocks.len(), 0);
        self.for_each_block(
            sight,
            #[inline(always)]
            |block, lanes| bits[block] = lanes,
        );
    }

    /// Visits each block's index, with the lanes that pass.
    #[inline(always)]
    fn for_each_block(&self, sight: &Sight, mut visit: impl FnMut(usize, u16)) {
        dispatch!(self.level, simd => {
            for (index, (block, edges)) in self.blocks.iter().zip(self.edges.chunks(LANES)).enumerate() {
                let first = lean(simd, block, 0, sight);
                let second = lean(simd, block, 1, sight);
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
