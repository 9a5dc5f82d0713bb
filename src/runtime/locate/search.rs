//! The coarse search: the views of the index that look like the mask, each as a placement to start a fit from.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3, Quat, Vec2, Vec3};

use super::Observation;
use super::blob::Blob;
use super::canvas::{Canvas, Moments, SIDE};
use super::descriptor::{Descriptor, Match, Waves};
use super::index::Target;
use crate::runtime::pose::Placement;
use crate::runtime::store::index::Head;
use crate::runtime::view::Pose;

/// Candidates nearer than so many degrees lead to the same fit.
const APART: f32 = 10.0;
/// The share of a group's radius by which one of its views may match better than the group.
const SLACK: f32 = 0.6;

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
            .map(|corner| seen.lens.ray(corner).normalize());
        let rotation = Mat3::from_quat(Quat::from_rotation_arc(Vec3::Z, corners.iter().sum::<Vec3>().normalize()));
        let reach = corners
            .map(|corner| rotation.transpose() * corner)
            .map(|ray| ray.truncate().abs().max_element() / ray.z.max(0.1));
        let facing = Self { rotation, focal: Self::MIDDLE / (ROOM * reach.into_iter().fold(0.0, f32::max)) };
        for (row, y) in canvas.0.iter_mut().zip(0u8..) {
            for (cell, x) in row.iter_mut().zip(0u8..) {
                *cell = i8::from(blob.holds(seen, seen.lens.project(facing.ray(Vec2::new(x.into(), y.into())))));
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

/// A guess at the whole silhouette, of which the mask may be only a part.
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

    /// With a share of the silhouette hidden, on the side of a direction. What lies past the mask there counts neither
    /// for a view nor against it.
    pub fn partial(mask: &Canvas, seen: Moments, waves: &Waves, side: Vec2, share: f32) -> Self {
        // The hidden part carries on from the mask's last third, at its width.
        let (mut counts, scale) = ([0.0f32; 64], 16.0 / seen.size);
        for (row, y) in mask.0.iter().zip(0u8..).step_by(2) {
            for (&cell, x) in row.iter().zip(0u8..).step_by(2).filter(|(cell, _)| **cell != 0) {
                counts
                    [(((Vec2::new(x.into(), y.into()) - seen.centroid).dot(side) * scale + 32.5) as usize).min(63)] +=
                    f32::from(cell);
            }
        }
        let total: f32 = counts.iter().sum();
        let beyond = |part: f32| {
            let mut sum = 0.0;
            (counts.iter().rposition(|count| (sum += count, sum > part * total).1).unwrap_or(32) as f32 - 32.0) / scale
        };
        let (edge, thickness) = (beyond(0.04), (beyond(0.04) - beyond(0.34)) * share / (1.0 - share) / 0.3);
        let moments = Moments {
            centroid: seen.centroid + side * (share * (edge + thickness * 0.6)),
            size: seen.size / libm::sqrtf(1.0 - share),
        };
        let known = |offset: Vec2| mask.at(moments.centroid + offset * moments.size);
        let descriptor = waves.describe(|offset| {
            let is_unknown = (moments.centroid + offset * moments.size - seen.centroid).dot(side) > edge;
            known(offset).max(if is_unknown { 0.5 } else { 0.0 })
        });
        let visible = waves.describe(known);
        Self { base: visible.overlap(&visible), descriptor: descriptor.as_query(), moments }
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
}

impl Search<'_> {
    /// Returns whether any view has an elevation that is wanted.
    pub fn run(&self, targets: &[Target], query: &Query, list: &mut Shortlist) -> bool {
        let mut any = false;
        for (index, target) in targets.iter().enumerate() {
            let sides = |head: Head| self.sides(target, head);
            for (group, views) in target.groups() {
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
                    self.waves.correlate(
                        &query.descriptor,
                        view.descriptor(),
                        sides(head),
                        |is_mirrored, Match { overlap, roll }| {
                            let cost = query.base + head.energy - 2.0 * overlap;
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

    /// Puts a view, rolled, where the mask is. `mask` is in cells, and `view` in diagonals from the model's centre.
    pub fn place(&self, mask: Moments, rotation: Mat3, view: Moments, roll: f32) -> Placement {
        let ray = self.facing.ray(mask.centroid).normalize();
        let facing = Quat::from_rotation_arc(self.facing.rotation.z_axis, ray) * Quat::from_mat3(&self.facing.rotation);
        let turned = facing * Quat::from_rotation_z(roll);
        // No camera is within the bounding sphere, whatever the mask's size suggests.
        let distance = (view.size * self.facing.focal / mask.size).max(0.7);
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
