//! The search of the index for views that look like the whole mask, each as a placement to start a fit from.
//!
//! A view's cost is the squared distance between its descriptor and the mask's, at the best roll: |q|² + |v|² − 2 q·v.
//! That is about the area by which the two silhouettes differ. A group's mean descriptor is compared first, and bounds
//! the cost of its views, so most groups are passed over.
//!
//! An orthographic outline from the opposite side is the mirror image, so each stored view stands for two. The roll,
//! the centroids and the ratio of the sizes then give a whole placement.

use arrayvec::ArrayVec;
use glam::{DVec3, Mat3, Quat, Vec2};

use super::canvas::{Canvas, Moments};
use super::descriptor::{FourierBasis, FourierDescriptor, Match};
use super::elevation::Elevations;
use super::index::{Target, TargetId};
use super::virtual_camera::VirtualCamera;
use crate::runtime::pose::{Placement, cauchy};
use crate::runtime::store::Store;
use crate::runtime::store::index::{Head, Record};
use crate::runtime::view::Pose;

/// Candidates whose rotations are within this many degrees lead to the same fit.
const APART: f32 = 10.0;
/// The share of a group's radius by which one of its views may match better than the group.
const SLACK: f32 = 0.6;
/// The most that a wrong distance costs.
const DEPTH_COST: f32 = 0.22;
/// The visible surface is about this many diagonals nearer than the model's centre.
const SURFACE_OFFSET: f32 = 0.15;
/// A distance that is judged from a mask's size is off by about this share of itself.
const SIZE_ERROR: f32 = 0.19;

/// The longest shortlist, and the most hypotheses.
pub(super) const CANDIDATES: usize = 64;

/// The mask, taken for the whole silhouette.
pub(super) struct SilhouetteQuery {
    descriptor: FourierDescriptor,
    /// The squared length of the descriptor.
    energy: f32,
    moments: Moments,
}

impl SilhouetteQuery {
    pub fn whole(mask: &Canvas, moments: Moments, basis: &FourierBasis) -> Self {
        let descriptor = basis.describe(|offset| mask.at(moments.centroid + offset * moments.size));
        Self { energy: descriptor.overlap(&descriptor), descriptor: descriptor.as_query(), moments }
    }
}

/// A placement of a target that a fit may start from.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub target: TargetId,
    pub placement: Placement,
    /// Lower is better. For a whole mask it is about the area by which view and mask differ, as a share of either.
    pub cost: f32,
}

/// The cheapest candidates, cheapest first, of which no two lead to the same fit.
pub(super) struct Shortlist {
    pub candidates: ArrayVec<Candidate, CANDIDATES>,
    /// The most candidates that are kept.
    capacity: usize,
}

impl Shortlist {
    pub fn new(capacity: usize) -> Self {
        debug_assert!((1..=CANDIDATES).contains(&capacity));
        Self { candidates: ArrayVec::new(), capacity }
    }

    /// Empties the list, and gives it another capacity.
    pub fn reset(&mut self, capacity: usize) {
        debug_assert!((1..=CANDIDATES).contains(&capacity));
        self.candidates.clear();
        self.capacity = capacity;
    }

    /// The cost that a candidate must be under to be offered.
    pub fn cost_limit(&self) -> f32 {
        self.candidates.get(self.capacity - 1).map_or(f32::MAX, |last| last.cost)
    }

    /// Adds a candidate, unless a cheaper one leads to the same fit. It replaces any dearer ones that do.
    pub fn offer(&mut self, new: Candidate) {
        // The dot product of two rotations is the cosine of half the angle between them.
        let least = libm::cosf(APART.to_radians() / 2.0);
        let is_alike = |old: &Candidate| {
            old.target == new.target && old.placement.rotation.dot(new.placement.rotation).abs() > least
        };
        if self.candidates.iter().any(|old| old.cost <= new.cost && is_alike(old)) {
            return;
        }
        self.candidates.retain(|old| !is_alike(old));
        self.candidates.truncate(self.capacity - 1);
        self.candidates.insert(self.candidates.partition_point(|old| old.cost <= new.cost), new);
    }
}

/// What is known of the camera and the object, for one search of the index.
pub(super) struct IndexSearch<'a> {
    pub basis: &'a FourierBasis,
    pub virtual_camera: VirtualCamera,
    pub elevations: Elevations,
    /// The median depth of the object, in the models' units.
    pub depth: Option<f32>,
}

