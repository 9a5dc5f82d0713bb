//! A cell's own segments.

use core::hint::select_unpredictable;

use crate::store::stream::Reader;
use crate::store::{Store, StoreError};
use crate::view::{Segment, SegmentKind};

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
    let mut edge = 0;
    for segment in buffer.get_mut(..count).ok_or(StoreError::BufferTooSmall)? {
        let entry = reader.entry(edge)?;
        edge = entry.edge;
        let [first, second, ..] = store.edges.get(edge)?;
        let ends = [frame.world(store.vertex(first)?), frame.world(store.vertex(second)?)];
        let [low, high] = entry.range;
        let range = select_unpredictable(entry.reversed != flipped, [high, low], [low, high]);
        *segment = Segment::on_edge(store.edge_id(edge), ends, range, kind);
    }
    *list = reader;
    Ok(count)
}
