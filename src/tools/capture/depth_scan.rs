//! A depth image as a scan.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::raster::Raster;
use super::{Capture, decode, pinhole};
use crate::scan::Scan;
use crate::support::calibration::Calibration;
use crate::support::error::Error;
use crate::support::{files, limits};

/// An array no wider than this, and much longer, is a list of points.
const WIDEST_LIST: usize = 7;

/// Enough of a file to tell an image by.
const START_BYTES: u64 = 32;

impl Scan {
    /// Whether a file is an image or an array, whatever its name, and so is one for [`open_depth`](Self::open_depth)
    /// where there are intrinsics. False for one that cannot be read, and for a pipe, which looking would use up.
    pub fn is_image(path: impl AsRef<Path>) -> bool {
        let mut start = Vec::new();
        let read = |file: File| file.take(START_BYTES).read_to_end(&mut start);
        path.as_ref().is_file() && File::open(path).and_then(read).is_ok() && decode::is_start(&start)
    }

    /// Reads a depth image as [`Capture::with_depth`] does, and with a mask only the pixels that it marks.
    ///
    /// # Errors
    /// If a file cannot be read, their sizes differ, or the intrinsics are none.
    pub fn open_depth(
        path: impl AsRef<Path>,
        scale: f64,
        intrinsics: [f64; 4],
        mask: Option<&Path>,
    ) -> Result<Self, Error> {
        Self::open_depth_with(path, scale, &pinhole(intrinsics)?, mask)
    }

    /// As [`open_depth`](Self::open_depth), for any lens.
    ///
    /// # Errors
    /// As that, and if the image has another shape than those that were calibrated.
    pub fn open_depth_with(
        path: impl AsRef<Path>,
        scale: f64,
        calibration: &Calibration,
        mask: Option<&Path>,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let mask = mask.map(|mask| Capture::open_with(mask, calibration, None)).transpose()?;
        let earlier = mask.as_ref().map_or(0, |mask| mask.notes.len());
        let bytes = files::read(path, limits::FILE_BYTES)?;
        let mut scan = Self::of_depth(&bytes, scale, calibration, mask).map_err(|error| error.in_file(path))?;
        files::name_in_notes(path, &mut scan.notes[earlier..]);
        Ok(scan)
    }

    /// As [`open_depth`](Self::open_depth) with no mask, from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_depth_bytes(bytes: &[u8], scale: f64, intrinsics: [f64; 4]) -> Result<Self, Error> {
        Self::from_depth_bytes_with(bytes, scale, &pinhole(intrinsics)?)
    }

    /// As [`open_depth_with`](Self::open_depth_with) with no mask, from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_depth_bytes_with(bytes: &[u8], scale: f64, calibration: &Calibration) -> Result<Self, Error> {
        Self::of_depth(bytes, scale, calibration, None)
    }

    fn of_depth(bytes: &[u8], scale: f64, calibration: &Calibration, mask: Option<Capture>) -> Result<Self, Error> {
        let raster = decode::read(bytes)?;
        let Raster { size: [width, height], .. } = raster;
        if width.min(height) <= WIDEST_LIST && width.max(height) > 4 * WIDEST_LIST {
            return Err(Error::input(format!("{height} × {width} numbers seem to be points: leave out --intrinsics")));
        }
        let capture =
            mask.map_or_else(|| Capture::new(raster.size, vec![1; width * height]).calibrated(calibration), Ok)?;
        let capture = capture.with_depth_raster(raster, scale)?;
        let marked = capture.depth.iter().flatten().zip(&capture.mask);
        let depths: Vec<f32> = marked.map(|(&depth, &mark)| if mark == 0 { 0.0 } else { depth }).collect();
        let mut scan = Self::from_depths_with(&depths, width, &capture.lens)?;
        scan.notes = capture.notes;
        Ok(scan)
    }
}
