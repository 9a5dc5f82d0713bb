//! The order of a tile's points: along a Hilbert curve in the tile's image.
//!
//! Neighbours on the curve are neighbours in the image. So a run of eight has a small box, and every second or fifth
//! point is still an even spread.
//!
//! ```text
//!     ┌─┐ ┌─┐
//!     │ └─┘ │
//!     └─┐ ┌─┘
//!     ──┘ └──
//! ```

use glam::Vec2;

use crate::runtime::store::sparse::SparsePoint;
use crate::runtime::view::blade::Sight;
use crate::support::sort::SortByNumber;

/// The curve has 2 to this power squares along each side.
const BITS: u32 = 10;

/// Sorts points along the curve. `sight` is from the middle of the tile.
pub(super) fn sort(points: &mut [SparsePoint], sight: &Sight) {
    let places = || points.iter().map(|point| sight.project(point.position));
    let low = places().fold(Vec2::MAX, Vec2::min);
    let extent = (places().fold(Vec2::MIN, Vec2::max) - low).max_element();
    let scale = ((1 << BITS) - 1) as f32 / extent.max(f32::MIN_POSITIVE);
    points.sort_rising(|point| {
        let square = (sight.project(point.position) - low) * scale;
        along_curve(square.x as u32, square.y as u32)
    });
}

/// The number of a square along the curve.
fn along_curve(mut x: u32, mut y: u32) -> u32 {
    let mut number = 0;
    for bit in (0..BITS).rev() {
        let right = x >> bit & 1;
        let upper = y >> bit & 1;
        number = number << 2 | right << 1 | right ^ upper;
        // The curve enters the lower quarters turned over one diagonal or the other.
        match (right, upper) {
            (0, 0) => std::mem::swap(&mut x, &mut y),
            (1, 0) => {
                std::mem::swap(&mut x, &mut y);
                x = !x;
                y = !y;
            }
            _ => {}
        }
    }
    number
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_square_of_the_curve_is_beside_the_last() {
        let mut squares: Vec<[u32; 2]> = (0..1024).map(|index| [index % 32, index / 32]).collect();
        squares.sort_by_key(|&[x, y]| along_curve(x << 5, y << 5));
        assert!(squares.windows(2).all(|pair| pair[0][0].abs_diff(pair[1][0]) + pair[0][1].abs_diff(pair[1][1]) == 1));
    }
}
