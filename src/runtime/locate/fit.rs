//! Moves a placement until the model's outline lies on the mask's border: robust Gauss-Newton, from both sides.
//!
//! Each point of the outline looks along its normal for the border. That is precise, but a thin part that the mask
//! lacks, or one that is hidden, finds nothing. So each point of the border also draws the nearest point of the outline.

use core::cell::Cell;

use glam::{Vec2, Vec3};

use super::Observation;
use super::blob::{Blob, Mark};
use super::figure::{Figure, Movable};
use super::outline::{Outline, Sighted};
use crate::runtime::joints::Posture;
use crate::runtime::pose::{self, Evidence, Placement, Restraint, Rows, geman_mcclure};
use crate::runtime::view::lanes::square_root;

/// The square of the contrast at which an edge of the picture counts half.
const CLEAR_EDGE: f32 = 2500.0;
/// What holds a pose where the points say nothing: for each spread and size, and whatever those are.
const DAMPING: f32 = 0.27;
const LEAST_DAMPING: f32 = 50.0;
/// What holds the bias of a mask: for each square of the spread, and whatever that is.
const BIAS_PRIOR: f32 = 0.3;
const LEAST_BIAS_PRIOR: f32 = 1.6;
/// A wire that may grow fat fits anywhere near its place.
const SLENDER_BIAS_PRIOR: f32 = 4.0;
/// So does an object of a smaller size than this, in pixels.
const SMALL: f32 = 32.0;
/// The pixels within which the picture's edge is looked for, and its weight beside the mask's.
const EDGE_REACH: f32 = 4.0;
const EDGE_WEIGHT: f32 = 2.0;
/// In matching the mask's border, normals a radian apart are as far as this share of the object's size.
const MATCH_TURN: f32 = 0.44;

/// A joint is sure if a pixel of noise leaves it within so many radians or diagonals, by the points of the outline that
/// lie within about so many pixels of the border.
const SURE_JOINT: f32 = 0.035;
const TELLING_SPREAD: f32 = 2.0;

/// With a spread of more pixels, the border is not needed to a fraction of one.
const WHOLE_PIXELS: f32 = 3.5;

/// How far along its normal from a mark the mask ends, if within `reach` pixels.
#[inline]
pub(super) fn border_along(seen: &Observation, Mark { pixel, normal }: Mark, reach: f32) -> Option<f32> {
    // Far off, the border is not needed to a pixel.
    let (mut at, mut cover) = (0.0, seen.cover(pixel)?);
    let way = if cover >= 0.5 { 1.0 } else { -1.0 };
    while at < reach {
        let step = 0.8 + 0.25 * at;
        let next = seen.cover(pixel + normal * (way * (at + step)))?;
        if (next >= 0.5) != (cover >= 0.5) {
            return Some(way * (at + step * (cover - 0.5) / (cover - next)));
        }
        (at, cover) = (at + step, next);
    }
    None
}

/// The same by whole pixels, which takes a third of the time.
#[inline]
fn rough_border_along(seen: &Observation, Mark { pixel, normal }: Mark, reach: f32) -> Option<f32> {
    let is_inside = seen.is_inside(pixel)?;
    let way = if is_inside { 1.0 } else { -1.0 };
    let mut at = 0.0;
    while at < reach {
        let step = 1.0 + 0.3 * at;
        if seen.is_inside(pixel + normal * (way * (at + step)))? != is_inside {
            return Some(way * (at + 0.5 * step));
        }
        at += step;
    }
    None
}

/// How far along its normal from a mark the picture has its strongest edge, and how far that stands out, up to 1.
fn edge_along(seen: &Observation, Mark { pixel, normal }: Mark, reach: f32) -> Option<(f32, f32)> {
    const STEPS: usize = 13;
    let (step, mut colours) = (reach / (STEPS / 2 - 1) as f32, [Vec3::ZERO; STEPS]);
    for (index, colour) in colours.iter_mut().enumerate() {
        let at = pixel + normal * (step * (index as f32 - (STEPS / 2) as f32));
        *colour = seen.colour(at - normal.perp())? + seen.colour(at + normal.perp())?;
    }
    let contrast = |index: usize| colours[index + 1].distance(colours[index - 1]);
    let best = (2..STEPS - 2).max_by(|&a, &b| contrast(a).total_cmp(&contrast(b)))?;
    let (before, here, after) = (contrast(best - 1), contrast(best), contrast(best + 1));
    let shift = 0.5 * (after - before) / (2.0 * here - before - after + 1e-3);
    let at = step * (best as f32 + shift - (STEPS / 2) as f32);
    (here >= before && here >= after).then_some((at, here * here / (here * here + CLEAR_EDGE)))
}

/// `normalize` would take its root by an older instruction, which stalls among wide ones.
#[inline(always)]
fn unit(way: Vec2) -> Vec2 {
    way / square_root(way.length_squared() + f32::MIN_POSITIVE)
}

/// What one step heeds.
#[derive(Clone, Copy)]
pub(super) struct Pull<F> {
    /// A distance of so many pixels counts half.
    pub spread: f32,
    /// Every so many points of the border draw the outline, or with 0 none.
    pub stride: usize,
    /// Whether the picture's edges do.
    pub with_image: bool,
    /// Says where something stands in front.
    pub is_hidden: F,
}

