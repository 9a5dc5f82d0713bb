//! Refined mode: the segments at the very pose. Each span of the patch is clipped by its own few plates.
//!
//! For each span whose gate is open:
//!
//! 1. If it has no plates, and its edge is a contour all over the patch, it shows whole.
//! 2. Otherwise its [`Blade`] is made. It is dropped unless both of its faces lie on the model's side.
//! 3. Its [takers](crate::runtime::store::spans) shorten it from both ends, and the other plates cut holes in it.
//!
//! Spans do not depend on each other, so errors stay local: one that lacks a plate leaves one stray piece, and a missing one
//! leaves one gap. Tracing loops instead would lose a whole loop to one missing sliver.

use super::portion::{Gated, Portion, Refiner, SLIVER, Source};
use super::sink::{Piece, Sink};
use crate::runtime::store::StoreError;
use crate::runtime::store::spans::MAX_PLATES;
use crate::runtime::view::blade::{Blade, Cover, NOTHING};
use crate::runtime::view::gate::Part;
use crate::runtime::view::pieces::Pieces;
use crate::runtime::view::{Segment, SegmentKind};

impl Refiner<'_> {
    /// The outline from one list of spans, in one part of its patch.
    pub fn outline_at(&self, offset: u32, part: Part, sink: &mut impl Sink) -> Result<(), StoreError> {
        self.outline(Gated { store: self.store, offset, part }, sink)
    }

    pub(super) fn outline(&self, source: impl Source, sink: &mut impl Sink) -> Result<(), StoreError> {
        #[cfg(feature = "std")]
        if let Some(level) = self.store.simd_level().filter(|_| !source.is_short()) {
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
        let wings = store.wings(span.edge)?;
        let blade = Blade::new(ends[0], ends[1], &self.sight).map(|blade| blade.turned(span.tally.is_reversed()));
        let Some(blade) = blade.filter(|blade| blade.has_faces_left(wings)) else { return Ok(()) };
        if span.tally.plates() == 0 {
            return push(range);
        }
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        let mut pieces = self.clip(&blade, portion, Cover::Any, &mut slots)?;
        pieces.sorted().iter().try_for_each(|piece| push(piece.map(|at| blade.parameter(at))))
    }

    /// The inner edges. `outline` is this pose's outline, in order of edge: a contour is inner only where it is not on that.
    pub(super) fn inner(
        &self,
        source: impl Source,
        outline: &[Segment],
        sink: &mut impl Sink,
    ) -> Result<(), StoreError> {
        let store = self.store;
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        source.feed(&mut |portion: &Portion| {
            let span = &portion.span;
            let ends = store.ends(span.edge)?;
            let wings = store.wings(span.edge)?;
            let blade = Blade::new(ends[0], ends[1], &self.sight);
            let Some((blade, kind, reversed)) = blade.and_then(|blade| blade.as_inner(wings, span.tally.is_marked()))
            else {
                return Ok(());
            };
            let mut pieces = self.clip(&blade, portion, Cover::InFront, &mut slots)?;
            if pieces.is_empty() {
                return Ok(());
            }
            let id = store.edge_id(span.edge).0;
            let own = &outline[outline.partition_point(|segment| segment.edge < id)..];
            for segment in own.iter().take_while(|segment| segment.edge == id).take(MAX_PLATES) {
                let low = segment.t_in.min(segment.t_out);
                let high = segment.t_in.max(segment.t_out);
                pieces.cut([blade.position(low), blade.position(high)]);
            }
            pieces.sorted().iter().try_for_each(|piece| {
                sink.push(store, Piece::new(span.edge, ends, piece.map(|at| blade.parameter(at)), reversed, kind))
            })
        })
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
        let whole = range.map(|t| blade.position(t));
        let sliver = SLIVER * self.store.frame().diagonal;
        let mut shadows =
            self.store.stream().plates(span.plates, span.tally).map(|(plate, gate)| match gate.meets(parts) {
                true => self.store.plate(plate).map(|plate| blade.shadow_or_nothing(&plate, cover)),
                false => Ok(NOTHING),
            });
        let [mut start, mut end] = whole;
        let [starts, ends] = span.tally.takers();
        for (place, shadow) in (0..starts + ends).zip(&mut shadows) {
            let [from, to] = shadow?;
            if place < starts {
                start = start.max(to);
            } else {
                end = end.min(from);
            }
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
