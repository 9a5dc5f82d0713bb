//! The robust fit of a superquadric, from many starts.

use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3};
use rayon::prelude::*;

use super::sample::{Sample, frame_along};
use super::solver::{median, minimise, softened};
use crate::model::import::shape::{Form, Superquadric, Varying};
use crate::support::sort::SortByNumber;

/// What the area of its box costs, beside each point's loss. A scan of one side says nothing of the other, and of the
/// solids that fit it the smallest is the one to give.
const AREA_COST: f64 = 0.012;
/// Taper or bend must bring the median distance down to this share.
const EARNED: f64 = 0.75;
/// Turn, shift, size and squareness. Taper and bend follow, with two each.
const RIGID: usize = 11;
const SQUARENESS: [f64; 2] = [0.01, 2.0];

#[derive(Clone, Copy)]
struct Guess {
    /// From the sample's frame to its own.
    inward: DMat3,
    centre: DVec3,
    size: DVec3,
    squareness: [f64; 2],
    taper: DVec2,
    /// In radians over half its length.
    bend: DVec2,
}

/// The norm of two lengths whose unit circle is a superellipse; each one's share in it; and its logarithm's slope by the
/// squareness.
fn norm(a: f64, b: f64, squareness: f64) -> (f64, [f64; 2], f64) {
    let (larger, power) = (a.max(b), 2.0 / squareness * (a.min(b) / a.max(b)).ln());
    let (ratio, sum) = if power < -20.0 { (0.0, 0.0) } else { (power.exp(), power.exp().ln_1p()) };
    let minor = ratio / (1.0 + ratio);
    (
        larger * (sum * squareness / 2.0).exp(),
        if a < b { [minor, 1.0 - minor] } else { [1.0 - minor, minor] },
        (sum - minor * power) / 2.0,
    )
}

impl Guess {
    fn moved(&self, step: &[f64]) -> Self {
        let ([low, high], at) = (SQUARENESS, |place: usize| step.get(place).copied().unwrap_or(0.0));
        let odds = |value: f64| ((value - low) / (high - value)).clamp(0.01, 100.0);
        Self {
            inward: DMat3::from_quat(DQuat::from_scaled_axis(DVec3::from_slice(step))) * self.inward,
            centre: self.centre + DVec3::from_slice(&step[3..]),
            size: self.size * DVec3::from_slice(&step[6..]).exp(),
            squareness: [0, 1]
                .map(|k| high - (high - low) / (1.0 + odds(self.squareness[k]) * (4.0 * at(9 + k)).exp())),
            taper: (self.taper + DVec2::new(at(11), at(12))).clamp(DVec2::splat(-0.95), DVec2::splat(0.95)),
            bend: (self.bend + DVec2::new(at(13), at(14))).clamp_length_max(2.0),
        }
    }

    /// A point, with all but the squareness undone.
    fn unit(&self, point: DVec3) -> DVec3 {
        let mut own = self.inward * (point - self.centre);
        if self.bend.length_squared() > 1e-16 {
            let (toward, curvature) = (self.bend / self.size.z).normalize_and_length();
            let (arm, out) = (1.0 / curvature - own.truncate().dot(toward), own.z);
            own = (own.truncate() + toward * (arm - (arm * arm + out * out).sqrt())).extend(out.atan2(arm) / curvature);
        }
        own /= self.size;
        if self.taper == DVec2::ZERO {
            own
        } else {
            (own.truncate() / (1.0 + self.taper * own.z.clamp(-1.0, 1.0))).extend(own.z)
        }
    }

    /// A function that is 1 on the surface and grows evenly along rays, its gradient, and its slopes by the squareness.
    fn gauge(&self, unit: DVec3) -> (f64, DVec3, [f64; 2]) {
        let lengths = unit.abs().max(DVec3::splat(1e-12));
        let (across, [x, y], by_section) = norm(lengths.x, lengths.y, self.squareness[1]);
        let (gauge, [flat, z], by_profile) = norm(across, lengths.z, self.squareness[0]);
        (
            gauge,
            DVec3::new(flat * x, flat * y, z) * gauge / lengths.copysign(unit),
            [gauge * by_profile, gauge * flat * by_section],
        )
    }

    /// The gauge's gradient by the point itself.
    fn steepness(&self, point: DVec3, unit: DVec3, gradient: DVec3) -> f64 {
        if self.taper == DVec2::ZERO && self.bend == DVec2::ZERO {
            return (gradient / self.size).length();
        }
        DVec3::from(DVec3::AXES.map(|axis| gradient.dot(self.unit(point + axis * NUDGE) - unit) / NUDGE)).length()
    }

