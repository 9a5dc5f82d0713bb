//! What lies within the outline at one placement: points of the visible surface, and points of inner edges.
//!
//! A store with its mesh has that drawn on a small grid. Cells well within one part give the surface points. Where two
//! neighbouring cells lie across a fold or a jump in depth, the edge of the nearer one's plate that passes between them
//! is an inner edge. A store without its mesh gives the points that it was built with, if any.

use arrayvec::ArrayVec;
use glam::{Mat3A, Vec2, Vec3};

use crate::runtime::locate::model::ModelRef;
use crate::runtime::locate::sampling::{evenly, keep_every_second};
use crate::runtime::locate::surface::{Hit, SIDE, SurfaceGrid, for_each_stored_point};
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};

/// The most points of inner edges.
pub(super) const MOST_INNER: usize = 96;
/// Neighbouring cells whose depths differ by more than this many diagonals lie on different parts.
const JUMP: f32 = 0.06;
/// The cosine of the least fold that shows as an edge.
const FOLD: f32 = 0.8;

/// A point of an inner edge, in the model's frame with any joints at zero.
#[derive(Clone, Copy)]
pub(super) struct InnerPoint {
    pub point: Vec3,
    /// Along the edge, and of any length.
    pub direction: Vec3,
    pub link: LinkId,
}

impl InnerPoint {
    /// The point, moved to where the joints now have it.
    pub fn posed(&self, articulation: &Articulation) -> Self {
        let transform = articulation.transform(self.link);
        Self {
            point: transform.transform_point3(self.point),
            direction: transform.transform_vector3(self.direction),
            ..*self
        }
    }
}

/// Takes a point of a link, and a direction there, to where they are with all joints at zero.
fn at_zero_posture(model: ModelRef, link: LinkId, [point, direction]: [Vec3; 2]) -> [Vec3; 2] {
    let Some(back) = model.articulation.map(|articulation| articulation.transform(link).inverse()) else {
        return [point, direction];
    };
    [back.transform_point3(point), back.transform_vector3(direction)]
}

pub(super) struct Surface {
    grid: SurfaceGrid,
    /// The inner edges that were last found.
    pub inner: ArrayVec<InnerPoint, MOST_INNER>,
}

impl Surface {
    pub const fn new() -> Self {
        Self { grid: SurfaceGrid::new(), inner: ArrayVec::new_const() }
    }

    /// Finds the inner edges, and visits up to `count` points with their normals, in the model's frame with any
    /// joints at zero. `bounds` are those of the outline's ideal places.
    pub fn sample(
        &mut self,
        model: ModelRef,
        placement: &Placement,
        bounds: [Vec2; 2],
        count: usize,
        visit: &mut dyn FnMut(LinkId, Vec3, Vec3),
    ) -> Result<(), StoreError> {
        self.inner.clear();
        if !model.store.has_mesh() {
            // Stored points are used only for a rigid model.
            if model.articulation.is_none() {
                self.read_stored(model.store, placement, count, visit)?;
            }
            return Ok(());
        }
        self.grid.draw(model, placement, bounds)?;
        self.find_inner(model, placement)?;

        let within = || (0..SIDE * SIDE).filter(|&cell| self.is_within_one_part(cell));
        let found = within().count();
        let back = placement.rotation.inverse();
        for cell in evenly(within(), found, count) {
            let Hit { inverse_depth, plate } = self.grid.hits[cell];
            let seen = self.grid.ray(cell) / inverse_depth;
            let normal = plate.normal(model)?;
            let normal = if normal.dot(back * seen) > 0.0 { -normal } else { normal };
            let [point, normal] = at_zero_posture(model, plate.link(), [back * (seen - placement.centre), normal]);
            visit(plate.link(), point, normal);
        }
        Ok(())
    }

    /// How many diagonals further the second cell is than the first. `None` if either shows the background.
    fn gap(&self, first: usize, second: usize) -> Option<f32> {
        let first = self.grid.hits.get(first)?.inverse_depth;
        let second = self.grid.hits.get(second)?.inverse_depth;
        (first > 0.0 && second > 0.0).then(|| 1.0 / second - 1.0 / first)
    }