impl IndexSearch<'_> {
    /// Offers the shortlist the views that look like the mask. Returns whether any view has an elevation that is
    /// allowed.
    pub fn run(&self, targets: &[Target], query: &SilhouetteQuery, list: &mut Shortlist) -> bool {
        let mut any = false;
        for (id, target) in TargetId::enumerate(targets).filter(|(_, target)| target.has_views()) {
            for (group, views) in target.groups() {
                let sides = views.iter().map(|view| self.sides(target, Record(view).head()));
                let allowed = sides.fold([false; 2], |any, own| [any[0] | own[0], any[1] | own[1]]);
                if allowed == [false; 2] {
                    continue;
                }
                any = true;
                let nearest = self.least_distance(query, group, allowed);
                if nearest > 0.0 && nearest * nearest > list.cost_limit() {
                    continue;
                }
                for view in views {
                    self.offer_view(id, target, query, Record(view), list);
                }
            }
        }
        any
    }

    /// A lower bound on the distance from the query's descriptor to any in a group. The triangle inequality allows a
    /// view to be nearer than the group's mean by the whole radius, but in so many dimensions none comes close to that.
    fn least_distance(&self, query: &SilhouetteQuery, group: Record, sides: [bool; 2]) -> f32 {
        let head = group.head();
        let mut overlap = f32::MIN;
        self.basis
            .correlate(&query.descriptor, group.descriptor(), sides, |_, found| overlap = overlap.max(found.overlap));
        libm::sqrtf((query.energy + head.energy - 2.0 * overlap).max(0.0)) - SLACK * head.radius
    }

    /// Offers one view at its best rolls, from each side that is allowed.
    fn offer_view(&self, id: TargetId, target: &Target, query: &SilhouetteQuery, view: Record, list: &mut Shortlist) {
        let head = view.head();
        let own = Moments { centroid: head.centroid, size: head.size };
        let by_depth = self.depth_cost(target.store, self.distance(query.moments, own));
        let offer = |is_mirrored: bool, Match { overlap, roll }| {
            let cost = query.energy + head.energy - 2.0 * overlap + by_depth;
            if cost < list.cost_limit() {
                let flip = Vec2::new(1.0, if is_mirrored { -1.0 } else { 1.0 });
                let flipped = Moments { centroid: head.centroid * flip, size: head.size };
                let placement = self.place(query.moments, view_rotation(head, is_mirrored), flipped, roll);
                list.offer(Candidate { target: id, placement, cost });
            }
        };
        self.basis.correlate(&query.descriptor, view.descriptor(), self.sides(target, head), offer);
    }

    /// Whether a view of the index has an elevation that is allowed, and whether the view from the opposite side has.
    #[inline]
    pub fn sides(&self, target: &Target, view: Head) -> [bool; 2] {
        let stored = target.store.elevation_sines().map(|sine| sine as f32);
        let allowed = Elevations {
            lowest: self.elevations.lowest.max(stored[0]),
            highest: self.elevations.highest.min(stored[1]),
        };
        // The slack is about the spacing of the index's views.
        [1.0, -1.0].map(|sign| allowed.contains(sign * view.direction.z, 0.06))
    }

    /// The distance in diagonals from which a view is as large as the mask.
    pub fn distance(&self, mask: Moments, view: Moments) -> f32 {
        // No camera is within the bounding sphere, whatever the mask's size suggests.
        (view.size * self.virtual_camera.focal() / mask.size).max(0.7)
    }

    /// What a candidate pays for a distance that the depths do not bear out. That is bounded, so that depths in a wrong
    /// unit cost all alike.
    pub fn depth_cost(&self, store: &Store, distance: f32) -> f32 {
        let Some(depth) = self.depth else { return 0.0 };
        let own = distance * self.virtual_camera.rotation.z_axis.z - SURFACE_OFFSET;
        let gap = depth / store.diagonal() as f32 - own;
        DEPTH_COST * (1.0 - cauchy(gap, SURFACE_OFFSET + SIZE_ERROR * own))
    }

    /// Puts a view, rolled, where the mask is. `mask` is in cells, and `view` in diagonals from the model's centre.
    pub fn place(&self, mask: Moments, rotation: Mat3, view: Moments, roll: f32) -> Placement {
        let ray = self.virtual_camera.ray(mask.centroid).normalize();
        let toward_mask = Quat::from_rotation_arc(self.virtual_camera.rotation.z_axis, ray)
            * Quat::from_mat3(&self.virtual_camera.rotation);
        let turned = toward_mask * Quat::from_rotation_z(roll);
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
