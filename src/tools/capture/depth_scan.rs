//! A depth image as a scan.

use std::path::Path;

use super::{Capture, decode, with_bytes};
use crate::scan::Scan;
use crate::support::error::Error;

impl Scan {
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
        let whole = |bytes: &[u8]| {
            decode::read(bytes).map(|raster| Capture {
                size: raster.size,
                intrinsics,
                mask: vec![1; raster.size[0] * raster.size[1]],
                depth: None,
                image: None,
                notes: Vec::new(),
            })
        };
        let capture = mask
            .map_or_else(|| with_bytes(path.as_ref(), whole), |mask| Capture::open(mask, intrinsics))?
            .with_depth(path, scale)?;
        let depths: Vec<f32> = capture
            .depth
            .iter()
            .flatten()
            .zip(&capture.mask)
            .map(|(&depth, &mark)| if mark == 0 { 0.0 } else { depth })
            .collect();
        Self::from_depths(&depths, capture.size[0], intrinsics)
    }
}
