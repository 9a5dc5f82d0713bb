//! The places within a patch from which it is sampled and probed.

use glam::DVec3;

use crate::model::Model;
use crate::runtime::lookup::refined::gate_bit;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::grid::{Grid, Tile};
use crate::support::sequence;

/// Gates divide a patch into so many parts a side.
pub(super) const GATES: u32 = 4;
/// Places on a patch's border lie this far inside, in radians, unequally so that none is on a diagonal.
const INSET: [f64; 2] = [1.1e-4, 1.7e-4];
/// A view this near to a coordinate plane counts as on it. Well below the inset.
const DEGENERATE: f64 = 3e-5;
/// Whole views are taken at least this close together, in degrees, so that few edges of a patch go unnoticed.
const SEARCH_SPACING: f64 = 3.8;

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// In the patch's unit square.
    pub at: [f64; 2],
    pub sight: Sight,
    /// Set on a coordinate plane, where any of several coincident edges may stand for the rest. Such a view says what
    /// must be covered, but its choice of edges is not trusted for the views around it.
    pub is_degenerate: bool,
}

impl Place {
    /// The parts of the patch within `reach` of it, counted in parts.
    pub fn gates(&self, reach: f64) -> u16 {
        let near = |axis: usize| {
            let place = self.at[axis] * f64::from(GATES);
            (0..GATES).filter(move |&part| place >= f64::from(part) - reach && place < f64::from(part + 1) + reach)
        };
        near(1).flat_map(|row| near(0).map(move |column| gate_bit(column, row))).sum()
    }

    /// The number of the cell that it is in.
    pub fn quarter(&self) -> usize {
        usize::from(self.at[0] >= 0.5) + 2 * usize::from(self.at[1] >= 0.5)
    }
}

/// How finely a store is made.
#[derive(Clone, Copy)]
pub(super) struct Detail {
    pub grid: Grid,
    /// Under a tight budget: the mean length of outline, as a share of the diagonal, that a byte must put right
    /// to be stored. Otherwise 0.
    pub price: f32,
}

pub(super) struct Site {
    pub grid: Grid,
    pub tile: Tile,
    /// About its width, in radians.
    pub angle: f64,
    /// See [`Detail::price`].
    pub price: f32,
    frame: Frame,
    distance: Option<f64>,
}

impl Site {
    pub fn new(model: &Model, distance: Option<f64>, Detail { grid, price }: Detail, tile: Tile) -> Self {
        Self {
            grid,
            tile,
            angle: std::f64::consts::FRAC_PI_2 / f64::from(grid.side << tile.depth),
            price,
            frame: model.frame,
            distance,
        }
    }

    pub fn direction(&self, at: [f64; 2]) -> DVec3 {
        self.grid.direction(self.tile, at)
    }

    pub fn place(&self, at: [f64; 2]) -> Place {
        let direction = self.direction(at);
        Place {
            at,
            sight: self.frame.sight(&Pose::along(direction), self.distance),
            is_degenerate: direction.abs().min_element() < DEGENERATE,
        }
    }

    /// The place a hair nearer to the middle, and within the patch.
    pub fn inset(&self, at: [f64; 2]) -> Place {
        self.place(
            [0, 1].map(|axis| at[axis].clamp(0.0, 1.0) + (INSET[axis] / self.angle).min(0.02).copysign(0.5 - at[axis])),
        )
    }

    pub fn centre_of(&self, quarter: usize) -> Place {
        self.place([quarter & 1, quarter >> 1].map(|half| 0.25 + 0.5 * half as f64))
    }

    /// Where the centres of the twelve cells round the patch are.
    pub fn ring() -> impl Iterator<Item = [f64; 2]> {
        square(4)
            .filter(|steps| steps.iter().any(|&step| step == 0 || step == 3))
            .map(|steps| steps.map(|step| f64::from(step) / 2.0 - 0.25))
    }

    /// The corners of the gates' parts, with each one's column and row; and the very spot too where it is degenerate.
    pub fn lattice(&self) -> impl Iterator<Item = ([u32; 2], Place)> {
        square(GATES + 1).flat_map(|steps| {
            let at = steps.map(|step| f64::from(step) / f64::from(GATES));
            let places = [Some(self.inset(at)), Some(self.place(at)).filter(|place| place.is_degenerate)];
            places.into_iter().flatten().map(move |place| (steps, place))
        })
    }

    /// Where whole views are needed besides the cells' own: all over a wide patch, and at a corner on an axis, where
    /// narrow gaps open between parts.
    pub fn searches(&self) -> Vec<Place> {
        let across = (self.angle.to_degrees() / SEARCH_SPACING).ceil() as u32;
        let spread = square(if across > 2 { across + 1 } else { 0 })
            .map(|steps| steps.map(|step| f64::from(step) / f64::from(across)));
        let on_axis =
            square(2).map(|steps| steps.map(f64::from)).filter(|&at| self.direction(at).abs().max_element() == 1.0);
        let beside = on_axis.flat_map(|[x, y]| {
            [[0.0, 0.0], [0.25, 0.0], [0.0, 0.25], [0.08, 0.08]].map(|[dx, dy]| [(x - dx).abs(), (y - dy).abs()])
        });
        spread.chain(beside).map(|at| self.inset(at)).collect()
    }

    /// For each axis of the patch, the end whose border lies on a coordinate plane, if any.
    pub fn planes(&self) -> [Option<f64>; 2] {
        let is_plane =
            |axis: usize, end: f64| self.place(if axis == 0 { [end, 0.37] } else { [0.37, end] }).is_degenerate;
        [0, 1].map(|axis| [0.0, 1.0].into_iter().find(|&end| is_plane(axis, end)))
    }

    /// An endless, even spread of places. Each patch and each `purpose` has its own.
    ///
    /// Every third is drawn towards a border that lies on a coordinate plane, where views change fastest.
    pub fn scatter(&self, purpose: usize) -> impl Iterator<Item = Place> {
        let Tile { face, x, y, .. } = self.tile;
        let planes = self.planes();
        let first = (face + 7 * x + 131 * y) as usize % 997 * 3 + purpose * 30_000;
        (first..).map(move |index| {
            let at = sequence::square(index);
            let drawn =
                |axis: usize| planes[axis].filter(|_| index % 3 == 2).map(|end| (end - at[axis].powi(3) * 0.5).abs());
            self.place([0, 1].map(|axis| drawn(axis).unwrap_or(at[axis]).min(0.999_999)))
        })
    }
}

/// The columns and rows of a square, to and fro so that each is next to the last.
fn square(side: u32) -> impl Iterator<Item = [u32; 2]> {
    (0..side)
        .flat_map(move |row| (0..side).map(move |column| [if row % 2 == 0 { column } else { side - 1 - column }, row]))
}
