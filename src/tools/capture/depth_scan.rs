//! A depth image as a scan.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::raster::Raster;
use super::{Capture, decode};
use crate::scan::Scan;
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
        let path = path.as_ref();
        let mask = mask.map(|mask| Capture::open(mask, intrinsics)).transpose()?;
        let earlier = mask.as_ref().map_or(0, |mask| mask.notes.len());
        let bytes = files::read(path, limits::FILE_BYTES)?;
        let mut scan = Self::of_depth(&bytes, scale, intrinsics, mask).map_err(|error| error.in_file(path))?;
        files::name_in_notes(path, &mut scan.notes[earlier..]);
        Ok(scan)
    }

    /// As [`open_depth`](Self::open_depth) with no mask, from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_depth_bytes(bytes: &[u8], scale: f64, intrinsics: [f64; 4]) -> Result<Self, Error> {
        Self::of_depth(bytes, scale, intrinsics, None)
    }

    fn of_depth(bytes: &[u8], scale: f64, intrinsics: [f64; 4], mask: Option<Capture>) -> Result<Self, Error> {
        let raster = decode::read(bytes)?;
        let Raster { size: [width, height], .. } = raster;
        if width.min(height) <= WIDEST_LIST && width.max(height) > 4 * WIDEST_LIST {
            return Err(Error::input(format!("{height} × {width} numbers seem to be points: leave out --intrinsics")));
        }
        let capture = mask.unwrap_or_else(|| Capture::new(raster.size, intrinsics, vec![1; width * height]));
        let capture = capture.with_depth_raster(raster, scale)?;
        let marked = capture.depth.iter().flatten().zip(&capture.mask);
        let depths: Vec<f32> = marked.map(|(&depth, &mark)| if mark == 0 { 0.0 } else { depth }).collect();
        let mut scan = Self::from_depths(&depths, width, intrinsics)?;
        scan.notes = capture.notes;
        Ok(scan)
    }
}
