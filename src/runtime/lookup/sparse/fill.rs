//! From the numbers of sparse points to their positions, normals and clearances.
//!
//! A point keeps its edge's direction and no normal, since the normal of an outline turns with the viewer. It is the cross
//! product of that direction and the point's own line of sight.

use super::select::FLIPPED;
use crate::runtime::store::StoreError;
use crate::runtime::store::sparse::{LANES, PackedPoint, SparseTable};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::lanes::square_root;
use crate::runtime::view::{Clearance, OrientedPoint};

/// Points are read so many at a time, ahead of the arithmetic. A microcontroller has little stack, and nothing to gain.
const BATCH: usize = if cfg!(target_os = "none") { LANES } else { 64 };

/// Writes as many of the hits as fit, and counts them. Hits come along a space-filling curve, so taking them at even
/// steps leaves them evenly spread. `clearances` is empty, or at least as long as `points`.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "a lane indexes several columns")]
pub(super) fn fill(
    frame: &Frame,
    table: &SparseTable,
    sight: &Sight,
    hits: &[u32],
    points: &mut [OrientedPoint],
    clearances: &mut [Clearance],
) -> Result<usize, StoreError> {
    debug_assert!(clearances.is_empty() || clearances.len() >= points.len());
    let count = points.len().min(hits.len());
    // In 65536ths of a hit.
    let Some(stride) = (hits.len() << 16).checked_div(count) else { return Ok(0) };
    let mut place = stride / 2;
    let mut columns = [[0; BATCH]; 3];
    for (batch, points) in points[..count].chunks_mut(BATCH).enumerate() {
        for lane in 0..points.len() {
            let hit = hits[place >> 16];
            let PackedPoint([first, second, third]) = table.point(hit & !FLIPPED)?;
            columns[0][lane] = first;
            columns[1][lane] = second;
            // That bit of the word is spare.
            columns[2][lane] = third & !FLIPPED | hit & FLIPPED;
            place += stride;
        }
        let words = |lane: usize| PackedPoint([columns[0][lane], columns[1][lane], columns[2][lane]]);
        let mut values = [[0.0; BATCH]; 6];
        for lane in 0..points.len().next_multiple_of(LANES).min(BATCH) {
            let [x, y, z, nx, ny, nz] = position_and_normal(words(lane), table, sight);
            values[0][lane] = x;
            values[1][lane] = y;
            values[2][lane] = z;
            values[3][lane] = nx;
            values[4][lane] = ny;
            values[5][lane] = nz;
        }
        for (lane, point) in points.iter_mut().enumerate() {
            let value = |column: usize| f64::from(values[column][lane]);
            let world = |axis: usize| frame.centre[axis] + value(axis) * frame.unit;
            *point = OrientedPoint { position: [world(0), world(1), world(2)], normal: [value(3), value(4), value(5)] };
        }
        let own = clearances.get_mut(batch * BATCH..batch * BATCH + points.len()).unwrap_or_default();
        for (lane, clearance) in own.iter_mut().enumerate() {
            let [inward, outward] = words(lane).clearance();
            *clearance = Clearance { inward: f64::from(inward) * frame.unit, outward: f64::from(outward) * frame.unit };
        }
    }
    Ok(count)
}

/// In the local frame. The normal is square to the edge and to the line of sight.
#[inline(always)]
fn position_and_normal(words: PackedPoint, table: &SparseTable, sight: &Sight) -> [f32; 6] {
    let steps = words.position();
    let position = |axis: usize| steps[axis] * table.step[axis];
    let line = |axis: usize| sight.toward[axis] - position(axis) * sight.closeness;
    let [dx, dy, dz] = words.direction();
    let x = dy * line(2) - dz * line(1);
    let y = dz * line(0) - dx * line(2);
    let z = dx * line(1) - dy * line(0);
    let scale = 1.0 / square_root(x * x + y * y + z * z + f32::MIN_POSITIVE);
    let scale = f32::from_bits(scale.to_bits() | words.0[2] & FLIPPED);
    [position(0), position(1), position(2), x * scale, y * scale, z * scale]
}
