//! What later releases keep in an archive beside the tables, where release 1.0.0 passes over it.
//!
//! The header points to a directory. Each entry is three `u32`: a tag, and the offset and length of its bytes.

use glam::Vec3;

use super::StoreError;

pub(crate) const ENTRY_BYTES: usize = 12;

#[derive(Clone, Copy)]
pub(crate) enum Tag {
    /// Three `f32`: half the sides of the bounding box, in the local frame.
    HalfSize = 1,
    /// See [`runs`](super::runs).
    Runs = 2,
    /// See [`index`](super::index).
    Index = 3,
    /// See [`error_map`](super::error_map).
    Errors = 4,
    /// See [`sparse`](super::sparse).
    Sparse = 5,
    /// See [`symmetry`](super::symmetry).
    Symmetry = 6,
    /// See [`linkage`](super::linkage).
    Linkage = 7,
    /// See [`members`](super::members).
    Members = 8,
}

#[derive(Clone, Copy)]
pub(crate) struct Additions<'a> {
    payload: &'a [u8],
    directory: &'a [[u8; ENTRY_BYTES]],
}

impl<'a> Additions<'a> {
    /// More than any release will write, so that opening takes constant time.
    const MOST: u32 = 64;

    pub fn open(payload: &'a [u8], offset: u32, count: u32) -> Result<Self, StoreError> {
        let entries = payload.get(offset as usize..).map(|rest| rest.as_chunks().0).filter(|_| count <= Self::MOST);
        Ok(Self {
            payload,
            directory: entries.and_then(|entries| entries.get(..count as usize)).ok_or(StoreError::Damaged)?,
        })
    }

    pub fn get(&self, tag: Tag) -> Option<&'a [u8]> {
        let [_, offset, length] = self.directory.iter().map(words).find(|entry| entry[0] == tag as u32)?;
        self.payload.get(offset as usize..)?.get(..length as usize)
    }

    pub fn half_size(&self) -> Option<Vec3> {
        Some(words(self.get(Tag::HalfSize)?.first_chunk()?).map(f32::from_bits).into())
    }

    pub fn is_sound(&self) -> bool {
        self.directory
            .iter()
            .map(words)
            .all(|[_, offset, length]| u64::from(offset) + u64::from(length) <= self.payload.len() as u64)
    }
}

fn words(bytes: &[u8; ENTRY_BYTES]) -> [u32; 3] {
    core::array::from_fn(|word| u32::from_le_bytes(bytes.as_chunks().0[word]))
}

/// The bytes of [`Tag::HalfSize`].
#[cfg(feature = "build")]
pub(crate) fn write_half_size(half_size: Vec3) -> Vec<u8> {
    half_size.to_array().map(f32::to_le_bytes).concat()
}
