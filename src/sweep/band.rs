//! The band of the view sphere that a store has answers for: the directions between two elevations.
//!
//! ```text
//!          .-─────-.
//!        ╱▒▒▒▒▒▒▒▒▒▒▒╲     the band
//!       │─────────────│
//!        ╲░░░░░░░░░░░╱     its opposite
//!          `-─────-´
//! ```
//!
//! A mirrored grid has tiles for only half of the sphere, and each also serves the opposite directions. So a tile is
//! needed if either it or its opposite meets the band.

use glam::DVec3;

use crate::runtime::view::grid::{Grid, Tile};
use crate::runtime::view::pose::sin_cos_degrees;

/// The band's sines are widened by this, so that a pose on the very limit is inside however it was rounded.
const SLACK: f64 = 1e-9;
/// A tile's sines are widened by this, because a lookup finds its tile in single precision.
const TILE_SLACK: f64 = 1e-4;

/// The part of the view sphere between two elevations.
#[derive(Clone, Copy)]
pub(super) struct Band {
    /// The sines of the least and the greatest elevation.
    pub sines: [f64; 2],
}

/// The direction of a band that stands for another direction.
pub(super) struct Nearest {
    pub direction: DVec3,
    /// Whether it is near the opposite of the direction that was asked for.
    pub is_opposite: bool,
}

impl Band {
    /// The elevations are in degrees.
    pub fn new([low, high]: [f64; 2]) -> Self {
        Self { sines: [sin_cos_degrees(low).0 - SLACK, sin_cos_degrees(high).0 + SLACK] }
    }

    pub fn holds(&self, direction: DVec3) -> bool {
        (self.sines[0]..=self.sines[1]).contains(&direction.z)
    }

    /// Whether any of a tile is in the band, and whether any of its opposite is.
    pub fn meets(&self, grid: &Grid, tile: Tile) -> [bool; 2] {
        // A tile is highest and lowest at a corner, the middle of a side, or its centre.
        let heights =
            (0..9).map(|index| grid.direction(tile, [f64::from(index % 3) / 2.0, f64::from(index / 3) / 2.0]).z);
        let low = heights.clone().fold(1.0, f64::min);
        let high = heights.fold(-1.0, f64::max);
        let overlaps = |low: f64, high: f64| low - TILE_SLACK <= self.sines[1] && high + TILE_SLACK >= self.sines[0];
        [overlaps(low, high), grid.mirrored && overlaps(-high, -low)]
    }

    pub fn needs(&self, grid: &Grid, tile: Tile) -> bool {
        self.meets(grid, tile) != [false; 2]
    }

    /// The root tiles that a store of this band needs.
    pub fn roots(&self, grid: &Grid) -> Vec<Tile> {
        (0..grid.roots()).map(|root| grid.root(root)).filter(|&tile| self.needs(grid, tile)).collect()
    }

    /// The quarters of a tile that a store of this band needs.
    pub fn children(&self, grid: &Grid, tile: Tile) -> Vec<Tile> {
        (0..4).map(|quarter| tile.child(quarter)).filter(|&child| self.needs(grid, child)).collect()
    }

    /// The direction of the band that is nearest to a unit vector or, if `mirrored`, to it or its opposite.
    pub fn nearest(&self, direction: DVec3, mirrored: bool) -> Nearest {
        let within = |direction: DVec3| if self.holds(direction) { direction } else { self.clamp(direction) };
        let own = within(direction);
        let opposite = within(-direction);
        let is_opposite = mirrored && !self.holds(direction) && opposite.dot(-direction) > own.dot(direction);
        Nearest { direction: if is_opposite { opposite } else { own }, is_opposite }
    }

    /// The nearest direction well inside the band.
    pub fn clamp(&self, direction: DVec3) -> DVec3 {
        let margin = (1e-6f64).min((self.sines[1] - self.sines[0]) / 2.0);
        let z = direction.z.max(self.sines[0] + margin).min(self.sines[1] - margin);
        (direction.truncate().normalize_or(glam::DVec2::X) * (1.0 - z * z).max(0.0).sqrt()).extend(z)
    }
}
