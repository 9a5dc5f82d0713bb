//! Makes the sparse points of a store from its outlines. [`tile`] has the method.

mod order;
mod outline;
mod tile;

use glam::DVec3;
use rayon::prelude::*;

use super::band::Band;
use super::scene::Scene;
use crate::extract::Stretch;
use crate::extract::exact::Exact;
use crate::runtime::lookup::sink::Piece;
use crate::runtime::store::Store;
use crate::runtime::store::sparse;
use crate::runtime::view::Pose;
use crate::runtime::view::grid::{Grid, Tile};
use crate::runtime::view::part_grid::{PARTS, PartGrid};
use crate::support::progress::{Progress, Stage};
use crate::support::workers::Workers;
use outline::Outline;
use tile::Chooser;

/// Where the outlines come from.
#[derive(Clone, Copy)]
pub(super) enum Outlines<'a> {
    /// The refined answers of a whole store.
    Refined(&'a Store<'a>),
    /// The model itself, where a budget leaves the store's own answers rough.
    Exact,
}

/// The bytes of the addition, on a grid with so many tiles along a side of each face.
pub(super) fn build(scene: &Scene, outlines: Outlines, side: u32, progress: &dyn Progress) -> Vec<u8> {
    let Scene { model, options, .. } = *scene;
    let grid = PartGrid { tiles: Grid { side, mirrored: options.distance.is_none() } };
    let band = Band::new(options.elevation);
    let extractors = Workers::new(|| Exact::new(model));
    let sight = |direction: DVec3| model.frame.sight(&Pose::along(direction), options.distance);
    let outline = |direction: DVec3, pieces: &mut Vec<Piece>| {
        // A part that the band only touches is known by the nearest directions within it.
        let (within, is_opposite) = band.nearest(direction, grid.tiles.mirrored);
        let direction_within = if is_opposite { -within } else { within };
        if direction_within.angle_between(direction) > std::f64::consts::FRAC_PI_2 / f64::from(side * PARTS) {
            return None;
        }
        pieces.clear();
        match outlines {
            Outlines::Refined(store) => {
                store.view(&Pose::along(within)).ok()?.stream(Default::default(), pieces).ok()?
            }
            Outlines::Exact => {
                let stretches = extractors.with(|exact| exact.outline(&scene.sieve, &sight(within)));
                pieces.extend(stretches.into_iter().map(|Stretch { edge, range, reversed, kind }| {
                    Piece::new(edge, model.ends(edge), range, reversed, kind)
                }));
            }
        }
        if is_opposite {
            pieces.iter_mut().for_each(|piece| piece.range.reverse());
        }
        Some(Outline::new(sight(direction_within), model.level, pieces))
    };
    let stage = Stage::new(progress, "points", grid.tiles.roots() as usize);
    let of_tile = |tile: Tile| {
        let mut pieces = Vec::new();
        let is_wanted = !progress.is_cancelled();
        let outline_at = |at| is_wanted.then(|| outline(grid.direction(tile, at), &mut pieces)).flatten();
        let (mut points, error) = Chooser::run(model.level, model.frame.diagonal, outline_at);
        order::sort(&mut points, &sight(grid.direction(tile, [0.5; 2])));
        stage.step();
        (points, error)
    };
    let tiles: Vec<_> = (0..grid.tiles.roots()).into_par_iter().map(|root| of_tile(grid.tiles.root(root))).collect();
    sparse::write(grid, model.half_size(), &tiles)
}
