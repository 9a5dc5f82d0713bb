//! One robust Gauss-Newton step that moves a model's outline on to the mask's border.
//!
//! Correspondences are sought in both directions:
//!
//! ```text
//!    outline ────●────────●────          each point of the outline searches along its normal for the border
//!                │         ╲
//!    border  ────┴──────────●──          some points of the border each take the nearest point of the outline
//! ```
//!
//! The first kind is precise, but says nothing about a stretch of the border that no normal reaches. The second kind
//! draws the outline there. A residual is a distance along the normal, in pixels, with a Geman-McClure weight whose
//! scale is the *spread*. Each kind weighs about 100 in all, however many points it has.
//!
//! A mask may run evenly too large or too small. That *bias* is one of the unknowns.

use core::cell::Cell;

use glam::{Vec2, Vec3};

use super::blob::{Blob, ImagePoint};
use super::model::{ModelMut, ModelRef};
use super::observation::Observation;
use super::outline::{ProjectedPoint, SampledOutline};
use crate::runtime::joints::Posture;
use crate::runtime::pose::{self, Accumulator, Evidence, Placement, Regularisation, geman_mcclure};
use crate::runtime::view::lanes::square_root;

/// The squared contrast, in levels of the picture, at which an edge counts half.
const CLEAR_EDGE: f32 = 2500.0;
/// The damping of a step, which holds the pose where the points say nothing, for each pixel of spread times each pixel
/// of size.
const DAMPING: f32 = 0.27;
/// The damping that is added whatever the spread and the size.
const LEAST_DAMPING: f32 = 50.0;
/// The weight of the prior that the mask has no bias, for each square pixel of spread.
const BIAS_PRIOR: f32 = 0.3;
/// The weight of that prior that is added whatever the spread.
const LEAST_BIAS_PRIOR: f32 = 1.6;
/// Replaces [`BIAS_PRIOR`] for a slender object, since a wire that may grow fat fits anywhere near its place.
const SLENDER_BIAS_PRIOR: f32 = 4.0;
/// Under this size in pixels the prior grows too, for the same reason.
const SMALL: f32 = 32.0;
/// The pixels to each side of the outline within which the picture's edge is sought.
const EDGE_REACH: f32 = 4.0;
/// The weight of the picture's edges, where the mask's border has 1.
const EDGE_WEIGHT: f32 = 2.0;
/// In matching the border to the outline, normals a radian apart count as a distance of this share of the object's
/// size.
const MATCH_TURN: f32 = 0.44;

/// A joint is sure if a pixel of noise leaves its standard error under this many radians or diagonals.
const SURE_JOINT: f32 = 0.035;
/// The spread at which that error is estimated, in pixels.
const COVARIANCE_SPREAD: f32 = 2.0;

/// With a spread of more pixels than this, the border is found only to a whole pixel.
const WHOLE_PIXELS: f32 = 3.5;

/// The signed distance along a point's normal to the mask's border, to a fraction of a pixel. `None` if the border is
/// not within about `reach` pixels, or the search leaves the image.
#[inline]
pub(super) fn border_along(
    observation: &Observation,
    ImagePoint { pixel, normal }: ImagePoint,
    reach: f32,
) -> Option<f32> {
    let mut at = 0.0;
    let mut cover = observation.cover(pixel)?;
    let way = if cover >= 0.5 { 1.0 } else { -1.0 };
    while at < reach {
        // Steps grow, since a far border is not needed to a pixel.
        let step = 0.8 + 0.25 * at;
        let next = observation.cover(pixel + normal * (way * (at + step)))?;
        if (next >= 0.5) != (cover >= 0.5) {
            return Some(way * (at + step * (cover - 0.5) / (cover - next)));
        }
        at += step;
        cover = next;
    }
    None
}

/// As [`border_along`] but by whole pixels, which takes a third of the time.
#[inline]
fn rough_border_along(observation: &Observation, ImagePoint { pixel, normal }: ImagePoint, reach: f32) -> Option<f32> {
    let is_inside = observation.is_inside(pixel)?;
    let way = if is_inside { 1.0 } else { -1.0 };
    let mut at = 0.0;
    while at < reach {
        let step = 1.0 + 0.3 * at;
        if observation.is_inside(pixel + normal * (way * (at + step)))? != is_inside {
            return Some(way * (at + 0.5 * step));
        }
        at += step;
    }
    None
}

