//! A store with its search index: the descriptors of its views, in groups of neighbouring aspects.
//!
//! The index is a flat list of records. A group's record holds the mean descriptor of its views and their count, and
//! the views follow it. A jointed model's index has one more level, with a *section* for each of a few postures:
//!
//! ```text
//! rigid     group view view view  group view view  …
//! jointed   section  group view view  group view …   section  group view …
//! ```
//!
//! A count that runs past the end of a damaged index ends the list.

use super::error::LocateError;
use crate::runtime::joints::{Joint, Posture};
use crate::runtime::store::additions::Tag;
use crate::runtime::store::index::{Record, RecordBytes};
use crate::runtime::store::{Store, StoreError};

/// A target's position in the list that is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TargetId(usize);

impl TargetId {
    /// The id of a target that is fitted by itself.
    pub const ONLY: Self = Self(0);

    pub fn index(self) -> usize {
        self.0
    }

    /// Pairs each of a list's targets with its id.
    pub fn enumerate<I: IntoIterator>(targets: I) -> impl Iterator<Item = (Self, I::Item)> {
        targets.into_iter().enumerate().map(|(index, target)| (Self(index), target))
    }
}

/// A store with the index that a search needs, and with whatever is known of its joints.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub(super) store: &'a Store<'a>,
    records: &'a [RecordBytes],
    joints: &'a Posture,
    /// Whether the records are those of one section of a jointed model's index.
    is_section: bool,
}

impl<'a> Target<'a> {
    /// The most postures in a jointed model's index.
    pub(crate) const MOST_SECTIONS: usize = 24;

    /// A target with the index that the archive keeps.
    ///
    /// # Errors
    /// [`StoreError::NotStored`] if the archive keeps none. That is so for those of release 1.0.0, and for those built
    /// with `--max-size` but without the feature `tracking`. `Store::search_index` makes an index for
    /// [`with_index`](Self::with_index).
    pub fn new(store: &'a Store<'a>) -> Result<Self, LocateError> {
        Self::with_index(store, store.addition(Tag::Index).ok_or(StoreError::NotStored)?)
    }

    /// A target with an index from `Store::search_index`.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if the bytes are no index.
    pub fn with_index(store: &'a Store<'a>, index: &'a [u8]) -> Result<Self, LocateError> {
        match index.as_chunks() {
            (records, []) => Ok(Self { store, records, joints: &Posture::REST, is_section: false }),
            _ => Err(StoreError::Damaged.into()),
        }
    }

    /// Adds what is known of a jointed model's joints. Those that the posture [holds](Posture::hold) stay as they are,
    /// those that it [sets](Posture::set) start there, and the rest are sought. A search is surer with the index from
    /// `Store::search_index_at`.
    pub fn with_joints(self, joints: &'a Posture) -> Self {
        Self { joints, ..self }
    }

    /// A target that cannot be searched, but can be fitted from a given pose.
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

    /// The model's store.
    pub fn store(&self) -> &'a Store<'a> {
        self.store
    }

    /// The section whose posture is nearest to a given one. A rigid model's target is returned as it is.
    pub(crate) fn section_near(&self, posture: &Posture) -> Self {
        let Some(linkage) = self.store.linkage() else { return *self };
        let gap = |other: &Posture| {
            let change = |joint: Joint| joint.change(posture, other) / joint.unit(self.store.diagonal());
            linkage.free_joints().map(change).map(f64::abs).sum::<f64>()
        };
        self.sections().min_by(|a, b| gap(&a.0).total_cmp(&gap(&b.0))).map_or(*self, |(_, section)| section)
    }

    /// Whether the records are groups of views, rather than sections.
    pub(crate) fn has_views(&self) -> bool {
        self.is_section || !self.store.is_jointed()
    }

    /// Each record of the top level, with the records that belong to it.
    pub(super) fn groups(&self) -> impl Iterator<Item = (Record<'a>, &'a [RecordBytes])> {
        let mut rest = self.records;
        core::iter::from_fn(move || {
            let (group, others) = rest.split_first()?;
            let (views, following) = others.split_at_checked(Record(group).head().following as usize)?;
            rest = following;
            Some((Record(group), views))
        })
    }
}
