//! Evidence from the surface's own pattern: each spot of a keyframe should have the colour that it had.
//!
//! This sees turns that the outline hardly shows, such as a cube's about a face or a pot's about its axis, and tells
//! apart poses that have the same outline. By itself it would drift, since each keyframe is made at a fitted pose.

use arrayvec::ArrayVec;
use glam::{Mat3A, Vec2, Vec3, Vec4};

use super::keyframes::{Keyframe, MOST_SPOTS, Spot};
use super::pulls::Pulls;
use super::window::{LEVELS, Window};
use super::{Frame, depth};
use crate::runtime::pose::Placement;

/// All spots together count as so many that are independent.
const TEXTURE_WEIGHT: f32 = 30.0;
/// The cosine of the angle between a spot's normal and the line of sight, past which it is not used.
const GRAZING: f32 = 0.15;
/// The square of the levels by which a colour is off even at the right pose.
const COLOUR_NOISE: f32 = 16.0;
/// The cells from its place at which a spot's weight is halved.
const TEXTURE_SPREAD: f32 = 2.0;
/// The share of the way to its present colour that a spot goes in a trusted frame.
const REFRESH: f32 = 0.2;
/// A spot whose colour has the background's odds is trusted so much less than one that has the model's.
const SUSPICION: f32 = 0.8;
const FEWEST_SPOTS: usize = 12;
/// Takes the odds out of a cell's four bytes.
const COLOUR_ONLY: Vec4 = Vec4::new(1.0, 1.0, 1.0, 0.0);
const GREY: Vec4 = Vec4::new(0.0, 128.0, 128.0, 0.0);

/// A spot that the frame shows. Colours are about grey.
#[derive(Clone, Copy)]
struct Sample {
    seen: Vec4,
    expected: Vec4,
    /// Of what is seen, along x and y, in a cell.
    slopes: [Vec4; 2],
    point: Vec3,
    pixel: Vec2,
    weight: f32,
    /// Its place in the keyframe.
    spot: u8,
}

pub(super) struct Texture {
    samples: ArrayVec<Sample, MOST_SPOTS>,
    cell_size: f32,
}

/// Where the model is looked at.
#[derive(Clone, Copy)]
pub(super) struct Sight<'a> {
    pub frame: &'a Frame<'a>,
    pub window: &'a Window,
    pub placement: &'a Placement,
    /// Diagonals in a unit of the model.
    pub scale: f32,
}

impl Texture {
    pub const fn new() -> Self {
        Self { samples: ArrayVec::new_const(), cell_size: 0.0 }
    }

    /// Reads every so many spots at a level of the window.
    #[inline(always)]
    pub fn sample(&mut self, sight: Sight, keyframe: &Keyframe, level_number: usize, stride: usize) {
        let Sight { frame, window, placement, scale } = sight;
        let level = window.level(level_number);
        let rotation = Mat3A::from_quat(placement.rotation);
        let direction = placement.direction();
        self.cell_size = level.cell_size;
        self.samples.clear();
        for (number, spot) in keyframe.spots.iter().enumerate().step_by(stride) {
            let facing = spot.normal().dot(direction) - GRAZING;
            let point = spot.point();
            let seen = rotation * point + placement.centre;
            let pixel = frame.lens.project(seen);
            let place = level.place(pixel);
            let is_shown = facing > 0.0 && seen.z > 0.0 && level.holds(place) && frame.holds(pixel);
            if is_shown && !depth::is_hidden(frame, pixel, seen.z, scale) {
                let [colour, along_x, along_y] = level.interpolate(place);
                self.samples.push(Sample {
                    seen: colour * COLOUR_ONLY - GREY,
                    expected: spot.colour(level_number) - GREY,
                    slopes: [along_x * COLOUR_ONLY, along_y * COLOUR_ONLY],
                    point,
                    pixel,
                    weight: (3.0 * facing).min(1.0) * f32::from(spot.trust) * (1.0 / 255.0),
                    spot: number as u8,
                });
            }
        }
        if self.samples.len() < FEWEST_SPOTS {
            self.samples.clear();
        }
    }

