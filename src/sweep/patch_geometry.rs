//! Where a patch lies on the view sphere, how it is viewed, and the directions within it.
//!
//! A direction of a patch has two kinds of coordinates. A *place* (`at: [f64; 2]`) is in the tile's unit square, where
//! cells and parts are evenly spaced and a lookup finds them. A *point* (`Vec2`) is in the patch's [`Chart`], where
//! great circles are straight and the spans are solved. They differ by the grid's warp.

use glam::DVec3;

use super::chart::{CORNERS, Chart, PARTS};
use crate::model::Model;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::gate::Part;
use crate::runtime::view::grid::{Grid, Tile};
use crate::support::sequence;

/// The share of a patch's side by which its inner corners lie within it.
const CORNER_INSET: f64 = 0.003;

/// How finely a store is made.
#[derive(Clone, Copy)]
pub(super) struct Detail {
    pub grid: Grid,
    /// Under a tight budget: the mean length of outline, as a share of the diagonal, that a byte must put right
    /// to be stored. Otherwise 0.
    pub price: f32,
}

/// A direction in a patch from which all of its edges are seen at once.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// Its place in the tile's unit square.
    pub at: [f64; 2],
    pub sight: Sight,
}

impl Sample {
    /// The part of the patch that it is in.
    pub fn part(&self) -> Part {
        let [column, row] = self.at.map(|at| (at * PARTS as f64) as u8);
        Part { column, row }
    }

    /// The number of the cell that it is in.
    pub fn quarter(&self) -> usize {
        usize::from(self.at[0] >= 0.5) + 2 * usize::from(self.at[1] >= 0.5)
    }
}

/// A patch as the sweep works on it: its tile, its chart, and the viewer's distance.
#[derive(Clone, Copy)]
pub(super) struct PatchGeometry {
    pub grid: Grid,
    pub tile: Tile,
    pub chart: Chart,
    /// The patch's rough width, in radians.
    pub angle: f32,
    /// See [`Detail::price`].
    pub price: f32,
    /// One over the viewer's distance in the local frame, or 0.
    pub closeness: f32,
    frame: Frame,
    distance: Option<f64>,
}

impl PatchGeometry {
    pub fn new(model: &Model, distance: Option<f64>, Detail { grid, price }: Detail, tile: Tile) -> Self {
        Self {
            grid,
            tile,
            chart: Chart::new(&grid, tile),
            angle: std::f32::consts::FRAC_PI_2 / (grid.side << tile.depth) as f32,
            price,
            closeness: distance.map_or(0.0, |distance| (model.frame.unit / distance) as f32),
            frame: model.frame,
            distance,
        }
    }

    /// Whether bytes have a price, so that the store will be [thinned](super::thin).
    pub fn is_thinned(&self) -> bool {
        self.price > 0.0
    }

    pub fn direction(&self, at: [f64; 2]) -> DVec3 {
        self.grid.direction(self.tile, at)
    }

    pub fn sample(&self, at: [f64; 2]) -> Sample {
        Sample { at, sight: self.frame.sight(&Pose::along(self.direction(at)), self.distance) }
    }

    /// The centre of one of the patch's four cells.
    pub fn centre_of(&self, quarter: usize) -> Sample {
        self.sample(CORNERS[quarter].map(|half| 0.25 + 0.5 * half))
    }

    /// Samples just within the patch's corners.
    pub fn inner_corners(&self) -> [Sample; 4] {
        CORNERS.map(|at| self.sample(at.map(|end| CORNER_INSET + (1.0 - 2.0 * CORNER_INSET) * end)))
    }

    pub fn corners(&self) -> [Sight; 4] {
        CORNERS.map(|at| self.sample(at).sight)
    }

    /// A seed for this patch alone, so that no two are sampled alike.
    pub fn seed(&self) -> u32 {
        let Tile { face, depth, x, y } = self.tile;
        [face, depth, x, y].into_iter().fold(0, sequence::mix)
    }

    /// An endless, even spread of samples. Every third is drawn towards a border that lies on a coordinate plane.
    pub fn scatter(&self) -> impl Iterator<Item = Sample> {
        (self.seed() as usize % 100_000 * 3..).map(|index| {
            let at = sequence::square(index);
            let drawn = |axis: usize| {
                let end = self.chart.planes[axis].filter(|_| index % 3 == 2)?;
                Some((f64::from(end) - at[axis].powi(3) * 0.5).abs())
            };
            self.sample([0, 1].map(|axis| drawn(axis).unwrap_or(at[axis]).min(0.999_999)))
        })
    }
}
