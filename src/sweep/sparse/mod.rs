//! Makes the sparse points of a store from its outlines. [`tile`] has the method.

mod order;
mod outline;
mod tile;

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;
use rayon::prelude::*;

use super::band::Band;
use super::scene::Scene;
use crate::extract::Stretch;
use crate::extract::exact::Exact;
use crate::runtime::lookup::Mode;
use crate::runtime::lookup::sink::Piece;
use crate::runtime::store::Store;
use crate::runtime::store::sparse;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::grid::Grid;
use crate::runtime::view::part_grid::{PARTS, PartGrid};
use crate::support::progress::{Progress, Stage};
use crate::support::workers::Workers;
use outline::Outline;
use tile::{Chooser, Chosen};

/// Where the outlines come from.
#[derive(Clone, Copy)]
pub(super) enum Outlines<'a> {
    /// The refined answers of a whole store.
    Refined(&'a Store<'a>),
    /// The model itself, where a budget leaves the store's own answers rough.
    Exact,
}

/// The side of the grid for each share of points that is wrong on the pilots. The share falls nearly as the square of the
/// side, and should end near 0.005.
const SIDES: [(f32, u32); 4] = [(0.003, 2), (0.0125, 3), (0.03, 4), (1.0, 6)];
/// The pilots are tiles of this grid, one on each face.
const PILOT_SIDE: u32 = 2;

pub(super) struct Maker<'a> {
    scene: &'a Scene<'a>,
    outlines: Outlines<'a>,
    band: Band,
    extractors: Workers<'a, Exact<'a>>,
    progress: &'a dyn Progress,
}

impl<'a> Maker<'a> {
    pub fn new(scene: &'a Scene<'a>, outlines: Outlines<'a>, progress: &'a dyn Progress) -> Self {
        let band = Band::new(scene.options.elevation);
        Self { scene, outlines, band, extractors: Workers::new(|| Exact::new(scene.model)), progress }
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
        let mut side = SIDES.iter().find(|(most, _)| error <= *most).map_or(PILOT_SIDE, |step| step.1);

        // The bytes grow at least in step with the side, so no grid is built that cannot fit.
        let pilot_bytes = pilots.iter().map(|pilot| pilot.points.len()).sum::<usize>() * sparse::POINT_BYTES;
        side = side.min((room / (PILOT_SIDE as usize * pilot_bytes).max(1)).clamp(1, 64) as u32);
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

    fn choose(&self, grid: PartGrid, root: u32) -> Chosen {
        let model = self.scene.model;
        let tile = grid.tiles.root(root);
        let mut pieces = Vec::new();
        let is_wanted = !self.progress.is_cancelled();
        let outline_at = |at| is_wanted.then(|| self.outline(grid, grid.direction(tile, at), &mut pieces)).flatten();
        Chooser::run(model.level, model.frame.diagonal, outline_at)
    }

    fn sight(&self, direction: DVec3) -> Sight {
        self.scene.model.frame.sight(&Pose::along(direction), self.scene.options.distance)
    }

    /// `None` further than a part from the stored elevations. `pieces` is scratch space.
    fn outline(&self, grid: PartGrid, direction: DVec3, pieces: &mut Vec<Piece>) -> Option<Outline> {
        let model = self.scene.model;
        // A part that the band only touches is known by the nearest directions within it.
        let (within, is_opposite) = self.band.nearest(direction, grid.tiles.mirrored);
        let direction_within = if is_opposite { -within } else { within };
        if direction_within.dot(direction) < libm::cos(FRAC_PI_2 / f64::from(grid.tiles.side * PARTS)) {
            return None;
        }
        pieces.clear();
        match self.outlines {
            Outlines::Refined(store) => store.view(&Pose::along(within)).ok()?.stream(Mode::Refined, pieces).ok()?,
            Outlines::Exact => {
                let stretches = self.extractors.with(|exact| exact.outline(&self.scene.sieve, &self.sight(within)));
                pieces.extend(stretches.into_iter().map(|Stretch { edge, range, reversed, kind }| {
                    Piece::new(edge, model.ends(edge), range, reversed, kind)
                }));
            }
        }
        if is_opposite {
            pieces.iter_mut().for_each(|piece| piece.range.reverse());
        }
        Some(Outline::new(self.sight(direction_within), model.level, pieces))
    }
}
