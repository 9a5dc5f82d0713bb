//! A cell's own segments.

use super::sink::Piece;
use crate::runtime::store::views::{Entries, Entry};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, SegmentKind};

/// Entries are read so many at a time. A microcontroller has little stack, and nothing to gain.
const BATCH: usize = if cfg!(target_os = "none") { 8 } else { 64 };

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
        || read_inline(store, list, flipped, kind, buffer),
    )
}

#[inline(always)]
fn read_inline(
    store: &Store,
    list: &mut Entries,
    flipped: bool,
    kind: SegmentKind,
    buffer: &mut [Segment],
) -> Result<usize, StoreError> {
    // Local copies stay in registers.
    let mut entries = *list;
    let frame = store.frame;
    let count = entries.left as usize;
    let segments = buffer.get_mut(..count).ok_or(StoreError::BufferTooSmall)?;
    // Each entry waits on the one before, and each edge on the cache. In two loops neither holds the other up.
    for segment in segments.iter_mut() {
        (segment.edge, segment.place) = next(&mut entries, flipped)?;
    }
    for segment in segments {
        *segment = Segment::on_edge(
            &frame,
            store.edge_id(segment.edge),
            store.ends(segment.edge)?,
            range(segment.place),
            kind,
        );
    }
    *list = entries;
    Ok(count)
}

/// Visits each segment of one list. As in `read`, a few entries at a time are decoded before their edges are fetched.
#[inline(always)]
pub(super) fn for_each(
    store: &Store,
    list: &mut Entries,
    flipped: bool,
    kind: SegmentKind,
    mut visit: impl FnMut(Piece) -> Result<(), StoreError>,
) -> Result<(), StoreError> {
    let mut entries = *list;
    let mut batch = [(0, 0); BATCH];
    while entries.left > 0 {
        let batch = &mut batch[..(entries.left as usize).min(BATCH)];
        for entry in batch.iter_mut() {
            *entry = next(&mut entries, flipped)?;
        }
        for &(edge, fields) in &*batch {
            visit(Piece { edge, ends: store.ends(edge)?, range: range(fields), kind })?;
        }
    }
    *list = entries;
    Ok(())
}

/// The next entry's edge, and the fields of its start and its end in the low and the high half of a word.
#[inline(always)]
fn next(entries: &mut Entries, flipped: bool) -> Result<(u32, u32), StoreError> {
    let entry = entries.read()?;
    let fields = u32::from(entry.range[0]) | u32::from(entry.range[1]) << 16;
    Ok((entry.edge, fields.rotate_left(16 * u32::from(entry.reversed != flipped))))
}

#[inline(always)]
fn range(fields: u32) -> [f32; 2] {
    [Entry::parameter(fields as u16), Entry::parameter((fields >> 16) as u16)]
}
