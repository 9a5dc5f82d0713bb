//! What a jointed store keeps for each link: a whole archive of its shape, and the corners of that shape's convex hull.
//!
//! ```text
//! | row of link 0 | row of link 1 | … | archive | corners | archive | corners | …
//! ```
//!
//! A row is six `u32`: the offset and length of the archive, those of the corners, and the ids that the link's first
//! edge and first aspect have in the whole model. Links with one shape point to the same bytes, and a link of which
//! nothing shows has lengths of 0. The store's own tables are empty.

use super::additions::Tag;
use super::layout::flags;
use super::linkage::{LinkId, LinkRecords};
use super::{Store, StoreError};

const ROW_BYTES: usize = 24;
pub(crate) const BLOCK_CORNERS: usize = 8;
/// The x of eight corners as `f32` in the shape's local frame, their y, and their z.
pub(crate) type CornerBlock = [u8; 3 * 4 * BLOCK_CORNERS];

/// A link of which something shows.
#[derive(Clone, Copy)]
pub(crate) struct Member<'a> {
    pub link: LinkId,
    pub archive: &'a [u8],
    pub corners: &'a [CornerBlock],
    /// What is added to the ids of the link's own store, to give those of the whole model.
    pub first_edge: u32,
    pub first_aspect: u32,
}

impl<'a> Member<'a> {
    #[inline]
    pub fn store(&self) -> Result<Store<'a>, StoreError> {
        Store::from_bytes(self.archive).ok().filter(|store| !store.is_jointed()).ok_or(StoreError::Damaged)
    }
}

#[inline(always)]
pub(crate) fn read_corners(block: &CornerBlock) -> [[f32; BLOCK_CORNERS]; 3] {
    let words = block.as_chunks().0;
    core::array::from_fn(|axis| core::array::from_fn(|lane| f32::from_le_bytes(words[axis * BLOCK_CORNERS + lane])))
}

impl<'a> Store<'a> {
    /// Whether the model has joints. Such a store answers through [`posed`](Self::posed).
    #[inline]
    pub fn is_jointed(&self) -> bool {
        self.has(flags::JOINTED)
    }

    pub(crate) fn link_records(&self) -> Result<LinkRecords<'a>, StoreError> {
        LinkRecords::open(self.additions.get(Tag::Linkage).filter(|_| self.is_jointed()).ok_or(StoreError::Damaged)?)
    }

    /// `None` for a link of which nothing shows.
    #[inline]
    pub(crate) fn member(&self, link: LinkId) -> Result<Option<Member<'a>>, StoreError> {
        let bytes = self.additions.get(Tag::Members).ok_or(StoreError::Damaged)?;
        let row: &[u8; ROW_BYTES] = bytes.as_chunks().0.get(link.index()).ok_or(StoreError::Damaged)?;
        let word = |place: usize| u32::from_le_bytes(row.as_chunks().0[place]);
        let stretch = |place: usize| {
            let rest = bytes.get(word(place) as usize..);
            rest.and_then(|rest| rest.get(..word(place + 1) as usize)).ok_or(StoreError::Damaged)
        };
        let archive = stretch(0)?;
        let corners = stretch(2)?.as_chunks().0;
        Ok((!archive.is_empty()).then_some(Member {
            link,
            archive,
            corners,
            first_edge: word(4),
            first_aspect: word(5),
        }))
    }

    /// The members that can be read, for callers that have no error to give. A rigid store has none.
    pub(crate) fn members(&self) -> impl DoubleEndedIterator<Item = Member<'a>> {
        let links = self.link_records().into_iter().flat_map(|records| records.ids());
        links.filter_map(|link| self.member(link).ok().flatten())
    }

    pub(crate) fn link_stores(&self) -> impl Iterator<Item = Store<'a>> {
        self.members().filter_map(|member| member.store().ok())
    }

    /// Sums or otherwise joins a fact of each link's store.
    #[inline(never)]
    pub(crate) fn fold_members<T>(&self, start: T, join: fn(T, &Store) -> T) -> T {
        self.link_stores().fold(start, |so_far, store| join(so_far, &store))
    }

    /// The link that has an edge of the whole model, and the edge's id in that link's own store.
    pub(crate) fn member_with(&self, edge: u32) -> Option<(Member<'a>, u32)> {
        let member = self.members().rfind(|member| member.first_edge <= edge)?;
        Some((member, edge - member.first_edge))
    }
}

/// One shape, as it is written.
#[cfg(feature = "build")]
pub(crate) struct NewShape<'a> {
    pub archive: &'a [u8],
    pub corners: Vec<glam::Vec3>,
    pub edges: u32,
    pub aspects: u32,
}

/// The bytes of [`Tag::Members`].
#[cfg(feature = "build")]
pub(crate) fn write(links: &LinkRecords, shapes: &[NewShape]) -> Vec<u8> {
    let mut bytes = vec![0; ROW_BYTES * links.ids().len()];
    let mut stretches = Vec::new();
    for shape in shapes {
        bytes.resize(bytes.len().next_multiple_of(super::pack::ALIGNMENT), 0);
        let archive_at = bytes.len();
        bytes.extend(shape.archive);
        let corners_at = bytes.len();
        for block in shape.corners.chunks(BLOCK_CORNERS) {
            // The last block is filled with repeats.
            let column = |axis: usize| block.iter().cycle().take(BLOCK_CORNERS).map(move |corner| corner[axis]);
            bytes.extend((0..3).flat_map(column).flat_map(f32::to_le_bytes));
        }
        stretches.push([archive_at, shape.archive.len(), corners_at, bytes.len() - corners_at].map(|at| at as u32));
    }
    let mut first_edge = 0;
    let mut first_aspect = 0;
    for link in links.ids() {
        let Some(shape) = links.get(link).shape().map(|shape| usize::from(shape.0)) else { continue };
        let row = stretches[shape].into_iter().chain([first_edge, first_aspect]).flat_map(u32::to_le_bytes);
        bytes[link.index() * ROW_BYTES..].iter_mut().zip(row).for_each(|(slot, byte)| *slot = byte);
        first_edge += shapes[shape].edges;
        first_aspect += shapes[shape].aspects;
    }
    bytes
}
