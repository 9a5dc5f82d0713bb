//! A patch as a unit square on its face of the cube: the gnomonic projection, in which every great circle is straight.
//!
//! ```text
//!            corner + steps[1] ┌──┬───┬───┬────┐
//!                              ├──┼───┼───┼────┤     The lines are the borders of a gate's sixteen parts.
//!                              ├──┼───┼───┼────┤     The grid's warp spaces them unevenly.
//!                              ├──┼───┼───┼────┤
//!                       corner └──┴───┴───┴────┘ corner + steps[0]
//! ```
//!
//! The direction at a point is linear in the point, though not of unit length. So is anything that asks only which
//! side of a plane the viewer is on, and such a question needs asking only at the corners of a convex region.

use glam::{Vec2, Vec3};

use crate::runtime::view::grid::{Grid, Tile};

/// A gate divides its patch into so many parts a side.
pub(super) const PARTS: usize = 4;
/// The corners of the unit square, in the order of a tile's quarters.
pub(super) const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
/// A direction within about so many radians of a coordinate plane lies on it.
const ON_PLANE: f64 = 3e-5;

/// A linear function of a point of the [`Chart`].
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

/// The directions of a patch, as the points of a unit square.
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

impl Chart {
    pub fn new(grid: &Grid, tile: Tile) -> Self {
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

    /// The direction at a point. It is not of unit length.
    #[inline(always)]
    pub fn direction(&self, at: Vec2) -> Vec3 {
        self.corner + self.steps[0] * at.x + self.steps[1] * at.y
    }

    /// The number of coordinate planes that the patch borders on. With two, it has an axis at a corner.
    pub fn plane_count(&self) -> usize {
        self.planes.iter().flatten().count()
    }

    /// The first corner of the part that holds a place of the tile. The centre of a cell is itself such a corner.
    pub fn part_corner(&self, at: [f64; 2]) -> Vec2 {
        Vec2::from([0, 1].map(|axis| self.borders[axis][(at[axis] * PARTS as f64) as usize]))
    }

    /// The least box that holds the open parts of a gate.
    pub fn bounds(&self, gate: u16) -> [Vec2; 2] {
        debug_assert!(gate != 0, "a closed gate has no bounds");
        let columns = (gate | gate >> 4 | gate >> 8 | gate >> 12) & 15;
        let [x, y] = &self.borders;
        [
            Vec2::new(x[columns.trailing_zeros() as usize], y[gate.trailing_zeros() as usize / PARTS]),
            Vec2::new(x[columns.ilog2() as usize + 1], y[gate.ilog2() as usize / PARTS + 1]),
        ]
    }
}
