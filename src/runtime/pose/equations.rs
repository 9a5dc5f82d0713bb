//! The normal equations of one Gauss-Newton step, and their solution for a rigid model.
//!
//! A step has seven unknowns. With c the model's centre and p a point of the model, both in the camera's frame:
//!
//! ```text
//! p moves by   ω × (p − c)   +   (u, v, 0)   +   s c            and a mask's border moves out by b pixels
//!              a turn about      a shift across  a move along the line of sight,
//!              the centre        the image       as a share of the distance
//! ```
//!
//! These unknowns hardly depend on each other, whatever the model's size and position, so single precision is enough. A
//! residual r whose gradient over p is g has the Jacobian row J = [(p − c) × g, gₓ, gᵧ, g · c, 0 or 1]. The equations
//! are Σ w JᵀJ x = Σ w Jᵀr, with damping added to the diagonal.

use glam::{Quat, Vec3};

use super::placement::Placement;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec3s};

/// Three turns, two shifts, the distance and the bias, in that order.
pub(super) const UNKNOWNS: usize = 7;
/// The index of the bias, which is also the count of the unknowns of a pose.
pub(super) const BIAS: usize = UNKNOWNS - 1;
/// The longest step, in radians and as a share of the distance. The points that a step rests on say nothing of views
/// further off.
pub(super) const LONGEST_STEP: f32 = 0.2;

/// Something that was observed, and says how the model should move.
pub(crate) trait Evidence {
    /// Adds the residuals that the evidence has with the model at a placement.
    fn add_to(&self, equations: &mut impl Accumulator, placement: &Placement);
}

/// Where evidence goes: into one set of equations for a rigid model, or into one for each link of a jointed one.
pub(crate) trait Accumulator {
    /// The equations for points of a link.
    fn of(&mut self, link: LinkId) -> &mut NormalEquations;

    /// As [`NormalEquations::add`], for many points at once. `fill` writes each batch's residuals, and `links` says
    /// which link each of its points lies on.
    fn add_batches<T>(
        &mut self,
        batches: &[T],
        links: impl Fn(&T) -> &[LinkId; LANES],
        fill: impl Fn(&T, &mut ResidualBatch),
    ) {
        let mut own = ResidualBatch::ZERO;
        for batch in batches {
            fill(batch, &mut own);
            for (lane, &link) in links(batch).iter().enumerate().filter(|(lane, _)| own.weights[*lane] > 0.0) {
                self.of(link).add(
                    own.positions.get(lane),
                    own.gradients.get(lane),
                    own.residuals[lane],
                    own.weights[lane],
                );
            }
        }
    }
}

impl Accumulator for NormalEquations {
    #[inline(always)]
    fn of(&mut self, _: LinkId) -> &mut NormalEquations {
        self
    }

    #[inline(always)]
    fn add_batches<T>(
        &mut self,
        batches: &[T],
        _: impl Fn(&T) -> &[LinkId; LANES],
        fill: impl Fn(&T, &mut ResidualBatch),
    ) {
        self.add_in_lanes(batches, fill);
    }
}

/// Two kinds of evidence together, of which the second may be absent.
impl<A: Evidence, B: Evidence> Evidence for (&A, Option<&B>) {
    #[inline(always)]
    fn add_to(&self, equations: &mut impl Accumulator, placement: &Placement) {
        self.0.add_to(equations, placement);
        if let Some(other) = self.1 {
            other.add_to(equations, placement);
        }
    }
}

/// What holds a pose where the evidence says nothing, as it does of a round part's turn about its axis.
#[derive(Clone, Copy)]
pub(crate) struct Regularisation {
    /// The weight against a step in each turn, each shift and the distance. All are positive.
    pub damping: [f32; BIAS],
    /// The weight of the prior that the bias is 0. It is positive.
    pub bias_prior: f32,
    /// The greatest bias, in pixels.
    pub most_bias: f32,
}

/// Moves a placement by one step, towards what all the evidence says.
#[inline(always)]
pub(crate) fn step(placement: &mut Placement, evidence: &impl Evidence, regularisation: &Regularisation) {
    let mut equations = NormalEquations::about(placement.centre);
    evidence.add_to(&mut equations, placement);
    placement.advance(equations.solve(regularisation, placement.bias), regularisation);
}

impl Placement {
    /// Applies the solution of a step, shortened to [`LONGEST_STEP`].
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        [x, y, z, right, down, further, bias]: [f32; UNKNOWNS],
        regularisation: &Regularisation,
    ) {
        let turn = Quat::from_scaled_axis(Vec3::new(x, y, z).clamp_length_max(LONGEST_STEP));
        self.rotation = (turn * self.rotation).normalize();
        self.centre = self.centre * (1.0 + further.clamp(-LONGEST_STEP, LONGEST_STEP)) + Vec3::new(right, down, 0.0);
        self.bias = (self.bias + bias).clamp(-regularisation.most_bias, regularisation.most_bias);
    }
}

/// A batch of what [`NormalEquations::add`] takes. Every number is finite, also where the weight is 0.
pub(crate) struct ResidualBatch {
    pub positions: Vec3s,
    pub gradients: Vec3s,
    pub residuals: Lanes,
    pub weights: Lanes,
}