    fn distances(&self, points: &[DVec3]) -> Vec<f64> {
        let distance = |&point: &DVec3| {
            let (unit, (gauge, gradient, _)) = (self.unit(point), self.gauge(self.unit(point)));
            (gauge - 1.0).abs() / self.steepness(point, unit, gradient)
        };
        points.iter().map(distance).collect()
    }

    fn usual(&self, points: &[DVec3]) -> f64 {
        median(&mut self.distances(points)).max(1e-6)
    }

    fn area_cost(&self) -> f64 {
        AREA_COST * self.size.dot(DVec3::new(self.size.y, self.size.z, self.size.x))
    }

    /// With the first so many unknowns free, in rounds of so many evaluations. Each round heeds only nearer points.
    fn fitted(self, points: &[DVec3], unknowns: usize, rounds: usize, evaluations: usize) -> Self {
        let round = |start: Self, _| {
            let spread = SPREAD * start.usual(points);
            start.moved(&minimise(unknowns, points.len() + 1, evaluations, |step, residuals, slopes| {
                let guess = start.moved(step);
                let nudged: Vec<Self> = (0..unknowns)
                    .map(|k| {
                        start.moved(
                            &step
                                .iter()
                                .enumerate()
                                .map(|(j, value)| value + if j == k { NUDGE } else { 0.0 })
                                .collect::<Vec<_>>(),
                        )
                    })
                    .collect();
                for (row, &point) in points.iter().enumerate() {
                    let unit = guess.unit(point);
                    let (gauge, gradient, by_squareness) = guess.gauge(unit);
                    let steepness = guess.steepness(point, unit, gradient);
                    let (residual, slope) = softened((gauge - 1.0) / steepness, spread);
                    residuals[row] = residual;
                    for (k, other) in nudged.iter().enumerate() {
                        let change = match k {
                            // The surface moves where the ray meets it, not where the point is.
                            6..9 => {
                                -gradient[k - 6] * unit[k - 6] / gauge * NUDGE
                                    + if unknowns > RIGID && k == 8 {
                                        gradient.truncate().dot((other.unit(point) - unit).truncate())
                                    } else {
                                        0.0
                                    }
                            }
                            9 | 10 => {
                                by_squareness[k - 9] / gauge * (other.squareness[k - 9] - guess.squareness[k - 9])
                            }
                            _ => gradient.dot(other.unit(point) - unit),
                        };
                        slopes[(row, k)] = slope * change / (steepness * NUDGE);
                    }
                }
                let cost = |guess: &Self| (points.len() as f64 * guess.area_cost()).sqrt();
                residuals[points.len()] = cost(&guess);
                (6..9).for_each(|k| slopes[(points.len(), k)] = (cost(&nudged[k]) - cost(&guess)) / NUDGE);
            }))
        };
        (0..rounds).fold(self, round)
    }

    /// Others that look much the same, between which no small step leads: with another axis as z, or an eighth turned.
    fn likenesses(&self) -> [Self; 3] {
        let ([profile, section], size) = (self.squareness, self.size);
        let cycled = |count: usize| {
            let order = [0, 1, 2].map(|axis| (axis + count) % 3);
            let [x, y, z] = order.map(|axis| self.inward.row(axis));
            Self {
                inward: DMat3::from_cols(x, y, z).transpose(),
                size: order.map(|axis| size[axis]).into(),
                squareness: [section, profile],
                ..*self
            }
        };
        let across = size.x.midpoint(size.y) * 2f64.powf((1.0 - section) / 2.0);
        let turned = DMat3::from_rotation_z(std::f64::consts::FRAC_PI_4) * self.inward;
        [
            cycled(1),
            cycled(2),
            Self {
                inward: turned,
                size: DVec3::new(across, across, size.z),
                squareness: [profile, 2.0 - section],
                ..*self
            },
        ]
    }
}

const NUDGE: f64 = 1e-6;
/// The distance at which a point counts half, in median distances.
const SPREAD: f64 = 1.5;

