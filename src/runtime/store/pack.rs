//! Puts the tables and the additions together as the bytes of an archive.

use super::additions::{ENTRY_BYTES, Tag};
use super::header;
use super::layout::Tables;

/// Each addition starts on a line of the cache. So it may also be a whole archive that opens in place.
pub(super) const ALIGNMENT: usize = 64;

/// The header and the payload. The caller has checked that the tables are within the limit on an archive's size, past
/// which rkyv panics.
pub(crate) fn pack(
    tables: &Tables,
    additions: &[(Tag, Vec<u8>)],
) -> Result<([u8; header::LENGTH], Vec<u8>), rkyv::rancor::Error> {
    let mut payload = vec![0; ENTRY_BYTES * additions.len()];
    for (index, (tag, bytes)) in additions.iter().enumerate() {
        payload.resize(payload.len().next_multiple_of(ALIGNMENT), 0);
        let entry = [*tag as u32, payload.len() as u32, bytes.len() as u32].map(u32::to_le_bytes);
        payload[index * ENTRY_BYTES..][..ENTRY_BYTES].copy_from_slice(entry.as_flattened());
        payload.extend(bytes);
    }
    // The tables' pointers are relative, so they may start on any boundary of 8 bytes.
    payload.resize(payload.len().next_multiple_of(8), 0);
    payload.extend_from_slice(&rkyv::to_bytes(tables)?);
    Ok((header::for_payload(&payload, additions.len() as u32), payload))
}