/// The strongest edge of the picture along a normal.
struct ImageEdge {
    /// The signed distance to it, in pixels.
    distance: f32,
    /// How far it stands out, from 0 to 1.
    clarity: f32,
}

/// The strongest edge within `reach` pixels along a point's normal. `None` if the contrast has no peak there.
fn edge_along(observation: &Observation, ImagePoint { pixel, normal }: ImagePoint, reach: f32) -> Option<ImageEdge> {
    const STEPS: usize = 13;
    let step = reach / (STEPS / 2 - 1) as f32;
    let mut colours = [Vec3::ZERO; STEPS];
    for (index, colour) in colours.iter_mut().enumerate() {
        let at = pixel + normal * (step * (index as f32 - (STEPS / 2) as f32));
        *colour = observation.colour(at - normal.perp())? + observation.colour(at + normal.perp())?;
    }
    let contrast = |index: usize| colours[index + 1].distance(colours[index - 1]);
    let best = (2..STEPS - 2).max_by(|&a, &b| contrast(a).total_cmp(&contrast(b)))?;
    let before = contrast(best - 1);
    let here = contrast(best);
    let after = contrast(best + 1);
    // The vertex of the parabola through the three.
    let shift = 0.5 * (after - before) / (2.0 * here - before - after + 1e-3);
    let distance = step * (best as f32 + shift - (STEPS / 2) as f32);
    let clarity = here * here / (here * here + CLEAR_EDGE);
    (here >= before && here >= after).then_some(ImageEdge { distance, clarity })
}

/// A vector at unit length. `normalize` would take its root by an older instruction, which stalls among wide ones.
#[inline(always)]
fn unit(way: Vec2) -> Vec2 {
    way / square_root(way.length_squared() + f32::MIN_POSITIVE)
}

/// Which evidence one step uses, and how tolerant it is.
#[derive(Clone, Copy)]
pub(super) struct StepOptions<F> {
    /// The scale of the robust weights, in pixels: a residual of this size counts a quarter.
    pub spread: f32,
    /// One in this many points of the border draws the outline. With `None`, none does.
    pub border_stride: Option<usize>,
    /// Whether the picture's edges draw the outline too.
    pub with_image: bool,
    /// Says whether something stands in front of a point, which is then left out.
    pub is_hidden: F,
}

/// The mask's border, and optionally the picture's edges, as evidence for the solver.
struct BorderEvidence<'a, F> {
    observation: &'a Observation<'a>,
    blob: &'a Blob,
    /// The outline, projected for the placement that the step starts from.
    outline: &'a SampledOutline,
    options: StepOptions<F>,
    /// An output: the robust mean of the outline's distances from the border, in pixels.
    mean_residual: Cell<f32>,
}

impl<F: Fn(&ProjectedPoint) -> bool> Evidence for BorderEvidence<'_, F> {
    #[inline(always)]
    fn add_to(&self, equations: &mut impl Accumulator, placement: &Placement) {
        self.add_outline_to_border(equations, placement);
        if let Some(stride) = self.options.border_stride {
            self.add_border_to_outline(equations, stride);
        }
    }
}