/// The mask's border as evidence, and if they are heeded the picture's edges.
struct Border<'a, F> {
    seen: &'a Observation<'a>,
    blob: &'a Blob,
    /// Projected for the placement.
    outline: &'a Outline,
    pull: Pull<F>,
    /// The usual distance of the points from the border, in pixels, once they have been added.
    usual: Cell<f32>,
}

impl<F: Fn(&Sighted) -> bool> Evidence for Border<'_, F> {
    #[inline(always)]
    fn add_to(&self, rows: &mut impl Rows, placement: &Placement) {
        let Self { seen, blob, outline, .. } = *self;
        let Pull { spread, stride, with_image, ref is_hidden } = self.pull;
        let reach = 4.0 * spread + 1.0;
        let weight = |distance: f32| geman_mcclure(distance, spread);
        // Every step has about the same weight in all, however many points it has.
        let each = 100.0 / outline.sighted.len().max(1) as f32;
        let mut distances = 0.0;
        let mut weights = 1e-6;
        for &Sighted { position, mark, link } in outline.sighted.iter().filter(|point| !is_hidden(point)) {
            let slope = seen.projector.slope(position, mark.normal);
            let distance = if spread > WHOLE_PIXELS {
                rough_border_along(seen, mark, reach)
            } else {
                border_along(seen, mark, reach)
            };
            if let Some(distance) = distance {
                rows.of(link).add_biased(position, slope, distance, each * weight(distance));
                distances += distance.abs() * weight(distance / 2.0);
                weights += weight(distance / 2.0);
            }
            let unbiased = Mark { pixel: mark.pixel - mark.normal * placement.bias, ..mark };
            if let Some((distance, clarity)) = with_image.then(|| edge_along(seen, unbiased, EDGE_REACH)).flatten() {
                rows.of(link).add(position, slope, distance, EDGE_WEIGHT * each * clarity * weight(distance));
            }
        }
        self.usual.set(distances / weights);

        let each = 100.0 * stride as f32 / blob.border.len() as f32;
        for &mark in blob.border.iter().step_by(stride.max(1)).take(if stride == 0 { 0 } else { usize::MAX }) {
            let Some((point, square)) = outline.nearest(mark, MATCH_TURN * blob.size) else { break };
            let normal = unit(point.mark.normal + mark.normal);
            let distance = (mark.pixel - point.mark.pixel).dot(normal);
            let nearness = 1.0 / (1.0 + square / (reach * reach + 0.01 * blob.size * blob.size));
            let slope = seen.projector.slope(point.position, normal);
            rows.of(point.link).add_biased(point.position, slope, distance, each * nearness * weight(distance));
        }
    }
}

/// One step, with any `other` evidence. Returns the usual distance of
/// the points from the border before it, in pixels.
pub(super) fn step(
    model: &mut Movable,
    seen: &Observation,
    blob: &Blob,
    outline: &mut Outline,
    placement: &mut Placement,
    pull: Pull<impl Fn(&Sighted) -> bool>,
    other: Option<&impl Evidence>,
) -> f32 {
    outline.project(seen, placement);
    let spread = pull.spread;
    let border = Border { seen, blob, outline, pull, usual: Cell::new(0.0) };
    let restraint = restraint(blob, spread);
    let store = model.store;
    let evidence = (&border, other);
    let (Some(limbs), Some(linkage)) = (model.limbs.as_deref_mut(), store.linkage()) else {
        store.vectorised(
            #[inline(always)]
            || pose::step(placement, &evidence, &restraint),
        );
        return border.usual.get();
    };
    limbs.step(&linkage, &store.frame, placement, &evidence, &restraint);
    let usual = border.usual.get();
    outline.carry(limbs);
    usual
}

/// A jointed model's posture, with the joints marked that its outline and any `other` evidence tell poorly. The outline
/// has been projected for the placement.
pub(super) fn doubted(
    figure: Figure,
    seen: &Observation,
    blob: &Blob,
    outline: &Outline,
    placement: &Placement,
    other: Option<&impl Evidence>,
) -> Posture {
    let (Some(limbs), Some(linkage)) = (figure.limbs, figure.store.linkage()) else { return Posture::REST };
    let pull = Pull { spread: TELLING_SPREAD, stride: 0, with_image: false, is_hidden: |_: &Sighted| false };
    let border = Border { seen, blob, outline, pull, usual: Cell::new(0.0) };
    limbs.doubted(
        &linkage,
        &figure.store.frame,
        placement,
        &(&border, other),
        &restraint(blob, TELLING_SPREAD),
        SURE_JOINT,
    )
}

#[inline(always)]
fn restraint(blob: &Blob, spread: f32) -> Restraint {
    let smallness = (SMALL / blob.size).max(1.0);
    let for_spread = if blob.is_slender() { SLENDER_BIAS_PRIOR } else { BIAS_PRIOR };
    Restraint {
        damping: [LEAST_DAMPING + DAMPING * spread * blob.size; _],
        // A mask is about right until many points say that it runs large or small.
        bias_prior: LEAST_BIAS_PRIOR * smallness * smallness + for_spread * spread * spread,
        most_bias: 0.1 * blob.size,
    }
}
