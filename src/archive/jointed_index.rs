//! Makes the search index of a jointed model: one section, like a rigid model's index, for each of some postures.

use std::borrow::Cow;

use super::index::{Described, Describer, GROUP_REACH, SIDE_OF_GRID, write_group};
use super::{Buffers, postures};
use crate::runtime::joints::Posture;
use crate::runtime::locate::Target;
use crate::runtime::lookup::Mode;
use crate::runtime::store::index::{self, RECORD_BYTES};
use crate::runtime::store::{Store, StoreError};

/// The grids that are tried while an index has too many bytes. The first has views 9° apart.
const SIDES: [u32; 3] = [10, 8, 6];
/// With fewer postures than this, a coarser grid is the better saving.
const FEW_POSTURES: usize = 6;

impl<'a> Store<'a> {
    /// As [`search_index`](Self::search_index), for a search in which some joints are known. It is made now, with
    /// those joints at their values, unless the posture sets none or the model is rigid.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index of the archive is out of place.
    pub fn search_index_at(&self, given: &Posture) -> Result<Cow<'a, [u8]>, StoreError> {
        if self.is_jointed() && *given != Posture::REST {
            return self.make_jointed_index(given, usize::MAX).map(Cow::Owned);
        }
        self.search_index()
    }

    /// It has no more than so many bytes, and may then be empty.
    pub(crate) fn make_jointed_index(&self, given: &Posture, most_bytes: usize) -> Result<Vec<u8>, StoreError> {
        // A silhouette with gaps in its outline cannot be filled.
        let store = self.unfiltered();
        let postures = postures::spread(&store, given, Target::MOST_SECTIONS)?;
        let mut bytes = Vec::new();
        for side in if postures.len() == 1 { [SIDE_OF_GRID, SIDES[0], SIDES[2]] } else { SIDES } {
            bytes.clear();
            let mut count = 0;
            for posture in &postures {
                let section = section(&store, posture, side)?;
                if bytes.len() + section.len() > most_bytes {
                    break;
                }
                bytes.extend(section);
                count += 1;
            }
            if count >= postures.len().min(FEW_POSTURES) {
                break;
            }
        }
        Ok(bytes)
    }
}

fn section(store: &Store, posture: &Posture, side: u32) -> Result<Vec<u8>, StoreError> {
    let posed = store.posed(posture)?;
    let mut buffers = Buffers::default();
    let mut waiting = Describer::new().views(store, side, |pose, lines| {
        let segments = posed.view(pose)?.edges(Mode::Refined, &mut buffers)?;
        lines.extend(segments.iter().map(|segment| [segment.a, segment.b]));
        Ok(0)
    })?;
    // The whole has no aspects, so a group is the views near one.
    let mut records = Vec::new();
    while let Some(first) = waiting.pop() {
        let near: Vec<Described> =
            waiting.extract_if(.., |view| view.pose.angle_to(&first.pose) < GROUP_REACH).collect();
        write_group(&[&first].into_iter().chain(&near).collect::<Vec<_>>(), &mut records);
    }
    Ok([&index::write_section(posture.values(), records.len() / RECORD_BYTES)[..], &records].concat())
}
