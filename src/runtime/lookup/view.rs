use glam::Vec3;

use super::near;
use super::refined::{Gated, Refiner};
use super::sink::{Buffer, Each, Piece, Sink};
use super::spread::Spread;
use super::{Aspect, stored};
use crate::runtime::store::layout::{ArchivedExtra, ArchivedPatch, NONE, flags};
use crate::runtime::store::views::Entries;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::gate::Part;
use crate::runtime::view::grid::Address;
use crate::runtime::view::{Camera, OrientedPoint, Pose, Segment, SegmentKind, Viewpoint};

/// How a lookup answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The segments seen from the centre of the pose's cell. From a distance, each stretch comes from the cell of its
    /// own line of sight; and from so near that refining is quicker, the answer is the refined one.
    Stored,
    /// The segments at the very pose, clipped anew from what the cell holds.
    #[default]
    Refined,
}

impl Mode {
    pub(super) fn error_of(self, patch: &ArchivedPatch) -> f32 {
        match self {
            Self::Stored => patch.stored_error.into(),
            Self::Refined => patch.refined_error.into(),
        }
    }
}

/// A pose whose cell has been found.
#[derive(Clone, Copy)]
pub struct View<'s> {
    pub(super) store: &'s Store<'s>,
    pub(super) pose: Pose,
    pub(super) patch_index: u32,
    pub(super) patch: &'s ArchivedPatch,
    /// The position within the patch.
    pub(super) address: Address,
    pub(super) near: Option<Near>,
}

/// What a view has whose distance is not the store's own.
#[derive(Clone, Copy)]
pub(super) struct Near {
    pub(super) distance: f64,
    pub(super) camera: Option<Camera>,
    /// Through pointers, so that firmware that never asks for a distance has none of this code.
    pub(super) survey: fn(&View) -> Survey,
    pub(super) look_up: fn(&View, Mode, Task) -> Result<usize, StoreError>,
}

/// The patches that a near eye sees the model through, and the worst of their errors.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    pub(super) patches: usize,
    pub(super) stored_error: f32,
    pub(super) refined_error: f32,
}

pub(super) enum Task<'t> {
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
        let mut address = self.grid.locate(pose.toward());
        // A jointed store has no cells of its own, so rigid ones pay nothing for this check.
        let patch_index = self.patch_tree.find(&mut address).map_err(|error| self.without_cells(error))?;
        let patch = self.patches.get(patch_index as usize).ok_or(StoreError::Damaged)?;
        Ok(View { store: self, pose: *pose, patch_index, patch, address, near: None })
    }

    #[cold]
    fn without_cells(&self, error: StoreError) -> StoreError {
        if self.is_jointed() { StoreError::Jointed } else { error }
    }
}

impl<'s> View<'s> {
    #[inline]
    fn quarter(&self) -> usize {
        { self.address }.descend() as usize
    }

    /// The cell's number, below [`Store::cell_count`].
    #[inline]
    pub fn cell(&self) -> u32 {
        self.patch_index << 2 | self.quarter() as u32
    }

