//! A set of a model's links, in one word. A joint has the id of the link that it moves, so this is also a set of
//! joints.

use crate::runtime::store::linkage::LinkId;

/// A bit for each link.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LinkSet(u64);

impl LinkSet {
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);

    pub fn contains(self, link: LinkId) -> bool {
        self.0 & link.bit() != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub fn insert(&mut self, link: LinkId) {
        self.0 |= link.bit();
    }

    pub fn remove(&mut self, link: LinkId) {
        self.0 &= !link.bit();
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// The links that are in just one of two sets.
    pub fn symmetric_difference(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl FromIterator<LinkId> for LinkSet {
    fn from_iter<I: IntoIterator<Item = LinkId>>(links: I) -> Self {
        Self(links.into_iter().fold(0, |bits, link| bits | link.bit()))
    }
}
