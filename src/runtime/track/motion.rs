//! Where the model is expected next, and what it costs a pose to be elsewhere.
//!
//! The prediction is of a constant velocity, a little damped. Its uncertainty follows the errors of the last
//! predictions, so a smooth motion is held tightly and a jerky one loosely. The cost is a prior that levels off: it
//! settles ties between poses that look alike, but cannot outvote a clearly better fit.

use glam::{Quat, Vec3};

use crate::runtime::pose::{Placement, geman_mcclure};

/// The share of the last motion that is expected to go on.
const PERSISTENCE: f32 = 0.88;
/// The least uncertainty of a predicted rotation, in radians.
const LEAST_TURN: f32 = 0.041;
/// The least uncertainty of a predicted position, in diagonals.
const LEAST_SHIFT: f32 = 0.094;
/// The uncertainty grows by this many times the recent error of the predictions.
const CAUTION: f32 = 6.7;
/// The greatest uncertainty of a rotation while the model is tracked, in radians.
const MOST_TURN: f32 = 0.47;
/// The same of a position, in diagonals.
const MOST_SHIFT: f32 = 0.69;
/// What each lost frame adds to the uncertainty of rotation and position, in radians and diagonals.
const WANDERING: f32 = 0.22;
/// What each lost frame adds to the uncertainty of the distance's logarithm.
const RECEDING: f32 = 0.01;
/// The share of each running mean that the latest frame replaces.
const ADAPTING: f32 = 0.17;
/// A view that turns by this many radians a frame has a stillness of a quarter.
const STILL_SPEED: f32 = 0.012;
/// The most support that a pose pays for an unexpected rotation.
const TURN_COST: f32 = 0.56;
/// The most support that it pays for an unexpected position.
const MOVE_COST: f32 = 0.38;
/// A change of the distance by some share is as unexpected as a shift by this many times that share in diagonals.
const RANGE_COST: f32 = 1.3;

/// The model's last pose and its velocity.
#[derive(Clone, Copy)]
pub(super) struct Motion {
    pub last: Placement,
    /// The last frame's rotation, as a vector in radians about the camera's axes.
    turn: Vec3,
    /// The last frame's change of position, in diagonals.
    shift: Vec3,
    /// The running mean of the predictions' errors in rotation, in radians.
    turn_error: f32,
    /// The same in position, in diagonals.
    shift_error: f32,
    /// The running mean of the radians by which the view has turned in a frame.
    speed: f32,
}

/// A predicted pose, with its uncertainty.
#[derive(Clone, Copy)]
pub(super) struct Prediction {
    pub placement: Placement,
    /// The uncertainty of the rotation, in radians.
    pub turn_spread: f32,
    /// The uncertainty across the line of sight, in diagonals.
    pub shift_spread: f32,
    /// The uncertainty of the distance's logarithm.
    range_spread: f32,
}

impl Motion {
    /// All zeros, for memory that is not in use yet.
    pub const BLANK: Self = Self { turn_error: 0.0, shift_error: 0.0, speed: 0.0, ..Self::at(Placement::BLANK) };

    /// A model at a pose, of whose motion nothing is known yet.
    pub const fn at(last: Placement) -> Self {
        Self { last, turn: Vec3::ZERO, shift: Vec3::ZERO, turn_error: 0.15, shift_error: 0.15, speed: 0.08 }
    }

    /// From 1 for a model that shows the same side all the time, down to 0.
    pub fn stillness(&self) -> f32 {
        geman_mcclure(self.speed, STILL_SPEED)
    }

    pub fn prediction(&self) -> Prediction {
        let rotation = (Quat::from_scaled_axis(self.turn * PERSISTENCE) * self.last.rotation).normalize();
        let moved = self.last.centre + self.shift * PERSISTENCE;
        // The distance is the least sure of all, so less of its change goes on.
        let centre = moved * libm::sqrtf(self.last.centre.length() / moved.length());
        let turn_spread = (LEAST_TURN + CAUTION * self.turn_error).min(MOST_TURN);
        let shift_spread = (LEAST_SHIFT + CAUTION * self.shift_error).min(MOST_SHIFT);
        let range_spread = shift_spread / RANGE_COST;
        Prediction { placement: Placement::new(rotation, centre), turn_spread, shift_spread, range_spread }
    }

    /// Takes the pose of the next frame.
    pub fn advance(&mut self, now: Placement) {
        let expected = self.prediction();
        let turn_error = expected.placement.angle_to(&now);
        let [across, along] = expected.distances_to(&now);
        let shift_error = libm::hypotf(across, RANGE_COST * along);
        if turn_error > 1.0 || shift_error > 1.0 {
            // The pose was found anew, and did not move here.
            *self = Self::at(now);
            return;
        }
        let turn = now.rotation * self.last.rotation.inverse();
        let short_way = if turn.w < 0.0 { -turn } else { turn };
        self.turn = short_way.to_scaled_axis();
        self.shift = now.centre - self.last.centre;
        self.turn_error += ADAPTING * (turn_error - self.turn_error);
        self.shift_error += ADAPTING * (shift_error - self.shift_error);
        self.speed += ADAPTING * (now.direction().distance(self.last.direction()) - self.speed);
        self.last = now;
    }
}

impl Prediction {
    /// The prediction for a model that was last seen at a placement, `frames` ago.
    pub fn of_lost(placement: Placement, frames: u32) -> Self {
        let spread = MOST_TURN + WANDERING * frames as f32;
        let range_spread = MOST_SHIFT / RANGE_COST + RECEDING * frames as f32;
        Self { placement, turn_spread: spread, shift_spread: spread, range_spread }
    }

    /// Whether this is the prediction for a lost model.
    pub fn is_vague(&self) -> bool {
        self.turn_spread > MOST_TURN
    }

    /// Whether a placement is about where it is expected.
    pub fn is_met_by(&self, placement: &Placement) -> bool {
        let [across, _] = self.distances_to(placement);
        self.placement.angle_to(placement) < 2.0 * self.turn_spread && across < 2.0 * self.shift_spread
    }

    /// How far another placement is: across the line of sight in diagonals, and along it as the logarithm of the
    /// distance.
    fn distances_to(&self, other: &Placement) -> [f32; 2] {
        let own = self.placement.centre;
        let ratio = own.length() / other.centre.length();
        [(other.centre * ratio).distance(own), libm::logf(ratio)]
    }

    /// The support that a placement pays for not being the one that is expected. It levels off, since a model that
    /// was lost may be anywhere.
    pub fn cost(&self, placement: &Placement) -> f32 {
        let surprise = |error: f32| error * error / (4.0 + error * error);
        let [across, along] = self.distances_to(placement);
        TURN_COST * surprise(self.placement.angle_to(placement) / self.turn_spread)
            + MOVE_COST * surprise(libm::hypotf(across / self.shift_spread, along / self.range_spread))
    }
}
