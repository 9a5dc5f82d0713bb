//! The part of a frame in which the model is sought, small and at three scales.
//!
//! A cell of the finest level is a square of whole pixels, so many that the model's diagonal spans about 64 cells.
//! Each further level has cells twice as wide. So the work on a frame does not grow with its size or the model's, and
//! what a fit reads stays in the cache.

use glam::{Vec2, Vec4};

use super::Frame;
use super::colours::{self, Colour, Colours};
use super::exposure::Exposure;

/// The cells along a side of the finest level.
pub(super) const SIDE: usize = 128;
pub(super) const LEVELS: usize = 3;
const CELLS_IN_DIAGONAL: f32 = 64.0;
/// Where each level starts among the cells. All have the rows of the finest, so the coarser two lie side by side.
const STARTS: [usize; LEVELS] = [0, SIDE * SIDE, SIDE * SIDE + SIDE / 2];
/// The cells of no odds round the copy of the coarsest level.
pub(super) const PADDING: usize = 16;
pub(super) const PADDED_SIDE: usize = SIDE / 4 + 2 * PADDING;

/// A colour, and then the odds that it is the model's, about 128.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Cell(pub u32);

impl Cell {
    #[inline(always)]
    pub fn colour(self) -> Colour {
        let [brightness, first, second, _] = self.0.to_le_bytes();
        [brightness, first, second]
    }

    /// From -1 to 1.
    #[inline(always)]
    pub fn odds(self) -> f32 {
        ((self.0 >> 24) as i32 - 128) as f32 / 127.0
    }

    #[inline(always)]
    fn bytes(self) -> Vec4 {
        Vec4::from_array(self.0.to_le_bytes().map(f32::from))
    }

    /// Two bytes at a time, each in 16 bits.
    #[inline(always)]
    fn mean(four: [Self; 4]) -> Self {
        const EVEN: u32 = 0x00ff_00ff;
        let even = (four[0].0 & EVEN) + (four[1].0 & EVEN) + (four[2].0 & EVEN) + (four[3].0 & EVEN);
        let odd = (four[0].0 >> 8 & EVEN) + (four[1].0 >> 8 & EVEN) + (four[2].0 >> 8 & EVEN) + (four[3].0 >> 8 & EVEN);
        Self((even + 0x0002_0002) >> 2 & EVEN | ((odd + 0x0002_0002) >> 2 & EVEN) << 8)
    }
}

pub(super) struct Window {
    cells: [Cell; SIDE * SIDE * 3 / 2],
    /// The odds of the coarsest level, for trying many shifts at once.
    pub padded_odds: [[i8; PADDED_SIDE]; PADDED_SIDE],
    /// The first pixel of the first cell.
    origin: [i32; 2],
    /// The pixels along a cell of the finest level.
    cell_size: i32,
    /// The cells of the finest level that are filled, each way. Both are multiples of 4.
    size: [usize; 2],
}

/// One scale of a window. Cell centres lie on whole coordinates.
#[derive(Clone, Copy)]
pub(super) struct Level<'w> {
    pub cells: &'w [Cell],
    /// The pixel at the centre of the first cell.
    origin: Vec2,
    /// The pixels along a cell.
    pub cell_size: f32,
    /// The last cell.
    pub corner: Vec2,
}

/// The pixels along a cell, for a model whose diagonal spans so many.
pub(super) fn cell_size_for(span: f32) -> i32 {
    ((span / CELLS_IN_DIAGONAL + 0.45) as i32).clamp(1, 1024)
}

impl Window {
    pub const fn new() -> Self {
        Self { cells: [Cell(0); _], padded_odds: [[0; _]; _], origin: [0; 2], cell_size: 0, size: [0; 2] }
    }

    pub fn cell_size(&self) -> i32 {
        self.cell_size
    }

