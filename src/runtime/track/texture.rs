//! Evidence from the surface's own pattern: each surface point of a keyframe should have the colour that it had.
//!
//! This is direct photometric alignment. The colour's gradient says how far the point must move to meet its colour,
//! after one gain for all points has made up for a change of light.
//!
//! It sees turns that the outline hardly shows, such as a cube's about a face or a pot's about its axis, and tells
//! apart poses that have the same outline. By itself it would drift, since each keyframe is made at a fitted pose.

#![expect(clippy::needless_range_loop, reason = "a lane indexes several columns")]

use arrayvec::ArrayVec;
use glam::{Vec2, Vec3};

use super::constraints::{Constraints, Displacements};
use super::keyframes::{BATCHES, Keyframe, SurfaceBatch};
use super::projection::Projection;
use super::window::{LEVELS, Level, Window, WindowCell};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{self, LANES, Lanes, Vec2s, Vec3s, flag, held, lanes, square_root};

/// All points together count as this many that are independent.
const TEXTURE_WEIGHT: f32 = 27.0;
/// They count this many times more while the model is still. An error of the outline is then the same in every frame,
/// and would have its way in the end, whereas the pattern is seen just as it was.
const STILL_WEIGHT: f32 = 120.0;
/// The cosine of the angle between a point's normal and the line of sight, past which it is not used.
const GRAZING: f32 = 0.15;
/// The square of the levels by which a colour is off even at the right pose.
const COLOUR_NOISE: f32 = 28.0;
/// The cells by which a point may be misplaced however clear its pattern, since the pose of its keyframe was fitted.
const SLIP: f32 = 0.32;
/// The cells from its goal at which a point's weight is halved.
const TEXTURE_SPREAD: f32 = 1.1;
/// The share of the way to its present colour that a point goes in a trusted frame.
const REFRESH: f32 = 0.63;
/// The share of its trust that a point loses if its colour is surely the background's.
const SUSPICION: f32 = 0.8;
/// Points with less weight in all than this say nothing.
const LEAST_WEIGHT: f32 = 6.0;
/// The variance of a difference of colour that is assumed at first, in square levels.
const ANY_DIFFERENCE: f32 = 1500.0;

/// A batch of surface points, with the colours that a frame has at them.
struct TextureBatch {
    points: Vec3s,
    links: [LinkId; LANES],
    pixels: Vec2s,
    /// The colours in the frame.
    seen: Vec3s,
    /// The colours in the keyframe.
    expected: Vec3s,
    /// The gradients of the frame's colours along x and along y, in levels for each cell.
    gradients: [Vec3s; 2],
    weights: Lanes,
}

impl TextureBatch {
    #[inline(always)]
    fn read(projection: &Projection, level: &Level, batch: &SurfaceBatch, colours: &[WindowCell; LANES]) -> Self {
        let points = batch.points();
        let projected = projection.project(&points);
        let mut places = Vec2s::ZERO;
        let mut expected = Vec3s::ZERO;
        let mut weights = [0.0; LANES];
        for lane in 0..LANES {
            let place = level.place(projected.pixels.get(lane));
            let incidence = held(3.0 * (batch.normal(lane).dot(projection.direction) - GRAZING), 0.0, 1.0);
            let trust = f32::from(batch.trust[lane]) * (1.0 / 255.0);
            places.set(lane, place);
            expected.set(lane, colours[lane].shade());
            weights[lane] = incidence * trust * projected.shown[lane] * flag(level.holds(place));
        }
        let [seen, along_x, along_y] = level.interpolate(&places);
        Self {
            points,
            links: batch.links,
            pixels: projected.pixels,
            seen,
            expected,
            gradients: [along_x, along_y],
            weights,
        }
    }
}

/// How the light has changed since a keyframe.
#[derive(Clone, Copy)]
struct Lighting {
    /// The factor from a keyframe's colours to the frame's.
    gain: f32,
    /// The mean square of the differences that remain.
    variance: f32,
}

impl Lighting {
    /// The robust weight of a difference, from 1 down.
    #[inline(always)]
    fn agreement(self, difference: Vec3) -> f32 {
        self.variance / (self.variance + 0.5 * difference.length_squared())
    }
}

/// A keyframe's points, as last read from a frame.
pub(super) struct Texture {
    samples: ArrayVec<TextureBatch, BATCHES>,
    /// The pixels along a cell of the level that was read.
    cell_size: f32,
    /// The sum of the samples' weights.
    weight: f32,
}

impl Texture {
    pub const fn new() -> Self {
        Self { samples: ArrayVec::new_const(), cell_size: 0.0, weight: 0.0 }
    }

    /// Reads some batches of surface points at a level of the window. Returns whether enough of them show.
    #[inline(always)]
    pub fn sample(
        &mut self,
        projection: &Projection,
        window: &Window,
        batches: &[SurfaceBatch],
        level_number: usize,
    ) -> bool {
        let level = window.level(level_number);
        self.cell_size = level.cell_size;
        self.weight = 0.0;
        self.samples.clear();
        for batch in batches {
            let samples = TextureBatch::read(projection, &level, batch, &batch.colours[level_number]);
            self.weight += lanes::sum(&samples.weights);
            self.samples.push(samples);
        }
        self.weight >= LEAST_WEIGHT
    }

