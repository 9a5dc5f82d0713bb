//! The descriptors of a store's views, in groups of neighbouring aspects.

use super::LocateError;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::index::{Record, RecordBytes};
use crate::runtime::store::{Store, StoreError};

/// A store that can be searched.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub(super) store: &'a Store<'a>,
    records: &'a [RecordBytes],
}

impl<'a> Target<'a> {
    /// With the index that the archive keeps.
    ///
    /// # Errors
    /// [`StoreError::NotStored`] if it keeps none, as those of release 1.0.0 and those built with `--max-size` but
    /// without the feature `tracking` do not.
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
    pub(super) fn groups(&self) -> impl Iterator<Item = (Record<'a>, &'a [RecordBytes])> {
        let mut rest = self.records;
        core::iter::from_fn(move || {
            let (group, others) = rest.split_first()?;
            let views;
            (views, rest) = others.split_at_checked(Record(group).head().views as usize)?;
            Some((Record(group), views))
        })
    }
}
