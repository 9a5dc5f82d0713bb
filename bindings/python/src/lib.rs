//! The native part of the `aspect_store` package. `python/aspect_store/__init__.py` gives it its public form.

mod fit;
mod lens;
mod locate;
mod tracker;
mod watched;

use std::path::PathBuf;
use std::sync::OnceLock;

use aspect_store::{
    Camera, ErrorKind, ExtractOptions, Extractor, Lens, Mode, Model, OpenOptions, OrientedPoint, Pose, PoseError,
    Recipe, Segment, Store, StoreFile, View, Viewpoint, limits,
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

fn raised<E: Into<aspect_store::Error>>(error: E) -> PyErr {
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
    /// For searches, if the archive keeps none.
    index: OnceLock<Result<Vec<u8>, aspect_store::StoreError>>,
}

/// A viewer, as the package passes it.
#[derive(FromPyObject, Clone, Copy, Default)]
#[pyo3(from_item_all)]
struct Viewer {
    angles: Option<[f64; 2]>,
    distance: Option<f64>,
    rvec: Option<[f64; 3]>,
    rotation: Option<[[f64; 3]; 3]>,
    tvec: Option<[f64; 3]>,
    #[pyo3(from_py_with = lens::optional)]
    lens: Option<Lens>,
}

/// A viewer once the model's centre is known.
#[derive(Clone, Copy)]
struct Placed {
    pose: Pose,
    distance: Option<f64>,
    camera: Option<Camera>,
}

impl Viewer {
    fn place(self, store: &Store) -> Result<Placed, PoseError> {
        let ([az, el], tvec) = (self.angles.unwrap_or_default(), self.tvec.unwrap_or_default());
        let turned = self
            .rvec
            .map(|rvec| Camera::from_rodrigues(rvec, tvec))
            .or(self.rotation.map(|rows| Camera::new(rows, tvec)));
        let (pose, distance, camera) = match (turned.transpose()?, self.tvec) {
            (Some(camera), Some(_)) => {
                camera.pose_from(store.centre()).map(|(pose, distance)| (pose, Some(distance), Some(camera)))?
            }
            (turned, _) => {
                let pose = turned
                    .map_or_else(|| Pose::from_degrees(az, el), |camera| Pose::from_rotation(camera.rotation()))?;
                let distance = self.distance.or(store.distance());
                (
                    pose,
                    distance,
                    distance.map(|distance| Camera::looking_at(store.centre(), &pose, distance)).transpose()?,
                )
            }
        };
        Ok(Placed {
            pose,
            distance,
            camera: camera.map(|camera| self.lens.map_or(camera, |lens| camera.with_lens(&lens))),
        })
    }
}

/// Answers in one mode, with the buffers that it needs.
enum Answerer<'a> {
    Lookup(Mode, Vec<Segment>),
    Exact(Box<Extractor<'a>>),
}

/// The segments for one viewer.
struct Answer<'s, 'b> {
    view: View<'s>,
    viewpoint: Viewpoint,
    segments: &'b mut [Segment],
    error: f32,
}

impl Answerer<'_> {
    fn view<'s>(&self, store: &'s Store, Placed { pose, distance, camera }: &Placed) -> PyResult<View<'s>> {
        let view = match camera.filter(|_| matches!(self, Self::Lookup(..)) && *distance != store.distance()) {
            Some(camera) => store.view_from(&camera),
            None => store.view(pose),
        };
        let [az, el] = [pose.azimuth(), pose.elevation()].map(|degrees| (degrees * 1e9).round() / 1e9);
        view.map_err(|error| AspectError::new_err(format!("az {az}, el {el}: {error}")))
    }

    fn answer<'s>(&mut self, store: &'s Store, placed: &Placed) -> PyResult<Answer<'s, '_>> {
        let view = self.view(store, placed)?;
        Ok(match self {
            Self::Lookup(mode, buffer) => {
                let segments = view.with_room(buffer, |room| view.edges(*mode, room)).map_err(raised)?;
                Answer { view, viewpoint: view.viewpoint(), segments, error: view.error(*mode) }
            }
            Self::Exact(extractor) => {
                extractor.set_distance(placed.distance).map_err(raised)?;
                let viewpoint = extractor.viewpoint(&placed.pose);
                let viewpoint = placed.camera.map_or(viewpoint, |camera| viewpoint.through(&camera));
                Answer { view, viewpoint, segments: extractor.extract(&placed.pose), error: f32::NAN }
            }
        })
    }
}

impl Archive {
    fn answerer(&self, mode: &str) -> PyResult<Answerer<'_>> {
        let store = self.file.store();
        let lookup = |mode| Ok(Answerer::Lookup(mode, Vec::new()));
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

    fn place(&self, viewer: Viewer) -> PyResult<Placed> {
        viewer.place(self.file.store()).map_err(|error| match viewer.angles {
            Some([az, el]) => AspectError::new_err(format!("az {az}, el {el}: {error}")),
            None => raised(error),
        })
    }
}

