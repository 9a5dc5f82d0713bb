//! The native part of the `aspect_store` package. `python/aspect_store/__init__.py` gives it its public form.

use std::path::PathBuf;
use std::sync::OnceLock;

use aspect_store::{
    ErrorKind, ExtractOptions, Extractor, Mode, Model, OpenOptions, OrientedPoint, Pose, Recipe, Segment, StoreError,
    StoreFile, View, Viewpoint, limits,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    aspect_store,
    AspectError,
    PyValueError,
    "A model, an archive, an option or a pose cannot be used."
);

fn raised(error: impl Into<aspect_store::Error>) -> PyErr {
    let error = error.into();
    match error.kind() {
        ErrorKind::Io(kind) => std::io::Error::new(kind, error.to_string()).into(),
        _ => AspectError::new_err(error.to_string()),
    }
}

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Flat columns: for each pose its aspect, cell and end of its segments; its error; for each segment its edge and
/// kind; its t_in and t_out; its ends.
type Columns<'py> = (Array<'py, i64>, Array<'py, f32>, Array<'py, u32>, Array<'py, f32>, Array<'py, f64>);

#[pyclass(frozen, module = "aspect_store._native")]
struct Archive {
    file: StoreFile,
    model: OnceLock<Result<Model, aspect_store::Error>>,
}

/// Answers in one mode, with the buffers that it needs.
enum Answerer<'a> {
    Lookup(Mode, Vec<Segment>),
    Exact(Box<Extractor<'a>>),
}

impl Answerer<'_> {
    fn answer(&mut self, view: &View) -> PyResult<(Viewpoint, &mut [Segment], f32)> {
        let pose = view.viewpoint().pose();
        Ok(match self {
            Self::Lookup(mode, buffer) => {
                (view.viewpoint(), view.edges(*mode, buffer).map_err(raised)?, view.error(*mode))
            }
            Self::Exact(extractor) => (extractor.viewpoint(&pose), extractor.extract(&pose), f32::NAN),
        })
    }
}

impl Archive {
    fn answerer(&self, mode: &str) -> PyResult<Answerer<'_>> {
        let store = self.file.store();
        let lookup = |mode| Ok(Answerer::Lookup(mode, vec![Segment::EMPTY; store.max_segments()]));
        match mode {
            "stored" => lookup(Mode::Stored),
            "refined" => lookup(Mode::Refined),
            "exact" => {
                let model = self
                    .model
                    .get_or_init(|| Model::from_store(store))
                    .as_ref()
                    .map_err(|error| raised(error.clone()))?;
                Ok(Answerer::Exact(Box::new(Extractor::new(model, &ExtractOptions::matching(store)).map_err(raised)?)))
            }
            _ => Err(AspectError::new_err(format!("the mode is stored, refined or exact, not {mode:?}"))),
        }
    }

    fn view(&self, az: f64, el: f64) -> PyResult<View<'_>> {
        let view = Pose::from_degrees(az, el).map_err(StoreError::from).and_then(|pose| self.file.store().view(&pose));
        view.map_err(|error| AspectError::new_err(format!("az {az}, el {el}: {error}")))
    }
}

fn flatten(points: &[OrientedPoint]) -> Vec<f64> {
    points.iter().flat_map(|point| [point.position(), point.normal()]).flatten().collect()
}

#[pymethods]
impl Archive {
    #[staticmethod]
    fn open(py: Python, path: PathBuf, verify: bool, in_memory: bool) -> PyResult<Self> {
        let file = py.detach(|| OpenOptions::new().verify(verify).in_memory(in_memory).open(path)).map_err(raised)?;
        Ok(Self { file, model: OnceLock::new() })
    }

    #[staticmethod]
    fn precompute(py: Python, model: PathBuf, options: &str) -> PyResult<(Self, Vec<String>)> {
        let build = || {
            let mut recipe = Recipe::default();
            recipe.apply_json(options).and_then(|()| recipe.check())?;
            let loaded = recipe.load.load(&model, &())?;
            let file = recipe.precompute.precompute(&loaded, &()).map_err(|error| error.in_file(&model))?;
            Ok::<_, aspect_store::Error>((Self { file, model: OnceLock::new() }, loaded.notes().to_vec()))
        };
        py.detach(build).map_err(raised)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.file.save(path)).map_err(raised)
    }

    fn info_json(&self) -> String {
        self.file.store().info_json()
    }

    /// `angles` alternates azimuths and elevations.
    fn query<'py>(&self, py: Python<'py>, angles: numpy::PyReadonlyArray1<f64>, mode: &str) -> PyResult<Columns<'py>> {
        // A copy, since another thread may change the array once the GIL is released.
        let angles = angles.as_array().to_vec();
        let (mut poses, mut errors) = (Vec::new(), Vec::new());
        let (mut labels, mut ranges, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        py.detach(|| {
            let mut answerer = self.answerer(mode)?;
            for &[az, el] in angles.as_chunks().0 {
                let view = self.view(az, el)?;
                let (_, segments, error) = answerer.answer(&view)?;
                for segment in segments {
                    labels.extend([segment.edge(), segment.kind() as u32]);
                    ranges.extend([segment.t_in(), segment.t_out()]);
                    ends.extend_from_slice([segment.a(), segment.b()].as_flattened());
                }
                poses.extend([view.aspect().map_err(raised)?.id().into(), view.cell().into(), labels.len() as i64 / 2]);
                errors.push(error);
            }
            Ok::<_, PyErr>(())
        })?;
        Ok((
            poses.into_pyarray(py),
            errors.into_pyarray(py),
            labels.into_pyarray(py),
            ranges.into_pyarray(py),
            ends.into_pyarray(py),
        ))
    }

    fn outline_points<'py>(
        &self,
        py: Python<'py>,
        az: f64,
        el: f64,
        count: i64,
        mode: &str,
    ) -> PyResult<Array<'py, f64>> {
        if !(0..=limits::POINTS.into()).contains(&count) {
            return Err(AspectError::new_err(format!("count must lie between 0 and {}, not {count}", limits::POINTS)));
        }
        let points = py.detach(|| {
            let mut answerer = self.answerer(mode)?;
            let (viewpoint, segments, _) = answerer.answer(&self.view(az, el)?)?;
            Ok::<_, PyErr>(flatten(viewpoint.outline_points(segments, &mut vec![OrientedPoint::EMPTY; count as usize])))
        });
        Ok(points?.into_pyarray(py))
    }

    fn surface_points<'py>(&self, py: Python<'py>, az: f64, el: f64) -> PyResult<Array<'py, f64>> {
        let mut buffer = vec![OrientedPoint::EMPTY; self.file.store().max_surface_points()];
        Ok(flatten(self.view(az, el)?.surface_points(&mut buffer).map_err(raised)?).into_pyarray(py))
    }

    /// Its azimuth, elevation and solid angle; its edges; its neighbours.
    fn aspect(&self, id: i64) -> PyResult<([f64; 3], Vec<u32>, Vec<u32>)> {
        let aspect = u32::try_from(id).ok().and_then(|id| self.file.store().aspect(id));
        let aspect = aspect.ok_or_else(|| AspectError::new_err(format!("there is no aspect {id}")))?;
        let figures = [aspect.pose().azimuth(), aspect.pose().elevation(), aspect.solid_angle().into()];
        Ok((figures, aspect.edges().collect(), aspect.arcs().map(|arc| arc.to().id()).collect()))
    }

    fn part(&self, edge: i64) -> Option<&str> {
        self.file.store().part(edge.try_into().ok()?)
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("AspectError", module.py().get_type::<AspectError>())?;
    module.add_class::<Archive>()
}
