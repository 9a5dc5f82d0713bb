//! A cell's own segments.

use core::hint::select_unpredictable;

use super::sink::Piece;
use crate::runtime::store::stream::{Entry, Reader};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, SegmentKind};

/// Entries are read so many at a time. A microcontroller has little stack, and nothing to gain.
const BATCH: usize = if cfg!(target_os = "none") { 8 } else { 64 };

/// Reads one list into the front of `buffer` and returns its length. `flipped` turns every segment round,
/// as the image from the opposite pose is mirrored.
pub(super) fn read(
    store: &Store,
    list: &mut Reader,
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
    list: &mut Reader,
    flipped: bool,
    kind: SegmentKind,
    buffer: &mut [Segment],
) -> Result<usize, StoreError> {
    // Local copies stay in registers.
    let (mut reader, frame) = (*list, store.frame);
    let count = reader.number()? as usize;
    reader.fetch_ahead(count.saturating_mul(3));
    let (segments, mut edge) = (buffer.get_mut(..count).ok_or(StoreError::BufferTooSmall)?, 0);
    // Each entry waits on the one before, and each edge on the cache. In two loops neither holds the other up.
    for segment in segments.iter_mut() {
        (segment.edge, segment.place) = next(&mut reader, &mut edge, flipped)?;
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
    *list = reader;
    Ok(count)
}

/// Visits each segment of one list. As in `read`, a few entries at a time are decoded before their edges are fetched.
#[inline(always)]
pub(super) fn for_each(
    store: &Store,
    list: &mut Reader,
    flipped: bool,
    kind: SegmentKind,
    mut visit: impl FnMut(Piece) -> Result<(), StoreError>,
) -> Result<(), StoreError> {
    let (mut reader, mut edge, mut entries) = (*list, 0, [(0, 0); BATCH]);
    let mut left = reader.number()? as usize;
    reader.fetch_ahead(left.saturating_mul(3));
    while left > 0 {
        let entries = &mut entries[..left.min(BATCH)];
        for entry in entries.iter_mut() {
            *entry = next(&mut reader, &mut edge, flipped)?;
        }
        for &(edge, fields) in &*entries {
            visit(Piece { edge, ends: store.ends(edge)?, range: range(fields), kind })?;
        }
        left -= entries.len();
    }
    *list = reader;
    Ok(())
}

/// The next entry's edge, and the fields of its start and its end in the low and the high half of a word.
#[inline(always)]
fn next(reader: &mut Reader, edge: &mut u32, flipped: bool) -> Result<(u32, u32), StoreError> {
    let entry = reader.entry(*edge)?;
    let (low, high) = (u32::from(entry.range[0]), u32::from(entry.range[1]));
    *edge = entry.edge;
    Ok((entry.edge, select_unpredictable(entry.reversed != flipped, low << 16 | high, high << 16 | low)))
}

#[inline(always)]
fn range(fields: u32) -> [f32; 2] {
    [Entry::parameter(fields as u16), Entry::parameter((fields >> 16) as u16)]
}
