//! The ways to say from where a model is seen.

use std::path::{Path, PathBuf};

use aspect_store::{Camera, Error, Linkage, Pose, PoseList, Posture, Store};
use clap::Args;

use crate::console::{Console, printable};
use crate::failure::{Failure, InFile};

/// In diagonals over distance.
const PERSPECTIVE_SLACK: f64 = 0.02;

#[derive(Args)]
#[command(next_help_heading = "Poses")]
pub struct Poses {
    /// Azimuth, counter-clockwise from +X
    #[arg(
        long,
        visible_alias = "theta",
        value_name = "DEGREES",
        allow_hyphen_values = true,
        requires = "el",
        group = "source"
    )]
    az: Option<f64>,
    /// Elevation above the XY plane
    #[arg(long, visible_alias = "phi", value_name = "DEGREES", allow_hyphen_values = true, requires = "az")]
    el: Option<f64>,
    /// A CSV file with the columns az and el and any for joints, or - for standard input
    #[arg(long, value_name = "FILE", group = "source")]
    poses: Option<PathBuf>,
    /// A vector from the model to the viewer
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, group = "source")]
    direction: Option<[f64; 3]>,
    /// A camera's rotation in OpenCV's convention, as a Rodrigues vector
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, groups = ["source", "turn"])]
    rvec: Option<[f64; 3]>,
    /// The same as a matrix, row by row
    #[arg(long, value_name = "R11,...,R33", allow_hyphen_values = true, value_parser = numbers::<9>, groups = ["source", "turn"])]
    rotation: Option<[f64; 9]>,
    /// The camera's translation, in the model's units; it sets the distance
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = numbers::<3>, requires = "turn")]
    tvec: Option<[f64; 3]>,
}

pub fn list(text: &str) -> Result<Vec<f64>, String> {
    text.split(',').map(|word| word.trim().parse()).collect::<Result<_, _>>().map_err(|error| format!("{error}"))
}

pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    list(text)?.try_into().map_err(|_| format!("{N} numbers are needed, separated by commas"))
}

/// The camera of a rotation in either form, if one is given.
pub fn turned(
    rvec: Option<[f64; 3]>,
    rotation: Option<[f64; 9]>,
    tvec: Option<[f64; 3]>,
) -> Result<Option<Camera>, Error> {
    let tvec = tvec.unwrap_or_default();
    let by_rows = rotation.map(|values| Camera::new(std::array::from_fn(|row| values.as_chunks().0[row]), tvec));
    Ok(rvec.map(|rvec| Camera::from_rodrigues(rvec, tvec)).or(by_rows).transpose()?)
}

/// A pose, with its angles as the user gave them.
#[derive(Clone, Copy)]
pub struct Request {
    pub az: f64,
    pub el: f64,
    pub pose: Pose,
    /// A camera, and its distance from the model's centre.
    pub camera: Option<(Camera, f64)>,
}

/// Poses with the joints that go with them.
pub struct Requests {
    pub all: Vec<Request>,
    /// One for each pose, or one for all.
    postures: Vec<Posture>,
}

impl Requests {
    /// Each stretch of poses that have one posture.
    pub fn runs(&self) -> impl Iterator<Item = (&Posture, &[Request])> {
        let mut rest = &self.all[..];
        self.postures.chunk_by(|first, second| first == second).map(move |run| {
            let own;
            (own, rest) = rest.split_at(if self.postures.len() == 1 { rest.len() } else { run.len() });
            (&run[0], own)
        })
    }

    /// `None` if they differ.
    pub fn only_posture(&self) -> Option<&Posture> {
        self.postures.first().filter(|first| self.postures.iter().all(|other| other == *first))
    }
}

/// The poses as they were given. A camera's is known only once the model's centre is, and a list's columns once its
/// joints are.
pub enum Given {
    Poses(Vec<Request>),
    List(PathBuf),
    Camera(Camera),
}

impl Request {
    fn of(pose: Pose) -> Self {
        let [az, el] = [pose.azimuth(), pose.elevation()].map(|degrees| (degrees * 1e9).round() / 1e9);
        Self { az, el, pose, camera: None }
    }

