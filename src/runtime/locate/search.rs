//! The coarse search: the views of the index that look like the mask, each as a placement to start a fit from.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3, Quat, Vec2, Vec3};

use super::Observation;
use super::blob::Blob;
use super::canvas::{Canvas, Moments, SIDE};
use super::descriptor::{Descriptor, Match, Waves};
use super::index::Target;
use crate::runtime::pose::{Placement, cauchy};
use crate::runtime::store::Store;
use crate::runtime::store::index::{Head, Record};
use crate::runtime::view::Pose;

/// Candidates nearer than so many degrees lead to the same fit.
const APART: f32 = 10.0;
/// The share of a group's radius by which one of its views may match better than the group.
const SLACK: f32 = 0.6;
/// The most that a wrong distance costs. The surface that shows is about so many diagonals nearer than the model's
/// centre, and a distance from a mask's size is off by about this share.
const DEPTH_COST: f32 = 0.22;
const SURFACE_OFFSET: f32 = 0.15;
const SIZE_ERROR: f32 = 0.19;

pub(super) const CANDIDATES: usize = 64;
/// The canvas is so many times as wide as the object, to hold what the mask lacks of it.
const ROOM: f32 = 1.6;

/// A camera at the same place that faces the object, and whose image is the canvas.
#[derive(Clone, Copy)]
pub(crate) struct Facing {
    /// From its frame to the real camera's.
    rotation: Mat3,
    /// Cells in a radian.
    focal: f32,
}

impl Facing {
    const MIDDLE: f32 = (SIDE - 1) as f32 / 2.0;

    /// Also draws the mask.
    pub(super) fn new(seen: &Observation, blob: &Blob, canvas: &mut Canvas) -> Self {
        let [low, high] = blob.bounds;
        let corners = [low, high, Vec2::new(low.x, high.y), Vec2::new(high.x, low.y)]
            .map(|corner| seen.projector.ray(corner).normalize());
        let rotation = Mat3::from_quat(Quat::from_rotation_arc(Vec3::Z, corners.iter().sum::<Vec3>().normalize()));
        let reach = corners
            .map(|corner| rotation.transpose() * corner)
            .map(|ray| ray.truncate().abs().max_element() / ray.z.max(0.1));
        let facing = Self { rotation, focal: Self::MIDDLE / (ROOM * reach.into_iter().fold(0.0, f32::max)) };
        for (row, y) in canvas.0.iter_mut().zip(0u8..) {
            for (cell, x) in row.iter_mut().zip(0u8..) {
                *cell = i8::from(blob.holds(seen, seen.projector.project(facing.ray(Vec2::new(x.into(), y.into())))));
            }
        }
        facing
    }

    /// One whose canvas reaches so many radians to each side of a ray.
    pub fn along(ray: Vec3, reach: f32) -> Self {
        let rotation = Mat3::from_quat(Quat::from_rotation_arc(Vec3::Z, ray.normalize_or(Vec3::Z)));
        Self { rotation, focal: Self::MIDDLE / reach }
    }

    /// Cells in a radian.
    pub fn focal(&self) -> f32 {
        self.focal
    }

    /// In the real camera's frame.
    #[inline(always)]
    pub fn ray(&self, cell: Vec2) -> Vec3 {
        self.rotation * (cell - Self::MIDDLE).extend(self.focal)
    }

    #[inline(always)]
    pub fn cell(&self, point: Vec3) -> Vec2 {
        let seen = self.rotation.transpose_mul_vec3(point);
        seen.truncate() * (self.focal / seen.z.max(1e-6)) + Self::MIDDLE
    }
}

/// The mask, taken for the whole silhouette.
pub(super) struct Query {
    descriptor: Descriptor,
    /// What makes a perfect match cost nothing.
    base: f32,
    moments: Moments,
}

impl Query {
    pub fn whole(mask: &Canvas, moments: Moments, waves: &Waves) -> Self {
        let descriptor = waves.describe(|offset| mask.at(moments.centroid + offset * moments.size));
        Self { base: descriptor.overlap(&descriptor), descriptor: descriptor.as_query(), moments }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub target: usize,
    pub placement: Placement,
    /// About the area by which view and mask differ, as a share of each.
    pub cost: f32,
}

/// The cheapest candidates, cheapest first, of which no two lead to the same fit.
pub(super) struct Shortlist {
    pub candidates: ArrayVec<Candidate, CANDIDATES>,
    length: usize,
}

impl Shortlist {
    pub fn new(length: usize) -> Self {
        Self { candidates: ArrayVec::new(), length }
    }

    /// The cost that a candidate must be under.
    pub fn bar(&self) -> f32 {
        self.candidates.get(self.length - 1).map_or(f32::MAX, |last| last.cost)
    }

