//! The bytes of a jointed model's tree: two `u32`, a record for each link, and the names.
//!
//! ```text
//! | count | largest | link 0 | link 1 | … | names |
//!
//! 0        1      2        3       4       20           28       36      44      52     76      100
//! | parent | kind | leader | shape | names | multiplier | offset | lower | upper | axis | pivot | placement |
//! ```
//!
//! Link 0 is the root, and every other link comes after its parent and carries the joint that ties it to that. Axes,
//! pivots and placements are in the model's coordinates with every joint at zero. Nothing needs alignment, so a model
//! that has only been loaded keeps its tree in the same bytes.

use glam::{DAffine3, DVec3};

use super::StoreError;

/// So that a set of links is one `u64`, and all that is kept for each fits on a small stack.
pub(crate) const MOST_LINKS: usize = 64;
const HEAD_BYTES: usize = 8;
const NUMBERS_AT: usize = 20;
const RECORD_BYTES: usize = NUMBERS_AT + 22 * 8;
const NO_SHAPE: u8 = u8::MAX;

/// A link's place in its tree. It also names the joint that moves the link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LinkId(pub u8);

impl LinkId {
    pub const ROOT: Self = Self(0);

    /// Always under [`MOST_LINKS`].
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % MOST_LINKS
    }

    /// In a set of links.
    #[inline(always)]
    pub fn bit(self) -> u64 {
        1 << self.index()
    }
}

/// A mesh, which several links may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShapeId(pub u8);

/// How a joint moves its link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JointKind {
    /// It turns about an axis. Its values are degrees, counter-clockwise as the axis points at the viewer.
    Turning,
    /// It slides along an axis. Its values are in the model's units.
    Sliding,
}

/// A joint as it is kept. Its value is `multiplier` times that of its leader, plus `offset`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JointRecord {
    pub kind: JointKind,
    /// Its own link, unless it follows another joint.
    pub leader: LinkId,
    pub multiplier: f64,
    pub offset: f64,
    /// Infinite where there is none.
    pub limits: [f64; 2],
    pub axis: DVec3,
    /// A point of the axis.
    pub pivot: DVec3,
}

#[derive(Clone, Copy)]
pub(crate) struct LinkRecord<'a> {
    bytes: &'a [u8; RECORD_BYTES],
    names: &'a [u8],
}

impl<'a> LinkRecord<'a> {
    pub fn parent(self) -> LinkId {
        LinkId(self.bytes[0])
    }

    pub fn leader(self) -> LinkId {
        LinkId(self.bytes[2])
    }

    /// `None` for a link of which nothing shows.
    pub fn shape(self) -> Option<ShapeId> {
        Some(ShapeId(self.bytes[3])).filter(|shape| shape.0 != NO_SHAPE)
    }

    pub fn name(self) -> &'a str {
        self.text(1).unwrap_or_default()
    }

    pub fn joint_name(self) -> &'a str {
        self.text(3).unwrap_or_default()
    }

    #[inline]
    pub fn joint(self) -> JointRecord {
        JointRecord {
            kind: if self.bytes[1] == 0 { JointKind::Turning } else { JointKind::Sliding },
            leader: self.leader(),
            multiplier: self.number(0),
            offset: self.number(1),
            limits: [self.number(2), self.number(3)],
            axis: self.vector(4),
            pivot: self.vector(7),
        }
    }

    /// From the shape's own coordinates to the model's.
    #[inline]
    pub fn placement(self) -> DAffine3 {
        DAffine3::from_cols(self.vector(10), self.vector(13), self.vector(16), self.vector(19))
    }

    #[inline(always)]
    fn number(self, place: usize) -> f64 {
        f64::from_le_bytes(self.bytes[NUMBERS_AT..].as_chunks().0[place])
    }

    #[inline(always)]
    fn vector(self, place: usize) -> DVec3 {
        DVec3::new(self.number(place), self.number(place + 1), self.number(place + 2))
    }

    fn text(self, word: usize) -> Option<&'a str> {
        let at = |word: usize| u32::from_le_bytes(self.bytes.as_chunks().0[word]) as usize;
        core::str::from_utf8(self.names.get(at(word)..at(word + 1))?).ok()
    }

    fn is_sound(self) -> bool {
        let JointRecord { multiplier, offset, limits, axis, pivot, .. } = self.joint();
        let placement = self.placement();
        let is_rigid = (placement.matrix3.transpose() * placement.matrix3).abs_diff_eq(glam::DMat3::IDENTITY, 1e-6);
        (self.text(1).is_some() && self.text(3).is_some() && self.bytes[1] <= 1)
            && (multiplier.is_finite() && offset.is_finite() && limits[0] <= limits[1])
            && (axis.is_normalized() && pivot.is_finite() && is_rigid && placement.is_finite())
    }
}

