//! Drops from each link's outline what lies inside another link's silhouette.
//!
//! A segment is cut where it crosses another link's outline, and each piece is kept or dropped as a whole.
//!
//! Links often touch, so that their outlines coincide. Each outline is therefore grown by a tiny margin, and by more
//! the earlier its link comes:
//!
//! ```text
//!   flush, facing the same way           back to back
//!   ───────────────  link 0: kept            link 0   ┃┃   link 1        each lies inside the other,
//!   ───────────────  link 1: dropped                  ┃┃                 and both are dropped
//! ```

use glam::{Vec4, Vec4Swizzles};

use super::clip_plane::ClipPlane;
use super::lines::{self, Line, Lines, Scratch};
use super::link_view::JointedView;
use crate::runtime::lookup::Mode;
use crate::runtime::store::StoreError;
use crate::runtime::store::linkage::MOST_LINKS;
use crate::runtime::view::Segment;
use crate::runtime::view::lanes::square_root;

/// The step from one link's margin to the next's, in diagonals. It is some thirty times the rounding of a coordinate.
const MARGIN: f32 = 4e-6;
/// A crossing is missed where the other outline has a gap. So a piece longer than this many diagonals is tested near
/// both ends.
const LONG: f32 = 0.02;
/// How far from each end it is tested, in diagonals.
const NEAR_END: f32 = 0.002;
/// If the two ends differ, the piece is bisected this many times to find the change.
const HALVINGS: usize = 10;

/// Writes pieces over the segments that they come from, in one buffer.
///
/// ```text
/// [ written │ free │ unread │ free ]        when the writer catches up, the unread ones move to the end
/// ```
struct Rewriter<'b> {
    buffer: &'b mut [Segment],
    written: usize,
    /// The segments that are yet to be read.
    unread: core::ops::Range<usize>,
}

impl Rewriter<'_> {
    #[inline(always)]
    fn push(&mut self, segment: Segment) -> Result<(), StoreError> {
        if self.written == self.unread.start {
            let start = self.buffer.len() - self.unread.len();
            if start == self.written {
                return Err(StoreError::BufferTooSmall);
            }
            self.buffer.copy_within(self.unread.clone(), start);
            self.unread = start..self.buffer.len();
        }
        self.buffer[self.written] = segment;
        self.written += 1;
        Ok(())
    }
}

impl JointedView<'_> {
    /// Writes the outline of the whole to the front of `buffer`, and counts it.
    pub fn outline(&self, mode: Mode, buffer: &mut [Segment], scratch: &mut [Scratch]) -> Result<usize, StoreError> {
        let plane = ClipPlane::new(&self.viewpoint);
        let links = self.linkage.links().len();
        // Each link's box, in the form of `Line::bounds`.
        let mut boxes = [Vec4::MAX; MOST_LINKS];
        let mut count = 0;
        self.for_each(|link| {
            let own = link.view()?.outline(mode, &mut buffer[count..])?;
            if (count + own.len()).div_ceil(Scratch::SEGMENTS) > scratch.len() {
                return Err(StoreError::BufferTooSmall);
            }
            let id = link.member.link;
            boxes[id.index()] = self.store.vectorised(
                #[inline(always)]
                || {
                    let mut bounds = Vec4::MAX;
                    for segment in own {
                        let a = link.to_model(segment.a);
                        let b = link.to_model(segment.b);
                        segment.a = a.into();
                        segment.b = b.into();
                        segment.edge = segment.edge.wrapping_add(link.member.first_edge);
                        let line = Line { start: plane.place(a), end: plane.place(b), link: id };
                        bounds = bounds.min(line.bounds());
                        lines::write(scratch, count, line);
                        count += 1;
                    }
                    // The corner of a grown line is less than two margins from where it was.
                    bounds - 2.0 * MARGIN * links as f32
                },
            );
            Ok(())
        })?;
        self.store.vectorised(
            #[inline(always)]
            || clip(&plane, &boxes[..links], Rewriter { buffer, written: 0, unread: 0..count }, scratch),
        )
    }
}

