//! One view of a jointed model, as a view of each of its links.
//!
//! A link's store knows only the link's own frame. So the eye is taken into that frame, where it has a direction and a
//! distance of its own from the link's centre, and the answers are taken back to the model's frame.

use glam::{DAffine3, DVec3};

use super::linkage::Linkage;
use super::skeleton::Skeleton;
use crate::runtime::lookup::View;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::members::Member;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Pose, Viewpoint};

/// A jointed model at a posture, seen from a viewpoint.
#[derive(Clone, Copy)]
pub(crate) struct JointedView<'p> {
    pub store: &'p Store<'p>,
    pub linkage: Linkage<'p>,
    pub skeleton: &'p Skeleton,
    pub viewpoint: Viewpoint,
}

/// One link in such a view.
pub(crate) struct LinkView<'v> {
    pub member: Member<'v>,
    pub store: &'v Store<'v>,
    /// From the coordinates of the link's store to the model's.
    pub placement: DAffine3,
    /// The direction of the eye from the centre of the link's store, in that store's frame.
    pose: Pose,
    /// The eye's distance from that centre, or `None` if it is far off.
    distance: Option<f64>,
}

impl<'v> LinkView<'v> {
    /// The link's view for the eye's true position.
    #[inline]
    pub fn view(&self) -> Result<View<'v>, StoreError> {
        self.distance.map_or_else(|| self.far_view(), |distance| self.store.view_at(&self.pose, distance))
    }

    /// The link's view from the same direction but far off, which is quicker and serves for any eye.
    #[inline]
    pub fn far_view(&self) -> Result<View<'v>, StoreError> {
        self.store.view(&self.pose)
    }

    /// The view for the eye's true position if the store has that, and else the far one. It has none within the link's
    /// bounding sphere.
    pub fn nearest_view(&self) -> Result<View<'v>, StoreError> {
        self.view().or_else(|_| self.far_view())
    }

    /// Takes a point of the link's store to the model's frame.
    #[inline(always)]
    pub fn to_model(&self, point: [f64; 3]) -> DVec3 {
        self.placement.transform_point3(point.into())
    }
}

impl<'p> JointedView<'p> {
    pub fn new(store: &'p Store<'p>, skeleton: &'p Skeleton, viewpoint: Viewpoint) -> Result<Self, StoreError> {
        Ok(Self { store, linkage: store.linkage().ok_or(StoreError::Damaged)?, skeleton, viewpoint })
    }

    /// Visits each link of which something shows.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&LinkView) -> Result<(), StoreError>) -> Result<(), StoreError> {
        self.linkage.0.ids().try_for_each(|link| self.with_link(link, &mut visit).map(drop))
    }

    /// Visits one link. `None` if nothing of the link shows.
    #[inline]
    pub fn with_link<T>(
        &self,
        link: LinkId,
        visit: impl FnOnce(&LinkView) -> Result<T, StoreError>,
    ) -> Result<Option<T>, StoreError> {
        let Some(member) = self.store.member(link)? else { return Ok(None) };
        let store = member.store()?;
        let placement = self.skeleton.placement(&self.linkage, link);
        let ray = self.viewpoint.ray(placement.transform_point3(store.frame().centre));
        let pose = Pose::from_direction(placement.matrix3.transpose_mul_vec3(ray).into());
        let pose = pose.map_err(|_| StoreError::TooNear)?;
        let distance = self.viewpoint.distance().map(|distance| distance * ray.length());
        visit(&LinkView { member, store: &store, placement, pose, distance }).map(Some)
    }

    /// The id of the largest link's aspect, among the aspects of all links.
    pub fn aspect(&self) -> Result<u32, StoreError> {
        let id = |link: &LinkView| Ok(link.member.first_aspect.wrapping_add(link.far_view()?.aspect()?.id()));
        self.with_link(self.linkage.0.anchor, id)?.ok_or(StoreError::Damaged)
    }

    /// The greatest of a measure of each link's view, or 1 if one has no answer.
    pub(super) fn worst(&self, measure: impl Fn(&View) -> f32) -> f32 {
        let mut worst = 0f32;
        let result = self.for_each(|link| link.view().map(|view| worst = worst.max(measure(&view))));
        result.map_or(1.0, |()| worst)
    }
}
