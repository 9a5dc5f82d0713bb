//! Which sparse points a view has.
//!
//! From far off all points share one line of sight, and so one bit of one tile's gates. A near eye sees each point
//! along a line of its own, through a few tiles:
//!
//! ```text
//!            ╱ tile A    ┌─────────┐
//!     eye ●──────────────│─ model ─│     A point counts in the tile that holds its own line of sight,
//!            ╲ tile B    └─────────┘     if its gate is open in that line's part.
//! ```
//!
//! Most runs of a tile lie outside the space that the eye sees through it. Their boxes tell, eight at a time.

use core::hint::select_unpredictable;

use glam::{Vec3, Vec4};

use crate::runtime::store::StoreError;
use crate::runtime::store::sparse::{LANES, Run, SparseTable};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::part_grid::{PARTS, PartGrid};

/// More than any view has been seen to have. One that has so many falls back on clipping.
const MOST_HITS: usize = 384;
/// Marks a hit whose tile holds the opposite of its line of sight.
pub(super) const FLIPPED: u32 = 1 << 31;
/// Widens the tests of whole faces, tiles and runs beyond any rounding.
const SLACK: f32 = 1e-5;
/// The parts across a face times the closeness, for an eye whose lines of sight are as good as parallel.
const FAR_OFF: f32 = 0.04;

