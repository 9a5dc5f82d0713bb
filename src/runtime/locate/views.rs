//! A store's view for a fitted placement.
//!
//! A fit may stray outside the stored elevations or into the bounding sphere, where an ordinary lookup fails. It then
//! gets the nearest view that there is, so that it can find its way back.

use crate::runtime::lookup::View;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Pose;

impl Store<'_> {
    /// The stored view nearest to a placement. With `is_near` it is for the camera's true distance if the store can
    /// give that, and otherwise it is from far off.
    pub(crate) fn nearest_view(&self, placement: &Placement, is_near: bool) -> Result<View<'_>, StoreError> {
        let direction = placement.direction().as_dvec3();
        let [low, high] = self.elevation_sines();
        let margin = ((high - low) / 2.0).min(1e-6);
        let z = direction.z.max(low + margin).min(high - margin);
        let horizontal = direction.truncate().normalize_or(glam::DVec2::X) * libm::sqrt((1.0 - z * z).max(0.0));
        let pose = Pose::from_direction(horizontal.extend(z).into())?;
        let near = is_near.then(|| self.view_at(&pose, f64::from(placement.centre.length()) * self.diagonal()).ok());
        near.flatten().map_or_else(|| self.view(&pose), Ok)
    }

    /// Whether a placement is finite, with the model's centre in front of the camera and the camera outside its
    /// bounding sphere.
    pub(crate) fn can_be_at(&self, placement: &Placement) -> bool {
        placement.rotation.is_finite()
            && placement.centre.is_finite()
            && placement.centre.z > 0.0
            && f64::from(placement.centre.length()) * self.diagonal() > self.radius()
    }
}
