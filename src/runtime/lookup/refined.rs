//! Segments at the very pose: each span of the patch, less what its own few plates cover.
//!
//! Spans do not depend on each other, so errors stay local: one that lacks a plate leaves one stray piece, and a
//! missing one leaves one gap.

use glam::Vec3;

use super::sink::{Piece, Sink};
use crate::runtime::store::spans::{MAX_PLATES, Span};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::{Blade, Cover, NOTHING, Sight};
use crate::runtime::view::gate::{Part, PlateGate};
use crate::runtime::view::pieces::Pieces;
use crate::runtime::view::{Segment, SegmentKind};

/// Plates may leave gaps of this share of the diagonal, so shorter remains of a clipped span are dropped.
pub(crate) const SLIVER: f32 = 1e-4;

/// A stretch of a span that is to be clipped.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub span: Span,
    /// Of edge parameters, rising.
    pub range: [f32; 2],
    /// The parts of the patch that hold its lines of sight. Only the plates that are open there matter.
    pub parts: PlateGate,
}

/// Takes the portions of one view.
pub(super) trait Clip {
    /// One that is not open is passed over, which may need no branch.
    fn take(&mut self, portion: Portion, is_open: bool) -> Result<(), StoreError>;
}

impl<F: FnMut(&Portion) -> Result<(), StoreError>> Clip for F {
    #[inline(always)]
    fn take(&mut self, portion: Portion, is_open: bool) -> Result<(), StoreError> {
        if is_open { self(&portion) } else { Ok(()) }
    }
}

/// Gives the portions of one view.
pub(super) trait Source {
    /// Whether they are so few that setting up for SIMD would take longer than it saves.
    fn is_short(&self) -> bool {
        false
    }

    fn feed(self, clip: &mut impl Clip) -> Result<(), StoreError>;
}

/// The spans of one list whose gates are open in one part of its patch.
pub(super) struct Gated<'s> {
    pub store: &'s Store<'s>,
    pub offset: u32,
    pub part: Part,
}

impl Source for Gated<'_> {
    #[inline(always)]
    fn is_short(&self) -> bool {
        self.store.stream.spans(self.offset).is_ok_and(|spans| spans.left < 32)
    }

    #[inline(always)]
    fn feed(self, clip: &mut impl Clip) -> Result<(), StoreError> {
        let mut spans = self.store.stream.spans(self.offset)?;
        let parts = PlateGate::between(self.part, self.part);
        let bit = self.part.bit();
        spans.fetch_ahead();
        while spans.left > 0 {
            let span = spans.read()?;
            clip.take(Portion { span, range: span.parameters(), parts }, span.gate & bit != 0)?;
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

impl Refiner<'_> {
    /// The outline from one list of spans, in one part of its patch.
    pub fn outline_at(&self, offset: u32, part: Part, sink: &mut impl Sink) -> Result<(), StoreError> {
        self.outline(Gated { store: self.store, offset, part }, sink)
    }

    pub(super) fn outline(&self, source: impl Source, sink: &mut impl Sink) -> Result<(), StoreError> {
        #[cfg(feature = "std")]
        if let Some(level) = self.store.level.filter(|_| !source.is_short()) {
            return super::wide::outline(self, level, source, &mut |batch| {
                self.store.vectorised(
                    #[inline(always)]
                    || batch.hand_over(self, sink),
                )
            });
        }
        source.feed(&mut |portion: &Portion| self.outline_of(portion, sink))
    }

    fn outline_of(&self, portion: &Portion, sink: &mut impl Sink) -> Result<(), StoreError> {
        let Portion { ref span, range, .. } = *portion;
        let store = self.store;
        let reversed = span.tally.is_reversed() != self.flipped;
        let ends = store.ends(span.edge)?;
        let mut push = |range| sink.push(store, Piece::new(span.edge, ends, range, reversed, SegmentKind::Outline));
        if !span.tally.is_marked() && span.tally.plates() == 0 {
            return push(range);
        }
        let wings = self.wings(span)?;
        let blade = Blade::new(ends[0], ends[1], &self.sight).map(|blade| blade.turned(span.tally.is_reversed()));
        let Some(blade) = blade.filter(|blade| blade.has_faces_left(wings)) else { return Ok(()) };
        if span.tally.plates() == 0 {
            return push(range);
        }
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        let mut pieces = self.clip(&blade, portion, Cover::Any, &mut slots)?;
        pieces.sorted().iter().try_for_each(|piece| push(piece.map(|at| blade.parameter(at))))
    }

    /// `outline` is this pose's outline, in order of edge: a contour is inner only where it is not on that.
    pub(super) fn inner(
        &self,
        source: impl Source,
        outline: &[Segment],
        sink: &mut impl Sink,
    ) -> Result<(), StoreError> {
        let (store, mut slots) = (self.store, [[0.0; 2]; MAX_PLATES + 1]);
        source.feed(&mut |portion: &Portion| {
            let span = &portion.span;
            let (ends, wings) = (store.ends(span.edge)?, self.wings(span)?);
            let blade = Blade::new(ends[0], ends[1], &self.sight);
            let Some((blade, kind, reversed)) = blade.and_then(|blade| blade.as_inner(wings, span.tally.is_marked()))
            else {
                return Ok(());
            };
            let mut pieces = self.clip(&blade, portion, Cover::InFront, &mut slots)?;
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
        &Portion { span, range, parts }: &Portion,
        cover: Cover,
        slots: &'p mut [[f32; 2]],
    ) -> Result<Pieces<'p>, StoreError> {
        let (whole, sliver) = (range.map(|t| blade.position(t)), SLIVER * self.store.frame.diagonal);
        let mut shadows =
            self.store.stream.plates(span.plates, span.tally).map(|(plate, gate)| match gate.meets(parts) {
                true => self.store.plate(plate).map(|plate| blade.shadow_or_nothing(&plate, cover)),
                false => Ok(NOTHING),
            });
        let [mut start, mut end] = whole;
        let [starts, ends] = span.tally.takers();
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
