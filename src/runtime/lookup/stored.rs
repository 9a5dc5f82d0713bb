//! A cell's own segments.

use core::hint::select_unpredictable;

use crate::runtime::store::stream::{Entry, Reader};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, SegmentKind};

/// Reads one list into the front of `buffer` and returns its length. `flipped` turns every segment round,
/// as the image from the opposite pose is mirrored.
pub(super) fn read(
    store: &Store,
    list: &mut Reader,
    flipped: bool,
    kind: SegmentKind,
    buffer: &mut [Segment],
) -> Result<usize, StoreError> {
    // Local copies stay in registers.
    let (mut reader, frame) = (*list, store.frame);
    let count = reader.number()? as usize;
    let (segments, mut edge) = (buffer.get_mut(..count).ok_or(StoreError::BufferTooSmall)?, 0);
    // Each entry waits on the one before, and each edge on the cache. In two loops neither holds the other up.
    for segment in segments.iter_mut() {
        let entry = reader.entry(edge)?;
        let [low, high] = entry.range.map(u32::from);
        edge = entry.edge;
        (segment.edge, segment.place) =
            (edge, select_unpredictable(entry.reversed != flipped, low << 16 | high, high << 16 | low));
    }
    for segment in segments {
        let [first, second, ..] = store.edges.get(segment.edge)?;
        let (ends, range) =
            ([store.vertex(first)?, store.vertex(second)?], [segment.place as u16, (segment.place >> 16) as u16]);
        *segment = Segment::on_edge(&frame, store.edge_id(segment.edge), ends, range.map(Entry::parameter), kind);
    }
    *list = reader;
    Ok(count)
}
