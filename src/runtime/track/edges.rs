//! Evidence from the picture's edges: the strongest change of colour near each point of the outline or of an inner
//! edge.
//!
//! ```text
//! samples   0   1   2   3   4   5   6   7   8        along the normal, a step apart; the point is at 4
//! changes       1   2   3   4   5   6   7            each between the samples to its two sides
//! peaks             2   3   4   5   6                the strongest, refined by a parabola, is where the point should go
//! ```
//!
//! Unlike the other evidence this reads the frame's own pixels and not the window, so it gives the last fraction of a
//! pixel. Only ratios of changes are used, so the camera's gain does not matter.

use super::constraints::{Constraints, Displacements};
use super::frame::Frame;
use super::outline::BatchedOutline;
use super::projection::Projection;
use super::surface::InnerPoint;
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec2s, Vec3s, flag, held, lanes, square_root};

/// The samples across an edge. Changes are taken over two steps, and a peak needs a change on each side.
const SAMPLES: usize = 9;
/// All points of the outline together count as this many that are each good to a step.
const EDGE_WEIGHT: f32 = 310.0;
/// The same for all points of inner edges.
const INNER_WEIGHT: f32 = 27.0;
/// The steps from an edge at which a point's weight is halved.
const EDGE_SPREAD: f32 = 0.67;
/// A change of this many levels is no more than noise.
const FAINT: f32 = 3.1;
/// A change across the outline supports it by half if its square is this many times that of the change along it.
const ALONG: f32 = 2.4;
/// The steps that a part or a slit must span to count in full.
const RESOLVED_STEPS: f32 = 4.6;
/// The steps from a point at which its support is measured.
const SUPPORT_REACH: f32 = 0.72;
/// The steps in a cell of the window, unless they would be under a pixel.
const STEPS_IN_CELL: f32 = 2.6;
/// The support that an outline finds by chance.
const CHANCE: f32 = 0.25;

