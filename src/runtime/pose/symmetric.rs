//! A small positive definite system, solved by Cholesky's factors with no allocator.

use super::equations::UNKNOWNS;
use crate::runtime::store::linkage::MOST_LINKS;

/// Those of a pose, and one for each joint.
pub(super) const MOST_UNKNOWNS: usize = UNKNOWNS + MOST_LINKS - 1;

/// The lower half, row by row.
pub(super) struct Symmetric {
    size: usize,
    entries: [f64; MOST_UNKNOWNS * (MOST_UNKNOWNS + 1) / 2],
}

fn place(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

impl Symmetric {
    pub const EMPTY: Self = Self { size: 0, entries: [0.0; _] };

    /// Makes it a system of zeros. It is reused in place, since each copy would take 20 KB of the stack.
    pub fn clear(&mut self, size: usize) {
        self.size = size;
        self.entries[..place(size, 0)].fill(0.0);
    }

    /// `column` is no greater than `row`.
    pub fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.entries[place(row, column)]
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.entries[place(row, 0)..place(row, row)]
    }

    /// Becomes the lower factor. Where rounding has left a pivot that is not positive, the unknown counts as untold.
    pub fn factor(&mut self) {
        for row in 0..self.size {
            for column in 0..=row {
                let own = self.entries[place(row, column)];
                let rest = own - self.row(row).iter().zip(self.row(column)).map(|(a, b)| a * b).sum::<f64>();
                let pivot = self.entries[place(column, column)];
                *self.at(row, column) = if column < row { rest / pivot } else { libm::sqrt(rest.max(1e-9 * own)) };
            }
        }
    }

    /// Once it has been factored.
    pub fn solve(&self, mut values: [f64; MOST_UNKNOWNS]) -> [f64; MOST_UNKNOWNS] {
        for row in 0..self.size {
            let known: f64 = self.row(row).iter().zip(&values).map(|(a, b)| a * b).sum();
            values[row] = (values[row] - known) / self.entries[place(row, row)];
        }
        for row in (0..self.size).rev() {
            let own = values[row] / self.entries[place(row, row)];
            values[row] = own;
            values.iter_mut().zip(self.row(row)).for_each(|(value, factor)| *value -= factor * own);
        }
        values
    }
}
