//! From a mask to a model and its pose.

use aspect_store::{
    Calibration, Camera, Capture, Error, Hypothesis, LocateError, Locator, Posture, Target, TrackWorkspace, Workspace,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::lookup::{Joints, Viewer};
use crate::tracker::Picture;
use crate::{Archive, joints, lens, raised};

/// Its store's place, its label, aspect and ambiguity; its rotation; its rvec and translation; and its score, confidence,
/// hidden share, az and el; and its joints.
type Row = (usize, Option<u64>, u32, bool, [[f64; 3]; 3], [[f64; 3]; 2], [f64; 5], joints::Found);

/// The images as `.npy` files, or the mask as COCO's JSON.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Seen {
    mask: PyBackedBytes,
    depth: Option<PyBackedBytes>,
    image: Option<PyBackedBytes>,
    #[pyo3(from_py_with = lens::calibration)]
    lens: Calibration,
}

impl Seen {
    pub fn capture(&self) -> Result<Capture, Error> {
        let capture = Capture::from_bytes_with(&self.mask, &self.lens, None)?;
        let capture = self.depth.iter().try_fold(capture, |capture, depth| capture.with_depth_bytes(depth, 1.0))?;
        self.image.iter().try_fold(capture, |capture, image| capture.with_image_bytes(image))
    }
}

/// The elevations, the most hypotheses, whether symmetric ones are merged, and the joints that are held.
#[derive(FromPyObject)]
pub struct Asked([f64; 2], usize, bool, Joints);

impl Asked {
    fn locator(&self) -> Locator {
        let Self([least, greatest], top, merges, _) = *self;
        Locator::new().elevation(least, greatest).top(top).merge_symmetric(merges)
    }
}

/// The searches of one call, and what they have found.
struct Search<'a> {
    locator: Locator,
    /// A pose to refine from.
    start: Option<Camera>,
    targets: Vec<Target<'a>>,
    rows: Vec<Row>,
    warnings: Vec<String>,
}

impl Search<'_> {
    /// One speck among `many` objects spoils no other's answer.
    fn add(&mut self, capture: &Capture, label: Option<u64>, many: bool) -> Result<(), Error> {
        let seen = capture.observation()?;
        let mut workspace = Box::new(Workspace::new());
        let found = match self.start {
            Some(start) => {
                self.locator.refine_targets(self.targets.iter().map(|&own| (own, start)), &seen, &mut workspace)
            }
            None => self.locator.locate(&self.targets, &seen, &mut workspace),
        };
        let remark = match found {
            Err(error @ (LocateError::EmptyMask | LocateError::FullMask)) if many => Some(error.to_string()),
            found => {
                let found = found?;
                self.rows.extend(found.iter().map(|found| row(&self.targets, label, found)));
                let reason = capture.reason(found.first(), &self.locator, &self.targets);
                reason.or_else(|| Some(found.first()?.doubt()?.to_string()))
            }
        };
        let lead = label.map(|label| format!("label {label}: ")).unwrap_or_default();
        for warning in capture.notes().iter().cloned().chain(remark.map(|remark| lead + &remark)) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }
}

/// The hypotheses, and the warnings for people. `labels` is one label, or whether to take all.
#[pyfunction]
pub fn locate(
    py: Python,
    archives: Vec<Bound<Archive>>,
    seen: Seen,
    asked: Asked,
    labels: (Option<u64>, bool),
    start: Option<Viewer>,
) -> PyResult<(Vec<Row>, Vec<String>)> {
    let archives: Vec<&Archive> = archives.iter().map(Bound::get).collect();
    let start =
        start.zip(archives.first()).map(|(start, first)| first.camera(start, &Joints::new())).transpose()?.flatten();
    let postures = joints::known(&archives, &asked.3, |_| true)?;
    py.detach(|| {
        // Joints that are held are worth an index of their own, and a pose that is only refined needs none.
        let index = |(archive, posture): (&&Archive, &Posture)| match start {
            Some(_) => Ok(Some(Vec::new())),
            None if *posture == Posture::REST => Ok(None),
            None => archive.file.store().search_index_at(posture).map(|index| Some(index.into_owned())),
        };
        let indices = archives.iter().zip(&postures).map(index).collect::<Result<Vec<_>, _>>()?;
        let mut targets = Vec::new();
        for ((archive, posture), index) in archives.iter().zip(&postures).zip(&indices) {
            let target =
                index.as_ref().map_or_else(|| archive.target(), |own| Target::with_index(archive.file.store(), own));
            targets.push(target?.with_joints(posture));
        }
        let mut search = Search { locator: asked.locator(), start, targets, rows: Vec::new(), warnings: Vec::new() };
        let capture = seen.capture()?;
        match labels {
            (None, false) => search.add(&capture, None, false)?,
            (Some(label), _) => search.add(&capture.labels()?.pick(label)?, Some(label), false)?,
            (None, true) => {
                let labels = capture.labels()?;
                labels
                    .numbers()
                    .iter()
                    .try_for_each(|&label| search.add(&labels.capture(label)?, Some(label), true))?;
            }
        }
        Ok((search.rows, search.warnings))
    })
    .map_err(raised::<Error>)
}

#[pyfunction]
pub fn locate_in_box(
    py: Python,
    archives: Vec<Bound<Archive>>,
    picture: Picture,
    sides: [f64; 4],
    asked: Asked,
) -> PyResult<Vec<Row>> {
    let archives: Vec<&Archive> = archives.iter().map(Bound::get).collect();
    let copied = picture.copied()?;
    let postures = joints::known(&archives, &asked.3, |_| true)?;
    py.detach(|| {
        let targets = targets(&archives, &postures)?;
        let frame = copied.frame()?;
        let locator = asked.locator();
        let mut workspace = Box::new(TrackWorkspace::new());
        let found = locator.locate_in_box(&targets, &frame, sides, &mut workspace)?;
        Ok(found.map(|found| row(&targets, None, &found)).collect())
    })
    .map_err(raised::<Error>)
}

impl Archive {
    pub(crate) fn target(&self) -> Result<Target<'_>, LocateError> {
        let store = self.file.store();
        Target::new(store).or_else(|_| {
            let index = self.index.get_or_init(|| Ok(store.search_index()?.into_owned()));
            Target::with_index(store, index.as_ref().map_err(|error| *error)?)
        })
    }
}

pub fn targets<'a>(archives: &[&'a Archive], postures: &'a [Posture]) -> Result<Vec<Target<'a>>, LocateError> {
    archives.iter().zip(postures).map(|(archive, posture)| Ok(archive.target()?.with_joints(posture))).collect()
}

fn row(targets: &[Target], label: Option<u64>, found: &Hypothesis) -> Row {
    let camera = found.camera();
    let pose = found.pose();
    let figures =
        [found.score().into(), found.confidence().into(), found.hidden().into(), pose.azimuth(), pose.elevation()];
    let place = [camera.rodrigues(), camera.translation()];
    let joints = joints::found(targets[found.target()].store(), found.joints());
    (found.target(), label, found.aspect(), found.is_ambiguous(), camera.rotation(), place, figures, joints)
}