fn point_count(count: i64) -> PyResult<usize> {
    match (0..=limits::POINTS.into()).contains(&count) {
        true => Ok(count as usize),
        false => Err(AspectError::new_err(format!("count must lie between 0 and {}, not {count}", limits::POINTS))),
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
        Ok(Self { file, model: OnceLock::new(), index: OnceLock::new() })
    }

    /// With `bytes`, `model` is only their name.
    #[staticmethod]
    fn precompute(
        py: Python,
        model: PathBuf,
        bytes: Option<&[u8]>,
        options: &str,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(Self, Vec<String>)> {
        let build = |progress: &dyn aspect_store::Progress| {
            let mut recipe = Recipe::default();
            recipe.apply_json(options).and_then(|()| recipe.check())?;
            let loaded = match bytes {
                Some(bytes) => recipe.load.load_bytes(&model.to_string_lossy(), bytes, progress)?,
                None => recipe.load.load(&model, progress)?,
            };
            let file = recipe.precompute.precompute(&loaded, progress).map_err(|error| error.in_file(&model))?;
            Ok::<_, aspect_store::Error>((
                Self { file, model: OnceLock::new(), index: OnceLock::new() },
                loaded.notes().to_vec(),
            ))
        };
        watched::run(py, progress.as_ref(), build)?.map_err(raised)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.file.save(path)).map_err(raised)
    }

    fn info_json(&self) -> String {
        self.file.store().info_json()
    }

    /// The answers for a viewer, or with `angles`, which alternate azimuths and elevations, for one like it at each.
    #[pyo3(signature = (angles, mode, viewer = Viewer::default()))]
    fn query<'py>(
        &self,
        py: Python<'py>,
        angles: Option<numpy::PyReadonlyArray1<f64>>,
        mode: &str,
        viewer: Viewer,
    ) -> PyResult<Columns<'py>> {
        // A copy, since another thread may change the array once the GIL is released.
        let viewers: Vec<Viewer> = match angles.map(|angles| angles.as_array().to_vec()) {
            Some(angles) => {
                angles.as_chunks().0.iter().map(|&angles| Viewer { angles: Some(angles), ..viewer }).collect()
            }
            None => vec![viewer],
        };
        let (mut poses, mut errors) = (Vec::new(), Vec::new());
        let (mut labels, mut ranges, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        py.detach(|| {
            let mut answerer = self.answerer(mode)?;
            for viewer in viewers {
                let Answer { view, segments, error, .. } = answerer.answer(self.file.store(), &self.place(viewer)?)?;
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

    /// Positions with normals, and if they are asked for, clearances.
    fn points<'py>(
        &self,
        py: Python<'py>,
        viewer: Viewer,
        count: i64,
        mode: &str,
        ordered: bool,
        clearance: bool,
    ) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
        let count = point_count(count)?;
        let (points, clearances) = py.detach(|| {
            let (mut answerer, placed) = (self.answerer(mode)?, self.place(viewer)?);
            let (store, mut points) = (self.file.store(), vec![OrientedPoint::EMPTY; count]);
            if let Answerer::Lookup(mode, _) = answerer
                && !ordered
                && !clearance
            {
                return Ok((
                    flatten(answerer.view(store, &placed)?.outline_points(mode, &mut points).map_err(raised)?),
                    Vec::new(),
                ));
            }
            let Answer { viewpoint, segments, .. } = answerer.answer(store, &placed)?;
            let points = viewpoint.outline_points(segments, &mut points);
            let clearances = points.iter().filter(|_| clearance).map(|point| viewpoint.clearance(segments, point));
            Ok::<_, PyErr>((
                flatten(points),
                clearances.flat_map(|clearance| [clearance.inward(), clearance.outward()]).collect(),
            ))
        })?;
        Ok((points.into_pyarray(py), clearances.into_pyarray(py)))
    }

    /// The same of the sparse points, with the share of them that may be off the outline.
    fn sparse_points<'py>(
        &self,
        py: Python<'py>,
        viewer: Viewer,
        count: i64,
        clearance: bool,
    ) -> PyResult<(Array<'py, f64>, Array<'py, f64>, f32)> {
        let mut points = vec![OrientedPoint::EMPTY; point_count(count)?];
        let mut clearances = vec![aspect_store::Clearance::default(); points.len()];
        let view = self.answerer("refined")?.view(self.file.store(), &self.place(viewer)?)?;
        let (points, clearances) = match clearance {
            true => view.sparse_points_with_clearances(&mut points, &mut clearances),
            false => view.sparse_points(&mut points).map(|points| (points, Default::default())),
        }
        .map_err(raised)?;
        let distances: Vec<f64> =
            clearances.iter().flat_map(|clearance| [clearance.inward(), clearance.outward()]).collect();
        Ok((flatten(points).into_pyarray(py), distances.into_pyarray(py), view.sparse_error()))
    }

    /// The pixels of points, NaN behind the camera.
    fn project<'py>(
        &self,
        py: Python<'py>,
        viewer: Viewer,
        points: numpy::PyReadonlyArray1<f64>,
    ) -> PyResult<Array<'py, f64>> {
        let camera = self
            .place(viewer)?
            .camera
            .ok_or_else(|| AspectError::new_err("intrinsics need a camera: give tvec or distance"))?;
        let pixels = |points: &[f64]| {
            points
                .as_chunks()
                .0
                .iter()
                .flat_map(|&point| camera.project(point).unwrap_or([f64::NAN; 2]))
                .collect::<Vec<_>>()
        };
        Ok(pixels(&points.as_array().to_vec()).into_pyarray(py))
    }

    fn surface_points<'py>(&self, py: Python<'py>, viewer: Viewer) -> PyResult<Array<'py, f64>> {
        let (store, placed) = (self.file.store(), self.place(viewer)?);
        let (view, mut buffer) =
            (self.answerer("stored")?.view(store, &placed)?, vec![OrientedPoint::EMPTY; store.max_surface_points()]);
        Ok(flatten(view.surface_points(&mut buffer).map_err(raised)?).into_pyarray(py))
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
    module.add_function(wrap_pyfunction!(locate::locate, module)?)?;
    module.add_function(wrap_pyfunction!(locate::locate_in_box, module)?)?;
    module.add_class::<lens::Optics>()?;
    module.add_class::<fit::Fitted>()?;
    module.add_class::<tracker::Following>()?;
    module.add_class::<Archive>()
}
