//! The errors that a patch states: the worst share of the outline that any of its probes found wrong.
//!
//! A thinned store has very wide patches, and one number says too little of each. So it also keeps a map of the error
//! over smaller tiles, measured by a probe at every corner of those.
//!
//! ```text
//!     •───•───•
//!     │ 2 │ 3 │     The tiles are in quadtree order. A probe counts for every tile that it touches.
//!     •───•───•
//!     │ 0 │ 1 │
//!     •───•───•
//! ```

use super::patch_geometry::{PatchGeometry, Sample};
use crate::runtime::store::error_map::STEPS;

/// A thinned store maps its error on at least so many tiles across a face of the cube. That is about 6° and a thousand
/// probes.
const TILES_ACROSS: u32 = 16;
/// A share of a patch's side. It keeps a probe on the border within the patch, and lets a probe count for the tiles
/// that it all but touches.
const MARGIN: f64 = 0.003;

/// Shares of the outline that were wrong at the worst probe.
#[derive(Clone)]
pub(super) struct Errors {
    /// The error of the nearest stored view.
    pub stored: f32,
    /// The error of the answer that is refined from the spans.
    pub refined: f32,
    /// See [`error_map`](crate::runtime::store::error_map). Empty unless the store is thinned.
    pub map: Vec<u8>,
}

/// The number of the map's tiles along a side of a patch: a power of two, or 0 if there is no map.
fn side(patch: &PatchGeometry) -> u32 {
    if patch.is_thinned() { TILES_ACROSS.div_ceil(patch.grid.side).next_power_of_two() } else { 0 }
}

/// A probe for each corner of the map's tiles.
pub(super) fn lattice(patch: &PatchGeometry) -> impl Iterator<Item = Sample> {
    let side = side(patch);
    let corners = if side > 0 { side + 1 } else { 0 };
    let place = move |corner: u32| (f64::from(corner) / f64::from(side)).clamp(MARGIN, 1.0 - MARGIN);
    (0..corners * corners).map(move |index| patch.sample([index % corners, index / corners].map(place)))
}

impl Errors {
    pub fn new(patch: &PatchGeometry) -> Self {
        Self { stored: 0.0, refined: 0.0, map: vec![0; side(patch).pow(2) as usize] }
    }

    /// Counts a probe's error for the patch, and for each tile that the probe touches.
    pub fn add_refined(&mut self, at: [f64; 2], error: f32) {
        self.refined = self.refined.max(error);
        let side = self.map.len().isqrt();
        let Some(depth) = side.checked_ilog2() else { return };
        let steps = (error * STEPS).ceil();
        self.refined = self.refined.max(steps / STEPS);
        let touched = |at: f64| [at - MARGIN, at + MARGIN].map(|at| ((at * side as f64) as usize).min(side - 1));
        for column in touched(at[0]) {
            for row in touched(at[1]) {
                let quarter = |bit: u32| (column >> bit & 1) + 2 * (row >> bit & 1);
                let tile = (0..depth).rev().fold(0, |tile, bit| 4 * tile + quarter(bit));
                self.map[tile] = self.map[tile].max(steps as u8);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_probe_counts_for_the_tiles_that_it_touches() {
        let mut errors = Errors { stored: 0.0, refined: 0.0, map: vec![0; 16] };
        errors.add_refined([0.5, 0.1], 0.1);
        errors.add_refined([0.3, 0.997], 1.0);
        assert_eq!(errors.map, [0, 26, 0, 0, 26, 0, 0, 0, 0, 0, 0, 255, 0, 0, 0, 0]);
        assert_eq!(errors.refined, 1.0);
    }
}
