//! The silhouette pixels of an image, and which of them no known segment accounts for yet.
//!
//! ```text
//!     ·   ·   ·   ·
//!         ┆   ┆          Between a pixel of the model ■ and its neighbour of the background · runs some piece of the
//!     · ┄ ■   ■ ┄ ·      outline. Each such pair is a *crossing*. Every segment that is found crosses off those that
//!         ┆   ┆          it runs through, so any that are left lead to a loop that has not been found.
//!     ·   ·   ·   ·
//! ```
//!
//! All of it works on the coverage bits of a block at once: a shift by 1 moves a column, and one by 4 a row.

use glam::Vec2;

/// The lanes of a block that have the background to their right, left, below and above.
type Sides = [u16; 4];

/// A block that has silhouette pixels.
#[derive(Clone, Copy)]
pub(super) struct BoundaryBlock {
    /// Its index in the image.
    pub index: usize,
    lanes: u16,
}

/// A silhouette pixel, and its lane in its block.
pub(super) struct Pixel {
    pub at: [u32; 2],
    pub lane: usize,
}

/// A short step from the background into the model.
pub(crate) struct Crossing<Point> {
    pub outside: Point,
    pub inside: Point,
}

pub(super) struct Boundary {
    pub blocks: Vec<BoundaryBlock>,
    /// The crossings that are left, for every block of the image. They mean something only in `blocks`.
    crossings: Vec<Sides>,
    stride: usize,
}

impl Boundary {
    pub fn new(stride: usize) -> Self {
        Self { blocks: Vec::new(), crossings: vec![[0; 4]; stride * stride], stride }
    }

    /// Finds the silhouette pixels, and all their crossings.
    pub fn find(&mut self, coverage: &[u16]) {
        self.blocks.clear();
        let stride = self.stride;
        let blocks = |row: usize| &coverage[row.min(stride - 1) * stride..][..stride];
        let mut full = vec![0; stride + 2];
        let mut near_background = vec![false; stride.next_multiple_of(8)];
        for row in 0..stride {
            // First whole rows at once, which leaves few blocks to look at: those that are not deep inside or outside.
            let [above, own, below] = [row.saturating_sub(1), row, row + 1].map(blocks);
            for (((full, above), own), below) in full[1..].iter_mut().zip(above).zip(own).zip(below) {
                *full = above & own & below;
            }
            let sides = full.iter().zip(&full[1..]).zip(&full[2..]);
            for ((is_near, own), ((left, middle), right)) in near_background.iter_mut().zip(own).zip(sides) {
                *is_near = (*own != 0) & (left & middle & right != u16::MAX);
            }
            // Eight flags at a time, as one word.
            for (place, group) in near_background.as_chunks::<8>().0.iter().enumerate() {
                let mut lanes = u64::from_le_bytes(group.map(u8::from));
                while lanes != 0 {
                    self.examine_block(coverage, 8 * place + lanes.trailing_zeros() as usize / 8, row);
                    lanes &= lanes - 1;
                }
            }
        }
    }

    /// Adds a block if it has silhouette pixels.
    #[inline(always)]
    fn examine_block(&mut self, coverage: &[u16], column: usize, row: usize) {
        let stride = self.stride;
        let background = |column: usize, row: usize| {
            if column < stride && row < stride { !coverage[row * stride + column] } else { u16::MAX }
        };
        let [left, own, right] = [column.wrapping_sub(1), column, column + 1].map(|column| {
            let at = background(column, row);
            let below = at >> 4 | background(column, row + 1) << 12;
            let above = at << 4 | background(column, row.wrapping_sub(1)) >> 12;
            Background { at, below, above }
        });
        let covered = !own.at;
        let beside = from_right(own.any(), right.any()) | from_left(own.any(), left.any());
        let lanes = covered & (own.any() | beside);
        if lanes != 0 {
            self.blocks.push(BoundaryBlock { index: row * stride + column, lanes });
            let sides = [from_right(own.at, right.at), from_left(own.at, left.at), own.below, own.above];
            self.crossings[row * stride + column] = sides.map(|side| side & covered);
        }
    }

    /// The silhouette pixels of one of `blocks`.
    pub fn pixels(&self, number: usize) -> impl Iterator<Item = Pixel> {
        let BoundaryBlock { index, lanes } = self.blocks[number];
        let corner = [index % self.stride, index / self.stride].map(|block| 4 * block as u32);
        (0..16)
            .filter(move |lane| lanes >> lane & 1 != 0)
            .map(move |lane| Pixel { at: [corner[0] + lane % 4, corner[1] + lane / 4], lane: lane as usize })
    }

    /// Whether any crossing is left in the block at an index of the image.
    pub fn has_crossings(&self, block: usize) -> bool {
        self.crossings[block] != [0; 4]
    }

    /// Crosses off one of a block's crossings, and returns the centres of its two pixels.
    pub fn take_crossing(&mut self, block: usize) -> Option<Crossing<Vec2>> {
        let (side, lanes) = self.crossings[block].iter_mut().enumerate().find(|(_, lanes)| **lanes != 0)?;
        let lane = lanes.trailing_zeros() as usize;
        *lanes &= *lanes - 1;
        let x = block % self.stride * 4 + lane % 4;
        let y = block / self.stride * 4 + lane / 4;
        let pixel = Vec2::new(x as f32, y as f32);
        Some(Crossing { outside: pixel + [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y][side], inside: pixel })
    }

    /// Crosses off what a segment runs through. It is given in pixels, with the model on its left, and the image may be
    /// off by `slack` pixels.
    pub fn cross_off(&mut self, start: Vec2, end: Vec2, slack: f32) {
        let step = end - start;
        let last = 4 * self.stride - 1;
        // Where it crosses a row, it parts two pixels side by side. Where it crosses a column, one above the other.
        for (axis, model_is_first) in [(0, step.y < 0.0), (1, step.x > 0.0)] {
            let side = 2 * axis + usize::from(!model_is_first);
            let across = 1 - axis;
            let low = start.min(end);
            let high = start.max(end);
            let slope = step[axis] / step[across];
            for line in (low[across] + 1.0 - slack) as usize..((high[across] + slack) as usize).min(last) + 1 {
                let crossing = (start[axis] + slope * (line as f32 - start[across])).max(low[axis]).min(high[axis]);
                for offset in [-slack, slack] {
                    let pixel = ((crossing + offset) as usize + usize::from(!model_is_first)).min(last);
                    let [x, y] = if axis == 0 { [pixel, line] } else { [line, pixel] };
                    self.crossings[y / 4 * self.stride + x / 4][side] &= !(1 << (y % 4 * 4 + x % 4));
                }
            }
        }
    }
}

/// The lanes of a block that are background, that have it just below, and that have it just above.
#[derive(Clone, Copy)]
struct Background {
    at: u16,
    below: u16,
    above: u16,
}

impl Background {
    #[inline(always)]
    fn any(self) -> u16 {
        self.at | self.below | self.above
    }
}

/// Gives each lane of a block the bit of the pixel to its right. The last column takes it from the next block.
#[inline(always)]
fn from_right(own: u16, right: u16) -> u16 {
    (own >> 1 & 0x7777) | (right << 3 & 0x8888)
}

/// Gives each lane of a block the bit of the pixel to its left. The first column takes it from the block before.
#[inline(always)]
fn from_left(own: u16, left: u16) -> u16 {
    (own << 1 & 0xeeee) | (left >> 3 & 0x1111)
}
