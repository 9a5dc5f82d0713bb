//! The normal equations of one step, and the weights that make it robust.
//!
//! The model turns about its own centre, shifts across the image, and moves along the line of sight to its centre by
//! a share of its distance. So the unknowns hardly depend on each other, whatever the model's size and place.

use glam::{Quat, Vec3};

use super::Placement;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec3s};

/// Three turns, two shifts, the distance, and the bias of a border.
pub(super) const UNKNOWNS: usize = 7;
pub(super) const BIAS: usize = UNKNOWNS - 1;
/// In radians, and as a share of the distance. The points that a step rests on say nothing of views further off.
pub(super) const LONGEST_STEP: f32 = 0.2;

/// Something that was seen, and says how the model should move.
pub(crate) trait Evidence {
    /// Adds its residuals, as they are with the model at a placement.
    fn add_to(&self, rows: &mut impl Rows, placement: &Placement);
}

/// Where evidence goes: into one set of equations for a rigid model, and one for each link of a jointed one.
pub(crate) trait Rows {
    fn of(&mut self, link: LinkId) -> &mut Equations;

    /// As [`Equations::add`], for many at once. `fill` writes each batch, and `links` says what its points lie on.
    fn add_batches<T>(
        &mut self,
        batches: &[T],
        links: impl Fn(&T) -> &[LinkId; LANES],
        fill: impl Fn(&T, &mut Residuals),
    ) {
        let mut own = Residuals::ZERO;
        for batch in batches {
            fill(batch, &mut own);
            for (lane, &link) in links(batch).iter().enumerate().filter(|(lane, _)| own.weights[*lane] > 0.0) {
                self.of(link).add(own.positions.get(lane), own.slopes.get(lane), own.wanted[lane], own.weights[lane]);
            }
        }
    }
}

impl Rows for Equations {
    #[inline(always)]
    fn of(&mut self, _: LinkId) -> &mut Equations {
        self
    }

    #[inline(always)]
    fn add_batches<T>(&mut self, batches: &[T], _: impl Fn(&T) -> &[LinkId; LANES], fill: impl Fn(&T, &mut Residuals)) {
        self.add_in_lanes(batches, fill);
    }
}

impl<A: Evidence, B: Evidence> Evidence for (&A, Option<&B>) {
    #[inline(always)]
    fn add_to(&self, rows: &mut impl Rows, placement: &Placement) {
        self.0.add_to(rows, placement);
        if let Some(other) = self.1 {
            other.add_to(rows, placement);
        }
    }
}

/// What holds a pose where the evidence says nothing, as of the turn of a round part.
#[derive(Clone, Copy)]
pub(crate) struct Restraint {
    /// The weight against a step in each turn, each shift and the distance.
    pub damping: [f32; BIAS],
    /// The weight that draws the bias to nothing, and the most pixels that it may be.
    pub bias_prior: f32,
    pub most_bias: f32,
}

/// Moves a placement by one step, towards what all the evidence says.
#[inline(always)]
pub(crate) fn step(placement: &mut Placement, evidence: &impl Evidence, restraint: &Restraint) {
    let mut equations = Equations::about(placement.centre);
    evidence.add_to(&mut equations, placement);
    placement.advance(equations.solve(restraint, placement.bias), restraint);
}

impl Placement {
    #[inline(always)]
    pub(super) fn advance(&mut self, [x, y, z, right, down, further, bias]: [f32; UNKNOWNS], restraint: &Restraint) {
        let turn = Quat::from_scaled_axis(Vec3::new(x, y, z).clamp_length_max(LONGEST_STEP));
        self.rotation = (turn * self.rotation).normalize();
        self.centre = self.centre * (1.0 + further.clamp(-LONGEST_STEP, LONGEST_STEP)) + Vec3::new(right, down, 0.0);
        self.bias = (self.bias + bias).clamp(-restraint.most_bias, restraint.most_bias);
    }
}

/// The weight of a residual, which is a half at `spread`.
#[inline(always)]
pub(crate) fn cauchy(residual: f32, spread: f32) -> f32 {
    1.0 / (1.0 + residual * residual / (spread * spread))
}

/// A weight that gives up on large residuals sooner: a quarter at `spread`.
#[inline(always)]
pub(crate) fn geman_mcclure(residual: f32, spread: f32) -> f32 {
    let weight = cauchy(residual, spread);
    weight * weight
}

/// A batch of what [`Equations::add`] takes. Every number is finite, also where the weight is 0.
pub(crate) struct Residuals {
    pub positions: Vec3s,
    pub slopes: Vec3s,
    pub wanted: Lanes,
    pub weights: Lanes,
}

impl Residuals {
    const ZERO: Self = Self { positions: Vec3s::ZERO, slopes: Vec3s::ZERO, wanted: [0.0; _], weights: [0.0; _] };
}