    /// By how much the light has grown, and the usual square of what then remains of a difference.
    #[inline(always)]
    fn lighting(&self) -> (f32, f32) {
        let mut gain = 1.0;
        let mut usual = 2500.0;
        // Each round heeds the spots that agreed in the last, so what stands in front drops out.
        for _ in 0..3 {
            let mut sums = Vec4::splat(1e-6);
            for sample in &self.samples {
                let square = (sample.seen - sample.expected * gain).length_squared();
                let weight = sample.weight * usual / (usual + 0.5 * square);
                sums += Vec4::new(sample.seen.x + 16.0, sample.expected.x + 16.0, square, 1.0) * weight;
            }
            gain = sums.x / sums.y;
            usual = sums.z / sums.w + COLOUR_NOISE;
        }
        (gain, usual)
    }

    /// Draws each sample along its steepest slope, to where it would have its colour.
    #[inline(always)]
    pub fn pull(&self, pulls: &mut Pulls) {
        let (gain, usual) = self.lighting();
        let each = TEXTURE_WEIGHT / (self.samples.len().max(1) as f32 * usual * self.cell_size * self.cell_size);
        for sample in &self.samples {
            let [along_x, along_y] = sample.slopes;
            let squares = Vec2::new(along_x.length_squared(), along_y.length_squared());
            let product = along_x.dot(along_y);
            let steepest = if squares.x > squares.y { Vec2::new(squares.x, product) } else { Vec2::new(product, squares.y) };
            let normal = steepest.normalize_or(Vec2::X);
            let slope = along_x * normal.x + along_y * normal.y;
            let steepness = slope.length_squared();
            let difference = sample.expected * gain - sample.seen;
            let agreement = usual / (usual + 0.5 * difference.length_squared());
            let wanted = self.cell_size * difference.dot(slope) / steepness;
            let weight = each * sample.weight * steepness * agreement;
            pulls.add(sample.point, sample.pixel, normal, wanted, weight, TEXTURE_SPREAD * self.cell_size);
        }
    }

    /// The correlation of what is seen with what is expected, from -1 to 1. `None` if too few spots show.
    #[inline(always)]
    pub fn correlation(&self) -> Option<f32> {
        let mut seen = Vec4::ZERO;
        let mut expected = Vec4::ZERO;
        let mut total = 1e-6;
        for sample in &self.samples {
            seen += sample.seen * sample.weight;
            expected += sample.expected * sample.weight;
            total += sample.weight;
        }
        let mut sums = [Vec4::ZERO; 3];
        for sample in &self.samples {
            let seen = sample.seen - seen / total;
            let expected = sample.expected - expected / total;
            sums[0] += seen * expected * sample.weight;
            sums[1] += seen * seen * sample.weight;
            sums[2] += expected * expected * sample.weight;
        }
        let [both, seen, expected] = sums.map(|sum| sum.element_sum() / total);
        (!self.samples.is_empty()).then(|| both / libm::sqrtf((seen + COLOUR_NOISE) * (expected + COLOUR_NOISE)))
    }

    /// Moves the colours of the spots that still agree a little towards what is seen, as the light changes.
    pub fn refresh(&mut self, sight: Sight, keyframe: &mut Keyframe) {
        for level in 0..LEVELS {
            self.sample(sight, keyframe, level, 1);
            let (gain, usual) = self.lighting();
            for sample in &self.samples {
                let expected = sample.expected * gain;
                let agreement = usual / (usual + 0.5 * expected.distance_squared(sample.seen));
                keyframe.spots[usize::from(sample.spot)].colours[level] = packed(expected.lerp(sample.seen, REFRESH * agreement) + GREY);
            }
        }
    }
}

fn packed(colour: Vec4) -> [u8; 3] {
    (colour + 0.5).truncate().to_array().map(|value| value as u8)
}

/// A point of the surface with the colours that it has now, if the frame shows it.
pub(super) fn spot(sight: Sight, point: Vec3, normal: Vec3) -> Option<Spot> {
    let Sight { frame, window, placement, scale } = sight;
    let seen = placement.rotation * point + placement.centre;
    let pixel = frame.lens.project(seen);
    if !frame.holds(pixel) || depth::is_hidden(frame, pixel, seen.z, scale) {
        return None;
    }
    let mut spot = Spot::new(point, normal);
    for (number, colour) in spot.colours.iter_mut().enumerate() {
        let level = window.level(number);
        let place = Some(level.place(pixel)).filter(|&place| level.holds(place))?;
        *colour = packed(level.interpolate(place)[0]);
    }
    let finest = window.level(0);
    spot.trust = (255.0 * (1.0 + SUSPICION * finest.nearest(finest.place(pixel)).odds().min(0.0))) as u8;
    Some(spot)
}
