//! A lens, and what its file says of it.

use std::path::PathBuf;

use aspect_store::{Calibration, Error, Lens};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::{Array, raised};

#[pyclass(frozen, module = "aspect_store._native")]
pub struct Optics(pub Calibration);

/// For a field that holds `Optics`.
pub fn calibration(value: &Bound<PyAny>) -> PyResult<Calibration> {
    Ok(value.cast::<Optics>()?.get().0.clone())
}

/// For a field that holds `Optics` or `None`.
pub fn optional(value: &Bound<PyAny>) -> PyResult<Option<Lens>> {
    (!value.is_none()).then(|| Ok(value.cast::<Optics>()?.get().0.lens())).transpose()
}

impl Optics {
    fn of(calibration: Result<Calibration, Error>, is_fisheye: bool) -> PyResult<Self> {
        calibration.and_then(|own| if is_fisheye { own.into_fisheye() } else { Ok(own) }).map(Self).map_err(raised)
    }
}

#[pymethods]
impl Optics {
    #[new]
    fn new(intrinsics: [f64; 4], distortion: Vec<f64>, is_fisheye: bool) -> PyResult<Self> {
        let lens = Lens::new(intrinsics)
            .map_err(|error| crate::AspectError::new_err(format!("the intrinsics cannot be used: {error}")))?;
        Self::of(lens.with_distortion(&distortion).map(Calibration::from).map_err(Error::from), is_fisheye)
    }

    #[staticmethod]
    fn open(path: PathBuf, camera: Option<&str>, is_fisheye: bool) -> PyResult<Self> {
        Self::of(Calibration::open(path, camera), is_fisheye)
    }

    /// Its intrinsics, its distortion, whether it is a fisheye, and the size of its images.
    fn facts(&self) -> ([f64; 4], Vec<f64>, bool, Option<[usize; 2]>) {
        let lens = self.0.lens();
        (lens.intrinsics(), lens.distortion().to_vec(), lens.is_fisheye(), self.0.size())
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }

    /// The lens for an image of a width and a height, and the warnings for people.
    fn for_image(&self, size: [usize; 2]) -> PyResult<(Self, Vec<String>)> {
        let (lens, notes) = self.0.for_image(size).map_err(raised)?;
        Ok((Self(lens.into()), notes))
    }

    fn project<'py>(&self, py: Python<'py>, points: PyReadonlyArray1<f64>) -> Array<'py, f64> {
        let lens = self.0.lens();
        let points = points.as_array().to_vec();
        let pixels = points.as_chunks().0.iter().flat_map(|&point| lens.project(point).unwrap_or([f64::NAN; 2]));
        pixels.collect::<Vec<_>>().into_pyarray(py)
    }

    fn unproject<'py>(&self, py: Python<'py>, pixels: PyReadonlyArray1<f64>) -> Array<'py, f64> {
        let lens = self.0.lens();
        let pixels = pixels.as_array().to_vec();
        let points = pixels.as_chunks().0.iter().flat_map(|&pixel| lens.unproject(pixel).unwrap_or([f64::NAN; 3]));
        points.collect::<Vec<_>>().into_pyarray(py)
    }
}
