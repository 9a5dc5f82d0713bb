//! The colour-ID image: for each pixel, the nearest face and its height.
//!
//! Pixels are kept in blocks of four by four, which is one SIMD vector. Which of them the model covers is kept apart,
//! as a bit each. So clearing the image, and finding its silhouette, touch a sixty-fourth of the memory.

use glam::DVec2;

use super::boundary::Boundary;

/// Four by four pixels, row by row. Only the lanes that its coverage marks hold anything.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Block {
    pub heights: [f32; 16],
    pub faces: [i32; 16],
}

/// A square picture of a model that holds, for each pixel, the number of the nearest face. Row 0 is at the top.
pub struct IdImage {
    size: u32,
    /// The blocks in a row.
    pub(super) stride: usize,
    pub(super) blocks: Vec<Block>,
    /// A bit for each pixel of each block. Clearing these clears the image.
    pub(super) coverage: Vec<u16>,
    /// The point of the image plane at the middle, in the model's units.
    middle: DVec2,
    /// The pixels in one of those units.
    scale: f64,
}

impl IdImage {
    pub(super) fn new(size: u32) -> Self {
        // An odd stride keeps the blocks of one column from competing for the same cache sets.
        let stride = size.div_ceil(4) as usize | 1;
        let blocks = vec![Block { heights: [0.0; 16], faces: [0; 16] }; stride * stride];
        Self { size, stride, blocks, coverage: vec![0; stride * stride], middle: DVec2::ZERO, scale: 1.0 }
    }

    /// Clears the image, and says which square of the image plane it shows.
    pub(super) fn reset(&mut self, middle: DVec2, scale: f64) {
        self.coverage.fill(0);
        self.middle = middle;
        self.scale = scale;
    }

    /// Some blocks of one row from a column on, each with its coverage.
    #[inline(always)]
    pub(super) fn row(&mut self, column: i32, row: i32, count: i32) -> impl Iterator<Item = (&mut Block, &mut u16)> {
        let start = row as usize * self.stride + column as usize;
        self.blocks[start..][..count as usize].iter_mut().zip(&mut self.coverage[start..][..count as usize])
    }

    /// The width, and the height.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// The face at a pixel, or `None` for the background.
    pub fn face(&self, x: u32, y: u32) -> Option<u32> {
        self.place(x, y).map(|(block, lane)| self.blocks[block].faces[lane] as u32)
    }

    pub(super) fn is_covered(&self, x: u32, y: u32) -> bool {
        self.place(x, y).is_some()
    }

    /// The block and lane of a pixel of the model.
    fn place(&self, x: u32, y: u32) -> Option<(usize, usize)> {
        if x >= self.size || y >= self.size {
            return None;
        }
        let block = (y / 4) as usize * self.stride + (x / 4) as usize;
        let lane = (y % 4 * 4 + x % 4) as usize;
        (self.coverage[block] >> lane & 1 != 0).then_some((block, lane))
    }

    /// Where a point of [`Viewpoint::project`](crate::Viewpoint::project) falls. Pixel centres lie on whole numbers.
    pub fn pixel(&self, point: [f64; 2]) -> [f64; 2] {
        let offset = (DVec2::from(point) - self.middle) * self.scale;
        [offset.x, -offset.y].map(|offset| offset + f64::from(self.size - 1) / 2.0)
    }

    /// The pixels of the model that have the background among their eight neighbours.
    pub fn silhouette_pixels(&self) -> Vec<[u32; 2]> {
        let mut boundary = Boundary::new(self.stride);
        boundary.find(&self.coverage);
        (0..boundary.blocks.len()).flat_map(|number| boundary.pixels(number)).map(|pixel| pixel.at).collect()
    }
}

impl std::fmt::Debug for IdImage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("IdImage").field("size", &self.size).finish_non_exhaustive()
    }
}
