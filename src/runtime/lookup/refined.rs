//! Segments at the very pose: each span of the patch, less what its own few plates cover.
//!
//! Spans do not depend on each other, so errors stay local: one that lacks a plate leaves one stray piece, and a
//! missing one leaves one gap.

use core::hint::select_unpredictable;

use glam::{Vec3, Vec4};

use super::sink::{Piece, Sink};
use crate::runtime::store::stream::{Span, plate_width, span::MAX_PLATES};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::{Blade, Cover, Sight};
use crate::runtime::view::pieces::Pieces;
use crate::runtime::view::{Segment, SegmentKind};

/// Plates may leave gaps of this share of the diagonal, so shorter remains of a clipped span are dropped.
pub(crate) const SLIVER: f32 = 1e-4;

/// Spans are read so many at a time. A microcontroller has little stack, and nothing to gain.
pub(super) const BATCH: usize = if cfg!(target_os = "none") { 4 } else { 32 };

/// The bit of a span's gate for one of the four by four parts of a patch.
pub(crate) fn gate_bit(column: u32, row: u32) -> u16 {
    1 << (4 * row + column)
}

/// A stretch of a span that is to be clipped.
#[derive(Clone, Copy, Default)]
pub(super) struct Open<'s> {
    pub span: Span<'s>,
    /// Edge parameters, rising.
    pub range: [f32; 2],
    pub ends: [Vec3; 2],
    pub wings: [u32; 2],
}

