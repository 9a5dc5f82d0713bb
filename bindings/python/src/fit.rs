//! From a scan to a shape.

use std::path::PathBuf;

use aspect_store::{FitOptions, Scan};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::{Array, raised, watched};

#[pyclass(frozen, module = "aspect_store._native")]
pub struct Fitted(aspect_store::Fit);

/// Flat points; flat depths with their width and intrinsics; or files.
#[derive(FromPyObject)]
enum Source<'py> {
    Points(PyReadonlyArray1<'py, f64>),
    Depths(PyReadonlyArray1<'py, f32>, usize, [f64; 4]),
    Files(Vec<PathBuf>),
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
        let scan: Box<dyn FnOnce() -> Result<Scan, aspect_store::Error> + Send> = match source {
            Source::Points(points) => points
                .to_vec()
                .map(|points| Box::new(move || Ok(Scan::from_points(points.as_chunks().0.iter().copied()))))?,
            Source::Depths(depths, width, intrinsics) => {
                depths.to_vec().map(|depths| Box::new(move || Scan::from_depths(&depths, width, intrinsics)))?
            }
            Source::Files(paths) => Box::new(move || {
                let mut scan = Scan::default();
                paths.iter().try_for_each(|path| Scan::open(path).map(|own| scan.add(own))).map(|()| scan)
            }),
        };
        watched::run(py, None, |_| options.fit(&scan()?))?.map(Self).map_err(raised)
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
