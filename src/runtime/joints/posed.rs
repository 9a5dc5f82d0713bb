//! A store with its joints set.
//!
//! Posing works out where each link is and the bounds of the whole, which come from the corners of the links' convex
//! hulls. Nothing else depends on the posture until a view is asked for.

use core::fmt;

use glam::{DAffine3, DVec3, Vec3};

use super::linkage::Link;
use super::posture::Posture;
use super::skeleton::Skeleton;
use super::view::PosedView;
use crate::runtime::store::members::{BLOCK_CORNERS, Member, read_corners};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Camera, Pose, PoseError, Viewpoint};

/// A store at one posture, which serves any number of views. A rigid store can be posed too, and then stays as it is.
///
/// The centre, the diagonal and the radius are those of the model as it is posed, so the answers compare with those for
/// the posed mesh.
#[derive(Clone)]
pub struct Posed<'s> {
    store: &'s Store<'s>,
    skeleton: Skeleton,
    centre: DVec3,
    half_size: DVec3,
    diagonal: f64,
    radius: f64,
}

impl Store<'_> {
    /// Sets the joints. This takes time in step with the corners of the links' convex hulls, and allocates nothing.
    ///
    /// ```
    /// use aspect_store::{LoadOptions, Mode, Pose, Posture, PrecomputeOptions, Scratch, Segment};
    ///
    /// let loaded = LoadOptions::default().load("models/crane.urdf", &())?;
    /// let mut options = PrecomputeOptions::default();
    /// options.step = 15.0;
    /// let archive = options.precompute(&loaded, &())?;
    /// let store = archive.store();
    ///
    /// let luff = store.linkage().and_then(|linkage| linkage.joint("luff")).ok_or("no such joint")?;
    /// let mut posture = Posture::REST;
    /// posture.set(&luff, 40.0)?;
    /// let posed = store.posed(&posture)?;
    /// let mut buffer = [Segment::EMPTY; 512];
    /// let mut scratch = [Scratch::EMPTY; 128];
    /// for segment in posed.view(&Pose::from_degrees(35.0, 12.0)?)?.outline(Mode::Refined, &mut buffer, &mut scratch)? {
    ///     println!("{:?}: {:?} to {:?}", store.link(segment.edge()), segment.a(), segment.b());
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if a link is out of place.
    pub fn posed(&self, posture: &Posture) -> Result<Posed<'_>, StoreError> {
        let stored_half_size = self.half_size().map(|half| half.as_dvec3() * self.frame().unit);
        let mut posed = Posed {
            store: self,
            skeleton: Skeleton::new(),
            centre: self.frame().centre,
            half_size: stored_half_size.unwrap_or(DVec3::splat(self.radius())),
            diagonal: self.diagonal(),
            radius: self.radius(),
        };
        if self.is_jointed() {
            posed.set(posture)?;
        }
        Ok(posed)
    }
}

impl<'s> Posed<'s> {
    /// Places the links, and measures the box and the sphere round them.
    fn set(&mut self, posture: &Posture) -> Result<(), StoreError> {
        self.skeleton.pose(&self.store.linkage().ok_or(StoreError::Damaged)?, posture);
        // In diagonals from the centre at rest, where single precision is enough.
        let origin = self.store.frame().centre;
        let unit = self.store.diagonal();
        let mut low = Vec3::MAX;
        let mut high = Vec3::MIN;
        self.for_each_corner(origin, |corner| {
            low = low.min(corner);
            high = high.max(corner);
        })?;
        self.centre = origin + low.midpoint(high).as_dvec3() * unit;
        self.half_size = (high - low).as_dvec3() * (unit / 2.0);
        self.diagonal = 2.0 * self.half_size.length();
        let mut furthest = 0f32;
        self.for_each_corner(self.centre, |corner| furthest = furthest.max(corner.length_squared()))?;
        self.radius = libm::sqrt(furthest.into()) * unit;
        if self.centre.is_finite() && self.diagonal.is_normal() { Ok(()) } else { Err(StoreError::Damaged) }
    }

