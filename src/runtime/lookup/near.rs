//! Answers for an eye at any distance, from an orthographic store.
//!
//! A point is on the outline when its line of sight grazes the model and meets nothing else. That is a property of the
//! line, wherever on it the eye is. So each stretch of an edge is looked up in the patch that holds its own line:
//!
//! ```text
//!                  pyramid A ╲ pyramid B
//!     edge    ●───────────────╲─────────────●
//!               spans of A     ╲  spans of B
//! ```
//!
//! For each patch's [pyramid], the spans are cut to its walls. Planes between the walls part the pyramid as
//! a gate parts its patch, and so tell which stretches of a span are open. Those go on to be clipped as usual.

use arrayvec::ArrayVec;
use glam::{Vec3, Vec4};

use super::portion::{Clip, Portion, Refiner, Source};
use super::pyramid::{self, Bounds, Planes, Pyramid};
use super::sink::{Piece, Sink};
use super::stored;
use crate::runtime::store::runs::{SPANS, STEPS};
use crate::runtime::store::spans::Span;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::gate::{Part, PlateGate};
use crate::runtime::view::{Segment, SegmentKind};

/// A line crosses seven parts of a gate at most, so it has at most so many open stretches.
pub(super) const STRETCHES: usize = 4;
/// Spans are read so many at a time. A microcontroller has little stack, and nothing to gain.
const BATCH: usize = if cfg!(target_os = "none") { 1 } else { 32 };

/// An eye outside the bounding sphere of an orthographic store's model.
#[derive(Clone, Copy)]
pub(super) struct Eye<'s> {
    pub store: &'s Store<'s>,
    pub sight: Sight,
}

impl<'s> Eye<'s> {
    pub fn refined_outline(self, sink: &mut impl Sink) -> Result<(), StoreError> {
        self.refiner().outline(self.spans(false), sink)
    }

    pub fn refined_inner(self, outline: &[Segment], sink: &mut impl Sink) -> Result<(), StoreError> {
        self.refiner().inner(self.spans(true), outline, sink)
    }

    /// The segments of each cell's own view, as far as they are seen through that cell.
    pub fn stored(self, is_inner: bool, sink: &mut impl Sink) -> Result<(), StoreError> {
        let store = self.store;
        let bounds = Bounds::of(store);
        pyramid::for_each(store, &self.sight, &mut |pyramid| {
            for quarter in 0..4 {
                let walls = pyramid.face.walls(pyramid.tile.child(quarter as u32));
                if !bounds.meets(&walls) {
                    continue;
                }
                let (mut list, kinds): (_, &[SegmentKind]) = match is_inner {
                    true => {
                        (store.stored_contours(pyramid.patch, quarter)?, &[SegmentKind::Contour, SegmentKind::Crease])
                    }
                    false => (store.stored_outline(pyramid.patch, quarter)?, &[SegmentKind::Outline]),
                };
                for &kind in kinds {
                    if kind == SegmentKind::Crease {
                        list = list.following()?;
                    }
                    stored::for_each(store, &mut list, pyramid.face.flipped, kind, |piece| {
                        clipped(piece, &walls).map_or(Ok(()), |piece| sink.push(store, piece))
                    })?;
                }
            }
            Ok(())
        })
    }

    fn spans(self, is_inner: bool) -> SeenSpans<'s> {
        SeenSpans { eye: self, is_inner, step: Bounds::of(self.store).half_size * (2.0 / STEPS) }
    }

    fn refiner(self) -> Refiner<'s> {
        Refiner { store: self.store, sight: self.sight, flipped: false }
    }
}

/// What lies within four walls of a piece, which keeps its direction.
#[inline(always)]
fn clipped(piece: Piece, walls: &Planes) -> Option<Piece> {
    let [start, end] = piece.range;
    let [low, high] = walls.clip(piece.ends, [start.min(end), start.max(end)])?;
    Some(Piece { range: if start > end { [high, low] } else { [low, high] }, ..piece })
}

/// The stretches of all patches' spans that are seen through the open parts of their gates.
struct SeenSpans<'s> {
    eye: Eye<'s>,
    is_inner: bool,
    /// The unit of the boxes of runs.
    step: Vec3,
}

impl Source for SeenSpans<'_> {
    #[inline(always)]
    fn feed(self, clip: &mut impl Clip) -> Result<(), StoreError> {
        let store = self.eye.store;
        let mut batch = [SpanInPyramid::default(); BATCH];
        pyramid::for_each(store, &self.eye.sight, &mut |pyramid| {
            store.vectorised(
                #[inline(always)]
                || self.feed_patch(pyramid, &mut batch, clip),
            )
        })
    }
}

/// A span that reaches into a pyramid, with the values of its walls at the ends of the edge.
#[derive(Clone, Copy, Default)]
struct SpanInPyramid {
    span: Span,
    ends: [Vec3; 2],
    values: [Vec4; 2],
}

