//! The elevations of the camera over the model that a search allows.

use crate::runtime::pose::Placement;
use crate::runtime::store::Store;

/// A range of elevations, kept as sines: those are the z of the direction from the model to the camera.
#[derive(Clone, Copy)]
pub(crate) struct Elevations {
    pub lowest: f32,
    pub highest: f32,
}

impl Elevations {
    pub const ANY: Self = Self { lowest: -1.0, highest: 1.0 };
    /// How far the sine of a fit's elevation may lie outside the range, since a fit is not exact.
    const FIT_SLACK: f32 = 0.04;

    /// The part of the range that a store has views for.
    pub fn stored_in(self, store: &Store) -> Self {
        let [lowest, highest] = store.elevation_sines().map(|sine| sine as f32);
        Self { lowest: self.lowest.max(lowest), highest: self.highest.min(highest) }
    }

    /// Whether a sine lies in the range, or within `slack` of it.
    #[inline]
    pub fn contains(self, sine: f32, slack: f32) -> bool {
        (self.lowest - slack..=self.highest + slack).contains(&sine)
    }

    /// Whether a fitted placement has the camera within the range.
    pub fn allows(self, placement: &Placement) -> bool {
        self.contains(placement.direction().z, Self::FIT_SLACK)
    }
}
