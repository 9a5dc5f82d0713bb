//! The shadow of each plate of a batch on its own blade, as
//! [`Blade::shadow_or_nothing`](crate::runtime::view::blade::Blade::shadow_or_nothing) casts it.

use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::batch::{Batch, PLATES, STRETCHES};
use super::blades::{Blades, depth};
use super::lanes::{LANES, Vectors, columns, each_lane, vertex};
use crate::runtime::store::stream::{plate_width, span::MAX_PLATES};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::{PUSH, Sight};

/// The plates of any span are copied as so many, and those of the next overwrite the excess.
const COPIED: usize = MAX_PLATES + 1;

pub(super) struct Shadows {
    count: usize,
    /// The plates' numbers, as in the stream.
    numbers: [u8; 3 * (PLATES + COPIED)],
    /// The number in [`Blades::rests`] that each raises: four times its stretch, and 0 if it takes the start, 1 if it
    /// takes the end, and otherwise 2.
    slots: [u8; PLATES + 2 * COPIED],
    corners: [[u32; 4]; PLATES],
    /// Where each stretch's plates start.
    pub firsts: [u8; STRETCHES],
    pub from: [f32; PLATES + COPIED],
    pub to: [f32; PLATES + COPIED],
}

impl Shadows {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            count: 0,
            numbers: [0; _],
            slots: [0; _],
            corners: [[0; _]; _],
            firsts: [0; _],
            from: [0.0; _],
            to: [0.0; _],
        }
    }

    /// Lists the plates of a set of stretches.
    #[inline(always)]
    pub fn list(&mut self, store: &Store, batch: &Batch, set: u64) -> Result<(), StoreError> {
        match plate_width(store.plates.len()) {
            2 => self.list_of_width::<2>(store, batch, set),
            _ => self.list_of_width::<3>(store, batch, set),
        }
    }

    #[inline(always)]
    fn list_of_width<const WIDTH: usize>(
        &mut self,
        store: &Store,
        batch: &Batch,
        mut set: u64,
    ) -> Result<(), StoreError> {
        let mut count = 0u8;
        while set != 0 {
            let (place, first) = (set.trailing_zeros() as usize, usize::from(count));
            let [plates, starts, ends, _] = batch.heads[place].to_le_bytes();
            let (offset, numbers) =
                (batch.offsets[place] as usize, &mut self.numbers[WIDTH * first..][..WIDTH * COPIED]);
            match store.stream.get(offset..offset + WIDTH * COPIED) {
                Some(bytes) => numbers.copy_from_slice(bytes),
                None => copy_last(store.stream, offset, numbers),
            }
            let (slot, starts, ends) = (4 * place as u8, usize::from(starts & 15), usize::from(ends & 15));
            self.slots[first..][..16].fill(slot);
            self.slots[first + starts..][..16].fill(slot + 1);
            self.slots[first + starts + ends..][..COPIED].fill(slot + 2);
            self.firsts[place] = count;
            (count, set) = (count + plates, set & (set - 1));
        }
        self.count = count.into();
        let number = |bytes: &[u8; WIDTH]| bytes.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte));
        store.plates.get_all(self.numbers.as_chunks().0[..self.count].iter().map(number), &mut self.corners)
    }

    /// Casts them, and lets those that take a start or an end do so. Spare lanes hold some earlier plate, or vertex 0.
    #[inline(always)]
    pub fn cast<S: Simd>(
        &mut self,
        simd: S,
        store: &Store,
        batch: &Batch,
        blades: &mut Blades,
        sight: &Sight,
    ) -> Result<(), StoreError> {
        let (padded, push) = (store.padded_vertices(), PUSH * sight.tolerance);
        for first in (0..self.count.min(PLATES)).step_by(LANES) {
            let (slots, corners) = (&self.slots[first..first + LANES], &self.corners[first..first + LANES]);
            let places = each_lane!(lane => usize::from(slots[lane] / 4));
            let origin = Vectors::from_rows(simd, each_lane!(lane => batch.vertices[places[lane]][0]));
            let outward = Vectors::from_rows(simd, each_lane!(lane => blades.outward[places[lane]]));
            let along = Vectors::from_rows(simd, each_lane!(lane => blades.along[places[lane]]));
            let (mut offsets, mut alongs, mut points) = ([origin.0[0]; 4], [origin.0[0]; 4], [origin; 4]);
            for corner in 0..4 {
                let point =
                    Vectors::from_rows(simd, each_lane!(lane => vertex(padded, corners[lane][corner])?)).minus(origin);
                (offsets[corner], alongs[corner], points[corner]) =
                    (point.dot(outward) - push, point.dot(along), point);
            }
            let [from, to] = if sight.closeness == 0.0 {
                flat(simd, offsets, alongs)
            } else {
                let ([x, y, z, closeness], [a, b, c, d]) =
                    (columns(simd, each_lane!(lane => blades.toward[places[lane]])), points);
                let toward = Vectors([x, y, z]);
                near(simd, offsets, alongs, [a.dot(toward), b.dot(toward), c.dot(toward), d.dot(toward)], closeness)
            };
            from.store_slice(&mut self.from[first..first + LANES]);
            to.store_slice(&mut self.to[first..first + LANES]);
        }
        let rests = blades.rests.as_flattened_mut();
        for ((&slot, from), to) in self.slots[..self.count].iter().zip(&self.from).zip(&self.to) {
            let value = core::hint::select_unpredictable(slot & 1 == 0, to.to_bits(), (-from).to_bits());
            let (rest, value) = (&mut rests[usize::from(slot)], f32::from_bits(value));
            *rest = if value > *rest { value } else { *rest };
        }
        Ok(())
    }
}

