//! Hypotheses over the mask or the picture that they are of.

use glam::{DVec2, Vec2};

use super::canvas::{Anchor, Picture};
use super::page::Page;
use super::palette::{AMBER, BLUE, Colour, GREY, INK, VERMILION};
use crate::runtime::locate::{Hypothesis, Observation};
use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::support::error::Error;

const WIDTH: u32 = 1200;
const MOST: usize = 4;
const MASK: Colour = [200, 205, 212];
const BACKGROUND: Colour = [248, 248, 250];
/// A reading that is nearer than the outline by this share of the diagonal is of something in front.
const IN_FRONT: f64 = 0.08;

/// A short piece of an outline in the image, and its z.
struct Dash {
    ends: [Vec2; 2],
    depth: f64,
}

fn dashes(store: &Store, hypothesis: &Hypothesis) -> Result<Vec<Dash>, Error> {
    let (camera, mut dashes) = (hypothesis.camera(), Vec::new());
    let (least, greatest) = store.elevations().into_inner();
    let within = crate::runtime::view::Pose::from_degrees(
        hypothesis.pose().azimuth(),
        hypothesis.pose().elevation().max(least).min(greatest),
    )?;
    let (forward, ahead) = (glam::DVec3::from(camera.rotation()[2]), camera.translation()[2]);
    store.view_from(&camera).or_else(|_| store.view(&within))?.for_each_segment(Mode::Refined, |segment| {
        let (a, b, steps) = (
            glam::DVec3::from(segment.a()),
            segment.b().into(),
            (100.0 * segment.length() / store.diagonal()).ceil().min(100.0),
        );
        for [start, end] in
            (0..steps as u32).map(|step| [step, step + 1].map(|step| a.lerp(b, f64::from(step) / steps)))
        {
            let ends = camera.project(start.into()).zip(camera.project(end.into()));
            dashes.extend(ends.map(|(p, q)| Dash {
                ends: [p, q].map(|end| DVec2::from(end).as_vec2()),
                depth: forward.dot(start) + ahead,
            }));
        }
    })?;
    Ok(dashes)
}

impl Picture {
    /// The first few hypotheses, each with its model's name and store, over the observation's picture or else its mask.
    ///
    /// # Errors
    /// If a store is damaged.
    pub fn of_hypotheses(title: &str, seen: &Observation, found: &[(&str, &Store, Hypothesis)]) -> Result<Self, Error> {
        let found = &found[..found.len().min(MOST)];
        let outlines =
            found.iter().map(|(_, store, hypothesis)| dashes(store, hypothesis)).collect::<Result<Vec<_>, _>>()?;
        let corners = outlines.iter().take(1).flatten().flat_map(|dash| dash.ends);
        let (low, high) = corners.fold((Vec2::MAX, Vec2::MIN), |(low, high), end| (low.min(end), high.max(end)));
        let size = if found.is_empty() { Vec2::new(3.0, 0.1) } else { (high - low).max(Vec2::ONE) };
        let (columns, shape) = (found.len().clamp(1, 2), (size.y / size.x).clamp(0.45, 0.85));
        let rows = found.len().div_ceil(2).max(1);
        let subtitle = if found.is_empty() { "Nothing fits." } else { "The best hypotheses" };
        let mut page = Page::new(WIDTH, (shape + 0.08) * rows as f32 / columns as f32, title, subtitle);
        let cell = (page.area[1] - page.area[0]) / Vec2::new(columns as f32, rows as f32);
        for (rank, ((name, store, hypothesis), outline)) in found.iter().zip(&outlines).enumerate() {
            let corner = page.area[0] + cell * Vec2::new((rank % 2) as f32, (rank / 2) as f32);
            let panel = [corner, corner + cell - Vec2::new(0.02, 0.08) * cell.x];
            let (zoom, middle) = (((panel[1] - panel[0]) / size).min_element() / 1.2, panel[0].midpoint(panel[1]));
            page.picture.image(panel, |at| {
                let pixel = (at - middle) / zoom + low.midpoint(high);
                let plain = if seen.is_inside(pixel) == Some(true) { MASK } else { BACKGROUND };
                seen.has_image()
                    .then(|| seen.colour(pixel))
                    .flatten()
                    .map_or(plain, |colour| colour.to_array().map(|value| value as u8))
            });
            let colour = |dash: &Dash| {
                let is_on_mask = (0..25u8).any(|near| {
                    seen.is_inside(dash.ends[0] + Vec2::new((near % 5).into(), (near / 5).into()) - 2.0) == Some(true)
                });
                let is_behind = seen
                    .depth(dash.ends[0])
                    .is_some_and(|depth| f64::from(depth) < dash.depth - IN_FRONT * store.diagonal());
                if is_on_mask {
                    BLUE
                } else if is_behind {
                    VERMILION
                } else {
                    AMBER
                }
            };
            for wanted in [AMBER, VERMILION, BLUE] {
                let lines = outline
                    .iter()
                    .filter(|dash| colour(dash) == wanted)
                    .map(|dash| dash.ends.map(|end| (end - low.midpoint(high)) * zoom + middle));
                page.picture.lines(
                    lines.filter(|ends| ends.iter().all(|end| end.clamp(panel[0], panel[1]) == *end)),
                    page.em / 9.0,
                    wanted,
                );
            }
            let (pose, mark) = (hypothesis.pose(), if hypothesis.is_ambiguous() { ", ambiguous" } else { "" });
            let caption = format!(
                "{}. {name}: score {:.2}, az {:.1}°, el {:.1}°{mark}",
                rank + 1,
                hypothesis.score(),
                pose.azimuth(),
                pose.elevation()
            );
            page.picture.text(
                caption,
                Vec2::new(corner.x, panel[1].y + 1.4 * page.em),
                page.em,
                Anchor::Start,
                if rank == 0 { INK } else { GREY },
            );
        }
        page.legend(BLUE, 0.15, false, "outline on the mask");
        page.legend(AMBER, 0.15, false, "off the mask");
        if seen.has_depth() {
            page.legend(VERMILION, 0.15, false, "behind something");
        }
        Ok(page.picture)
    }
}
