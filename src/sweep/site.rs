//! Where a patch lies on the view sphere, and the directions within it.

use glam::{DVec3, Vec2, Vec3};

use crate::model::Model;
use crate::runtime::view::Pose;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::frame::Frame;
use crate::runtime::view::gate::Part;
use crate::runtime::view::grid::{Grid, Tile};
use crate::support::sequence;

/// A gate divides its patch into so many parts a side.
pub(super) const PARTS: usize = 4;
/// A direction this near to a coordinate plane lies on it.
const ON_PLANE: f64 = 3e-5;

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
    /// In the tile's unit square.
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

/// A function of a point of the [`Chart`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Linear {
    pub constant: f32,
    pub slopes: Vec2,
}

impl Linear {
    #[inline(always)]
    pub fn at(&self, point: Vec2) -> f32 {
        self.constant + self.slopes.dot(point)
    }
}

/// A patch as a unit square on its face of the cube, where every great circle is a straight line.
#[derive(Clone, Copy)]
pub(super) struct Chart {
    /// The direction at a point is `corner + x steps[0] + y steps[1]`.
    pub corner: Vec3,
    pub steps: [Vec3; 2],
    /// The length of that vector is at least `norm`, and at most `bulge` more.
    pub norm: Linear,
    pub bulge: f32,
    /// For each axis, the borders of the gate's parts. The grid's warp makes them uneven.
    pub borders: [[f32; PARTS + 1]; 2],
    /// For each axis, the end that lies on a coordinate plane, if any. Views of tidy models change fastest there.
    pub planes: [Option<f32>; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub grid: Grid,
    pub tile: Tile,
    pub chart: Chart,
    /// About its width, in radians.
    pub angle: f32,
    /// See [`Detail::price`].
    pub price: f32,
    /// One over the viewer's distance in the local frame, or 0.
    pub closeness: f32,
    frame: Frame,
    distance: Option<f64>,
}

impl Chart {
    fn new(grid: &Grid, tile: Tile) -> Self {
        let on_face = |at: [f64; 2]| {
            let direction = grid.direction(tile, at);
            direction / direction[tile.face as usize % 3].abs()
        };
        let along = |axis: usize, at: f64, other: f64| on_face(if axis == 0 { [at, other] } else { [other, at] });
        let corner = on_face([0.0; 2]);
        let steps = [0, 1].map(|axis| along(axis, 1.0, 0.0) - corner);
        let border = |axis: usize, part: usize| {
            (along(axis, part as f64 / PARTS as f64, 0.0).distance(corner) / steps[axis].length()) as f32
        };
        // Off the middle, where the other axis may have a plane of its own.
        let is_plane = |axis: usize, end: f64| along(axis, end, 0.37).abs().min_element() < ON_PLANE;
        let middle = (corner + (steps[0] + steps[1]) / 2.0).normalize();
        let excess = |[x, y]: [f64; 2]| {
            let direction = corner + steps[0] * x + steps[1] * y;
            direction.length() - direction.dot(middle)
        };
        Self {
            corner: corner.as_vec3(),
            steps: steps.map(|step| step.as_vec3()),
            norm: Linear {
                constant: corner.dot(middle) as f32,
                slopes: steps.map(|step| step.dot(middle) as f32).into(),
            },
            bulge: CORNERS.map(excess).into_iter().fold(0.0, f64::max) as f32,
            borders: [0, 1].map(|axis| std::array::from_fn(|part| border(axis, part))),
            planes: [0, 1].map(|axis| [0.0, 1.0].into_iter().find(|&end| is_plane(axis, end.into()))),
        }
    }

    /// The point of the centre of a cell, which is where four parts meet.
    pub fn place_of(&self, centre: Sample) -> Vec2 {
        Vec2::from([0, 1].map(|axis| self.borders[axis][(centre.at[axis] * PARTS as f64) as usize]))
    }

    /// The least box that holds the open parts of a gate.
    pub fn bounds(&self, gate: u16) -> [Vec2; 2] {
        let (columns, rows) = ((gate | gate >> 4 | gate >> 8 | gate >> 12) & 15, gate);
        let [x, y] = &self.borders;
        [
            Vec2::new(x[columns.trailing_zeros() as usize], y[rows.trailing_zeros() as usize / PARTS]),
            Vec2::new(x[columns.ilog2() as usize + 1], y[rows.ilog2() as usize / PARTS + 1]),
        ]
    }
}

const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];

impl Site {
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

    pub fn is_thinned(&self) -> bool {
        self.price > 0.0
    }

    pub fn direction(&self, at: [f64; 2]) -> DVec3 {
        self.grid.direction(self.tile, at)
    }

    pub fn sample(&self, at: [f64; 2]) -> Sample {
        Sample { at, sight: self.frame.sight(&Pose::along(self.direction(at)), self.distance) }
    }

    pub fn centre_of(&self, quarter: usize) -> Sample {
        self.sample(CORNERS[quarter].map(|half| 0.25 + 0.5 * half))
    }

    /// A hair within its corners.
    pub fn inner_corners(&self) -> [Sample; 4] {
        CORNERS.map(|at| self.sample(at.map(|end| 0.003 + 0.994 * end)))
    }

    pub fn corners(&self) -> [Sight; 4] {
        CORNERS.map(|at| self.sample(at).sight)
    }

    /// A number of its own, so that no two patches are sampled alike.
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
