//! The native part of the `aspect_store` package. `python/aspect_store/__init__.py` gives it its public form.

mod fit;
mod joints;
mod lens;
mod locate;
mod lookup;
mod tracker;
mod watched;

use std::path::PathBuf;
use std::sync::OnceLock;

use aspect_store::{
    Assembly, Camera, ErrorKind, OpenOptions, OrientedPoint, Posture, Recipe, Store, StoreError, StoreFile, limits,
};
use lookup::{Answer, Answerer, Joints, Points, Viewer, cell, posture};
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

/// Flat columns: for each pose its aspect, cell and end of its segments; its error; for each segment its edge,
/// kind and link; its t_in and t_out; its ends.
type Columns<'py> = (Array<'py, i64>, Array<'py, f32>, Array<'py, u32>, Array<'py, f32>, Array<'py, f64>);

#[pyclass(frozen, module = "aspect_store._native")]
struct Archive {
    file: StoreFile,
    assembly: OnceLock<Result<Assembly, aspect_store::Error>>,
    /// For searches, if the archive keeps none.
    index: OnceLock<Result<Vec<u8>, StoreError>>,
}

impl Archive {
    /// `None` for a viewer with no distance.
    fn camera(&self, viewer: Viewer, joints: &Joints) -> PyResult<Option<Camera>> {
        let store = self.file.store();
        Ok(viewer.place(&store.posed(&posture(store, joints)?).map_err(raised)?)?.camera)
    }

    /// The store that has an aspect, which in a jointed model is a link's, and what its aspects and edges count on from.
    fn owner_of(&self, aspect: u32) -> Option<(Store<'_>, u32, u32)> {
        let store = self.file.store();
        let Some(linkage) = store.linkage() else { return Some((store.clone(), 0, 0)) };
        let link =
            linkage.links().filter(|link| store.first_aspect(link).is_some_and(|first| first <= aspect)).last()?;
        Some((store.link_store(&link).ok()?, store.first_aspect(&link)?, store.first_edge(&link)?))
    }
}

fn point_count(count: i64) -> PyResult<usize> {
    match (0..=limits::POINTS.into()).contains(&count) {
        true => Ok(count as usize),
        false => Err(AspectError::new_err(format!("count must lie between 0 and {}, not {count}", limits::POINTS))),
    }
}

/// Positions with normals, any clearances, and links.
type PointColumns<'py> = (Array<'py, f64>, Array<'py, f64>, Array<'py, u32>);

fn point_columns(py: Python, Points { points, clearances, links }: Points) -> PointColumns {
    (points.into_pyarray(py), clearances.into_pyarray(py), links.into_pyarray(py))
}

