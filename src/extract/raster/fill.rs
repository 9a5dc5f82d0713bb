//! Fills one shape, a block of four by four pixels at a time.
//!
//! ```text
//!      0  1  2  3      The lanes of a block. A pixel is inside if none of the shape's four edge functions is
//!      4  5  6  7      negative there, which one OR and a test of the sign find for all sixteen.
//!      8  9 10 11
//!     12 13 14 15
//! ```
//!
//! [`wide`] draws coverage, depth and faces at once. [`cover`] and [`identify`] are its two halves, for the two passes
//! of a silhouette. All do the same arithmetic in the same order as the scalar fill of the tests, with no fused
//! multiply-add, so that they agree with it to the bit.

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};
use glam::{BVec4A, Vec4};

use super::block_set::{BlockSet, WINDOW};
use super::image::{Block, IdImage};
use super::setup::Shape;
use crate::runtime::view::ids::FaceId;

/// The column and the row of each lane within its block.
const COLUMNS: [i32; 16] = [0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3];
const ROWS: [i32; 16] = [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3];
/// Shapes up to so many blocks wide are not worth narrowing row by row.
const NARROW: i32 = 4;

/// Draws a shape's face wherever it is the first to cover a pixel, or is nearer than what is there.
#[inline(always)]
pub(super) fn wide<S: Simd>(simd: S, shape: &Shape, face: FaceId, image: &mut IdImage) {
    let sides = sides(simd, shape);
    let xs = places(simd, &COLUMNS);
    let ys = places(simd, &ROWS);
    let face = i32x16::splat(simd, face.0 as i32);
    let [width, height] = [0, 1].map(|axis| (shape.high[axis] - shape.low[axis]) / 4 + 1);
    let limits = (width > NARROW).then(|| RowLimits::new(shape));
    for row in 0..height {
        let [first, end] = limits.as_ref().map_or([0, width], |limits| limits.at(row, width));
        if first >= end {
            continue;
        }
        let mut values = sides;
        for (side, value) in values.iter_mut().enumerate() {
            *value += shape.step_to_block(side, first, row);
        }
        let row_heights = (ys + (4 * row) as f32) * shape.plane.down + shape.plane.start;
        let mut x = xs + (4 * first) as f32;
        for (block, coverage) in image.row(shape.low[0] / 4 + first, shape.low[1] / 4 + row, end - first) {
            let inside = (values[0] | values[1] | values[2] | values[3]).simd_ge(0);
            let heights = x * shape.plane.across + row_heights;
            let known = f32x16::from_slice(simd, &block.heights);
            let shows = inside & (heights.simd_gt(known) | mask32x16::from_bitmask(simd, (!*coverage).into()));
            write(simd, block, shows, heights, face);
            *coverage |= inside.to_bitmask() as u16;
            for (side, value) in values.iter_mut().enumerate() {
                *value += 4 * shape.across[side];
            }
            x += 4.0;
        }
    }
}

/// Marks the pixels that a shape covers in the open blocks, and closes those that become full.
/// Returns whether it covers any.
#[inline(always)]
pub(super) fn cover<S: Simd>(simd: S, shape: &Shape, open: &mut BlockSet, image: &mut IdImage) -> bool {
    let mut touched = 0;
    for_each_open_block(
        simd,
        shape,
        open,
        #[inline(always)]
        |column, row, inside| {
            let coverage = &mut image.coverage[row as usize * image.stride + column as usize];
            let lanes = inside.to_bitmask();
            *coverage |= lanes as u16;
            touched |= lanes;
            *coverage == u16::MAX
        },
    );
    touched != 0
}

/// Draws a shape's face in the open blocks, where it is nearer than the heights that they hold.
#[inline(always)]
pub(super) fn identify<S: Simd>(simd: S, shape: &Shape, face: FaceId, open: &mut BlockSet, image: &mut IdImage) {
    let xs = places(simd, &COLUMNS);
    let ys = places(simd, &ROWS);
    let face = i32x16::splat(simd, face.0 as i32);
    for_each_open_block(
        simd,
        shape,
        open,
        #[inline(always)]
        |column, row, inside| {
            let block = &mut image.blocks[row as usize * image.stride + column as usize];
            let x = xs + (4 * column - shape.low[0]) as f32;
            let y = ys + (4 * row - shape.low[1]) as f32;
            let heights = x * shape.plane.across + (y * shape.plane.down + shape.plane.start);
            let known = f32x16::from_slice(simd, &block.heights);
            let shows = inside & heights.simd_gt(known);
            write(simd, block, shows, heights, face);
            false
        },
    );
}

/// Sets the height and the face of some lanes of a block.
#[inline(always)]
fn write<S: Simd>(simd: S, block: &mut Block, lanes: mask32x16<S>, heights: f32x16<S>, face: i32x16<S>) {
    lanes.select(heights, f32x16::from_slice(simd, &block.heights)).store_slice(&mut block.heights);
    lanes.select(face, i32x16::from_slice(simd, &block.faces)).store_slice(&mut block.faces);
}

