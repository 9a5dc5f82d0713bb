//! A table of how well a point of an outline matches the mask, for each position and each orientation of its normal.
//!
//! ```text
//!      0   0   0   0        outside the mask the point may be hidden, and counts for nothing
//!    ──+───+───+──╮         on the border, with a normal like the border's, it counts for the pose
//!      −   −   −  +  0      no outline can lie inside the mask, so there it counts against the pose
//! ```
//!
//! The search in `partial` thus scores an outline with one load for each point. Where a depth image shows that nothing
//! could hide a point outside the mask, that point has a small cost too.

use core::f32::consts::TAU;

use glam::Vec2;

use super::blob::Blob;
use super::canvas::{self, Canvas};
use super::observation::Observation;
use super::virtual_camera::VirtualCamera;
use crate::runtime::view::lanes::nearest_whole;

/// The cells along each side of the map.
const SIDE: usize = 48;
/// The orientations that are told apart, evenly round the circle.
pub(super) const ORIENTATIONS: usize = 8;
/// The cells that are left round the mask's box.
const MARGIN: f32 = 3.5;
/// The response to a point that lies on the border and has its normal.
pub(super) const FULL_RESPONSE: i32 = 50;
/// The cost of a point inside the mask, as a share of a full response.
const INSIDE_COST: f32 = 1.2;
/// The cost of a point outside the mask that the depths show to be unoccluded, as a share of a full response.
const UNOCCLUDED_COST: f32 = 0.14;
/// The distance from the border at which a point gains nothing, in cells.
const REACH: f32 = 3.3;
/// The cosine of the angle between a point's normal and the border's at which the point gains nothing.
const LEAST_COSINE: f32 = 0.6;

pub(super) struct ResponseMap {
    responses: [[i8; ORIENTATIONS]; SIDE * SIDE],
    /// Where the map's first cell lies on the canvas.
    origin: Vec2,
    /// The map's cells in one cell of the canvas.
    scale: f32,
}

impl ResponseMap {
    pub const fn new() -> Self {
        Self { responses: [[0; _]; _], origin: Vec2::ZERO, scale: 0.0 }
    }

    /// Fills the map for a mask, which lies on its canvas between the corners `low` and `high`.
    pub fn draw(
        &mut self,
        observation: &Observation,
        blob: &Blob,
        virtual_camera: &VirtualCamera,
        mask: &Canvas,
        [low, high]: [Vec2; 2],
    ) {
        let last = (SIDE - 1) as f32;
        self.scale = (last - 2.0 * MARGIN) / (high - low).max_element().max(canvas::SIDE as f32 / 16.0);
        self.origin = low.midpoint(high) - last / 2.0 / self.scale;
        let cost = |cell: Vec2| match mask.at(cell) > 0.0 {
            true => INSIDE_COST,
            false if blob.is_unoccluded(observation, || observation.projector.project(virtual_camera.ray(cell))) => {
                UNOCCLUDED_COST
            }
            false => 0.0,
        };
        let mut costs = [0i8; SIDE * SIDE];
        for (index, (responses, own)) in self.responses.iter_mut().zip(&mut costs).enumerate() {
            let cell = self.origin + Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) / self.scale;
            *own = (cost(cell) * FULL_RESPONSE as f32) as i8;
            *responses = [-*own; ORIENTATIONS];
        }
        self.add_border(observation, blob, virtual_camera, &costs);
    }

    /// Raises the responses round each point of the border, from minus a cell's cost up to a full response.
    fn add_border(
        &mut self,
        observation: &Observation,
        blob: &Blob,
        virtual_camera: &VirtualCamera,
        costs: &[i8; SIDE * SIDE],
    ) {
        let orientations: [Vec2; ORIENTATIONS] =
            core::array::from_fn(|orientation| Vec2::from_angle(TAU * orientation as f32 / ORIENTATIONS as f32));
        for border_point in &blob.border {
            let on_map = |pixel: Vec2| self.place(virtual_camera.cell(observation.projector.ray(pixel)));
            let middle = on_map(border_point.pixel);
            let normal = (on_map(border_point.pixel + border_point.normal) - middle).normalize_or_zero();
            let similarity = orientations
                .map(|orientation| ((orientation.dot(normal) - LEAST_COSINE) / (1.0 - LEAST_COSINE)).max(0.0));
            let span = |at: f32| (at - REACH + 1.0) as usize..((at + REACH + 1.0) as usize).min(SIDE);
            for y in span(middle.y) {
                for x in span(middle.x) {
                    let distance = libm::sqrtf(middle.distance_squared(Vec2::new(x as f32, y as f32)));
                    let proximity = ((REACH - distance) / (REACH - 0.5)).clamp(0.0, 1.0);
                    let cost = f32::from(costs[y * SIDE + x]);
                    for (response, similarity) in self.responses[y * SIDE + x].iter_mut().zip(similarity) {
                        *response =
                            (*response).max(((FULL_RESPONSE as f32 + cost) * proximity * similarity - cost) as i8);
                    }
                }
            }
        }
    }

    /// Where a point of the canvas lies on the map.
    #[inline(always)]
    pub fn place(&self, cell: Vec2) -> Vec2 {
        (cell - self.origin) * self.scale
    }

    /// The map's cells in one cell of the canvas.
    pub fn scale(&self) -> f32 {
        self.scale
    }

    /// The index of the response to a point of the map, whose normal's angle is given in eighths of a turn and is not
    /// negative. A point off the map takes the nearest cell.
    #[inline(always)]
    pub fn entry(place: Vec2, eighths: f32) -> u32 {
        let last = (SIDE - 1) as f32;
        let cell = nearest_whole(place.y, last) * SIDE as u32 + nearest_whole(place.x, last);
        cell * ORIENTATIONS as u32 + nearest_whole(eighths, 1000.0) % ORIENTATIONS as u32
    }

    /// The response at an [entry](Self::entry).
    #[inline(always)]
    pub fn response(&self, entry: u32) -> i32 {
        self.responses.as_flattened().get(entry as usize).map_or(0, |&response| response.into())
    }
}