/// From so near the end of the stream that there is less than is asked for.
#[cold]
fn copy_last(stream: &[u8], offset: usize, numbers: &mut [u8]) {
    numbers.iter_mut().zip(stream.iter().skip(offset)).for_each(|(number, byte)| *number = *byte);
}

#[inline(always)]
fn flat<S: Simd>(simd: S, offsets: [f32x8<S>; 4], alongs: [f32x8<S>; 4]) -> [f32x8<S>; 2] {
    let (mut from, mut to) = (f32x8::splat(simd, f32::INFINITY), f32x8::splat(simd, f32::NEG_INFINITY));
    for side in 0..4 {
        let (crosses, position) = (crosses(offsets, side), crossing(alongs, offsets, side));
        (from, to) = (crosses.select(from.min(position), from), crosses.select(to.max(position), to));
    }
    [from, to]
}

/// Between the first and the last side that crosses.
#[inline(always)]
fn near<S: Simd>(
    simd: S,
    offsets: [f32x8<S>; 4],
    alongs: [f32x8<S>; 4],
    heights: [f32x8<S>; 4],
    closeness: f32x8<S>,
) -> [f32x8<S>; 2] {
    let (mut from, mut to) = (f32x8::splat(simd, f32::INFINITY), f32x8::splat(simd, f32::NEG_INFINITY));
    let mut any = mask32x8::splat(simd, false);
    for side in 0..4 {
        let position = crossing(alongs, offsets, side) / depth(crossing(heights, offsets, side), closeness);
        let crosses = crosses(offsets, side);
        (from, to, any) = ((crosses & !any).select(position, from), crosses.select(position, to), any | crosses);
    }
    [any.select(from.min(to), from), any.select(from.max(to), to)]
}

/// Whether the side from a corner to the next passes through the blade.
#[inline(always)]
fn crosses<S: Simd>(offsets: [f32x8<S>; 4], side: usize) -> mask32x8<S> {
    offsets[side].simd_gt(0.0) ^ offsets[(side + 1) % 4].simd_gt(0.0)
}

/// A value of the corners, there.
#[inline(always)]
fn crossing<S: Simd>(values: [f32x8<S>; 4], offsets: [f32x8<S>; 4], side: usize) -> f32x8<S> {
    let next = (side + 1) % 4;
    (values[side] * offsets[next] - values[next] * offsets[side]) / (offsets[next] - offsets[side])
}
