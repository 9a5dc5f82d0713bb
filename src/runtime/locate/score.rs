//! How well a placement explains a mask, by borders and by areas.
//!
//! ```text
//! explained   border ─▶ outline     how near each point of the mask's border is to the outline
//! supported   outline ─▶ border     how near each point of the outline is to the border
//! stray       mask − silhouette     nothing excuses this area
//! missing     silhouette − mask     an occluder would excuse this one
//! ```
//!
//! The score is the product of a score for the borders and one for the areas. Both are lopsided on purpose: an occluder
//! takes away from the mask but never adds to it, so what the mask has counts for more than what it lacks.

use glam::Vec2;

use super::blob::Blob;
use super::canvas::{Canvas, SIDE};
use super::fit::border_along;
use super::model::ModelRef;
use super::observation::Observation;
use super::outline::{ProjectedPoint, SampledOutline};
use super::virtual_camera::VirtualCamera;
use crate::runtime::lookup::{Mode, View};
use crate::runtime::pose::{Placement, geman_mcclure};
use crate::runtime::store::StoreError;
use crate::runtime::view::lanes::square_root;

/// A distance that costs next to nothing, as a share of the object's size.
const NEAR: f32 = 0.005;
/// A distance that costs all, as a share of the object's size.
const FAR: f32 = 0.1;
/// Normals a radian apart count as a distance of this share of the object's size.
const TURN_COST: f32 = 0.05;
/// The share of `supported` in the borders' score. `explained` has the rest.
const SUPPORT: f32 = 0.3;
/// The pixels by which a sharp mask's border may be off the true outline.
const EXACT: f32 = 0.55;
/// The share by which a fit's merit grows if it meets all of the border exactly.
const EXACT_MERIT: f32 = 1.0;

/// With less than this share of its outline in the image, a fit is of some giant's corner, and counts for less.
const LEAST_SHOWN: f32 = 0.4;
/// Past this many diagonals, areas are taken from the orthographic outline.
const FAR_OFF: f32 = 10.0;
/// The border of a compact shape is at most this many times its size.
const COMPACT: f32 = 6.0;
/// The area that whole pixels put on each side of a border, in square pixels for each pixel of its length.
const JAGGEDNESS: f32 = 0.125;

/// Scores a distance, from 1 for none down to 0. The score falls as the logarithm, and so tells good fits of a sharp
/// mask apart as well as it does fair fits of a rough one.
#[derive(Clone, Copy)]
struct Proximity {
    /// The pixels up to which the score hardly falls.
    unit: f32,
    /// The pixels at which it reaches 0.
    reach: f32,
    scale: f32,
}

impl Proximity {
    fn new(size: f32) -> Self {
        // No mask is better than its pixels.
        let unit = (NEAR * size).max(0.7);
        let reach = FAR * size + 3.0 * unit;
        Self { unit, reach, scale: 1.0 / logarithm(1.0 + reach * reach / (unit * unit)) }
    }

    #[inline(always)]
    fn of(&self, distance: f32) -> f32 {
        (1.0 - logarithm(1.0 + distance * distance / (self.unit * self.unit)) * self.scale).max(0.0)
    }
}

/// The logarithm to the base 2, interpolated linearly between powers of 2. It is read from the number's bits.
#[inline(always)]
fn logarithm(value: f32) -> f32 {
    value.to_bits() as f32 / (1 << 23) as f32 - 127.0
}

/// How well outline and border match. Each measure runs from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct BorderScores {
    /// The mean proximity of the mask's border to the outline.
    pub explained: f32,
    /// The mean proximity of the outline to the mask's border.
    pub supported: f32,
    /// The share of the mask's border that the outline meets to a pixel.
    pub exact: f32,
    /// The share of the outline that lies in the image.
    pub shown: f32,
}

/// Compares an outline, which has been looked up for the placement, with one in `stride` points of the border.
pub(super) fn borders(
    observation: &Observation,
    blob: &Blob,
    outline: &mut SampledOutline,
    placement: &Placement,
    stride: usize,
    is_hidden: impl Fn(&ProjectedPoint) -> bool,
) -> BorderScores {
    outline.project(observation, placement);
    let proximity = Proximity::new(blob.size);

    let is_in_image = |point: &ProjectedPoint| observation.is_inside(point.image.pixel).is_some();
    let in_view = outline.projected.iter().filter(|point| is_in_image(point) && !is_hidden(point));
    let support = |point: &ProjectedPoint| {
        border_along(observation, point.image, proximity.reach).map_or(0.0, |distance| proximity.of(distance))
    };
    let supported = mean(&mut in_view.map(support));
    // A point of the border may lie this far along the outline from the nearest sample, which is no error.
    let gap = blob.perimeter.max(COMPACT * blob.size) / outline.projected.len().max(1) as f32;
    let mut exact = 0.0;
    let explained = mean(&mut blob.border.iter().step_by(stride).map(|&border_point| {
        let Some((point, _)) = outline.nearest(border_point, TURN_COST * blob.size) else { return 0.0 };
        let offset = border_point.pixel - point.image.pixel;
        let across = offset.dot(point.image.normal);
        let along = (offset.perp_dot(point.image.normal).abs() - gap).max(0.0);
        let distance = square_root(across * across + along * along);
        exact += geman_mcclure(distance, EXACT);
        proximity.of(distance)
    }));
    let exact = exact / blob.border.len().div_ceil(stride) as f32;
    let shown = mean(&mut outline.projected.iter().map(|point| f32::from(is_in_image(point))));
    BorderScores { explained, supported, exact, shown }
}

