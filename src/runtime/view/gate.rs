//! Gates: sets of the 4 × 4 parts of a patch, which tell a lookup what it may pass over.
//!
//! A span's gate is a `u16` with a bit for each part. A plate's is a byte, open wherever one of its columns crosses one
//! of its rows:
//!
//! ```text
//!            columns  0 1 1 0
//!     rows   0        . . . .
//!            1        . ■ ■ .
//!            1        . ■ ■ .
//!            0        . . . .
//! ```

/// One of the parts of a patch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Part {
    pub column: u8,
    pub row: u8,
}

impl Part {
    /// Its bit in a span's gate.
    #[inline(always)]
    pub fn bit(self) -> u16 {
        debug_assert!(self.column < 4 && self.row < 4);
        1 << (4 * self.row + self.column)
    }
}

/// A plate's gate. Its open columns are the low four bits, and its open rows the high four.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlateGate(pub u8);

impl PlateGate {
    pub const OPEN: Self = Self(u8::MAX);
    pub const COLUMNS: u8 = 0x0f;
    pub const ROWS: u8 = 0xf0;

    /// The smallest gate that is open in all parts of a span's gate.
    pub fn around(parts: u16) -> Self {
        let columns = (parts | parts >> 4 | parts >> 8 | parts >> 12) as u8 & Self::COLUMNS;
        Self((0..4).filter(|row| parts >> (4 * row) & 15 != 0).fold(columns, |gate, row| gate | 16 << row))
    }

    /// The box of parts that has two of them at its corners.
    #[inline(always)]
    pub fn between(first: Part, last: Part) -> Self {
        let from_to = |a: u8, b: u8| (2 << a.max(b)) - (1 << a.min(b));
        Self(from_to(first.column, last.column) | from_to(first.row, last.row) << 4)
    }

    /// Whether both are open in some part.
    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        (self.0 & other.0 & Self::COLUMNS != 0) & (self.0 & other.0 & Self::ROWS != 0)
    }

    /// The same parts as a span's gate, with a bit for each.
    pub fn parts(self) -> u16 {
        (0..4).filter(|row| self.0 & 16 << row != 0).map(|row| u16::from(self.0 & Self::COLUMNS) << (4 * row)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plates_gate_is_open_in_the_parts_that_it_was_made_for() {
        let all = || (0..16).map(|index| Part { column: index % 4, row: index / 4 });
        for parts in 0..=u16::MAX {
            let gate = PlateGate::around(parts);
            assert_eq!(gate.parts() & parts, parts);
            assert!(all().all(|part| gate.meets(PlateGate::between(part, part)) == (gate.parts() & part.bit() != 0)));
        }
        assert_eq!(PlateGate::between(Part { column: 3, row: 1 }, Part { column: 1, row: 2 }).parts(), 0x0ee0);
    }
}