    fn at([az, el]: [f64; 2]) -> Result<Self, Error> {
        Ok(Self { az, el, pose: Pose::from_degrees(az, el)?, camera: None })
    }
}

/// The poses of a file, or of standard input.
pub fn read(path: &Path, linkage: Option<Linkage>, given: &Posture, console: &Console) -> Result<Requests, Error> {
    let PoseList { angles, postures, unread, .. } = match path == Path::new("-") {
        true => PoseList::read(std::io::stdin().lock(), linkage, given).in_file("standard input".as_ref())?,
        false => PoseList::read(std::fs::File::open(path).in_file(path)?, linkage, given).in_file(path)?,
    };
    if !unread.is_empty() {
        let names = unread.join(", ");
        console.warn(&printable(&format!("warning: {}: these columns name no joint: {names}", path.display())));
    }
    // Reading has made sure of memory for a list of this length, and not for one that doubles as it grows.
    let mut requests = Vec::with_capacity(angles.len());
    for pose in angles {
        requests.push(Request::at(pose)?);
    }
    Ok(Requests { all: requests, postures: if postures.is_empty() { vec![*given] } else { postures } })
}

impl Poses {
    /// `None` if no pose is given.
    pub fn given(&self) -> Result<Option<Given>, Error> {
        let camera = turned(self.rvec, self.rotation, self.tvec)?;
        Ok(Some(Given::Poses(match (camera, self.az.zip(self.el), self.direction, &self.poses) {
            (Some(camera), ..) if self.tvec.is_some() => return Ok(Some(Given::Camera(camera))),
            // A rotation alone looks along its own axis, and keeps its roll.
            (Some(camera), ..) => vec![Request::of(Pose::from_rotation(camera.rotation())?)],
            (_, Some(angles), ..) => vec![Request::at(angles.into())?],
            (_, _, Some(direction), _) => vec![Request::of(Pose::from_direction(direction)?)],
            (.., Some(path)) => {
                // A missing list need not wait for a model to load.
                Some(path).filter(|path| *path != Path::new("-")).map(std::fs::metadata).transpose().in_file(path)?;
                return Ok(Some(Given::List(path.clone())));
            }
            _ => return Ok(None),
        })))
    }

    pub fn required(&self) -> Result<Given, Failure> {
        self.given()?
            .ok_or_else(|| Failure::Usage("give a pose with --az and --el, or a list with --poses FILE".to_owned()))
    }
}

impl Given {
    /// `centre` is that of the model at the posture.
    pub fn about(
        self,
        centre: [f64; 3],
        linkage: Option<Linkage>,
        posture: &Posture,
        console: &Console,
    ) -> Result<Requests, Error> {
        let all = match self {
            Self::Poses(requests) => requests,
            Self::List(path) => return read(&path, linkage, posture, console),
            Self::Camera(camera) => {
                let (pose, distance) = camera.pose_from(centre)?;
                if camera.project(centre).is_none() {
                    console.warn("warning: the model is behind the camera, which looks along +z as in OpenCV");
                }
                vec![Request { camera: Some((camera, distance)), ..Request::of(pose) }]
            }
        };
        Ok(Requests { all, postures: vec![*posture] })
    }
}

/// The distance of the camera, if one was given, or else that of `--distance`.
pub fn distance(requests: &[Request], flag: Option<f64>) -> Result<Option<f64>, Failure> {
    match (requests.first().and_then(|request| request.camera), flag) {
        (Some(_), Some(_)) => {
            Err(Failure::Usage("--tvec sets the distance, so --distance cannot be given too".to_owned()))
        }
        (camera, _) => Ok(camera.map(|(_, distance)| distance).or(flag)),
    }
}

/// Warns if a store that was built in perspective, whose lookups keep to that, is far from `distance`.
pub fn check_perspective(store: &Store, distance: Option<f64>, console: &Console) {
    if let Some((distance, own)) = distance.zip(store.distance())
        && (1.0 / distance - 1.0 / own).abs() * store.diagonal() > PERSPECTIVE_SLACK
    {
        let distance = distance as f32;
        console.warn(&format!(
            "warning: the camera is at distance {distance}, and the store is built for distance {own}: try --mode exact"
        ));
    }
}
