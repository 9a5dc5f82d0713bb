//! The grid of the sparse points: a cube map like [`Grid`], whose tiles have 8 × 8 parts each.
//!
//! Vehicles are mostly seen from near a coordinate plane, and their outlines change fastest there. So the parts beside
//! those planes, which cross in the middle of each face, are about a third as wide as the rest:
//!
//! ```text
//!     |   |   |   |   |   |||||||   |   |   |   |   |
//!    −45°                    0°                    45°
//! ```

use core::ops::Range;

use glam::{DVec3, Vec3};

use super::grid::{Grid, Tile};

/// A tile has so many parts along a side.
pub(crate) const PARTS: u32 = 8;

/// For a line with the slope `u` on a face, `u / (|u| + BEND)` grows nearly in step with its angle. That is its turn.
const BEND: f32 = 3.0;
/// A place on a face runs from -1 to 1. It grows with the turn at one rate by the plane, and at another beyond.
const NEAR_RATE: f32 = 11.0;
const FAR_RATE: f32 = (1.0 - FAR_START) * (1.0 + BEND);
const FAR_START: f32 = 0.125;
/// Added to a number, it leaves that number, rounded, in the low bits.
const ROUNDER: f32 = 12_582_912.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PartGrid {
    /// The numbering of its tiles, though not their borders.
    pub tiles: Grid,
}

/// Where a direction falls.
pub(crate) struct PartAddress {
    pub tile: u32,
    /// `8 × row + column` within the tile.
    pub part: u32,
    /// Whether this is the address of the opposite direction.
    pub flipped: bool,
}

impl PartGrid {
    /// The column or row, among all parts of a face, of a line with a component along the face's axis and one across.
    /// `height` must be positive. Off the face the result is past the last, or wraps round below the first.
    #[inline(always)]
    pub fn part_at(&self, height: f32, across: f32) -> u32 {
        let half = (self.tiles.side * PARTS / 2) as f32;
        let turn = across.abs() / (across.abs() + BEND * height);
        let near = turn * (NEAR_RATE * half);
        let far = turn * (FAR_RATE * half) + FAR_START * half;
        let parts = (if near < far { near } else { far }).copysign(across);
        (parts + (half - 0.5) + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
    }

    /// As [`part_at`](Self::part_at), but the nearest on the face.
    #[inline(always)]
    fn nearest_part(&self, height: f32, across: f32) -> u32 {
        self.part_at(height, across).cast_signed().max(0).cast_unsigned().min(self.tiles.side * PARTS - 1)
    }

    /// The slope of the lines at a place that is given in tiles from the start of a face.
    #[inline(always)]
    pub fn slope_at(&self, tiles: f32) -> f32 {
        let place = tiles * (2.0 / self.tiles.side as f32) - 1.0;
        let turn = (place.abs() * (1.0 / NEAR_RATE)).max((place.abs() - FAR_START) * (1.0 / FAR_RATE));
        (BEND * turn / (1.0 - turn)).copysign(place)
    }

    #[inline]
    pub fn locate(&self, direction: Vec3) -> PartAddress {
        // Indexing instead of branching: for random poses no branch here could be predicted.
        let size = direction.abs();
        let axis = usize::from(size.y > size.x).max(2 * usize::from(size.z > size.x.max(size.y)));
        let cycle = [direction.x, direction.y, direction.z, direction.x, direction.y];
        let is_negative = cycle[axis] < 0.0;
        let flipped = is_negative & self.tiles.mirrored;
        let sign = if flipped { -1.0 } else { 1.0 };
        let column = self.nearest_part(cycle[axis].abs(), sign * cycle[axis + 1]);
        let row = self.nearest_part(cycle[axis].abs(), sign * cycle[axis + 2]);
        let face = axis as u32 + 3 * u32::from(is_negative & !flipped);
        PartAddress {
            tile: self.tile(face, column / PARTS, row / PARTS),
            part: row % PARTS * PARTS + column % PARTS,
            flipped,
        }
    }

    #[inline(always)]
    pub fn tile(&self, face: u32, column: u32, row: u32) -> u32 {
        (face * self.tiles.side + row) * self.tiles.side + column
    }

    /// The columns or rows of the tiles that hold a box of lines, as far as it is on the positive face of an axis.
    /// They count along the axis `across`.
    #[inline(always)]
    pub fn tiles_across(&self, middle: Vec3, reach: Vec3, axis: usize, across: usize) -> Range<u32> {
        let lowest = (middle[axis] - reach[axis]).max(1e-6);
        let highest = (middle[axis] + reach[axis]).max(1e-6);
        let low = middle[across] - reach[across];
        let high = middle[across] + reach[across];
        let first = self.nearest_part(if low < 0.0 { lowest } else { highest }, low);
        let last = self.nearest_part(if high < 0.0 { highest } else { lowest }, high);
        first / PARTS..last / PARTS + 1
    }

    /// The unit direction at a place in a tile's unit square.
    pub fn direction(&self, tile: Tile, [x, y]: [f64; 2]) -> DVec3 {
        let u = self.slope_at(tile.x as f32 + x as f32);
        let v = self.slope_at(tile.y as f32 + y as f32);
        tile.on_face(u.into(), v.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_holds_its_own_directions() {
        for (side, mirrored) in [(1, true), (4, true), (6, false)] {
            let grid = PartGrid { tiles: Grid { side, mirrored } };
            for number in 0..grid.tiles.roots() * PARTS * PARTS {
                let tile = number / (PARTS * PARTS);
                let part = number % (PARTS * PARTS);
                for [x, y] in [[0.01, 0.99], [0.99, 0.01]] {
                    let at = [f64::from(part % PARTS) + x, f64::from(part / PARTS) + y].map(|at| at / f64::from(PARTS));
                    let direction = grid.direction(grid.tiles.root(tile), at).as_vec3();
                    let address = grid.locate(direction);
                    assert_eq!((address.tile, address.part, address.flipped), (tile, part, false));
                    let opposite = grid.locate(-direction);
                    assert_eq!((opposite.tile == tile, opposite.flipped), (mirrored, mirrored));
                }
            }
        }
    }
}
