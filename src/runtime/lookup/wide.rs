//! The shadows of refinement, sixteen pairs of a blade and a plate at a time. Each lane does the arithmetic of
//! [`Blade::shadow_or_nothing`] in the same order, so the answers are the scalar path's to the bit.

use core::hint::select_unpredictable;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use glam::Vec4;

use super::refined::{BATCH, Open, taken};
use crate::runtime::store::stream::plate_width;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::{Blade, NEAREST_DEPTH};

const LANES: usize = 16;
/// Pairs are gathered so many at a time, so that their stores have landed before they are loaded as vectors.
const GATHERED: usize = 3 * LANES;

/// Four numbers for each pair.
type Rows = [[f32; 4]; GATHERED];

pub(super) struct Wide {
    level: Level,
    corners: [Rows; 4],
    /// A blade's origin and push, its outward axis and closeness, and its other two axes.
    blades: [Rows; 4],
    /// Each pair's blade, and whether its plate takes the end of that.
    owners: [(u8, bool); GATHERED],
    shadows: [[f32; GATHERED]; 2],
}

impl Wide {
    pub fn new(level: Level) -> Self {
        let rows = [[[0.0; 4]; GATHERED]; 4];
        Self { level, corners: rows, blades: rows, owners: [(0, false); GATHERED], shadows: [[0.0; GATHERED]; 2] }
    }

    /// Applies the plates that take each blade's start and end to its `rests`.
    #[inline(never)]
    pub fn trim(
        &mut self,
        store: &Store,
        batch: &[Open],
        blades: &[(usize, Blade)],
        rests: &mut [Vec4; BATCH],
    ) -> Result<(), StoreError> {
        let (width, floats, is_near) = (
            plate_width(store.plates.len()),
            store.vertices.as_flattened(),
            blades.iter().any(|(_, blade)| blade.closeness != 0.0),
        );
        // Those with any takers, so that one flat loop can go through all pairs with no branch on their counts.
        let (mut jobs, mut count, mut left) = ([(0u8, 0u8, 0u8, &[][..]); BATCH + 1], 0, 0);
        for (owner, (index, _)) in (0..).zip(blades) {
            let span = &batch[*index].span;
            let takers = (span.takers[0] + span.takers[1]).min((span.plates.len() / width) as u8);
            jobs[count % BATCH] = (owner, span.takers[0], takers, span.plates);
            (count, left) = (count + usize::from(takers > 0), left + usize::from(takers));
        }
        let (mut job, mut place) = (0, 0);
        while left > 0 {
            let pairs = left.min(GATHERED);
            for pair in 0..pairs {
                let (owner, starts, takers, plates) = jobs[job % BATCH];
                let plate = match plates[usize::from(place) * width..] {
                    [a, b, c, ..] if width == 3 => u32::from_le_bytes([a, b, c, 0]),
                    [a, b, ..] => u32::from_le_bytes([a, b, 0, 0]),
                    _ => return Err(StoreError::Damaged),
                };
                for (rows, vertex) in self.corners.iter_mut().zip(store.plates.get(plate)?) {
                    // With the next vertex's first number, which makes it one load.
                    rows[pair] = match floats.get(3 * vertex as usize..).and_then(<[_]>::first_chunk::<4>) {
                        Some(row) => row.map(f32::from),
                        None => store.vertex(vertex)?.extend(0.0).into(),
                    };
                }
                let blade = &blades[usize::from(owner)].1;
                self.blades[0][pair] = blade.origin.extend(blade.push).into();
                self.blades[1][pair] = blade.outward.extend(blade.closeness).into();
                self.blades[2][pair] = blade.along.extend(0.0).into();
                if is_near {
                    self.blades[3][pair] = blade.toward.extend(0.0).into();
                }
                self.owners[pair] = (owner, place >= starts);
                (job, place) = select_unpredictable(place + 1 == takers, (job + 1, 0), (job, place + 1));
            }
            dispatch!(self.level, simd => {
                for first in (0..pairs).step_by(LANES) {
                    self.cut(simd, first, is_near);
                }
            });
            for (pair, &(owner, takes_end)) in self.owners[..pairs].iter().enumerate() {
                let rest = &mut rests[usize::from(owner) % BATCH];
                *rest = taken(*rest, [self.shadows[0][pair], self.shadows[1][pair]], takes_end);
            }
            left -= pairs;
        }
        Ok(())
    }

