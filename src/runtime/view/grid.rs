//! The grid on the view sphere: a cube map whose faces are warped so that tiles have nearly equal angles.
//!
//! Face `f` looks along axis `f % 3`, negatively from 3 on. Every tile border is a great circle. With an even side
//! the coordinate planes, where tidy models have their degenerate views, are borders and never cross a tile.
//!
//! ```text
//!     ┌───┬───┬───┬───┐
//!     │12 │13 │14 │15 │     One face with a side of 4, and the numbers of its root tiles.
//!     ├───┼───┼───┼───┤     A root tile may be split into quarters, again and again.
//!     │ 8 │ 9 │10 │11 │
//!     ├───┼───┼───┼───┤     A direction's two slopes on its face, warped, give its column and row.
//!     │ 4 │ 5 │ 6 │ 7 │     The bits below those are its place in the tile, and each pair of
//!     ├───┼───┼───┼───┤     them picks a quarter. So finding a tile needs no search.
//!     │ 0 │ 1 │ 2 │ 3 │
//!     └───┴───┴───┴───┘
//! ```

use glam::DVec3;

/// Bits of position kept within a root tile.
pub(crate) const FRACTION_BITS: u32 = 16;
/// The most times that a root tile is split.
pub(crate) const MAX_DEPTH: u32 = 12;
/// `u (1 + WARP (1 - |u|))` is within 0.005 of `atan(u) 4/π`, and needs no trigonometry either way.
const WARP: f64 = 0.347;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    /// Root tiles along one side of a face.
    pub side: u32,
    /// Whether only the three positive faces exist, and a direction is looked up as its opposite.
    pub mirrored: bool,
}

/// Where a direction falls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Address {
    pub root: u32,
    /// The position within the tile, with the next bit to descend by on top.
    pub x: u32,
    pub y: u32,
    /// Whether this is the address of the opposite direction.
    pub flipped: bool,
}

impl Address {
    /// Moves into the quarter that holds the direction, and returns its number.
    #[inline]
    pub fn descend(&mut self) -> u32 {
        let quarter = (self.x >> 31) | (self.y >> 31) << 1;
        self.x <<= 1;
        self.y <<= 1;
        quarter
    }
}

/// A square of one face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tile {
    pub face: u32,
    pub depth: u32,
    /// The column and row among all of the face's tiles of this depth.
    pub x: u32,
    pub y: u32,
}

impl Tile {
    pub fn child(&self, quarter: u32) -> Self {
        debug_assert!(quarter < 4);
        Self { face: self.face, depth: self.depth + 1, x: self.x << 1 | quarter & 1, y: self.y << 1 | quarter >> 1 }
    }

    /// The unit direction with two slopes on its face.
    pub fn on_face(&self, u: f64, v: f64) -> DVec3 {
        let major = if self.face < 3 { 1.0 } else { -1.0 };
        match self.face % 3 {
            0 => DVec3::new(major, u, v),
            1 => DVec3::new(v, major, u),
            _ => DVec3::new(u, v, major),
        }
        .normalize()
    }
}

impl Grid {
    /// Keeps every tile coordinate within 32 bits.
    pub const MAX_SIDE: u32 = 1024;

    /// The number of root tiles.
    pub fn roots(&self) -> u32 {
        self.side * self.side * if self.mirrored { 3 } else { 6 }
    }

    /// The root tile that holds a direction, and the direction's place in it.
    #[inline]
    pub fn locate(&self, direction: DVec3) -> Address {
        // Indexing instead of branching: for random poses no branch here could be predicted.
        let size = direction.abs();
        let axis = usize::from(size.y > size.x).max(2 * usize::from(size.z > size.x.max(size.y)));
        let cycle = [direction.x, direction.y, direction.z, direction.x, direction.y].map(|value| value as f32);
        let negative = cycle[axis] < 0.0;
        let scale = 1.0 / if self.mirrored { cycle[axis] } else { cycle[axis].abs() };
        let steps = self.side << FRACTION_BITS;
        let [x, y] = [cycle[axis + 1] * scale, cycle[axis + 2] * scale].map(|u| step_at(u, steps));
        let face = axis as u32 + 3 * u32::from(negative & !self.mirrored);
        Address {
            root: (face * self.side + (y >> FRACTION_BITS)) * self.side + (x >> FRACTION_BITS),
            x: x << (32 - FRACTION_BITS),
            y: y << (32 - FRACTION_BITS),
            flipped: negative & self.mirrored,
        }
    }

    /// The column or row of the root tiles that holds a coordinate of a face, or is nearest to it.
    pub fn root_at(&self, coordinate: f32) -> u32 {
        step_at(coordinate.clamp(-1.0, 1.0), self.side)
    }

    /// The coordinate on a face, from -1 to 1, at which a column or row of the tiles of some depth starts.
    pub fn border(&self, depth: u32, index: u32) -> f32 {
        unwarped(f64::from(index) / f64::from(self.side << depth)) as f32
    }

    pub fn root(&self, root: u32) -> Tile {
        Tile { face: root / (self.side * self.side), depth: 0, x: root % self.side, y: root / self.side % self.side }
    }

    /// The unit direction at `[0, 1]²` within a tile. A little outside that square is fine too.
    pub fn direction(&self, tile: Tile, [x, y]: [f64; 2]) -> DVec3 {
        let across = f64::from(self.side << tile.depth);
        let [u, v] = [f64::from(tile.x) + x, f64::from(tile.y) + y].map(|position| unwarped(position / across));
        tile.on_face(u, v)
    }
}

/// Which of so many steps across a face holds a coordinate from -1 to 1.
#[inline(always)]
fn step_at(coordinate: f32, steps: u32) -> u32 {
    let warped = coordinate * (1.0 + WARP as f32 * (1.0 - coordinate.abs()));
    (((warped + 1.0) * 0.5 * steps as f32) as u32).min(steps - 1)
}

/// The coordinate at a share of the way across a face.
fn unwarped(share: f64) -> f64 {
    let warped = 2.0 * share - 1.0;
    let root = libm::sqrt(((1.0 + WARP) * (1.0 + WARP) - 4.0 * WARP * warped.abs()).max(0.0));
    2.0 * warped / (1.0 + WARP + root)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tile_holds_its_own_points() {
        for (side, mirrored) in [(1, false), (6, true), (16, false)] {
            let grid = Grid { side, mirrored };
            for root in 0..grid.roots() {
                for quarter in 0..4 {
                    for at in [[0.01, 0.99], [0.5, 0.5], [0.99, 0.01]] {
                        let direction = grid.direction(grid.root(root).child(quarter), at);
                        let mut address = grid.locate(direction);
                        assert_eq!((address.root, address.descend(), address.flipped), (root, quarter, false));
                        let opposite = grid.locate(-direction);
                        assert_eq!((opposite.root == root, opposite.flipped), (mirrored, mirrored));
                    }
                }
            }
        }
    }
}
