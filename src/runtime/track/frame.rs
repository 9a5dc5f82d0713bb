//! One picture of a video, in memory that the caller owns.

use glam::{Vec2, Vec3A};

use super::TrackError;
use crate::runtime::locate::Observation;
use crate::runtime::view::lens::Lens;

#[derive(Clone, Copy)]
enum Samples<'a> {
    Bytes(&'a [u8]),
    Words(&'a [u16]),
}

#[derive(Clone, Copy)]
enum Depths<'a> {
    Words(&'a [u16]),
    Floats(&'a [f32]),
}

/// What all the frames of one video have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    pub size: [usize; 2],
    pub is_colour: bool,
    pub is_wide: bool,
}

/// A borrowed grey, thermal or colour picture with its camera's intrinsics, and maybe a depth image.
///
/// Rows run from the top, and pixel centres lie on whole coordinates. A *stride* is the number of samples, not of
/// bytes, from the start of one row to that of the next. Colour may be RGB or BGR, and a second or a fourth channel is
/// passed over.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    samples: Samples<'a>,
    size: [usize; 2],
    channels: usize,
    stride: usize,
    /// With their stride, and the model's units in one of theirs.
    depths: Option<(Depths<'a>, usize, f32)>,
    pub(super) lens: Lens,
}

impl<'a> Frame<'a> {
    /// The longest side of a frame.
    pub const MAX_SIDE: usize = Observation::MAX_SIDE;

    /// A picture of 8 bits. `size` is the width and the height, and `intrinsics` are fx, fy, cx and cy.
    ///
    /// # Errors
    /// If the samples are too few for the size and the stride, or the intrinsics are none.
    pub fn new(
        samples: &'a [u8],
        size: [usize; 2],
        channels: usize,
        stride: usize,
        intrinsics: [f64; 4],
    ) -> Result<Self, TrackError> {
        check_layout(samples.len(), size, channels, stride)?;
        let lens = Lens::new(intrinsics).ok_or(TrackError::Intrinsics)?;
        Ok(Self { samples: Samples::Bytes(samples), size, channels, stride, depths: None, lens })
    }

    /// A picture of up to 16 bits, in any range, such as a thermal camera's counts.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn new_u16(
        samples: &'a [u16],
        size: [usize; 2],
        channels: usize,
        stride: usize,
        intrinsics: [f64; 4],
    ) -> Result<Self, TrackError> {
        check_layout(samples.len(), size, channels, stride)?;
        let lens = Lens::new(intrinsics).ok_or(TrackError::Intrinsics)?;
        Ok(Self { samples: Samples::Words(samples), size, channels, stride, depths: None, lens })
    }

    /// Adds each pixel's z, which `scale` takes to the model's units. One that is not positive and finite is no reading.
    ///
    /// # Errors
    /// If the depths are too few for the frame's size and their stride, or the scale is not positive.
    pub fn with_depth(self, depths: &'a [f32], stride: usize, scale: f64) -> Result<Self, TrackError> {
        self.with_depths(Depths::Floats(depths), depths.len(), stride, scale)
    }

    /// The same in 16 bits, where 0 and 65535 are no reading.
    ///
    /// # Errors
    /// As [`with_depth`](Self::with_depth).
    pub fn with_depth_u16(self, depths: &'a [u16], stride: usize, scale: f64) -> Result<Self, TrackError> {
        self.with_depths(Depths::Words(depths), depths.len(), stride, scale)
    }

    fn with_depths(self, depths: Depths<'a>, length: usize, stride: usize, scale: f64) -> Result<Self, TrackError> {
        check_layout(length, self.size, 1, stride)?;
        let scale = Some(scale as f32).filter(|scale| scale.is_finite() && *scale > 0.0);
        Ok(Self { depths: Some((depths, stride, scale.ok_or(TrackError::Intrinsics)?)), ..self })
    }

    /// The width and the height.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    pub(super) fn format(&self) -> Format {
        Format { size: self.size, is_colour: self.channels >= 3, is_wide: matches!(self.samples, Samples::Words(_)) }
    }

    pub(super) fn has_depth(&self) -> bool {
        self.depths.is_some()
    }

    /// The centre of the last pixel.
    #[inline(always)]
    pub(super) fn corner(&self) -> Vec2 {
        Vec2::new(self.size[0] as f32, self.size[1] as f32) - 1.0
    }

    #[inline(always)]
    pub(super) fn holds(&self, pixel: Vec2) -> bool {
        (pixel.cmpge(Vec2::ZERO) & pixel.cmple(self.corner())).all()
    }

    /// The z at the nearest pixel, in the model's units.
    #[inline(always)]
    pub(super) fn depth(&self, pixel: Vec2) -> Option<f32> {
        let (depths, stride, scale) = self.depths.filter(|_| self.holds(pixel))?;
        let place = (pixel.y + 0.5) as usize * stride + (pixel.x + 0.5) as usize;
        let depth = match depths {
            Depths::Words(depths) => depths.get(place).filter(|&&depth| depth != u16::MAX).map(|&depth| depth.into()),
            Depths::Floats(depths) => depths.get(place).copied(),
        };
        depth.filter(|depth| *depth > 0.0 && depth.is_finite()).map(|depth| depth * scale)
    }

    /// The three channels of the nearest pixel within the frame. Those of a grey one are equal.
    #[inline(always)]
    pub(super) fn pixel(&self, pixel: Vec2) -> Vec3A {
        let within = pixel.max(Vec2::ZERO).min(self.corner()) + 0.5;
        let place = within.y as usize * self.stride + within.x as usize * self.channels;
        match self.samples {
            Samples::Bytes(samples) => read(samples, place, self.channels),
            Samples::Words(samples) => read(samples, place, self.channels),
        }
    }

    /// The picture between its pixels, at each of some points. Past its sides it goes on as it ends.
    #[inline(always)]
    pub(super) fn interpolate<const N: usize>(&self, points: [Vec2; N]) -> [Vec3A; N] {
        match self.samples {
            Samples::Bytes(samples) => self.interpolate_in(samples, points),
            Samples::Words(samples) => self.interpolate_in(samples, points),
        }
    }

    #[inline(always)]
    fn interpolate_in<T: Copy + Into<u32>, const N: usize>(&self, samples: &[T], points: [Vec2; N]) -> [Vec3A; N] {
        let mut colours = [Vec3A::ZERO; N];
        let limit = self.corner() - 0.01;
        for (colour, point) in colours.iter_mut().zip(points) {
            let within = point.min(limit).max(Vec2::ZERO);
            let x = within.x as i32;
            let y = within.y as i32;
            let upper = y as usize * self.stride + x as usize * self.channels;
            let row = |first: usize| {
                read(samples, first, self.channels).lerp(read(samples, first + self.channels, self.channels), within.x - x as f32)
            };
            *colour = row(upper).lerp(row(upper + self.stride), within.y - y as f32);
        }
        colours
    }

    /// For each pair of columns, adds up each channel of the four pixels that it has in a pair of rows.
    #[inline(always)]
    pub(super) fn add_up<const N: usize>(&self, rows: [usize; 2], columns: &[[u16; 2]], sums: &mut [[u32; N]; 3]) {
        match self.samples {
            Samples::Bytes(samples) => self.add_up_in(samples, rows, columns, sums),
            Samples::Words(samples) => self.add_up_in(samples, rows, columns, sums),
        }
    }

    #[inline(always)]
    fn add_up_in<T: Copy + Into<u32>, const N: usize>(
        &self,
        samples: &[T],
        rows: [usize; 2],
        columns: &[[u16; 2]],
        [first, second, third]: &mut [[u32; N]; 3],
    ) {
        let length = self.size[0] * self.channels;
        let upper = &samples[rows[0] * self.stride..][..length];
        let lower = &samples[rows[1] * self.stride..][..length];
        for (cell, pair) in columns.iter().enumerate().take(N) {
            let left = usize::from(pair[0]) * self.channels;
            let right = usize::from(pair[1]) * self.channels;
            if self.channels >= 3 {
                let four = [&upper[left..left + 3], &upper[right..right + 3], &lower[left..left + 3], &lower[right..right + 3]];
                let sum = |at: usize| four[0][at].into() + four[1][at].into() + four[2][at].into() + four[3][at].into();
                first[cell] = sum(0);
                second[cell] = sum(1);
                third[cell] = sum(2);
            } else {
                first[cell] = upper[left].into() + upper[right].into() + lower[left].into() + lower[right].into();
                second[cell] = first[cell];
                third[cell] = first[cell];
            }
        }
    }
}

#[inline(always)]
fn read<T: Copy + Into<u32>>(samples: &[T], place: usize, channels: usize) -> Vec3A {
    let value = |sample: T| sample.into() as i32 as f32;
    if channels >= 3 {
        let pixel = &samples[place..place + 3];
        Vec3A::new(value(pixel[0]), value(pixel[1]), value(pixel[2]))
    } else {
        Vec3A::splat(value(samples[place]))
    }
}

/// The last row needs no padding, so a part of a larger image will do.
fn check_layout(length: usize, [width, height]: [usize; 2], channels: usize, stride: usize) -> Result<(), TrackError> {
    if width.max(height) > Frame::MAX_SIDE {
        return Err(TrackError::TooLarge);
    }
    if width.min(height) < 2 || !(1..=4).contains(&channels) || stride < width * channels {
        return Err(TrackError::Layout);
    }
    let needed = stride.checked_mul(height - 1).and_then(|rows| rows.checked_add(width * channels));
    if needed.is_some_and(|needed| needed <= length) { Ok(()) } else { Err(TrackError::Layout) }
}

impl core::fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Frame").field("size", &self.size).field("channels", &self.channels).finish_non_exhaustive()
    }
}
