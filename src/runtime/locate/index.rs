//! The descriptors of a store's views, in groups of neighbouring aspects.

use super::LocateError;
use crate::runtime::joints::Posture;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::index::{Record, RecordBytes};
use crate::runtime::store::{Store, StoreError};

/// A store that can be searched.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub(super) store: &'a Store<'a>,
    records: &'a [RecordBytes],
    joints: &'a Posture,
    /// Whether the records are those of one section of a jointed model's index.
    is_section: bool,
}

impl<'a> Target<'a> {
    /// The postures of a jointed model's index.
    pub(crate) const MOST_SECTIONS: usize = 24;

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
            (records, []) => Ok(Self { store, records, joints: &Posture::REST, is_section: false }),
            _ => Err(StoreError::Damaged.into()),
        }
    }

    /// With what is known of a jointed model's joints. Those that the posture [holds](Posture::hold) stay as they are,
    /// those that it [sets](Posture::set) start there, and the rest are sought. A search is surer with the index from
    /// `Store::search_index_at`.
    pub fn with_joints(self, joints: &'a Posture) -> Self {
        Self { joints, ..self }
    }

    /// A jointed model that can only be fitted from a start.
    pub(super) fn without_index(store: &'a Store<'a>, joints: &'a Posture) -> Self {
        Self { store, records: &[], joints, is_section: false }
    }

    pub(crate) fn joints(&self) -> &'a Posture {
        self.joints
    }

    /// The postures of a jointed model's index, each with its views.
    pub(crate) fn sections(&self) -> impl Iterator<Item = (Posture, Self)> {
        let section = |(first, records): (Record, _)| {
            (Posture::from_values(first.joint_values()), Self { records, is_section: true, ..*self })
        };
        self.groups().take(Self::MOST_SECTIONS).map(section)
    }

    /// The store that it searches.
    pub fn store(&self) -> &'a Store<'a> {
        self.store
    }

    /// The section whose posture is most like one that is given. A rigid model is its own.
    pub(crate) fn section_near(&self, posture: &Posture) -> Self {
        let Some(linkage) = self.store.linkage() else { return *self };
        let gap = |other: &Posture| {
            let each =
                linkage.free_joints().map(|joint| joint.change(posture, other) / joint.unit(self.store.diagonal()));
            each.map(f64::abs).sum::<f64>()
        };
        self.sections().min_by(|a, b| gap(&a.0).total_cmp(&gap(&b.0))).map_or(*self, |(_, section)| section)
    }

    /// Whether its records are groups of views, and not sections.
    pub(crate) fn has_views(&self) -> bool {
        self.is_section || !self.store.is_jointed()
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
