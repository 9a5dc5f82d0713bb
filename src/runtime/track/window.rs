//! The part of a frame in which the model is sought, small and at three levels of a pyramid.
//!
//! A cell of the finest level is a square of whole pixels, so many that the model's diagonal spans about 64 to 120
//! cells. Each further level has cells twice as wide. So the work on a frame does not grow with its size or the
//! model's, and what a fit reads stays in the cache.
//!
//! All levels share one array and one stride:
//!
//! ```text
//! ┌───────────────┐
//! │    level 0    │   128 rows
//! │               │
//! ├───────┬───┬───┤
//! │   1   │ 2 │   │   64 rows
//! └───────┴───┴───┘
//! ```

use glam::{Vec2, Vec3};

use super::colours::{self, Colour, Colours};
use super::exposure::Exposure;
use super::frame::Frame;
use super::pixels::BoxFilter;
use crate::runtime::view::lanes::{LANES, Vec2s, Vec3s, held, lanes, nearest_whole};

/// The cells along a side of the finest level.
pub(super) const SIDE: usize = 128;
pub(super) const LEVELS: usize = 3;
/// Where each level starts among the cells. All have the rows of the finest, so the coarser two lie side by side.
const STARTS: [usize; LEVELS] = [0, SIDE * SIDE, SIDE * SIDE + SIDE / 2];
/// The cells with a membership of 0 round the copy of the coarsest level.
pub(super) const PADDING: usize = 16;
pub(super) const PADDED_SIDE: usize = SIDE / 4 + 2 * PADDING;

/// Four bytes, from the lowest: a [`Colour`], and its membership in 127ths plus 128.
#[derive(Clone, Copy, Default)]
pub(super) struct WindowCell(pub u32);

impl WindowCell {
    #[inline(always)]
    pub fn colour(self) -> Colour {
        [self.0 as u8, (self.0 >> 8) as u8, (self.0 >> 16) as u8]
    }

    /// From -1 for a colour of the background to 1 for one of the model.
    #[inline(always)]
    pub fn membership(self) -> f32 {
        ((self.0 >> 24) as i32 - 128) as f32 * (1.0 / 127.0)
    }

    /// The colour as a vector, in which grey has differences of 0.
    #[inline(always)]
    pub fn shade(self) -> Vec3 {
        let byte = |number: u32| (self.0 >> (8 * number) & 0xff) as i32;
        Vec3::new(byte(0) as f32, (byte(1) - 128) as f32, (byte(2) - 128) as f32)
    }

    /// The sum of the absolute differences of two colours' bytes.
    #[inline(always)]
    pub fn distance(self, other: Self) -> f32 {
        let gap =
            |number: u32| ((self.0 >> (8 * number) & 0xff) as i32 - (other.0 >> (8 * number) & 0xff) as i32).abs();
        (gap(0) + gap(1) + gap(2)) as f32
    }

    /// The inverse of [`shade`](Self::shade). The membership is not set.
    #[inline(always)]
    pub fn of_shade(shade: Vec3) -> Self {
        Self(
            nearest_whole(shade.x, 255.0)
                | nearest_whole(shade.y + 128.0, 255.0) << 8
                | nearest_whole(shade.z + 128.0, 255.0) << 16,
        )
    }

    /// The colour of red, green and blue samples, in either order. `gain` is a quarter of the levels in one of their
    /// steps, and `offset` is the level of a sample of 0.
    #[inline(always)]
    pub fn of_channels(Vec3 { x: first, y: green, z: last }: Vec3, gain: f32, offset: f32) -> Self {
        let brightness = (first + 2.0 * green + last) * gain + offset;
        let warmth = (first - last) * (2.0 * gain);
        let tint = (2.0 * green - first - last) * (1.5 * gain);
        Self::of_shade(Vec3::new(brightness, warmth, tint))
    }

    /// The rounded mean of each byte of four cells. Two bytes are added at a time, each in 16 bits.
    #[inline(always)]
    fn mean(four: [Self; 4]) -> Self {
        const EVEN: u32 = 0x00ff_00ff;
        let even = (four[0].0 & EVEN) + (four[1].0 & EVEN) + (four[2].0 & EVEN) + (four[3].0 & EVEN);
        let odd = (four[0].0 >> 8 & EVEN) + (four[1].0 >> 8 & EVEN) + (four[2].0 >> 8 & EVEN) + (four[3].0 >> 8 & EVEN);
        Self((even + 0x0002_0002) >> 2 & EVEN | ((odd + 0x0002_0002) >> 2 & EVEN) << 8)
    }
}

