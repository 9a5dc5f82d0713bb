//! From the page's picks to a choice file and back, and what a choice leaves of the model.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use glam::DVec3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::explore::unmatched;
use super::packed;
use super::subject::{Subject, Whole};
use crate::extract::{ExtractOptions, Extractor};
use crate::model::choice::{Choice, face_numbers};
use crate::model::{LoadOptions, Mesh, Model, UpAxis};
use crate::runtime::view::Pose;
use crate::support::error::Error;
use crate::support::sequence;

/// The outline that is lost is measured over so many views.
const VIEWS: usize = 24;

/// Parts and faces by their numbers in the whole model.
#[derive(Serialize, Deserialize)]
pub(super) struct Picks {
    parts: Vec<u32>,
    faces: Vec<u32>,
    min_part: f64,
    simplify: f64,
}

fn source(subject: &Subject) -> Result<(&Path, LoadOptions, &Whole), Error> {
    let (path, options) = subject
        .source
        .as_ref()
        .ok_or_else(|| Error::input("a store cannot be reduced: give `aspect view` the model file"))?;
    if subject.linkage().is_some() {
        return Err(Error::input("a jointed model is not reduced here: leave parts of it out with --drop"));
    }
    let options = LoadOptions { choice: None, min_part: 0.0, simplify: 0.0, keep_hidden: true, ..options.clone() };
    let whole = subject.whole.get_or_init(|| {
        let (own, placed) = (
            LoadOptions { up: Some(UpAxis::Z), scale: 1.0, ..options.clone() }.load(path, &())?,
            options.load(path, &())?.mesh().clone(),
        );
        Ok(Whole { faces: face_numbers(own.mesh()), model: Model::new(&placed), own, placed })
    });
    Ok((path, options, whole.as_ref().map_err(Clone::clone)?))
}

fn triangles(subject: &Subject, mesh: &Mesh) -> Result<String, Error> {
    Ok(packed(
        (0..mesh.triangles.len())
            .flat_map(|triangle| mesh.corners(triangle))
            .flat_map(subject.shrink()?)
            .map(f32::to_le_bytes),
    ))
}

pub(super) fn whole(subject: &Subject) -> Result<Value, Error> {
    let (.., Whole { placed, faces, .. }) = source(subject)?;
    let [parts, faces] =
        [&placed.parts, faces].map(|numbers| packed(numbers.iter().map(|number| number.to_le_bytes())));
    let given = subject.source.as_ref().and_then(|(_, options)| options.choice.as_ref());
    Ok(
        json!({ "triangles": triangles(subject, placed)?, "parts": parts, "faces": faces, "names": placed.part_names, "choice": given }),
    )
}

fn text(whole: &Whole, options: &LoadOptions, picks: &Picks) -> String {
    let (mesh, origin) = (whole.own.mesh(), &whole.own.origin);
    let mut widest: BTreeMap<u32, Option<usize>> = picks.faces.iter().map(|&face| (face, None)).collect();
    for (triangle, face) in whole.faces.iter().enumerate() {
        if let Some(best) = widest.get_mut(face).filter(|best| {
            best.is_none_or(|other| mesh.area_vector(other).length() < mesh.area_vector(triangle).length())
        }) {
            *best = Some(triangle);
        }
    }
    let quoted = |name: &String| toml::Value::from(&**name).to_string();
    let mut text = format!(
        "# What to keep of a model: give this file to --choice.\nmodel = {}\nblake3 = \"{}\"\n",
        quoted(&origin.file),
        origin.blake3
    );
    let _ = writeln!(text, "objects = [{}]", options.objects.iter().map(quoted).collect::<Vec<_>>().join(", "));
    text.extend(options.segments.map(|segments| format!("segments = {segments}\n")));
    let _ = writeln!(text, "min_part = {:?}\nsimplify = {:?}\ndrop_parts = [", picks.min_part, picks.simplify);
    text.extend(
        picks
            .parts
            .iter()
            .filter_map(|&part| mesh.part_names.get(part as usize))
            .map(|name| format!("  {},\n", quoted(name))),
    );
    text += "]\n# A point of each face, and its normal.\ndrop_faces = [\n";
    for triangle in widest.into_values().flatten() {
        let (point, normal) = (
            mesh.corners(triangle).iter().sum::<DVec3>() / 3.0,
            mesh.area_vector(triangle).normalize_or_zero().as_vec3(),
        );
        let _ = writeln!(
            text,
            "  [{:?}, {:?}, {:?}, {:?}, {:?}, {:?}],",
            point.x, point.y, point.z, normal.x, normal.y, normal.z
        );
    }
    text + "]\n"
}

/// The share of the whole model's outline that another lacks.
fn lost(whole: &Model, kept: &Model) -> Result<f64, Error> {
    let view = |view: usize| {
        let (pose, options) = (Pose::along(sequence::sphere(view)), ExtractOptions::default());
        let (mut all, mut rest) = (Extractor::new(whole, &options)?, Extractor::new(kept, &options)?);
        let (viewpoint, outline) = (all.viewpoint(&pose), all.extract(&pose));
        let length = |[a, b]: [[f64; 3]; 2]| viewpoint.image(a).distance(viewpoint.image(b));
        let missing: f64 = unmatched(&viewpoint, outline, rest.extract(&pose))
            .into_iter()
            .map(|ends| length(ends.map(Into::into)))
            .sum();
        Ok(missing
            / outline.iter().map(|segment| length([segment.a, segment.b])).sum::<f64>().max(f64::MIN_POSITIVE)
            / VIEWS as f64)
    };
    (0..VIEWS).into_par_iter().map(view).sum()
}

pub(super) fn reduce(subject: &Subject, picks: Picks) -> Result<Value, Error> {
    let (path, options, whole) = source(subject)?;
    let choice = text(whole, &options, &picks);
    // By the same way as `--choice` goes, so that what is shown is what will be built.
    let kept = LoadOptions { choice: Some(choice.clone()), ..options }.load(path, &())?;
    Ok(
        json!({ "choice": choice, "triangles": triangles(subject, kept.mesh())?, "lost": lost(&whole.model, &kept.model())? }),
    )
}

pub(super) fn picks(subject: &Subject, text: &str) -> Result<Value, Error> {
    let (.., whole) = source(subject)?;
    let (mesh, choice) = (whole.own.mesh(), Choice::read(text, &whole.own.origin.blake3)?);
    let parts = (0..)
        .zip(&mesh.part_names)
        .filter(|(_, name)| choice.drop_parts.contains(name))
        .map(|(part, _)| part)
        .collect();
    let faces = choice.triangles(mesh).into_iter().map(|triangle| whole.faces[triangle]).collect();
    Ok(json!(Picks { parts, faces, min_part: choice.min_part, simplify: choice.simplify }))
}
