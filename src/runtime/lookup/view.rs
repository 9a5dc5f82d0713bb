use glam::Vec3;

use super::{Aspect, refined, stored};
use crate::runtime::store::layout::{ArchivedExtra, ArchivedPatch, NONE, flags};
use crate::runtime::store::stream::{Reader, Rising};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::grid::Spot;
use crate::runtime::view::{OrientedPoint, Pose, Segment, SegmentKind, Viewpoint};

/// How a lookup answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The segments seen from the centre of the pose's cell.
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
    store: &'s Store<'s>,
    pose: Pose,
    patch_index: u32,
    patch: &'s ArchivedPatch,
    /// The position within the patch.
    spot: Spot,
}

impl Store<'_> {
    /// Finds the cell of a pose, in constant time.
    ///
    /// # Errors
    /// [`StoreError::OutOfRange`] outside the stored elevations, and [`StoreError::Damaged`] if an index is out of place.
    #[inline]
    pub fn view(&self, pose: &Pose) -> Result<View<'_>, StoreError> {
        let [lowest, highest] = self.settings.elevation_sines.map(f64::from);
        if !(lowest..=highest).contains(&pose.toward().z) {
            return Err(StoreError::OutOfRange);
        }
        let mut spot = self.grid.locate(pose.toward());
        let patch_index = self.patch_tree.find(&mut spot)?;
        let patch = self.patches.get(patch_index as usize).ok_or(StoreError::Damaged)?;
        Ok(View { store: self, pose: *pose, patch_index, patch, spot })
    }
}

impl<'s> View<'s> {
    #[inline]
    fn quarter(&self) -> usize {
        { self.spot }.descend() as usize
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
        Ok(Pose::along(if self.spot.flipped { -centre } else { centre }))
    }

    /// The aspect that the pose belongs to.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    #[inline]
    pub fn aspect(&self) -> Result<Aspect<'s>, StoreError> {
        let mut spot = self.store.grid.locate(self.pose.toward());
        let label = self.store.labels.get(self.store.aspect_tree.find(&mut spot)? as usize);
        match label.ok_or(StoreError::Damaged)?[usize::from(spot.flipped)].to_native() {
            NONE => Err(StoreError::OutOfRange),
            id => self.store.aspect(id).ok_or(StoreError::Damaged),
        }
    }

    /// The share of the outline that was wrong or missing at the worst of the probe poses in this cell and the three
    /// that share its tables. An estimate, not a bound: fall back to exact answers where it is too high.
    pub fn error(&self, mode: Mode) -> f32 {
        mode.error_of(self.patch)
    }

    /// The pose with the store's projection: for image coordinates, loops and points along the outline.
    pub fn viewpoint(&self) -> Viewpoint {
        self.store.frame.viewpoint(self.pose, self.store.distance())
    }

    /// Writes the outline to the front of `buffer`, in order of edge id, and returns that part.
    ///
    /// [`Store::max_outline_segments`] gives a length that always suffices.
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
    /// [`Store::max_segments`] gives a length that always suffices.
    ///
    /// # Errors
    /// [`StoreError::BufferTooSmall`] if the answer does not fit, and [`StoreError::Damaged`] if an index is out of place.
    pub fn edges<'b>(&self, mode: Mode, buffer: &'b mut [Segment]) -> Result<&'b mut [Segment], StoreError> {
        let mut count = self.unfiltered_outline(mode, buffer)?;
        if self.store.has_inner() {
            let (outline, rest) = buffer.split_at_mut(count);
            count += match mode {
                Mode::Stored => {
                    let mut reader = Reader::at(self.store.stream, self.extra()?.inner_views[self.quarter()].into())?;
                    let contours = stored::read(self.store, &mut reader, false, SegmentKind::Contour, rest)?;
                    contours + stored::read(self.store, &mut reader, false, SegmentKind::Crease, &mut rest[contours..])?
                }
                Mode::Refined => self.refiner().inner(self.extra()?.inner_spans.into(), outline, rest)?,
            };
        }
        let count = self.store.filter.apply(&mut buffer[..count]);
        Ok(&mut buffer[..count])
    }

    /// Writes the points that are visible from the [cell's pose](Self::cell_pose) to the front of `buffer`, and
    /// returns that part. They are spread evenly over the image.
    ///
    /// # Errors
    /// [`StoreError::NotStored`] if the store has none, and otherwise as [`outline`](Self::outline).
    pub fn surface_points<'b>(&self, buffer: &'b mut [OrientedPoint]) -> Result<&'b mut [OrientedPoint], StoreError> {
        if !self.store.has(flags::SURFACE) {
            return Err(StoreError::NotStored);
        }
        let mut list = Rising::at(self.store.stream, self.extra()?.surfaces[self.quarter()].into())?;
        let points = buffer.get_mut(..list.left as usize).ok_or(StoreError::BufferTooSmall)?;
        let viewpoint = self.store.frame.viewpoint(self.cell_pose()?, self.store.distance());
        for point in points.iter_mut() {
            let record =
                list.next().and_then(|index| self.store.points.get(index as usize)).ok_or(StoreError::Damaged)?;
            let position = self.store.frame.world(Vec3::from(record.position.map(f32::from)));
            *point = viewpoint.facing(position, record.normal.map(|value| f64::from(value.to_native())).into());
        }
        Ok(points)
    }

    #[inline]
    fn unfiltered_outline(&self, mode: Mode, buffer: &mut [Segment]) -> Result<usize, StoreError> {
        match mode {
            Mode::Stored => {
                let mut reader = Reader::at(self.store.stream, self.patch.views[self.quarter()].into())?;
                stored::read(self.store, &mut reader, self.spot.flipped, SegmentKind::Outline, buffer)
            }
            Mode::Refined => self.refiner().outline(self.patch.spans.into(), buffer),
        }
    }

    fn refiner(&self) -> refined::Refiner<'s> {
        let pose = if self.spot.flipped { self.pose.opposite() } else { self.pose };
        refined::Refiner {
            store: self.store,
            sight: self.store.frame.sight(&pose, self.store.distance()),
            gate: refined::gate_bit(self.spot.x >> 30, self.spot.y >> 30),
            flipped: self.spot.flipped,
        }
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
