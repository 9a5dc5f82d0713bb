//! Where a lookup puts what it finds.

use glam::Vec3;

use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Segment, SegmentKind};

/// A visible stretch of an edge, before it is put in the model's units.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    /// The edge's place in the archive, which without the mesh is not its id.
    pub edge: u32,
    pub ends: [Vec3; 2],
    /// The edge parameters of its start and of its end.
    pub range: [f32; 2],
    pub kind: SegmentKind,
}

impl Piece {
    #[inline(always)]
    pub fn segment(&self, store: &Store) -> Segment {
        Segment::on_edge(&store.frame, store.edge_id(self.edge), self.ends, self.range, self.kind)
    }
}

pub(crate) trait Sink {
    fn push(&mut self, store: &Store, piece: Piece) -> Result<(), StoreError>;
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
