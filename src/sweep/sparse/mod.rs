//! Makes the sparse points of a store: fixed points of edges, each with a gate of the directions from which it is on
//! the outline. A tracker gets some 200 of them with no clipping at all.
//!
//! 1. This file builds a pilot tile on each face, and chooses from their error how fine the grid must be.
//! 2. [`outline`] holds the outline from one direction, in a form that says quickly whether a point is on it.
//! 3. [`tile`] chooses the points of each tile, which [`spacing`] keeps apart.
//! 4. [`order`] sorts them, so that a lookup can pass over runs of them.

mod order;
mod outline;
mod spacing;
mod tile;

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;
use rayon::prelude::*;

use super::band::{Band, Nearest};
use super::scene::Scene;
use crate::extract::Stretch;
use crate::extract::exact::ExactExtractor;
use crate::runtime::lookup::Mode;
use crate::runtime::lookup::sink::Piece;
use crate::runtime::store::Store;
use crate::runtime::store::geometry::StoredEdge;
use crate::runtime::store::sparse;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::grid::Grid;
use crate::runtime::view::part_grid::{PARTS, PartGrid};
use crate::support::progress::{Progress, Stage};
use crate::support::workers::Workers;
use outline::Outline;
use tile::{Chosen, PointChooser};

/// Where the outlines come from.
#[derive(Clone, Copy)]
pub(super) enum OutlineSource<'a> {
    /// The refined answers of a whole store.
    Refined(&'a Store<'a>),
    /// The model itself, where a budget leaves the store's own answers rough.
    Exact,
}

/// The side of the grid, by the greatest share of points that is wrong on the pilots. The share falls nearly as the
/// square of the side, and should end near 0.005.
const SIDES: [(f32, u32); 4] = [(0.003, 2), (0.0125, 3), (0.03, 4), (1.0, 6)];
/// The pilots are tiles of this grid, one on each face.
const PILOT_SIDE: u32 = 2;

/// Builds the addition that holds a store's sparse points.
pub(super) struct SparseBuilder<'a> {
    scene: &'a Scene<'a>,
    source: OutlineSource<'a>,
    band: Band,
    extractors: Workers<'a, ExactExtractor<'a>>,
    progress: &'a dyn Progress,
}

impl<'a> SparseBuilder<'a> {
    pub fn new(scene: &'a Scene<'a>, source: OutlineSource<'a>, progress: &'a dyn Progress) -> Self {
        let band = Band::new(scene.options.elevation);
        Self { scene, source, band, extractors: Workers::new(|| ExactExtractor::new(scene.model)), progress }
    }

    /// The bytes of the addition, on the grid that the model needs. If those would be more than `room`, it is on the
    /// finest that fits, or else on the coarsest.
    pub fn build(&self, room: usize) -> Vec<u8> {
        let grid = self.grid(PILOT_SIDE);
        let last_of_face = |face: u32| grid.tile(face, PILOT_SIDE - 1, PILOT_SIDE - 1);
        let faces = grid.tiles.roots() / PILOT_SIDE.pow(2);
        let pilots: Vec<Chosen> =
            (0..faces).into_par_iter().map(|face| self.choose(grid, last_of_face(face))).collect();
        let errors: Vec<f32> = pilots.iter().flat_map(|pilot| pilot.errors.iter().copied()).collect();
        // No pilot may meet a narrow band, whose tiles are few and can be fine.
        let error = if errors.is_empty() { SIDES[2].0 } else { errors.iter().sum::<f32>() / errors.len() as f32 };
        let mut side = SIDES.iter().find(|(most, _)| error <= *most).map_or(PILOT_SIDE, |&(_, side)| side);

        // The bytes grow at least in step with the side, so no grid is built that cannot fit.
        let pilot_bytes = pilots.iter().map(|pilot| pilot.points.len()).sum::<usize>() * sparse::POINT_BYTES;
        let least_bytes_per_side = (PILOT_SIDE as usize * pilot_bytes).max(1);
        side = side.min((room / least_bytes_per_side).clamp(1, 64) as u32);
        loop {
            let bytes = self.on_grid(self.grid(side));
            if bytes.len() <= room || side == 1 {
                return bytes;
            }
            side -= 1;
        }
    }

    fn grid(&self, side: u32) -> PartGrid {
        PartGrid { tiles: Grid { side, mirrored: self.scene.options.distance.is_none() } }
    }

    /// The bytes of the addition on one grid.
    fn on_grid(&self, grid: PartGrid) -> Vec<u8> {
        let stage = Stage::new(self.progress, "points", grid.tiles.roots() as usize);
        let of_tile = |root: u32| {
            let Chosen { mut points, errors } = self.choose(grid, root);
            order::sort(&mut points, &self.sight(grid.direction(grid.tiles.root(root), [0.5; 2])));
            stage.step();
            (points, errors.into_iter().fold(0.0, f32::max))
        };
        let tiles: Vec<_> = (0..grid.tiles.roots()).into_par_iter().with_max_len(1).map(of_tile).collect();
        sparse::write(grid, self.scene.model.half_size(), &tiles)
    }

    /// The points of one tile. It has none once the work has been cancelled.
    fn choose(&self, grid: PartGrid, root: u32) -> Chosen {
        let model = self.scene.model;
        let tile = grid.tiles.root(root);
        let mut pieces = Vec::new();
        let is_wanted = !self.progress.is_cancelled();
        let outline_at = |at| is_wanted.then(|| self.outline(grid, grid.direction(tile, at), &mut pieces)).flatten();
        PointChooser::run(model.level, model.frame.diagonal, outline_at)
    }

    fn sight(&self, direction: DVec3) -> Sight {
        self.scene.model.frame.sight(&Pose::along(direction), self.scene.options.distance)
    }

    /// The outline from a direction. `None` further than a part from the stored elevations. `pieces` is scratch space.
    fn outline(&self, grid: PartGrid, direction: DVec3, pieces: &mut Vec<Piece>) -> Option<Outline> {
        let model = self.scene.model;
        // A part that the band only touches is known by the nearest directions within it.
        let Nearest { direction: within, is_opposite } = self.band.nearest(direction, grid.tiles.mirrored);
        let direction_within = if is_opposite { -within } else { within };
        if direction_within.dot(direction) < libm::cos(FRAC_PI_2 / f64::from(grid.tiles.side * PARTS)) {
            return None;
        }
        pieces.clear();
        match self.source {
            OutlineSource::Refined(store) => {
                store.view(&Pose::along(within)).ok()?.stream(Mode::Refined, pieces).ok()?
            }
            OutlineSource::Exact => {
                let stretches =
                    self.extractors.with(|exact| exact.outline(&self.scene.contour_filter, &self.sight(within)));
                pieces.extend(stretches.into_iter().map(|Stretch { edge, range, reversed, kind }| {
                    Piece::new(StoredEdge::in_whole_model(edge), model.ends(edge), range, reversed, kind)
                }));
            }
        }
        if is_opposite {
            pieces.iter_mut().for_each(|piece| piece.range.reverse());
        }
        Some(Outline::new(self.sight(direction_within), model.level, pieces))
    }
}
