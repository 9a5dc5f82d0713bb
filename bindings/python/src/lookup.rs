//! From a viewer to its segments and points.

use std::collections::BTreeMap;

use aspect_store::{
    Assembly, Buffers, Camera, Clearance, ExtractOptions, Extractor, Lens, LinkPoint, Mode, OrientedPoint, Pose,
    PoseError, Posed, PosedView, Posture, Segment, Store, Viewpoint,
};
use pyo3::prelude::*;

use crate::{Archive, AspectError, lens, raised};

/// A viewer, as the package passes it.
#[derive(FromPyObject, Clone, Copy, Default)]
#[pyo3(from_item_all)]
pub struct Viewer {
    angles: Option<[f64; 2]>,
    distance: Option<f64>,
    rvec: Option<[f64; 3]>,
    rotation: Option<[[f64; 3]; 3]>,
    tvec: Option<[f64; 3]>,
    #[pyo3(from_py_with = lens::optional)]
    lens: Option<Lens>,
}

/// Values by the names of joints.
pub type Joints = BTreeMap<String, f64>;

/// A viewer once the model's centre is known.
#[derive(Clone, Copy)]
pub struct Placed {
    pose: Pose,
    distance: Option<f64>,
    pub camera: Option<Camera>,
}

pub fn posture(store: &Store, joints: &Joints) -> PyResult<Posture> {
    let mut posture = Posture::REST;
    for (name, value) in joints {
        posture.set_named(store.linkage(), name, *value).map_err(raised)?;
    }
    Ok(posture)
}

impl Viewer {
    pub fn at(self, angles: [f64; 2]) -> Self {
        Self { angles: Some(angles), ..self }
    }

    pub fn place(self, posed: &Posed) -> PyResult<Placed> {
        self.about(posed.centre(), posed.store().distance()).map_err(|error| match self.angles {
            Some([az, el]) => AspectError::new_err(format!("az {az}, el {el}: {error}")),
            None => raised(error),
        })
    }

    fn about(self, centre: [f64; 3], own_distance: Option<f64>) -> Result<Placed, PoseError> {
        let [az, el] = self.angles.unwrap_or_default();
        let tvec = self.tvec.unwrap_or_default();
        let by_rows = self.rotation.map(|rows| Camera::new(rows, tvec));
        let turned = self.rvec.map(|rvec| Camera::from_rodrigues(rvec, tvec)).or(by_rows);
        let (pose, distance, camera) = match (turned.transpose()?, self.tvec) {
            (Some(camera), Some(_)) => {
                camera.pose_from(centre).map(|(pose, distance)| (pose, Some(distance), Some(camera)))?
            }
            (turned, _) => {
                let pose = turned
                    .map_or_else(|| Pose::from_degrees(az, el), |camera| Pose::from_rotation(camera.rotation()))?;
                let distance = self.distance.or(own_distance);
                (pose, distance, distance.map(|distance| Camera::looking_at(centre, &pose, distance)).transpose()?)
            }
        };
        let camera = camera.map(|camera| self.lens.map_or(camera, |lens| camera.with_lens(&lens)));
        Ok(Placed { pose, distance, camera })
    }
}

/// Answers at one posture and in one mode, with the buffers that it needs.
pub struct Answerer<'a> {
    pub posed: &'a Posed<'a>,
    way: Way<'a>,
}

enum Way<'a> {
    Lookup(Mode, Buffers),
    Exact(Box<Extractor<'a>>),
}

/// The segments for one viewer.
pub struct Answer<'s, 'b> {
    pub view: PosedView<'s>,
    viewpoint: Viewpoint,
    pub segments: &'b mut [Segment],
    pub error: f32,
}

/// Points as flat columns. The clearances are empty unless they were asked for.
#[derive(Default)]
pub struct Points {
    pub points: Vec<f64>,
    pub clearances: Vec<f64>,
    pub links: Vec<u32>,
}

impl Points {
    fn push(&mut self, point: &OrientedPoint, clearance: Option<Clearance>, link: usize) {
        self.points.extend([point.position(), point.normal()].as_flattened());
        self.clearances.extend(clearance.iter().flat_map(|own| [own.inward(), own.outward()]));
        self.links.push(link as u32);
    }

    pub fn of_rigid(points: &[OrientedPoint], clearances: &[Clearance]) -> Self {
        let mut all = Self::default();
        points.iter().enumerate().for_each(|(place, point)| all.push(point, clearances.get(place).copied(), 0));
        all
    }
}

