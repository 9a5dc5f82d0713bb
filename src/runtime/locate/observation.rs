//! What a camera saw: a mask, and optionally a depth image and a picture.
//!
//! The constructors check that all images have one size, so the readers check only that a point lies within it. Any
//! coordinate is safe to read at, and one outside the image gives `None`.

use glam::{Vec2, Vec3};

use super::error::LocateError;
use super::sampling::{nearest_pixel, pixel_before};
use crate::runtime::view::Lens;
use crate::runtime::view::lens::Projector;

/// A mask with its camera's lens, and optionally a depth image and a picture of the same size. All run row by row from
/// the top, and pixel centres lie on whole coordinates.
#[derive(Clone, Copy)]
pub struct Observation<'a> {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) mask: &'a [u8],
    /// Empty if there is no depth image.
    depth: &'a [f32],
    image: &'a [u8],
    /// The picture's channels, or 0 if there is no picture.
    channels: usize,
    pub(super) lens: Lens,
    pub(crate) projector: Projector,
}

impl<'a> Observation<'a> {
    /// The longest side of an image.
    pub const MAX_SIDE: usize = 16_384;

    /// A pixel of `mask` that is not 0 belongs to the object. `intrinsics` are fx, fy, cx and cy.
    ///
    /// # Errors
    /// If the mask has another size, is empty or is too large, or the intrinsics are not valid.
    pub fn new(mask: &'a [u8], width: usize, height: usize, intrinsics: [f64; 4]) -> Result<Self, LocateError> {
        if width.max(height) > Self::MAX_SIDE {
            return Err(LocateError::TooLarge);
        }
        if mask.len() != width * height {
            return Err(LocateError::Size);
        }
        if mask.is_empty() {
            return Err(LocateError::EmptyMask);
        }
        let lens = Lens::new(intrinsics).map_err(|_| LocateError::Intrinsics)?;
        let projector = Projector::new(&lens).ok_or(LocateError::Intrinsics)?;
        Ok(Self { width, height, mask, depth: &[], image: &[], channels: 0, lens, projector })
    }

    /// Takes a lens with distortion in place of the intrinsics. The images stay as the camera took them.
    ///
    /// # Errors
    /// [`LocateError::Intrinsics`] if the lens's intrinsics are too large or too small for single precision.
    pub fn with_lens(self, lens: &Lens) -> Result<Self, LocateError> {
        Ok(Self { lens: *lens, projector: Projector::new(lens).ok_or(LocateError::Intrinsics)?, ..self })
    }

    /// Adds a depth image: each pixel's z, in the model's units. A value that is not positive and finite is no reading.
    ///
    /// # Errors
    /// [`LocateError::Size`] if it has another size than the mask.
    pub fn with_depth(self, depth: &'a [f32]) -> Result<Self, LocateError> {
        if depth.len() == self.mask.len() { Ok(Self { depth, ..self }) } else { Err(LocateError::Size) }
    }

    /// Adds a grey, thermal or colour picture, of one to four channels a pixel.
    ///
    /// # Errors
    /// [`LocateError::Size`] if it has another size than the mask.
    pub fn with_image(self, image: &'a [u8], channels: usize) -> Result<Self, LocateError> {
        let fits = (1..=4).contains(&channels) && image.len() == self.mask.len() * channels;
        if fits { Ok(Self { image, channels, ..self }) } else { Err(LocateError::Size) }
    }

    pub(crate) fn size(&self) -> [usize; 2] {
        [self.width, self.height]
    }

    pub(crate) fn has_depth(&self) -> bool {
        !self.depth.is_empty()
    }

    pub(crate) fn has_image(&self) -> bool {
        self.channels > 0
    }

    /// The index of the nearest pixel.
    #[inline(always)]
    fn index(&self, pixel: Vec2) -> Option<usize> {
        let x = nearest_pixel(pixel.x);
        let y = nearest_pixel(pixel.y);
        ((x as usize) < self.width && (y as usize) < self.height).then(|| y as usize * self.width + x as usize)
    }

    /// Whether the mask marks the nearest pixel. `None` outside the image.
    #[inline(always)]
    pub(crate) fn is_inside(&self, pixel: Vec2) -> Option<bool> {
        self.index(pixel).map(|index| self.mask[index] != 0)
    }

    /// The depth at the nearest pixel, if that has a reading.
    #[inline(always)]
    pub(crate) fn depth(&self, pixel: Vec2) -> Option<f32> {
        self.depth.get(self.index(pixel)?).copied().filter(|depth| *depth > 0.0 && depth.is_finite())
    }

    /// The indices of the four pixels round a point, and their bilinear weights.
    #[inline(always)]
    fn corners(&self, pixel: Vec2) -> Option<([usize; 4], [f32; 4])> {
        let x = pixel_before(pixel.x);
        let y = pixel_before(pixel.y);
        if (x as usize) >= self.width - 1 || (y as usize) >= self.height - 1 {
            return None;
        }
        let first = y as usize * self.width + x as usize;
        let right = pixel.x - x as f32;
        let down = pixel.y - y as f32;
        let weights = [(1.0 - right) * (1.0 - down), right * (1.0 - down), (1.0 - right) * down, right * down];
        Some(([first, first + 1, first + self.width, first + self.width + 1], weights))
    }

    /// The mask, interpolated between its pixels, from 0 to 1. `None` outside the image.
    #[inline(always)]
    pub(super) fn cover(&self, pixel: Vec2) -> Option<f32> {
        let (indices, weights) = self.corners(pixel)?;
        Some((0..4).map(|corner| if self.mask[indices[corner]] != 0 { weights[corner] } else { 0.0 }).sum())
    }

    /// The picture, interpolated between its pixels. A grey one has three equal channels.
    #[inline(always)]
    pub(crate) fn colour(&self, pixel: Vec2) -> Option<Vec3> {
        let (indices, weights) = self.corners(pixel)?;
        // A second or a fourth channel is opacity.
        let step = usize::from(self.channels >= 3);
        let colour = |index: usize| {
            Vec3::from([0, 1, 2].map(|channel| f32::from(self.image[index * self.channels + channel * step])))
        };
        Some((0..4).map(|corner| colour(indices[corner]) * weights[corner]).sum())
    }
}

impl core::fmt::Debug for Observation<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Observation").field("width", &self.width).field("height", &self.height).finish_non_exhaustive()
    }
}