/// The records of one tree. Each parent and leader in it is one of its links, and no leader follows another.
#[derive(Clone, Copy)]
pub(crate) struct LinkRecords<'a> {
    records: &'a [[u8; RECORD_BYTES]],
    names: &'a [u8],
    /// The link that searches keep still. In an archive it is the one that shows most.
    pub anchor: LinkId,
}

impl<'a> LinkRecords<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, StoreError> {
        let (head, rest) = bytes.split_first_chunk::<HEAD_BYTES>().ok_or(StoreError::Damaged)?;
        let [count, largest] = [0, 1].map(|word| u32::from_le_bytes(head.as_chunks().0[word]) as usize);
        if count > MOST_LINKS || largest >= count {
            return Err(StoreError::Damaged);
        }
        let (records, names) = rest.split_at_checked(count * RECORD_BYTES).ok_or(StoreError::Damaged)?;
        let tree = Self { records: records.as_chunks().0, names, anchor: LinkId(largest as u8) };
        let is_tied = |link: LinkId| {
            let own = tree.get(link);
            let leader = own.leader();
            own.parent() < link && (1..count).contains(&leader.0.into()) && tree.get(leader).leader() == leader
        };
        if tree.ids().skip(1).all(is_tied) { Ok(tree) } else { Err(StoreError::Damaged) }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = LinkId> + ExactSizeIterator + Clone + use<> {
        (0..self.records.len() as u8).map(LinkId)
    }

    /// The root, for an id of another tree.
    #[inline]
    pub fn get(&self, link: LinkId) -> LinkRecord<'a> {
        LinkRecord { bytes: self.records.get(link.index()).unwrap_or(&self.records[0]), names: self.names }
    }

    pub fn is_sound(&self) -> bool {
        self.ids().all(|link| self.get(link).is_sound())
    }
}

/// A link that is yet to be written. The root's joint is not read.
#[cfg(feature = "build")]
#[derive(Clone, Debug)]
pub(crate) struct NewLink {
    pub name: String,
    pub parent: LinkId,
    pub joint_name: String,
    pub joint: JointRecord,
    pub shape: Option<ShapeId>,
    pub placement: DAffine3,
}

/// The bytes of [`Tag::Linkage`](super::additions::Tag::Linkage).
#[cfg(feature = "build")]
pub(crate) fn write(links: &[NewLink], largest: LinkId) -> Vec<u8> {
    let mut bytes = [links.len() as u32, largest.0.into()].map(u32::to_le_bytes).concat();
    let mut names = String::new();
    for NewLink { name, parent, joint_name, joint, shape, placement } in links {
        let kind = u8::from(joint.kind == JointKind::Sliding);
        bytes.extend([parent.0, kind, joint.leader.0, shape.map_or(NO_SHAPE, |shape| shape.0)]);
        for text in [name, joint_name] {
            bytes.extend((names.len() as u32).to_le_bytes());
            names.push_str(text);
            bytes.extend((names.len() as u32).to_le_bytes());
        }
        let numbers = [joint.multiplier, joint.offset].into_iter().chain(joint.limits);
        let vectors = joint.axis.to_array().into_iter().chain(joint.pivot.to_array());
        bytes.extend(numbers.chain(vectors).chain(placement.to_cols_array()).flat_map(f64::to_le_bytes));
    }
    bytes.extend(names.as_bytes());
    bytes
}
