//! How a real lens bends a pinhole's image, in OpenCV's two models. This is the only place that has their formulas.
//!
//! A point `(x, y, z)` of the camera's frame has the *ideal* place `(x / z, y / z)`. The lens moves that along its own
//! radius by a *gain*, and if it is not centred also a little aside:
//!
//! ```text
//! radial    gain = (1 + k1 r² + k2 r⁴ + k3 r⁶) / (1 + k4 r² + k5 r⁴ + k6 r⁶)      r is the ideal radius
//! fisheye   gain = θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸) / r                      θ = atan r
//! ```
//!
//! A polynomial that was fitted within the image folds back somewhere outside it, and would bring what lies far off to
//! the side into the picture. So each lens has a *reach*, the ideal radius of that fold, past which the gain is held.

use core::ops::{Add, Div, Mul, Sub};

/// The lens counts as folded where a step of the line of sight moves its image by less than this share of a pinhole's.
const LEAST_SLOPE: f64 = 0.02;
/// Newton's method is within rounding after about five.
const MOST_STEPS: usize = 30;

/// Answers are in double precision. Fits are in single, which is all that a microcontroller has.
pub(crate) trait Real:
    Copy + PartialOrd + From<f32> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The square of a miss that is only rounding.
    const NEGLIGIBLE: Self;
    fn root(self) -> Self;
    fn arc_tangent(self) -> Self;
}

impl Real for f32 {
    const NEGLIGIBLE: Self = 1e-12;
    fn root(self) -> Self {
        crate::runtime::view::lanes::square_root(self)
    }
    fn arc_tangent(self) -> Self {
        libm::atanf(self)
    }
}

