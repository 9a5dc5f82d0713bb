//! The *twins* of a fit: the poses that the model's symmetry makes look alike.
//!
//! A search need find only one of them. Each other is that pose after a rotation of the model about the centre of its
//! symmetry. If the symmetry is exact, a twin has the same score and needs no fit of its own.

use glam::DVec3;

use super::cascade::MaskFitter;
use super::elevation::Elevations;
use super::index::Target;
use super::model::ModelMut;
use super::ranking::{Fits, Fitted, Start, rank};
use super::search::CANDIDATES;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

impl MaskFitter<'_> {
    /// Adds the twins of the best fit that lie within the elevations. Returns how many poses its symmetry accounts for.
    pub fn add_twins(
        &mut self,
        targets: &[Target],
        elevations: Elevations,
        fits: &mut Fits,
    ) -> Result<usize, StoreError> {
        let Some(best) = fits.first().copied() else { return Ok(1) };
        let store = targets[best.target.index()].store;
        let Some(symmetry) = store.symmetry().filter(|symmetry| symmetry.order().is_some()) else { return Ok(1) };
        let elevations = elevations.stored_in(store);
        let pivot = ((DVec3::from(symmetry.centre()) - store.frame().centre) / store.diagonal()).as_vec3();
        let mut count = 1;
        for rotation in symmetry.rotations().take(CANDIDATES).map(|rotation| rotation.as_quat()) {
            let turned = |own: Placement| Placement {
                rotation: (own.rotation * rotation).normalize(),
                centre: own.centre + own.rotation * (pivot - rotation * pivot),
                ..own
            };
            let start = Start { placement: turned(best.start.placement), ..best.start };
            let mut twin = Fitted { start, placement: turned(best.placement), ..best };
            if !elevations.allows(&twin.placement) {
                continue;
            }
            count += 1;
            // The sides of a scanned model differ a little, so each twin gets a fit of its own.
            if !symmetry.is_exact() {
                self.finish(&mut ModelMut::rigid(store), &mut twin)?;
            }
            fits.truncate(fits.capacity() - 1);
            if twin.is_viable(elevations) {
                fits.push(twin);
            }
        }
        rank(fits);
        Ok(count)
    }
}
