//! Segments at the very pose: each span of the patch, less what its own few plates cover.
//!
//! Spans do not depend on each other, so errors stay local: one that lacks a plate leaves one stray piece, and a
//! missing one leaves one gap.

use glam::Vec3;

use super::sink::{Piece, Sink};
use crate::runtime::store::stream::{Span, plate_width, span::MAX_PLATES};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::{Blade, Cover, Sight};
use crate::runtime::view::pieces::Pieces;
use crate::runtime::view::{Segment, SegmentKind};

/// Plates may leave gaps of this share of the diagonal, so shorter remains of a clipped span are dropped.
pub(crate) const SLIVER: f32 = 1e-4;

/// The bit of a span's gate for one of the four by four parts of a patch.
pub(crate) fn gate_bit(column: u32, row: u32) -> u16 {
    1 << (4 * row + column)
}

/// Takes the stretches of spans that are to be clipped.
pub(super) trait Clip<'s> {
    /// `range` is of edge parameters, rising. One that is not open is passed over, which may need no branch.
    fn take(&mut self, span: &Span<'s>, range: [f32; 2], is_open: bool) -> Result<(), StoreError>;
}

impl<'s, F: FnMut(&Span<'s>, [f32; 2]) -> Result<(), StoreError>> Clip<'s> for F {
    #[inline(always)]
    fn take(&mut self, span: &Span<'s>, range: [f32; 2], is_open: bool) -> Result<(), StoreError> {
        if is_open { self(span, range) } else { Ok(()) }
    }
}

/// Gives the stretches for one view.
pub(super) trait Source<'s> {
    /// Whether they are so few that setting up for SIMD would take longer than it saves.
    fn is_short(&self) -> bool {
        false
    }

    fn feed(self, clip: &mut impl Clip<'s>) -> Result<(), StoreError>;
}

/// The spans of one list whose gates are open in one part of its patch.
pub(super) struct Gated<'s> {
    pub store: &'s Store<'s>,
    pub offset: u32,
    pub gate: u16,
}

impl<'s> Source<'s> for Gated<'s> {
    #[inline(always)]
    fn is_short(&self) -> bool {
        self.store.spans(self.offset).is_ok_and(|spans| spans.left < 32)
    }

    #[inline(always)]
    fn feed(self, clip: &mut impl Clip<'s>) -> Result<(), StoreError> {
        let mut spans = self.store.spans(self.offset)?;
        spans.reader.fetch_ahead((spans.left as usize).saturating_mul(10));
        while spans.left > 0 {
            let span = spans.read()?;
            clip.take(&span, span.parameters(), span.gate & self.gate != 0)?;
        }
        Ok(())
    }
}

pub(crate) struct Refiner<'s> {
    pub store: &'s Store<'s>,
    pub sight: Sight,
    /// Whether `sight` is the opposite of the pose asked for.
    pub flipped: bool,
}

impl<'s> Refiner<'s> {
    /// The outline from one list of spans, in one part of its patch.
    pub fn outline_at(&self, offset: u32, gate: u16, sink: &mut impl Sink) -> Result<(), StoreError> {
        self.outline(Gated { store: self.store, offset, gate }, sink)
    }

    pub(super) fn outline(&self, source: impl Source<'s>, sink: &mut impl Sink) -> Result<(), StoreError> {
        #[cfg(feature = "std")]
        if let Some(level) = self.store.level.filter(|_| !source.is_short()) {
            return super::wide::outline(self, level, source, &mut |batch| {
                self.store.vectorised(
                    #[inline(always)]
                    || batch.hand_over(self, sink),
                )
            });
        }
        source.feed(&mut |span: &Span, range| self.outline_of(span, range, sink))
    }

    fn outline_of(&self, span: &Span, range: [f32; 2], sink: &mut impl Sink) -> Result<(), StoreError> {
        let (store, reversed) = (self.store, span.reversed != self.flipped);
        let ends = store.ends(span.edge)?;
        let mut push = |range| sink.push(store, Piece::new(span.edge, ends, range, reversed, SegmentKind::Outline));
        if !span.marked && span.plates.is_empty() {
            return push(range);
        }
        let wings = self.wings(span)?;
        let blade = Blade::new(ends[0], ends[1], &self.sight).map(|blade| blade.turned(span.reversed));
        let Some(blade) = blade.filter(|blade| blade.has_faces_left(wings)) else { return Ok(()) };
        if span.plates.is_empty() {
            return push(range);
        }
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        let mut pieces = self.clip(&blade, span, range, Cover::Any, &mut slots)?;
        pieces.sorted().iter().try_for_each(|piece| push(piece.map(|at| blade.parameter(at))))
    }

    /// `outline` is this pose's outline, in order of edge: a contour is inner only where it is not on that.
    pub(super) fn inner(
        &self,
        source: impl Source<'s>,
        outline: &[Segment],
        sink: &mut impl Sink,
    ) -> Result<(), StoreError> {
        let (store, mut slots) = (self.store, [[0.0; 2]; MAX_PLATES + 1]);
        source.feed(&mut |span: &Span, range| {
            let (ends, wings) = (store.ends(span.edge)?, self.wings(span)?);
            let blade = Blade::new(ends[0], ends[1], &self.sight);
            let Some((blade, kind, reversed)) = blade.and_then(|blade| blade.as_inner(wings, span.marked)) else {
                return Ok(());
            };
            let mut pieces = self.clip(&blade, span, range, Cover::InFront, &mut slots)?;
            if pieces.is_empty() {
                return Ok(());
            }
            let id = store.edge_id(span.edge);
            let own = &outline[outline.partition_point(|segment| segment.edge < id)..];
            for segment in own.iter().take_while(|segment| segment.edge == id).take(MAX_PLATES) {
                let (low, high) = (segment.t_in.min(segment.t_out), segment.t_in.max(segment.t_out));
                pieces.cut([blade.position(low), blade.position(high)]);
            }
            pieces.sorted().iter().try_for_each(|piece| {
                sink.push(store, Piece::new(span.edge, ends, piece.map(|at| blade.parameter(at)), reversed, kind))
            })
        })
    }

    #[inline(always)]
    fn wings(&self, span: &Span) -> Result<[Vec3; 2], StoreError> {
        let [.., first, second] = self.store.edges.get(span.edge)?;
        Ok([self.store.vertex(first)?, self.store.vertex(second)?])
    }

    /// The positions that a span's plates leave of a range of it.
    #[inline(always)]
    fn clip<'p>(
        &self,
        blade: &Blade,
        span: &Span,
        range: [f32; 2],
        cover: Cover,
        slots: &'p mut [[f32; 2]],
    ) -> Result<Pieces<'p>, StoreError> {
        let (whole, sliver) = (range.map(|t| blade.position(t)), SLIVER * self.store.frame.diagonal);
        let mut shadows = span
            .plates(plate_width(self.store.plates.len()))
            .map(|plate| self.store.plate(plate).map(|plate| blade.shadow_or_nothing(&plate, cover)));
        let ([mut start, mut end], [starts, ends]) = (whole, span.takers);
        for (place, shadow) in (0..starts + ends).zip(&mut shadows) {
            let [from, to] = shadow?;
            (start, end) = if place < starts { (start.max(to), end) } else { (start, end.min(from)) };
        }
        let mut pieces = Pieces::new(slots, [start, end], sliver);
        if end - start > sliver || [start, end] == whole {
            for shadow in shadows {
                pieces.cut(shadow?);
            }
        } else {
            pieces.clear();
        }
        Ok(pieces)
    }
}
