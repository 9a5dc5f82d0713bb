//! What the page asks as it goes round a model.

use std::time::Instant;

use glam::{DVec2, DVec3};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::{Value, json};

use super::packed;
use super::subject::Subject;
use crate::archive::Buffers;
use crate::extract::{ExtractOptions, Extractor};
use crate::runtime::joints::Posture;
use crate::runtime::lookup::Mode;
use crate::runtime::view::{Pose, Segment, SegmentKind, Viewpoint};
use crate::support::error::Error;
use crate::support::sort::SortByNumber;
use crate::tools::link_aspects::LinkAspects;

/// Outlines within this share of the diagonal are the same.
const TOLERANCE: f64 = 1e-3;
/// The most edges that are listed for each neighbour.
const LISTED: usize = 200;

#[derive(Deserialize)]
pub(super) struct Asked {
    az: f64,
    el: f64,
    mode: String,
    /// Whether the pose is on the move, so that an exact answer is worth its time only if it is shown.
    quick: bool,
}

fn lines(subject: &Subject, points: impl IntoIterator<Item = DVec3>) -> Result<String, Error> {
    Ok(packed(points.into_iter().flat_map(subject.shrink()?).map(f32::to_le_bytes)))
}

pub(super) fn mesh(subject: &Subject, posture: &Posture) -> Result<Value, Error> {
    let model = subject.model(posture)?;
    let halves = model
        .plates
        .iter()
        .flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]])
        .filter(|[a, b, c]| a != b && b != c && c != a);
    let corners =
        halves.flatten().map(|corner| model.frame.centre + model.vertex(corner).as_dvec3() * model.frame.unit);
    Ok(json!({ "triangles": lines(subject, corners)? }))
}

/// The pieces of one outline that the other has nothing near in the image.
pub(super) fn unmatched(viewpoint: &Viewpoint, own: &[Segment], other: &[Segment]) -> Vec<[DVec3; 2]> {
    let (reach, outline) =
        (TOLERANCE * viewpoint.diagonal(), |segment: &&Segment| segment.kind() == SegmentKind::Outline);
    let flat = |segment: &Segment| [segment.a, segment.b].map(|end| viewpoint.image(end));
    let (all, mut by_edge) =
        (other.iter().filter(outline).map(flat).collect::<Vec<_>>(), FxHashMap::<u32, Vec<[DVec2; 2]>>::default());
    other.iter().filter(outline).for_each(|segment| by_edge.entry(segment.edge).or_default().push(flat(segment)));
    let mut pieces = Vec::new();
    for segment in own.iter().filter(outline) {
        let ([a, b], steps) = ([segment.a, segment.b].map(DVec3::from), (segment.length() / (4.0 * reach)).ceil());
        for ends in (0..steps as u32).map(|step| [step, step + 1].map(|step| a.lerp(b, f64::from(step) / steps))) {
            let middle = viewpoint.image(ends[0].midpoint(ends[1]).into());
            let is_near = |[p, q]: &[DVec2; 2]| {
                middle.distance(
                    p.lerp(*q, ((middle - p).dot(q - p) / p.distance_squared(*q).max(1e-300)).clamp(0.0, 1.0)),
                ) <= reach
            };
            pieces.extend((!by_edge.get(&segment.edge).into_iter().flatten().chain(&all).any(is_near)).then_some(ends));
        }
    }
    pieces
}

