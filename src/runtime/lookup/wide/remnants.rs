//! What the shadows leave of each portion of a batch.
//!
//! Most portions have only takers, and leave one remnant or none. Those are settled eight at a time. The few that have
//! other plates are then cut one by one, with their shadows in the lanes:
//!
//! ```text
//!     shadows          ██████   ████
//!                         ████
//!     candidates   ├───┤     ×├─┤   ├──────┤     One starts at the portion's start, and one at each shadow's end.
//! ```
//!
//! A candidate runs to the first start among the shadows that end later. One that starts inside another shadow (×) so ends
//! before it starts, and is dropped. No sorting is needed.

use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::batch::{Batch, PORTIONS, Remnant};
use super::blades::Blades;
use super::lanes::{LANES, columns, each_lane};
use super::shadows::Shadows;
use crate::runtime::store::spans::MAX_PLATES;

#[inline(always)]
pub(super) fn find<S: Simd>(simd: S, batch: &mut Batch, blades: &Blades, shadows: &Shadows, sliver: f32) {
    let mut shown = blades.contours;
    for first in (0..batch.count.min(PORTIONS)).step_by(LANES) {
        let lanes = first..first + LANES;
        let rests = &blades.rests[lanes.clone()];
        let [start, negated_end, ..] = columns(simd, each_lane!(lane => rests[lane]));
        let end = -negated_end;
        let is_whole = start.simd_eq(f32x8::from_slice(simd, &blades.wholes[0][lanes.clone()]))
            & end.simd_eq(f32x8::from_slice(simd, &blades.wholes[1][lanes.clone()]));
        let is_gone = !((end - start).simd_gt(sliver) | is_whole);
        shown &= !(is_gone.to_bitmask() << first & blades.clipped);
        let parametrisation = blades.parametrisations(simd, first);
        let is_clipped = mask32x8::from_bitmask(simd, blades.clipped >> first & 0xff);
        for (column, position) in batch.ranges.iter_mut().zip([start, end]) {
            let own = &mut column[lanes.clone()];
            is_clipped.select(parametrisation.parameter(position), f32x8::from_slice(simd, own)).store_slice(own);
        }
    }
    let mut count = 0;
    while shown != 0 {
        let place = shown.trailing_zeros() as usize;
        batch.remnants[count] =
            Remnant { place: place as u32, range: [batch.ranges[0][place], batch.ranges[1][place]] };
        count += match shadows.plain[place] {
            0 => 1,
            _ => cut_holes(simd, place, blades, shadows, sliver, &mut batch.remnants[count..]),
        };
        shown &= shown - 1;
    }
    batch.remnant_count = count;
}

/// Cuts the shadows of the plates that take no end from the first of `remnants`, and counts the pieces.
#[inline(always)]
fn cut_holes<S: Simd>(
    simd: S,
    place: usize,
    blades: &Blades,
    shadows: &Shadows,
    sliver: f32,
    remnants: &mut [Remnant],
) -> usize {
    let plain = usize::from(shadows.plain[place]);
    let first = usize::from(shadows.ends[place]) - plain;
    let start = blades.rests[place][0];
    let end = -blades.rests[place][1];
    // The shadows that meet the portion, after a dummy that ends at the portion's start.
    let mut from = [start; MAX_PLATES + 1 + LANES];
    let mut to = [start; MAX_PLATES + 1 + LANES];
    let mut met = 1;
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
    let parametrisation = blades.parametrisation(simd, place);
    let mut count = 0;
    for done in (0..met).step_by(LANES) {
        let starts = f32x8::from_slice(simd, &to[done..done + LANES]);
        let mut ends = f32x8::splat(simd, end);
        for (&from, &to) in from[1..met].iter().zip(&to[1..met]) {
            ends = starts.simd_lt(to).select(ends.min(from), ends);
        }
        let mut lanes = (ends - starts).simd_gt(sliver).to_bitmask() & ((1 << (met - done)) - 1);
        let starts = parametrisation.parameter(starts).to_array();
        let ends = parametrisation.parameter(ends).to_array();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % LANES;
            count += insert(remnants, count, Remnant { place: place as u32, range: [starts[lane], ends[lane]] });
            lanes &= lanes - 1;
        }
    }
    count
}

/// Puts a piece in order among the first so many, unless two shadows ended alike and it is there. Returns 1 if it did.
#[inline(always)]
fn insert(remnants: &mut [Remnant], count: usize, new: Remnant) -> usize {
    if remnants[..count].iter().any(|old| old.range == new.range) {
        return 0;
    }
    let mut at = count;
    while at > 0 && remnants[at - 1].range[0] > new.range[0] {
        remnants[at] = remnants[at - 1];
        at -= 1;
    }
    remnants[at] = new;
    1
}
