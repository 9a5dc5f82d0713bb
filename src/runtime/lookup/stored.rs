//! Stored mode: the segments that were seen from the centre of a cell, read back as they are.
//!
//! Decoding an entry has to wait for the one before it, and fetching an edge has to wait for the cache. So a batch of
//! entries is decoded first, and their edges are fetched in a second loop, where neither holds the other up.

use super::sink::Piece;
use crate::runtime::store::geometry::StoredEdge;
use crate::runtime::store::views::{Entries, Entry};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, SegmentKind};

/// Entries are read so many at a time. A microcontroller has little stack, and nothing to gain.
const BATCH: usize = if cfg!(target_os = "none") { 8 } else { 64 };

/// An entry that runs the way in which it is to be given.
#[derive(Clone, Copy, Default)]
struct Directed {
    edge: StoredEdge,
    /// The fields of its start and its end, as the low and the high half. A rotation then turns it round.
    fields: u32,
}

impl Directed {
    #[inline(always)]
    fn range(self) -> [f32; 2] {
        [Entry::parameter(self.fields as u16), Entry::parameter((self.fields >> 16) as u16)]
    }
}

/// Fills a batch from a list that has at least so many entries left.
#[inline(always)]
fn decode(entries: &mut Entries, flipped: bool, batch: &mut [Directed]) -> Result<(), StoreError> {
    for slot in batch {
        let entry = entries.read()?;
        let fields = u32::from(entry.range[0]) | u32::from(entry.range[1]) << 16;
        *slot = Directed { edge: entry.edge, fields: fields.rotate_left(16 * u32::from(entry.reversed != flipped)) };
    }
    Ok(())
}

/// Reads one list into the front of `buffer` and returns its length. `flipped` turns every segment round,
/// as the image from the opposite pose is mirrored.
pub(super) fn read(
    store: &Store,
    list: &mut Entries,
    flipped: bool,
    kind: SegmentKind,
    buffer: &mut [Segment],
) -> Result<usize, StoreError> {
    store.vectorised(
        #[inline(always)]
        || {
            // Local copies stay in registers.
            let mut entries = *list;
            let frame = *store.frame();
            let ids = store.edge_ids();
            let count = entries.left as usize;
            let mut batch = [Directed::default(); BATCH];
            for segments in buffer.get_mut(..count).ok_or(StoreError::BufferTooSmall)?.chunks_mut(BATCH) {
                decode(&mut entries, flipped, &mut batch[..segments.len()])?;
                for (segment, entry) in segments.iter_mut().zip(&batch) {
                    let ends = store.ends(entry.edge)?;
                    *segment = Segment::on_edge(&frame, ids.get(entry.edge), ends, entry.range(), kind);
                }
            }
            *list = entries;
            Ok(count)
        },
    )
}

/// Visits each segment of one list.
#[inline(always)]
pub(super) fn for_each(
    store: &Store,
    list: &mut Entries,
    flipped: bool,
    kind: SegmentKind,
    mut visit: impl FnMut(Piece) -> Result<(), StoreError>,
) -> Result<(), StoreError> {
    let mut entries = *list;
    let mut batch = [Directed::default(); BATCH];
    while entries.left > 0 {
        let batch = &mut batch[..(entries.left as usize).min(BATCH)];
        decode(&mut entries, flipped, batch)?;
        for entry in &*batch {
            visit(Piece { edge: entry.edge, ends: store.ends(entry.edge)?, range: entry.range(), kind })?;
        }
    }
    *list = entries;
    Ok(())
}