#[pymethods]
impl Archive {
    #[staticmethod]
    fn open(py: Python, path: PathBuf, verify: bool, in_memory: bool) -> PyResult<Self> {
        let file = py.detach(|| OpenOptions::new().verify(verify).in_memory(in_memory).open(path)).map_err(raised)?;
        Ok(Self { file, assembly: OnceLock::new(), index: OnceLock::new() })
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
                Self { file, assembly: OnceLock::new(), index: OnceLock::new() },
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
    /// There are `joints` for each, or the same for all.
    #[pyo3(signature = (angles, mode, viewer = Viewer::default(), joints = vec![Joints::default()]))]
    fn query<'py>(
        &self,
        py: Python<'py>,
        angles: Option<numpy::PyReadonlyArray1<f64>>,
        mode: &str,
        viewer: Viewer,
        joints: Vec<Joints>,
    ) -> PyResult<Columns<'py>> {
        let store = self.file.store();
        // A copy, since another thread may change the array once the GIL is released.
        let mut viewers = vec![viewer];
        if let Some(angles) = angles.map(|angles| angles.as_array().to_vec()) {
            viewers = angles.as_chunks().0.iter().map(|&angles| viewer.at(angles)).collect();
        }
        let (mut poses, mut errors) = (Vec::new(), Vec::new());
        let (mut labels, mut ranges, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |answerer: &mut Answerer, viewer: Viewer| {
            let Answer { view, segments, error, .. } = answerer.answer(viewer)?;
            for segment in segments {
                let link = store.link(segment.edge()).map_or(0, |link| link.index());
                labels.extend([segment.edge(), segment.kind() as u32, link as u32]);
                ranges.extend([segment.t_in(), segment.t_out()]);
                ends.extend_from_slice([segment.a(), segment.b()].as_flattened());
            }
            poses.extend([view.aspect().map_err(raised)?.into(), cell(store, &view)?.into(), ranges.len() as i64 / 2]);
            errors.push(error);
            Ok(())
        };
        py.detach(|| {
            let mut rest = viewers.iter();
            for run in joints.chunk_by(|first, second| first == second) {
                let mut own = rest.by_ref().take(if joints.len() == 1 { usize::MAX } else { run.len() });
                let posture = posture(store, &run[0])?;
                self.answer_with(mode, &posture, |answerer| own.try_for_each(|&viewer| add(answerer, viewer)))?;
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

    /// `asked` is whether they are in the order of the loops, and whether they have clearances.
    fn points<'py>(
        &self,
        py: Python<'py>,
        viewer: Viewer,
        joints: Joints,
        count: i64,
        mode: &str,
        asked: (bool, bool),
    ) -> PyResult<PointColumns<'py>> {
        let count = point_count(count)?;
        let posture = posture(self.file.store(), &joints)?;
        let points =
            py.detach(|| self.answer_with(mode, &posture, |own| own.points(viewer, count, asked.0, asked.1)))?;
        Ok(point_columns(py, points))
    }

    /// With the share of them that may be off the outline.
    fn sparse_points<'py>(
        &self,
        py: Python<'py>,
        viewer: Viewer,
        joints: Joints,
        count: i64,
        clearance: bool,
    ) -> PyResult<(PointColumns<'py>, f32)> {
        let count = point_count(count)?;
        let posture = posture(self.file.store(), &joints)?;
        let (points, error) =
            self.answer_with("refined", &posture, |own| own.sparse_points(viewer, count, clearance))?;
        Ok((point_columns(py, points), error))
    }

    /// The pixels of points, NaN behind the camera.
    fn project<'py>(
        &self,
        py: Python<'py>,
        viewer: Viewer,
        joints: Joints,
        points: numpy::PyReadonlyArray1<f64>,
    ) -> PyResult<Array<'py, f64>> {
        let camera = self.camera(viewer, &joints)?;
        let camera = camera.ok_or_else(|| AspectError::new_err("intrinsics need a camera: give tvec or distance"))?;
        let points = points.as_array().to_vec();
        let pixels = points.as_chunks().0.iter().flat_map(|&point| camera.project(point).unwrap_or([f64::NAN; 2]));
        Ok(pixels.collect::<Vec<_>>().into_pyarray(py))
    }

    fn surface_points<'py>(&self, py: Python<'py>, viewer: Viewer) -> PyResult<Array<'py, f64>> {
        let mut buffer = vec![OrientedPoint::EMPTY; self.file.store().max_surface_points()];
        self.answer_with("stored", &Posture::REST, |answerer| {
            let view = answerer.view(&viewer.place(answerer.posed)?)?;
            let points = view.as_rigid().ok_or(StoreError::NotStored).and_then(|view| view.surface_points(&mut buffer));
            Ok(Points::of_rigid(points.map_err(raised)?, &[]).points.into_pyarray(py))
        })
    }

    /// Its azimuth, elevation and solid angle; its edges; its neighbours.
    fn aspect(&self, id: i64) -> PyResult<([f64; 3], Vec<u32>, Vec<u32>)> {
        let unknown = || AspectError::new_err(format!("there is no aspect {id}"));
        let id = u32::try_from(id).map_err(|_| unknown())?;
        let (store, first_aspect, first_edge) = self.owner_of(id).ok_or_else(unknown)?;
        let aspect = store.aspect(id - first_aspect).ok_or_else(unknown)?;
        let figures = [aspect.pose().azimuth(), aspect.pose().elevation(), aspect.solid_angle().into()];
        let edges = aspect.edges().map(|edge| first_edge.wrapping_add(edge)).collect();
        Ok((figures, edges, aspect.arcs().map(|arc| first_aspect.wrapping_add(arc.to().id())).collect()))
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
