//! Answers for an eye at any distance, from an orthographic store.
//!
//! A point is on the outline when its line of sight grazes the model and meets nothing else. That is a property of the
//! line, wherever on it the eye is. So each stretch of an edge is looked up in the patch that holds its own line.

use arrayvec::ArrayVec;
use glam::{Vec3, Vec4};

use super::pyramid::{self, Hull, Planes};
use super::refined::{Clip, Refiner, Source, gate_bit};
use super::sink::{Piece, Sink};
use super::stored;
use crate::runtime::store::layout::ArchivedExtra;
use crate::runtime::store::runs::{Run, SPANS, STEPS};
use crate::runtime::store::stream::{self, Reader, Span};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::{Segment, SegmentKind};

/// A line crosses seven parts of a gate at most, so it has at most so many open stretches.
pub(super) const STRETCHES: usize = 4;
/// Spans are read so many at a time. A microcontroller has little stack, and nothing to gain.
const BATCH: usize = if cfg!(target_os = "none") { 1 } else { SPANS as usize };
/// Pieces of an edge this close, as a share of it, are one that the wall of a pyramid parted.
const SEAM: f32 = 2e-4;

#[derive(Clone, Copy)]
pub(super) struct Eye<'s> {
    pub store: &'s Store<'s>,
    pub sight: Sight,
}

impl<'s> Eye<'s> {
    pub fn refined_outline(self, sink: &mut impl Sink) -> Result<(), StoreError> {
        self.refiner().outline(Spans { eye: self, is_inner: false }, sink)
    }

    pub fn refined_inner(self, outline: &[Segment], sink: &mut impl Sink) -> Result<(), StoreError> {
        self.refiner().inner(Spans { eye: self, is_inner: true }, outline, sink)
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
                let mut reader = Reader::at(store.stream, offset.into())?;
                for &kind in kinds {
                    stored::for_each(
                        store,
                        &mut reader,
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
}

impl<'s> Source<'s> for Spans<'s> {
    #[inline(always)]
    fn feed(self, clip: &mut impl Clip<'s>) -> Result<(), StoreError> {
        let (store, mut met) = (self.eye.store, [Span::default(); BATCH]);
        let step = Hull::of(store).half_size * (2.0 / STEPS);
        pyramid::for_each(store, &self.eye.sight, &mut |pyramid| {
            let offset = if self.is_inner {
                self.eye.extra(pyramid.patch)?.inner_spans
            } else {
                store.patches[pyramid.patch].spans
            };
            let (all, walls, partitions) =
                (store.spans(offset.into())?, pyramid.walls, pyramid.outlook.partitions(pyramid.tile));
            let mut read = |mut spans: stream::Spans<'s>| {
                while spans.left > 0 {
                    // Which are within the walls cannot be predicted, so they are only counted at first.
                    let mut count = 0;
                    for _ in 0..spans.left.min(BATCH as u32) {
                        let span = spans.read()?;
                        met[count % BATCH] = span;
                        count += usize::from(walls.reach(store.ends(span.edge)?));
                    }
                    for span in &mut met[..count] {
                        let ends = store.ends(span.edge)?;
                        let Some(range) = walls.clip(ends, span.parameters()) else { continue };
                        span.reversed ^= pyramid.outlook.flipped;
                        match part_of(&partitions, span.gate, ends, range) {
                            Some(part) => clip.take(span, range, span.gate & part != 0)?,
                            None => {
                                for &range in &open_stretches(&partitions, span.gate, ends, range) {
                                    clip.take(span, range, true)?;
                                }
                            }
                        }
                    }
                }
                Ok(())
            };
            let Some(runs) = store.runs(pyramid.patch)?.filter(|_| !self.is_inner) else { return read(all) };
            let in_steps = walls.scaled(step);
            for (run, before) in runs.iter().map(Run).zip((0..all.left).step_by(SPANS as usize)) {
                if in_steps.meets(run.bounds()) {
                    let (reader, left) = (Reader::at(store.stream, run.offset())?, (all.left - before).min(SPANS));
                    read(stream::Spans { reader, left, edge: run.edge_before(), ..all })?;
                }
            }
            Ok(())
        })
    }
}

/// The part of a gate that holds a point of an edge, from the values of the partitions at the edge's ends.
#[inline(always)]
fn part_at(values: &[[Vec4; 2]; 2], t: f32) -> u16 {
    let passed = |[first, second]: [Vec4; 2]| {
        // The number of set bits among three, from a table in a word.
        0xe994 >> (2 * ((first + (second - first) * t).cmpge(Vec4::ZERO).bitmask() & 7)) & 3
    };
    gate_bit(passed(values[0]), passed(values[1]))
}

/// A part of a gate that stands for the whole of a stretch between two edge parameters, if there is one.
#[inline(always)]
fn part_of([columns, rows]: &[Planes; 2], gate: u16, [a, b]: [Vec3; 2], [from, to]: [f32; 2]) -> Option<u16> {
    let values = [[columns.at(a), columns.at(b)], [rows.at(a), rows.at(b)]];
    let part = part_at(&values, from);
    ((gate == u16::MAX) | (part == part_at(&values, to))).then_some(part)
}

/// What lies in the open parts of a gate of a stretch between two edge parameters.
#[inline(never)]
fn open_stretches(
    [columns, rows]: &[Planes; 2],
    gate: u16,
    [a, b]: [Vec3; 2],
    [from, to]: [f32; 2],
) -> ArrayVec<[f32; 2], STRETCHES> {
    let (mut open, values) = (ArrayVec::<[f32; 2], STRETCHES>::new(), [[columns.at(a), columns.at(b)], [rows.at(a), rows.at(b)]]);
    let crossings = values.map(|[first, second]| first / (first - second));
    let mut start = from;
    while start < to {
        let next =
            |crossings: Vec4| Vec4::select(crossings.cmpgt(Vec4::splat(start)), crossings, Vec4::ONE).min_element();
        let end = next(crossings[0]).min(next(crossings[1])).min(to);
        match open.last_mut() {
            _ if gate & part_at(&values, start.midpoint(end)) == 0 => {}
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
