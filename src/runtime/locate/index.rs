//! The descriptors of a store's views, in groups of neighbouring aspects.
//!
//! The bytes are a row of records. That of a group comes first, and then those of its views.

use glam::{Vec2, Vec3};

use super::LocateError;
use super::descriptor;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::{Store, StoreError};

const HEAD_BYTES: usize = 36;
pub(crate) const RECORD_BYTES: usize = HEAD_BYTES + descriptor::BYTES;

/// What a record says before its descriptor. In the archive it is nine `f32`, in this order.
#[derive(Clone, Copy, Default)]
pub(crate) struct Head {
    /// Of a view. Its image has x right and y down, and is the mirror image of the view from the other side.
    pub direction: Vec3,
    /// Of a view's silhouette, from the model's centre, in diagonals.
    pub centroid: Vec2,
    pub size: f32,
    /// The descriptor's overlap with itself.
    pub energy: f32,
    /// Of a group: its views, and how far the furthest is from the mean, which is the group's own descriptor.
    pub views: f32,
    pub radius: f32,
}

impl Head {
    pub fn to_bytes(self) -> [[u8; 4]; HEAD_BYTES / 4] {
        let Self { direction: d, centroid: c, size, energy, views, radius } = self;
        [d.x, d.y, d.z, c.x, c.y, size, energy, views, radius].map(f32::to_le_bytes)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Record<'a>(&'a [u8; RECORD_BYTES]);

impl<'a> Record<'a> {
    #[inline]
    pub fn head(self) -> Head {
        let at = |word: usize| f32::from_le_bytes(self.0.as_chunks().0[word]);
        let (direction, centroid) = (Vec3::new(at(0), at(1), at(2)), Vec2::new(at(3), at(4)));
        Head { direction, centroid, size: at(5), energy: at(6), views: at(7), radius: at(8) }
    }

    pub fn descriptor(self) -> &'a [u8; descriptor::BYTES] {
        self.0.last_chunk().unwrap_or(&[0; _])
    }
}

/// A store that can be searched.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub(super) store: &'a Store<'a>,
    records: &'a [[u8; RECORD_BYTES]],
}

impl<'a> Target<'a> {
    /// With the index that the archive keeps.
    ///
    /// # Errors
    /// [`StoreError::NotStored`] if it keeps none, as those of release 1.0.0 and those built with `--max-size` do not.
    /// `Store::search_index` makes one for [`with_index`](Self::with_index).
    pub fn new(store: &'a Store<'a>) -> Result<Self, LocateError> {
        Self::with_index(store, store.additions.get(Tag::Index).ok_or(StoreError::NotStored)?)
    }

    /// With an index from `Store::search_index`.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if the bytes are no index.
    pub fn with_index(store: &'a Store<'a>, index: &'a [u8]) -> Result<Self, LocateError> {
        match index.as_chunks() {
            (records, []) => Ok(Self { store, records }),
            _ => Err(StoreError::Damaged.into()),
        }
    }

    /// The store that it searches.
    pub fn store(&self) -> &'a Store<'a> {
        self.store
    }

    /// Each group, with its views.
    pub(super) fn groups(&self) -> impl Iterator<Item = (Record<'a>, impl Iterator<Item = Record<'a>> + Clone)> {
        let mut rest = self.records;
        core::iter::from_fn(move || {
            let (group, others) = rest.split_first()?;
            let views;
            (views, rest) = others.split_at_checked(Record(group).head().views as usize)?;
            Some((Record(group), views.iter().map(Record)))
        })
    }
}