impl SeenSpans<'_> {
    #[inline(always)]
    fn feed_patch(
        &self,
        pyramid: &Pyramid,
        batch: &mut [SpanInPyramid; BATCH],
        clip: &mut impl Clip,
    ) -> Result<(), StoreError> {
        let store = self.eye.store;
        let walls = pyramid.walls;
        let partitions = pyramid.face.partitions(pyramid.tile);
        let (offset, runs) = match self.is_inner {
            true => (store.inner_spans_offset(pyramid.patch)?, None),
            false => (pyramid.patch.spans_offset(), store.runs(pyramid.patch.id())?),
        };
        let mut spans = store.stream().spans(offset)?;
        let in_steps = walls.scaled(self.step);
        let all = spans.left;
        let mut count = 0;
        for (index, before) in (0..all).step_by(SPANS as usize).enumerate() {
            if let Some(runs) = runs {
                let run = runs.get(index)?;
                if !in_steps.meets(run.bounds()) {
                    continue;
                }
                run.seek(&mut spans);
            }
            // Which spans reach the pyramid cannot be predicted. Each is written down, and only those are counted.
            for _ in 0..(all - before).min(SPANS) {
                let span = spans.read()?;
                let ends = store.ends(span.edge)?;
                let values = [walls.at(ends[0]), walls.at(ends[1])];
                batch[count % BATCH] = SpanInPyramid { span, ends, values };
                count += usize::from(pyramid::reaches(values));
                if count == BATCH {
                    feed_batch(&batch[..core::mem::take(&mut count)], pyramid, &partitions, clip)?;
                }
            }
        }
        feed_batch(&batch[..count], pyramid, &partitions, clip)
    }
}

/// Cuts a batch of spans to the pyramid's walls and to the open parts of their gates, and hands on what is left.
#[inline(always)]
fn feed_batch(
    batch: &[SpanInPyramid],
    pyramid: &Pyramid,
    partitions: &[Planes; 2],
    clip: &mut impl Clip,
) -> Result<(), StoreError> {
    // In two loops, so that no branch waits on the arithmetic just before it.
    let mut found = [([0.0; 2], [Part::default(); 2]); BATCH];
    for ((range, parts), SpanInPyramid { span, ends: [a, b], values }) in found.iter_mut().zip(batch) {
        let [columns, rows] = partitions;
        let places = [[columns.at(*a), columns.at(*b)], [rows.at(*a), rows.at(*b)]];
        *range = pyramid::within(*values, span.parameters());
        *parts = [part_at(&places, range[0]), part_at(&places, range[1])];
    }
    for ((range, [first, last]), own) in found.into_iter().zip(batch) {
        let span = Span { tally: own.span.tally.turned(pyramid.face.flipped), ..own.span };
        let is_within = range[0] < range[1];
        let portion = Portion { span, range, parts: PlateGate::between(first, last) };
        if (span.gate == u16::MAX) | (first == last) | !is_within {
            clip.take(portion, is_within & (span.gate & first.bit() != 0))?;
        } else {
            for &range in &open_stretches(partitions, span.gate, own.ends, range) {
                clip.take(Portion { range, ..portion }, true)?;
            }
        }
    }
    Ok(())
}

/// The part of a gate that holds a point of an edge, from the values of the partitions at the edge's ends.
#[inline(always)]
fn part_at(values: &[[Vec4; 2]; 2], t: f32) -> Part {
    let passed = |[first, second]: [Vec4; 2]| {
        // The number of set bits among three, from a table in a word.
        0xe994u32 >> (2 * ((first + (second - first) * t).cmpge(Vec4::ZERO).bitmask() & 7)) & 3
    };
    Part { column: passed(values[0]) as u8, row: passed(values[1]) as u8 }
}

/// The stretches between two edge parameters that lie in open parts of a gate. It steps from one partition to the next.
#[inline(never)]
fn open_stretches(
    [columns, rows]: &[Planes; 2],
    gate: u16,
    [a, b]: [Vec3; 2],
    [from, to]: [f32; 2],
) -> ArrayVec<[f32; 2], STRETCHES> {
    let mut open = ArrayVec::<[f32; 2], STRETCHES>::new();
    let values = [[columns.at(a), columns.at(b)], [rows.at(a), rows.at(b)]];
    let crossings = values.map(|[first, second]| first / (first - second));
    let mut start = from;
    while start < to {
        let next =
            |crossings: Vec4| Vec4::select(crossings.cmpgt(Vec4::splat(start)), crossings, Vec4::ONE).min_element();
        let end = next(crossings[0]).min(next(crossings[1])).min(to);
        match open.last_mut() {
            _ if gate & part_at(&values, start.midpoint(end)).bit() == 0 => {}
            Some([_, last]) if *last == start => *last = end,
            _ => _ = open.try_push([start, end]),
        }
        start = end;
    }
    open
}
