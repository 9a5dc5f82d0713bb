//! One view of a posed model, as a view of each of its links.

use core::fmt;

use glam::{DAffine3, DVec3};

use super::{Effort, Link, LinkPoint, Linkage, Scratch, Skeleton};
use crate::runtime::lookup::{Mode, View};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::members::Member;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Pose, Segment, Viewpoint};

/// A view of a model at one posture. Its answers are in the model's frame, which is that of the root link.
#[derive(Clone, Copy)]
pub struct PosedView<'p>(Body<'p>);

#[derive(Clone, Copy)]
enum Body<'p> {
    Rigid(View<'p>),
    Jointed(JointedView<'p>),
}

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
    /// From the coordinates of its store to the model's.
    pub placement: DAffine3,
    /// Toward the eye from the centre of its store, and how far that is.
    pose: Pose,
    distance: Option<f64>,
}

impl<'v> LinkView<'v> {
    #[inline]
    pub fn view(&self) -> Result<View<'v>, StoreError> {
        self.distance.map_or_else(|| self.far_view(), |distance| self.store.view_at(&self.pose, distance))
    }

    /// From the same direction but far off, which is quicker and serves for any eye.
    #[inline]
    pub fn far_view(&self) -> Result<View<'v>, StoreError> {
        self.store.view(&self.pose)
    }

    /// The view for the very eye if the store has that, as it has not within the link's bounding sphere.
    pub fn nearest_view(&self) -> Result<View<'v>, StoreError> {
        self.view().or_else(|_| self.far_view())
    }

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

    /// `None` if nothing of the link shows.
    #[inline]
    pub fn with_link<T>(
        &self,
        link: LinkId,
        visit: impl FnOnce(&LinkView) -> Result<T, StoreError>,
    ) -> Result<Option<T>, StoreError> {
        let Some(member) = self.store.member(link)? else { return Ok(None) };
        let store = member.store()?;
        let placement = self.skeleton.placement(&self.linkage, link);
        let ray = self.viewpoint.ray(placement.transform_point3(store.frame.centre));
        let pose = Pose::from_direction(placement.matrix3.transpose_mul_vec3(ray).into());
        let pose = pose.map_err(|_| StoreError::TooNear)?;
        let distance = self.viewpoint.distance().map(|distance| distance * ray.length());
        visit(&LinkView { member, store: &store, placement, pose, distance }).map(Some)
    }

    /// That of the largest link, among the aspects of all links.
    pub fn aspect(&self) -> Result<u32, StoreError> {
        let id = |link: &LinkView| Ok(link.member.first_aspect.wrapping_add(link.far_view()?.aspect()?.id()));
        self.with_link(self.linkage.0.largest, id)?.ok_or(StoreError::Damaged)
    }

    /// The greatest of a measure of each link's view, or 1 if one has no answer.
    fn worst(&self, measure: impl Fn(&View) -> f32) -> f32 {
        let mut worst = 0f32;
        let result = self.for_each(|link| link.view().map(|view| worst = worst.max(measure(&view))));
        result.map_or(1.0, |()| worst)
    }
}

impl<'p> PosedView<'p> {
    pub(super) fn rigid(view: View<'p>) -> Self {
        Self(Body::Rigid(view))
    }

    pub(super) fn jointed(store: &'p Store, skeleton: &'p Skeleton, viewpoint: Viewpoint) -> Result<Self, StoreError> {
        Ok(Self(Body::Jointed(JointedView::new(store, skeleton, viewpoint)?)))
    }

