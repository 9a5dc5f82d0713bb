//! Segments at the very pose: each span of the patch, less what its own few plates cover.
//!
//! The plates are real parts of the model, so nothing visible is ever cut away, and spans do not depend on each
//! other, so one that lacks a plate leaves one stray piece and no more.

use glam::Vec3;

use crate::store::stream::{Reader, Span, plate_width, span::MAX_PLATES};
use crate::store::{Store, StoreError};
use crate::view::blade::{Blade, Cover, Side, Sight};
use crate::view::pieces::Pieces;
use crate::view::{Segment, SegmentKind};

/// Plates may leave gaps of this share of the diagonal, so shorter remains of a clipped span are dropped.
pub(crate) const SLIVER: f32 = 5e-5;

/// The bit of a span's gate for one of the four by four parts of a patch.
pub(crate) fn gate_bit(column: u32, row: u32) -> u16 {
    1 << (4 * row + column)
}

/// The blade of an inner edge, and what the edge is from this side. `None` if it is neither contour nor crease.
#[inline(always)]
pub(crate) fn classify(blade: Blade, wings: [Vec3; 2], is_crease: bool) -> Option<(Blade, SegmentKind, bool)> {
    match blade.side(wings) {
        Side::Left => Some((blade, SegmentKind::Contour, false)),
        Side::Right => Some((blade.turned(true), SegmentKind::Contour, true)),
        Side::Both if is_crease => Some((blade, SegmentKind::Crease, false)),
        _ => None,
    }
}

pub(crate) struct Refiner<'s> {
    pub store: &'s Store<'s>,
    pub sight: Sight,
    pub gate: u16,
    /// Whether `sight` is the opposite of the pose asked for.
    pub flipped: bool,
}

struct Output<'b> {
    buffer: &'b mut [Segment],
    count: usize,
}

impl Refiner<'_> {
    pub fn outline(&self, offset: u32, buffer: &mut [Segment]) -> Result<usize, StoreError> {
        let (store, mut output) = (self.store, Output { buffer, count: 0 });
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        self.for_each_span(offset, |span, ends, wings| {
            let reversed = span.reversed != self.flipped;
            if span.plates.is_empty() && !span.marked {
                return output.push(store, span.edge, ends, range(span), reversed, SegmentKind::Outline);
            }
            let Some(blade) = Blade::new(ends[0], ends[1], &self.sight) else { return Ok(()) };
            let blade = blade.turned(span.reversed);
            if span.marked && blade.side([store.vertex(wings[0])?, store.vertex(wings[1])?]) != Side::Left {
                return Ok(());
            }
            for piece in self.clip(&blade, span, Cover::Any, &mut slots)?.sorted() {
                output.push(
                    store,
                    span.edge,
                    ends,
                    piece.map(|at| blade.parameter(at)),
                    reversed,
                    SegmentKind::Outline,
                )?;
            }
            Ok(())
        })?;
        Ok(output.count)
    }

    /// `outline` is this pose's outline, in order of edge: a contour is inner only where it is not on that.
    pub fn inner(&self, offset: u32, mut outline: &[Segment], buffer: &mut [Segment]) -> Result<usize, StoreError> {
        let (store, mut output) = (self.store, Output { buffer, count: 0 });
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        self.for_each_span(offset, |span, ends, wings| {
            let wings = [store.vertex(wings[0])?, store.vertex(wings[1])?];
            let blade = Blade::new(ends[0], ends[1], &self.sight);
            let Some((blade, kind, reversed)) = blade.and_then(|blade| classify(blade, wings, span.marked)) else {
                return Ok(());
            };
            let mut pieces = self.clip(&blade, span, Cover::InFront, &mut slots)?;
            let id = store.edge_id(span.edge);
            outline = &outline[outline.iter().take_while(|segment| segment.edge < id).count()..];
            for segment in outline.iter().take_while(|segment| segment.edge == id) {
                let (low, high) = (segment.t_in.min(segment.t_out), segment.t_in.max(segment.t_out));
                pieces.cut([blade.position(low), blade.position(high)]);
            }
            for piece in pieces.sorted() {
                output.push(store, span.edge, ends, piece.map(|at| blade.parameter(at)), reversed, kind)?;
            }
            Ok(())
        })?;
        Ok(output.count)
    }

    /// Visits the spans whose gate is open, each with its edge's ends and the numbers of its wings.
    #[inline(always)]
    fn for_each_span(
        &self,
        offset: u32,
        mut visit: impl FnMut(&Span, [Vec3; 2], [u32; 2]) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let store = self.store;
        let (mut reader, width, mut edge) = (Reader::at(store.stream, offset)?, plate_width(store.plates.len()), 0);
        for _ in 0..reader.number()? {
            let span = reader.span(edge, width)?;
            edge = span.edge;
            if span.gate & self.gate != 0 {
                let [first, second, wing, other_wing] = store.edges.get(edge)?;
                visit(&span, [store.vertex(first)?, store.vertex(second)?], [wing, other_wing])?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn clip<'p>(
        &self,
        blade: &Blade,
        span: &Span,
        cover: Cover,
        slots: &'p mut [[f32; 2]],
    ) -> Result<Pieces<'p>, StoreError> {
        let mut pieces = Pieces::new(slots, range(span).map(|t| blade.position(t)), SLIVER * self.store.frame.diagonal);
        for plate in span.plates(plate_width(self.store.plates.len())) {
            if let Some(shadow) = blade.shadow(&self.store.plate(plate)?, cover) {
                pieces.cut(shadow);
                if pieces.is_empty() {
                    break;
                }
            }
        }
        Ok(pieces)
    }
}

#[inline(always)]
fn range(span: &Span) -> [f32; 2] {
    span.range.map(|t| f32::from(t) / 255.0)
}

impl Output<'_> {
    #[inline(always)]
    fn push(
        &mut self,
        store: &Store,
        edge: u32,
        ends: [Vec3; 2],
        [low, high]: [f32; 2],
        reversed: bool,
        kind: SegmentKind,
    ) -> Result<(), StoreError> {
        let range = core::hint::select_unpredictable(reversed, [high, low], [low, high]);
        *self.buffer.get_mut(self.count).ok_or(StoreError::BufferTooSmall)? =
            Segment::on_edge(store.edge_id(edge), ends.map(|end| store.frame.world(end)), range, kind);
        self.count += 1;
        Ok(())
    }
}
