//! Answers for an eye at any distance, from an orthographic store.
//!
//! A point is on the outline when its line of sight grazes the model and meets nothing else. That is a property of the
//! line, wherever on it the eye is. So each stretch of an edge is looked up in the patch that holds its own line.

use arrayvec::ArrayVec;
use glam::{Vec3, Vec4};

use super::pyramid::{self, Hull, Planes, Pyramid};
use super::refined::{Clip, Portion, Refiner, Source};
use super::sink::{Piece, Sink};
use super::stored;
use crate::runtime::store::layout::ArchivedExtra;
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
/// Pieces of an edge this close, as a share of it, are one that the wall of a pyramid parted.
const SEAM: f32 = 2e-4;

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
        let (store, hull) = (self.store, Hull::of(self.store));
        pyramid::for_each(store, &self.sight, &mut |pyramid| {
            for quarter in 0..4 {
                let walls = pyramid.outlook.walls(pyramid.tile.child(quarter as u32));
                let (offset, kinds) = match is_inner {
                    _ if !hull.meets(&walls) => continue,
                    true => (
                        self.extra(pyramid.patch)?.inner_views[quarter],
                        &[SegmentKind::Contour, SegmentKind::Crease][..],
                    ),
                    false => (store.patches[pyramid.patch].views[quarter], &[SegmentKind::Outline][..]),
                };
                let mut list = store.stream.view(offset.into())?;
                for &kind in kinds {
                    if kind == SegmentKind::Crease {
                        list = list.following()?;
                    }
                    stored::for_each(
                        store,
                        &mut list,
                        pyramid.outlook.flipped,
                        kind,
                        |piece @ Piece { ends, range: [start, end], .. }| {
                            let Some([low, high]) = walls.clip(ends, [start.min(end), start.max(end)]) else {
                                return Ok(());
                            };
                            sink.push(
                                store,
                                Piece { range: if start > end { [high, low] } else { [low, high] }, ..piece },
                            )
                        },
                    )?;
                }
            }
            Ok(())
        })
    }

    fn spans(self, is_inner: bool) -> Spans<'s> {
        Spans { eye: self, is_inner, step: Hull::of(self.store).half_size * (2.0 / STEPS) }
    }

    fn refiner(self) -> Refiner<'s> {
        Refiner { store: self.store, sight: self.sight, flipped: false }
    }

    fn extra(self, patch: usize) -> Result<&'s ArchivedExtra, StoreError> {
        self.store.extras.get(patch).ok_or(StoreError::Damaged)
    }
}

/// The stretches of all patches' spans that are seen through the open parts of their gates.
struct Spans<'s> {
    eye: Eye<'s>,
    is_inner: bool,
    /// The unit of the boxes of runs.
    step: Vec3,
}

impl Source for Spans<'_> {
    #[inline(always)]
    fn feed(self, clip: &mut impl Clip) -> Result<(), StoreError> {
        let (store, mut met) = (self.eye.store, [Met::default(); BATCH]);
        pyramid::for_each(store, &self.eye.sight, &mut |pyramid| {
            store.vectorised(
                #[inline(always)]
                || self.feed_patch(pyramid, &mut met, clip),
            )
        })
    }
}

/// A span that reaches into a pyramid, with the values of its walls at the ends of the edge.
#[derive(Clone, Copy, Default)]
struct Met {
    span: Span,
    ends: [Vec3; 2],
    values: [Vec4; 2],
}

