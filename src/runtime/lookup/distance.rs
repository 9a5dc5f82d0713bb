//! Makes the view of an eye at a distance, or of a camera.
//!
//! An orthographic store serves any distance outside the model's bounding sphere, by way of [`near`](super::near). A
//! perspective store serves only about its own distance. This file decides which case holds, refuses an eye whose lines of
//! sight leave the stored elevations, and states the error as the worst of the patches that the model is seen through.

use glam::Vec3;

use super::Mode;
use super::join::join;
use super::near::Eye;
use super::pyramid::{self, Bounds};
use super::sink::{Buffer, Sink};
use super::view::{Coverage, NearEye, Output, View};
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
    #[inline]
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
        let near = NearEye { distance, camera: None, coverage: coverage_of, look_up: look_up_near };
        let view = View { near: Some(near), ..view };
        if !self.holds_all_rays(pose, distance) {
            self.coverage(&view.sight())?;
        }
        Ok(view)
    }

    /// Whether the lines of sight to all of the bounding sphere are sure to be within the stored elevations.
    #[inline]
    fn holds_all_rays(&self, pose: &Pose, distance: f64) -> bool {
        let [lowest, highest] = self.elevation_sines();
        // The sine of a ray's elevation differs from the pose's by no more than the angle between them.
        let spread = core::f64::consts::FRAC_PI_2 * self.radius() / distance;
        (pose.toward().z - spread).max(-1.0) >= lowest && (pose.toward().z + spread).min(1.0) <= highest
    }

    fn coverage(&self, sight: &Sight) -> Result<Coverage, StoreError> {
        let mut coverage = Coverage::default();
        pyramid::for_each(self, sight, &mut |pyramid| {
            coverage.stored_error = coverage.stored_error.max(pyramid.patch.stored_error());
            coverage.refined_error = coverage.refined_error.max(pyramid.patch.refined_error());
            coverage.patches += 1;
            Ok(())
        })?;
        coverage.refined_error = self.mapped_error(sight).unwrap_or(coverage.refined_error);
        if coverage.patches > STORED_PATCHES {
            coverage.stored_error = coverage.refined_error;
        }
        Ok(coverage)
    }

    /// In a store with a map of its error, the worst error along the lines of sight to the centre, and to a point towards each
    /// corner of the box.
    fn mapped_error(&self, sight: &Sight) -> Option<f32> {
        let map = self.error_map()?;
        let reach = Bounds::of(self).half_size * (WITHIN_BOX * sight.closeness);
        let sign = |corner: u32, axis: u32| if corner >> axis & 1 == 0 { -1.0 } else { 1.0 };
        let corners = (0..8).map(|corner| Vec3::from([0, 1, 2].map(|axis| sign(corner, axis))));
        let error = |corner: Vec3| {
            let mut address = self.grid().locate((sight.toward - reach * corner).as_dvec3());
            Some(map.at(self.find_patch(&mut address).ok()?, address))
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
    #[inline]
    pub fn view_from(&self, camera: &Camera) -> Result<View<'_>, StoreError> {
        let (pose, distance) = camera.pose_from(self.centre()).map_err(|_| StoreError::TooNear)?;
        let view = self.view_at(&pose, distance)?;
        Ok(View { near: view.near.map(|near| NearEye { camera: Some(*camera), ..near }), ..view })
    }
}

/// Where the tree is damaged, so that lookups fail, all of the answer counts as wrong.
fn coverage_of(view: &View) -> Coverage {
    view.store.coverage(&view.sight()).unwrap_or(Coverage { patches: 1, stored_error: 1.0, refined_error: 1.0 })
}

fn look_up_near(view: &View, mode: Mode, output: Output) -> Result<usize, StoreError> {
    let eye = Eye { store: view.store, sight: view.sight() };
    let look_up = |outline: Option<&[Segment]>, mut sink: &mut dyn Sink| match (mode, outline) {
        (Mode::Stored, _) if coverage_of(view).patches <= STORED_PATCHES => eye.stored(outline.is_some(), &mut sink),
        (_, None) => eye.refined_outline(&mut sink),
        (_, Some(outline)) => eye.refined_inner(outline, &mut sink),
    };
    let (outline, buffer) = match output {
        Output::Stream(sink) => return look_up(None, sink).map(|()| 0),
        Output::Outline(buffer) => (None, buffer),
        Output::Inner { outline, buffer } => (Some(outline), buffer),
    };
    let mut found = Buffer::new(buffer);
    let count = look_up(outline, &mut found).map(|()| found.count)?;
    Ok(join(&mut buffer[..count]))
}