    /// Whether a cell and its four neighbours show one part. Beside a border, a point's colour is mixed with that of
    /// something that moves otherwise.
    fn is_within_one_part(&self, cell: usize) -> bool {
        let neighbours = [cell.wrapping_sub(1), cell + 1, cell.wrapping_sub(SIDE), cell + SIDE];
        neighbours.into_iter().all(|other| self.gap(cell, other).is_some_and(|gap| gap.abs() < 2.0 * JUMP))
    }

    /// Finds the inner edges on the grid.
    fn find_inner(&mut self, model: ModelRef, placement: &Placement) -> Result<(), StoreError> {
        let rotation = Mat3A::from_quat(placement.rotation);
        let mut thinning = Thinning::default();
        let pairs =
            (0..SIDE * SIDE).flat_map(|cell| [(cell, cell + SIDE), (cell, cell + usize::from(cell % SIDE < SIDE - 1))]);
        for (first, second) in pairs {
            let Some(gap) = self.gap(first, second) else { continue };
            if self.grid.hits[first].plate == self.grid.hits[second].plate {
                continue;
            }
            let [near, far] = if gap > 0.0 { [first, second] } else { [second, first] };
            let normal = |cell: usize| self.grid.hits[cell].plate.normal(model);
            if gap.abs() < JUMP && normal(near)?.dot(normal(far)?).abs() > FOLD {
                continue;
            }
            let plate = self.grid.hits[near].plate;
            let corners = plate.corners(model)?;
            let rays = [near, far].map(|cell| self.grid.ray(cell));
            for side in 0..4 {
                let start = corners[side];
                let end = corners[(side + 1) % 4];
                let share = crossing([start, end].map(|point| rotation * point + placement.centre), rays);
                // A short edge is one of many facets, and its direction says little.
                if let Some(share) = share.filter(|_| start.distance(end) > 2.0 / SIDE as f32) {
                    let [point, direction] =
                        at_zero_posture(model, plate.link(), [start.lerp(end, share), end - start]);
                    thinning.offer(&mut self.inner, InnerPoint { point, direction, link: plate.link() });
                    break;
                }
            }
        }
        Ok(())
    }

    /// Takes the inner edges and the surface points that a store keeps.
    fn read_stored(
        &mut self,
        store: &Store,
        placement: &Placement,
        count: usize,
        visit: &mut dyn FnMut(LinkId, Vec3, Vec3),
    ) -> Result<(), StoreError> {
        let view = store.nearest_view(placement, false)?;
        if store.has_inner() {
            let mut thinning = Thinning::default();
            let mut walked = 0.0;
            view.for_each_inner(|piece| {
                let [start, end] = piece.range.map(|at| piece.ends[0].lerp(piece.ends[1], at) / store.frame().diagonal);
                let length = (start.distance(end) * SIDE as f32).min(SIDE as f32);
                walked += length;
                while walked >= 1.0 {
                    walked -= 1.0;
                    let point = end.lerp(start, walked / length);
                    thinning.offer(&mut self.inner, InnerPoint { point, direction: end - start, link: LinkId::ROOT });
                }
            })?;
        }
        if store.has_surface() {
            for_each_stored_point(store, &view, placement, count, &mut |point, normal| {
                visit(LinkId::ROOT, point, normal)
            })?;
        }
        Ok(())
    }
}

/// The share of the way along an edge at which it passes between two rays, if it does. All are in the camera's frame.
fn crossing([start, end]: [Vec3; 2], [first, second]: [Vec3; 2]) -> Option<f32> {
    let of_edge = start.cross(end);
    let of_rays = first.cross(second);
    let share = of_rays.dot(start) / of_rays.dot(start - end);
    (of_edge.dot(first) * of_edge.dot(second) < 0.0 && (0.0..=1.0).contains(&share)).then_some(share)
}

/// Keeps an even choice of a stream of unknown length: whenever the list is full, every second point goes.
#[derive(Default)]
struct Thinning {
    offered: usize,
    halvings: u32,
}

impl Thinning {
    fn offer(&mut self, kept: &mut ArrayVec<InnerPoint, MOST_INNER>, point: InnerPoint) {
        if kept.is_full() {
            keep_every_second(kept);
            self.halvings += 1;
        }
        if self.offered.trailing_zeros() >= self.halvings {
            kept.push(point);
        }
        self.offered += 1;
    }
}
