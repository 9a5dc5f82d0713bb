//! What a camera saw, from files or from a model.

pub(super) mod decode;
pub(super) mod depth;
#[cfg(feature = "fit")]
mod depth_scan;
mod mask;
pub(super) mod raster;
mod reason;
pub(super) mod synthetic;

use std::path::Path;

use raster::Raster;

use crate::runtime::locate::Observation;
use crate::support::error::Error;
use crate::support::{files, limits};

/// A principal point is in doubt this share of a side from the image's middle. Doubling the image puts it at a quarter.
const FURTHEST_PRINCIPAL: f64 = 0.24;

/// A line for people, if some intrinsics seem to be those of an image of another size.
pub(super) fn principal_note([width, height]: [usize; 2], [.., cx, cy]: [f64; 4]) -> Option<String> {
    let is_off = |at: f64, side: usize| ((at + 0.5) / side as f64 - 0.5).abs() > FURTHEST_PRINCIPAL;
    (is_off(cx, width) || is_off(cy, height)).then(|| {
        format!(
            "the principal point {cx}, {cy} is far from the middle of {width} × {height} pixels: if the image was \
             resized, scale the intrinsics too"
        )
    })
}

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
        Self::from_file(mask.as_ref(), 0, |bytes| Self::from_bytes(bytes, intrinsics))
    }

    /// As [`open`](Self::open), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_bytes(mask: &[u8], intrinsics: [f64; 4]) -> Result<Self, Error> {
        Self::from_mask(mask, |_| intrinsics)
    }

    /// `intrinsics` gets the mask's width and height.
    pub(super) fn from_mask(bytes: &[u8], intrinsics: impl Fn([usize; 2]) -> [f64; 4]) -> Result<Self, Error> {
        let mut raster = decode::read(bytes)?.into_shown();
        let mut notes = std::mem::take(&mut raster.notes);
        let mut capture = Self::new(raster.size, intrinsics(raster.size), mask::binary(&raster, &mut notes)?);
        capture.add_notes("the mask", notes);
        capture.observation()?;
        Ok(capture)
    }

    fn new(size: [usize; 2], intrinsics: [f64; 4], mask: Vec<u8>) -> Self {
        Self {
            size,
            intrinsics,
            mask,
            depth: None,
            image: None,
            notes: principal_note(size, intrinsics).into_iter().collect(),
        }
    }

    /// Adds a depth image: 16-bit PNG or PGM, TIFF or `.npy`. `scale` takes its z to the model's units. 0, NaN and a
    /// saturated value such as 65535 are no reading.
    ///
    /// # Errors
    /// If the file cannot be read, has another size, or is in colour, or the scale is not positive.
    pub fn with_depth(self, path: impl AsRef<Path>, scale: f64) -> Result<Self, Error> {
        Self::from_file(path.as_ref(), self.notes.len(), |bytes| self.with_depth_bytes(bytes, scale))
    }

    /// As [`with_depth`](Self::with_depth), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn with_depth_bytes(self, bytes: &[u8], scale: f64) -> Result<Self, Error> {
        self.with_depth_raster(decode::read(bytes)?, scale)
    }

    fn with_depth_raster(mut self, mut raster: Raster, scale: f64) -> Result<Self, Error> {
        self.check_size(&raster)?;
        let mut notes = std::mem::take(&mut raster.notes);
        let depth = depth::readings(&raster, scale, &mut notes)?;
        if !depth.iter().zip(&self.mask).any(|(&depth, &mark)| depth > 0.0 && mark != 0) {
            notes.push("has no reading on the object".to_owned());
        }
        self.add_notes("the depth image", notes);
        Ok(Self { depth: Some(depth), ..self })
    }

    /// Adds a grey, thermal or colour picture. Its range is stretched to 8 bits.
    ///
    /// # Errors
    /// If the file cannot be read, or has another size.
    pub fn with_image(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_file(path.as_ref(), self.notes.len(), |bytes| self.with_image_bytes(bytes))
    }

    /// As [`with_image`](Self::with_image), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn with_image_bytes(mut self, bytes: &[u8]) -> Result<Self, Error> {
        let raster = decode::read(bytes)?.into_shown();
        self.check_size(&raster)?;
        let last = raster.colours() - 1;
        let colours = || raster.pixels().flat_map(|pixel| [0, 1, 2].map(|channel| pixel[last.min(channel)]));
        let [low, high] = raster::range(colours());
        self.image = Some(colours().map(|value| ((value - low) / (high - low) * 255.0).round() as u8).collect());
        self.add_notes("the picture", raster.notes);
        Ok(self)
    }

    fn check_size(&self, raster: &Raster) -> Result<(), Error> {
        if raster.size == self.size {
            return Ok(());
        }
        let [own, masks] = [raster.size, self.size].map(|[width, height]| format!("{width} × {height}"));
        let remarks: String = raster.notes.iter().map(|note| format!("; it {note}")).collect();
        Err(Error::input(format!("its size is {own}, and the mask's is {masks}{remarks}")))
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

    /// The width and the height.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// A line, for people, on each guess that reading made. One about a file starts with its name.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn add_notes(&mut self, subject: &str, notes: Vec<String>) {
        self.notes.extend(notes.iter().map(|note| format!("{subject} {note}")));
    }

    /// Names the file in an error, and in the notes that follow the `earlier` ones.
    fn from_file(path: &Path, earlier: usize, read: impl FnOnce(&[u8]) -> Result<Self, Error>) -> Result<Self, Error> {
        let mut capture = read(&files::read(path, limits::FILE_BYTES)?).map_err(|error| error.in_file(path))?;
        files::name_in_notes(path, &mut capture.notes[earlier..]);
        Ok(capture)
    }
}
