//! The postures of a search's fits, in a small table of their own.
//!
//! Most fits are of rigid models, and a posture is larger than all the rest of a fit. So a jointed fit holds only a
//! [`PostureId`], and a slot of the table is free when no fit names it.

use super::ranking::{Fits, Fitted, PostureId, rank};
use crate::runtime::joints::Posture;

/// The fits of jointed models that one search can hold at a time.
pub(crate) const POSTURES: usize = 16;

/// Adds a fit of a jointed model. If no slot is free, the worst such fit gives way, unless the new one is worse still.
pub(crate) fn add(fits: &mut Fits, postures: &mut [Posture], fit: Fitted, posture: &Posture) {
    debug_assert!(postures.len() <= POSTURES);
    let spare = |fits: &Fits| {
        let mut ids = (0..postures.len() as u8).map(PostureId);
        ids.find(|id| fits.iter().all(|fit| fit.posture != Some(*id))).filter(|_| !fits.is_full())
    };
    if spare(fits).is_none() {
        rank(fits);
        let worst = fits.iter().rposition(|other| other.posture.is_some()).or(fits.len().checked_sub(1));
        if let Some(worst) = worst.filter(|&worst| fits[worst].merit < fit.merit) {
            fits.remove(worst);
        }
    }
    if let Some(id) = spare(fits) {
        postures[usize::from(id.0)] = *posture;
        fits.push(Fitted { posture: Some(id), ..fit });
    }
}

/// A fit's posture, which is at rest for a rigid model.
pub(crate) fn of(fit: &Fitted, postures: &[Posture]) -> Posture {
    fit.posture.and_then(|id| postures.get(usize::from(id.0))).copied().unwrap_or(Posture::REST)
}
