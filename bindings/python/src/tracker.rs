//! From frame to frame.

use aspect_store::{
    Calibration, Error, Estimate, Frame, Lens, Posture, TrackError, TrackWorkspace, Tracker, Workspace,
};
use numpy::{PyArrayMethods, PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::locate::{Seen, targets};
use crate::lookup::{Joints, Viewer};
use crate::{Archive, joints, lens, raised};

/// Its store's place, its state and its confidence; if there is a guess its rotation, rvec and translation; and its joints.
type Row = (usize, &'static str, f32, Option<([[f64; 3]; 3], [f64; 3], [f64; 3])>, joints::Found);

/// Rows, columns and channels, with no padding.
#[derive(FromPyObject)]
enum Pixels<'py> {
    Bytes(PyReadonlyArray3<'py, u8>),
    Words(PyReadonlyArray3<'py, u16>),
}

/// A frame as the package passes it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Picture<'py> {
    pixels: Pixels<'py>,
    depth: Option<PyReadonlyArray2<'py, f32>>,
    #[pyo3(from_py_with = lens::calibration)]
    lens: Calibration,
}

enum Samples {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
}

/// A copy, since another thread may change the arrays once the GIL is released.
pub struct Copied {
    samples: Samples,
    shape: Vec<usize>,
    depth: Option<Vec<f32>>,
    lens: Lens,
}

impl Picture<'_> {
    pub fn copied(&self) -> PyResult<Copied> {
        let (samples, shape) = match &self.pixels {
            Pixels::Bytes(array) => (Samples::Bytes(array.to_vec()?), array.shape()),
            Pixels::Words(array) => (Samples::Words(array.to_vec()?), array.shape()),
        };
        let depth = self.depth.as_ref().map(|depth| depth.to_vec()).transpose()?;
        Ok(Copied { samples, shape: shape.to_vec(), depth, lens: self.lens.lens() })
    }
}

impl Copied {
    pub fn frame(&self) -> Result<Frame<'_>, TrackError> {
        let [height, width, channels] = self.shape[..] else { return Err(TrackError::Layout) };
        let frame = match &self.samples {
            Samples::Bytes(samples) => Frame::new(samples, [width, height], channels, width * channels, &self.lens),
            Samples::Words(samples) => Frame::new_u16(samples, [width, height], channels, width * channels, &self.lens),
        }?;
        self.depth.as_ref().map_or(Ok(frame), |depth| frame.with_depth(depth, width, 1.0))
    }
}

#[pyclass(module = "aspect_store._native")]
pub struct Following {
    archives: Vec<Py<Archive>>,
    /// What each start is told of their joints.
    postures: Vec<Posture>,
    workspace: Box<TrackWorkspace>,
}

impl Following {
    fn run(
        &mut self,
        py: Python,
        picture: &Picture,
        work: impl FnOnce(&mut Tracker, &Frame) -> Result<Estimate, Error> + Send,
    ) -> PyResult<Row> {
        let copied = picture.copied()?;
        let archives: Vec<&Archive> = self.archives.iter().map(Py::get).collect();
        let estimate = py.detach(|| {
            let targets = targets(&archives, &self.postures)?;
            work(&mut Tracker::new(&targets, &mut self.workspace), &copied.frame()?)
        });
        let estimate = estimate.map_err(raised)?;
        let pose = estimate.camera().map(|camera| (camera.rotation(), camera.rodrigues(), camera.translation()));
        let joints = joints::found(archives[estimate.target()].file.store(), estimate.joints());
        Ok((estimate.target(), estimate.state().name(), estimate.confidence(), pose, joints))
    }
}

#[pymethods]
impl Following {
    #[new]
    fn new(archives: Vec<Py<Archive>>) -> Self {
        Self { postures: vec![Posture::REST; archives.len()], archives, workspace: Box::default() }
    }

    fn set_joints(&mut self, values: Joints, held: Vec<String>) -> PyResult<()> {
        let archives: Vec<&Archive> = self.archives.iter().map(Py::get).collect();
        self.postures = joints::known(&archives, &values, |name| held.contains(name))?;
        Ok(())
    }

    fn start_at(&mut self, py: Python, picture: Picture, viewer: Viewer) -> PyResult<Row> {
        let first = self.archives.first().ok_or_else(|| raised(TrackError::NoTargets))?;
        let camera = first.get().camera(viewer, &Joints::new())?.ok_or_else(|| raised(TrackError::OutOfSight))?;
        self.run(py, &picture, |tracker, frame| Ok(tracker.start_at(frame, &camera)?))
    }

    fn start_in_box(&mut self, py: Python, picture: Picture, sides: [f64; 4]) -> PyResult<Row> {
        self.run(py, &picture, |tracker, frame| Ok(tracker.start_in_box(frame, sides)?))
    }

    fn start_from_mask(&mut self, py: Python, picture: Picture, seen: Seen) -> PyResult<Row> {
        self.run(py, &picture, |tracker, frame| {
            Ok(tracker.start_from_mask(frame, &seen.capture()?.observation()?, &mut Box::new(Workspace::new()))?)
        })
    }

    fn track(&mut self, py: Python, picture: Picture) -> PyResult<Row> {
        self.run(py, &picture, |tracker, frame| Ok(tracker.track(frame)?))
    }
}
