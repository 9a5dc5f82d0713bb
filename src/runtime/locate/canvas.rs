//! A small picture of a silhouette, from a mask or from an outline.

use glam::Vec2;

pub(crate) const SIDE: usize = 112;

/// Cell centres lie on whole coordinates. A cell of the silhouette is 1.
pub(crate) struct Canvas(pub [[i8; SIDE]; SIDE]);

/// Where a silhouette lies on its canvas.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub centroid: Vec2,
    /// The root of its area.
    pub size: f32,
}

impl Canvas {
    pub const fn new() -> Self {
        Self([[0; SIDE]; SIDE])
    }

    pub fn clear(&mut self) {
        self.0.as_flattened_mut().fill(0);
    }

    /// Notes where a segment of an outline crosses the rows. With y down, the model is on its left as one looks at it.
    #[inline]
    pub fn cross(&mut self, start: Vec2, end: Vec2) {
        let row = |y: f32| ((y + 1.0) as i32).clamp(0, SIDE as i32) as usize;
        let (slope, way) = ((end.x - start.x) / (end.y - start.y), if end.y > start.y { 1 } else { -1 });
        for y in row(start.y.min(end.y))..row(start.y.max(end.y)) {
            let x = start.x + slope * (y as f32 - start.y);
            if let Some(cell) = self.0[y].get_mut(((x + 1.0) as i32).max(0) as usize) {
                *cell = cell.wrapping_add(way);
            }
        }
    }

    /// Turns the crossings into the silhouette. Background lies only between a way out and the next way in, so a stray
    /// piece of an outline leaves no streak.
    pub fn fill(&mut self) {
        for row in &mut self.0 {
            // The cells from `start` on are yet to be filled, and come after a way in or a way out.
            let (mut start, mut last) = (0, -1);
            for x in 0..=SIDE {
                let crossing = row.get(x).copied().unwrap_or(1);
                if crossing != 0 {
                    let is_inside = last > 0 || crossing < 0 && start > 0;
                    row[start..x].fill(i8::from(is_inside));
                    (start, last) = (x, crossing);
                }
            }
        }
    }

    /// `None` if it is empty.
    pub fn moments(&self) -> Option<Moments> {
        let (mut area, mut sum_x, mut sum_y) = (0, 0, 0);
        for (row, y) in self.0.iter().zip(0..) {
            let count: i32 = row.iter().map(|&cell| i32::from(cell)).sum();
            sum_x += row.iter().zip(0..).map(|(&cell, x): (&i8, i32)| i32::from(cell) * x).sum::<i32>();
            (area, sum_y) = (area + count, sum_y + count * y);
        }
        (area > 0).then(|| Moments {
            centroid: Vec2::new(sum_x as f32, sum_y as f32) / area as f32,
            size: libm::sqrtf(area as f32),
        })
    }

    #[inline(always)]
    pub fn at(&self, point: Vec2) -> f32 {
        let (x, y) = (((point.x + 1.5) as i32).wrapping_sub(1), ((point.y + 1.5) as i32).wrapping_sub(1));
        self.0.get(y as usize).and_then(|row| row.get(x as usize)).map_or(0.0, |&cell| f32::from(cell))
    }
}