    pub fn offer(&mut self, new: Candidate) {
        let least = libm::cosf(APART.to_radians() / 2.0);
        let is_alike = |old: &Candidate| {
            old.target == new.target && old.placement.rotation.dot(new.placement.rotation).abs() > least
        };
        if self.candidates.iter().any(|old| old.cost <= new.cost && is_alike(old)) {
            return;
        }
        self.candidates.retain(|old| !is_alike(old));
        self.candidates.truncate(self.length - 1);
        self.candidates.insert(self.candidates.partition_point(|old| old.cost <= new.cost), new);
    }
}

pub(super) struct Search<'a> {
    pub waves: &'a Waves,
    pub facing: Facing,
    /// The sines of the least and the greatest elevation.
    pub sines: [f32; 2],
    /// The middle depth on the object, in the models' units.
    pub depth: Option<f32>,
}

impl Search<'_> {
    /// Returns whether any view has an elevation that is wanted.
    pub fn run(&self, targets: &[Target], query: &Query, list: &mut Shortlist) -> bool {
        let mut any = false;
        for (index, target) in targets.iter().enumerate().filter(|(_, target)| target.has_views()) {
            let sides = |head: Head| self.sides(target, head);
            for (group, views) in target.groups() {
                let views = views.iter().map(Record);
                let wanted = views
                    .clone()
                    .map(|view| sides(view.head()))
                    .fold([false; 2], |any, own| [any[0] | own[0], any[1] | own[1]]);
                let (head, mut overlap) = (group.head(), f32::MIN);
                if wanted == [false; 2] {
                    continue;
                }
                any = true;
                self.waves.correlate(&query.descriptor, group.descriptor(), wanted, |_, found| {
                    overlap = overlap.max(found.overlap)
                });
                // By the triangle inequality no view is nearer than this, and in so many dimensions none comes close.
                let nearest = libm::sqrtf((query.base + head.energy - 2.0 * overlap).max(0.0)) - SLACK * head.radius;
                if nearest > 0.0 && nearest * nearest > list.bar() {
                    continue;
                }
                for view in views {
                    let head = view.head();
                    let own = Moments { centroid: head.centroid, size: head.size };
                    let by_depth = self.depth_cost(target.store, self.distance(query.moments, own));
                    self.waves.correlate(
                        &query.descriptor,
                        view.descriptor(),
                        sides(head),
                        |is_mirrored, Match { overlap, roll }| {
                            let cost = query.base + head.energy - 2.0 * overlap + by_depth;
                            if cost < list.bar() {
                                let flip = Vec2::new(1.0, if is_mirrored { -1.0 } else { 1.0 });
                                let view = Moments { centroid: head.centroid * flip, size: head.size };
                                let placement = self.place(query.moments, view_rotation(head, is_mirrored), view, roll);
                                list.offer(Candidate { target: index, placement, cost });
                            }
                        },
                    );
                }
            }
        }
        any
    }

    /// Whether a view of the index has an elevation that is wanted, and whether the view from its other side has.
    #[inline]
    pub fn sides(&self, target: &Target, view: Head) -> [bool; 2] {
        let stored = target.store.settings.elevation_sines.map(|sine| sine.to_native() as f32);
        // The views of the index are this far apart.
        let sines = self.sines[0].max(stored[0]) - 0.06..=self.sines[1].min(stored[1]) + 0.06;
        [1.0, -1.0].map(|sign| sines.contains(&(sign * view.direction.z)))
    }

    /// The diagonals from which a view is as large as the mask.
    pub fn distance(&self, mask: Moments, view: Moments) -> f32 {
        // No camera is within the bounding sphere, whatever the mask's size suggests.
        (view.size * self.facing.focal / mask.size).max(0.7)
    }

    /// What a candidate pays for a distance that the depths do not bear out. That is bounded, so that depths in a wrong
    /// unit cost all alike.
    pub fn depth_cost(&self, store: &Store, distance: f32) -> f32 {
        let Some(depth) = self.depth else { return 0.0 };
        let own = distance * self.facing.rotation.z_axis.z - SURFACE_OFFSET;
        let gap = depth / store.diagonal() as f32 - own;
        DEPTH_COST * (1.0 - cauchy(gap, SURFACE_OFFSET + SIZE_ERROR * own))
    }

    /// Puts a view, rolled, where the mask is. `mask` is in cells, and `view` in diagonals from the model's centre.
    pub fn place(&self, mask: Moments, rotation: Mat3, view: Moments, roll: f32) -> Placement {
        let ray = self.facing.ray(mask.centroid).normalize();
        let facing = Quat::from_rotation_arc(self.facing.rotation.z_axis, ray) * Quat::from_mat3(&self.facing.rotation);
        let turned = facing * Quat::from_rotation_z(roll);
        let distance = self.distance(mask, view);
        Placement {
            rotation: (turned * Quat::from_mat3(&rotation)).normalize(),
            centre: ray * distance - turned * view.centroid.extend(0.0),
            bias: 0.0,
        }
    }
}

/// From the model's frame to that of a camera that has a view of the index, or the view from its other side.
pub(super) fn view_rotation(view: Head, is_mirrored: bool) -> Mat3 {
    let pose = Pose::along(view.direction.as_dvec3().normalize_or(DVec3::X));
    let [right, up, toward] = [pose.right(), pose.up(), pose.direction()].map(|axis| DVec3::from(axis).as_vec3());
    let sign = if is_mirrored { -1.0 } else { 1.0 };
    Mat3::from_cols(right, up * -sign, toward * -sign).transpose()
}
