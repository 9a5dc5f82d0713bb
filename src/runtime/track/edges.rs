//! Evidence from the picture's edges, in its own pixels: the strongest change of colour near each point of the outline
//! or of an inner edge. Only ratios of changes are used, so no gain matters.

use glam::{Mat3A, Vec2, Vec3, Vec3A};

use super::outline::Mark;
use super::pulls::Pulls;
use super::surface::InnerPoint;
use super::{Frame, depth};
use crate::runtime::pose::Placement;

/// The samples across an edge. Changes are taken over two steps, and a peak needs a change on each side.
const SAMPLES: usize = 9;
/// All points of the outline together count as so many that are each good to a step, and those of inner edges.
const EDGE_WEIGHT: f32 = 150.0;
const INNER_WEIGHT: f32 = 50.0;
/// The steps from an edge at which a point's weight is halved.
const EDGE_SPREAD: f32 = 0.8;
/// A change of so many levels is no more than noise.
const FAINT: f32 = 5.0;
/// A change across the outline supports it by half if its square is so many times that of the changes along it.
const ALONG: f32 = 3.0;
/// The support that an outline finds by chance.
const CHANCE: f32 = 0.25;

/// How edges are sought in one frame.
#[derive(Clone, Copy)]
pub(super) struct Edges<'a> {
    frame: &'a Frame<'a>,
    /// The pixels between samples.
    step: f32,
    /// The square of a change that is no more than noise.
    noise: f32,
}

impl<'a> Edges<'a> {
    /// `gain` is the exposure's, and `cell_size` the window's.
    pub fn new(frame: &'a Frame<'a>, gain: f32, cell_size: i32) -> Self {
        Self { frame, step: (cell_size as f32 / 4.0).max(1.0), noise: 3.0 * (FAINT / gain) * (FAINT / gain) }
    }

    /// How many pixels along the normal the strongest edge lies, and how far it stands out, up to 1.
    #[inline(always)]
    fn nearest(&self, pixel: Vec2, normal: Vec2) -> Option<(f32, f32)> {
        let mut points = [pixel; SAMPLES];
        for (sample, point) in points.iter_mut().enumerate() {
            *point += normal * (self.step * (sample as f32 - (SAMPLES / 2) as f32));
        }
        let colours = self.frame.interpolate(points);
        let mut squares = [0.0; SAMPLES - 2];
        for (place, square) in squares.iter_mut().enumerate() {
            *square = colours[place + 2].distance_squared(colours[place]);
        }
        let mut best = 1;
        for place in 2..SAMPLES - 3 {
            best = if squares[place] > squares[best] { place } else { best };
        }
        let [before, peak, after] = [best - 1, best, best + 1].map(|place| libm::sqrtf(squares[place]));
        let shift = 0.5 * (after - before) / (2.0 * peak - before - after + 1e-6);
        let others = squares.iter().sum::<f32>() - before * before - peak * peak - after * after;
        let clarity = squares[best] / (squares[best] + others.max(0.0) + self.noise);
        (peak >= before && peak >= after).then_some((self.step * (best as f32 + shift - (SAMPLES / 2 - 1) as f32), clarity))
    }

    #[inline(always)]
    fn pull(&self, point: Vec3, pixel: Vec2, normal: Vec2, weight: f32, pulls: &mut Pulls) {
        if let Some((wanted, clarity)) = self.nearest(pixel, normal) {
            pulls.add(point, pixel, normal, wanted, weight * clarity / (self.step * self.step), EDGE_SPREAD * self.step);
        }
    }

    #[inline(always)]
    pub fn pull_outline(&self, marks: &[Mark], pulls: &mut Pulls) {
        let each = EDGE_WEIGHT / marks.len().max(1) as f32;
        // The two sides of a thin part or a slit would be taken for each other.
        for mark in marks.iter().filter(|mark| mark.clearance.min_element() > 2.0 * self.step) {
            self.pull(mark.point, mark.pixel, mark.normal, each, pulls);
        }
    }

    /// `scale` is diagonals in a unit of the model.
    #[inline(always)]
    pub fn pull_inner(&self, points: &[InnerPoint], placement: &Placement, scale: f32, pulls: &mut Pulls) {
        let rotation = Mat3A::from_quat(placement.rotation);
        let each = INNER_WEIGHT / points.len().max(32) as f32;
        for inner in points {
            let seen = rotation * inner.point + placement.centre;
            let pixel = self.frame.lens.project(seen);
            if seen.z > 0.0 && self.frame.holds(pixel) && !depth::is_hidden(self.frame, pixel, seen.z, scale) {
                let normal = self.frame.lens.normal((rotation * inner.direction).cross(seen));
                self.pull(inner.point, pixel, normal, each, pulls);
            }
        }
    }

    /// How much more of the outline lies on an edge that runs its own way than would by chance, up to 1.
    #[inline(always)]
    pub fn support(&self, marks: &[Mark]) -> f32 {
        let mut sum = 0.0;
        for mark in marks {
            let across = mark.normal * self.step * (0.5 * mark.clearance.min_element() / self.step).clamp(0.7, 1.2);
            let along = mark.normal.perp() * (1.2 * self.step);
            let inner = mark.pixel - across;
            let outer = mark.pixel + across;
            let [a, b, c, d]: [Vec3A; 4] = self.frame.interpolate([inner - along, inner + along, outer - along, outer + along]);
            let change = (c + d - a - b).length_squared() / 4.0;
            let drift = (b + d - a - c).length_squared() / 4.0;
            sum += change / (change + ALONG * drift + self.noise);
        }
        (sum / marks.len().max(1) as f32 - CHANCE) / (1.0 - CHANCE)
    }
}