    #[inline(always)]
    pub fn level(&self, level: usize) -> Level<'_> {
        let cell_size = (self.cell_size << level) as f32;
        Level {
            cells: &self.cells[STARTS[level]..],
            origin: Vec2::from(self.origin.map(|at| at as f32)) + (cell_size - 1.0) / 2.0,
            cell_size,
            corner: Vec2::new((self.size[0] >> level) as f32, (self.size[1] >> level) as f32) - 1.0,
        }
    }

    /// Copies the colours within a box, or as much of its middle as fits. [`classify`](Self::classify) must follow.
    #[inline(always)]
    pub fn fill(&mut self, frame: &Frame, exposure: &Exposure, [low, high]: [Vec2; 2], cell_size: i32) {
        let reach = Vec2::splat(4.0 * cell_size as f32);
        let low = low.max(-reach).min(frame.corner());
        let high = high.max(low).min(frame.corner() + reach);
        self.cell_size = cell_size;
        self.size = ((high - low) / cell_size as f32).to_array().map(|cells| (cells as usize + 1).next_multiple_of(4).clamp(8, SIDE));
        let extent = Vec2::new(self.size[0] as f32, self.size[1] as f32) * cell_size as f32;
        self.origin = ((low + high - extent) / 2.0).to_array().map(|at| at as i32);

        // Four pixels stand for a cell. They lie evenly about its centre.
        let inset = cell_size / 4;
        let pair = |first: i32, side: usize| [first + inset, first + cell_size - 1 - inset].map(|at| at.clamp(0, side as i32 - 1));
        let [width, height] = frame.size();
        let mut columns = [[0; 2]; SIDE];
        for (column, x) in columns.iter_mut().zip(0..) {
            *column = pair(self.origin[0] + x * cell_size, width).map(|at| at as u16);
        }
        let gain = exposure.gain() / 16.0;
        let offset = 0.5 - exposure.low() * exposure.gain();
        let mut sums = [[0; SIDE]; 3];
        for (row, y) in self.cells.as_chunks_mut::<SIDE>().0[..self.size[1]].iter_mut().zip(0..) {
            let rows = pair(self.origin[1] + y * cell_size, height).map(|at| at as usize);
            frame.add_up(rows, &columns[..self.size[0]], &mut sums);
            for (x, cell) in row[..self.size[0]].iter_mut().enumerate() {
                let first = sums[0][x] as i32;
                let green = sums[1][x] as i32;
                let last = sums[2][x] as i32;
                let brightness = byte((first + 2 * green + last) as f32 * gain + offset);
                let warmth = byte((2 * (first - last)) as f32 * gain + 128.5);
                let tint = byte((2 * green - first - last) as f32 * (1.5 * gain) + 128.5);
                *cell = Cell(brightness | warmth << 8 | tint << 16);
            }
        }
    }

    /// Gives each cell the odds of its colour, and makes the coarser levels.
    #[inline(always)]
    pub fn classify(&mut self, frame: &Frame, colours: &Colours) {
        let [width, height] = self.size;
        // What lies past the frame's sides could be anything.
        let within = |origin: i32, side: usize| {
            let first = (-origin).max(0) / self.cell_size;
            first as usize..((side as i32 - origin).max(0) / self.cell_size + 1) as usize
        };
        let columns = within(self.origin[0], frame.size()[0]);
        let rows = within(self.origin[1], frame.size()[1]);
        let mut bins = [0; SIDE];
        for (y, row) in self.cells.as_chunks_mut::<SIDE>().0[..height].iter_mut().enumerate() {
            for (bin, cell) in bins.iter_mut().zip(&row[..width]) {
                *bin = colours::bin(cell.colour()) as u16;
            }
            for (x, (cell, bin)) in row[..width].iter_mut().zip(bins).enumerate() {
                let odds = if rows.contains(&y) && columns.contains(&x) { colours.odds(bin.into()) } else { 0 };
                cell.0 = cell.0 & 0x00ff_ffff | ((i32::from(odds) + 128) as u32) << 24;
            }
        }
        let mut halved = [Cell(0); SIDE / 2];
        for level in 1..LEVELS {
            let halved = &mut halved[..width >> level];
            for y in 0..height >> level {
                let upper = self.cells[STARTS[level - 1] + 2 * y * SIDE..].as_chunks::<2>().0;
                let lower = self.cells[STARTS[level - 1] + (2 * y + 1) * SIDE..].as_chunks::<2>().0;
                for ((cell, upper), lower) in halved.iter_mut().zip(upper).zip(lower) {
                    *cell = Cell::mean([upper[0], upper[1], lower[0], lower[1]]);
                }
                self.cells[STARTS[level] + y * SIDE..][..halved.len()].copy_from_slice(halved);
            }
        }
        self.padded_odds.as_flattened_mut().fill(0);
        for (y, row) in self.padded_odds[PADDING..][..height / 4].iter_mut().enumerate() {
            let cells = &self.cells[STARTS[LEVELS - 1] + y * SIDE..][..width / 4];
            row[PADDING..].iter_mut().zip(cells).for_each(|(odds, cell)| *odds = ((cell.0 >> 24) as i32 - 128) as i8);
        }
    }
}

