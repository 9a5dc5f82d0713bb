//! From a mask to a model and its pose.

use aspect_store::{Camera, Capture, Error, Hypothesis, Locator, Target, Workspace};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::{Archive, Viewer, raised};

/// Its store's place, aspect and ambiguity; its rotation; its rvec and translation; its score, hidden share, az and el.
type Row = (usize, u32, bool, [[f64; 3]; 3], [[f64; 3]; 2], [f64; 4]);

/// The images as `.npy` files.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Seen {
    mask: PyBackedBytes,
    depth: Option<PyBackedBytes>,
    image: Option<PyBackedBytes>,
    intrinsics: [f64; 4],
}

impl Seen {
    pub fn capture(&self) -> Result<Capture, Error> {
        let capture = Capture::from_bytes(&self.mask, self.intrinsics)?;
        let capture = self.depth.iter().try_fold(capture, |capture, depth| capture.with_depth_bytes(depth, 1.0))?;
        self.image.iter().try_fold(capture, |capture, image| capture.with_image_bytes(image))
    }
}

/// The hypotheses, and the warnings for people.
#[pyfunction]
pub fn locate(
    py: Python,
    archives: Vec<Bound<Archive>>,
    seen: Seen,
    elevation: [f64; 2],
    top: usize,
    start: Option<Viewer>,
) -> PyResult<(Vec<Row>, Vec<String>)> {
    let archives: Vec<&Archive> = archives.iter().map(Bound::get).collect();
    let starts = start
        .map(|start| {
            archives.iter().map(|archive| Ok(archive.place(start)?.camera)).collect::<PyResult<Vec<Option<Camera>>>>()
        })
        .transpose()?;
    py.detach(|| {
        let capture = seen.capture()?;
        let seen = capture.observation()?;
        let locator = Locator::new().elevation(elevation[0], elevation[1]).top(top);
        let mut workspace = Box::new(Workspace::new());
        let mut targets = Vec::new();
        let mut found: Vec<(usize, Hypothesis)> = Vec::new();
        if let Some(starts) = starts {
            for (place, (archive, start)) in archives.iter().zip(starts.iter().flatten()).enumerate() {
                let refined = locator.refine(archive.file.store(), start, &seen, &mut workspace)?;
                found.extend(refined.map(|refined| (place, refined)));
            }
            found.sort_by(|a, b| b.1.score().total_cmp(&a.1.score()));
        } else {
            targets = archives.iter().map(|archive| archive.target()).collect::<Result<_, _>>()?;
            found.extend(locator.locate(&targets, &seen, &mut workspace)?.iter().map(|found| (found.target(), *found)));
        }
        let best = found.first().map(|(_, best)| best);
        let remark = capture.reason(best, &locator, &targets).or_else(|| Some(best?.doubt()?.to_string()));
        let warnings = capture.notes().iter().cloned().chain(remark).collect();
        Ok((found.iter().map(|(place, found)| row(*place, found)).collect(), warnings))
    })
    .map_err(raised::<Error>)
}

impl Archive {
    pub(crate) fn target(&self) -> Result<Target<'_>, aspect_store::LocateError> {
        let store = self.file.store();
        Target::new(store).or_else(|_| {
            let index = self.index.get_or_init(|| Ok(store.search_index()?.into_owned()));
            Target::with_index(store, index.as_ref().map_err(|error| *error)?)
        })
    }
}

fn row(place: usize, found: &Hypothesis) -> Row {
    let (camera, pose) = (found.camera(), found.pose());
    let figures = [found.score().into(), found.hidden().into(), pose.azimuth(), pose.elevation()];
    (
        place,
        found.aspect(),
        found.is_ambiguous(),
        camera.rotation(),
        [camera.rodrigues(), camera.translation()],
        figures,
    )
}
