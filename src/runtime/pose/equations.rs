//! The normal equations of one step, and the weights that make it robust.
//!
//! The model turns about its own centre, shifts across the image, and moves along the line of sight to its centre by
//! a share of its distance. So the unknowns hardly depend on each other, whatever the model's size and place.

use glam::{Quat, Vec3};

use super::Placement;

/// Three turns, two shifts, the distance, and the bias of a border.
const UNKNOWNS: usize = 7;
const BIAS: usize = UNKNOWNS - 1;
/// In radians, and as a share of the distance. The points that a step rests on say nothing of views further off.
const LONGEST_STEP: f32 = 0.2;

/// Something that was seen, and says how the model should move.
pub(crate) trait Evidence {
    /// Adds its residuals, as they are with the model at a placement.
    fn add_to(&self, equations: &mut Equations, placement: &Placement);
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
pub(crate) fn step(placement: &mut Placement, evidence: &[&dyn Evidence], restraint: &Restraint) {
    let mut equations = Equations { rows: [[0.0; UNKNOWNS + 1]; UNKNOWNS], centre: placement.centre };
    for kind in evidence {
        kind.add_to(&mut equations, placement);
    }
    let [x, y, z, right, down, further, bias] = equations.solve(restraint, placement.bias);
    let turn = Quat::from_scaled_axis(Vec3::new(x, y, z).clamp_length_max(LONGEST_STEP));
    placement.rotation = (turn * placement.rotation).normalize();
    placement.centre = placement.centre * (1.0 + further.clamp(-LONGEST_STEP, LONGEST_STEP)) + Vec3::new(right, down, 0.0);
    placement.bias = (placement.bias + bias).clamp(-restraint.most_bias, restraint.most_bias);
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

/// Each row ends with its right-hand side.
pub(crate) struct Equations {
    rows: [[f32; UNKNOWNS + 1]; UNKNOWNS],
    centre: Vec3,
}

impl Equations {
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
        let turn = (position - self.centre).cross(slope);
        let row = [turn.x, turn.y, turn.z, slope.x, slope.y, slope.dot(self.centre), bias, wanted];
        for (sums, factor) in self.rows.iter_mut().zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * factor * value);
        }
    }

    /// By Gauss-Jordan elimination. The restraint keeps every pivot positive.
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
