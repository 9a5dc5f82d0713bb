//! How well a placement explains a mask.

use glam::Vec2;

use super::Observation;
use super::blob::Blob;
use super::canvas::{Canvas, SIDE};
use super::figure::Figure;
use super::fit::border_along;
use super::outline::{Outline, Sighted};
use super::search::Facing;
use crate::runtime::lookup::{Mode, View};
use crate::runtime::pose::{Placement, geman_mcclure};
use crate::runtime::store::StoreError;
use crate::runtime::view::lanes::square_root;

/// As shares of the object's size: a distance that costs next to nothing, and one that costs all.
const NEAR: f32 = 0.005;
const FAR: f32 = 0.1;
/// Normals a radian apart are as far as this share of the object's size.
const TURN_COST: f32 = 0.05;
/// The outline's share in the score. The mask's border has the rest, since what is hidden still explains that.
const SUPPORT: f32 = 0.3;
/// The pixels by which a sharp mask's border may be off the true outline, and what a fit gains if all of it is no more.
const EXACT: f32 = 0.55;
const EXACT_MERIT: f32 = 1.0;

/// With less of its outline in the image than this, a fit is of some giant's corner, and counts for less.
const LEAST_SHOWN: f32 = 0.4;
/// Past so many diagonals, areas are of the outline from far off.
const FAR_OFF: f32 = 10.0;
/// The border of a compact shape is at most so many roots of its area.
const COMPACT: f32 = 6.0;
/// Pixels put so much area on each side of a border, for each pixel of its length.
const JAGGEDNESS: f32 = 0.125;

/// How near a distance is, from 1 for none down to 0. It falls as the logarithm, and so tells good fits of a sharp mask
/// apart as well as it does fair fits of a rough one.
#[derive(Clone, Copy)]
struct Nearness {
    unit: f32,
    reach: f32,
    scale: f32,
}

