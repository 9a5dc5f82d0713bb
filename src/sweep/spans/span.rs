//! Spans as the sweep holds them.

use crate::runtime::store::writer::{SpanHead, Writer};
use crate::runtime::view::gate::PlateGate;

#[derive(Clone)]
pub(in crate::sweep) struct Span {
    pub edge: u32,
    pub head: SpanHead,
    pub plates: Vec<u32>,
    /// One for each plate, or none if all are always open.
    pub gates: Vec<PlateGate>,
    /// The mean length over the patch that it is expected to get wrong, within the tolerance of the outline or not.
    pub wrong: f32,
    /// The mean length that it shows.
    pub shown: f32,
    /// Where bytes have a price: the mean length that each plate hides beyond what the better ones do.
    pub gains: Vec<f32>,
}

impl Span {
    /// Keeps the plates that pass a test of their number and their gain. They must have no gates.
    pub fn retain(&mut self, keep: impl Fn(u32, f32) -> bool) {
        let kept: Vec<usize> = (0..self.plates.len()).filter(|&at| keep(self.plates[at], self.gains[at])).collect();
        let ([starts, ends], before) = (self.head.takers, |end: u8| kept.partition_point(|&at| at < end.into()) as u8);
        self.head.takers = [before(starts), before(starts + ends) - before(starts)];
        (self.plates, self.gains) = kept.iter().map(|&at| (self.plates[at], self.gains[at])).unzip();
    }
}

/// Returns where the list starts.
pub(in crate::sweep) fn write(writer: &mut Writer, spans: &[Span]) -> u32 {
    let offset = writer.spans(spans.len());
    spans.iter().for_each(|span| writer.span(span.edge, span.head, &span.plates, &span.gates));
    offset
}

/// The most that a list of spans can give and need at one pose.
pub(in crate::sweep) struct Bounds {
    pub segments: u32,
    /// Spans read and plates cut.
    pub work: u32,
}

impl Bounds {
    pub fn of(spans: &[Span]) -> Self {
        let open = |bit: u32| spans.iter().filter(move |span| span.head.gate >> bit & 1 != 0);
        let most =
            |cost: fn(&Span) -> usize| (0..16).map(|bit| open(bit).map(cost).sum::<usize>()).max().unwrap_or(0) as u32;
        // Only a plate that takes neither end can part a span.
        let segments = most(|span| 1 + span.plates.len() - usize::from(span.head.takers[0] + span.head.takers[1]));
        Self { segments, work: spans.len() as u32 + most(|span| span.plates.len()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plates_keep_their_roles_when_others_go() {
        let head = SpanHead { reversed: false, marked: false, gate: 1, range: [0, 255], takers: [2, 2] };
        let mut span = Span {
            edge: 0,
            head,
            plates: vec![7, 8, 3, 4, 1],
            gates: Vec::new(),
            wrong: 0.0,
            shown: 1.0,
            gains: vec![1.0, 5.0, 5.0, 5.0, 5.0],
        };
        span.retain(|plate, gain| plate != 1 && gain > 2.0);
        assert_eq!((span.plates, span.head.takers), (vec![8, 3, 4], [1, 2]));
    }
}
