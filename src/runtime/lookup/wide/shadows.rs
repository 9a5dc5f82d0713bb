//! The shadow of each plate of a batch on its own blade, as
//! [`Blade::shadow_or_nothing`](crate::runtime::view::blade::Blade::shadow_or_nothing) casts it.
//!
//! The plates whose gates are open are first gathered from all portions into one list, so that every lane has work.

use fearless_simd::{f32x8, mask32x8, prelude::*, u32x8};

use super::batch::{Batch, PLATES, PORTIONS};
use super::blades::{Blades, depth};
use super::corners::Corners;
use super::lanes::{LANES, Vectors, columns, each_lane};
use crate::runtime::store::spans::Tally;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::{PUSH, Sight};
use crate::runtime::view::gate::PlateGate;

/// An entry of the list has a plate's number in so many bits, and its slot above them.
const NUMBER_BITS: u32 = 24;

pub(super) struct Shadows<'s> {
    count: usize,
    /// The plates whose gates are open. A slot is the number in [`Blades::rests`] that its plate raises: four times
    /// its portion, and 0 if it takes the start, 1 if it takes the end, and otherwise 2.
    entries: [u32; PLATES + LANES],
    corners: Corners<'s, PLATES>,
    /// For each portion, where its entries end, and how many of the last of them take neither end.
    pub ends: [u8; PORTIONS],
    pub plain: [u8; PORTIONS],
    pub from: [f32; PLATES + LANES],
    pub to: [f32; PLATES + LANES],
}

impl<'s> Shadows<'s> {
    #[inline(always)]
    pub fn new(store: &Store<'s>) -> Self {
        Self {
            count: 0,
            entries: [0; _],
            corners: Corners::new(store),
            ends: [0; _],
            plain: [0; _],
            from: [0.0; _],
            to: [0.0; _],
        }
    }

    /// Lists the open plates of a batch, and asks memory for them and for its edges.
    #[inline(always)]
    pub fn list<S: Simd>(&mut self, simd: S, store: &Store, batch: &Batch) -> Result<(), StoreError> {
        let stream = *store.stream();
        let mut count = 0u8;
        self.plain = [0; _];
        batch.edges[..batch.count].iter().for_each(|edge| store.edge_rows().prefetch(edge.0));
        let mut set = 0;
        for (group, tallies) in batch.tallies.as_chunks().0.iter().enumerate() {
            set |= (u32x8::load_array(simd, *tallies) & 0xff).simd_ne(0).to_bitmask() << (LANES * group);
        }
        set &= u64::MAX.unbounded_shr((PORTIONS - batch.count) as u32);
        while set != 0 {
            let place = set.trailing_zeros() as usize;
            let tally = Tally(batch.tallies[place]);
            let [starts, ends] = tally.takers().map(u32::from);
            let mut plain = 0;
            let mut first = 0;
            loop {
                let (numbers, gates) = stream.eight_plates(batch.plates[place], tally, first as usize)?;
                let indices = u32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first;
                let shared =
                    u32x8::load_array(simd, each_lane!(lane => gates[lane].into())) & u32::from(batch.parts[place]);
                let is_closed = (shared & u32::from(PlateGate::COLUMNS)).simd_eq(0)
                    | (shared & u32::from(PlateGate::ROWS)).simd_eq(0);
                let is_open = indices.cast_signed().simd_lt(i32::from(tally.plates())) & !is_closed;
                // Each is 1 from an index on.
                let from_on = |index: u32| (!(indices - index)) >> 31;
                let slots = from_on(starts) + from_on(starts + ends) + 4 * place as u32;
                let entries = u32x8::load_array(simd, numbers) | slots << NUMBER_BITS;
                entries.compress(is_open).store_slice(&mut self.entries[usize::from(count)..][..LANES]);
                let open = is_open.to_bitmask();
                count += open.count_ones() as u8;
                plain += (open << first >> (starts + ends)).count_ones();
                first += LANES as u32;
                if first >= tally.plates().into() {
                    break;
                }
            }
            self.ends[place] = count;
            self.plain[place] = plain as u8;
            set &= set - 1;
        }
        self.count = count.into();
        self.entries[..self.count].iter().for_each(|entry| store.plate_rows().prefetch(entry % (1 << NUMBER_BITS)));
        Ok(())
    }

    /// Reads the corners of those that are listed.
    #[inline(always)]
    pub fn fetch(&mut self, store: &Store) -> Result<(), StoreError> {
        let numbers = self.entries[..self.count].iter().map(|entry| entry % (1 << NUMBER_BITS));
        self.corners.fetch(store.plate_rows(), numbers)
    }

