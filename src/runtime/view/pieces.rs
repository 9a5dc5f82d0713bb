//! Subtracts intervals from an interval, as shadows are subtracted from an edge.
//!
//! ```text
//!     whole    ├──────────────────────────┤
//!     cuts        ███      ██████ ██
//!     pieces   ├──┤  ├─────┤     ·  ├─────┤      · is too short, and is dropped
//! ```

/// What is left of an interval as others are taken out of it: disjoint pieces, in no order, in borrowed space.
///
/// The outcome does not depend on the order of the cuts, so neither caches nor threads can change an answer.
pub(crate) struct Pieces<'a> {
    slots: &'a mut [[f32; 2]],
    count: usize,
    shortest: f32,
}

impl<'a> Pieces<'a> {
    /// `slots` needs one place more than there will be cuts. What a cut leaves shorter than `shortest` is dropped.
    #[inline(always)]
    pub fn new(slots: &'a mut [[f32; 2]], whole: [f32; 2], shortest: f32) -> Self {
        debug_assert!(!slots.is_empty());
        slots[0] = whole;
        Self { slots, count: 1, shortest }
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[[f32; 2]] {
        &self.slots[..self.count]
    }

    /// The first and the last position. With no pieces, the first is after the last.
    #[inline(always)]
    pub fn hull(&self) -> [f32; 2] {
        let wider = |[low, high]: [f32; 2], piece: &[f32; 2]| [low.min(piece[0]), high.max(piece[1])];
        self.as_slice().iter().fold([f32::INFINITY, f32::NEG_INFINITY], wider)
    }

    /// Takes an interval out, and returns the length that went.
    #[inline(always)]
    pub fn cut(&mut self, [from, to]: [f32; 2]) -> f32 {
        let mut removed = 0.0;
        for index in (0..self.count).rev() {
            let [start, end] = self.slots[index];
            if !(from < end && to > start) {
                continue;
            }
            removed += to.min(end) - from.max(start);
            match (from - start > self.shortest, end - to > self.shortest) {
                (false, false) => {
                    self.count -= 1;
                    self.slots[index] = self.slots[self.count];
                }
                (false, true) => self.slots[index][0] = to,
                (true, keep_end) => {
                    self.slots[index][1] = from;
                    if keep_end && self.count < self.slots.len() {
                        self.slots[self.count] = [to, end];
                        self.count += 1;
                    }
                }
            }
        }
        removed
    }

    /// The pieces from first to last.
    #[inline(always)]
    pub fn sorted(&mut self) -> &[[f32; 2]] {
        // An insertion sort: there are seldom more than two, and the library's sort is kilobytes of firmware.
        for next in 1..self.count {
            let mut at = next;
            while at > 0 && self.slots[at][0] < self.slots[at - 1][0] {
                self.slots.swap(at, at - 1);
                at -= 1;
            }
        }
        self.as_slice()
    }
}
