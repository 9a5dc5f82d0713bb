//! Points as heights on a square grid, however they were scanned.

use glam::{DVec2, DVec3};

use crate::model::mesh::bounds;
use crate::scan::solver::median;

/// A cell is made wide enough to hold about so many points, so that few are empty by chance.
const POINTS_A_CELL: f64 = 4.0;

pub(super) struct Raster {
    pub origin: DVec2,
    pub cell: f64,
    pub counts: [usize; 2],
    /// The median in each cell, or NaN.
    heights: Vec<f64>,
}

impl Raster {
    pub fn new(points: &[DVec3]) -> Self {
        let [low, high] = bounds(points).map(DVec3::truncate);
        let of_cell = |cell: f64| {
            let counts = ((high - low) / cell).floor() + 1.0;
            let (origin, counts) =
                (low.midpoint(high) - counts * cell / 2.0, counts.to_array().map(|count| count as usize));
            let mut cells = vec![Vec::new(); counts[0] * counts[1]];
            for point in points {
                let [x, y] = ((point.truncate() - origin) / cell).to_array().map(|value| value as usize);
                cells[y.min(counts[1] - 1) * counts[0] + x.min(counts[0] - 1)].push(point.z);
            }
            Self {
                origin,
                cell,
                counts,
                heights: cells.iter_mut().map(|cell| if cell.is_empty() { f64::NAN } else { median(cell) }).collect(),
            }
        };
        let cell_for =
            |area: f64| (POINTS_A_CELL * area / points.len() as f64).sqrt().max((high - low).max_element() / 1000.0);
        let rough = of_cell(cell_for((high - low).element_product()));
        of_cell(cell_for(
            rough.heights.iter().filter(|height| height.is_finite()).count() as f64 * rough.cell * rough.cell,
        ))
    }

    pub fn size(&self) -> DVec2 {
        DVec2::from(self.counts.map(|count| count as f64)) * self.cell
    }

    pub fn at(&self, [x, y]: [i32; 2]) -> Option<f64> {
        ((x as usize) < self.counts[0] && (y as usize) < self.counts[1])
            .then(|| self.heights[y as usize * self.counts[0] + x as usize])
            .filter(|height| height.is_finite())
    }
}
