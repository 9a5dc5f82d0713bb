//! Sparse points: a lookup that filters and does not clip.
//!
//! The store keeps fixed points on edges. Each has a gate, which says from which directions it is on the outline. A
//! lookup has two steps. [`select`] keeps the number of each point whose gate is open for its own line of sight.
//! [`fill`] thins those to the count that was asked for, and only then reads them.
//!
//! Both are plain loops over eight lanes, which the compiler turns into SIMD. No operation is fused or reordered, so
//! every processor gives the same bits.

mod fill;
mod select;

use super::{Mode, View};
use crate::runtime::store::StoreError;
use crate::runtime::store::sparse::SparseTable;
use crate::runtime::view::{Clearance, OrientedPoint};
use select::Hits;

impl View<'_> {
    /// The count of sparse points that stores are made for. A longer buffer is seldom filled.
    pub const SPARSE_POINTS: usize = 200;

    /// Writes points of the outline with their outward normals to the front of `points`, and returns that part. This
    /// is the quickest lookup, and the one for a tracker.
    ///
    /// A buffer of [200](Self::SPARSE_POINTS) gets 150 to 200, evenly spread; a shorter one gets an even choice of
    /// those. They are fixed points of the model, so most stay the same from one pose to the next. About one in a
    /// hundred is off the outline: see [`sparse_error`](Self::sparse_error).
    ///
    /// Where the store keeps too few for this view, or [none](crate::Store::has_sparse_points), the answer is that of
    /// [`outline_points`](Self::outline_points), which takes longer.
    ///
    /// ```
    /// use aspect_store::{Camera, LoadOptions, OrientedPoint, PrecomputeOptions};
    ///
    /// let loaded = LoadOptions::default().load("models/two_cubes.asc", &())?;
    /// let archive = PrecomputeOptions::default().precompute(&loaded, &())?;
    /// let camera = Camera::from_rodrigues([1.9, 0.3, 0.0], [2.0, 0.0, 12.0])?;
    /// let mut points = [OrientedPoint::EMPTY; 200];
    /// assert!(archive.store().view_from(&camera)?.sparse_points(&mut points)?.len() >= 150);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn sparse_points<'p>(&self, points: &'p mut [OrientedPoint]) -> Result<&'p mut [OrientedPoint], StoreError> {
        match self.gated_points(points, &mut [])? {
            Some(count) => Ok(&mut points[..count]),
            None => self.outline_points(Mode::Refined, points),
        }
    }

    /// As [`sparse_points`](Self::sparse_points), with the [`Clearance`] of each. The shorter buffer sets the count.
    ///
    /// A point keeps one clearance, the median over the directions from which it is given. So it is an estimate, where
    /// [`Viewpoint::clearance`](crate::Viewpoint::clearance) measures the very view.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index is out of place.
    pub fn sparse_points_with_clearances<'p>(
        &self,
        points: &'p mut [OrientedPoint],
        clearances: &'p mut [Clearance],
    ) -> Result<(&'p mut [OrientedPoint], &'p mut [Clearance]), StoreError> {
        let room = points.len().min(clearances.len());
        let points = &mut points[..room];
        let count = match self.gated_points(points, clearances)? {
            Some(count) => count,
            None => self.clipped_points(points, clearances)?,
        };
        Ok((&mut points[..count], &mut clearances[..count]))
    }

    /// The share of this view's [sparse points](Self::sparse_points) that may be off the outline: that of the worst
    /// probe pose nearby. Like [`error`](Self::error), it is an estimate and not a bound.
    pub fn sparse_error(&self) -> f32 {
        let mut hits = Hits::new();
        let is_gated = matches!(self.select(&mut hits, Self::SPARSE_POINTS), Ok(Some(_)));
        if is_gated { hits.error } else { self.error(Mode::Refined) }
    }

    /// The count of the stored points that were written, or `None` if they do not serve. `clearances` may be empty.
    pub(crate) fn gated_points(
        &self,
        points: &mut [OrientedPoint],
        clearances: &mut [Clearance],
    ) -> Result<Option<usize>, StoreError> {
        self.store.vectorised(
            #[inline(always)]
            || {
                let mut hits = Hits::new();
                let Some(table) = self.select(&mut hits, points.len())? else { return Ok(None) };
                fill::fill(self.store.frame(), &table, &self.sight(), hits.as_slice(), points, clearances).map(Some)
            },
        )
    }

    /// Finds the points of this view. Returns their table if they are enough for a count that is wanted.
    #[inline(always)]
    fn select(&self, hits: &mut Hits, wanted: usize) -> Result<Option<SparseTable<'_>>, StoreError> {
        let Some(table) = self.store.sparse_table()? else { return Ok(None) };
        match self.near {
            None => select::along(&table, self.pose.toward().as_vec3(), hits)?,
            Some(_) => select::from_eye(&table, &self.sight(), hits)?,
        }
        // A few that are left of an outline are not spread over it, however few are wanted.
        let least = (3 * wanted.min(Self::SPARSE_POINTS)).div_ceil(4).max(Self::SPARSE_POINTS / 2);
        Ok((hits.as_slice().len() >= least && !hits.is_full()).then_some(table))
    }

    /// Points of the refined outline, with their clearances from a second pass over it.
    fn clipped_points(&self, points: &mut [OrientedPoint], clearances: &mut [Clearance]) -> Result<usize, StoreError> {
        let points = self.outline_points(Mode::Refined, points)?;
        let clearances = &mut clearances[..points.len()];
        let viewpoint = self.viewpoint();
        viewpoint.clearances_along(points, clearances, |visit| self.for_each_segment(Mode::Refined, visit))?;
        Ok(points.len())
    }
}
