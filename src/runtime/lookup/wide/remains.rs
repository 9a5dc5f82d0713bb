//! What the shadows leave of each stretch of a batch.

use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::batch::{Batch, Remain, STRETCHES};
use super::blades::Blades;
use super::lanes::{LANES, columns, each_lane};
use super::shadows::Shadows;
use crate::runtime::store::spans::MAX_PLATES;

#[inline(always)]
pub(super) fn find<S: Simd>(simd: S, batch: &mut Batch, blades: &Blades, shadows: &Shadows, sliver: f32) {
    let mut shown = blades.contours;
    for first in (0..batch.count.min(STRETCHES)).step_by(LANES) {
        let (lanes, rests) = (first..first + LANES, &blades.rests[first..first + LANES]);
        let [start, end, ..] = columns(simd, each_lane!(lane => rests[lane]));
        let (end, [whole_start, whole_end]) = (-end, &blades.wholes);
        let is_whole = start.simd_eq(f32x8::from_slice(simd, &whole_start[lanes.clone()]))
            & end.simd_eq(f32x8::from_slice(simd, &whole_end[lanes.clone()]));
        shown &= !((!((end - start).simd_gt(sliver) | is_whole)).to_bitmask() << first & blades.clipped);
        let (measure, is_clipped) =
            (blades.measures(simd, first), mask32x8::from_bitmask(simd, blades.clipped >> first & 0xff));
        for (column, position) in batch.ranges.iter_mut().zip([start, end]) {
            let own = &mut column[lanes.clone()];
            is_clipped.select(measure.parameter(position), f32x8::from_slice(simd, own)).store_slice(own);
        }
    }
    let mut count = 0;
    while shown != 0 {
        let place = shown.trailing_zeros() as usize;
        batch.remains[count] = Remain { place: place as u32, range: [batch.ranges[0][place], batch.ranges[1][place]] };
        count += match shadows.plain[place] {
            0 => 1,
            _ => part(simd, place, blades, shadows, sliver, &mut batch.remains[count..]),
        };
        shown &= shown - 1;
    }
    batch.remaining = count;
}

/// Cuts the shadows of the plates that take no end from the first of `remains`, and counts the pieces.
///
/// A piece starts where the stretch does or where a shadow ends, and runs to the first start among the shadows that end
/// later. So all are found side by side, with no sorting.
#[inline(always)]
fn part<S: Simd>(
    simd: S,
    place: usize,
    blades: &Blades,
    shadows: &Shadows,
    sliver: f32,
    remains: &mut [Remain],
) -> usize {
    let plain = usize::from(shadows.plain[place]);
    let first = usize::from(shadows.ends[place]) - plain;
    let (start, end) = (blades.rests[place][0], -blades.rests[place][1]);
    // Those that meet the stretch, after one that ends at its start.
    let (mut from, mut to, mut met) = ([start; MAX_PLATES + 1 + LANES], [start; MAX_PLATES + 1 + LANES], 1);
    for done in (0..plain).step_by(LANES) {
        let lanes = first + done..first + done + LANES;
        let own = [f32x8::from_slice(simd, &shadows.from[lanes.clone()]), f32x8::from_slice(simd, &shadows.to[lanes])];
        let is_used = mask32x8::from_bitmask(simd, ((1 << (plain - done)) - 1) & 0xff);
        let meets = own[0].simd_lt(end) & own[1].simd_gt(start) & is_used;
        own[0].compress(meets).store_slice(&mut from[met..met + LANES]);
        own[1].compress(meets).store_slice(&mut to[met..met + LANES]);
        met += meets.to_bitmask().count_ones() as usize;
    }
    if met == 1 {
        return 1;
    }
    let (measure, mut count) = (blades.measure(simd, place), 0);
    for done in (0..met).step_by(LANES) {
        let (starts, mut ends) = (f32x8::from_slice(simd, &to[done..done + LANES]), f32x8::splat(simd, end));
        for (&from, &to) in from[1..met].iter().zip(&to[1..met]) {
            ends = starts.simd_lt(to).select(ends.min(from), ends);
        }
        let mut lanes = (ends - starts).simd_gt(sliver).to_bitmask() & ((1 << (met - done)) - 1);
        let (starts, ends) = (measure.parameter(starts).to_array(), measure.parameter(ends).to_array());
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % LANES;
            count += insert(remains, count, Remain { place: place as u32, range: [starts[lane], ends[lane]] });
            lanes &= lanes - 1;
        }
    }
    count
}

/// Puts a piece in order among the first so many, unless two shadows ended alike and it is there. Returns 1 if it did.
#[inline(always)]
fn insert(remains: &mut [Remain], count: usize, new: Remain) -> usize {
    if remains[..count].iter().any(|old| old.range == new.range) {
        return 0;
    }
    let mut at = count;
    while at > 0 && remains[at - 1].range[0] > new.range[0] {
        remains[at] = remains[at - 1];
        at -= 1;
    }
    remains[at] = new;
    1
}
