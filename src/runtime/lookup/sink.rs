//! Where a lookup puts what it finds.
//!
//! Lookups give [`Piece`]s, in the local frame and single precision. Only a sink that needs a [`Segment`] pays for making
//! one.

use glam::Vec3;

use crate::runtime::store::geometry::StoredEdge;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, SegmentKind};

/// A visible stretch of an edge, before it is put in the model's units.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub edge: StoredEdge,
    pub ends: [Vec3; 2],
    /// The edge parameters of its start and of its end.
    pub range: [f32; 2],
    pub kind: SegmentKind,
}

impl Piece {
    /// Between two rising edge parameters, or back from the second to the first.
    #[inline(always)]
    pub fn new(edge: StoredEdge, ends: [Vec3; 2], [low, high]: [f32; 2], reversed: bool, kind: SegmentKind) -> Self {
        // A rotation swaps the two with no branch.
        let both = (u64::from(high.to_bits()) << 32 | u64::from(low.to_bits())).rotate_left(32 * u32::from(reversed));
        Self { edge, ends, range: [f32::from_bits(both as u32), f32::from_bits((both >> 32) as u32)], kind }
    }

    #[inline(always)]
    pub fn segment(&self, store: &Store) -> Segment {
        Segment::on_edge(store.frame(), store.edge_id(self.edge), self.ends, self.range, self.kind)
    }
}

/// Takes the pieces of one answer.
pub(crate) trait Sink {
    fn push(&mut self, store: &Store, piece: Piece) -> Result<(), StoreError>;

    #[inline(always)]
    fn extend(&mut self, store: &Store, mut pieces: impl ExactSizeIterator<Item = Piece>) -> Result<(), StoreError>
    where
        Self: Sized,
    {
        pieces.try_for_each(|piece| self.push(store, piece))
    }
}

/// Fills the caller's segments from the front.
pub(crate) struct Buffer<'b> {
    segments: &'b mut [Segment],
    pub count: usize,
}

impl<'b> Buffer<'b> {
    pub fn new(segments: &'b mut [Segment]) -> Self {
        Self { segments, count: 0 }
    }
}

impl Sink for Buffer<'_> {
    #[inline(always)]
    fn push(&mut self, store: &Store, piece: Piece) -> Result<(), StoreError> {
        *self.segments.get_mut(self.count).ok_or(StoreError::BufferTooSmall)? = piece.segment(store);
        self.count += 1;
        Ok(())
    }

    #[inline(always)]
    fn extend(&mut self, store: &Store, pieces: impl ExactSizeIterator<Item = Piece>) -> Result<(), StoreError> {
        let segments =
            self.segments.get_mut(self.count..self.count + pieces.len()).ok_or(StoreError::BufferTooSmall)?;
        self.count += pieces.len();
        // Local copies stay in registers.
        let frame = *store.frame();
        let ids = store.edge_ids();
        for (segment, Piece { edge, ends, range, kind }) in segments.iter_mut().zip(pieces) {
            *segment = Segment::on_edge(&frame, ids.get(edge), ends, range, kind);
        }
        Ok(())
    }
}

impl Sink for &mut dyn Sink {
    #[inline(always)]
    fn push(&mut self, store: &Store, piece: Piece) -> Result<(), StoreError> {
        (**self).push(store, piece)
    }
}

/// Hands each segment on, and keeps none.
pub(crate) struct Each<F>(pub F);

impl<F: FnMut(&Segment)> Sink for Each<F> {
    #[inline(always)]
    fn push(&mut self, store: &Store, piece: Piece) -> Result<(), StoreError> {
        (self.0)(&piece.segment(store));
        Ok(())
    }
}

#[cfg(feature = "build")]
impl Sink for Vec<Piece> {
    #[inline(always)]
    fn push(&mut self, _: &Store, piece: Piece) -> Result<(), StoreError> {
        Vec::push(self, piece);
        Ok(())
    }
}
