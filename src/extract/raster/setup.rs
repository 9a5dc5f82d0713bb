//! From a plate's corners in the image to what a fill needs: four edge functions and a depth plane.
//!
//! ```text
//!            a ●──────● b       Each side has an *edge function*, which is linear in the pixel, zero on the side and
//!         -   ╱   +    ╲  -     positive within. The functions are exact integers, so a pixel on a side that two
//!          d ●──────────● c     shapes share goes to just one of them, by the top-left rule.
//! ```
//!
//! Coordinates are in fixed point, with `bits` bits below the pixel.

/// A vertex in the image. Pixel centres lie on whole pixels, and y runs down.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub x: i32,
    pub y: i32,
    /// The height towards the viewer, over the depth, which makes it linear in the image.
    pub height: f32,
}

/// A convex shape, ready to fill. A pixel is inside if `values + x * across + y * down` is nowhere negative,
/// with x and y counted from `low`.
pub(super) struct Shape {
    /// The first pixel of the first block, and the last pixel that may be inside.
    pub low: [i32; 2],
    pub high: [i32; 2],
    pub values: [i32; 4],
    pub across: [i32; 4],
    pub down: [i32; 4],
    pub plane: DepthPlane,
}

/// A shape's height at its first pixel, and its steps for each pixel across and down.
#[derive(Clone, Copy)]
pub(super) struct DepthPlane {
    pub start: f32,
    pub across: f32,
    pub down: f32,
}

impl DepthPlane {
    /// The plane of some corners with twice the signed `area`, from the fixed-point position `x`, `y`.
    #[inline(always)]
    fn new([a, b, c, d]: [Corner; 4], area: i32, x: i32, y: i32, bits: u32) -> Self {
        // From the two diagonals, whose cross product is the area.
        let p = [(c.x - a.x) as f32, (c.y - a.y) as f32, c.height - a.height];
        let q = [(d.x - b.x) as f32, (d.y - b.y) as f32, d.height - b.height];
        let slope_x = (p[2] * q[1] - q[2] * p[1]) / area as f32;
        let slope_y = (q[2] * p[0] - p[2] * q[0]) / area as f32;
        let pixel = (1 << bits) as f32;
        let start = a.height + slope_x * (x - a.x) as f32 + slope_y * (y - a.y) as f32;
        Self { start, across: slope_x * pixel, down: slope_y * pixel }
    }
}

/// Twice the signed area.
#[inline(always)]
fn turn(a: Corner, b: Corner, c: Corner) -> i32 {
    (b.x - a.x).wrapping_mul(c.y - a.y).wrapping_sub((b.y - a.y).wrapping_mul(c.x - a.x))
}

/// The first and last pixel whose centre lies in the box of some corners, if any does.
#[inline(always)]
pub(super) fn pixel_box([a, b, c, d]: &[Corner; 4], bits: u32) -> Option<[[i32; 2]; 2]> {
    let low =
        [a.x.min(b.x).min(c.x.min(d.x)), a.y.min(b.y).min(c.y.min(d.y))].map(|least| (least + (1 << bits) - 1) >> bits);
    let high = [a.x.max(b.x).max(c.x.max(d.x)), a.y.max(b.y).max(c.y.max(d.y))].map(|most| most >> bits);
    ((low[0] <= high[0]) & (low[1] <= high[1])).then_some([low, high])
}

impl Shape {
    /// What a side's edge function gains from the first block to another.
    #[inline(always)]
    pub fn step_to_block(&self, side: usize, column: i32, row: i32) -> i32 {
        self.across[side].wrapping_mul(4 * column).wrapping_add(self.down[side].wrapping_mul(4 * row))
    }

    /// Visits a plate's shape, or its two triangles if snapping its corners has dented it.
    #[inline(always)]
    pub fn for_each(corners @ [a, b, c, d]: [Corner; 4], bits: u32, mut visit: impl FnMut(Self)) {
        let (mut next, mut second) =
            if Self::is_convex(&corners) { (corners, None) } else { ([a, b, c, c], Some([a, c, d, d])) };
        // A loop, so that the fill is inlined once.
        loop {
            if let Some(shape) = Self::new(next, bits) {
                visit(shape);
            }
            let Some(corners) = second.take() else { break };
            next = corners;
        }
    }

    #[inline(always)]
    fn is_convex(&[a, b, c, d]: &[Corner; 4]) -> bool {
        let turns = [turn(a, b, c), turn(b, c, d), turn(c, d, a), turn(d, a, b)];
        (turns[0].max(turns[1]).max(turns[2].max(turns[3])) <= 0) | (turns[0] | turns[1] | turns[2] | turns[3] >= 0)
    }

    /// `None` if it can cover no pixel's centre.
    #[inline(always)]
    fn new(corners: [Corner; 4], bits: u32) -> Option<Self> {
        let [a, b, c, d] = corners;
        let xs = corners.map(|corner| corner.x);
        let ys = corners.map(|corner| corner.y);
        let [low, high] = pixel_box(&corners, bits)?;
        let area = turn(a, b, c) + turn(a, c, d);
        if area == 0 {
            return None;
        }
        let low = low.map(|pixel| pixel & !3);
        let x = low[0] << bits;
        let y = low[1] << bits;
        let plane = DepthPlane::new(corners, area, x, y, bits);
        let mut shape = Self { low, high, values: [0; 4], across: [0; 4], down: [0; 4], plane };
        for side in 0..4 {
            let next = (side + 1) % 4;
            let dx = (xs[next] - xs[side]) * area.signum();
            let dy = (ys[next] - ys[side]) * area.signum();
            // The fill rule: a centre exactly on a side belongs to the shape whose top or left side that is.
            // A triangle's fourth side has no length, and passes every pixel.
            let bias = i32::from((dy > 0) | (dy == 0) & (dx < 0));
            shape.values[side] =
                dx.wrapping_mul(y - ys[side]).wrapping_sub(dy.wrapping_mul(x - xs[side])).wrapping_sub(bias);
            shape.across[side] = -dy << bits;
            shape.down[side] = dx << bits;
        }
        Some(shape)
    }
}
