//! Where the model is expected next, and what it costs a pose to be elsewhere.

use glam::{Quat, Vec3};

use crate::runtime::pose::{Placement, geman_mcclure};

/// The share of the last motion that is expected to go on.
const PERSISTENCE: f32 = 0.88;
/// The least that a prediction is taken to be off by: a turn in radians, and a shift in diagonals.
const LEAST_TURN: f32 = 0.041;
const LEAST_SHIFT: f32 = 0.094;
/// To that comes so many times what the last ones were off by.
const CAUTION: f32 = 6.7;
/// The most that it is taken to be off by.
const MOST_TURN: f32 = 0.47;
const MOST_SHIFT: f32 = 0.69;
/// What a frame in which the model is lost adds to that, for the turn and the shift, and for the distance.
const WANDERING: f32 = 0.22;
const RECEDING: f32 = 0.01;
/// The share of the usual error that the latest replaces.
const ADAPTING: f32 = 0.17;
/// A view that turns by so many radians a frame is a quarter still.
const STILL_PACE: f32 = 0.012;
/// The support that a pose pays at most for a turn, and for a move, that is not expected.
const TURN_COST: f32 = 0.56;
const MOVE_COST: f32 = 0.38;
/// A change of the distance by some share is as unexpected as a shift by so many times that in diagonals.
const RANGE_COST: f32 = 1.3;

#[derive(Clone, Copy)]
pub(super) struct Motion {
    pub last: Placement,
    /// In a frame, about the camera's axes.
    turn: Vec3,
    shift: Vec3,
    /// How far off the last predictions were, in radians and diagonals.
    turn_error: f32,
    shift_error: f32,
    /// The running mean of the radians by which the view has turned in a frame.
    pace: f32,
}

/// A pose that is expected, give or take.
#[derive(Clone, Copy)]
pub(super) struct Expectation {
    pub placement: Placement,
    pub turn: f32,
    pub shift: f32,
    /// In the logarithm of the distance.
    range: f32,
}

impl Motion {
    pub const BLANK: Self = Self { turn_error: 0.0, shift_error: 0.0, pace: 0.0, ..Self::at(Placement::BLANK) };

    /// Nothing is known yet of how it moves.
    pub const fn at(last: Placement) -> Self {
        Self { last, turn: Vec3::ZERO, shift: Vec3::ZERO, turn_error: 0.15, shift_error: 0.15, pace: 0.08 }
    }

    /// From 1 for a model that shows the same side all the time, down to 0.
    pub fn stillness(&self) -> f32 {
        geman_mcclure(self.pace, STILL_PACE)
    }

    pub fn expectation(&self) -> Expectation {
        let rotation = (Quat::from_scaled_axis(self.turn * PERSISTENCE) * self.last.rotation).normalize();
        let moved = self.last.centre + self.shift * PERSISTENCE;
        // The distance is the least sure of all, so less of its change goes on.
        let centre = moved * libm::sqrtf(self.last.centre.length() / moved.length());
        let shift = (LEAST_SHIFT + CAUTION * self.shift_error).min(MOST_SHIFT);
        Expectation {
            placement: Placement::new(rotation, centre),
            turn: (LEAST_TURN + CAUTION * self.turn_error).min(MOST_TURN),
            shift,
            range: shift / RANGE_COST,
        }
    }

    pub fn advance(&mut self, now: Placement) {
        let expected = self.expectation();
        let turn_error = expected.placement.angle_to(&now);
        let [across, along] = expected.distances_to(&now);
        let shift_error = libm::hypotf(across, RANGE_COST * along);
        if turn_error > 1.0 || shift_error > 1.0 {
            // The pose was found anew, and did not move here.
            *self = Self::at(now);
            return;
        }
        let turn = now.rotation * self.last.rotation.inverse();
        self.turn = if turn.w < 0.0 { -turn } else { turn }.to_scaled_axis();
        self.shift = now.centre - self.last.centre;
        self.turn_error += ADAPTING * (turn_error - self.turn_error);
        self.shift_error += ADAPTING * (shift_error - self.shift_error);
        self.pace += ADAPTING * (now.direction().distance(self.last.direction()) - self.pace);
        self.last = now;
    }
}

impl Expectation {
    /// For a model that was last seen so many frames ago.
    pub fn of_lost(placement: Placement, frames: u32) -> Self {
        let spread = MOST_TURN + WANDERING * frames as f32;
        Self { placement, turn: spread, shift: spread, range: MOST_SHIFT / RANGE_COST + RECEDING * frames as f32 }
    }

    /// Whether it is that of a lost model.
    pub fn is_vague(&self) -> bool {
        self.turn > MOST_TURN
    }

    /// Whether a placement is about where it is expected.
    pub fn is_met_by(&self, placement: &Placement) -> bool {
        self.placement.angle_to(placement) < 2.0 * self.turn && self.distances_to(placement)[0] < 2.0 * self.shift
    }

    /// Across the line of sight in diagonals, and along it as the logarithm of the distance.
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
        TURN_COST * surprise(self.placement.angle_to(placement) / self.turn)
            + MOVE_COST * surprise(libm::hypotf(across / self.shift, along / self.range))
    }
}