/// Visits the open blocks that a shape may touch. `visit` takes a block's column and row and the lanes inside the
/// shape, and returns whether to close the block.
#[inline(always)]
fn for_each_open_block<S: Simd>(
    simd: S,
    shape: &Shape,
    open: &mut BlockSet,
    mut visit: impl FnMut(i32, i32, mask32x16<S>) -> bool,
) {
    let sides = sides(simd, shape);
    let left = shape.low[0] / 4;
    let top = shape.low[1] / 4;
    let width = shape.high[0] / 4 - left + 1;
    let height = shape.high[1] / 4 - top + 1;
    let limits = (width > NARROW).then(|| RowLimits::new(shape));
    for row in 0..height {
        let [mut first, end] = limits.as_ref().map_or([0, width], |limits| limits.at(row, width));
        while first < end {
            let mut blocks = open.window(top + row, left + first, left + end);
            while blocks != 0 {
                let column = first + blocks.trailing_zeros() as i32;
                let mut signs = i32x16::splat(simd, 0);
                for (side, values) in sides.into_iter().enumerate() {
                    signs |= values + shape.step_to_block(side, column, row);
                }
                let closes = visit(left + column, top + row, signs.simd_ge(0));
                open.toggle_if(left + column, top + row, closes);
                blocks &= blocks - 1;
            }
            first += WINDOW;
        }
    }
}

/// The four edge functions over a shape's first block.
#[inline(always)]
fn sides<S: Simd>(simd: S, shape: &Shape) -> [i32x16<S>; 4] {
    let columns = i32x16::from_slice(simd, &COLUMNS);
    let rows = i32x16::from_slice(simd, &ROWS);
    let mut sides = [columns; 4];
    for (side, values) in sides.iter_mut().enumerate() {
        *values = columns * shape.across[side] + rows * shape.down[side] + shape.values[side];
    }
    sides
}

#[inline(always)]
fn places<S: Simd>(simd: S, steps: &[i32; 16]) -> f32x16<S> {
    i32x16::from_slice(simd, steps).to_float()
}

/// Which blocks of each row a shape may touch. It may say too many, never too few.
struct RowLimits {
    /// For each side, the block at which it crosses row 0, and the step per row.
    start: Vec4,
    slope: Vec4,
    on_left: BVec4A,
    on_right: BVec4A,
}

impl RowLimits {
    #[inline(always)]
    fn new(shape: &Shape) -> Self {
        let [values, across, down] = [shape.values, shape.across, shape.down].map(|v| Vec4::from(v.map(|v| v as f32)));
        // At the block's corner that is furthest inside.
        let best = values + (across.max(Vec4::ZERO) + down.max(Vec4::ZERO)) * 3.0;
        Self {
            start: best / (across * -4.0),
            slope: -down / across,
            on_left: across.cmpgt(Vec4::ZERO),
            on_right: across.cmplt(Vec4::ZERO),
        }
    }

    /// The first block of a row and the one past its last, counted from the shape's first column.
    #[inline(always)]
    fn at(&self, row: i32, width: i32) -> [i32; 2] {
        let crossing = self.start + self.slope * row as f32;
        // A generous bound on the rounding, which grows with the slope of a side that is nearly level.
        let slack = self.start.abs() * 1e-5 + 0.05;
        let first = Vec4::select(self.on_left, crossing + 1.0 - slack, Vec4::ZERO).max(Vec4::ZERO).max_element();
        let end = Vec4::select(self.on_right, crossing + 1.0 + slack, Vec4::splat(width as f32)).min_element();
        [first as i32, (end as i32).min(width)]
    }
}

/// The definition that the SIMD fill is tested against: one pixel at a time.
#[cfg(test)]
pub(super) fn scalar(shape: &Shape, face: FaceId, image: &mut IdImage) {
    for y in 0..=shape.high[1] - shape.low[1] {
        for x in 0..=shape.high[0] - shape.low[0] {
            let value = |side: usize| {
                i64::from(shape.values[side])
                    + i64::from(shape.across[side]) * i64::from(x)
                    + i64::from(shape.down[side]) * i64::from(y)
            };
            let height = x as f32 * shape.plane.across + (y as f32 * shape.plane.down + shape.plane.start);
            let lane = (y % 4 * 4 + x % 4) as usize;
            for (block, coverage) in image.row((shape.low[0] + x) / 4, (shape.low[1] + y) / 4, 1) {
                if (0..4).all(|side| value(side) >= 0) && (*coverage >> lane & 1 == 0 || height > block.heights[lane]) {
                    block.heights[lane] = height;
                    block.faces[lane] = face.0 as i32;
                    *coverage |= 1 << lane;
                }
            }
        }
    }
}