impl ResidualBatch {
    const ZERO: Self = Self { positions: Vec3s::ZERO, gradients: Vec3s::ZERO, residuals: [0.0; _], weights: [0.0; _] };
}

/// The row and the column of each entry in the upper triangle of the equations without the bias. The column [`BIAS`]
/// stands for the right-hand side.
const TRIANGLE: [[usize; 2]; BIAS * (BIAS + 3) / 2] = {
    let mut entries = [[0; 2]; BIAS * (BIAS + 3) / 2];
    let mut index = 1;
    while index < entries.len() {
        let [row, column] = entries[index - 1];
        entries[index] = if column < BIAS { [row, column + 1] } else { [row + 1, row + 1] };
        index += 1;
    }
    entries
};

/// The sums Σ w JᵀJ and Σ w Jᵀr over the residuals so far.
pub(crate) struct NormalEquations {
    /// Each row ends with its right-hand side.
    augmented: [[f32; UNKNOWNS + 1]; UNKNOWNS],
    /// The point that the model turns about, in the camera's frame.
    centre: Vec3,
}

impl NormalEquations {
    /// Equations with no residuals yet, for a model that turns about a centre.
    #[inline(always)]
    pub(super) fn about(centre: Vec3) -> Self {
        Self { augmented: [[0.0; UNKNOWNS + 1]; UNKNOWNS], centre }
    }

    pub(super) fn is_empty(&self) -> bool {
        (0..UNKNOWNS).all(|unknown| self.augmented[unknown][unknown] == 0.0)
    }

    /// The sum of the rows, each times its factor.
    pub(super) fn times(&self, factors: &[f32; UNKNOWNS]) -> [f32; UNKNOWNS + 1] {
        core::array::from_fn(|column| {
            self.augmented.iter().zip(factors).map(|(row, factor)| row[column] * factor).sum()
        })
    }

    /// Adds one residual. Some measure changes by `gradient · move` as a point of the model moves, and should change by
    /// `residual`. The point's position is in the camera's frame.
    #[inline(always)]
    pub fn add(&mut self, position: Vec3, gradient: Vec3, residual: f32, weight: f32) {
        self.add_row(position, gradient, 0.0, residual, weight);
    }

    /// As [`add`](Self::add), for a distance in pixels that the placement's bias adds to.
    #[inline(always)]
    pub fn add_biased(&mut self, position: Vec3, gradient: Vec3, residual: f32, weight: f32) {
        self.add_row(position, gradient, 1.0, residual, weight);
    }

    #[inline(always)]
    fn add_row(&mut self, position: Vec3, gradient: Vec3, bias: f32, residual: f32, weight: f32) {
        let [turn, shift] = self.derivatives(position, gradient);
        let row = [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, bias, residual];
        for (sums, factor) in self.augmented.iter_mut().zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * factor * value);
        }
    }

    /// Adds batches of residuals without a bias. Each sum is kept in lanes until the end, so that the loops become
    /// SIMD.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "a lane indexes several columns")]
    fn add_in_lanes<T>(&mut self, batches: &[T], fill: impl Fn(&T, &mut ResidualBatch)) {
        let mut sums = [[0.0; LANES / 2]; BIAS * (BIAS + 3) / 2];
        let mut residuals = ResidualBatch::ZERO;
        let mut columns = [[0.0; LANES]; BIAS + 1];
        for batch in batches {
            fill(batch, &mut residuals);
            for lane in 0..LANES {
                let [turn, shift] = self.derivatives(residuals.positions.get(lane), residuals.gradients.get(lane));
                let row = [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, residuals.residuals[lane]];
                // With the root of the weight in both factors, each product has the weight once.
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
            let column = if second == BIAS { UNKNOWNS } else { second };
            self.augmented[first][column] += sum;
            if second != first && second != BIAS {
                self.augmented[second][first] += sum;
            }
        }
    }

    /// A residual's derivatives over the three turns, and over the two shifts and the distance.
    #[inline(always)]
    fn derivatives(&self, position: Vec3, gradient: Vec3) -> [Vec3; 2] {
        [(position - self.centre).cross(gradient), gradient.with_z(gradient.dot(self.centre))]
    }

    /// The step, by Gauss-Jordan elimination. The regularisation keeps every pivot positive, so none is searched for.
    #[inline(always)]
    fn solve(mut self, regularisation: &Regularisation, bias: f32) -> [f32; UNKNOWNS] {
        for (unknown, damping) in regularisation.damping.into_iter().enumerate() {
            self.augmented[unknown][unknown] += damping + 1e-4 * self.augmented[unknown][unknown];
        }
        self.augmented[BIAS][BIAS] += regularisation.bias_prior;
        self.augmented[BIAS][UNKNOWNS] -= regularisation.bias_prior * bias;
        for pivot in 0..UNKNOWNS {
            let unit = self.augmented[pivot].map(|value| value / self.augmented[pivot][pivot]);
            for row in &mut self.augmented {
                let factor = row[pivot];
                row.iter_mut().zip(unit).for_each(|(value, unit)| *value -= factor * unit);
            }
            self.augmented[pivot] = unit;
        }
        self.augmented.map(|row| row[UNKNOWNS])
    }
}
