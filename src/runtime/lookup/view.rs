//! A pose whose cell has been found, and all the questions that users may put to it.
//!
//! Each method picks a way by the [`Mode`] and by whether the eye is near, and leaves the work to that way's own file.

use super::even_points::EvenPoints;
use super::portion::{Gated, Refiner};
use super::sink::{Buffer, Each, Piece, Sink};
use super::{Aspect, Mode, near, stored};
use crate::runtime::store::patches::StoredPatch;
use crate::runtime::store::views::Entries;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::gate::Part;
use crate::runtime::view::grid::Address;
use crate::runtime::view::{Camera, OrientedPoint, Pose, Segment, SegmentKind, Viewpoint};

/// A pose whose cell has been found.
#[derive(Clone, Copy)]
pub struct View<'s> {
    pub(super) store: &'s Store<'s>,
    pub(super) pose: Pose,
    pub(super) patch: StoredPatch<'s>,
    /// The position within the patch.
    pub(super) address: Address,
    pub(super) near: Option<NearEye>,
}

/// The eye of a view whose distance is not the store's own.
#[derive(Clone, Copy)]
pub(super) struct NearEye {
    pub(super) distance: f64,
    pub(super) camera: Option<Camera>,
    /// These are called through pointers, so that firmware that never asks for a distance has none of this code.
    pub(super) coverage: fn(&View) -> Coverage,
    pub(super) look_up: fn(&View, Mode, Output) -> Result<usize, StoreError>,
}

/// The patches that a near eye sees the model through, and the worst of their errors.
#[derive(Clone, Copy, Default)]
pub(super) struct Coverage {
    pub(super) patches: usize,
    pub(super) stored_error: f32,
    pub(super) refined_error: f32,
}

/// What a near eye is asked for, and where the answer goes.
pub(super) enum Output<'t> {
    Stream(&'t mut dyn Sink),
    Outline(&'t mut [Segment]),
    Inner { outline: &'t [Segment], buffer: &'t mut [Segment] },
}

impl Store<'_> {
    /// Finds the cell of a pose, in constant time.
    ///
    /// # Errors
    /// [`StoreError::OutOfRange`] outside the stored elevations, [`StoreError::Jointed`] if the model has joints, and
    /// [`StoreError::Damaged`] if an index is out of place.
    #[inline]
    pub fn view(&self, pose: &Pose) -> Result<View<'_>, StoreError> {
        let [lowest, highest] = self.elevation_sines();
        if !(lowest..=highest).contains(&pose.toward().z) {
            return Err(StoreError::OutOfRange);
        }
        let mut address = self.grid().locate(pose.toward());
        // A jointed store has no cells of its own, so rigid ones pay nothing for this check.
        let id = self.find_patch(&mut address).map_err(|error| self.without_cells(error))?;
        Ok(View { store: self, pose: *pose, patch: self.patch(id)?, address, near: None })
    }

    #[cold]
    fn without_cells(&self, error: StoreError) -> StoreError {
        if self.is_jointed() { StoreError::Jointed } else { error }
    }
}

impl<'s> View<'s> {
    /// Which of the patch's four cells holds the pose.
    #[inline]
    fn quarter(&self) -> usize {
        { self.address }.descend() as usize
    }

    /// The cell's number, below [`Store::cell_count`].
    #[inline]
    pub fn cell(&self) -> u32 {
        self.patch.id().0 << 2 | self.quarter() as u32
    }