/// The answer in one mode; how it differs from the exact one, or the refined one does; and the time of each mode.
pub(super) fn answer(
    subject: &Subject,
    posture: &Posture,
    Asked { az, el, mode, quick }: Asked,
) -> Result<Value, Error> {
    let (pose, store) = (Pose::from_degrees(az, el)?, subject.archive().map(|archive| archive.store()));
    let posed = store.clone().and_then(|store| Ok(store.posed(posture)?));
    let view = posed.as_ref().map_err(Clone::clone).and_then(|posed| Ok(posed.view(&pose)?));
    let look_up = |mode: Mode| {
        let posed = posed.as_ref().map_err(Clone::clone)?;
        let view = view.as_ref().map_err(Clone::clone)?;
        let mut buffers = Buffers::default();
        // The first pass only brings the cell into the cache, where a tracker has it.
        view.edges(mode, &mut buffers)?;
        let start = Instant::now();
        let segments = posed.view(&pose)?.edges(mode, &mut buffers)?;
        let seconds = start.elapsed().as_secs_f64();
        Ok::<_, Error>((segments.to_vec(), seconds, view.viewpoint()))
    };
    let is_needless = quick && mode != "exact" && view.is_ok();
    let exact = if is_needless { Err(Error::input("it was not asked for")) } else { subject.model(posture) }.and_then(
        |model| {
            let options = store.clone().map_or_else(|_| ExtractOptions::default(), ExtractOptions::matching);
            let mut extractor = Extractor::new(
                &model,
                &ExtractOptions { inner: options.inner || mode == "exact" || view.is_err(), ..options },
            )?;
            let start = Instant::now();
            Ok((extractor.extract(&pose).to_vec(), start.elapsed().as_secs_f64(), extractor.viewpoint(&pose)))
        },
    );
    let (stored, refined) = (look_up(Mode::Stored), look_up(Mode::Refined));
    let looked_up = if mode == "stored" { &stored } else { &refined };
    let (wanted, other) = if mode == "exact" { (&exact, looked_up) } else { (looked_up, &exact) };
    let (shown, ..) = wanted.as_ref().or(other.as_ref()).map_err(Clone::clone)?;
    let of_kind = |kind: SegmentKind| {
        lines(
            subject,
            shown
                .iter()
                .filter(|segment| segment.kind() == kind)
                .flat_map(|segment| [segment.a, segment.b].map(DVec3::from)),
        )
    };
    let differences =
        looked_up.as_ref().ok().zip(exact.as_ref().ok()).map(|((own, _, viewpoint), (truth, ..))| {
            [unmatched(viewpoint, truth, own), unmatched(viewpoint, own, truth)]
        });
    let [missing, extra] = differences.unwrap_or_default().map(|pieces| lines(subject, pieces.concat()));
    Ok(json!({
        "lines": { "crease": of_kind(SegmentKind::Crease)?, "contour": of_kind(SegmentKind::Contour)?, "outline": of_kind(SegmentKind::Outline)?, "missing": missing?, "extra": extra? },
        "seconds": ([&stored, &refined, &exact].map(|answer| answer.as_ref().ok().map(|answer| answer.1))),
        "aspect": view.as_ref().ok().and_then(|view| view.aspect().ok()),
        "note": wanted.as_ref().err().map(|error| format!("Showing the {} outline, since {error}.", if mode == "exact" { "refined" } else { "exact" })),
    }))
}

/// The aspect and the stated errors at each degree, row by row from the top. -1 outside the stored elevations.
pub(super) fn sphere(subject: &Subject, posture: &Posture) -> Result<Value, Error> {
    let posed = subject.archive()?.store().posed(posture)?;
    let at = |place: u32| {
        let view =
            posed.view(&Pose::from_degrees(f64::from(place % 360) + 0.5, 89.5 - f64::from(place / 360)).ok()?).ok()?;
        Some([view.aspect().ok()? as f32, view.error(Mode::Stored), view.error(Mode::Refined)])
    };
    Ok(
        json!({ "cells": packed((0..360 * 180).flat_map(|place| at(place).unwrap_or([-1.0; 3])).map(f32::to_le_bytes)) }),
    )
}

pub(super) fn aspect(subject: &Subject, posture: &Posture, id: u32) -> Result<Value, Error> {
    let store = subject.archive()?.store();
    let shown = LinkAspects::of(&store.posed(posture)?)?;
    let aspect = shown.store.aspect(id.wrapping_sub(shown.first_aspect));
    let aspect = aspect.ok_or_else(|| Error::option("there is no such aspect"))?;
    let model = subject.model(posture).ok();
    let listed = |mut edges: Vec<u32>| {
        edges.iter_mut().for_each(|edge| *edge = edge.wrapping_add(shown.first_edge));
        let ends = edges.iter().take(LISTED).filter_map(|&edge| model.as_ref()?.edge(edge)).flatten().map(DVec3::from);
        let names: Vec<String> =
            edges.iter().take(LISTED).map(|&edge| format!("{edge} {}", store.part(edge).unwrap_or(""))).collect();
        Ok::<_, Error>(json!({ "count": edges.len(), "names": names, "lines": lines(subject, ends)? }))
    };
    let mut arcs: Vec<_> = aspect.arcs().collect();
    arcs.sort_falling(|arc| arc.to().solid_angle());
    let neighbour = |arc: &crate::runtime::lookup::AspectArc| {
        let pose = shown.pose(&arc.to());
        Ok(
            json!({ "id": shown.id(&arc.to()), "az": pose.azimuth(), "el": pose.elevation(), "come": listed(arc.appearing().collect())?, "go": listed(arc.vanishing().collect())? }),
        )
    };
    Ok(
        json!({ "share": aspect.solid_angle() / (4.0 * std::f32::consts::PI), "neighbours": arcs.iter().map(neighbour).collect::<Result<Vec<_>, Error>>()? }),
    )
}
