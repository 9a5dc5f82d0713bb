//! Cholesky elimination of the first few unknowns of a dense symmetric matrix.
//!
//! ```text
//!     | A   . |       | L   . |     A = L Lᵀ,   M = B L⁻ᵀ
//!     | B   C |  ──▶  | M   S |     S = C − M Mᵀ is the matrix of the unknowns that are left.
//! ```
//!
//! Nearly all the time goes into `S`. It is updated by a panel of columns at a time, in tiles that stay in registers.
//! No operation is fused or reordered, so every processor gives the same bits.

use fearless_simd::{Level, dispatch};

/// The rows of a tile, and its columns.
const TILE_ROWS: usize = 8;
const TILE_COLUMNS: usize = 4;
/// The columns that are eliminated before the rest of the matrix is updated.
const PANEL: usize = 24;

/// The lower triangle of a symmetric matrix, column by column. What lies above the diagonal means nothing.
pub(super) struct Triangle {
    values: Vec<f64>,
    /// The length of a column: the size, rounded up to whole tiles.
    stride: usize,
}

impl Triangle {
    pub fn zeros(size: usize) -> Self {
        let stride = size.next_multiple_of(TILE_ROWS);
        Self { values: vec![0.0; stride * stride], stride }
    }

    pub fn add(&mut self, first: usize, second: usize, value: f64) {
        self.values[first.min(second) * self.stride + first.max(second)] += value;
    }

    pub fn column(&self, column: usize) -> &[f64] {
        &self.values[column * self.stride..][..self.stride]
    }

    /// Frees all but the first columns.
    pub fn keep_columns(&mut self, count: usize) {
        self.values.truncate(count * self.stride);
        self.values.shrink_to_fit();
    }

    /// Eliminates the first `count` unknowns. `None` if their part of the matrix is not positive definite.
    pub fn eliminate(&mut self, count: usize) -> Option<()> {
        let mut packed = vec![[[0.0; TILE_ROWS]; PANEL]; self.stride / TILE_ROWS];
        dispatch!(Level::new(), _ => {
            for start in (0..count).step_by(PANEL) {
                let end = count.min(start + PANEL);
                self.factor_panel(start, end)?;
                self.pack_panel(start, end, &mut packed);
                self.update_rest(end - start, end, &packed);
            }
            Some(())
        })
    }

    #[inline(always)]
    fn factor_panel(&mut self, start: usize, end: usize) -> Option<()> {
        for column in start..end {
            let (before, rest) = self.values.split_at_mut(column * self.stride);
            let own = &mut rest[column..self.stride];
            for earlier in before[start * self.stride..].chunks_exact(self.stride) {
                let factor = earlier[column];
                for (value, other) in own.iter_mut().zip(&earlier[column..]) {
                    *value -= factor * other;
                }
            }
            let scale = Some(own[0]).filter(|&pivot| pivot > 0.0)?.sqrt().recip();
            for value in own {
                *value *= scale;
            }
        }
        Some(())
    }

    /// Copies the panel so that the rows of each tile lie together. Rows above `end` become 0, so that a tile which
    /// straddles the panel's last column leaves the panel alone.
    #[inline(always)]
    fn pack_panel(&self, start: usize, end: usize, packed: &mut [[[f64; TILE_ROWS]; PANEL]]) {
        for column in start..end {
            let tiles = self.column(column).as_chunks().0;
            for (slot, rows) in packed.iter_mut().zip(tiles).skip(end / TILE_ROWS) {
                slot[column - start] = *rows;
            }
            if let Some(straddling) = packed.get_mut(end / TILE_ROWS) {
                straddling[column - start][..end % TILE_ROWS].fill(0.0);
            }
        }
    }

    /// Subtracts the product of a packed panel of `width` columns with itself from the columns from `first` on.
    #[inline(always)]
    fn update_rest(&mut self, width: usize, first: usize, packed: &[[[f64; TILE_ROWS]; PANEL]]) {
        for left in (first - first % TILE_COLUMNS..self.stride).step_by(TILE_COLUMNS) {
            let factors = &packed[left / TILE_ROWS][..width];
            let half = left % TILE_ROWS / TILE_COLUMNS;
            for (tile, panel_rows) in packed.iter().enumerate().skip(left / TILE_ROWS) {
                let mut sums = [[0.0; TILE_ROWS]; TILE_COLUMNS];
                for (rows, factors) in panel_rows.iter().zip(factors) {
                    let factors: [f64; TILE_COLUMNS] = factors.as_chunks().0[half];
                    for (sum, factor) in sums.iter_mut().zip(factors) {
                        for (sum, row) in sum.iter_mut().zip(rows) {
                            *sum += factor * row;
                        }
                    }
                }
                for (column, sum) in sums.iter().enumerate() {
                    let values = &mut self.values[(left + column) * self.stride + tile * TILE_ROWS..][..TILE_ROWS];
                    for (value, sum) in values.iter_mut().zip(sum) {
                        *value -= sum;
                    }
                }
            }
        }
    }
}