    #[inline(always)]
    fn cut<S: Simd>(&mut self, simd: S, first: usize, is_near: bool) {
        let ([x, y, z, push], outward, along) = (
            columns(simd, &self.blades[0], first),
            columns(simd, &self.blades[1], first),
            columns(simd, &self.blades[2], first),
        );
        let mut corners = [[x; 3]; 4];
        for (corner, rows) in corners.iter_mut().zip(&self.corners) {
            let own = columns(simd, rows, first);
            *corner = [own[0] - x, own[1] - y, own[2] - z];
        }
        let (mut offsets, alongs) = (dots(&corners, outward), dots(&corners, along));
        for offset in &mut offsets {
            *offset -= push;
        }
        let (mut from, mut to) = (f32x16::splat(simd, f32::INFINITY), f32x16::splat(simd, f32::NEG_INFINITY));
        if is_near {
            let (heights, mut any) = (dots(&corners, columns(simd, &self.blades[3], first)), from.simd_lt(0.0));
            // The first and the last side that crosses.
            for side in 0..4 {
                let crosses = offsets[side].simd_gt(0.0) ^ offsets[(side + 1) % 4].simd_gt(0.0);
                let position = crossing(alongs, offsets, side)
                    / (-(crossing(heights, offsets, side) * outward[3]) + 1.0).max(NEAREST_DEPTH);
                (from, to, any) =
                    ((crosses & !any).select(position, from), crosses.select(position, to), any | crosses);
            }
            (from, to) = (any.select(from.min(to), from), any.select(from.max(to), to));
        } else {
            for side in 0..4 {
                let (crosses, position) = (
                    offsets[side].simd_gt(0.0) ^ offsets[(side + 1) % 4].simd_gt(0.0),
                    crossing(alongs, offsets, side),
                );
                (from, to) = (crosses.select(from.min(position), from), crosses.select(to.max(position), to));
            }
        }
        self.shadows[0][first..][..LANES].copy_from_slice(&from.to_array());
        self.shadows[1][first..][..LANES].copy_from_slice(&to.to_array());
    }
}

#[inline(always)]
fn columns<S: Simd>(simd: S, rows: &Rows, first: usize) -> [f32x16<S>; 4] {
    let flat = rows[first..][..LANES].as_flattened();
    let (a, b) = (f32x16::from_slice(simd, &flat[..16]), f32x16::from_slice(simd, &flat[16..32]));
    let (c, d) = (f32x16::from_slice(simd, &flat[32..48]), f32x16::from_slice(simd, &flat[48..]));
    let (even, odd) = ([a.unzip_low(b), c.unzip_low(d)], [a.unzip_high(b), c.unzip_high(d)]);
    [even[0].unzip_low(even[1]), odd[0].unzip_low(odd[1]), even[0].unzip_high(even[1]), odd[0].unzip_high(odd[1])]
}

#[inline(always)]
fn dots<S: Simd>(corners: &[[f32x16<S>; 3]; 4], axis: [f32x16<S>; 4]) -> [f32x16<S>; 4] {
    let mut all = axis;
    for (dot, [x, y, z]) in all.iter_mut().zip(corners) {
        *dot = *x * axis[0] + *y * axis[1] + *z * axis[2];
    }
    all
}

/// A value of the corners, where the side from one to the next passes through the blade.
#[inline(always)]
fn crossing<S: Simd>(values: [f32x16<S>; 4], offsets: [f32x16<S>; 4], side: usize) -> f32x16<S> {
    let next = (side + 1) % 4;
    (values[side] * offsets[next] - values[next] * offsets[side]) / (offsets[next] - offsets[side])
}
