//! The postures of a search's fits. They are kept apart, since most fits are of rigid models and need no room for one.

use super::ranking::{Fits, Fitted, rank};
use crate::runtime::joints::Posture;

/// The fits of jointed models that one search can hold at a time.
pub(crate) const POSTURES: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PostureId(u8);

/// Adds a fit of a jointed model. If all the postures are in use, the worst such fit gives way.
pub(crate) fn add(fits: &mut Fits, postures: &mut [Posture], fit: Fitted, posture: &Posture) {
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

/// At rest for a rigid model.
pub(crate) fn of(fit: &Fitted, postures: &[Posture]) -> Posture {
    fit.posture.and_then(|id| postures.get(usize::from(id.0))).copied().unwrap_or(Posture::REST)
}