pub(super) struct Window {
    cells: [WindowCell; SIDE * SIDE * 3 / 2],
    /// The membership of the coarsest level in 127ths, for trying many shifts at once.
    pub padded_membership: [[i8; PADDED_SIDE]; PADDED_SIDE],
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
    /// Row by row, [`SIDE`] apart.
    pub cells: &'w [WindowCell],
    /// The pixel at the centre of the first cell.
    origin: Vec2,
    /// The pixels along a cell.
    pub cell_size: f32,
    /// The coordinates of the last cell.
    pub corner: Vec2,
}

impl Window {
    pub const fn new() -> Self {
        Self { cells: [WindowCell(0); _], padded_membership: [[0; _]; _], origin: [0; 2], cell_size: 0, size: [0; 2] }
    }

    pub fn cell_size(&self) -> i32 {
        self.cell_size
    }

    /// One level, of which 0 is the finest.
    #[inline(always)]
    pub fn level(&self, level: usize) -> Level<'_> {
        debug_assert!(level < LEVELS);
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
        let cell_size = cell_size.min(BoxFilter::widest(frame));
        let reach = Vec2::splat(4.0 * cell_size as f32);
        let low = low.max(-reach).min(frame.corner);
        let high = high.max(low).min(frame.corner + reach);
        self.cell_size = cell_size;
        let cells = (high - low) / cell_size as f32;
        self.size = cells.to_array().map(|cells| (cells as usize + 1).next_multiple_of(4).clamp(8, SIDE));
        let extent = Vec2::new(self.size[0] as f32, self.size[1] as f32) * cell_size as f32;
        self.origin = ((low + high - extent) / 2.0).to_array().map(|at| at as i32);

        let squares = BoxFilter::new(frame, cell_size);
        let gain = exposure.gain() / (4.0 * squares.pixels());
        let offset = -exposure.low() * exposure.gain();
        let is_colour = frame.format().is_colour();
        let mut sums = [[0; 4]; SIDE];
        for (row, y) in self.cells.as_chunks_mut::<SIDE>().0[..self.size[1]].iter_mut().zip(0..) {
            squares.add_up([self.origin[0], self.origin[1] + y * cell_size], &mut sums[..self.size[0]]);
            for (cell, sums) in row[..self.size[0]].iter_mut().zip(&sums) {
                let [first, green, last] = if is_colour { [sums[0], sums[1], sums[2]] } else { [sums[0]; 3] };
                *cell = WindowCell::of_channels(Vec3::new(first as f32, green as f32, last as f32), gain, offset);
            }
        }
    }

    /// Gives each cell the membership of its colour, and makes the coarser levels.
    #[inline(always)]
    pub fn classify(&mut self, frame: &Frame, colours: &Colours) {
        self.classify_finest(frame, colours);
        self.make_coarser_levels();
        self.pad_coarsest();
    }

    #[inline(always)]
    fn classify_finest(&mut self, frame: &Frame, colours: &Colours) {
        let [width, height] = self.size;
        // What lies past the frame's sides could be anything.
        let within = |origin: i32, side: usize| {
            let first = (-origin).max(0) / self.cell_size;
            first as usize..((side as i32 - origin).max(0) / self.cell_size + 1) as usize
        };
        let columns = within(self.origin[0], frame.size()[0]);
        let columns = columns.start.min(width)..columns.end.min(width);
        let rows = within(self.origin[1], frame.size()[1]);
        // This holds a row's bins first, and then their membership, so that each loop becomes SIMD.
        let mut values = [0; SIDE];
        for (y, row) in self.cells.as_chunks_mut::<SIDE>().0[..height].iter_mut().enumerate() {
            let known = if rows.contains(&y) { columns.clone() } else { 0..0 };
            for (bin, cell) in values.iter_mut().zip(&row[..width]) {
                *bin = colours::bin(cell.colour());
            }
            values[known.clone()].iter_mut().for_each(|own| *own = colours.membership(*own).into());
            values[..known.start].fill(128);
            values[known.end..width].fill(128);
            for (cell, membership) in row[..width].iter_mut().zip(&values) {
                cell.0 = cell.0 & 0x00ff_ffff | membership << 24;
            }
        }
    }

    #[inline(always)]
    fn make_coarser_levels(&mut self) {
        let [width, height] = self.size;
        let mut halved = [WindowCell(0); SIDE / 2];
        for level in 1..LEVELS {
            let halved = &mut halved[..width >> level];
            for y in 0..height >> level {
                let upper = self.cells[STARTS[level - 1] + 2 * y * SIDE..].as_chunks::<2>().0;
                let lower = self.cells[STARTS[level - 1] + (2 * y + 1) * SIDE..].as_chunks::<2>().0;
                for ((cell, upper), lower) in halved.iter_mut().zip(upper).zip(lower) {
                    *cell = WindowCell::mean([upper[0], upper[1], lower[0], lower[1]]);
                }
                self.cells[STARTS[level] + y * SIDE..][..halved.len()].copy_from_slice(halved);
            }
        }
    }

    #[inline(always)]
    fn pad_coarsest(&mut self) {
        let [width, height] = self.size;
        self.padded_membership.as_flattened_mut().fill(0);
        for (y, row) in self.padded_membership[PADDING..][..height / 4].iter_mut().enumerate() {
            let cells = &self.cells[STARTS[LEVELS - 1] + y * SIDE..][..width / 4];
            row[PADDING..]
                .iter_mut()
                .zip(cells)
                .for_each(|(membership, cell)| *membership = ((cell.0 >> 24) as i32 - 128) as i8);
        }
    }
}

