//! From a scan to a shape.

use std::path::PathBuf;

use aspect_store::{FitOptions, Scan};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::lens::Optics;
use crate::{Array, raised, watched};

#[pyclass(frozen, module = "aspect_store._native")]
pub struct Fitted(aspect_store::Fit);

/// A `.npy` file in memory, or files. Those that hold depths come with a lens.
#[derive(FromPyObject)]
enum Source {
    Array(PyBackedBytes, Option<Py<Optics>>),
    Files(Vec<PathBuf>, Option<Py<Optics>>),
}

impl Source {
    fn read(&self) -> Result<Scan, aspect_store::Error> {
        match self {
            Self::Array(bytes, None) => Scan::from_bytes(bytes),
            Self::Array(bytes, Some(optics)) => Scan::from_depth_bytes_with(bytes, 1.0, &optics.get().0),
            Self::Files(paths, optics) => {
                let mut scan = Scan::default();
                for path in paths {
                    scan.add(match optics.as_ref().filter(|_| Scan::is_image(path)) {
                        Some(optics) => Scan::open_depth_with(path, 1.0, &optics.get().0, None)?,
                        None => Scan::open(path)?,
                    });
                }
                Ok(scan)
            }
        }
    }
}

#[pymethods]
impl Fitted {
    #[new]
    fn new(py: Python, source: Source, shape: &str, tolerance: Option<f64>, scale: f64) -> PyResult<Self> {
        let mut options = FitOptions::default();
        (options.shape, options.tolerance, options.scale) = (
            (shape != "auto").then(|| shape.parse()).transpose().map_err(raised::<aspect_store::Error>)?,
            tolerance,
            scale,
        );
        watched::run(py, None, |_| options.fit(&source.read()?))?.map(Self).map_err(raised)
    }

    fn json(&self) -> String {
        self.0.to_json()
    }

    /// Flat vertices, flat triangles, and the distances.
    fn arrays<'py>(&self, py: Python<'py>) -> (Array<'py, f64>, Array<'py, u32>, Array<'py, f64>) {
        let mesh = self.0.mesh();
        (
            mesh.vertices().flatten().collect::<Vec<_>>().into_pyarray(py),
            mesh.triangles().concat().into_pyarray(py),
            self.0.distances().to_vec().into_pyarray(py),
        )
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).map_err(raised)
    }
}