/// The picture on both sides of a batch of points.
pub(super) struct EdgeSides {
    /// How clearly an edge runs between the sides, from 0 to 1.
    pub sharpness: Lanes,
    pub inside: Vec3s,
    pub outside: Vec3s,
}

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
    /// `gain` is the exposure's levels in a step of a sample, and `cell_size` is the window's in pixels.
    pub fn new(frame: &'a Frame<'a>, gain: f32, cell_size: i32) -> Self {
        let step = (cell_size as f32 / STEPS_IN_CELL).max(1.0);
        let noise = 3.0 * (FAINT / gain) * (FAINT / gain);
        Self { frame, step, noise }
    }

    /// The picture `ahead` pixels along each point's normal, and `aside` pixels along its tangent.
    #[inline(always)]
    fn beside(&self, pixels: &Vec2s, normals: &Vec2s, ahead: &Lanes, aside: f32) -> Vec3s {
        let mut places = Vec2s::ZERO;
        for (lane, &ahead) in ahead.iter().enumerate() {
            let normal = normals.get(lane);
            places.set(lane, pixels.get(lane) + normal * ahead + normal.perp() * aside);
        }
        self.frame.interpolate(&places)
    }

    /// How far each point is from the strongest edge along its normal, weighted by how far that stands out from the
    /// others.
    #[inline(always)]
    fn displacements(&self, pixels: &Vec2s, normals: &Vec2s, weights: &Lanes) -> Displacements {
        let mut colours = [Vec3s::ZERO; SAMPLES];
        for (sample, colours) in colours.iter_mut().enumerate() {
            *colours = self.beside(pixels, normals, &[self.step * (sample as f32 - (SAMPLES / 2) as f32); _], 0.0);
        }
        let mut changes = [[0.0; LANES]; SAMPLES - 2];
        let mut energy = [self.noise; LANES];
        for (index, changes) in changes.iter_mut().enumerate() {
            let squares = lanes!(lane => colours[index + 2].get(lane).distance_squared(colours[index].get(lane)));
            energy = lanes!(lane => energy[lane] + squares[lane]);
            *changes = lanes!(lane => square_root(squares[lane]));
        }
        let mut displacements = Displacements {
            normals: *normals,
            distances: [0.0; _],
            weights: [0.0; _],
            spread: EDGE_SPREAD * self.step,
        };
        let mut strongest = [0.0; LANES];
        for (index, three) in changes.windows(3).enumerate() {
            for lane in 0..LANES {
                let before = three[0][lane];
                let peak = three[1][lane];
                let after = three[2][lane];
                let is_best = (peak > strongest[lane]) & (peak >= before) & (peak >= after);
                let shift = 0.5 * (after - before) / (2.0 * peak - before - after + 1e-6);
                let distance = self.step * (index as f32 + shift - (SAMPLES / 2 - 2) as f32);
                let clarity = peak * peak / (energy[lane] - before * before - after * after);
                let weight = weights[lane] * held(clarity, 0.0, 1.0) * (1.0 / (self.step * self.step));
                strongest[lane] = if is_best { peak } else { strongest[lane] };
                displacements.distances[lane] = if is_best { distance } else { displacements.distances[lane] };
                displacements.weights[lane] = if is_best { weight } else { displacements.weights[lane] };
            }
        }
        displacements
    }

    /// Adds a constraint for each point of the outline.
    #[inline(always)]
    pub fn constrain_outline(&self, outline: &BatchedOutline, constraints: &mut Constraints) {
        let each = EDGE_WEIGHT / outline.shown_count;
        for batch in outline.batches() {
            // The two sides of a thin part or a slit would be taken for each other.
            let is_clear = lanes!(lane => flag(batch.clearances.get(lane).min_element() > 2.0 * self.step));
            let weights = lanes!(lane => each * batch.shown[lane] * is_clear[lane]);
            let displacements = self.displacements(&batch.pixels, &batch.normals, &weights);
            constraints.add(&batch.points, &batch.links, &batch.pixels, &displacements);
        }
    }

    /// Adds a constraint for each point of an inner edge.
    #[inline(always)]
    pub fn constrain_inner(&self, projection: &Projection, inner: &[InnerPoint], constraints: &mut Constraints) {
        let each = INNER_WEIGHT / inner.len().max(32) as f32;
        for batch in inner.chunks(LANES) {
            let mut points = Vec3s::ZERO;
            batch.iter().enumerate().for_each(|(lane, own)| points.set(lane, own.point));
            let seen = projection.project(&points);
            let mut normals = Vec2s::ZERO;
            let mut weights = [0.0; LANES];
            for (lane, own) in batch.iter().enumerate() {
                let position = seen.positions.get(lane);
                let plane = (projection.rotation * own.direction).cross(position);
                normals.set(lane, self.frame.projector.normal(position, plane));
                weights[lane] = each * seen.shown[lane];
            }
            let links = lanes!(lane => batch.get(lane).unwrap_or(&batch[0]).link);
            constraints.add(&points, &links, &seen.pixels, &self.displacements(&seen.pixels, &normals, &weights));
        }
    }

    /// Samples the four corners of a small square about each point, and compares the change across the outline with
    /// that along it. `widths` are the pixels across the part or the slit that each point lies beside.
    #[inline(always)]
    pub fn sides(&self, pixels: &Vec2s, normals: &Vec2s, widths: &Lanes) -> EdgeSides {
        let reach = SUPPORT_REACH * self.step;
        let outer = lanes!(lane => held(0.5 * widths[lane], 0.7 * self.step, reach));
        let inner = lanes!(lane => -outer[lane]);
        let mut corners = [Vec3s::ZERO; 4];
        for (corner, (ahead, aside)) in
            corners.iter_mut().zip([(&inner, -reach), (&inner, reach), (&outer, -reach), (&outer, reach)])
        {
            *corner = self.beside(pixels, normals, ahead, aside);
        }
        let mut sides = EdgeSides { sharpness: [0.0; _], inside: Vec3s::ZERO, outside: Vec3s::ZERO };
        for lane in 0..LANES {
            let diagonal = corners[3].get(lane) - corners[0].get(lane);
            let other = corners[2].get(lane) - corners[1].get(lane);
            let across = (diagonal + other).length_squared() / 4.0;
            let along = (diagonal - other).length_squared() / 4.0;
            sides.sharpness[lane] = across / (across + ALONG * along + self.noise);
            sides.inside.set(lane, corners[0].get(lane).midpoint(corners[1].get(lane)));
            sides.outside.set(lane, corners[2].get(lane).midpoint(corners[3].get(lane)));
        }
        sides
    }

    /// How much more of the outline lies on an edge that runs its own way than would by chance, up to 1.
    #[inline(always)]
    pub fn support(&self, outline: &BatchedOutline) -> f32 {
        let mut sums = [0.0; LANES];
        let mut total = [0.002 * outline.shown_count; LANES];
        for batch in outline.batches() {
            let widths = lanes!(lane => batch.clearances.get(lane).min_element());
            let sharpness = self.sides(&batch.pixels, &batch.normals, &widths).sharpness;
            for (lane, sum) in sums.iter_mut().enumerate() {
                let weight = batch.visibility(lane, RESOLVED_STEPS * self.step);
                total[lane] += weight;
                *sum += weight * sharpness[lane];
            }
        }
        (lanes::sum(&sums) / lanes::sum(&total) - CHANCE) / (1.0 - CHANCE)
    }
}