impl Level<'_> {
    /// Where a pixel of the frame lies on the level.
    #[inline(always)]
    pub fn place(&self, pixel: Vec2) -> Vec2 {
        (pixel - self.origin) * (1.0 / self.cell_size)
    }

    /// Where a point of the level lies in the frame.
    #[inline(always)]
    pub fn pixel(&self, place: Vec2) -> Vec2 {
        place * self.cell_size + self.origin
    }

    #[inline(always)]
    pub fn holds(&self, place: Vec2) -> bool {
        (place.x >= 0.0) & (place.y >= 0.0) & (place.x <= self.corner.x) & (place.y <= self.corner.y)
    }

    /// The index of the nearest cell that is filled.
    #[inline(always)]
    pub fn index(&self, place: Vec2) -> u32 {
        nearest_whole(place.y, self.corner.y) * SIDE as u32 + nearest_whole(place.x, self.corner.x)
    }

    #[inline(always)]
    pub fn nearest(&self, place: Vec2) -> WindowCell {
        self.cells[self.index(place) as usize]
    }

    /// The colours between the cells, interpolated bilinearly, and their gradients along x and along y.
    #[inline(always)]
    pub fn interpolate(&self, places: &Vec2s) -> [Vec3s; 3] {
        let [x, y] = &places.0;
        let columns = lanes!(lane => nearest_whole(x[lane] - 0.5, self.corner.x - 1.0));
        let rows = lanes!(lane => nearest_whole(y[lane] - 0.5, self.corner.y - 1.0));
        let mut corners = [[WindowCell(0); LANES]; 4];
        for lane in 0..LANES {
            let cells = &self.cells[rows[lane] as usize * SIDE + columns[lane] as usize..][..SIDE + 2];
            corners[0][lane] = cells[0];
            corners[1][lane] = cells[1];
            corners[2][lane] = cells[SIDE];
            corners[3][lane] = cells[SIDE + 1];
        }
        let mut found = [Vec3s::ZERO; 3];
        for lane in 0..LANES {
            let right = held(x[lane] - columns[lane] as i32 as f32, 0.0, 1.0);
            let down = held(y[lane] - rows[lane] as i32 as f32, 0.0, 1.0);
            let upper_slope = corners[1][lane].shade() - corners[0][lane].shade();
            let lower_slope = corners[3][lane].shade() - corners[2][lane].shade();
            let upper = corners[0][lane].shade() + upper_slope * right;
            let lower = corners[2][lane].shade() + lower_slope * right;
            found[0].set(lane, upper + (lower - upper) * down);
            found[1].set(lane, upper_slope + (lower_slope - upper_slope) * down);
            found[2].set(lane, lower - upper);
        }
        found
    }

    /// One in `step` of the level's cells each way, with their coordinates.
    pub fn thinned(&self, step: usize) -> impl Iterator<Item = (Vec2, WindowCell)> + Clone {
        let [width, height] = (self.corner + 1.0).to_array().map(|side| side as usize);
        let places = (0..height).step_by(step).flat_map(move |y| (0..width).step_by(step).map(move |x| (x, y)));
        places.map(|(x, y)| (Vec2::new(x as f32, y as f32), self.cells[y * SIDE + x]))
    }
}
