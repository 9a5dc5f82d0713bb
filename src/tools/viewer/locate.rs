//! A search for the page: each hypothesis at each step of its fit, in the image and among the range points.

use std::sync::Arc;

use glam::{DMat3, DVec3};
use serde::Deserialize;
use serde_json::{Value, json};

use super::subject::Subject;
use super::{packed, unpacked};
use crate::runtime::locate::{Locator, Target, Workspace};
use crate::runtime::store::Store;
use crate::runtime::view::Camera;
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
    /// By default a focal length of the image's width, about its middle.
    intrinsics: Option<[f64; 4]>,
    elevation: [f64; 2],
}

fn capture(asked: &Asked) -> Result<Capture, Error> {
    let intrinsics = |size: [usize; 2]| {
        let [width, height] = size.map(|side| side as f64);
        asked.intrinsics.unwrap_or([width, width, (width - 1.0) / 2.0, (height - 1.0) / 2.0])
    };
    let capture = Capture::from_mask(&unpacked(&asked.mask)?, intrinsics).map_err(|error| error.at("the mask"))?;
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

/// The outline in the camera's frame.
fn outline(store: &Store, camera: &Camera) -> Result<String, Error> {
    let ends = seen_outline(store, camera)?.into_flattened();
    let rotation = DMat3::from_cols_array_2d(&camera.rotation()).transpose();
    Ok(floats(ends.into_iter().map(|end| rotation * DVec3::from(end) + DVec3::from(camera.translation()))))
}

pub(super) fn locate(subjects: &[Arc<Subject>], asked: Asked) -> Result<Value, Error> {
    let (capture, stores) = (
        capture(&asked)?,
        subjects.iter().map(|subject| Ok(subject.archive()?.store())).collect::<Result<Vec<_>, Error>>()?,
    );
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
        hypotheses.push(json!({
            "model": subjects[found.target()].name, "score": found.score(), "ambiguous": found.is_ambiguous(), "az": found.pose().azimuth(), "el": found.pose().elevation(),
            "rvec": found.camera().rodrigues(), "tvec": found.camera().translation(), "centre": centre.to_array(), "diagonal": store.diagonal(),
            "steps": cameras.iter().chain([&found.camera()]).filter_map(|camera| outline(store, camera).ok()).collect::<Vec<_>>(),
        }));
    }
    let ([width, height], [fx, fy, cx, cy]) = (capture.size, capture.intrinsics);
    let readings = capture
        .depth
        .iter()
        .flatten()
        .enumerate()
        .filter(|(place, depth)| capture.mask[*place] != 0 && **depth > 0.0 && depth.is_finite());
    let stride = readings.clone().count().div_ceil(MOST_POINTS).max(1);
    let points = readings.step_by(stride).map(|(place, &z)| {
        DVec3::new(((place % width) as f64 - cx) / fx, ((place / width) as f64 - cy) / fy, 1.0) * f64::from(z)
    });
    let colour = |place: usize| {
        capture.image.as_ref().map_or([130, 140, 155, 150 * capture.mask[place]], |image| {
            [image[3 * place], image[3 * place + 1], image[3 * place + 2], 255]
        })
    };
    Ok(json!({
        "hypotheses": hypotheses, "reason": reason, "notes": capture.notes(),
        "width": width, "intrinsics": capture.intrinsics, "pixels": packed((0..width * height).map(colour)), "points": floats(points),
    }))
}