/// Rewrites the segments as their uncovered pieces, and counts those. `boxes` are those of the links' outlines.
#[inline(always)]
fn clip(
    plane: &ClipPlane,
    boxes: &[Vec4],
    mut segments: Rewriter,
    scratch: &mut [Scratch],
) -> Result<usize, StoreError> {
    let count = segments.unread.len();
    let overlaps = (0..boxes.len()).fold(Vec4::MAX, |all, own| all.min(overlap_box(boxes, own)));
    lines::grow(scratch, count, |link| MARGIN * (boxes.len() as i32 - link) as f32);
    let lines = Lines::new(scratch, count, [overlaps.y, -overlaps.w]);
    // Shorter pieces come of the margins alone.
    let shortest = 4.0 * MARGIN * boxes.len() as f32;
    let mut link = None;
    let mut overlap = Vec4::MAX;
    for index in 0..count {
        let line = lines.get(index);
        let segment = segments.buffer[segments.unread.start];
        segments.unread.start += 1;
        if link.replace(line.link) != Some(line.link) {
            overlap = overlap_box(boxes, line.link.index());
        }
        if is_empty(line.bounds().max(overlap)) {
            segments.push(segment)?;
        } else {
            for_each_uncovered_piece(&lines, &line, shortest, |shares| segments.push(plane.part(&segment, shares)))?;
        }
    }
    Ok(segments.written)
}

/// Whether a box in the form of [`Line::bounds`] holds nothing.
#[inline(always)]
fn is_empty(bounds: Vec4) -> bool {
    (bounds + bounds.zwxy()).cmpgt(Vec4::ZERO).any()
}

/// The box round all parts of one link's box that another's overlaps. Outside it nothing can cover the link.
#[inline(always)]
fn overlap_box(boxes: &[Vec4], own: usize) -> Vec4 {
    let others = boxes.iter().enumerate().filter(|(index, _)| *index != own);
    let overlaps = others.map(|(_, other)| other.max(boxes[own])).filter(|overlap| !is_empty(*overlap));
    overlaps.fold(Vec4::MAX, Vec4::min)
}

/// Visits the stretches of a line that no other link covers, as shares of it. Stretches under `shortest` diagonals are
/// dropped.
#[inline(always)]
fn for_each_uncovered_piece(
    lines: &Lines,
    line: &Line,
    shortest: f32,
    mut visit: impl FnMut([f32; 2]) -> Result<(), StoreError>,
) -> Result<(), StoreError> {
    let way = line.end - line.start;
    let per_diagonal = 1.0 / square_root(way.length_squared());
    // Where the uncovered stretch began that is still going on.
    let mut opened = None;
    // Takes note that the line is covered, or is not, from a share on.
    let mut turn = |share: f32, is_uncovered: bool| match opened {
        None if is_uncovered => {
            opened = Some(share);
            Ok(())
        }
        Some(start) if !is_uncovered => {
            opened = None;
            let is_worth_keeping = [start, share] == [0.0, 1.0] || share - start > shortest * per_diagonal;
            if is_worth_keeping { visit([start, share]) } else { Ok(()) }
        }
        _ => Ok(()),
    };
    let mut from = 0.0;
    while from < 1.0 {
        let mut to = lines.next_crossing(line, from + shortest * per_diagonal);
        if to > 1.0 - shortest * per_diagonal {
            to = 1.0;
        }
        if to - from < LONG * per_diagonal {
            turn(from, lines.is_uncovered(line, from.midpoint(to)))?;
        } else {
            let mut ends = [from + NEAR_END * per_diagonal, to - NEAR_END * per_diagonal];
            let starts_uncovered = lines.is_uncovered(line, ends[0]);
            turn(from, starts_uncovered)?;
            if lines.is_uncovered(line, ends[1]) != starts_uncovered {
                for _ in 0..HALVINGS {
                    let middle = ends[0].midpoint(ends[1]);
                    ends[usize::from(lines.is_uncovered(line, middle) != starts_uncovered)] = middle;
                }
                turn(ends[0].midpoint(ends[1]), !starts_uncovered)?;
            }
        }
        from = to;
    }
    turn(1.0, false)
}
