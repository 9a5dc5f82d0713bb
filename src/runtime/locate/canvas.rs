//! A small binary image of a silhouette, drawn from a mask or filled from an outline.
//!
//! An outline is filled by scan lines. Its segments may come in any order: each adds its direction to the first cell
//! after its crossing of a row, and [`Canvas::fill`] then turns those marks into runs.
//!
//! ```text
//! crossings   0  0 +1  0  0 -1  0 +1  0 -1  0        +1 enters the silhouette, -1 leaves it
//! filled      0  0  1  1  1  0  0  1  1  0  0
//! ```

use glam::Vec2;

use super::sampling::nearest_pixel;

/// The cells along each side of a canvas.
pub(crate) const SIDE: usize = 112;

/// Rows of cells, whose centres lie on whole coordinates. Once filled, a cell is 1 in the silhouette and 0 outside it.
pub(crate) struct Canvas(pub [[i8; SIDE]; SIDE]);

/// Where a silhouette lies and how large it is, in the units of whatever it was measured on.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub centroid: Vec2,
    /// The square root of the silhouette's area.
    pub size: f32,
}

impl Canvas {
    pub const fn new() -> Self {
        Self([[0; SIDE]; SIDE])
    }

    pub fn clear(&mut self) {
        self.0.as_flattened_mut().fill(0);
    }

    /// Marks where a segment of an outline crosses the rows. With y down, a segment that runs down enters the
    /// silhouette.
    #[inline]
    pub fn cross(&mut self, start: Vec2, end: Vec2) {
        let row = |y: f32| ((y + 1.0) as i32).clamp(0, SIDE as i32) as usize;
        let slope = (end.x - start.x) / (end.y - start.y);
        let way = if end.y > start.y { 1 } else { -1 };
        for y in row(start.y.min(end.y))..row(start.y.max(end.y)) {
            let x = start.x + slope * (y as f32 - start.y);
            if let Some(cell) = self.0[y].get_mut(((x + 1.0) as i32).max(0) as usize) {
                *cell = cell.wrapping_add(way);
            }
        }
    }

    /// Turns the crossings into the silhouette. Background lies only between an exit and the next entry, or at a row's
    /// ends, so a stray piece of an outline leaves no streak to the canvas's edge.
    pub fn fill(&mut self) {
        for row in &mut self.0 {
            // The cells from `start` on are yet to be filled, and `last` is the crossing before them.
            let mut start = 0;
            let mut last = -1;
            for x in 0..=SIDE {
                let crossing = row.get(x).copied().unwrap_or(1);
                if crossing != 0 {
                    let is_inside = last > 0 || crossing < 0 && start > 0;
                    row[start..x].fill(i8::from(is_inside));
                    start = x;
                    last = crossing;
                }
            }
        }
    }

    /// The silhouette's centroid and size, in cells. `None` if the canvas is empty.
    pub fn moments(&self) -> Option<Moments> {
        let mut area = 0;
        let mut sum_x = 0;
        let mut sum_y = 0;
        for (row, y) in self.0.iter().zip(0..) {
            let count: i32 = row.iter().map(|&cell| i32::from(cell)).sum();
            sum_x += row.iter().zip(0..).map(|(&cell, x): (&i8, i32)| i32::from(cell) * x).sum::<i32>();
            area += count;
            sum_y += count * y;
        }
        (area > 0).then(|| Moments {
            centroid: Vec2::new(sum_x as f32, sum_y as f32) / area as f32,
            size: libm::sqrtf(area as f32),
        })
    }

    /// The value of the cell nearest to a point, which is 0 off the canvas.
    #[inline(always)]
    pub fn at(&self, point: Vec2) -> f32 {
        let x = nearest_pixel(point.x);
        let y = nearest_pixel(point.y);
        self.0.get(y as usize).and_then(|row| row.get(x as usize)).map_or(0.0, |&cell| f32::from(cell))
    }
}
