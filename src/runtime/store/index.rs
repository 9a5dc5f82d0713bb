//! The bytes of the search index, which `locate` matches masks against.
//!
//! It is a row of records, each a head and a descriptor of a silhouette's shape. Similar views form a group. The group's
//! own record comes first, and the records of its views follow:
//!
//! ```text
//! | group | view | view | group | view | view | view | …
//! ```
//!
//! The index of a jointed model is in sections, one for each of some postures. A section starts with a record that counts
//! the records in it, and that has an `f32` for each link's joint in place of a descriptor.

use glam::{Vec2, Vec3};

use super::linkage::MOST_LINKS;

const HEAD_BYTES: usize = 36;
/// A descriptor is so many signed bytes.
pub(crate) const HARMONICS: usize = 288;
pub(crate) const RECORD_BYTES: usize = HEAD_BYTES + HARMONICS;

/// What a record says before its descriptor. In the archive it is nine `f32`, in this order.
#[derive(Clone, Copy, Default)]
pub(crate) struct Head {
    /// The direction of a view. Its image has x right and y down, and is the mirror image of the view from the other side.
    pub direction: Vec3,
    /// The centroid of a view's silhouette, from the model's centre, in diagonals.
    pub centroid: Vec2,
    pub size: f32,
    /// The descriptor's overlap with itself.
    pub energy: f32,
    /// The number of records after it that belong to it: the views of a group, or all the records of a section.
    pub following: f32,
    /// How far a group's furthest view is from their mean, which is the group's own descriptor.
    pub radius: f32,
}

impl Head {
    pub fn to_bytes(self) -> [[u8; 4]; HEAD_BYTES / 4] {
        let Self { direction: d, centroid: c, size, energy, following, radius } = self;
        [d.x, d.y, d.z, c.x, c.y, size, energy, following, radius].map(f32::to_le_bytes)
    }
}

pub(crate) type RecordBytes = [u8; RECORD_BYTES];

#[derive(Clone, Copy)]
pub(crate) struct Record<'a>(pub &'a RecordBytes);

impl<'a> Record<'a> {
    #[inline]
    pub fn head(self) -> Head {
        let at = |word: usize| f32::from_le_bytes(self.0.as_chunks().0[word]);
        let direction = Vec3::new(at(0), at(1), at(2));
        let centroid = Vec2::new(at(3), at(4));
        Head { direction, centroid, size: at(5), energy: at(6), following: at(7), radius: at(8) }
    }

    /// The posture of a section, from the record that starts it.
    pub fn joint_values(self) -> [f32; MOST_LINKS] {
        core::array::from_fn(|link| f32::from_le_bytes(self.descriptor().as_chunks().0[link]))
    }

    pub fn descriptor(self) -> &'a [u8; HARMONICS] {
        self.0.last_chunk().unwrap_or(&[0; _])
    }
}

/// The record that starts a section of so many more.
#[cfg(feature = "std")]
pub(crate) fn write_section(joint_values: &[f32; MOST_LINKS], records: usize) -> RecordBytes {
    let head = Head { following: records as f32, ..Head::default() }.to_bytes();
    let mut bytes = [0; RECORD_BYTES];
    let words = head.into_iter().chain(joint_values.map(f32::to_le_bytes));
    bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(slot, word)| *slot = word);
    bytes
}