/// Gives the stretches for one view, a few at a time.
pub(super) trait Source<'s> {
    fn for_each_batch(self, visit: impl FnMut(&[Open<'s>]) -> Result<(), StoreError>) -> Result<(), StoreError>;
}

/// The spans of one list whose gates are open in one part of its patch.
pub(super) struct Gated<'s> {
    pub store: &'s Store<'s>,
    pub offset: u32,
    pub gate: u16,
}

impl<'s> Source<'s> for Gated<'s> {
    #[inline(always)]
    fn for_each_batch(self, mut visit: impl FnMut(&[Open<'s>]) -> Result<(), StoreError>) -> Result<(), StoreError> {
        let store = self.store;
        let (mut spans, mut batch) = (store.spans(self.offset)?, [Open::default(); BATCH]);
        while spans.left > 0 {
            let mut count = 0;
            while (spans.left > 0) & (count < BATCH) {
                let span = spans.read()?;
                batch[count % BATCH].span = span;
                count += usize::from(span.gate & self.gate != 0);
            }
            for open in &mut batch[..count] {
                let [first, second, wing, other_wing] = store.edges.get(open.span.edge)?;
                (open.ends, open.wings) = ([store.vertex(first)?, store.vertex(second)?], [wing, other_wing]);
                open.range = open.span.parameters();
            }
            visit(&batch[..count])?;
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

    /// Works in stages over a few spans at a time, so that no branch waits on the arithmetic just before it.
    pub(super) fn outline(&self, source: impl Source<'s>, sink: &mut impl Sink) -> Result<(), StoreError> {
        let store = self.store;
        let (mut blades, mut slots) = ([(0, Blade::default()); BATCH], [[0.0; 2]; MAX_PLATES + 1]);
        #[cfg(feature = "std")]
        let mut wide = store.level.map(super::wide::Wide::new);
        source.for_each_batch(|batch| {
            let (mut ranges, mut shows, mut is_split) = ([[0.0; 2]; BATCH], [true; BATCH], [None; BATCH]);
            let (mut doubtful, mut count) = ([0; BATCH], 0);
            for (index, Open { span, range, .. }) in batch.iter().enumerate() {
                (ranges[index], doubtful[count % BATCH]) = (*range, index);
                count += usize::from(span.marked | !span.plates.is_empty());
            }
            let mut clipped = 0;
            for &index in &doubtful[..count] {
                let Open { span, ends, wings, .. } = &batch[index];
                let Some(blade) = Blade::new(ends[0], ends[1], &self.sight).map(|blade| blade.turned(span.reversed))
                else {
                    shows[index] = false;
                    continue;
                };
                shows[index] = blade.has_faces_left([store.vertex(wings[0])?, store.vertex(wings[1])?]);
                blades[clipped % BATCH] = (index, blade);
                clipped += usize::from(shows[index] & !span.plates.is_empty());
            }
            let (blades, mut rests) = (&blades[..clipped], [Vec4::ZERO; BATCH]);
            rests.iter_mut().zip(blades).for_each(|(rest, (index, blade))| *rest = whole(blade, batch[*index].range));
            #[cfg(feature = "std")]
            let is_trimmed =
                wide.as_mut().map(|wide| wide.trim(store, batch, blades, &mut rests)).transpose()?.is_some();
            #[cfg(not(feature = "std"))]
            let is_trimmed = false;
            for ((index, blade), rest) in blades.iter().zip(rests) {
                let open @ Open { span, range, .. } = &batch[*index];
                let (rest, is_left) = if is_trimmed {
                    self.left(rest, whole(blade, *range))
                } else {
                    self.trim(blade, open, Cover::Any)?
                };
                (ranges[*index], shows[*index]) = (rest.map(|at| blade.parameter(at)), is_left);
                let has_more =
                    span.plates.len() > usize::from(span.takers[0] + span.takers[1]) * plate_width(store.plates.len());
                is_split[*index] = select_unpredictable(is_left & has_more, Some((blade, rest)), None);
            }
            for (index, open) in batch.iter().enumerate() {
                let reversed = open.span.reversed != self.flipped;
                if let Some((blade, rest)) = is_split[index] {
                    for piece in self.clip(blade, &open.span, rest, Cover::Any, &mut slots)?.sorted() {
                        sink.push(
                            store,
                            open.piece(piece.map(|at| blade.parameter(at)), reversed, SegmentKind::Outline),
                        )?;
                    }
                } else if shows[index] {
                    sink.push(store, open.piece(ranges[index], reversed, SegmentKind::Outline))?;
                }
            }
            Ok(())
        })
    }

    /// `outline` is this pose's outline, in order of edge: a contour is inner only where it is not on that.
    pub(super) fn inner(
        &self,
        source: impl Source<'s>,
        outline: &[Segment],
        sink: &mut impl Sink,
    ) -> Result<(), StoreError> {
        let (store, mut slots) = (self.store, [[0.0; 2]; MAX_PLATES + 1]);
        source.for_each_batch(|batch| {
            for open @ Open { span, ends, wings, .. } in batch {
                let wings = [store.vertex(wings[0])?, store.vertex(wings[1])?];
                let blade = Blade::new(ends[0], ends[1], &self.sight);
                let Some((blade, kind, reversed)) = blade.and_then(|blade| blade.as_inner(wings, span.marked)) else {
                    continue;
                };
                let (rest, true) = self.trim(&blade, open, Cover::InFront)? else { continue };
                let mut pieces = self.clip(&blade, span, rest, Cover::InFront, &mut slots)?;
                let id = store.edge_id(span.edge);
                let own = &outline[outline.partition_point(|segment| segment.edge < id)..];
                for segment in own.iter().take_while(|segment| segment.edge == id).take(MAX_PLATES) {
                    let (low, high) = (segment.t_in.min(segment.t_out), segment.t_in.max(segment.t_out));
                    pieces.cut([blade.position(low), blade.position(high)]);
                }
                for piece in pieces.sorted() {
                    sink.push(store, open.piece(piece.map(|at| blade.parameter(at)), reversed, kind))?;
                }
            }
            Ok(())
        })
    }

    /// What the plates that take a span's start and end leave of it, and whether that is anything.
    #[inline(always)]
    fn trim(
        &self,
        blade: &Blade,
        Open { span, range, .. }: &Open,
        cover: Cover,
    ) -> Result<([f32; 2], bool), StoreError> {
        let (mut rest, [starts, ends]) = (whole(blade, *range), span.takers);
        for (place, plate) in (0..starts + ends).zip(span.plates(plate_width(self.store.plates.len()))) {
            rest = taken(rest, blade.shadow_or_nothing(&self.store.plate(plate)?, cover), place >= starts);
        }
        Ok(self.left(rest, whole(blade, *range)))
    }

    #[inline(always)]
    fn left(&self, rest: Vec4, whole: Vec4) -> ([f32; 2], bool) {
        ([rest.x, -rest.y], (-rest.y - rest.x > SLIVER * self.store.frame.diagonal) | rest.cmpeq(whole).all())
    }

    /// What a span's other plates leave of a range.
    #[inline(never)]
    fn clip<'p>(
        &self,
        blade: &Blade,
        span: &Span,
        range: [f32; 2],
        cover: Cover,
        slots: &'p mut [[f32; 2]],
    ) -> Result<Pieces<'p>, StoreError> {
        let mut pieces = Pieces::new(slots, range, SLIVER * self.store.frame.diagonal);
        for plate in
            span.plates(plate_width(self.store.plates.len())).skip(usize::from(span.takers[0] + span.takers[1]))
        {
            pieces.cut(blade.shadow_or_nothing(&self.store.plate(plate)?, cover));
        }
        Ok(pieces)
    }
}

/// The positions of a range, with the end negated. Both then only ever grow, so that one loop serves the plates that
/// take the start and those that take the end, without a branch.
#[inline(always)]
fn whole(blade: &Blade, [start, end]: [f32; 2]) -> Vec4 {
    Vec4::new(blade.position(start), -blade.position(end), 0.0, 0.0)
}

/// What a shadow leaves of such a range, if it takes all before its end or all past its start.
#[inline(always)]
pub(super) fn taken(rest: Vec4, [from, to]: [f32; 2], takes_end: bool) -> Vec4 {
    rest.max(Vec4::new(to, -from, 0.0, 0.0).min(LANE_LIMITS[usize::from(takes_end)]))
}

/// Lets a value through in the first lane alone, or in the second alone.
const LANE_LIMITS: [Vec4; 2] = [Vec4::new(f32::MAX, f32::MIN, 0.0, 0.0), Vec4::new(f32::MIN, f32::MAX, 0.0, 0.0)];

impl Open<'_> {
    #[inline(always)]
    fn piece(&self, [low, high]: [f32; 2], reversed: bool, kind: SegmentKind) -> Piece {
        Piece {
            edge: self.span.edge,
            ends: self.ends,
            range: select_unpredictable(reversed, [high, low], [low, high]),
            kind,
        }
    }
}
