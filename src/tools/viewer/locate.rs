//! A search for the page: each hypothesis at each step of its fit, in the image and among the range points.

use std::sync::Arc;

use glam::{DMat3, DVec3};
use serde::Deserialize;
use serde_json::{Value, json};

use super::lens::LensFields;
use super::subject::Subject;
use super::{packed, unpacked};
use crate::runtime::joints::{Joint, Posture};
use crate::runtime::locate::{Locator, Target, Workspace};
use crate::runtime::store::Store;
use crate::runtime::view::{Camera, Lens};
use crate::support::calibration::Calibration;
use crate::support::error::Error;
use crate::tools::capture::Capture;
use crate::tools::seen_outline::seen_outline;

const MOST_HYPOTHESES: usize = 8;
const MOST_POINTS: usize = 30_000;

/// The files are in base 64.
#[derive(Deserialize)]
pub(super) struct Asked {
    mask: String,
    image: Option<String>,
    depth: Option<String>,
    depth_scale: f64,
    #[serde(flatten)]
    lens: LensFields,
    /// A calibration file, and which of its cameras.
    calibration: Option<String>,
    camera_id: Option<String>,
    elevation: [f64; 2],
}

/// A file goes before numbers. `None` if neither is given.
fn calibration(asked: &Asked, default: Option<&Calibration>) -> Result<Option<Calibration>, Error> {
    let Some(file) = &asked.calibration else { return Ok(asked.lens.calibration()?.or(default.cloned())) };
    let calibration = Calibration::from_bytes(&unpacked(file)?, asked.camera_id.as_deref());
    let calibration = calibration.and_then(|own| if asked.lens.fisheye { own.into_fisheye() } else { Ok(own) });
    calibration.map(Some).map_err(|error| error.at("the calibration"))
}

/// With no calibration, the focal length is the image's width, about its middle.
fn capture(asked: &Asked, calibration: Option<&Calibration>) -> Result<Capture, Error> {
    let capture = Capture::of_mask(&unpacked(&asked.mask)?, None, calibration.and_then(Calibration::size));
    let capture = capture.map_err(|error| error.at("the mask"))?;
    let [width, height] = capture.size.map(|side| side as f64);
    let guess = Lens::new([width, width, (width - 1.0) / 2.0, (height - 1.0) / 2.0])?.into();
    let capture = capture.calibrated(calibration.unwrap_or(&guess))?;
    let capture = asked
        .depth
        .iter()
        .try_fold(capture, |capture, depth| capture.with_depth_bytes(&unpacked(depth)?, asked.depth_scale))
        .map_err(|error| error.at("the depth image"))?;
    asked
        .image
        .iter()
        .try_fold(capture, |capture, image| capture.with_image_bytes(&unpacked(image)?))
        .map_err(|error| error.at("the picture"))
}

fn floats(points: impl IntoIterator<Item = DVec3>) -> String {
    packed(points.into_iter().flat_map(|point| point.as_vec3().to_array()).map(f32::to_le_bytes))
}

/// The ends of the outline's segments: in the camera's frame, and as pixels.
fn step(store: &Store, posture: &Posture, camera: &Camera) -> Result<Value, Error> {
    let ends = seen_outline(store, posture, camera)?.into_flattened();
    let rotation = DMat3::from_cols_array_2d(&camera.rotation()).transpose();
    let seen = ends.iter().map(|&end| rotation * DVec3::from(end) + DVec3::from(camera.translation()));
    let pixels = ends.iter().map(|&end| camera.project(end).map_or(DVec3::NAN, |[x, y]| DVec3::new(x, y, 0.0)));
    Ok(json!({ "points": floats(seen), "pixels": floats(pixels) }))
}

/// `default` is the lens that the viewer was started with.
pub(super) fn locate(subjects: &[Arc<Subject>], default: Option<&Calibration>, asked: Asked) -> Result<Value, Error> {
    let calibration = calibration(&asked, default)?;
    let capture = capture(&asked, calibration.as_ref())?;
    let stores = subjects.iter().map(|subject| Ok(subject.archive()?.store())).collect::<Result<Vec<_>, Error>>()?;
    let indices = stores.iter().map(|store| store.search_index()).collect::<Result<Vec<_>, _>>()?;
    let targets = stores
        .iter()
        .zip(&indices)
        .map(|(store, index)| Target::with_index(store, index))
        .collect::<Result<Vec<_>, _>>()?;
    let (seen, locator, mut workspace) = (
        capture.observation()?,
        Locator::new().elevation(asked.elevation[0], asked.elevation[1]),
        Box::new(Workspace::new()),
    );
    let mut hypotheses = Vec::new();
    let all = locator.locate(&targets, &seen, &mut workspace)?.to_vec();
    let reason = capture.reason(all.first(), &locator, &targets);
    for found in all.into_iter().take(MOST_HYPOTHESES) {
        let (store, mut cameras) = (stores[found.target()], Vec::new());
        Locator::replay(store, &found, &seen, &mut workspace, &mut |camera| cameras.push(camera))?;
        let centre = DMat3::from_cols_array_2d(&found.camera().rotation()).transpose() * DVec3::from(store.centre())
            + DVec3::from(found.camera().translation());
        let joint = |joint: Joint| json!({ "name": joint.name(), "value": found.joints().get(&joint), "unsure": found.joints().is_unsure(&joint) });
        let joints: Vec<Value> = store.linkage().iter().flat_map(|linkage| linkage.free_joints()).map(joint).collect();
        hypotheses.push(json!({
            "joints": joints,
            "model": subjects[found.target()].name, "score": found.score(), "confidence": found.confidence(),
            "ambiguous": found.is_ambiguous(), "az": found.pose().azimuth(), "el": found.pose().elevation(),
            "rvec": found.camera().rodrigues(), "tvec": found.camera().translation(), "centre": centre.to_array(), "diagonal": store.diagonal(),
            "steps": cameras.iter().chain([&found.camera()]).filter_map(|camera| step(store, found.joints(), camera).ok()).collect::<Vec<_>>(),
        }));
    }
    let [width, height] = capture.size;
    let readings = capture
        .depth
        .iter()
        .flatten()
        .enumerate()
        .filter(|(place, depth)| capture.mask[*place] != 0 && **depth > 0.0 && depth.is_finite());
    let stride = readings.clone().count().div_ceil(MOST_POINTS).max(1);
    let points = readings.step_by(stride).filter_map(|(place, &z)| {
        Some(DVec3::from(capture.lens().unproject([(place % width) as f64, (place / width) as f64])?) * f64::from(z))
    });
    let notes: Vec<&String> = calibration.iter().flat_map(Calibration::notes).chain(capture.notes()).collect();
    let colour = |place: usize| {
        capture.image.as_ref().map_or([130, 140, 155, 150 * capture.mask[place]], |image| {
            [image[3 * place], image[3 * place + 1], image[3 * place + 2], 255]
        })
    };
    Ok(json!({
        "hypotheses": hypotheses, "reason": reason, "notes": notes, "is_guessed": calibration.is_none(),
        "width": width, "intrinsics": capture.lens().intrinsics(), "pixels": packed((0..width * height).map(colour)), "points": floats(points),
    }))
}
