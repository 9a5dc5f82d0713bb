//! What a point of an outline is worth at each place round the mask, and for each way that it may face.
//!
//! ```text
//!      0   0   0   0       outside the mask, the point may be hidden
//!    ──+───+───+──╮        on the border, and facing as that does, it is seen
//!      −   −   −  + 0      within the mask no outline can be
//! ```
//!
//! So an outline is judged with one load for each point, and what is hidden counts neither for it nor against it.

use core::f32::consts::TAU;

use glam::Vec2;

use super::Observation;
use super::blob::Blob;
use super::canvas::{self, Canvas};
use super::search::Facing;
use crate::runtime::view::lanes::nearest_whole;

const SIDE: usize = 48;
pub(super) const FACINGS: usize = 8;
/// The cells round the mask's box.
const MARGIN: f32 = 3.5;
/// The worth of a point that is just where it should be.
pub(super) const SEEN: i32 = 50;
/// As shares of that: the cost of a point within the mask, and of one where the depths show that nothing hides it.
const WITHIN_COST: f32 = 1.2;
const BARE_COST: f32 = 0.14;
/// A point is worth nothing from so many cells off the border, and if the cosine between the normals is this.
const REACH: f32 = 3.3;
const LEAST_COSINE: f32 = 0.6;

pub(super) struct Chart {
    worths: [[i8; FACINGS]; SIDE * SIDE],
    /// The place on the canvas of the first cell, and the cells in one of the canvas.
    origin: Vec2,
    scale: f32,
}

impl Chart {
    pub const fn new() -> Self {
        Self { worths: [[0; _]; _], origin: Vec2::ZERO, scale: 0.0 }
    }

    /// `mask` is the canvas, on which the object lies within `bounds`.
    pub fn draw(&mut self, seen: &Observation, blob: &Blob, facing: &Facing, mask: &Canvas, [low, high]: [Vec2; 2]) {
        let last = (SIDE - 1) as f32;
        self.scale = (last - 2.0 * MARGIN) / (high - low).max_element().max(canvas::SIDE as f32 / 16.0);
        self.origin = low.midpoint(high) - last / 2.0 / self.scale;
        let cost = |cell: Vec2| match mask.at(cell) > 0.0 {
            true => WITHIN_COST,
            false if blob.is_bare(seen, || seen.projector.project(facing.ray(cell))) => BARE_COST,
            false => 0.0,
        };
        let mut costs = [0i8; SIDE * SIDE];
        for (place, (worths, own)) in self.worths.iter_mut().zip(&mut costs).enumerate() {
            let cell = self.origin + Vec2::new((place % SIDE) as f32, (place / SIDE) as f32) / self.scale;
            *own = (cost(cell) * SEEN as f32) as i8;
            *worths = [-*own; FACINGS];
        }

        let ways: [Vec2; FACINGS] = core::array::from_fn(|way| Vec2::from_angle(TAU * way as f32 / FACINGS as f32));
        for mark in &blob.border {
            let on_chart = |pixel: Vec2| self.place(facing.cell(seen.projector.ray(pixel)));
            let middle = on_chart(mark.pixel);
            let normal = (on_chart(mark.pixel + mark.normal) - middle).normalize_or_zero();
            let alike = ways.map(|way| ((way.dot(normal) - LEAST_COSINE) / (1.0 - LEAST_COSINE)).max(0.0));
            let span = |at: f32| (at - REACH + 1.0) as usize..((at + REACH + 1.0) as usize).min(SIDE);
            for y in span(middle.y) {
                for x in span(middle.x) {
                    let distance = libm::sqrtf(middle.distance_squared(Vec2::new(x as f32, y as f32)));
                    let nearness = ((REACH - distance) / (REACH - 0.5)).clamp(0.0, 1.0);
                    let cost = f32::from(costs[y * SIDE + x]);
                    for (worth, alike) in self.worths[y * SIDE + x].iter_mut().zip(alike) {
                        *worth = (*worth).max(((SEEN as f32 + cost) * nearness * alike - cost) as i8);
                    }
                }
            }
        }
    }

    /// Where a place of the canvas lies on the chart.
    #[inline(always)]
    pub fn place(&self, cell: Vec2) -> Vec2 {
        (cell - self.origin) * self.scale
    }

    /// The cells in one of the canvas.
    pub fn scale(&self) -> f32 {
        self.scale
    }

    /// The entry for a point of the chart, whose normal has an angle in eighths of a turn that is not negative.
    #[inline(always)]
    pub fn entry(place: Vec2, eighths: f32) -> u32 {
        let last = (SIDE - 1) as f32;
        let cell = nearest_whole(place.y, last) * SIDE as u32 + nearest_whole(place.x, last);
        cell * FACINGS as u32 + nearest_whole(eighths, 1000.0) % FACINGS as u32
    }

    #[inline(always)]
    pub fn worth(&self, entry: u32) -> i32 {
        self.worths.as_flattened().get(entry as usize).map_or(0, |&worth| worth.into())
    }
}