impl<F: Fn(&ProjectedPoint) -> bool> BorderEvidence<'_, F> {
    /// The pixels within which a correspondence is sought.
    #[inline(always)]
    fn reach(&self) -> f32 {
        4.0 * self.options.spread + 1.0
    }

    /// Adds a residual for each point of the outline that finds the border along its normal, and one for any edge
    /// there.
    #[inline(always)]
    fn add_outline_to_border(&self, equations: &mut impl Accumulator, placement: &Placement) {
        let Self { observation, outline, .. } = *self;
        let StepOptions { spread, with_image, ref is_hidden, .. } = self.options;
        let reach = self.reach();
        let weight = |distance: f32| geman_mcclure(distance, spread);
        let each = 100.0 / outline.projected.len().max(1) as f32;
        let mut distances = 0.0;
        let mut weights = 1e-6;
        for &ProjectedPoint { position, image, link } in outline.projected.iter().filter(|point| !is_hidden(point)) {
            let gradient = observation.projector.slope(position, image.normal);
            let distance = if spread > WHOLE_PIXELS {
                rough_border_along(observation, image, reach)
            } else {
                border_along(observation, image, reach)
            };
            if let Some(distance) = distance {
                equations.of(link).add_biased(position, gradient, distance, each * weight(distance));
                distances += distance.abs() * weight(distance / 2.0);
                weights += weight(distance / 2.0);
            }
            // The picture does not share the mask's bias.
            let unbiased = ImagePoint { pixel: image.pixel - image.normal * placement.bias, ..image };
            let edge = with_image.then(|| edge_along(observation, unbiased, EDGE_REACH)).flatten();
            if let Some(ImageEdge { distance, clarity }) = edge {
                equations.of(link).add(position, gradient, distance, EDGE_WEIGHT * each * clarity * weight(distance));
            }
        }
        self.mean_residual.set(distances / weights);
    }

    /// Adds a residual for one in `stride` points of the border, along the mean of its normal and its match's.
    #[inline(always)]
    fn add_border_to_outline(&self, equations: &mut impl Accumulator, stride: usize) {
        debug_assert!(stride > 0);
        let Self { observation, blob, outline, .. } = *self;
        let reach = self.reach();
        let each = 100.0 * stride as f32 / blob.border.len() as f32;
        for &target in blob.border.iter().step_by(stride) {
            let Some((point, square)) = outline.nearest(target, MATCH_TURN * blob.size) else { break };
            let normal = unit(point.image.normal + target.normal);
            let distance = (target.pixel - point.image.pixel).dot(normal);
            let proximity = 1.0 / (1.0 + square / (reach * reach + 0.01 * blob.size * blob.size));
            let weight = each * proximity * geman_mcclure(distance, self.options.spread);
            let gradient = observation.projector.slope(point.position, normal);
            equations.of(point.link).add_biased(point.position, gradient, distance, weight);
        }
    }
}

/// Takes one step on the border and any `other` evidence. Returns the mean residual before the step, in pixels.
pub(super) fn step(
    model: &mut ModelMut,
    observation: &Observation,
    blob: &Blob,
    outline: &mut SampledOutline,
    placement: &mut Placement,
    options: StepOptions<impl Fn(&ProjectedPoint) -> bool>,
    other: Option<&impl Evidence>,
) -> f32 {
    outline.project(observation, placement);
    let spread = options.spread;
    let border = BorderEvidence { observation, blob, outline, options, mean_residual: Cell::new(0.0) };
    let regularisation = regularisation(blob, spread);
    let store = model.store;
    let evidence = (&border, other);
    let Some((articulation, linkage)) = model.articulation.as_deref_mut().zip(store.linkage()) else {
        store.vectorised(
            #[inline(always)]
            || pose::step(placement, &evidence, &regularisation),
        );
        return border.mean_residual.get();
    };
    articulation.step(&linkage, store.frame(), placement, &evidence, &regularisation);
    let mean_residual = border.mean_residual.get();
    outline.carry(articulation);
    mean_residual
}

/// A jointed model's posture, with those joints marked unsure that the border and any `other` evidence constrain
/// poorly. The outline must have been projected for the placement.
pub(super) fn with_unsure_joints(
    model: ModelRef,
    observation: &Observation,
    blob: &Blob,
    outline: &SampledOutline,
    placement: &Placement,
    other: Option<&impl Evidence>,
) -> Posture {
    let Some(articulation) = model.articulation else { return Posture::REST };
    let Some(linkage) = model.store.linkage() else { return Posture::REST };
    let options = StepOptions {
        spread: COVARIANCE_SPREAD,
        border_stride: None,
        with_image: false,
        is_hidden: |_: &ProjectedPoint| false,
    };
    let border = BorderEvidence { observation, blob, outline, options, mean_residual: Cell::new(0.0) };
    let evidence = (&border, other);
    let regularisation = regularisation(blob, COVARIANCE_SPREAD);
    articulation.with_unsure_joints(&linkage, model.store.frame(), placement, &evidence, &regularisation, SURE_JOINT)
}

/// The damping and the bias's prior for a step at a spread.
#[inline(always)]
fn regularisation(blob: &Blob, spread: f32) -> Regularisation {
    let smallness = (SMALL / blob.size).max(1.0);
    let for_spread = if blob.is_slender() { SLENDER_BIAS_PRIOR } else { BIAS_PRIOR };
    Regularisation {
        damping: [LEAST_DAMPING + DAMPING * spread * blob.size; _],
        // A mask is about right until many points say that it runs large or small.
        bias_prior: LEAST_BIAS_PRIOR * smallness * smallness + for_spread * spread * spread,
        most_bias: 0.1 * blob.size,
    }
}
