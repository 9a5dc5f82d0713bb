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

use glam::{DVec2, DVec3, Vec2, Vec4, Vec4Swizzles};

use super::Scratch;
use super::lines::{self, Line, Lines};
use super::view::JointedView;
use crate::runtime::lookup::Mode;
use crate::runtime::store::StoreError;
use crate::runtime::store::linkage::MOST_LINKS;
use crate::runtime::view::lanes::square_root;
use crate::runtime::view::{Segment, Viewpoint};

/// In diagonals: the step from one link's margin to the next's, which is some thirty times the rounding of a coordinate.
const MARGIN: f32 = 4e-6;
/// A crossing is missed where the other outline has a gap. So a piece longer than so many diagonals is tested this far
/// from each end, and if the two differ it is halved so many times to find the change.
const LONG: f32 = 0.02;
const NEAR_END: f32 = 0.002;
const HALVINGS: usize = 10;
/// The image is turned by this, as a complex number, since many segments would else be level with a point that is tested.
const SLANT: DVec2 = DVec2::new(0.96, 0.28);

/// The image in which lines are clipped, in diagonals.
#[derive(Clone, Copy)]
pub(super) struct Image {
    centre: DVec3,
    axes: [DVec3; 2],
    /// The change of the depth over the centre's.
    away: DVec3,
}

impl Image {
    pub fn new(viewpoint: &Viewpoint) -> Self {
        let pose = viewpoint.pose();
        let right = DVec3::from(pose.right()) / viewpoint.diagonal();
        let up = DVec3::from(pose.up()) / viewpoint.diagonal();
        let away = viewpoint.distance().map_or(DVec3::ZERO, |distance| pose.toward() / -distance);
        Self {
            centre: viewpoint.centre(),
            axes: [right * SLANT.x - up * SLANT.y, right * SLANT.y + up * SLANT.x],
            away,
        }
    }

    #[inline(always)]
    pub fn place(&self, point: DVec3) -> Vec2 {
        let offset = point - self.centre;
        DVec2::new(offset.dot(self.axes[0]), offset.dot(self.axes[1])).as_vec2() / self.depth(point) as f32
    }

    /// Over the centre's.
    #[inline(always)]
    pub fn depth(&self, point: DVec3) -> f64 {
        1.0 + (point - self.centre).dot(self.away)
    }

    /// The part of a segment between two shares of its line in the image.
    #[inline(always)]
    fn part(&self, segment: &Segment, shares: [f32; 2]) -> Segment {
        if shares == [0.0, 1.0] {
            return *segment;
        }
        let a = DVec3::from(segment.a);
        let b = DVec3::from(segment.b);
        // Even steps in the image are uneven along an edge in perspective.
        let [from, to] = shares.map(f64::from).map(|share| {
            let near = share * self.depth(a);
            near / (near + (1.0 - share) * self.depth(b))
        });
        let parameter = |share: f64| segment.t_in * (1.0 - share as f32) + segment.t_out * share as f32;
        let point = |share: f64| (a * (1.0 - share) + b * share).into();
        Segment { a: point(from), b: point(to), t_in: parameter(from), t_out: parameter(to), ..*segment }
    }
}

/// Writes pieces over the segments that they come from.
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
        let image = Image::new(&self.viewpoint);
        let links = self.linkage.links().len();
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
                        let line = Line { start: image.place(a), end: image.place(b), link: id };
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
            || clip(&image, &boxes[..links], Rewriter { buffer, written: 0, unread: 0..count }, scratch),
        )
    }
}

/// `boxes` are those of the links' outlines.
#[inline(always)]
fn clip(image: &Image, boxes: &[Vec4], mut segments: Rewriter, scratch: &mut [Scratch]) -> Result<usize, StoreError> {
    let count = segments.unread.len();
    let overlaps = (0..boxes.len()).fold(Vec4::MAX, |all, own| all.min(contested_box(boxes, own)));
    lines::grow(scratch, count, |link| MARGIN * (boxes.len() as i32 - link) as f32);
    let lines = Lines::new(scratch, count, [overlaps.y, -overlaps.w]);
    // Shorter pieces come of the margins alone.
    let shortest = 4.0 * MARGIN * boxes.len() as f32;
    let mut link = None;
    let mut contested = Vec4::MAX;
    for place in 0..count {
        let line = lines.get(place);
        let segment = segments.buffer[segments.unread.start];
        segments.unread.start += 1;
        if link.replace(line.link) != Some(line.link) {
            contested = contested_box(boxes, line.link.index());
        }
        if is_empty(line.bounds().max(contested)) {
            segments.push(segment)?;
        } else {
            for_each_open_piece(&lines, &line, shortest, |shares| segments.push(image.part(&segment, shares)))?;
        }
    }
    Ok(segments.written)
}

#[inline(always)]
fn is_empty(bounds: Vec4) -> bool {
    (bounds + bounds.zwxy()).cmpgt(Vec4::ZERO).any()
}

/// The box round all of one link's box that another's overlaps.
#[inline(always)]
fn contested_box(boxes: &[Vec4], own: usize) -> Vec4 {
    let others = boxes.iter().enumerate().filter(|(place, _)| *place != own);
    let overlaps = others.map(|(_, other)| other.max(boxes[own])).filter(|overlap| !is_empty(*overlap));
    overlaps.fold(Vec4::MAX, Vec4::min)
}

/// Visits the stretches of a line that no other link covers, as shares of it.
#[inline(always)]
fn for_each_open_piece(
    lines: &Lines,
    line: &Line,
    shortest: f32,
    mut visit: impl FnMut([f32; 2]) -> Result<(), StoreError>,
) -> Result<(), StoreError> {
    let way = line.end - line.start;
    let per_diagonal = 1.0 / square_root(way.length_squared());
    let mut opened = None;
    let mut turn = |share: f32, is_open: bool| match opened {
        None if is_open => {
            opened = Some(share);
            Ok(())
        }
        Some(start) if !is_open => {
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
            turn(from, lines.is_open(line, from.midpoint(to)))?;
        } else {
            let mut ends = [from + NEAR_END * per_diagonal, to - NEAR_END * per_diagonal];
            let starts_open = lines.is_open(line, ends[0]);
            turn(from, starts_open)?;
            if lines.is_open(line, ends[1]) != starts_open {
                for _ in 0..HALVINGS {
                    let middle = ends[0].midpoint(ends[1]);
                    ends[usize::from(lines.is_open(line, middle) != starts_open)] = middle;
                }
                turn(ends[0].midpoint(ends[1]), !starts_open)?;
            }
        }
        from = to;
    }
    turn(1.0, false)
}
