//! Reads a frame's samples, whatever their width: at one pixel, between pixels, or added up in squares.
//!
//! Every reader first moves its coordinates into the frame, so no coordinate can make it read out of bounds.

use arrayvec::ArrayVec;
use glam::{Vec2, Vec3};

use super::frame::{Frame, PixelData};
use crate::runtime::view::lanes::{LANES, Vec2s, Vec3s, held, lanes, nearest_whole};

/// The samples of a row that are added up at a time.
const STRETCH: usize = 512;
/// The most rows and columns of a square that are read. They stand for the others.
const MOST_LINES: usize = 4;

impl Frame<'_> {
    /// The three channels of the nearest pixel within the frame. Those of a grey one are equal.
    #[inline(always)]
    pub(super) fn pixel(&self, pixel: Vec2) -> Vec3 {
        let [column, row] = Self::column_and_row(pixel.max(Vec2::ZERO).min(self.corner));
        let index = row * self.stride + column * self.channels;
        let channels = match self.samples {
            PixelData::Bytes(samples) => read(samples, index, self.channels),
            PixelData::Words(samples) => read(samples, index, self.channels),
        };
        Vec3::from(channels.map(|value| value as f32))
    }

    /// The picture, interpolated bilinearly. Past its sides it goes on as it ends.
    #[inline(always)]
    pub(super) fn interpolate(&self, pixels: &Vec2s) -> Vec3s {
        let [x, y] = &pixels.0;
        let columns = lanes!(lane => nearest_whole(x[lane] - 0.5, self.corner.x - 1.0));
        let rows = lanes!(lane => nearest_whole(y[lane] - 0.5, self.corner.y - 1.0));
        let right = lanes!(lane => held(x[lane] - columns[lane] as i32 as f32, 0.0, 1.0));
        let down = lanes!(lane => held(y[lane] - rows[lane] as i32 as f32, 0.0, 1.0));
        let mut corners = [[[0; LANES]; 4]; 3];
        match self.samples {
            PixelData::Bytes(samples) => self.gather(samples, &columns, &rows, &mut corners),
            PixelData::Words(samples) => self.gather(samples, &columns, &rows, &mut corners),
        }
        let mut colours = Vec3s::ZERO;
        for (colours, [first, second, third, fourth]) in colours.0.iter_mut().zip(&corners) {
            for lane in 0..LANES {
                let upper = first[lane] as f32 + (second[lane] - first[lane]) as f32 * right[lane];
                let lower = third[lane] as f32 + (fourth[lane] - third[lane]) as f32 * right[lane];
                colours[lane] = upper + (lower - upper) * down[lane];
            }
        }
        colours
    }

    /// Reads each channel of the 2 × 2 pixels that start at each lane's column and row.
    #[inline(always)]
    fn gather<T: Copy + Into<i32>>(
        &self,
        samples: &[T],
        columns: &[u32; LANES],
        rows: &[u32; LANES],
        corners: &mut [[[i32; LANES]; 4]; 3],
    ) {
        let next = self.channels;
        for lane in 0..LANES {
            let first = rows[lane] as usize * self.stride + columns[lane] as usize * next;
            let square = [first, first + next, first + self.stride, first + self.stride + next];
            for (corner, index) in square.into_iter().enumerate() {
                let [red, green, blue] = read(samples, index, next);
                corners[0][corner][lane] = red;
                corners[1][corner][lane] = green;
                corners[2][corner][lane] = blue;
            }
        }
    }
}

/// The three channels of the pixel that starts at a sample.
#[inline(always)]
fn read<T: Copy + Into<i32>>(samples: &[T], index: usize, channels: usize) -> [i32; 3] {
    if channels >= 3 {
        let pixel = &samples[index..index + 3];
        [pixel[0].into(), pixel[1].into(), pixel[2].into()]
    } else {
        [samples[index].into(); 3]
    }
}

/// Adds up squares of a frame's pixels, which takes most of the noise out of them.
pub(super) struct BoxFilter<'a> {
    frame: &'a Frame<'a>,
    side: usize,
    /// The rows and the columns of a square that are read. They lie evenly about its centre.
    lines: ArrayVec<usize, MOST_LINES>,
}

impl<'a> BoxFilter<'a> {
    /// The longest side that a square may have.
    pub fn widest(frame: &Frame) -> i32 {
        frame.size[0].min(frame.size[1]).min(STRETCH / 4) as i32
    }

    pub fn new(frame: &'a Frame<'a>, side: i32) -> Self {
        debug_assert!(side <= Self::widest(frame));
        let side = side as usize;
        let lines = match side {
            ..=MOST_LINES => (0..side).collect(),
            _ => [side / 8, 3 * side / 8, side - 1 - 3 * side / 8, side - 1 - side / 8].into(),
        };
        Self { frame, side, lines }
    }

    /// The pixels in each sum.
    pub fn pixels(&self) -> f32 {
        (self.lines.len() * self.lines.len()) as f32
    }

    /// Adds up the channels of a row of squares, from the pixel `first` on. A square that reaches past the frame is
    /// moved into it. A sum for a channel that the frame does not have means nothing.
    #[inline(always)]
    pub fn add_up(&self, first: [i32; 2], sums: &mut [[i32; 4]]) {
        match self.frame.samples {
            PixelData::Bytes(samples) => self.add_up_in(samples, first, sums),
            PixelData::Words(samples) => self.add_up_in(samples, first, sums),
        }
    }

    /// Adds down the columns first, which becomes SIMD, and then along the one row that is left.
    #[inline(always)]
    fn add_up_in<T: Copy + Into<i32>>(&self, samples: &[T], [left, top]: [i32; 2], sums: &mut [[i32; 4]]) {
        let Frame { size: [width, height], channels, stride, .. } = *self.frame;
        let top = top.clamp(0, (height - self.side) as i32) as usize;
        let start_of = |square: usize| {
            (left + (square * self.side) as i32).clamp(0, (width - self.side) as i32) as usize * channels
        };
        let at_a_time = STRETCH / (self.side * channels);
        let mut columns = [0; STRETCH + 4];
        for (first, sums) in (0..).step_by(at_a_time).zip(sums.chunks_mut(at_a_time)) {
            let start = start_of(first);
            let length = start_of(first + sums.len() - 1) + self.side * channels - start;
            let row = |line: usize| &samples[(top + line) * stride + start..][..length];
            columns.iter_mut().zip(row(self.lines[0])).for_each(|(sum, &sample)| *sum = sample.into());
            for &line in &self.lines[1..] {
                columns.iter_mut().zip(row(line)).for_each(|(sum, &sample)| *sum += sample.into());
            }
            for (square, sum) in sums.iter_mut().enumerate() {
                let own = start_of(first + square) - start;
                let mut total = [0; 4];
                for line in &self.lines {
                    let pixel = &columns[own + line * channels..][..4];
                    (0..4).for_each(|channel| total[channel] += pixel[channel]);
                }
                *sum = total;
            }
        }
    }
}
