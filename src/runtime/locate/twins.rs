//! The poses that a model's symmetry makes alike. A search need find only one of them, and the others follow.

use glam::DVec3;

use super::Target;
use super::figure::Movable;
use super::job::{Job, is_within};
use super::ranking::{Fits, Fitted, Start, rank};
use super::search::CANDIDATES;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

impl Job<'_> {
    /// Adds the twins of the best fit that lie within the elevations. Returns how many poses its symmetry accounts for.
    pub fn add_twins(&mut self, targets: &[Target], sines: [f32; 2], fits: &mut Fits) -> Result<usize, StoreError> {
        let Some(best) = fits.first().copied() else { return Ok(1) };
        let store = targets[best.target].store;
        let Some(symmetry) = store.symmetry().filter(|symmetry| symmetry.order().is_some()) else { return Ok(1) };
        let [lowest, highest] = store.elevation_sines().map(|sine| sine as f32);
        let sines = [sines[0].max(lowest), sines[1].min(highest)];
        let pivot = ((DVec3::from(symmetry.centre()) - store.frame.centre) / store.diagonal()).as_vec3();
        let mut count = 1;
        for rotation in symmetry.rotations().take(CANDIDATES).map(|rotation| rotation.as_quat()) {
            let turned = |own: Placement| Placement {
                rotation: (own.rotation * rotation).normalize(),
                centre: own.centre + own.rotation * (pivot - rotation * pivot),
                ..own
            };
            let start = Start { placement: turned(best.start.placement), ..best.start };
            let mut twin = Fitted { start, placement: turned(best.placement), ..best };
            if !is_within(sines, &twin.placement) {
                continue;
            }
            count += 1;
            // The two sides of a scan differ, so each gets a fit of its own.
            if !symmetry.is_exact() {
                self.finish(&mut Movable::rigid(store), &mut twin)?;
            }
            fits.truncate(fits.capacity() - 1);
            fits.extend(Some(twin).filter(|twin| twin.merit > 0.0 && is_within(sines, &twin.placement)));
        }
        rank(fits);
        Ok(count)
    }
}
