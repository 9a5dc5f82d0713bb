//! The silhouette pixels of an image, and which of them no known segment accounts for yet.
//!
//! Between a pixel of the model and its neighbour of the background runs some piece of the outline. Each segment that is
//! found crosses off the pairs that it runs between, so one face of each loop is enough to find it.

use glam::Vec2;

/// The lanes of a block that have the background to their right, left, below and above.
pub(super) type Sides = [u16; 4];

pub(super) struct Rim {
    /// The blocks that have silhouette pixels, each with the lanes of those.
    pub blocks: Vec<(usize, u16)>,
    /// For every block of the image, but of meaning only for those.
    open: Vec<Sides>,
    stride: usize,
}

impl Rim {
    pub fn new(stride: usize) -> Self {
        Self { blocks: Vec::new(), open: vec![[0; 4]; stride * stride], stride }
    }

    pub fn find(&mut self, coverage: &[u16]) {
        self.blocks.clear();
        let stride = self.stride;
        let blocks = |row: usize| &coverage[row.min(stride - 1) * stride..][..stride];
        let (mut full, mut near_background) = (vec![0; stride + 2], vec![false; stride.next_multiple_of(8)]);
        for row in 0..stride {
            // First whole rows at once, which leaves few blocks to look at: those that are not deep inside or outside.
            let [above, own, below] = [row.saturating_sub(1), row, row + 1].map(blocks);
            full[1..].iter_mut().zip(above).zip(own).zip(below).for_each(|(((full, a), b), c)| *full = a & b & c);
            let sides = full.iter().zip(&full[1..]).zip(&full[2..]);
            for ((is_near, own), ((left, middle), right)) in near_background.iter_mut().zip(own).zip(sides) {
                *is_near = (*own != 0) & (left & middle & right != u16::MAX);
            }
            for (place, group) in near_background.as_chunks::<8>().0.iter().enumerate() {
                let mut lanes = u64::from_le_bytes(group.map(u8::from));
                while lanes != 0 {
                    self.look_at(coverage, 8 * place + lanes.trailing_zeros() as usize / 8, row);
                    lanes &= lanes - 1;
                }
            }
        }
    }

    #[inline(always)]
    fn look_at(&mut self, coverage: &[u16], column: usize, row: usize) {
        let stride = self.stride;
        let background = |column: usize, row: usize| match column < stride && row < stride {
            true => !coverage[row * stride + column],
            false => u16::MAX,
        };
        // For three columns of blocks: the background itself, and that below and above each pixel.
        let [left, own, right] = [column.wrapping_sub(1), column, column + 1].map(|column| {
            let own = background(column, row);
            [
                own,
                own >> 4 | background(column, row + 1) << 12,
                own << 4 | background(column, row.wrapping_sub(1)) >> 12,
            ]
        });
        let beside = |[left, own, right]: [u16; 3]| {
            [own >> 1 & 0x7777 | right << 3 & 0x8888, own << 1 & 0xeeee | left >> 3 & 0x1111]
        };
        let spread = [left, own, right].map(|[own, below, above]| own | below | above);
        let ([on_right, on_left], corners, covered) = (beside([left[0], own[0], right[0]]), beside(spread), !own[0]);
        let lanes = covered & (spread[1] | corners[0] | corners[1]);
        if lanes != 0 {
            self.blocks.push((row * stride + column, lanes));
            self.open[row * stride + column] = [on_right, on_left, own[1], own[2]].map(|side| side & covered);
        }
    }

    /// The silhouette pixels of a block of the rim, each with its lane.
    pub fn pixels(&self, number: usize) -> impl Iterator<Item = ([u32; 2], usize)> {
        let (index, lanes) = self.blocks[number];
        let corner = [index % self.stride, index / self.stride].map(|block| 4 * block as u32);
        (0..16)
            .filter(move |lane| lanes >> lane & 1 != 0)
            .map(move |lane| ([corner[0] + lane % 4, corner[1] + lane / 4], lane as usize))
    }

    /// Whether a block of the rim has a pair of pixels that no segment has crossed off.
    pub fn is_open(&self, block: usize) -> bool {
        self.open[block] != [0; 4]
    }

    /// Crosses off one such pair, and returns its pixel of the background and that of the model.
    pub fn take_open(&mut self, block: usize) -> Option<[Vec2; 2]> {
        let (side, lanes) = self.open[block].iter_mut().enumerate().find(|(_, lanes)| **lanes != 0)?;
        let lane = lanes.trailing_zeros() as usize;
        *lanes &= *lanes - 1;
        let pixel = Vec2::new((block % self.stride * 4 + lane % 4) as f32, (block / self.stride * 4 + lane / 4) as f32);
        Some([pixel + [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y][side], pixel])
    }

    /// Takes a segment in pixels, with the model on its left. The image may be off by `slack`.
    pub fn cross_off(&mut self, start: Vec2, end: Vec2, slack: f32) {
        let (step, last) = (end - start, 4 * self.stride - 1);
        // Rows part pixels side by side, and columns those on top of each other.
        for (axis, model_is_first) in [(0, step.y < 0.0), (1, step.x > 0.0)] {
            let (side, across) = (2 * axis + usize::from(!model_is_first), 1 - axis);
            let (low, high) = (start.min(end), start.max(end));
            let slope = step[axis] / step[across];
            for line in (low[across] + 1.0 - slack) as usize..((high[across] + slack) as usize).min(last) + 1 {
                let crossing = (start[axis] + slope * (line as f32 - start[across])).max(low[axis]).min(high[axis]);
                for offset in [-slack, slack] {
                    let pixel = ((crossing + offset) as usize + usize::from(!model_is_first)).min(last);
                    let (x, y) = if axis == 0 { (pixel, line) } else { (line, pixel) };
                    self.open[y / 4 * self.stride + x / 4][side] &= !(1 << (y % 4 * 4 + x % 4));
                }
            }
        }
    }
}
