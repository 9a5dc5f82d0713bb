//! One picture of a video, in memory that the caller owns.
//!
//! The constructors check that the samples are enough for the size and the stride, and that there are at least 2 × 2
//! pixels. The readers in `pixels` rely on both.

use glam::Vec2;

use super::error::TrackError;
use crate::runtime::locate::Observation;
use crate::runtime::view::Lens;
use crate::runtime::view::lens::Projector;

/// A picture's samples, of 8 or of 16 bits.
#[derive(Clone, Copy)]
pub(super) enum PixelData<'a> {
    Bytes(&'a [u8]),
    Words(&'a [u16]),
}

impl PixelData<'_> {
    fn len(self) -> usize {
        match self {
            Self::Bytes(samples) => samples.len(),
            Self::Words(samples) => samples.len(),
        }
    }
}

#[derive(Clone, Copy)]
enum DepthData<'a> {
    Words(&'a [u16]),
    Floats(&'a [f32]),
}

#[derive(Clone, Copy)]
struct DepthImage<'a> {
    data: DepthData<'a>,
    stride: usize,
    /// The model's units in one unit of the data.
    scale: f32,
}

/// What all the frames of one video have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    pub size: [usize; 2],
    /// The channels without opacity: 1 or 3.
    colours: u8,
    bits: u8,
}

impl Format {
    pub fn is_colour(self) -> bool {
        self.colours == 3
    }

    pub fn is_16_bit(self) -> bool {
        self.bits == 16
    }
}

/// A borrowed grey, thermal or colour picture with its camera's lens, and maybe a depth image.
///
/// Rows run from the top, and pixel centres lie on whole coordinates. A *stride* is the number of samples, not of
/// bytes, from the start of one row to that of the next. Colour may be RGB or BGR, and a second or a fourth channel is
/// passed over.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub(super) samples: PixelData<'a>,
    pub(super) size: [usize; 2],
    /// The centre of the last pixel.
    pub(super) corner: Vec2,
    pub(super) channels: usize,
    pub(super) stride: usize,
    depths: Option<DepthImage<'a>>,
    pub(super) lens: Lens,
    pub(super) projector: Projector,
}

impl<'a> Frame<'a> {
    /// The longest side of a frame.
    pub const MAX_SIDE: usize = Observation::MAX_SIDE;

    /// A picture of 8 bits. `size` is the width and the height.
    ///
    /// # Errors
    /// If the samples are too few for the size and the stride, or the intrinsics are past single precision.
    pub fn new(
        samples: &'a [u8],
        size: [usize; 2],
        channels: usize,
        stride: usize,
        lens: &Lens,
    ) -> Result<Self, TrackError> {
        Self::of(PixelData::Bytes(samples), size, channels, stride, lens)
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
        lens: &Lens,
    ) -> Result<Self, TrackError> {
        Self::of(PixelData::Words(samples), size, channels, stride, lens)
    }

    fn of(
        samples: PixelData<'a>,
        size: [usize; 2],
        channels: usize,
        stride: usize,
        lens: &Lens,
    ) -> Result<Self, TrackError> {
        check_layout(samples.len(), size, channels, stride)?;
        let projector = Projector::new(lens).ok_or(TrackError::Intrinsics)?;
        let corner = Vec2::new(size[0] as f32, size[1] as f32) - 1.0;
        Ok(Self { samples, size, corner, channels, stride, depths: None, lens: *lens, projector })
    }

    /// Adds a depth image: each pixel's z, which `scale` takes to the model's units. A value that is not positive and
    /// finite is no reading.
    ///
    /// # Errors
    /// If the depths are too few for the frame's size and their stride, or the scale is not positive.
    pub fn with_depth(self, depths: &'a [f32], stride: usize, scale: f64) -> Result<Self, TrackError> {
        self.with_depths(DepthData::Floats(depths), depths.len(), stride, scale)
    }

    /// Adds a depth image of 16 bits, in which 0 and 65535 are no reading.
    ///
    /// # Errors
    /// As [`with_depth`](Self::with_depth).
    pub fn with_depth_u16(self, depths: &'a [u16], stride: usize, scale: f64) -> Result<Self, TrackError> {
        self.with_depths(DepthData::Words(depths), depths.len(), stride, scale)
    }

    fn with_depths(self, data: DepthData<'a>, length: usize, stride: usize, scale: f64) -> Result<Self, TrackError> {
        check_layout(length, self.size, 1, stride)?;
        let scale = scale as f32;
        if !(scale.is_finite() && scale > 0.0) {
            return Err(TrackError::Intrinsics);
        }
        Ok(Self { depths: Some(DepthImage { data, stride, scale }), ..self })
    }

    /// The width and the height, in pixels.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    pub(super) fn format(&self) -> Format {
        let bits = if matches!(self.samples, PixelData::Words(_)) { 16 } else { 8 };
        Format { size: self.size, colours: if self.channels >= 3 { 3 } else { 1 }, bits }
    }

    pub(super) fn has_depth(&self) -> bool {
        self.depths.is_some()
    }

    /// Whether a point lies within the centres of the outermost pixels.
    #[inline(always)]
    pub(super) fn holds(&self, pixel: Vec2) -> bool {
        let corner = self.corner;
        (pixel.x >= 0.0) & (pixel.y >= 0.0) & (pixel.x <= corner.x) & (pixel.y <= corner.y)
    }

    /// The column and the row of the pixel nearest to a point that the frame [holds](Self::holds).
    #[inline(always)]
    pub(super) fn column_and_row(pixel: Vec2) -> [usize; 2] {
        [(pixel.x + 0.5) as usize, (pixel.y + 0.5) as usize]
    }
    /// The z at the nearest pixel, in the model's units, if that has a reading.
    #[inline(always)]
    pub(super) fn depth(&self, pixel: Vec2) -> Option<f32> {
        let DepthImage { data, stride, scale } = self.depths.filter(|_| self.holds(pixel))?;
        let [column, row] = Self::column_and_row(pixel);
        let index = row * stride + column;
        let depth = match data {
            DepthData::Words(depths) => {
                depths.get(index).filter(|&&depth| depth != u16::MAX).map(|&depth| depth.into())
            }
            DepthData::Floats(depths) => depths.get(index).copied(),
        };
        depth.filter(|depth| *depth > 0.0 && depth.is_finite()).map(|depth| depth * scale)
    }
}

/// Checks that `length` samples hold an image. The last row needs no padding, so a part of a larger image will do.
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
