//! Views from a distance, or of a camera.

use glam::Vec3;

use super::near::{self, Eye};
use super::pyramid::{self, Hull};
use super::sink::{Buffer, Sink};
use super::view::{Mode, Near, Task, View};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::{Camera, Pose, PoseError, Segment};

/// Through more patches than this, reading all their stored views would take longer than refining.
const STORED_PATCHES: usize = 4;

/// A camera is at a perspective store's distance if the diagonal over each differs by no more than this. The answers
/// are then right to about 0.99.
const DISTANCE_SLACK: f64 = 0.02;

/// A model seldom fills the corners of its box. This is the share of the way to them that stands for its outline.
const WITHIN_BOX: f32 = 0.6;

impl Store<'_> {
    /// The view of an eye at a distance from the [centre](Self::centre), along a pose. An orthographic store serves
    /// any distance. The time grows with the patches that the model is seen through: see [`View::max_work`].
    ///
    /// # Errors
    /// As [`view`](Self::view), and [`StoreError::TooNear`], [`StoreError::RaysOutOfRange`] or
    /// [`StoreError::OtherDistance`].
    pub fn view_at(&self, pose: &Pose, distance: f64) -> Result<View<'_>, StoreError> {
        let view = self.view(pose)?;
        match self.distance() {
            _ if distance.is_nan() => return Err(PoseError::NotFinite.into()),
            _ if distance <= self.radius() => return Err(StoreError::TooNear),
            Some(own) if (1.0 / own - 1.0 / distance).abs() * self.diagonal() > DISTANCE_SLACK => {
                return Err(StoreError::OtherDistance);
            }
            Some(_) => return Ok(view),
            // Further than this, all lines of sight are one in single precision.
            None if distance > 1e7 * self.diagonal() => return Ok(view),
            None => {}
        }
        let mut near =
            Near { distance, camera: None, patches: 0, stored_error: 0.0, refined_error: 0.0, look_up: look_up_near };
        let sight = self.frame.sight(pose, Some(distance));
        pyramid::for_each(self, &sight, &mut |pyramid| {
            let patch = &self.patches[pyramid.patch];
            near.stored_error = near.stored_error.max(Mode::Stored.error_of(patch));
            near.refined_error = near.refined_error.max(Mode::Refined.error_of(patch));
            near.patches += 1;
            Ok(())
        })?;
        near.refined_error = self.mapped_error(&sight).unwrap_or(near.refined_error);
        if near.patches > STORED_PATCHES {
            near.stored_error = near.refined_error;
        }
        Ok(View { near: Some(near), ..view })
    }

    /// In a store with a map of its error: the worst along the lines of sight to the centre, and to a point towards each
    /// corner of the box.
    fn mapped_error(&self, sight: &Sight) -> Option<f32> {
        let (map, reach) = (self.error_map()?, Hull::of(self).half_size * (WITHIN_BOX * sight.closeness));
        let sign = |corner: u32, axis: u32| if corner >> axis & 1 == 0 { -1.0 } else { 1.0 };
        let corners = (0..8).map(|corner| Vec3::from([0, 1, 2].map(|axis| sign(corner, axis))));
        let error = |corner: Vec3| {
            let mut address = self.grid.locate((sight.toward - reach * corner).as_dvec3());
            Some(map.at(self.patch_tree.find(&mut address).ok()?, address))
        };
        corners.chain([Vec3::ZERO]).filter_map(error).reduce(f32::max)
    }

    /// The view of a camera, wherever it points. Points are spaced evenly in its own image.
    ///
    /// ```
    /// use aspect_store::{Camera, LoadOptions, Mode, OrientedPoint, PrecomputeOptions};
    ///
    /// let loaded = LoadOptions::default().load("models/two_cubes.asc", &())?;
    /// let archive = PrecomputeOptions::default().precompute(&loaded, &())?;
    /// let camera = Camera::from_rodrigues([1.9, 0.3, 0.0], [2.0, 0.0, 12.0])?.with_intrinsics(800.0, 800.0, 320.0, 240.0)?;
    /// let mut points = [OrientedPoint::EMPTY; 200];
    /// assert_eq!(archive.store().view_from(&camera)?.outline_points(Mode::Refined, &mut points)?.len(), 200);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`view_at`](Self::view_at).
    pub fn view_from(&self, camera: &Camera) -> Result<View<'_>, StoreError> {
        let (pose, distance) = camera.pose_from(self.centre()).map_err(|_| StoreError::TooNear)?;
        let view = self.view_at(&pose, distance)?;
        Ok(View { near: view.near.map(|near| Near { camera: Some(*camera), ..near }), ..view })
    }
}

fn look_up_near(view: &View, mode: Mode, task: Task) -> Result<usize, StoreError> {
    let eye = Eye { store: view.store, sight: view.store.frame.sight(&view.pose, view.near.map(|near| near.distance)) };
    let look_up = |outline: Option<&[Segment]>, mut sink: &mut dyn Sink| match (mode, outline) {
        (Mode::Stored, _) if view.near.is_some_and(|near| near.patches <= STORED_PATCHES) => {
            eye.stored(outline.is_some(), &mut sink)
        }
        (_, None) => eye.refined_outline(&mut sink),
        (_, Some(outline)) => eye.refined_inner(outline, &mut sink),
    };
    let (outline, buffer) = match task {
        Task::Stream(sink) => return look_up(None, sink).map(|()| 0),
        Task::Outline(buffer) => (None, buffer),
        Task::Inner { outline, buffer } => (Some(outline), buffer),
    };
    let mut found = Buffer::new(buffer);
    let count = look_up(outline, &mut found).map(|()| found.count)?;
    Ok(near::join(&mut buffer[..count]))
}
