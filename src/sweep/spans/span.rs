//! A span as the sweep holds it: the fields that the archive stores, and the estimates that say what it is worth.
//!
//! A span's plates are in order of role: those that take its start, those that take its end, and then the rest.
//! `head.takers` counts the first two kinds. Lengths are in the image, in the local frame, and means over the patch.

use crate::runtime::store::geometry::{StoredEdge, StoredPlate};
use crate::runtime::store::writer::{SpanHead, Writer};
use crate::runtime::view::gate::PlateGate;
use crate::runtime::view::ids::{EdgeId, PlateId};

/// A span's range is stored in so many steps of its edge.
pub(super) const RANGE_STEPS: f32 = 255.0;

/// The edge parameters of a stored range.
pub(super) fn parameters([from, to]: [u8; 2]) -> [f32; 2] {
    [f32::from(from) / RANGE_STEPS, f32::from(to) / RANGE_STEPS]
}

/// A stretch of an edge that shows somewhere in a patch, with the few plates that can cover it there.
#[derive(Clone)]
pub(in crate::sweep) struct Span {
    pub edge: EdgeId,
    pub head: SpanHead,
    pub plates: Vec<PlateId>,
    /// One for each plate, or none if all are always open.
    pub gates: Vec<PlateGate>,
    /// The length that the span is expected to get wrong, however near to the true outline that lies.
    pub wrong: f32,
    /// The length of the span that shows.
    pub shown: f32,
    /// For each plate, the length that it hides beyond what better plates do. Empty unless the store is thinned.
    pub gains: Vec<f32>,
}

impl Span {
    /// Keeps the plates that pass a test of their id and their gain, each in its role.
    pub fn retain(&mut self, keep: impl Fn(PlateId, f32) -> bool) {
        debug_assert!(self.gates.is_empty(), "a thinned store has no plate gates");
        debug_assert_eq!(self.plates.len(), self.gains.len());
        let kept: Vec<usize> = (0..self.plates.len()).filter(|&at| keep(self.plates[at], self.gains[at])).collect();
        let kept_before = |end: u8| kept.partition_point(|&at| at < end.into()) as u8;
        let [starts, ends] = self.head.takers;
        self.head.takers = [kept_before(starts), kept_before(starts + ends) - kept_before(starts)];
        self.plates = kept.iter().map(|&at| self.plates[at]).collect();
        self.gains = kept.iter().map(|&at| self.gains[at]).collect();
    }
}

/// Appends a list of spans to a stream, and returns the offset at which it starts.
pub(in crate::sweep) fn write(writer: &mut Writer, spans: &[Span]) -> u32 {
    let offset = writer.spans(spans.len());
    let mut plates = Vec::new();
    for span in spans {
        plates.clear();
        plates.extend(span.plates.iter().map(|plate| StoredPlate(plate.0)));
        writer.span(StoredEdge::in_whole_model(span.edge), span.head, &plates, &span.gates);
    }
    offset
}

/// The most that a list of spans can give and need at one pose.
pub(in crate::sweep) struct LookupBounds {
    pub segments: u32,
    /// Spans read and plates cut.
    pub work: u32,
}

impl LookupBounds {
    pub fn of(spans: &[Span]) -> Self {
        let in_worst_part = |cost: fn(&Span) -> usize| {
            let open_in = |part: u32| spans.iter().filter(move |span| span.head.gate >> part & 1 != 0);
            (0..u16::BITS).map(|part| open_in(part).map(cost).sum::<usize>()).max().unwrap_or(0) as u32
        };
        // Only a plate that takes neither end can cut a span in two.
        let segments =
            in_worst_part(|span| 1 + span.plates.len() - usize::from(span.head.takers[0] + span.head.takers[1]));
        Self { segments, work: spans.len() as u32 + in_worst_part(|span| span.plates.len()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plates_keep_their_roles_when_others_go() {
        let head = SpanHead { reversed: false, marked: false, gate: 1, range: [0, 255], takers: [2, 2] };
        let mut span = Span {
            edge: EdgeId(0),
            head,
            plates: [7, 8, 3, 4, 1].map(PlateId).to_vec(),
            gates: Vec::new(),
            wrong: 0.0,
            shown: 1.0,
            gains: vec![1.0, 5.0, 5.0, 5.0, 5.0],
        };
        span.retain(|plate, gain| plate != PlateId(1) && gain > 2.0);
        assert_eq!(span.plates, [8, 3, 4].map(PlateId));
        assert_eq!(span.head.takers, [1, 2]);
    }
}