    /// Estimates the change of light by reweighting. Each round favours the points that agreed in the last, so what
    /// stands in front drops out.
    #[inline(always)]
    fn lighting(&self) -> Lighting {
        let mut lighting = Lighting { gain: 1.0, variance: ANY_DIFFERENCE };
        for _ in 0..3 {
            // The weighted sums of the seen and the expected brightness, of the squared difference, and of 1.
            let mut sums = [[1e-6; LANES]; 4];
            for samples in &self.samples {
                for lane in 0..LANES {
                    let seen = samples.seen.get(lane);
                    let expected = samples.expected.get(lane);
                    let difference = seen - expected * lighting.gain;
                    let weight = samples.weights[lane] * lighting.agreement(difference);
                    // The ratio of two dark colours says little.
                    sums[0][lane] += weight * (seen.x + 16.0);
                    sums[1][lane] += weight * (expected.x + 16.0);
                    sums[2][lane] += weight * difference.length_squared();
                    sums[3][lane] += weight;
                }
            }
            lighting.gain = lanes::sum(&sums[0]) / lanes::sum(&sums[1]);
            lighting.variance = lanes::sum(&sums[2]) / lanes::sum(&sums[3]) + COLOUR_NOISE;
        }
        lighting
    }

    /// Adds a constraint for each point: along its steepest gradient, to where it would have its colour.
    #[inline(always)]
    pub fn constrain(&self, stillness: f32, constraints: &mut Constraints) {
        let lighting = self.lighting();
        let each = TEXTURE_WEIGHT * (1.0 + STILL_WEIGHT * stillness)
            / ((self.weight + 2.0 * LEAST_WEIGHT) * self.cell_size * self.cell_size);
        let spread = TEXTURE_SPREAD * self.cell_size;
        let mut displacements = Displacements { normals: Vec2s::ZERO, distances: [0.0; _], weights: [0.0; _], spread };
        for samples in &self.samples {
            for lane in 0..LANES {
                let along_x = samples.gradients[0].get(lane);
                let along_y = samples.gradients[1].get(lane);
                let squares = Vec2::new(along_x.length_squared(), along_y.length_squared());
                let product = along_x.dot(along_y);
                // The larger column of the structure tensor is near its first eigenvector.
                let steepest =
                    if squares.x > squares.y { Vec2::new(squares.x, product) } else { Vec2::new(product, squares.y) };
                let normal = steepest * (1.0 / square_root(steepest.length_squared() + 1e-12));
                let slope = along_x * normal.x + along_y * normal.y;
                let steepness = slope.length_squared();
                let difference = samples.expected.get(lane) * lighting.gain - samples.seen.get(lane);
                displacements.normals.set(lane, normal);
                displacements.distances[lane] = self.cell_size * difference.dot(slope) / (steepness + 1e-6);
                displacements.weights[lane] = each * samples.weights[lane] * lighting.agreement(difference) * steepness
                    / (lighting.variance + SLIP * SLIP * steepness);
            }
            constraints.add(&samples.points, &samples.links, &samples.pixels, &displacements);
        }
    }

    /// The correlation of what is seen with what is expected, from -1 to 1.
    #[inline(always)]
    pub fn correlation(&self) -> f32 {
        let mut moments = Vec3::ZERO;
        for channel in 0..3 {
            let mut sums = [[0.0; LANES]; 5];
            for samples in &self.samples {
                for lane in 0..LANES {
                    let seen = samples.seen.0[channel][lane];
                    let expected = samples.expected.0[channel][lane];
                    let terms = [seen, expected, seen * expected, seen * seen, expected * expected];
                    (0..5).for_each(|term| sums[term][lane] += samples.weights[lane] * terms[term]);
                }
            }
            let [seen, expected, both, seen_square, expected_square] = sums.map(|sums| lanes::sum(&sums) / self.weight);
            moments +=
                Vec3::new(both - seen * expected, seen_square - seen * seen, expected_square - expected * expected);
        }
        moments.x / square_root((moments.y + COLOUR_NOISE) * (moments.z + COLOUR_NOISE))
    }

    /// Moves the colours of the points that still agree a little towards what is seen, as the light changes.
    #[inline(always)]
    pub fn refresh(&mut self, projection: &Projection, window: &Window, keyframe: &mut Keyframe, stillness: f32) {
        for level in 0..LEVELS {
            self.sample(projection, window, &keyframe.surface_points, level);
            let lighting = self.lighting();
            for (samples, batch) in self.samples.iter().zip(&mut keyframe.surface_points) {
                batch.colours[level] = lanes!(lane => {
                    let expected = samples.expected.get(lane) * lighting.gain;
                    let difference = samples.seen.get(lane) - expected;
                    let is_seen = flag(samples.weights[lane] > 0.0);
                    let share = REFRESH * (1.0 - stillness) * is_seen * lighting.agreement(difference);
                    WindowCell::of_shade(expected + difference * share)
                });
            }
        }
    }
}

/// Gives the points of a new keyframe the colours that they have now. Those that do not show are never trusted.
pub(super) fn paint(projection: &Projection, window: &Window, keyframe: &mut Keyframe) {
    let finest = window.level(0);
    for batch in &mut keyframe.surface_points {
        for level in (0..LEVELS).rev() {
            let samples = TextureBatch::read(projection, &window.level(level), batch, &batch.colours[level]);
            batch.colours[level] = lanes!(lane => WindowCell::of_shade(samples.seen.get(lane)));
            if level == 0 {
                let membership = |lane: usize| finest.nearest(finest.place(samples.pixels.get(lane))).membership();
                batch.trust = lanes!(lane => {
                    let is_seen = flag(samples.weights[lane] > 0.0);
                    (255.0 * is_seen * (1.0 + SUSPICION * membership(lane).min(0.0))) as u8
                });
            }
        }
    }
}
