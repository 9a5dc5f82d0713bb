use std::ops::Range;

use glam::{DVec2, Vec2};

/// Four by four pixels, row by row.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(super) struct Block {
    pub heights: [f32; 16],
    /// A face's number plus one, or 0 for the background.
    pub colours: [i32; 16],
}

const BACKGROUND: Block = Block { heights: [f32::NEG_INFINITY; 16], colours: [0; 16] };

/// A square picture of a model that holds, for each pixel, the number of the nearest face. Row 0 is at the top.
pub struct IdImage {
    size: u32,
    /// The blocks in a row.
    stride: usize,
    pub(super) blocks: Vec<Block>,
    /// The columns and rows of blocks that may hold anything.
    used: [Range<usize>; 2],
    middle: DVec2,
    scale: f64,
}

impl IdImage {
    pub(super) fn new(size: u32) -> Self {
        // An odd stride keeps the blocks of one column from competing for the same cache sets.
        let stride = size.div_ceil(4) as usize | 1;
        Self {
            size,
            stride,
            blocks: vec![BACKGROUND; stride * stride],
            used: [0..0, 0..0],
            middle: DVec2::ZERO,
            scale: 1.0,
        }
    }

    /// Clears the image for a model that spans `extent` pixels about the image's middle.
    #[inline(always)]
    pub(super) fn reset(&mut self, middle: DVec2, scale: f64, extent: Vec2) {
        for row in self.used[1].clone() {
            self.blocks[row * self.stride..][self.used[0].clone()].fill(BACKGROUND);
        }
        let blocks = |extent: f32| {
            let margin = ((self.size as f32 - extent) / 2.0 - 2.0).max(0.0) as u32;
            (margin / 4) as usize..(self.size - margin).div_ceil(4) as usize
        };
        (self.used, self.middle, self.scale) = ([blocks(extent.x), blocks(extent.y)], middle, scale);
    }

    #[inline(always)]
    pub(super) fn row(&mut self, column: i32, row: i32, count: i32) -> &mut [Block] {
        &mut self.blocks[row as usize * self.stride + column as usize..][..count as usize]
    }

    /// The width, and the height.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// The face at a pixel, or `None` for the background.
    pub fn face(&self, x: u32, y: u32) -> Option<u32> {
        let (x, y) = (x < self.size && y < self.size).then_some((x as usize, y as usize))?;
        (self.blocks[y / 4 * self.stride + x / 4].colours[y % 4 * 4 + x % 4] as u32).checked_sub(1)
    }

    /// Where a point of [`Viewpoint::project`](crate::Viewpoint::project) falls. Pixel centres lie on whole numbers.
    pub fn pixel(&self, point: [f64; 2]) -> [f64; 2] {
        let offset = (DVec2::from(point) - self.middle) * self.scale;
        [offset.x, -offset.y].map(|offset| offset + f64::from(self.size - 1) / 2.0)
    }

    /// Visits each pixel of the model that has the background among its eight neighbours, with its face.
    pub(crate) fn for_each_silhouette_pixel(&self, mut visit: impl FnMut([u32; 2], u32)) {
        // One bit a pixel, with a border, so that whole words of pixels are judged at once.
        let words = self.stride.div_ceil(16);
        let mut background = vec![u64::MAX; (4 * self.used[1].len() + 2) * (words + 2)];
        let at = |y: usize, word: usize| (y + 1) * (words + 2) + word + 1;
        for (place, row) in self.used[1].clone().enumerate() {
            for column in self.used[0].clone() {
                let colours = &self.blocks[row * self.stride + column].colours;
                let covered = colours
                    .iter()
                    .enumerate()
                    .fold(0u32, |bits, (lane, &colour)| bits | u32::from(colour != 0) << lane);
                for line in 0..4 {
                    background[at(4 * place + line, column / 16)] ^=
                        u64::from(covered >> (4 * line) & 15) << (column % 16 * 4);
                }
            }
        }
        for line in 0..4 * self.used[1].len() {
            for word in 0..words {
                let here = at(line, word);
                let column =
                    |index: usize| background[index - words - 2] | background[index] | background[index + words + 2];
                let near = column(here)
                    | column(here) << 1
                    | column(here) >> 1
                    | column(here - 1) >> 63
                    | column(here + 1) << 63;
                let mut pixels = near & !background[here];
                while pixels != 0 {
                    let pixel = [64 * word as u32 + pixels.trailing_zeros(), (4 * self.used[1].start + line) as u32];
                    pixels &= pixels - 1;
                    self.face(pixel[0], pixel[1]).into_iter().for_each(|face| visit(pixel, face));
                }
            }
        }
    }
}

impl std::fmt::Debug for IdImage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("IdImage").field("size", &self.size).finish_non_exhaustive()
    }
}
