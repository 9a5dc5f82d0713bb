use glam::DVec2;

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
    stride: usize,
    blocks: Vec<Block>,
    /// A bit for each pixel of each block. Clearing these clears the image.
    coverage: Vec<u16>,
    middle: DVec2,
    scale: f64,
}

impl IdImage {
    pub(super) fn new(size: u32) -> Self {
        // An odd stride keeps the blocks of one column from competing for the same cache sets.
        let stride = size.div_ceil(4) as usize | 1;
        let blocks = vec![Block { heights: [0.0; 16], faces: [0; 16] }; stride * stride];
        // The last row is read a few blocks at a time, and past its end.
        Self { size, stride, blocks, coverage: vec![0; stride * stride + 4], middle: DVec2::ZERO, scale: 1.0 }
    }

    pub(super) fn reset(&mut self, middle: DVec2, scale: f64) {
        self.coverage.fill(0);
        (self.middle, self.scale) = (middle, scale);
    }

    #[inline(always)]
    pub(super) fn row(&mut self, column: i32, row: i32, count: i32) -> impl Iterator<Item = (&mut Block, &mut u16)> {
        let start = row as usize * self.stride + column as usize;
        self.blocks[start..][..count as usize].iter_mut().zip(&mut self.coverage[start..][..count as usize])
    }

    /// Whether the blocks of a box of pixels are covered all over.
    #[inline(always)]
    pub(super) fn is_covered(&self, [low, high]: [[i32; 2]; 2]) -> bool {
        let (first, count) = (low[0] as usize / 4, (high[0] / 4 - low[0] / 4 + 1) as usize);
        let mut rows =
            (low[1] as usize / 4..high[1] as usize / 4 + 1).map(|row| &self.coverage[row * self.stride + first..]);
        let word = |row: &[u16]| {
            u64::from(row[0]) | u64::from(row[1]) << 16 | u64::from(row[2]) << 32 | u64::from(row[3]) << 48
        };
        if count > 4 {
            for row in rows {
                if !row[..count]
                    .chunks(4)
                    .chain([&row[count - 4..count]])
                    .all(|blocks| blocks.len() < 4 || word(blocks) == u64::MAX)
                {
                    return false;
                }
            }
            return true;
        }
        let wanted = u64::MAX >> (64 - 16 * count);
        rows.all(|row| word(&row[..4]) & wanted == wanted)
    }

    /// The width, and the height.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// The face at a pixel, or `None` for the background.
    pub fn face(&self, x: u32, y: u32) -> Option<u32> {
        let (x, y) = (x < self.size && y < self.size).then_some((x as usize, y as usize))?;
        let (block, lane) = (y / 4 * self.stride + x / 4, y % 4 * 4 + x % 4);
        (self.coverage[block] >> lane & 1 != 0).then(|| self.blocks[block].faces[lane] as u32)
    }

    /// Where a point of [`Viewpoint::project`](crate::Viewpoint::project) falls. Pixel centres lie on whole numbers.
    pub fn pixel(&self, point: [f64; 2]) -> [f64; 2] {
        let offset = (DVec2::from(point) - self.middle) * self.scale;
        [offset.x, -offset.y].map(|offset| offset + f64::from(self.size - 1) / 2.0)
    }

    /// Visits each pixel of the model that has the background among its eight neighbours, with its face.
    pub(crate) fn for_each_silhouette_pixel(&self, mut visit: impl FnMut([u32; 2], u32)) {
        let stride = self.stride;
        let blocks = |row: usize| &self.coverage[row.min(stride - 1) * stride..][..stride];
        let (mut full, mut near_background) = (vec![0; stride + 2], vec![false; stride.next_multiple_of(8)]);
        for row in 0..stride {
            // First whole rows at once, which leaves few blocks to look at: those that are not deep inside or outside.
            let [above, own, below] = [row.saturating_sub(1), row, row + 1].map(blocks);
            full[1..].iter_mut().zip(above).zip(own).zip(below).for_each(|(((full, a), b), c)| *full = a & b & c);
            let sides = full.iter().zip(&full[1..]).zip(&full[2..]);
            for ((is_near, own), ((left, middle), right)) in near_background.iter_mut().zip(own).zip(sides) {
                *is_near = (*own != 0) & (left & middle & right != u16::MAX);
            }
            let groups =
                near_background.as_chunks::<8>().0.iter().enumerate().filter(|(_, group)| **group != [false; 8]);
            for column in
                groups.flat_map(|(place, group)| (0..8).filter(|&lane| group[lane]).map(move |lane| 8 * place + lane))
            {
                let covered = own[column];
                let background = |column: usize, row: usize| match column < stride && row < stride {
                    true => !self.coverage[row * stride + column],
                    false => u16::MAX,
                };
                // Spreads the background by a pixel up and down, in each of three columns of blocks, and then sideways.
                let [left, own, right] = [column.wrapping_sub(1), column, column + 1].map(|column| {
                    let own = background(column, row);
                    own | own << 4
                        | own >> 4
                        | background(column, row.wrapping_sub(1)) >> 12
                        | background(column, row + 1) << 12
                });
                let mut lanes =
                    covered & (own | own << 1 & 0xeeee | own >> 1 & 0x7777 | left >> 3 & 0x1111 | right << 3 & 0x8888);
                while lanes != 0 {
                    let lane = lanes.trailing_zeros();
                    lanes &= lanes - 1;
                    let face = self.blocks[row * stride + column].faces[lane as usize];
                    visit([4 * column as u32 + lane % 4, 4 * row as u32 + lane / 4], face as u32);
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
