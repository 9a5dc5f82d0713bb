//! What a camera saw, from files or from a model.

mod decode;
#[cfg(feature = "fit")]
mod depth_scan;
mod mask;
mod npy;
mod synthetic;

use std::path::Path;

use crate::runtime::locate::Observation;
use crate::support::error::Error;
use crate::support::{files, limits};

/// The images of an [`Observation`], which it owns.
#[derive(Clone, Debug)]
pub struct Capture {
    pub(super) size: [usize; 2],
    pub(super) intrinsics: [f64; 4],
    pub(super) mask: Vec<u8>,
    pub(super) depth: Option<Vec<f32>>,
    /// Red, green and blue.
    pub(super) image: Option<Vec<u8>>,
    notes: Vec<String>,
}

impl Capture {
    /// Reads a mask: PNG, PGM, BMP, JPEG, TIFF or `.npy`, whatever its name. `intrinsics` are fx, fy, cx and cy.
    ///
    /// # Errors
    /// If the file cannot be read, is no such image or passes a limit, or the intrinsics are none.
    pub fn open(mask: impl AsRef<Path>, intrinsics: [f64; 4]) -> Result<Self, Error> {
        with_bytes(mask.as_ref(), |bytes| Self::from_bytes(bytes, intrinsics))
    }

    /// As [`open`](Self::open), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_bytes(mask: &[u8], intrinsics: [f64; 4]) -> Result<Self, Error> {
        let (raster, mut notes) = (decode::read(mask)?, Vec::new());
        let capture = Self {
            size: raster.size,
            intrinsics,
            mask: mask::binary(&raster, &mut notes),
            depth: None,
            image: None,
            notes,
        };
        capture.observation()?;
        Ok(capture)
    }

    /// Adds a depth image: 16-bit PNG, float TIFF or `.npy`. `scale` takes its z to the model's units, and 0 is no reading.
    ///
    /// # Errors
    /// If the file cannot be read, has another size, or is in colour, or the scale is not positive.
    pub fn with_depth(self, path: impl AsRef<Path>, scale: f64) -> Result<Self, Error> {
        with_bytes(path.as_ref(), |bytes| self.with_depth_bytes(bytes, scale))
    }

    pub(super) fn with_depth_bytes(self, bytes: &[u8], scale: f64) -> Result<Self, Error> {
        Error::check_range("depth-scale", scale, 1e-12..=1e12)?;
        let raster = self.matching(bytes)?;
        if raster.pixels().any(|pixel| pixel.len() >= 3 && (pixel[0] != pixel[1] || pixel[0] != pixel[2])) {
            return Err(Error::input("this is a colour picture, and a depth image holds one number a pixel"));
        }
        Ok(Self { depth: Some(raster.pixels().map(|pixel| (f64::from(pixel[0]) * scale) as f32).collect()), ..self })
    }

    /// Adds a grey, thermal or colour picture. Its range is stretched to 8 bits.
    ///
    /// # Errors
    /// If the file cannot be read, or has another size.
    pub fn with_image(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        with_bytes(path.as_ref(), |bytes| self.with_image_bytes(bytes))
    }

    pub(super) fn with_image_bytes(self, bytes: &[u8]) -> Result<Self, Error> {
        let raster = self.matching(bytes)?;
        let colours = || {
            raster.pixels().flat_map(|pixel| [0, 1, 2].map(|channel| pixel[if pixel.len() < 3 { 0 } else { channel }]))
        };
        let [low, high] = decode::range(colours());
        Ok(Self {
            image: Some(colours().map(|value| ((value - low) / (high - low) * 255.0).round() as u8).collect()),
            ..self
        })
    }

    fn matching(&self, bytes: &[u8]) -> Result<decode::Raster, Error> {
        match decode::read(bytes)? {
            raster if raster.size == self.size => Ok(raster),
            decode::Raster { size: [width, height], .. } => Err(Error::input(format!(
                "its size is {width} × {height}, and the mask's is {} × {}",
                self.size[0], self.size[1]
            ))),
        }
    }

    /// What [`Locator`](crate::Locator) takes.
    ///
    /// # Errors
    /// None that making the capture has not reported.
    pub fn observation(&self) -> Result<Observation<'_>, Error> {
        let seen = Observation::new(&self.mask, self.size[0], self.size[1], self.intrinsics)?;
        let seen = self.depth.as_ref().map_or(Ok(seen), |depth| seen.with_depth(depth))?;
        Ok(self.image.as_ref().map_or(Ok(seen), |image| seen.with_image(image, 3))?)
    }

    /// A line, for people, on each guess that reading made.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn with_bytes<T>(path: &Path, read: impl FnOnce(&[u8]) -> Result<T, Error>) -> Result<T, Error> {
    read(&files::read(path, limits::FILE_BYTES)?).map_err(|error| error.in_file(path))
}