    /// The view of a rigid model, with all that only such a view has. `None` if the model has joints.
    pub fn as_rigid(&self) -> Option<&View<'p>> {
        match &self.0 {
            Body::Rigid(view) => Some(view),
            Body::Jointed(_) => None,
        }
    }

    /// The pose with its projection: for image coordinates, loops and points along the outline.
    pub fn viewpoint(&self) -> Viewpoint {
        match &self.0 {
            Body::Rigid(view) => view.viewpoint(),
            Body::Jointed(view) => view.viewpoint,
        }
    }

    /// The id of the aspect that the [largest link](Linkage::largest) shows. The aspects of a jointed model are those
    /// of its links, numbered on from one link to the next.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn aspect(&self) -> Result<u32, StoreError> {
        match &self.0 {
            Body::Rigid(view) => Ok(view.aspect()?.id()),
            Body::Jointed(view) => view.aspect(),
        }
    }

    /// The worst [`View::error`] of the links.
    pub fn error(&self, mode: Mode) -> f32 {
        match &self.0 {
            Body::Rigid(view) => view.error(mode),
            Body::Jointed(view) => view.worst(|own| own.error(mode)),
        }
    }

    /// The worst [`View::sparse_error`] of the links.
    pub fn sparse_error(&self) -> f32 {
        match &self.0 {
            Body::Rigid(view) => view.sparse_error(),
            Body::Jointed(view) => view.worst(|own| own.sparse_error()),
        }
    }

    /// Visits each link of which something shows, with the view of [its own store](Store::link_store). A rigid model
    /// has no links.
    ///
    /// # Errors
    /// [`StoreError::TooNear`] if the eye is inside a link's bounding sphere, and [`StoreError::Damaged`] if an index is
    /// out of place.
    pub fn for_each_link(&self, mut visit: impl FnMut(Link<'p>, &View)) -> Result<(), StoreError> {
        let Body::Jointed(view) = &self.0 else { return Ok(()) };
        view.for_each(|link| link.view().map(|own| visit(view.linkage.link(link.member.link), &own)))
    }

    /// Writes the outline to the front of `buffer`, in order of edge id, and returns that part. [`Store::link`] says
    /// which link a segment's edge is on.
    ///
    /// The buffer must hold the outlines of all links before they are clipped: try [`Store::max_outline_segments`],
    /// and from a distance twice that. `scratch` needs one for every [`Scratch::SEGMENTS`] of the buffer, and with
    /// three times as many a large outline is clipped faster.
    ///
    /// # Errors
    /// [`StoreError::BufferTooSmall`] if either is too short, and otherwise as [`for_each_link`](Self::for_each_link).
    pub fn outline<'b>(
        &self,
        mode: Mode,
        buffer: &'b mut [Segment],
        scratch: &mut [Scratch],
    ) -> Result<&'b mut [Segment], StoreError> {
        match &self.0 {
            Body::Rigid(view) => view.outline(mode, buffer),
            Body::Jointed(view) => {
                let count = view.outline(mode, buffer, scratch)?;
                let count = view.store.filter.apply(&mut buffer[..count]);
                Ok(&mut buffer[..count])
            }
        }
    }

    /// Writes points of the outline to the front of `points`, evenly spread, and returns that part. They are those of
    /// the links' [sparse points](View::sparse_points) that no other link hides, and there are
    /// [200](View::SPARSE_POINTS) at most.
    ///
    /// # Errors
    /// As [`for_each_link`](Self::for_each_link).
    pub fn sparse_points<'b>(&self, points: &'b mut [LinkPoint]) -> Result<&'b mut [LinkPoint], StoreError> {
        let room = points.len().min(View::SPARSE_POINTS);
        let mut count = 0;
        let mut keep = |point: LinkPoint| {
            points[count] = point;
            count += 1;
        };
        match &self.0 {
            Body::Rigid(view) => LinkPoint::for_each_of(view, room, &mut keep)?,
            Body::Jointed(view) => view.for_each_point(Effort::Sparse, room, &mut keep)?,
        }
        Ok(&mut points[..count])
    }

    /// More segments than any outline of this view has been seen to need.
    #[cfg(feature = "std")]
    pub(crate) fn max_segments(&self) -> usize {
        match &self.0 {
            Body::Rigid(view) => view.max_segments(),
            Body::Jointed(view) => {
                let mut sum = 0usize;
                _ = view.for_each(|link| link.view().map(|own| sum = sum.saturating_add(own.max_segments())));
                sum.saturating_mul(Linkage::MAX_LINKS)
            }
        }
    }
}

impl fmt::Debug for PosedView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PosedView").field("pose", &self.viewpoint().pose()).finish_non_exhaustive()
    }
}