/// The whole part of a number, held to a byte. The sum puts that in the low bits, which unlike a cast becomes SIMD.
#[inline(always)]
fn byte(value: f32) -> u32 {
    whole(value, 255.0)
}

/// The whole part of a number that is held between 0 and `most`.
#[inline(always)]
pub(super) fn whole(value: f32, most: f32) -> u32 {
    const SHIFT: f32 = 8_388_608.0;
    let value = value - 0.499;
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < most { value } else { most };
    (value + SHIFT).to_bits() & 0xffff
}

impl Level<'_> {
    #[inline(always)]
    pub fn place(&self, pixel: Vec2) -> Vec2 {
        (pixel - self.origin) / self.cell_size
    }

    #[inline(always)]
    pub fn pixel(&self, place: Vec2) -> Vec2 {
        place * self.cell_size + self.origin
    }

    #[inline(always)]
    pub fn holds(&self, place: Vec2) -> bool {
        (place.cmpge(Vec2::ZERO) & place.cmplt(self.corner)).all()
    }

    /// The index of the nearest cell that is filled.
    #[inline(always)]
    pub fn index(&self, x: f32, y: f32) -> u32 {
        whole(y + 0.5, self.corner.y) * SIDE as u32 + whole(x + 0.5, self.corner.x)
    }

    #[inline(always)]
    pub fn nearest(&self, place: Vec2) -> Cell {
        self.cells[self.index(place.x, place.y) as usize]
    }

    /// The four bytes between the cells, and their slopes along x and along y. The level must hold the place.
    #[inline(always)]
    pub fn interpolate(&self, place: Vec2) -> [Vec4; 3] {
        debug_assert!(self.holds(place));
        let x = place.x as i32;
        let y = place.y as i32;
        let right = place.x - x as f32;
        let down = place.y - y as f32;
        let cells = &self.cells[y as usize * SIDE + x as usize..][..SIDE + 2];
        let upper_slope = cells[1].bytes() - cells[0].bytes();
        let lower_slope = cells[SIDE + 1].bytes() - cells[SIDE].bytes();
        let upper = cells[0].bytes() + upper_slope * right;
        let lower = cells[SIDE].bytes() + lower_slope * right;
        [upper + (lower - upper) * down, upper_slope + (lower_slope - upper_slope) * down, lower - upper]
    }

    /// Every so many of its cells, each way.
    pub fn thinned(&self, step: usize) -> impl Iterator<Item = (Vec2, Cell)> + Clone {
        let [width, height] = (self.corner + 1.0).to_array().map(|side| side as usize);
        let places = (0..height).step_by(step).flat_map(move |y| (0..width).step_by(step).map(move |x| (x, y)));
        places.map(|(x, y)| (Vec2::new(x as f32, y as f32), self.cells[y * SIDE + x]))
    }
}