/// Boxes round the points, along their principal axes and along their commonest normals.
fn starts(sample: &Sample) -> Vec<Guess> {
    let normals = &sample.normals[..sample.normals.len().min(120)];
    let commonest = |allowed: &dyn Fn(&&DVec3) -> bool| {
        normals
            .iter()
            .filter(allowed)
            .max_by_key(|own| normals.iter().filter(|other| own.dot(**other).abs() > 0.97).count())
            .copied()
    };
    let first = commonest(&|_| true).unwrap_or(DVec3::Z);
    let second = commonest(&|normal| normal.dot(first).abs() < 0.5)
        .map_or(frame_along(first).x_axis, |normal| normal.reject_from(first).normalize());
    let mut starts = Vec::new();
    for (axes, squareness) in [(sample.axes, 1.0), (DMat3::from_cols(first, second, first.cross(second)), 0.3)] {
        let [low, high] = sample.bounds(axes, 0.02);
        let size = ((high - low) / 2.0).max(DVec3::splat(0.01));
        // A scan of one side is a shell, and the solid lies on its hollow side.
        let middle = median(&mut sample.points.iter().map(|point| point.dot(axes.x_axis)).collect::<Vec<_>>());
        let deeper = DVec3::X * size.x.copysign(low.x.midpoint(high.x) - middle);
        for shift in [DVec3::ZERO, deeper] {
            let guess = Guess {
                inward: axes.transpose(),
                centre: axes * (low.midpoint(high) + shift),
                size: size + shift.abs(),
                squareness: [squareness; 2],
                taper: DVec2::ZERO,
                bend: DVec2::ZERO,
            };
            starts.extend([guess, guess.likenesses()[0], guess.likenesses()[1]]);
        }
    }
    starts
}

/// The best so many, by how near the points are on the whole and how small the solid is.
fn best(guesses: Vec<Guess>, points: &[DVec3], count: usize) -> Vec<Guess> {
    let mut all: Vec<(Guess, Vec<f64>)> = guesses.into_iter().map(|guess| (guess, guess.distances(points))).collect();
    let spread =
        SPREAD * all.iter_mut().map(|(_, distances)| median(distances)).fold(f64::INFINITY, f64::min).max(1e-6);
    let cost = |(guess, distances): (Guess, Vec<f64>)| {
        (
            distances.iter().map(|&distance| softened(distance, spread).0.powi(2)).sum::<f64>() / points.len() as f64
                + guess.area_cost(),
            guess,
        )
    };
    let mut costs: Vec<(f64, Guess)> = all.into_iter().map(cost).collect();
    costs.sort_rising(|item| item.0.abs());
    costs.into_iter().take(count).map(|(_, guess)| guess).collect()
}

pub(super) fn fit(sample: &Sample) -> (Form, DAffine3) {
    let some = |count: usize| &sample.points[..count.min(sample.points.len())];
    let all = |guesses: Vec<Guess>, count: usize, unknowns: usize, rounds: usize| -> Vec<Guess> {
        guesses.into_par_iter().map(|guess| guess.fitted(some(count), unknowns, rounds, 8)).collect()
    };
    let rough = best(all(starts(sample), 100, RIGID, 3), some(300), 2);
    let others = all(rough.iter().flat_map(Guess::likenesses).collect(), 100, RIGID, 2);
    let close = all(best([rough, others].concat(), some(300), 4), 300, RIGID, 3);
    let (mut found, mut unknowns) = (best(close, some(1000), 1)[0].fitted(some(1500), RIGID, 3, 8), RIGID);
    let [first, second, _] = found.likenesses();
    let long = sample.axes.z_axis;
    let along = starts(sample)
        .into_iter()
        .take(3)
        .max_by(|a, b| a.inward.row(2).dot(long).abs().total_cmp(&b.inward.row(2).dot(long).abs()));
    let bent =
        best(all([found, first, second].into_iter().chain(along).collect(), 150, RIGID + 4, 3), some(1000), 1)[0];
    if sample.points.len() >= 100 && bent.usual(some(2000)) < EARNED * found.usual(some(2000)) {
        let tapered = Guess { bend: DVec2::ZERO, ..bent }.fitted(some(300), RIGID + 2, 2, 8);
        (found, unknowns) = if bent.usual(some(2000)) < EARNED * tapered.usual(some(2000)) {
            (bent, RIGID + 4)
        } else {
            (tapered, RIGID + 2)
        };
    }
    let Guess { inward, centre, size, squareness, taper, bend } = found.fitted(some(3000), unknowns, 1, 8);
    let form = Superquadric {
        size: (size * sample.radius).into(),
        squareness: squareness.map(Varying::Constant),
        taper: taper.into(),
        bend: (2.0 * bend).to_array().map(f64::to_degrees),
    };
    (Form::Superquadric(form), sample.placement(inward.transpose(), centre))
}