/// For each set of four lanes, those lanes in order.
static MEMBERS: [[u32; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut index = 0;
    while index < 64 {
        let set: usize = index / 4;
        let lane = index % 4;
        if set >> lane & 1 != 0 {
            table[set][(set & ((1 << lane) - 1)).count_ones() as usize] = lane as u32;
        }
        index += 1;
    }
    table
};

/// The numbers of the points that passed.
pub(super) struct Hits {
    numbers: [u32; MOST_HITS + LANES],
    count: usize,
    /// The greatest error of the tiles that they come from.
    pub error: f32,
}

impl Hits {
    #[inline(always)]
    pub fn new() -> Self {
        Self { numbers: [0; _], count: 0, error: 0.0 }
    }

    pub fn as_slice(&self) -> &[u32] {
        &self.numbers[..self.count]
    }

    pub fn is_full(&self) -> bool {
        self.count == MOST_HITS
    }

    /// Adds a set of the points of a run, whose first has the number `first`. It has no branch.
    #[inline(always)]
    fn add(&mut self, first: u32, lanes: u32) {
        let mut count = self.count.min(MOST_HITS);
        for start in [0, 4] {
            let set = (lanes >> start & 15) as usize;
            let numbers = MEMBERS[set].map(|lane| first.wrapping_add(start + lane));
            self.numbers[count..count + 4].copy_from_slice(&numbers);
            count += set.count_ones() as usize;
        }
        self.count = count.min(MOST_HITS);
    }
}

/// The lanes whose word has its top bit set.
#[inline(always)]
fn top_bits(words: [u32; LANES]) -> u32 {
    let [a, b, c, d, e, f, g, h] = words;
    let signs = |a, b, c, d| {
        Vec4::new(f32::from_bits(a), f32::from_bits(b), f32::from_bits(c), f32::from_bits(d)).is_negative_bitmask()
    };
    signs(a, b, c, d) | signs(e, f, g, h) << 4
}

/// The number of the first point of a run.
#[inline(always)]
fn first_point(run: usize, flipped: bool) -> u32 {
    (run * LANES) as u32 | if flipped { FLIPPED } else { 0 }
}

/// The points for one direction.
#[inline(always)]
pub(super) fn along(table: &SparseTable, direction: Vec3, hits: &mut Hits) -> Result<(), StoreError> {
    let address = table.grid.locate(direction);
    let part = address.part;
    let tile = table.tile(address.tile)?;
    hits.error = tile.error;
    for (index, run) in tile.runs().enumerate() {
        let mut bits = [0; LANES];
        for (lane, bit) in bits.iter_mut().enumerate() {
            *bit = run.gate_half(part as usize / 32, lane) << (31 - part % 32);
        }
        hits.add(first_point(tile.first + index, address.flipped), top_bits(bits));
    }
    Ok(())
}

/// The points for an eye outside the bounding sphere. The table must be mirrored.
#[inline(always)]
pub(super) fn from_eye(table: &SparseTable, sight: &Sight, hits: &mut Hits) -> Result<(), StoreError> {
    debug_assert!(table.grid.tiles.mirrored);
    let reach = table.step * (32_768.0 * sight.closeness) + SLACK;
    // From so far off that no line is a twentieth of a part from the middle one, that serves for all.
    if sight.closeness * (table.grid.tiles.side * PARTS) as f32 <= FAR_OFF {
        return along(table, sight.toward, hits);
    }
    let least_sizes = sight.toward.abs() - reach;
    for (axis, flipped) in [(0, false), (1, false), (2, false), (0, true), (1, true), (2, true)] {
        let middle = if flipped { -sight.toward } else { sight.toward };
        // A face holds the lines whose largest component is its own.
        if middle[axis] + reach[axis] < least_sizes.max_element().max(0.0) {
            continue;
        }
        let slopes = table.step * if flipped { sight.closeness } else { -sight.closeness };
        let face = Face { flipped, middle, slopes };
        match axis {
            0 => face.select::<0, 1, 2>(table, reach, hits)?,
            1 => face.select::<1, 2, 0>(table, reach, hits)?,
            _ => face.select::<2, 0, 1>(table, reach, hits)?,
        }
    }
    Ok(())
}

/// A face of the cube of directions, and the lines of sight as it holds them: that to a point is
/// `middle + slopes × position`.
///
/// In its methods `H` is the face's own axis, and `U` and `V` are those along which its columns and rows count.
struct Face {
    flipped: bool,
    middle: Vec3,
    slopes: Vec3,
}

impl Face {
    #[inline(always)]
    fn select<const H: usize, const U: usize, const V: usize>(
        &self,
        table: &SparseTable,
        reach: Vec3,
        hits: &mut Hits,
    ) -> Result<(), StoreError> {
        let grid = table.grid;
        let columns = grid.tiles_across(self.middle, reach, H, U);
        let rows = grid.tiles_across(self.middle, reach, H, V);
        let borders = |tile: u32| [grid.slope_at(tile as f32), grid.slope_at(tile as f32 + 1.0)];
        for row in rows {
            let row_borders = borders(row);
            for column in columns.clone() {
                let column_borders = borders(column);
                let tile = table.tile(grid.tile(H as u32, column, row))?;
                let before = hits.count;
                // Sets of 64 runs, so that the loop over those that pass seldom ends.
                for start in (0..tile.len()).step_by(64) {
                    let mut met = 0;
                    for first in (start..tile.len().min(start + 64)).step_by(LANES) {
                        let lanes =
                            self.boxes_between::<H, U, V>(table, tile.first + first, column_borders, row_borders)?;
                        met |= u64::from(lanes) << (first - start);
                    }
                    met &= u64::MAX >> (start + 64).saturating_sub(tile.len());
                    while met != 0 {
                        let index = start + met.trailing_zeros() as usize;
                        let run = tile.run(index).ok_or(StoreError::Damaged)?;
                        let lanes = self.open_lanes::<H, U, V>(run, grid, [column, row]);
                        hits.add(first_point(tile.first + index, self.flipped), lanes);
                        met &= met - 1;
                    }
                }
                hits.error = select_unpredictable(hits.count > before, hits.error.max(tile.error), hits.error);
            }
        }
        Ok(())
    }

    /// Which of eight runs may have a point whose line of sight is between the borders of a column and of a row.
    #[inline(always)]
    fn boxes_between<const H: usize, const U: usize, const V: usize>(
        &self,
        table: &SparseTable,
        first: usize,
        columns: [f32; 2],
        rows: [f32; 2],
    ) -> Result<u32, StoreError> {
        let boxes = [table.boxes(first, 0)?, table.boxes(first, 1)?, table.boxes(first, 2)?];
        let mut outside = [0; LANES];
        for (lane, outside) in outside.iter_mut().enumerate() {
            let middle = |axis: usize| self.middle[axis] + self.slopes[axis] * boxes[axis][0][lane];
            let reach = |axis: usize| self.slopes[axis].abs() * boxes[axis][1][lane] + SLACK;
            // Each margin is negative if all of the box is past that border.
            let signs = |axis: usize, [low, high]: [f32; 2]| {
                let above = middle(axis) + reach(axis) - low * middle(H) + low.abs() * reach(H);
                let below = reach(axis) - middle(axis) + high * middle(H) + high.abs() * reach(H);
                above.to_bits() | below.to_bits()
            };
            *outside = signs(U, columns) | signs(V, rows);
        }
        Ok(top_bits(outside) ^ 0xff)
    }

    /// The points of a run whose lines of sight pass through an open part of a tile.
    #[inline(always)]
    fn open_lanes<const H: usize, const U: usize, const V: usize>(
        &self,
        run: Run,
        grid: PartGrid,
        tile: [u32; 2],
    ) -> u32 {
        let mut bits = [0; LANES];
        for (lane, bit) in bits.iter_mut().enumerate() {
            let position = run.point(lane).position();
            let line = |axis: usize| self.middle[axis] + self.slopes[axis] * position[axis];
            let height = line(H);
            let column = grid.part_at(height, line(U)).wrapping_sub(tile[0] * PARTS);
            let row = grid.part_at(height, line(V)).wrapping_sub(tile[1] * PARTS);
            let gate = select_unpredictable(row & 4 == 0, run.gate_half(0, lane), run.gate_half(1, lane));
            // The part's own bit goes to the top.
            let own = gate.wrapping_shl(!row.wrapping_mul(PARTS).wrapping_add(column));
            *bit = select_unpredictable((column | row) < PARTS, own, 0) & !height.to_bits();
        }
        top_bits(bits)
    }
}
