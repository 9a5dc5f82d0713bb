//! The 64 bytes before the payload. All numbers are little-endian.
//!
//! ```text
//! 0       8         12       16               24          32                                    64
//! | magic | version | layout | payload length | additions | BLAKE3 of bytes 0..32 and the payload |
//! ```

use super::StoreError;
use super::additions::Additions;
use super::layout::FORMAT_VERSION;

pub(crate) const LENGTH: usize = 64;
/// The high bit and the line ends show a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89ASPCT\r\n";
/// rkyv's layout: little-endian (1), aligned (2), 32-bit relative pointers (4).
const LAYOUT: u32 = 0b111;
const CHECKSUM_AT: usize = 32;

/// An archive whose header has been checked, but not its checksum.
#[derive(Clone, Copy)]
pub(crate) struct Envelope<'a> {
    header: &'a [u8; LENGTH],
    pub payload: &'a [u8],
}

impl<'a> Envelope<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, StoreError> {
        let whole = bytes.get(..stated_size(bytes)?);
        let (header, payload) = whole.and_then(<[u8]>::split_first_chunk).ok_or(StoreError::Truncated)?;
        if !bytes.as_ptr().addr().is_multiple_of(8) {
            return Err(StoreError::Misaligned);
        }
        Ok(Self { header, payload })
    }

    pub fn version(&self) -> u32 {
        self.word(8)
    }

    pub fn additions(&self) -> Result<Additions<'a>, StoreError> {
        Additions::open(self.payload, self.word(24), self.word(28))
    }

    fn word(&self, at: usize) -> u32 {
        u32::from_le_bytes(self.header.as_chunks().0[at / 4])
    }

    pub fn verify(&self) -> Result<(), StoreError> {
        let matches = checksum(self.header, self.payload) == self.header[CHECKSUM_AT..];
        if matches { Ok(()) } else { Err(StoreError::Checksum) }
    }
}

/// Checks the header at the start of `bytes`, and returns the length that it gives the archive.
pub(crate) fn stated_size(bytes: &[u8]) -> Result<usize, StoreError> {
    if bytes.is_empty() || !bytes.iter().zip(MAGIC).all(|(&found, expected)| found == expected) {
        return Err(StoreError::Foreign);
    }
    let header = bytes.first_chunk::<LENGTH>().ok_or(StoreError::Truncated)?;
    let word = |at: usize| u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]]);
    match word(8) {
        version if version > FORMAT_VERSION => Err(StoreError::NewerFormat(version)),
        version if version == 0 || word(12) != LAYOUT || word(20) != 0 => Err(StoreError::Damaged),
        _ => Ok(LENGTH.saturating_add(word(16) as usize)),
    }
}

fn checksum(header: &[u8; LENGTH], payload: &[u8]) -> [u8; 32] {
    blake3::Hasher::new().update(&header[..CHECKSUM_AT]).update(payload).finalize().into()
}

/// The payload starts with the directory of so many additions.
pub(crate) fn for_payload(payload: &[u8], additions: u32) -> [u8; LENGTH] {
    let mut header = [0; LENGTH];
    header[..8].copy_from_slice(&MAGIC);
    header[8..12].copy_from_slice(&FORMAT_VERSION.to_le_bytes());
    header[12..16].copy_from_slice(&LAYOUT.to_le_bytes());
    header[16..24].copy_from_slice(&(payload.len() as u64).to_le_bytes());
    header[28..32].copy_from_slice(&additions.to_le_bytes());
    let checksum = checksum(&header, payload);
    header[CHECKSUM_AT..].copy_from_slice(&checksum);
    header
}
