//! A small symmetric positive definite system, solved by Cholesky factorisation with no allocator.
//!
//! Only the lower triangle is kept, row after row, and the factor L of A = L Lᵀ overwrites it.

use super::equations::UNKNOWNS;
use crate::runtime::store::linkage::MOST_LINKS;

/// The unknowns of a rigid step, and one for each joint.
pub(super) const MOST_UNKNOWNS: usize = UNKNOWNS + MOST_LINKS - 1;

/// A matrix of `size` rows, or its factor.
pub(super) struct SymmetricMatrix {
    size: usize,
    entries: [f64; MOST_UNKNOWNS * (MOST_UNKNOWNS + 1) / 2],
}

/// Where an entry of the lower triangle is kept.
fn index(row: usize, column: usize) -> usize {
    debug_assert!(column <= row);
    row * (row + 1) / 2 + column
}

impl SymmetricMatrix {
    pub const EMPTY: Self = Self { size: 0, entries: [0.0; _] };

    /// Makes this a matrix of zeros. It is reused in place, since each copy would take 20 KB of the stack.
    pub fn clear(&mut self, size: usize) {
        debug_assert!(size <= MOST_UNKNOWNS);
        self.size = size;
        self.entries[..index(size, 0)].fill(0.0);
    }

    /// An entry of the lower triangle: `column` is no greater than `row`.
    pub fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.entries[index(row, column)]
    }

    /// The entries of a row to the left of the diagonal.
    fn row(&self, row: usize) -> &[f64] {
        &self.entries[index(row, 0)..index(row, row)]
    }

    /// Replaces the matrix by its factor. A pivot that rounding has left too small is raised to a tiny share of its
    /// entry, so that the unknown counts as unconstrained.
    pub fn factor(&mut self) {
        for row in 0..self.size {
            for column in 0..=row {
                let own = self.entries[index(row, column)];
                let rest = own - self.row(row).iter().zip(self.row(column)).map(|(a, b)| a * b).sum::<f64>();
                let pivot = self.entries[index(column, column)];
                *self.at(row, column) = if column < row { rest / pivot } else { libm::sqrt(rest.max(1e-9 * own)) };
            }
        }
    }

    /// Solves for a right-hand side, by forward and back substitution. The matrix must have been factored.
    pub fn solve(&self, mut values: [f64; MOST_UNKNOWNS]) -> [f64; MOST_UNKNOWNS] {
        for row in 0..self.size {
            let known: f64 = self.row(row).iter().zip(&values).map(|(a, b)| a * b).sum();
            values[row] = (values[row] - known) / self.entries[index(row, row)];
        }
        for row in (0..self.size).rev() {
            let own = values[row] / self.entries[index(row, row)];
            values[row] = own;
            values.iter_mut().zip(self.row(row)).for_each(|(value, factor)| *value -= factor * own);
        }
        values
    }
}