    /// The pose at the cell's centre, where its stored segments and its surface points are exact.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn cell_pose(&self) -> Result<Pose, StoreError> {
        let tile = self.store.patch_tile(self.pose.toward())?;
        let centre = self.store.grid().direction(tile.child(self.quarter() as u32), [0.5, 0.5]);
        Ok(Pose::along(if self.address.flipped { -centre } else { centre }))
    }

    /// The aspect that the pose belongs to.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    #[inline]
    pub fn aspect(&self) -> Result<Aspect<'s>, StoreError> {
        self.store.aspect(self.store.find_aspect(self.pose.toward())?.0).ok_or(StoreError::Damaged)
    }

    /// The share of the outline that was wrong or missing at the worst of the probe poses in this cell and the three
    /// that share its tables. An estimate, not a bound: fall back to exact answers where it is too high.
    /// From a distance, it is the worst of all the cells that the model is seen through. Where a size limit made the cells
    /// wide, the refined error is that of the probes nearest to the lines of sight.
    pub fn error(&self, mode: Mode) -> f32 {
        match (self.near, mode) {
            (Some(near), Mode::Stored) => (near.coverage)(self).stored_error,
            (Some(near), Mode::Refined) => (near.coverage)(self).refined_error,
            (None, Mode::Stored) => mode.error_of(self.patch),
            (None, Mode::Refined) => {
                self.store.error_map().map_or(mode.error_of(self.patch), |map| map.at(self.patch.id(), self.address))
            }
        }
    }

    /// A buffer of so many segments is sure to hold this view's [edges](Self::edges). From a distance that is far more
    /// than any answer has been seen to need: twice [`Store::max_segments`] is a sound size to try first.
    pub fn max_segments(&self) -> usize {
        self.store.max_segments().saturating_mul(self.work_factor())
    }

    /// As [`Store::max_work`], for this view.
    pub fn max_work(&self) -> usize {
        self.store.max_work().saturating_mul(self.work_factor())
    }

    /// The pose with its projection: for image coordinates, loops and points along the outline.
    pub fn viewpoint(&self) -> Viewpoint {
        let viewpoint =
            self.store.frame().viewpoint(self.pose, self.near.map(|near| near.distance).or(self.store.distance()));
        self.near.and_then(|near| near.camera).map_or(viewpoint, |camera| viewpoint.through(&camera))
    }

    /// Writes the outline to the front of `buffer`, in order of edge id, and returns that part.
    ///
    /// [`Store::max_outline_segments`] gives a length that always suffices at the store's own distance.
    ///
    /// # Errors
    /// [`StoreError::BufferTooSmall`] if the answer does not fit, and [`StoreError::Damaged`] if an index is out of place.
    #[inline]
    pub fn outline<'b>(&self, mode: Mode, buffer: &'b mut [Segment]) -> Result<&'b mut [Segment], StoreError> {
        let count = self.unfiltered_outline(mode, buffer)?;
        let count = self.store.filter().apply(&mut buffer[..count]);
        Ok(&mut buffer[..count])
    }

    /// Writes the outline and then the inner edges to the front of `buffer`, and returns that part.
    /// A store without inner edges gives the outline alone.
    ///
    /// [`Store::max_segments`] gives a length that always suffices at the store's own distance.
    ///
    /// # Errors
    /// [`StoreError::BufferTooSmall`] if the answer does not fit, and [`StoreError::Damaged`] if an index is out of place.
    pub fn edges<'b>(&self, mode: Mode, buffer: &'b mut [Segment]) -> Result<&'b mut [Segment], StoreError> {
        let mut count = self.unfiltered_outline(mode, buffer)?;
        if self.store.has_inner() {
            let (outline, rest) = buffer.split_at_mut(count);
            count += match (self.near, mode) {
                (Some(near), _) => (near.look_up)(self, mode, Output::Inner { outline, buffer: rest })?,
                (None, Mode::Stored) => {
                    let mut list = self.store.stored_contours(self.patch, self.quarter())?;
                    let contours = stored::read(self.store, &mut list, false, SegmentKind::Contour, rest)?;
                    let rest = &mut rest[contours..];
                    contours + stored::read(self.store, &mut list.following()?, false, SegmentKind::Crease, rest)?
                }
                (None, Mode::Refined) => {
                    let spans = Gated {
                        store: self.store,
                        offset: self.store.inner_spans_offset(self.patch)?,
                        part: self.part(),
                    };
                    let mut found = Buffer::new(rest);
                    self.refiner().inner(spans, outline, &mut found).map(|()| found.count)?
                }
            };
        }
        let count = self.store.filter().apply(&mut buffer[..count]);
        Ok(&mut buffer[..count])
    }

    /// Hands over the outline one segment at a time, with no buffer. From a distance, an edge may come in several
    /// pieces and out of order. The store's `min_length` and `min_visible` are not applied.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn for_each_segment(&self, mode: Mode, visit: impl FnMut(&Segment)) -> Result<(), StoreError> {
        self.stream(mode, &mut Each(visit))
    }

    /// Fills `points` with points along the outline and their outward normals, spaced evenly in the image. Returns all
    /// of them, or none if there is no outline. Needs no buffer of segments, and does not order loops: the points come
    /// by their bearing from the centre. The store's `min_length` and `min_visible` are not applied.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn outline_points<'p>(
        &self,
        mode: Mode,
        points: &'p mut [OrientedPoint],
    ) -> Result<&'p mut [OrientedPoint], StoreError> {
        let count = self.store.vectorised(
            #[inline(always)]
            || {
                EvenPoints::fill(
                    self.store,
                    &self.viewpoint(),
                    points,
                    #[inline(always)]
                    |sink| self.stream(mode, sink),
                )
            },
        )?;
        Ok(&mut points[..count])
    }

    /// Writes the points that are visible from the [cell's pose](Self::cell_pose) to the front of `buffer`, and
    /// returns that part. They are spread evenly over the image.
    ///
    /// # Errors
    /// [`StoreError::NotStored`] if the store has none, and otherwise as [`outline`](Self::outline).
    pub fn surface_points<'b>(&self, buffer: &'b mut [OrientedPoint]) -> Result<&'b mut [OrientedPoint], StoreError> {
        let found = self.each_surface_point()?;
        let points = buffer.get_mut(..found.len()).ok_or(StoreError::BufferTooSmall)?;
        for (slot, point) in points.iter_mut().zip(found) {
            *slot = point?;
        }
        Ok(points)
    }

    /// As [`surface_points`](Self::surface_points), with no buffer.
    pub(crate) fn each_surface_point(
        &self,
    ) -> Result<impl ExactSizeIterator<Item = Result<OrientedPoint, StoreError>>, StoreError> {
        if !self.store.has_surface() {
            return Err(StoreError::NotStored);
        }
        let store = self.store;
        let points = store.stored_surface(self.patch, self.quarter())?;
        let viewpoint = store.frame().viewpoint(self.cell_pose()?, store.distance());
        Ok(points
            .map(move |point| point.map(|(position, normal)| viewpoint.facing(store.frame().world(position), normal))))
    }

    /// Visits the inner edges that are seen from the centre of the cell, in a store that has them.
    pub(crate) fn for_each_inner(&self, mut visit: impl FnMut(Piece)) -> Result<(), StoreError> {
        let mut visit = |piece: Piece| {
            visit(piece);
            Ok(())
        };
        let mut list = self.store.stored_contours(self.patch, self.quarter())?;
        stored::for_each(self.store, &mut list, false, SegmentKind::Contour, &mut visit)?;
        stored::for_each(self.store, &mut list.following()?, false, SegmentKind::Crease, &mut visit)
    }

    #[inline]
    fn unfiltered_outline(&self, mode: Mode, buffer: &mut [Segment]) -> Result<usize, StoreError> {
        match (self.near, mode) {
            (Some(near), _) => (near.look_up)(self, mode, Output::Outline(buffer)),
            (None, Mode::Stored) => {
                stored::read(self.store, &mut self.stored_list()?, self.address.flipped, SegmentKind::Outline, buffer)
            }
            (None, Mode::Refined) => {
                let mut found = Buffer::new(buffer);
                self.refiner().outline_at(self.patch.spans_offset(), self.part(), &mut found).map(|()| found.count)
            }
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn stream(&self, mode: Mode, sink: &mut impl Sink) -> Result<(), StoreError> {
        let store = self.store;
        match (self.near, mode) {
            (Some(near), _) => (near.look_up)(self, mode, Output::Stream(sink)).map(drop),
            (None, Mode::Stored) => stored::for_each(
                store,
                &mut self.stored_list()?,
                self.address.flipped,
                SegmentKind::Outline,
                #[inline(always)]
                |piece| sink.push(store, piece),
            ),
            (None, Mode::Refined) => self.refiner().outline_at(self.patch.spans_offset(), self.part(), sink),
        }
    }

    #[inline]
    fn stored_list(&self) -> Result<Entries<'s>, StoreError> {
        self.store.stored_outline(self.patch, self.quarter())
    }

    /// How many times a store's bounds this view may need.
    fn work_factor(&self) -> usize {
        self.near.map_or(1, |near| near::STRETCHES * (near.coverage)(self).patches)
    }

    /// The viewer in the local frame.
    #[inline]
    pub(super) fn sight(&self) -> Sight {
        self.store.frame().sight(&self.pose, self.near.map(|near| near.distance).or(self.store.distance()))
    }

    fn refiner(&self) -> Refiner<'s> {
        let pose = if self.address.flipped { self.pose.opposite() } else { self.pose };
        Refiner {
            store: self.store,
            sight: self.store.frame().sight(&pose, self.store.distance()),
            flipped: self.address.flipped,
        }
    }

    /// The sixteenth of the patch that holds the pose.
    fn part(&self) -> Part {
        Part { column: (self.address.x >> 30) as u8, row: (self.address.y >> 30) as u8 }
    }
}

impl core::fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("View").field("pose", &self.pose).field("cell", &self.cell()).finish_non_exhaustive()
    }
}
