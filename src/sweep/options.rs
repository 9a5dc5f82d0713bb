use serde::{Deserialize, Serialize};

use super::{Provenance, plan};
use crate::error::Error;
use crate::extract::{ExtractOptions, Method};
use crate::limits;
use crate::load::Loaded;
use crate::model::Model;
use crate::progress::Progress;
use crate::store::StoreFile;
use crate::view::grid::Grid;

/// How a store is built. Start from the default and set fields.
///
/// The work runs on rayon's current thread pool. The archive's bytes do not depend on the number of threads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PrecomputeOptions {
    /// The greatest mean spacing of the stored views, in degrees. Default 3.5.
    pub step: f64,
    /// The least and greatest elevation that has answers, in degrees. Default -90 to 90.
    pub elevation: [f64; 2],
    /// A cell gets more samples, and then splits, while a probe shows more than this share of the refined outline
    /// wrong. Default 0.02.
    pub tolerance: f64,
    /// The most times that a cell splits. Default 3.
    pub max_depth: u32,
    /// The most bytes that the archive may have. The grid is coarsened to fit, then the least useful detail is left
    /// out; with bytes to spare, the worst cells split first.
    pub max_size: Option<u64>,
    /// An edge counts in a signature if at least this share of the diagonal of it is visible.
    /// Default: the least of a few scales at which most views 2° apart have the same signature.
    pub aspect_scale: Option<f64>,
    /// Keeps the mesh in the archive, for exact answers. Default true.
    pub mesh: bool,
    /// How each cell's stored view is extracted. Default raster.
    pub method: Method,
    /// The side of the ID image in pixels. Default 1024.
    pub resolution: u32,
    /// Answers drop segments shorter than this share of the diagonal. Default 0.
    pub min_length: f64,
    /// Answers drop edges of which less than this share is visible. Default 0.
    pub min_visible: f64,
    /// The viewer's distance from the model's centre, in its units. Default none: orthographic.
    pub distance: Option<f64>,
    /// Also stores creases and self-occluding contours. Default false.
    pub inner: bool,
    /// The least turn between two faces, in degrees, that makes a crease. Default 30.
    pub crease_angle: f64,
    /// Also stores so many visible surface points for each cell. Default 0.
    pub surface_points: u32,
}

impl Default for PrecomputeOptions {
    fn default() -> Self {
        let extract = ExtractOptions::default();
        Self {
            step: 3.5,
            elevation: [-90.0, 90.0],
            tolerance: 0.02,
            max_depth: 3,
            max_size: None,
            aspect_scale: None,
            mesh: true,
            method: extract.method,
            resolution: extract.resolution,
            min_length: extract.min_length,
            min_visible: extract.min_visible,
            distance: extract.distance,
            inner: extract.inner,
            crease_angle: extract.crease_angle,
            surface_points: 0,
        }
    }
}

impl PrecomputeOptions {
    /// Builds the store of a model file, in memory, with a record of that file. [`StoreFile::save`] writes it.
    pub fn precompute(&self, loaded: &Loaded, progress: &dyn Progress) -> Result<StoreFile, Error> {
        self.check()?;
        plan::build(&loaded.model(), self, &Provenance::new(Some(&loaded.origin), self).json(), progress)
    }

    /// Builds the store of a model that came from no file.
    pub fn precompute_model(&self, model: &Model, progress: &dyn Progress) -> Result<StoreFile, Error> {
        self.check()?;
        plan::build(model, self, &Provenance::new(None, self).json(), progress)
    }

    /// Checks what can be checked without a model, so that a mistake need not wait for one to load.
    pub fn check(&self) -> Result<(), Error> {
        self.extraction().check()?;
        Error::check_range("step", self.step, 0.05..=90.0)?;
        Error::check_range("the least elevation", self.elevation[0], -90.0..=90.0)?;
        Error::check_range("the greatest elevation", self.elevation[1], -90.0..=90.0)?;
        if let [least, greatest] = self.elevation
            && least > greatest
        {
            return Err(Error::option(format!("the least elevation comes first: {greatest}..{least}")));
        }
        Error::check_range("tolerance", self.tolerance, 0.0..=1.0)?;
        Error::check_range("max-depth", self.max_depth, 0..=8)?;
        Error::check_range("aspect-scale", self.aspect_scale.unwrap_or(0.0), 0.0..=1.0)?;
        Error::check_range("surface-points", self.surface_points, 0..=limits::POINTS)?;
        Error::check_range("max-size", self.max_size.unwrap_or(1), 1..=limits::ARCHIVE_BYTES)?;
        match 4 * super::band::Band::new(self.elevation).roots(&self.grid()).len() {
            cells if cells > limits::CELLS => Err(Error::limit(format!(
                "a step of {}° needs {cells} cells, more than the limit of {}",
                self.step,
                limits::CELLS
            ))),
            _ => Ok(()),
        }
    }

    pub(super) fn extraction(&self) -> ExtractOptions {
        let Self { method, resolution, min_length, min_visible, distance, inner, crease_angle, .. } = *self;
        ExtractOptions { method, resolution, min_length, min_visible, distance, inner, crease_angle }
    }

    /// A root tile holds two by two cells.
    pub(super) fn grid(&self) -> Grid {
        let side = (45.0 / self.step - 1e-9).ceil() as u32;
        // Only the orthographic outline is the same from the other side.
        let mirrored = self.distance.is_none() && !self.inner && self.surface_points == 0;
        Grid { side: if side > 1 { side.next_multiple_of(2) } else { 1 }, mirrored }
    }
}