impl Nearness {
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

/// To the base 2, and straight between the powers of that.
#[inline(always)]
fn logarithm(value: f32) -> f32 {
    value.to_bits() as f32 / (1 << 23) as f32 - 127.0
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Borders {
    /// How near the mask's border is to the outline, and the outline to that.
    pub explained: f32,
    pub supported: f32,
    /// The share of the mask's border that the outline meets to a pixel.
    pub exact: f32,
    /// The share of the outline that lies in the image.
    pub shown: f32,
}

/// `outline` has been looked up for this placement.
pub(super) fn borders(
    seen: &Observation,
    blob: &Blob,
    outline: &mut Outline,
    placement: &Placement,
    stride: usize,
    is_hidden: impl Fn(&Sighted) -> bool,
) -> Borders {
    outline.project(seen, placement);
    let nearness = Nearness::new(blob.size);
    let mean = |values: &mut dyn Iterator<Item = f32>| {
        let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
        sum / f32::max(count, 1.0)
    };
    let in_view =
        outline.sighted.iter().filter(|point| seen.is_inside(point.mark.pixel).is_some() && !is_hidden(point));
    let support =
        |point: &Sighted| border_along(seen, point.mark, nearness.reach).map_or(0.0, |distance| nearness.of(distance));
    let supported = mean(&mut in_view.map(support));
    // Between two points of the outline, a point of the border is this far from either.
    let gap = blob.perimeter.max(COMPACT * blob.size) / outline.sighted.len().max(1) as f32;
    let mut exact = 0.0;
    let explained = mean(&mut blob.border.iter().step_by(stride).map(|&mark| {
        let Some((point, _)) = outline.nearest(mark, TURN_COST * blob.size) else { return 0.0 };
        let offset = mark.pixel - point.mark.pixel;
        let (across, along) =
            (offset.dot(point.mark.normal), (offset.perp_dot(point.mark.normal).abs() - gap).max(0.0));
        let distance = square_root(across * across + along * along);
        exact += geman_mcclure(distance, EXACT);
        nearness.of(distance)
    }));
    let exact = exact / blob.border.len().div_ceil(stride) as f32;
    let shown = mean(&mut outline.sighted.iter().map(|point| seen.is_inside(point.mark.pixel).map_or(0.0, |_| 1.0)));
    Borders { explained, supported, exact, shown }
}

/// Areas, as shares of the model's silhouette.
#[derive(Clone, Copy, Debug)]
pub(super) struct Areas {
    /// Of the mask, outside the silhouette.
    stray: f32,
    /// Of the silhouette, outside the mask.
    pub missing: f32,
    /// Of that, what lies outside the image.
    unseen: f32,
    /// What the pixels alone add to both, where the border is long for the area.
    jagged: f32,
}

/// Draws the model's silhouette on a canvas.
pub(super) fn draw(
    figure: Figure,
    placement: &Placement,
    facing: &Facing,
    model: &mut Canvas,
) -> Result<(), StoreError> {
    let store = figure.store;
    let transform = placement.transform(&store.frame);
    let draw_view = |view: View, to_model: &dyn Fn([f64; 3]) -> [f64; 3], model: &mut Canvas| {
        let cell = |point: [f64; 3]| facing.cell(transform.point(to_model(point)));
        model.clear();
        view.for_each_segment(Mode::Refined, |segment| model.cross(cell(segment.a), cell(segment.b)))?;
        model.fill();
        Ok(())
    };
    let Some(view) = figure.jointed_view(placement)? else {
        return draw_view(store.nearest_view(placement, placement.centre.length() < FAR_OFF)?, &|point| point, model);
    };
    // A bit for each cell that any link covers.
    let mut rows = [0u128; SIDE];
    view.for_each(|link| {
        draw_view(link.nearest_view()?, &|point| link.to_model(point).into(), model)?;
        for (bits, row) in rows.iter_mut().zip(&model.0) {
            *bits |= row.iter().rev().fold(0, |bits, &cell| bits << 1 | cell as u128);
        }
        Ok(())
    })?;
    for (bits, row) in rows.iter().zip(&mut model.0) {
        *row = core::array::from_fn(|x| (bits >> x & 1) as i8);
    }
    Ok(())
}

pub(super) fn areas(seen: &Observation, blob: &Blob, facing: &Facing, mask: &Canvas, model: &Canvas) -> Areas {
    let cells = || model.0.as_flattened().iter().zip(mask.0.as_flattened());
    let sum = |part: fn(i8, i8) -> i8| cells().map(|(&model, &mask)| i32::from(part(model, mask))).sum::<i32>() as f32;
    let is_unseen = |&(place, (&model, _)): &(usize, (&i8, &i8))| {
        let cell = Vec2::new((place % SIDE) as f32, (place / SIDE) as f32);
        model != 0 && seen.is_inside(seen.projector.project(facing.ray(cell))).is_none()
    };
    let unseen = if blob.cut_share() > 0.0 { cells().enumerate().filter(is_unseen).count() } else { 0 };
    let whole = sum(|model, _| model).max(1.0);
    Areas {
        stray: sum(|model, mask| mask & !model) / whole,
        missing: sum(|model, mask| model & !mask) / whole,
        unseen: unseen as f32 / whole,
        jagged: JAGGEDNESS * (blob.perimeter - COMPACT * blob.size).max(0.0) / (blob.size * blob.size),
    }
}

impl Borders {
    /// The factor by which a fit gains on its rivals. Where something hides part of an object, a pose that runs near
    /// all of the border scores as well as the true one. But only the true one runs exactly along the rest.
    pub fn credit(&self) -> f32 {
        1.0 + EXACT_MERIT * self.exact
    }

    pub fn score(&self) -> f32 {
        (self.explained + (self.supported - self.explained) * SUPPORT) * (self.shown / LEAST_SHOWN).min(1.0)
    }
}

impl Areas {
    /// What is missing may be hidden, but nothing explains a mask that runs past the model.
    pub fn score(&self) -> f32 {
        let [stray, missing] = [self.stray, self.missing - self.unseen].map(|area| (area - self.jagged).max(0.0));
        (1.0 - (1.5 * stray + 0.3 * missing) / (1.0 - self.unseen).max(0.1)).max(0.0)
    }
}
