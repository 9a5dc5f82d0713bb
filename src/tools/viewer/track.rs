//! One frame of a tracked video for the page: its picture, and the outline at its pose.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::lens::LensFields;
use super::subject::{JointValues, Subject};
use super::{packed, unpacked};
use crate::runtime::view::Camera;
use crate::support::error::Error;
use crate::tools::capture::decode;
use crate::tools::seen_outline::seen_outline;
use crate::tools::video::VideoFrame;

/// A line of `aspect track --json`, and in base 64 its frame's file, unless the browser plays that itself.
#[derive(Deserialize)]
pub(super) struct Asked {
    model: String,
    rotation: Option<[[f64; 3]; 3]>,
    translation: Option<[f64; 3]>,
    #[serde(flatten)]
    lens: LensFields,
    #[serde(default)]
    joints: JointValues,
    picture: Option<String>,
}

/// A model of another name is used if it is the only one, since files get renamed.
fn named<'s>(subjects: &'s [Arc<Subject>], name: &str) -> Result<&'s Subject, Error> {
    let found = subjects.iter().find(|subject| subject.name == name || subjects.len() == 1);
    found
        .map(Arc::as_ref)
        .ok_or_else(|| Error::option(format!("the video follows `{name}`, which is not among these models")))
}

pub(super) fn frame(subjects: &[Arc<Subject>], asked: Asked) -> Result<Value, Error> {
    let mut ends = Vec::new();
    if let Some((rotation, translation)) = asked.rotation.zip(asked.translation) {
        let calibration = asked.lens.calibration()?.ok_or_else(|| Error::input("the line has no intrinsics"))?;
        let camera = Camera::new(rotation, translation)?.with_lens(&calibration.lens());
        let subject = named(subjects, &asked.model)?;
        let outline = seen_outline(subject.archive()?.store(), &subject.posture(&asked.joints)?, &camera)?;
        ends.extend(
            outline.into_iter().filter_map(|[start, end]| Some([camera.project(start)?, camera.project(end)?])),
        );
    }
    let picture =
        asked.picture.map(|file| decode::read_whole(&unpacked(&file)?).map(VideoFrame::of_raster)).transpose()?;
    let opaque = |picture: &VideoFrame| {
        packed(picture.to_rgb().as_chunks().0.iter().map(|&[red, green, blue]| [red, green, blue, u8::MAX]))
    };
    Ok(json!({
        "ends": packed(ends.as_flattened().as_flattened().iter().map(|&at| (at as f32).to_le_bytes())),
        "width": picture.as_ref().map(|picture| picture.size()[0]),
        "pixels": picture.as_ref().map(opaque),
    }))
}