impl Spans<'_> {
    #[inline(always)]
    fn feed_patch(&self, pyramid: &Pyramid, met: &mut [Met; BATCH], clip: &mut impl Clip) -> Result<(), StoreError> {
        let (store, walls, partitions) = (self.eye.store, pyramid.walls, pyramid.outlook.partitions(pyramid.tile));
        let (offset, runs) = match self.is_inner {
            true => (self.eye.extra(pyramid.patch)?.inner_spans, None),
            false => (store.patches[pyramid.patch].spans, store.runs(pyramid.patch)?),
        };
        let (mut spans, in_steps) = (store.stream.spans(offset.into())?, walls.scaled(self.step));
        let (all, mut count) = (spans.left, 0);
        for (index, before) in (0..all).step_by(SPANS as usize).enumerate() {
            if let Some(runs) = runs {
                let run = runs.get(index)?;
                if !in_steps.meets(run.bounds()) {
                    continue;
                }
                run.seek(&mut spans);
            }
            // Which are within the walls cannot be predicted, so they are only counted at first.
            for _ in 0..(all - before).min(SPANS) {
                let span = spans.read()?;
                let ends = store.ends(span.edge)?;
                let values = [walls.at(ends[0]), walls.at(ends[1])];
                met[count % BATCH] = Met { span, ends, values };
                count += usize::from(pyramid::reaches(values));
                if count == BATCH {
                    feed_met(&met[..core::mem::take(&mut count)], pyramid, &partitions, clip)?;
                }
            }
        }
        feed_met(&met[..count], pyramid, &partitions, clip)
    }
}

#[inline(always)]
fn feed_met(met: &[Met], pyramid: &Pyramid, partitions: &[Planes; 2], clip: &mut impl Clip) -> Result<(), StoreError> {
    // In two loops, so that no branch waits on the arithmetic just before it.
    let mut found = [([0.0; 2], [Part::default(); 2]); BATCH];
    for ((range, parts), Met { span, ends: [a, b], values }) in found.iter_mut().zip(met) {
        let [columns, rows] = partitions;
        let places = [[columns.at(*a), columns.at(*b)], [rows.at(*a), rows.at(*b)]];
        *range = pyramid::within(*values, span.parameters());
        *parts = [part_at(&places, range[0]), part_at(&places, range[1])];
    }
    for ((range, [first, last]), met) in found.into_iter().zip(met) {
        let span = Span { tally: met.span.tally.turned(pyramid.outlook.flipped), ..met.span };
        let is_within = range[0] < range[1];
        let portion = Portion { span, range, parts: PlateGate::between(first, last) };
        if (span.gate == u16::MAX) | (first == last) | !is_within {
            clip.take(portion, is_within & (span.gate & first.bit() != 0))?;
        } else {
            for &range in &open_stretches(partitions, span.gate, met.ends, range) {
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

/// What lies in the open parts of a gate of a stretch between two edge parameters.
#[inline(never)]
fn open_stretches(
    [columns, rows]: &[Planes; 2],
    gate: u16,
    [a, b]: [Vec3; 2],
    [from, to]: [f32; 2],
) -> ArrayVec<[f32; 2], STRETCHES> {
    let (mut open, values) =
        (ArrayVec::<[f32; 2], STRETCHES>::new(), [[columns.at(a), columns.at(b)], [rows.at(a), rows.at(b)]]);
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

/// Puts segments in order of edge, joins those that walls have parted, and counts what is left.
pub(super) fn join(segments: &mut [Segment]) -> usize {
    let runs_back = |segment: &Segment| segment.t_in > segment.t_out;
    segments.sort_unstable_by_key(|segment| {
        u64::from(segment.edge) << 32 | u64::from(segment.t_in.min(segment.t_out).to_bits())
    });
    let mut count: usize = 0;
    for index in 0..segments.len() {
        let next = segments[index];
        if let Some(last) = count.checked_sub(1).map(|last| &mut segments[last])
            && (last.edge, last.kind, runs_back(last)) == (next.edge, next.kind, runs_back(&next))
            && next.t_in.min(next.t_out) <= last.t_in.max(last.t_out) + SEAM
        {
            if next.t_in > last.t_in && runs_back(last) {
                (last.a, last.t_in) = (next.a, next.t_in);
            } else if next.t_out > last.t_out && !runs_back(last) {
                (last.b, last.t_out) = (next.b, next.t_out);
            }
        } else {
            (segments[count], count) = (next, count + 1);
        }
    }
    count
}
