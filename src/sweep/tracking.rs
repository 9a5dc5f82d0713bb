//! What a store keeps for trackers beside its outlines: the sparse points, and the index that finds a first pose.
//!
//! A store with no budget has both in full. Under a budget they are kept only if the feature is asked for. Each then
//! gets a share of the bytes, which is set aside before the outlines are made to fit the rest.

use super::band::Band;
use super::scene::Scene;
use super::sparse::{OutlineSource, SparseBuilder};
use crate::archive::index::SIDE_OF_GRID;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::index::RECORD_BYTES;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::grid::Grid;
use crate::support::progress::Progress;

/// The shares of a budget that the sparse points and the index may take.
const POINTS_SHARE: f64 = 0.45;
const INDEX_SHARE: f64 = 0.25;
/// The side of the index's coarsest grid, whose views are 15° apart. From further off, a fit too often ends at the
/// wrong pose.
const COARSEST_INDEX: u32 = 6;
/// An index has about so many records for each view, with those of the groups.
const RECORDS_PER_VIEW: f64 = 1.4;
/// The bytes of the directory's entries and of the padding, for both additions.
const OVERHEAD: usize = 256;

/// What a store will keep for trackers.
pub(super) enum Tracking {
    /// There is no budget, and both are made from the finished store.
    Whole,
    /// The points are made first, and from the model itself, as the store's own outlines will be rough.
    Budgeted { points: Vec<u8>, index_side: u32, index_bytes: usize },
    /// There is a budget, and the feature was not asked for.
    Absent,
}

impl Tracking {
    pub fn plan(scene: &Scene, progress: &dyn Progress) -> Self {
        let Some(budget) = scene.options.max_size else { return Self::Whole };
        if !scene.options.tracking {
            return Self::Absent;
        }
        let room = |share: f64| (budget as f64 * share) as usize;
        let bytes = |side: u32| {
            let views = Band::new(scene.options.elevation).roots(&Grid { side, mirrored: true }).len();
            (views as f64 * RECORDS_PER_VIEW) as usize * RECORD_BYTES
        };
        let mut sides = (COARSEST_INDEX..=SIDE_OF_GRID).rev().step_by(2);
        let index_side = sides.find(|&side| bytes(side) <= room(INDEX_SHARE)).unwrap_or(COARSEST_INDEX);
        let points = SparseBuilder::new(scene, OutlineSource::Exact, progress).build(room(POINTS_SHARE));
        Self::Budgeted { points, index_side, index_bytes: bytes(index_side) }
    }

    /// The bytes of a budget that the outlines must leave.
    pub fn reserved(&self) -> u64 {
        match self {
            Self::Budgeted { points, index_bytes, .. } => (points.len() + index_bytes + OVERHEAD) as u64,
            Self::Whole | Self::Absent => 0,
        }
    }

    /// The additions for a store whose outlines are done. They are more than was reserved only if even the coarsest
    /// index is.
    pub fn additions(
        &self,
        scene: &Scene,
        store: &Store,
        progress: &dyn Progress,
    ) -> Result<Vec<(Tag, Vec<u8>)>, StoreError> {
        let (points, index) = match self {
            Self::Absent => return Ok(Vec::new()),
            Self::Whole => rayon::join(
                || SparseBuilder::new(scene, OutlineSource::Refined(store), progress).build(usize::MAX),
                || store.make_index(SIDE_OF_GRID),
            ),
            &Self::Budgeted { ref points, index_side, index_bytes } => {
                // The size of an index is only estimated, so it may have to be coarser than was planned.
                let mut index = store.make_index(index_side)?;
                for side in (COARSEST_INDEX - 1..index_side).rev() {
                    if index.len() > index_bytes {
                        index = store.make_index(side)?;
                    }
                }
                (points.clone(), Ok(index))
            }
        };
        Ok(vec![(Tag::Index, index?), (Tag::Sparse, points)])
    }
}