    /// Casts them, and lets those that take a start or an end do so. Spare lanes hold some earlier plate, or vertex 0.
    #[inline(always)]
    pub fn cast<S: Simd>(&mut self, simd: S, batch: &Batch, blades: &mut Blades, sight: &Sight) {
        let push = PUSH * sight.tolerance;
        for group in 0..self.count.div_ceil(LANES).min(PLATES / LANES) {
            let first = group * LANES;
            let entries = &self.entries[first..first + LANES];
            let places = each_lane!(lane => (entries[lane] >> NUMBER_BITS) as usize / 4);
            let origin = Vectors::from_rows(simd, each_lane!(lane => batch.vertices[places[lane]][0]));
            let outward = Vectors::from_rows(simd, each_lane!(lane => blades.outward[places[lane]]));
            let along = Vectors::from_rows(simd, each_lane!(lane => blades.along[places[lane]]));
            // The first values of these three are only fillers.
            let mut points = [origin; 4];
            let mut offsets = [origin.0[0]; 4];
            let mut alongs = [origin.0[0]; 4];
            for corner in 0..4 {
                let vertex = Vectors::from_rows(simd, each_lane!(lane => self.corners.vertex(first + lane, corner)));
                points[corner] = vertex.minus(origin);
                offsets[corner] = points[corner].dot(outward) - push;
                alongs[corner] = points[corner].dot(along);
            }
            let [from, to] = if sight.closeness == 0.0 {
                orthographic(simd, offsets, alongs)
            } else {
                let [x, y, z, closeness] = columns(simd, each_lane!(lane => blades.toward[places[lane]]));
                let toward = Vectors([x, y, z]);
                let heights = each_lane!(corner => points[corner].dot(toward); 0 1 2 3);
                in_perspective(simd, offsets, alongs, heights, closeness)
            };
            from.store_slice(&mut self.from[first..first + LANES]);
            to.store_slice(&mut self.to[first..first + LANES]);
        }
        let rests = blades.rests.as_flattened_mut();
        for ((entry, from), to) in self.entries[..self.count].iter().zip(&self.from).zip(&self.to) {
            let slot = (entry >> NUMBER_BITS) as usize;
            let value = core::hint::select_unpredictable(slot & 1 == 0, to.to_bits(), (-from).to_bits());
            let value = f32::from_bits(value);
            let rest = &mut rests[slot];
            *rest = if value > *rest { value } else { *rest };
        }
    }
}

/// From the least to the greatest position at which a side crosses.
#[inline(always)]
fn orthographic<S: Simd>(simd: S, offsets: [f32x8<S>; 4], alongs: [f32x8<S>; 4]) -> [f32x8<S>; 2] {
    let mut from = f32x8::splat(simd, f32::INFINITY);
    let mut to = f32x8::splat(simd, f32::NEG_INFINITY);
    for side in 0..4 {
        let crosses = crosses(offsets, side);
        let position = crossing(alongs, offsets, side);
        from = crosses.select(from.min(position), from);
        to = crosses.select(to.max(position), to);
    }
    [from, to]
}

/// Between the first and the last side that crosses.
#[inline(always)]
fn in_perspective<S: Simd>(
    simd: S,
    offsets: [f32x8<S>; 4],
    alongs: [f32x8<S>; 4],
    heights: [f32x8<S>; 4],
    closeness: f32x8<S>,
) -> [f32x8<S>; 2] {
    let mut from = f32x8::splat(simd, f32::INFINITY);
    let mut to = f32x8::splat(simd, f32::NEG_INFINITY);
    let mut any = mask32x8::splat(simd, false);
    for side in 0..4 {
        let position = crossing(alongs, offsets, side) / depth(crossing(heights, offsets, side), closeness);
        let crosses = crosses(offsets, side);
        from = (crosses & !any).select(position, from);
        to = crosses.select(position, to);
        any |= crosses;
    }
    [any.select(from.min(to), from), any.select(from.max(to), to)]
}

/// Whether the side from a corner to the next passes through the blade.
#[inline(always)]
fn crosses<S: Simd>(offsets: [f32x8<S>; 4], side: usize) -> mask32x8<S> {
    offsets[side].simd_gt(0.0) ^ offsets[(side + 1) % 4].simd_gt(0.0)
}

/// A value that is known at the corners, at the point where a side passes through the blade.
#[inline(always)]
fn crossing<S: Simd>(values: [f32x8<S>; 4], offsets: [f32x8<S>; 4], side: usize) -> f32x8<S> {
    let next = (side + 1) % 4;
    (values[side] * offsets[next] - values[next] * offsets[side]) / (offsets[next] - offsets[side])
}