    /// The pose at the cell's centre, where its stored segments and its surface points are exact.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn cell_pose(&self) -> Result<Pose, StoreError> {
        let grid = &self.store.grid;
        let tile = self.store.patch_tree.tile(grid, grid.locate(self.pose.toward()))?;
        let centre = grid.direction(tile.child(self.quarter() as u32), [0.5, 0.5]);
        Ok(Pose::along(if self.address.flipped { -centre } else { centre }))
    }

    /// The aspect that the pose belongs to.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    #[inline]
    pub fn aspect(&self) -> Result<Aspect<'s>, StoreError> {
        let mut address = self.store.grid.locate(self.pose.toward());
        let label = self.store.labels.get(self.store.aspect_tree.find(&mut address)? as usize);
        match label.ok_or(StoreError::Damaged)?[usize::from(address.flipped)].to_native() {
            NONE => Err(StoreError::OutOfRange),
            id => self.store.aspect(id).ok_or(StoreError::Damaged),
        }
    }

    /// The share of the outline that was wrong or missing at the worst of the probe poses in this cell and the three
    /// that share its tables. An estimate, not a bound: fall back to exact answers where it is too high.
    /// From a distance, it is the worst of all the cells that the model is seen through. Where a size limit made the cells
    /// wide, the refined error is that of the probes nearest to the lines of sight.
    pub fn error(&self, mode: Mode) -> f32 {
        match (self.near, mode) {
            (Some(near), Mode::Stored) => (near.survey)(self).stored_error,
            (Some(near), Mode::Refined) => (near.survey)(self).refined_error,
            (None, Mode::Stored) => mode.error_of(self.patch),
            (None, Mode::Refined) => {
                self.store.error_map().map_or(mode.error_of(self.patch), |map| map.at(self.patch_index, self.address))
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
            self.store.frame.viewpoint(self.pose, self.near.map(|near| near.distance).or(self.store.distance()));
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
        let count = self.store.filter.apply(&mut buffer[..count]);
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
                (Some(near), _) => (near.look_up)(self, mode, Task::Inner { outline, buffer: rest })?,
                (None, Mode::Stored) => {
                    let mut list = self.store.stream.view(self.extra()?.inner_views[self.quarter()].into())?;
                    let contours = stored::read(self.store, &mut list, false, SegmentKind::Contour, rest)?;
                    let rest = &mut rest[contours..];
                    contours + stored::read(self.store, &mut list.following()?, false, SegmentKind::Crease, rest)?
                }
                (None, Mode::Refined) => {
                    let spans =
                        Gated { store: self.store, offset: self.extra()?.inner_spans.into(), part: self.part() };
                    let mut found = Buffer::new(rest);
                    self.refiner().inner(spans, outline, &mut found).map(|()| found.count)?
                }
            };
        }
        let count = self.store.filter.apply(&mut buffer[..count]);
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
                Spread::fill(
                    self.store,
                    &self.viewpoint(),
                    points,
                    #[inline(always)]
                    |spread| self.stream(mode, spread),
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

    /// The same with no buffer.
    pub(crate) fn each_surface_point(
        &self,
    ) -> Result<impl ExactSizeIterator<Item = Result<OrientedPoint, StoreError>>, StoreError> {
        if !self.store.has(flags::SURFACE) {
            return Err(StoreError::NotStored);
        }
        let store = self.store;
        let mut list = store.stream.rising(self.extra()?.surfaces[self.quarter()].into())?;
        let viewpoint = store.frame.viewpoint(self.cell_pose()?, store.distance());
        Ok((0..list.left as usize).map(move |_| {
            let record = list.next().and_then(|index| store.points.get(index as usize)).ok_or(StoreError::Damaged)?;
            let position = store.frame.world(Vec3::from(record.position.map(f32::from)));
            Ok(viewpoint.facing(position, record.normal.map(|value| f64::from(value.to_native())).into()))
        }))
    }

    /// Visits the inner edges that are seen from the centre of the cell, in a store that has them.
    pub(crate) fn for_each_inner(&self, mut visit: impl FnMut(Piece)) -> Result<(), StoreError> {
        let mut visit = |piece: Piece| {
            visit(piece);
            Ok(())
        };
        let mut list = self.store.stream.view(self.extra()?.inner_views[self.quarter()].into())?;
        stored::for_each(self.store, &mut list, false, SegmentKind::Contour, &mut visit)?;
        stored::for_each(self.store, &mut list.following()?, false, SegmentKind::Crease, &mut visit)
    }

    #[inline]
    fn unfiltered_outline(&self, mode: Mode, buffer: &mut [Segment]) -> Result<usize, StoreError> {
        match (self.near, mode) {
            (Some(near), _) => (near.look_up)(self, mode, Task::Outline(buffer)),
            (None, Mode::Stored) => {
                stored::read(self.store, &mut self.stored_list()?, self.address.flipped, SegmentKind::Outline, buffer)
            }
            (None, Mode::Refined) => {
                let mut found = Buffer::new(buffer);
                self.refiner().outline_at(self.patch.spans.into(), self.part(), &mut found).map(|()| found.count)
            }
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    pub(crate) fn stream(&self, mode: Mode, sink: &mut impl Sink) -> Result<(), StoreError> {
        let store = self.store;
        match (self.near, mode) {
            (Some(near), _) => (near.look_up)(self, mode, Task::Stream(sink)).map(drop),
            (None, Mode::Stored) => stored::for_each(
                store,
                &mut self.stored_list()?,
                self.address.flipped,
                SegmentKind::Outline,
                #[inline(always)]
                |piece| sink.push(store, piece),
            ),
            (None, Mode::Refined) => self.refiner().outline_at(self.patch.spans.into(), self.part(), sink),
        }
    }

    #[inline]
    fn stored_list(&self) -> Result<Entries<'s>, StoreError> {
        self.store.stream.view(self.patch.views[self.quarter()].into())
    }

    /// How many times a store's bounds this view may need.
    fn work_factor(&self) -> usize {
        self.near.map_or(1, |near| near::STRETCHES * (near.survey)(self).patches)
    }

    /// The viewer in the local frame.
    #[inline]
    pub(super) fn sight(&self) -> Sight {
        self.store.frame.sight(&self.pose, self.near.map(|near| near.distance).or(self.store.distance()))
    }

    fn refiner(&self) -> Refiner<'s> {
        let pose = if self.address.flipped { self.pose.opposite() } else { self.pose };
        Refiner {
            store: self.store,
            sight: self.store.frame.sight(&pose, self.store.distance()),
            flipped: self.address.flipped,
        }
    }

    fn part(&self) -> Part {
        Part { column: (self.address.x >> 30) as u8, row: (self.address.y >> 30) as u8 }
    }

    fn extra(&self) -> Result<&'s ArchivedExtra, StoreError> {
        self.store.extras.get(self.patch_index as usize).ok_or(StoreError::Damaged)
    }
}

impl core::fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("View").field("pose", &self.pose).field("cell", &self.cell()).finish_non_exhaustive()
    }
}
