//! What a store gives for a placement.

use crate::runtime::lookup::View;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Pose;

impl Store<'_> {
    /// The nearest view that the store has. It is for the very distance if that is asked for, and the store can.
    pub(crate) fn nearest_view(&self, placement: &Placement, is_near: bool) -> Result<View<'_>, StoreError> {
        let direction = placement.direction().as_dvec3();
        let [low, high] = self.elevation_sines();
        let margin = ((high - low) / 2.0).min(1e-6);
        let z = direction.z.max(low + margin).min(high - margin);
        let level = direction.truncate().normalize_or(glam::DVec2::X) * libm::sqrt((1.0 - z * z).max(0.0));
        let pose = Pose::from_direction(level.extend(z).into())?;
        let near = is_near.then(|| self.view_at(&pose, f64::from(placement.centre.length()) * self.diagonal()).ok());
        near.flatten().map_or_else(|| self.view(&pose), Ok)
    }

    /// Whether the model is in front of the camera, and the camera clear of it.
    pub(crate) fn can_be_at(&self, placement: &Placement) -> bool {
        placement.rotation.is_finite()
            && placement.centre.is_finite()
            && placement.centre.z > 0.0
            && f64::from(placement.centre.length()) * self.diagonal() > self.radius()
    }
}