    /// Visits the corners of all links' convex hulls, relative to an origin and in diagonals of the model at rest.
    #[inline(always)]
    fn for_each_corner(&self, origin: DVec3, mut visit: impl FnMut(Vec3)) -> Result<(), StoreError> {
        let linkage = self.store.linkage().ok_or(StoreError::Damaged)?;
        let to_diagonals = DAffine3::from_scale(DVec3::splat(1.0 / self.store.diagonal()));
        for link in linkage.0.ids() {
            let Some(member @ Member { corners, .. }) = self.store.member(link)? else { continue };
            let frame = *member.store()?.frame();
            let to_shape = DAffine3::from_translation(frame.centre) * DAffine3::from_scale(DVec3::splat(frame.unit));
            let to_model = DAffine3::from_translation(-origin) * self.skeleton.placement(&linkage, link) * to_shape;
            let place = (to_diagonals * to_model).as_affine3a();
            for [x, y, z] in corners.iter().map(read_corners) {
                (0..BLOCK_CORNERS).for_each(|lane| visit(place.transform_point3(Vec3::new(x[lane], y[lane], z[lane]))));
            }
        }
        Ok(())
    }

    /// The store that was posed.
    pub fn store(&self) -> &'s Store<'s> {
        self.store
    }

    /// The setting of the joints.
    pub fn posture(&self) -> &Posture {
        self.skeleton.posture()
    }

    /// The centre of the posed model's bounding box.
    pub fn centre(&self) -> [f64; 3] {
        self.centre.into()
    }

    /// The least and the greatest corner of that box. An archive of release 1.0.0 knows only the box round its
    /// bounding sphere.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        [self.centre - self.half_size, self.centre + self.half_size].map(Into::into)
    }

    /// The length of that box's diagonal.
    pub fn diagonal(&self) -> f64 {
        self.diagonal
    }

    /// The radius of the bounding sphere about the [centre](Self::centre). A viewer must be further away.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The rows of `[R | t]`, which takes a point of [a link's own store](Store::link_store) to the model's frame.
    pub fn placement(&self, link: &Link) -> [[f64; 4]; 3] {
        let placement = self.store.linkage().map(|linkage| self.skeleton.placement(&linkage, link.id));
        let DAffine3 { matrix3, translation } = placement.unwrap_or(DAffine3::IDENTITY);
        [0, 1, 2].map(|row| matrix3.row(row).extend(translation[row]).into())
    }

    /// The view along a pose, as [`Store::view`] gives it for a rigid model.
    ///
    /// # Errors
    /// As [`Store::view`].
    pub fn view(&self, pose: &Pose) -> Result<PosedView<'_>, StoreError> {
        if !self.store.is_jointed() {
            return Ok(PosedView::rigid(self.store.view(pose)?));
        }
        self.view_through(Viewpoint::new(*pose, self.centre, self.diagonal, None))
    }

    /// The view of an eye at a distance from the [centre](Self::centre), along a pose.
    ///
    /// # Errors
    /// As [`Store::view_at`].
    pub fn view_at(&self, pose: &Pose, distance: f64) -> Result<PosedView<'_>, StoreError> {
        if !self.store.is_jointed() {
            return Ok(PosedView::rigid(self.store.view_at(pose, distance)?));
        }
        self.view_through(self.viewpoint_at(pose, distance)?)
    }

    /// The view of a camera, wherever it points.
    ///
    /// # Errors
    /// As [`Store::view_at`].
    pub fn view_from(&self, camera: &Camera) -> Result<PosedView<'_>, StoreError> {
        if !self.store.is_jointed() {
            return Ok(PosedView::rigid(self.store.view_from(camera)?));
        }
        let (pose, distance) = camera.pose_from(self.centre()).map_err(|_| StoreError::TooNear)?;
        self.view_through(self.viewpoint_at(&pose, distance)?.through(camera))
    }

    fn viewpoint_at(&self, pose: &Pose, distance: f64) -> Result<Viewpoint, StoreError> {
        if distance.is_nan() {
            return Err(PoseError::NotFinite.into());
        }
        if distance <= self.radius {
            return Err(StoreError::TooNear);
        }
        // Further than this, all lines of sight are one in single precision.
        let is_near = distance <= 1e7 * self.diagonal;
        Ok(Viewpoint::new(*pose, self.centre, self.diagonal, is_near.then_some(distance)))
    }

    fn view_through(&self, viewpoint: Viewpoint) -> Result<PosedView<'_>, StoreError> {
        let [lowest, highest] = self.store.elevation_sines();
        if !(lowest..=highest).contains(&viewpoint.pose().toward().z) {
            return Err(StoreError::OutOfRange);
        }
        PosedView::jointed(self.store, &self.skeleton, viewpoint)
    }
}

impl fmt::Debug for Posed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Posed").field("posture", self.posture()).finish_non_exhaustive()
    }
}
