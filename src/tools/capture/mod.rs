//! What a camera saw, from files or from a model.

pub(super) mod decode;
pub(super) mod depth;
#[cfg(feature = "fit")]
mod depth_scan;
mod labels;
mod mask;
pub(super) mod raster;
mod reason;
pub(super) mod sensor;
pub(super) mod synthetic;

use std::path::Path;
use std::sync::Arc;

pub use labels::Labels;
use labels::{Parting, coco};
use raster::Raster;

use crate::runtime::locate::{LocateError, Observation};
use crate::runtime::view::Lens;
use crate::support::calibration::Calibration;
use crate::support::error::Error;
use crate::support::{files, limits};

fn pinhole(intrinsics: [f64; 4]) -> Result<Calibration, Error> {
    Ok(Lens::new(intrinsics).map_err(|_| LocateError::Intrinsics)?.into())
}

/// The images of an [`Observation`], which it owns.
#[derive(Clone, Debug)]
pub struct Capture {
    pub(super) size: [usize; 2],
    lens: Lens,
    pub(super) mask: Vec<u8>,
    parting: Arc<Parting>,
    pub(super) depth: Option<Vec<f32>>,
    /// Red, green and blue.
    pub(super) image: Option<Vec<u8>>,
    notes: Vec<String>,
}

impl Capture {
    /// Reads a mask: PNG, PGM, BMP, JPEG, TIFF, `.npy` or COCO's JSON, whatever its name. `intrinsics` are fx, fy, cx and cy.
    ///
    /// # Errors
    /// If the file cannot be read, is no such image or passes a limit, or the intrinsics are none.
    pub fn open(mask: impl AsRef<Path>, intrinsics: [f64; 4]) -> Result<Self, Error> {
        Self::open_with(mask, &pinhole(intrinsics)?, None)
    }

    /// As [`open`](Self::open), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_bytes(mask: &[u8], intrinsics: [f64; 4]) -> Result<Self, Error> {
        Self::from_bytes_with(mask, &pinhole(intrinsics)?, None)
    }

    /// As [`open`](Self::open), for any lens. `image` picks one of a COCO file's several: by its id, by its scene's and
    /// its own as in `2/3`, or by its file's name.
    ///
    /// # Errors
    /// As that, and if the mask has another shape than the images that were calibrated.
    pub fn open_with(mask: impl AsRef<Path>, calibration: &Calibration, image: Option<&str>) -> Result<Self, Error> {
        let path = mask.as_ref();
        let bytes = files::read(path, limits::FILE_BYTES)?;
        let mut capture = Self::of_mask(&bytes, image, calibration.size()).map_err(|error| error.in_file(path))?;
        files::name_in_notes(path, &mut capture.notes);
        capture.calibrated(calibration)
    }

    /// As [`open_with`](Self::open_with), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_bytes_with(mask: &[u8], calibration: &Calibration, image: Option<&str>) -> Result<Self, Error> {
        Self::of_mask(mask, image, calibration.size())?.calibrated(calibration)
    }

    /// With no lens yet. `usual_size` is for polygons that come with none.
    pub(super) fn of_mask(bytes: &[u8], image: Option<&str>, usual_size: Option<[usize; 2]>) -> Result<Self, Error> {
        if coco::is_start(bytes) {
            let (size, annotations) = coco::read(bytes, image, usual_size)?;
            let mut capture = Self::new(size, coco::draw(&annotations, size));
            let count = annotations.len();
            capture
                .notes
                .extend((count > 1).then(|| format!("the image has {count} annotations, which {}", mask::AS_ONE)));
            return Ok(Self { parting: Parting::Annotations(annotations).into(), ..capture });
        }
        let mut raster = decode::read(bytes)?.into_shown();
        let mut notes = std::mem::take(&mut raster.notes);
        let (marks, has_labels) = mask::binary(&raster, &mut notes)?;
        let parting = if has_labels { Parting::of_image(&raster, &marks, bytes) } else { Parting::Gaps(None) };
        let mut capture = Self { parting: parting.into(), ..Self::new(raster.size, marks) };
        capture.add_notes("the mask", notes);
        Ok(capture)
    }

    fn new(size: [usize; 2], mask: Vec<u8>) -> Self {
        let parting = Parting::Gaps(None).into();
        Self { size, lens: Lens::UNIT, mask, parting, depth: None, image: None, notes: Vec::new() }
    }

    pub(super) fn calibrated(mut self, calibration: &Calibration) -> Result<Self, Error> {
        let (lens, notes) = calibration.for_image(self.size)?;
        self.lens = lens;
        self.notes.extend(notes);
        self.observation()?;
        Ok(self)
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
        let seen =
            Observation::new(&self.mask, self.size[0], self.size[1], self.lens.intrinsics())?.with_lens(&self.lens)?;
        let seen = self.depth.as_ref().map_or(Ok(seen), |depth| seen.with_depth(depth))?;
        Ok(self.image.as_ref().map_or(Ok(seen), |image| seen.with_image(image, 3))?)
    }

    /// Row by row from the top, 1 on the object and else 0.
    pub fn mask(&self) -> &[u8] {
        &self.mask
    }

    /// The lens, for images of this size.
    pub fn lens(&self) -> &Lens {
        &self.lens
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
