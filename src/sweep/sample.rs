//! Exact views within a patch.

use crate::extract::Stretch;
use crate::lookup::refined::gate_bit;
use crate::view::blade::Sight;

/// Gates divide a patch into so many parts a side.
pub(super) const GATES: u32 = 4;

pub(super) struct Sample {
    /// Its place in the patch, in the unit square.
    pub at: [f64; 2],
    pub sight: Sight,
    /// The outline, and the inner edges if those are stored.
    pub layers: [Vec<Stretch>; 2],
    /// Set on a degenerate view, where any of several coincident edges may stand for the rest. It says what must
    /// be covered, but its choice of edges is not trusted for the views around it.
    pub is_degenerate: bool,
}

impl Sample {
    /// The parts of the patch within `reach` of it, counted in parts.
    pub fn gates(&self, reach: f64) -> u16 {
        let near = |axis: usize| {
            let place = self.at[axis] * f64::from(GATES);
            (0..GATES).filter(move |&part| place > f64::from(part) - reach && place < f64::from(part + 1) + reach)
        };
        near(1).flat_map(|row| near(0).map(move |column| gate_bit(column, row))).sum()
    }
}
