//! The options of a sweep, their checks, and the grid that follows from them.

use serde::{Deserialize, Serialize};

use super::band::Band;
use crate::extract::options::with_extraction;
use crate::extract::{ExtractOptions, Method};
use crate::runtime::view::grid::Grid;
use crate::support::error::Error;
use crate::support::limits;

with_extraction! {
    /// How a store is built. Start from the default and set fields.
    ///
    /// The work runs on rayon's current thread pool. The archive's bytes do not depend on the number of threads.
    #[derive(Serialize, Deserialize)]
    #[serde(default)]
    pub struct PrecomputeOptions {
        /// The greatest mean spacing of the stored views, in degrees. Default 3.5.
        step: f64 = 3.5, Number("DEGREES"), 0.05..=90.0;
        /// The least and greatest elevation that has answers, in degrees. Default -90..90.
        elevation: [f64; 2] = [-90.0, 90.0], Range;
        /// A cell gets more samples, and then splits, while a probe shows more than this share of the refined outline
        /// wrong. Default 0.02.
        tolerance: f64 = 0.02, Share, 0.0..=1.0;
        /// The most times that a cell splits. Default 3.
        max_depth: u32 = 3, Count("N"), 0..=8;
        /// The most bytes that the archive may have, such as 256KB. The grid is coarsened to fit, then the least useful
        /// detail is left out; with bytes to spare, the worst cells split first.
        max_size: Option<u64> = None, Size, 1..=limits::ARCHIVE_BYTES;
        /// An edge counts in a signature if at least this share of the diagonal of it is visible.
        /// Default: the least of a few scales at which most views 2° apart agree, with zones where no edge tells views apart.
        aspect_scale: Option<f64> = None, Share, 0.0..=1.0;
        /// Exact answers need the mesh in the archive, which is kept unless `--no-mesh` is given.
        mesh: bool = true, Unless("no-mesh");
    } {
        /// So many visible surface points in each view. Default 0, or 200 with `--features surface`.
        surface_points: u32 = 0, Count("N"), 0..=limits::POINTS;
        /// Keep the sparse points and the search index under `max_size` too. Without a limit they are always kept.
        tracking: bool = false, NoFlag;
    }
}

impl PrecomputeOptions {
    /// Checks what can be checked without a model, so that a mistake need not wait for one to load.
    ///
    /// # Errors
    /// If an option is out of range, or the step needs too many cells.
    pub fn check(&self) -> Result<(), Error> {
        self.check_ranges()?;
        Error::check_range("the least elevation", self.elevation[0], -90.0..=90.0)?;
        Error::check_range("the greatest elevation", self.elevation[1], -90.0..=90.0)?;
        if let [least, greatest] = self.elevation
            && least > greatest
        {
            return Err(Error::option(format!("the least elevation comes first: {greatest}..{least}")));
        }
        match 4 * Band::new(self.elevation).roots(&self.grid()).len() {
            cells if cells > limits::CELLS => Err(Error::limit(format!(
                "a step of {}° needs {cells} cells, more than the limit of {}",
                self.step,
                limits::CELLS
            ))),
            _ => Ok(()),
        }
    }

    /// Those of the options that say what a view holds.
    pub fn extraction(&self) -> ExtractOptions {
        let Self { method, resolution, min_length, min_visible, distance, inner, crease_angle, .. } = *self;
        ExtractOptions { method, resolution, min_length, min_visible, distance, inner, crease_angle }
    }

    /// The side of the sweep's colour-ID images. They can be coarse, since exact clipping adds what they miss.
    pub(crate) fn sweep_resolution(&self) -> u32 {
        (self.resolution / 4).max(16)
    }

    /// The grid of patches. A face of the cube spans 90° and a patch is two cells wide. The side is even, so that the
    /// coordinate planes are borders.
    pub(super) fn grid(&self) -> Grid {
        let side = (45.0 / self.step - 1e-9).ceil() as u32;
        // Only the orthographic outline is the same from the other side.
        let mirrored = self.distance.is_none() && !self.inner && self.surface_points == 0;
        Grid { side: if side > 1 { side.next_multiple_of(2) } else { 1 }, mirrored }
    }
}
