//! From a mask to a model and its pose.

use aspect_store::{Camera, Hypothesis, Locator, Observation, Target, Workspace};
use numpy::{PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::{Archive, Viewer, raised};

/// Its store's place, aspect and ambiguity; its rotation; its rvec and translation; its score, hidden share, az and el.
type Row = (usize, u32, bool, [[f64; 3]; 3], [[f64; 3]; 2], [f64; 4]);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Seen<'py> {
    mask: PyReadonlyArray2<'py, u8>,
    depth: Option<PyReadonlyArray1<'py, f32>>,
    /// A row for each pixel.
    image: Option<PyReadonlyArray2<'py, u8>>,
    intrinsics: [f64; 4],
}

#[pyfunction]
pub fn locate(
    py: Python,
    archives: Vec<Bound<Archive>>,
    seen: Seen,
    elevation: [f64; 2],
    top: usize,
    start: Option<Viewer>,
) -> PyResult<Vec<Row>> {
    // Copies, since other threads may write to the arrays once the GIL is released.
    let (mask, height, width, intrinsics) =
        (seen.mask.to_vec()?, seen.mask.shape()[0], seen.mask.shape()[1], seen.intrinsics);
    let depth = seen.depth.map(|depth| depth.to_vec()).transpose()?;
    let image = seen.image.map(|image| image.to_vec().map(|values| (values, image.shape()[1]))).transpose()?;
    let archives: Vec<&Archive> = archives.iter().map(Bound::get).collect();
    let starts = start
        .map(|start| {
            archives.iter().map(|archive| Ok(archive.place(start)?.camera)).collect::<PyResult<Vec<Option<Camera>>>>()
        })
        .transpose()?;
    py.detach(|| {
        let seen = Observation::new(&mask, width, height, intrinsics)?;
        let seen = depth.as_ref().map_or(Ok(seen), |depth| seen.with_depth(depth))?;
        let seen = image.as_ref().map_or(Ok(seen), |(image, channels)| seen.with_image(image, *channels))?;
        let (locator, mut workspace) =
            (Locator::new().elevation(elevation[0], elevation[1]).top(top), Box::new(Workspace::new()));
        let Some(starts) = starts else {
            let targets = archives.iter().map(|archive| archive.target()).collect::<Result<Vec<_>, _>>()?;
            return Ok(locator
                .locate(&targets, &seen, &mut workspace)?
                .iter()
                .map(|found| row(found.target(), found))
                .collect());
        };
        let mut rows = Vec::new();
        for (place, (archive, start)) in archives.iter().zip(starts.iter().flatten()).enumerate() {
            rows.extend(
                locator.refine(archive.file.store(), start, &seen, &mut workspace)?.map(|found| row(place, &found)),
            );
        }
        rows.sort_by(|a: &Row, b| b.5[0].total_cmp(&a.5[0]));
        Ok(rows)
    })
    .map_err(raised::<aspect_store::LocateError>)
}

impl Archive {
    fn target(&self) -> Result<Target<'_>, aspect_store::LocateError> {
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
