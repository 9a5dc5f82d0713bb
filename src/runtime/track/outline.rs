//! Points of the model's outline, as the camera sees them at one placement.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3A, Vec2, Vec3};

use super::{Frame, depth};
use crate::runtime::lookup::{Mode, View};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Clearance, OrientedPoint};

pub(super) const MOST_POINTS: usize = View::SPARSE_POINTS;
/// The free distances, in diagonals, of a point that does not know its own.
const USUAL_CLEARANCE: Vec2 = Vec2::new(0.1, 1.0);

/// A point of the outline that the frame shows.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// In the model's frame.
    pub point: Vec3,
    pub pixel: Vec2,
    /// Of unit length, away from the model.
    pub normal: Vec2,
    /// The pixels for which the model runs inwards, and the background outwards.
    pub clearance: Vec2,
}

pub(super) struct Outline {
    points: [OrientedPoint; MOST_POINTS],
    clearances: [Clearance; MOST_POINTS],
    count: usize,
    pub marks: ArrayVec<Mark, MOST_POINTS>,
    /// The corners of the box round all the points, shown or not.
    pub bounds: [Vec2; 2],
}

impl Outline {
    pub const fn new() -> Self {
        Self {
            points: [OrientedPoint::EMPTY; _],
            clearances: [Clearance::EMPTY; _],
            count: 0,
            marks: ArrayVec::new_const(),
            bounds: [Vec2::ZERO; 2],
        }
    }

    /// Looks up so many points, and projects them.
    pub fn look_up(&mut self, store: &Store, frame: &Frame, placement: &Placement, count: usize) -> Result<(), StoreError> {
        let view = store.nearest_view(placement, true)?;
        let points = &mut self.points[..count];
        self.count = match view.gated_points(points, &mut self.clearances[..count])? {
            Some(found) => found,
            None => {
                let [inward, outward] = (USUAL_CLEARANCE.as_dvec2() * store.diagonal()).to_array();
                self.clearances.fill(Clearance { inward, outward });
                // Clipping for a near camera takes many times as long, which only the last fit is worth.
                match count {
                    MOST_POINTS => view.outline_points(Mode::Refined, points)?.len(),
                    _ => store.nearest_view(placement, false)?.outline_points(Mode::Stored, points)?.len(),
                }
            }
        };
        self.project(store, frame, placement);
        Ok(())
    }

    /// The same points at another placement, which must be near. Those outside the frame, or hidden, get no mark.
    pub fn project(&mut self, store: &Store, frame: &Frame, placement: &Placement) {
        let transform = placement.transform(&store.frame);
        let rotation = Mat3A::from(transform.rotation);
        let scale = transform.scale as f32;
        self.marks.clear();
        self.bounds = [Vec2::MAX, Vec2::MIN];
        for (found, clearance) in self.points[..self.count].iter().zip(&self.clearances) {
            let point = transform.offset(found.position);
            let seen = rotation * point + placement.centre;
            let seen = seen.with_z(seen.z.max(1e-3));
            let pixel = frame.lens.project(seen);
            self.bounds = [self.bounds[0].min(pixel), self.bounds[1].max(pixel)];
            if frame.holds(pixel) && !depth::is_hidden(frame, pixel, seen.z, scale) {
                let normal = frame.lens.normal(rotation * DVec3::from(found.normal).as_vec3());
                let clearance = Vec2::new(clearance.inward as f32, clearance.outward as f32);
                self.marks.push(Mark { point, pixel, normal, clearance: clearance * (scale * frame.lens.span(seen)) });
            }
        }
    }

    /// The share of the points that have a mark.
    pub fn shown(&self) -> f32 {
        self.marks.len() as f32 / self.count.max(1) as f32
    }

    /// The box, wider by so many pixels on each side.
    pub fn surroundings(&self, margin: f32) -> [Vec2; 2] {
        [self.bounds[0] - margin, self.bounds[1] + margin]
    }
}
