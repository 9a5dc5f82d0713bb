//! The public view of a posed model, which is the same for rigid and jointed ones.
//!
//! Each call goes either to the store's own [`View`], or to the [`JointedView`] that puts the links' views together.

use core::fmt;

use super::lines::Scratch;
use super::link_view::JointedView;
use super::linkage::{Link, Linkage};
use super::points::{Effort, LinkPoint};
use super::skeleton::Skeleton;
use crate::runtime::lookup::{Mode, View};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, Viewpoint};

/// A view of a model at one posture. Its answers are in the model's frame, which is that of the root link.
#[derive(Clone, Copy)]
pub struct PosedView<'p>(ViewKind<'p>);

#[derive(Clone, Copy)]
enum ViewKind<'p> {
    Rigid(View<'p>),
    Jointed(JointedView<'p>),
}

impl<'p> PosedView<'p> {
    pub(super) fn rigid(view: View<'p>) -> Self {
        Self(ViewKind::Rigid(view))
    }

    pub(super) fn jointed(store: &'p Store, skeleton: &'p Skeleton, viewpoint: Viewpoint) -> Result<Self, StoreError> {
        Ok(Self(ViewKind::Jointed(JointedView::new(store, skeleton, viewpoint)?)))
    }

    /// The view of a rigid model, with all that only such a view has. `None` if the model has joints.
    pub fn as_rigid(&self) -> Option<&View<'p>> {
        match &self.0 {
            ViewKind::Rigid(view) => Some(view),
            ViewKind::Jointed(_) => None,
        }
    }

    /// The pose with its projection: for image coordinates, loops and points along the outline.
    pub fn viewpoint(&self) -> Viewpoint {
        match &self.0 {
            ViewKind::Rigid(view) => view.viewpoint(),
            ViewKind::Jointed(view) => view.viewpoint,
        }
    }

    /// The id of the aspect that the [largest link](Linkage::largest) shows. The aspects of a jointed model are those
    /// of its links, numbered on from one link to the next.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn aspect(&self) -> Result<u32, StoreError> {
        match &self.0 {
            ViewKind::Rigid(view) => Ok(view.aspect()?.id()),
            ViewKind::Jointed(view) => view.aspect(),
        }
    }

    /// The worst [`View::error`] of the links.
    pub fn error(&self, mode: Mode) -> f32 {
        match &self.0 {
            ViewKind::Rigid(view) => view.error(mode),
            ViewKind::Jointed(view) => view.worst(|own| own.error(mode)),
        }
    }

    /// The worst [`View::sparse_error`] of the links.
    pub fn sparse_error(&self) -> f32 {
        match &self.0 {
            ViewKind::Rigid(view) => view.sparse_error(),
            ViewKind::Jointed(view) => view.worst(|own| own.sparse_error()),
        }
    }

    /// Visits each link of which something shows, with the view of [its own store](Store::link_store). A rigid model
    /// has no links.
    ///
    /// # Errors
    /// [`StoreError::TooNear`] if the eye is inside a link's bounding sphere, and [`StoreError::Damaged`] if an index
    /// is out of place.
    pub fn for_each_link(&self, mut visit: impl FnMut(Link<'p>, &View)) -> Result<(), StoreError> {
        let ViewKind::Jointed(view) = &self.0 else { return Ok(()) };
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
            ViewKind::Rigid(view) => view.outline(mode, buffer),
            ViewKind::Jointed(view) => {
                let count = view.outline(mode, buffer, scratch)?;
                let count = view.store.filter().apply(&mut buffer[..count]);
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
            ViewKind::Rigid(view) => LinkPoint::for_each_of(view, room, &mut keep)?,
            ViewKind::Jointed(view) => view.for_each_point(Effort::Sparse, room, &mut keep)?,
        }
        Ok(&mut points[..count])
    }

    /// More segments than any outline of this view has been seen to need.
    #[cfg(feature = "std")]
    pub(crate) fn max_segments(&self) -> usize {
        match &self.0 {
            ViewKind::Rigid(view) => view.max_segments(),
            ViewKind::Jointed(view) => {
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