impl Archive {
    pub fn answer_with<T>(
        &self,
        mode: &str,
        posture: &Posture,
        work: impl FnOnce(&mut Answerer) -> PyResult<T>,
    ) -> PyResult<T> {
        let store = self.file.store();
        let posed = &store.posed(posture).map_err(raised)?;
        let model;
        let way = match mode {
            "stored" => Way::Lookup(Mode::Stored, Buffers::default()),
            "refined" => Way::Lookup(Mode::Refined, Buffers::default()),
            "exact" => {
                let assembly = self.assembly.get_or_init(|| Assembly::from_store(store));
                model = assembly.as_ref().map_err(|error| raised(error.clone()))?.model(posture);
                Way::Exact(Box::new(Extractor::new(&model, &ExtractOptions::matching(store)).map_err(raised)?))
            }
            _ => return Err(AspectError::new_err(format!("the mode is stored, refined or exact, not {mode:?}"))),
        };
        work(&mut Answerer { posed, way })
    }
}

impl<'a> Answerer<'a> {
    pub fn view(&self, Placed { pose, distance, camera }: &Placed) -> PyResult<PosedView<'a>> {
        let is_near = matches!(self.way, Way::Lookup(..)) && *distance != self.posed.store().distance();
        let view = match camera.filter(|_| is_near) {
            Some(camera) => self.posed.view_from(&camera),
            None => self.posed.view(pose),
        };
        let [az, el] = [pose.azimuth(), pose.elevation()].map(|degrees| (degrees * 1e9).round() / 1e9);
        view.map_err(|error| AspectError::new_err(format!("az {az}, el {el}: {error}")))
    }

    pub fn answer(&mut self, viewer: Viewer) -> PyResult<Answer<'a, '_>> {
        let placed = viewer.place(self.posed)?;
        let view = self.view(&placed)?;
        Ok(match &mut self.way {
            Way::Lookup(mode, buffers) => {
                let segments = view.edges(*mode, buffers).map_err(raised)?;
                Answer { view, viewpoint: view.viewpoint(), segments, error: view.error(*mode) }
            }
            Way::Exact(extractor) => {
                extractor.set_distance(placed.distance).map_err(raised)?;
                let viewpoint = extractor.viewpoint(&placed.pose);
                let viewpoint = placed.camera.map_or(viewpoint, |camera| viewpoint.through(&camera));
                Answer { view, viewpoint, segments: extractor.extract(&placed.pose), error: f32::NAN }
            }
        })
    }

    /// Evenly spaced.
    pub fn points(&mut self, viewer: Viewer, count: usize, is_ordered: bool, has_clearance: bool) -> PyResult<Points> {
        let store = self.posed.store();
        let mut room = vec![OrientedPoint::EMPTY; count];
        if let Way::Lookup(mode, _) = self.way
            && let Some(view) = self.view(&viewer.place(self.posed)?)?.as_rigid()
            && !is_ordered
            && !has_clearance
        {
            return Ok(Points::of_rigid(view.outline_points(mode, &mut room).map_err(raised)?, &[]));
        }
        let Answer { viewpoint, segments, .. } = self.answer(viewer)?;
        let points = viewpoint.outline_points(segments, &mut room);
        let mut all = Points::default();
        for (point, edge) in points.iter().zip(viewpoint.edges_under(segments, points)) {
            let link = edge.and_then(|edge| store.link(edge)).map_or(0, |link| link.index());
            all.push(point, has_clearance.then(|| viewpoint.clearance(segments, point)), link);
        }
        Ok(all)
    }

    /// With the share of them that may be off the outline.
    pub fn sparse_points(&self, viewer: Viewer, count: usize, has_clearance: bool) -> PyResult<(Points, f32)> {
        let view = self.view(&viewer.place(self.posed)?)?;
        let mut points = vec![OrientedPoint::EMPTY; count];
        let mut clearances = vec![Clearance::EMPTY; count];
        let found = match view.as_rigid() {
            Some(view) if has_clearance => view
                .sparse_points_with_clearances(&mut points, &mut clearances)
                .map(|(points, clearances)| Points::of_rigid(points, clearances)),
            Some(view) => view.sparse_points(&mut points).map(|points| Points::of_rigid(points, &[])),
            None => view.sparse_points(&mut vec![LinkPoint::EMPTY; count]).map(|points| {
                let mut all = Points::default();
                points
                    .iter()
                    .for_each(|own| all.push(&own.point(), has_clearance.then_some(own.clearance()), own.link()));
                all
            }),
        };
        Ok((found.map_err(raised)?, view.sparse_error()))
    }
}

/// The cell of a rigid model, or of a jointed one's largest link.
pub fn cell(store: &Store, view: &PosedView) -> PyResult<u32> {
    let mut cell = view.as_rigid().map_or(0, |view| view.cell());
    let largest = store.linkage().map(|linkage| linkage.largest().index());
    view.for_each_link(|link, own| cell = if Some(link.index()) == largest { own.cell() } else { cell })
        .map_err(raised)?;
    Ok(cell)
}