/// The upper half of the equations without the bias, as rows and columns. The last column is the right-hand side.
const TRIANGLE: [[usize; 2]; BIAS * (BIAS + 3) / 2] = {
    let mut places = [[0; 2]; BIAS * (BIAS + 3) / 2];
    let mut place = 1;
    while place < places.len() {
        let [row, column] = places[place - 1];
        places[place] = if column < BIAS { [row, column + 1] } else { [row + 1, row + 1] };
        place += 1;
    }
    places
};

/// Each row ends with its right-hand side.
pub(crate) struct Equations {
    rows: [[f32; UNKNOWNS + 1]; UNKNOWNS],
    centre: Vec3,
}

impl Equations {
    /// With no rows yet, for a model that turns about a centre.
    #[inline(always)]
    pub(super) fn about(centre: Vec3) -> Self {
        Self { rows: [[0.0; UNKNOWNS + 1]; UNKNOWNS], centre }
    }

    pub(super) fn is_empty(&self) -> bool {
        (0..UNKNOWNS).all(|unknown| self.rows[unknown][unknown] == 0.0)
    }

    /// The sum of the rows, each times a factor.
    pub(super) fn times(&self, factors: &[f32; UNKNOWNS]) -> [f32; UNKNOWNS + 1] {
        core::array::from_fn(|column| self.rows.iter().zip(factors).map(|(row, factor)| row[column] * factor).sum())
    }

    /// Something that changes by `slope · move`, as a point of the model moves, should change by `wanted`. The point
    /// is in the camera's frame.
    #[inline(always)]
    pub fn add(&mut self, position: Vec3, slope: Vec3, wanted: f32, weight: f32) {
        self.add_row(position, slope, 0.0, wanted, weight);
    }

    /// The same for a distance in pixels that the placement's bias adds to.
    #[inline(always)]
    pub fn add_biased(&mut self, position: Vec3, slope: Vec3, wanted: f32, weight: f32) {
        self.add_row(position, slope, 1.0, wanted, weight);
    }

    #[inline(always)]
    fn add_row(&mut self, position: Vec3, slope: Vec3, bias: f32, wanted: f32, weight: f32) {
        let [turn, shift] = self.derivatives(position, slope);
        let row = [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, bias, wanted];
        for (sums, factor) in self.rows.iter_mut().zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * factor * value);
        }
    }

    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "a lane indexes several columns")]
    fn add_in_lanes<T>(&mut self, batches: &[T], fill: impl Fn(&T, &mut Residuals)) {
        let mut sums = [[0.0; LANES / 2]; BIAS * (BIAS + 3) / 2];
        let mut residuals = Residuals::ZERO;
        let mut columns = [[0.0; LANES]; BIAS + 1];
        for batch in batches {
            fill(batch, &mut residuals);
            for lane in 0..LANES {
                let [turn, shift] = self.derivatives(residuals.positions.get(lane), residuals.slopes.get(lane));
                let row = [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, residuals.wanted[lane]];
                let root = lanes::square_root(residuals.weights[lane]);
                (0..=BIAS).for_each(|unknown| columns[unknown][lane] = row[unknown] * root);
            }
            for (sums, [first, second]) in sums.iter_mut().zip(TRIANGLE) {
                let first = &columns[first];
                let second = &columns[second];
                for (lane, sum) in sums.iter_mut().enumerate() {
                    *sum += first[lane] * second[lane] + first[lane + LANES / 2] * second[lane + LANES / 2];
                }
            }
        }
        for (sums, [first, second]) in sums.iter().zip(TRIANGLE) {
            let sum: f32 = sums.iter().sum();
            self.rows[first][if second == BIAS { UNKNOWNS } else { second }] += sum;
            if second != first && second != BIAS {
                self.rows[second][first] += sum;
            }
        }
    }

    /// Of a residual over the three turns, and over the two shifts and the distance.
    #[inline(always)]
    fn derivatives(&self, position: Vec3, slope: Vec3) -> [Vec3; 2] {
        [(position - self.centre).cross(slope), slope.with_z(slope.dot(self.centre))]
    }

    /// By Gauss-Jordan elimination. The restraint keeps every pivot positive.
    #[inline(always)]
    fn solve(mut self, restraint: &Restraint, bias: f32) -> [f32; UNKNOWNS] {
        for (unknown, damping) in restraint.damping.into_iter().enumerate() {
            self.rows[unknown][unknown] += damping + 1e-4 * self.rows[unknown][unknown];
        }
        self.rows[BIAS][BIAS] += restraint.bias_prior;
        self.rows[BIAS][UNKNOWNS] -= restraint.bias_prior * bias;
        for pivot in 0..UNKNOWNS {
            let unit = self.rows[pivot].map(|value| value / self.rows[pivot][pivot]);
            for row in &mut self.rows {
                let factor = row[pivot];
                row.iter_mut().zip(unit).for_each(|(value, unit)| *value -= factor * unit);
            }
            self.rows[pivot] = unit;
        }
        self.rows.map(|row| row[UNKNOWNS])
    }
}