impl Real for f64 {
    const NEGLIGIBLE: Self = 1e-28;
    fn root(self) -> Self {
        libm::sqrt(self)
    }
    fn arc_tangent(self) -> Self {
        libm::atan(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    Pinhole,
    Radial,
    Fisheye,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Distortion<T> {
    pub model: Model,
    /// In OpenCV's order: k1, k2, p1, p2, k3, k4, k5 and k6, or of a fisheye k1 to k4.
    pub terms: [T; 8],
    reach_squared: T,
}

/// Where the lens puts an ideal place.
pub(crate) struct Bent<T> {
    pub place: [T; 2],
    /// The derivatives of that: x by x, x by y, and y by y. That of y by x is the second again.
    pub stretch: [T; 3],
}

impl Distortion<f64> {
    pub const NONE: Self = Self { model: Model::Pinhole, terms: [0.0; 8], reach_squared: f64::INFINITY };

    pub fn new(model: Model, terms: [f64; 8]) -> Self {
        let mut distortion = Self { model, terms, ..Self::NONE };
        distortion.reach_squared = distortion.find_fold();
        distortion
    }

    /// The square of the first radius at which the image stops moving outward. It is sought a degree at a time.
    fn find_fold(&self) -> f64 {
        let square_at = |degrees: f64| {
            let radius = libm::tan(degrees.to_radians());
            radius * radius
        };
        let is_folded = |degrees: f64| {
            let square = square_at(degrees);
            let [gain, slope] = self.gain(square);
            let outward = (gain + 2.0 * square * slope) * (1.0 + square);
            !(gain > 0.0 && outward > LEAST_SLOPE && outward.is_finite())
        };
        // Rational terms often have a pole and a root side by side, which is a flaw but no fold.
        let stays_folded = |&degrees: &f64| is_folded(degrees) && is_folded(degrees + 1.0);
        let Some(first) = (1..89).map(f64::from).find(stays_folded) else { return f64::INFINITY };
        let mut sound = first - 1.0;
        for halving in 1..12 {
            let next = sound + 1.0 / f64::from(1 << halving);
            if !is_folded(next) {
                sound = next;
            }
        }
        square_at(sound)
    }

    pub fn single(&self) -> Distortion<f32> {
        let terms = self.terms.map(|term| term as f32);
        Distortion { model: self.model, terms, reach_squared: self.reach_squared as f32 }
    }
}

impl<T: Real> Distortion<T> {
    /// Whether an ideal place lies before the fold.
    pub fn reaches(&self, [x, y]: [T; 2]) -> bool {
        x * x + y * y <= self.reach_squared
    }

    /// The gain at the square of a radius, and its derivative over that square.
    fn gain(&self, square: T) -> [T; 2] {
        let [zero, one, two] = [0.0, 1.0, 2.0].map(T::from);
        match self.model {
            Model::Pinhole => [one, zero],
            Model::Radial => {
                let [k1, k2, _, _, k3, k4, k5, k6] = self.terms;
                let [above, above_slope] = polynomial([one, k1, k2, k3], square);
                let [below, below_slope] = polynomial([one, k4, k5, k6], square);
                let gain = above / below;
                [gain, (above_slope - gain * below_slope) / below]
            }
            // On the axis the formula is 0 / 0, and its series stands in.
            Model::Fisheye if square < T::from(1e-6) => {
                let slope = self.terms[0] - one / T::from(3.0);
                [one + slope * square, slope]
            }
            Model::Fisheye => {
                let [k1, k2, k3, k4, ..] = self.terms;
                let radius = square.root();
                let angle = radius.arc_tangent();
                let [factor, factor_slope] = polynomial([one, k1, k2, k3, k4], angle * angle);
                let gain = angle * factor / radius;
                let outward = (factor + two * angle * angle * factor_slope) / (one + square);
                [gain, (outward - gain) / (two * square)]
            }
        }
    }

    pub fn bend(&self, [x, y]: [T; 2]) -> Bent<T> {
        let [zero, two, six] = [0.0, 2.0, 6.0].map(T::from);
        let square = x * x + y * y;
        let [mut p1, mut p2] = if self.model == Model::Radial { [self.terms[2], self.terms[3]] } else { [zero; 2] };
        let [gain, slope] = if square <= self.reach_squared {
            self.gain(square)
        } else {
            // All then grows in step with the radius, from where it is at the fold.
            let share = (self.reach_squared / square).root();
            p1 = p1 * share;
            p2 = p2 * share;
            [self.gain(self.reach_squared)[0], zero]
        };
        Bent {
            place: [
                x * gain + two * p1 * x * y + p2 * (square + two * x * x),
                y * gain + two * p2 * x * y + p1 * (square + two * y * y),
            ],
            stretch: [
                gain + two * x * x * slope + two * p1 * y + six * p2 * x,
                two * (x * y * slope + p1 * x + p2 * y),
                gain + two * y * y * slope + two * p2 * x + six * p1 * y,
            ],
        }
    }

    /// The ideal place that the lens puts nearest to a goal, and the square of the miss. By Newton's method, with a step
    /// halved while it does not come closer.
    pub fn straighten(&self, goal: [T; 2]) -> ([T; 2], T) {
        let miss_of = |bent: &Bent<T>| {
            let [x, y] = [0, 1].map(|axis| goal[axis] - bent.place[axis]);
            x * x + y * y
        };
        let mut ideal = goal;
        let mut bent = self.bend(ideal);
        let mut share = T::from(1.0);
        for _ in 0..MOST_STEPS {
            if miss_of(&bent) <= T::NEGLIGIBLE {
                break;
            }
            let [xx, xy, yy] = bent.stretch;
            let [x, y] = [0, 1].map(|axis| (goal[axis] - bent.place[axis]) * share / (xx * yy - xy * xy));
            let next = [ideal[0] + yy * x - xy * y, ideal[1] + xx * y - xy * x];
            let next_bent = self.bend(next);
            if miss_of(&next_bent) < miss_of(&bent) {
                ideal = next;
                bent = next_bent;
                share = T::from(1.0);
            } else {
                share = share * T::from(0.5);
            }
        }
        (ideal, miss_of(&bent))
    }
}

/// The value and the derivative, by Horner's rule. The constant comes first.
fn polynomial<T: Real, const N: usize>(terms: [T; N], at: T) -> [T; 2] {
    terms.into_iter().rev().fold([T::from(0.0); 2], |[value, slope], term| [value * at + term, slope * at + value])
}
