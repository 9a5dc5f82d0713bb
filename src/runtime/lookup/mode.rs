//! The two ways in which a lookup can answer, and the errors that a store states for each.

use crate::runtime::store::Store;
use crate::runtime::store::patches::StoredPatch;

/// How a lookup answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The segments seen from the centre of the pose's cell. From a distance, each stretch comes from the cell of its
    /// own line of sight; and from so near that refining is quicker, the answer is the refined one.
    Stored,
    /// The segments at the very pose, clipped anew from what the cell holds.
    #[default]
    Refined,
}

impl Mode {
    pub(super) fn error_of(self, patch: StoredPatch) -> f32 {
        match self {
            Self::Stored => patch.stored_error(),
            Self::Refined => patch.refined_error(),
        }
    }
}

impl Store<'_> {
    /// The mean over all cells of [`View::error`](crate::View::error).
    pub fn mean_error(&self, mode: Mode) -> f32 {
        if self.is_jointed() {
            let sum: f32 = self.link_stores().map(|link| link.mean_error(mode) * link.cell_count() as f32).sum();
            return sum / self.cell_count().max(1) as f32;
        }
        if let Some(map) = self.error_map().filter(|_| mode == Mode::Refined) {
            return map.mean();
        }
        self.patches().map(|patch| mode.error_of(patch)).sum::<f32>() / self.patches().len().max(1) as f32
    }

    /// The greatest [`View::error`](crate::View::error) of any cell.
    pub fn worst_error(&self, mode: Mode) -> f32 {
        let of_links = self.link_stores().map(|link| link.worst_error(mode));
        self.patches().map(|patch| mode.error_of(patch)).chain(of_links).fold(0.0, f32::max)
    }
}
