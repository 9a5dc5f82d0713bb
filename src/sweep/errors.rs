//! The errors that a patch states.

use super::site::{Sample, Site};
use crate::runtime::store::error_map::STEPS;

/// A thinned store maps its error on at least so many tiles across a face of the cube. That is about 6° and a thousand
/// probes.
const TILES_ACROSS: u32 = 16;
/// Keeps a probe on a patch's border within the patch, and lets it count for the tile that it nearly touches.
const HAIR: f64 = 0.003;

/// Each is that of the worst probe.
#[derive(Clone)]
pub(super) struct Errors {
    pub stored: f32,
    pub refined: f32,
    /// See [`error_map`](crate::runtime::store::error_map). Empty unless the store is thinned.
    pub map: Vec<u8>,
}

/// The tiles of the map along a side of a patch, a power of two.
fn side(site: &Site) -> u32 {
    if site.is_thinned() { TILES_ACROSS.div_ceil(site.grid.side).next_power_of_two() } else { 0 }
}

/// A probe for each corner of the map's tiles.
pub(super) fn lattice(site: &Site) -> impl Iterator<Item = Sample> {
    let (side, corners) = (side(site), side(site) + u32::from(site.is_thinned()));
    let place = move |corner: u32| (f64::from(corner) / f64::from(side)).clamp(HAIR, 1.0 - HAIR);
    (0..corners * corners).map(move |index| site.sample([index % corners, index / corners].map(place)))
}

impl Errors {
    pub fn new(site: &Site) -> Self {
        Self { stored: 0.0, refined: 0.0, map: vec![0; side(site).pow(2) as usize] }
    }

    /// Counts a probe's error for the patch, and for each tile that the probe touches.
    pub fn add_refined(&mut self, at: [f64; 2], error: f32) {
        self.refined = self.refined.max(error);
        let side = self.map.len().isqrt();
        let Some(depth) = side.checked_ilog2() else { return };
        let steps = (error * STEPS).ceil();
        self.refined = self.refined.max(steps / STEPS);
        let touched = |at: f64| [at - HAIR, at + HAIR].map(|at| ((at * side as f64) as usize).min(side - 1));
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