/// The mean of some values, or 0 of none.
fn mean(values: &mut dyn Iterator<Item = f32>) -> f32 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / f32::max(count, 1.0)
}

/// How mask and silhouette differ, as shares of the silhouette's area.
#[derive(Clone, Copy, Debug)]
pub(super) struct AreaScores {
    /// The area of the mask outside the silhouette.
    stray: f32,
    /// The area of the silhouette outside the mask.
    pub missing: f32,
    /// The part of the missing area that lies outside the image.
    unseen: f32,
    /// What whole pixels alone add to the stray and the missing area, where the border is long for the size.
    jagged: f32,
}

/// Draws the model's silhouette on a canvas. A jointed model's is the union of its links'.
pub(super) fn draw(
    model: ModelRef,
    placement: &Placement,
    virtual_camera: &VirtualCamera,
    canvas: &mut Canvas,
) -> Result<(), StoreError> {
    let store = model.store;
    let transform = placement.transform(store.frame());
    let draw_view = |view: View, to_model: &dyn Fn([f64; 3]) -> [f64; 3], canvas: &mut Canvas| {
        let cell = |point: [f64; 3]| virtual_camera.cell(transform.point(to_model(point)));
        canvas.clear();
        view.for_each_segment(Mode::Refined, |segment| canvas.cross(cell(segment.a), cell(segment.b)))?;
        canvas.fill();
        Ok(())
    };
    let Some(view) = model.jointed_view(placement)? else {
        let is_near = placement.centre.length() < FAR_OFF;
        return draw_view(store.nearest_view(placement, is_near)?, &|point| point, canvas);
    };
    // A bit for each cell that any link covers.
    let mut rows = [0u128; SIDE];
    view.for_each(|link| {
        draw_view(link.nearest_view()?, &|point| link.to_model(point).into(), canvas)?;
        for (bits, row) in rows.iter_mut().zip(&canvas.0) {
            *bits |= row.iter().rev().fold(0, |bits, &cell| bits << 1 | cell as u128);
        }
        Ok(())
    })?;
    for (bits, row) in rows.iter().zip(&mut canvas.0) {
        *row = core::array::from_fn(|x| (bits >> x & 1) as i8);
    }
    Ok(())
}

/// Compares the canvas of the mask with that of the model's silhouette.
pub(super) fn areas(
    observation: &Observation,
    blob: &Blob,
    virtual_camera: &VirtualCamera,
    mask: &Canvas,
    silhouette: &Canvas,
) -> AreaScores {
    let cells = || silhouette.0.as_flattened().iter().zip(mask.0.as_flattened());
    let sum = |part: fn(i8, i8) -> i8| {
        cells().map(|(&silhouette, &mask)| i32::from(part(silhouette, mask))).sum::<i32>() as f32
    };
    let is_unseen = |&(index, (&silhouette, _)): &(usize, (&i8, &i8))| {
        let cell = Vec2::new((index % SIDE) as f32, (index / SIDE) as f32);
        silhouette != 0 && observation.is_inside(observation.projector.project(virtual_camera.ray(cell))).is_none()
    };
    let unseen = if blob.cut_share() > 0.0 { cells().enumerate().filter(is_unseen).count() } else { 0 };
    let whole = sum(|silhouette, _| silhouette).max(1.0);
    AreaScores {
        stray: sum(|silhouette, mask| mask & !silhouette) / whole,
        missing: sum(|silhouette, mask| silhouette & !mask) / whole,
        unseen: unseen as f32 / whole,
        jagged: JAGGEDNESS * (blob.perimeter - COMPACT * blob.size).max(0.0) / (blob.size * blob.size),
    }
}

impl BorderScores {
    /// The factor by which a fit's merit exceeds its score. Where something hides part of an object, a pose that runs
    /// near all of the border scores as well as the true one. But only the true one runs exactly along the rest.
    pub fn exactness_bonus(&self) -> f32 {
        1.0 + EXACT_MERIT * self.exact
    }

    pub fn score(&self) -> f32 {
        let both_ways = self.explained + (self.supported - self.explained) * SUPPORT;
        both_ways * (self.shown / LEAST_SHOWN).min(1.0)
    }
}

impl AreaScores {
    /// The score from 0 to 1. A missing area costs a fifth of a stray one, since it may be hidden, whereas nothing
    /// explains a mask that runs past the model.
    pub fn score(&self) -> f32 {
        let [stray, missing] = [self.stray, self.missing - self.unseen].map(|area| (area - self.jagged).max(0.0));
        let penalty = (1.5 * stray + 0.3 * missing) / (1.0 - self.unseen).max(0.1);
        (1.0 - penalty).max(0.0)
    }
}
