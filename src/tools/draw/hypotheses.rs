//! Hypotheses over the mask or the picture that they are of.

use glam::{DVec2, Vec2};

use super::canvas::{Anchor, Picture};
use super::page::Page;
use super::palette::{AMBER, BLUE, Colour, GREY, INK, VERMILION};
use crate::runtime::locate::{Hypothesis, Observation};
use crate::runtime::store::Store;
use crate::support::error::Error;
use crate::tools::seen_outline::seen_segments;

const WIDTH: u32 = 1200;
const MOST: usize = 4;
const MOST_OBJECTS: usize = 12;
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
    let (forward, ahead) = (glam::DVec3::from(camera.rotation()[2]), camera.translation()[2]);
    for segment in seen_segments(store, hypothesis.joints(), &camera)? {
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
    }
    Ok(dashes)
}

/// One hypothesis to draw, with the start of its caption.
struct Entry<'a> {
    lead: String,
    store: &'a Store<'a>,
    hypothesis: Hypothesis,
}

fn ranked<'a>(found: &[(&str, &'a Store<'a>, Hypothesis)]) -> Vec<Entry<'a>> {
    let entry = |(&(name, store, hypothesis), rank): (&(&str, _, _), u32)| Entry {
        lead: format!("{rank}. {name}"),
        store,
        hypothesis,
    };
    found.iter().zip(1..).take(MOST).map(entry).collect()
}

impl Picture {
    /// The first few hypotheses, each with its model's name and store, over the observation's picture or else its mask.
    ///
    /// # Errors
    /// If a store is damaged.
    pub fn of_hypotheses(title: &str, seen: &Observation, found: &[(&str, &Store, Hypothesis)]) -> Result<Self, Error> {
        draw([title, "The best hypotheses"], seen, &ranked(found), ["outline on the mask", "off the mask"])
    }

    /// The same for the first dozen of several objects, each with its label and its best hypothesis.
    ///
    /// # Errors
    /// If a store is damaged.
    pub fn of_objects(
        title: &str,
        seen: &Observation,
        found: &[(u64, (&str, &Store, Hypothesis))],
    ) -> Result<Self, Error> {
        let entries = found.iter().take(MOST_OBJECTS);
        let entries = entries.map(|&(label, (name, store, hypothesis))| Entry {
            lead: format!("Label {label}, {name}"),
            store,
            hypothesis,
        });
        let entries: Vec<Entry> = entries.collect();
        let subtitle = match found.len() - entries.len() {
            0 => "The best hypothesis for each object".to_owned(),
            more => format!("The best hypothesis for each object. {more} more objects are not shown."),
        };
        draw([title, &subtitle], seen, &entries, ["outline on the mask", "off the mask"])
    }

    /// The same for the hypotheses of a box in a picture: its left, top, right and bottom.
    ///
    /// # Errors
    /// If a store is damaged.
    #[cfg(feature = "images")]
    pub fn of_box(
        title: &str,
        picture: &crate::tools::video::VideoFrame,
        [left, top, right, bottom]: [f64; 4],
        found: &[(&str, &Store, Hypothesis)],
    ) -> Result<Self, Error> {
        let [width, height] = picture.size();
        let is_boxed = |place: usize| {
            (left..=right).contains(&((place % width) as f64)) && (top..=bottom).contains(&((place / width) as f64))
        };
        let mask: Vec<u8> = (0..width * height).map(|place| u8::from(is_boxed(place))).collect();
        let colours = picture.to_rgb();
        // Each hypothesis has its own lens.
        let seen = Observation::new(&mask, width, height, [1.0, 1.0, 0.0, 0.0])?.with_image(&colours, 3)?;
        draw([title, "The best hypotheses"], &seen, &ranked(found), ["outline in the box", "outside the box"])
    }
}

fn bounds(outline: &[Dash]) -> [Vec2; 2] {
    let ends = outline.iter().flat_map(|dash| dash.ends);
    ends.fold([Vec2::MAX, Vec2::MIN], |[low, high], end| [low.min(end), high.max(end)])
}

/// `legend` says what an outline on the mask means, and one off it.
fn draw(
    [title, subtitle]: [&str; 2],
    seen: &Observation,
    entries: &[Entry],
    legend: [&str; 2],
) -> Result<Picture, Error> {
    let outlines = entries.iter().map(|entry| dashes(entry.store, &entry.hypothesis)).collect::<Result<Vec<_>, _>>()?;
    let first = outlines.first().map_or([Vec2::ZERO, Vec2::new(3.0, 1.0)], |outline| bounds(outline));
    let size = (first[1] - first[0]).max(Vec2::ONE);
    let shape = (size.y / size.x).clamp(0.45, 0.85);
    let columns = entries.len().clamp(1, 2);
    let rows = entries.len().div_ceil(2).max(1);
    let subtitle = if entries.is_empty() { "Nothing fits." } else { subtitle };
    let mut page = Page::new(WIDTH, (shape + 0.08) * rows as f32 / columns as f32, title, subtitle);
    let cell = (page.area[1] - page.area[0]) / Vec2::new(columns as f32, rows as f32);
    for (place, (entry, outline)) in entries.iter().zip(&outlines).enumerate() {
        let corner = page.area[0] + cell * Vec2::new((place % 2) as f32, (place / 2) as f32);
        let panel = [corner, corner + cell - Vec2::new(0.02, 0.08) * cell.x];
        // Rivals for one object are easier to compare in one frame.
        let own = bounds(outline);
        let is_elsewhere = own[0].midpoint(own[1]).distance(first[0].midpoint(first[1])) > 0.25 * size.length();
        draw_panel(&mut page, panel, if is_elsewhere { own } else { first }, seen, entry.store, outline);

        let Entry { lead, hypothesis, .. } = entry;
        let pose = hypothesis.pose();
        let mark = if hypothesis.is_ambiguous() { ", ambiguous" } else { "" };
        let figures = format!("score {:.2}, confidence {:.2}", hypothesis.score(), hypothesis.confidence());
        let caption = format!("{lead}: {figures}, az {:.0}°, el {:.0}°{mark}", pose.azimuth(), pose.elevation());
        let at = Vec2::new(corner.x, panel[1].y + 1.4 * page.em);
        page.picture.text(caption, at, page.em, Anchor::Start, if place == 0 || is_elsewhere { INK } else { GREY });
    }
    page.legend(BLUE, 0.15, false, legend[0]);
    page.legend(AMBER, 0.15, false, legend[1]);
    if seen.has_depth() {
        page.legend(VERMILION, 0.15, false, "behind something");
    }
    Ok(page.picture)
}

/// Shows a box of pixels in a panel of the page, with an outline on it.
fn draw_panel(
    page: &mut Page,
    panel: [Vec2; 2],
    [low, high]: [Vec2; 2],
    seen: &Observation,
    store: &Store,
    outline: &[Dash],
) {
    let zoom = ((panel[1] - panel[0]) / (high - low).max(Vec2::ONE)).min_element() / 1.2;
    let middle = panel[0].midpoint(panel[1]);
    page.picture.image(panel, |at| {
        let pixel = (at - middle) / zoom + low.midpoint(high);
        let plain = if seen.is_inside(pixel) == Some(true) { MASK } else { BACKGROUND };
        let shown = seen.has_image().then(|| seen.colour(pixel)).flatten();
        shown.map_or(plain, |colour| colour.to_array().map(|value| value as u8))
    });
    let colour = |dash: &Dash| {
        let mut near = (0..25u8).map(|near| dash.ends[0] + Vec2::new((near % 5).into(), (near / 5).into()) - 2.0);
        let is_behind = |depth: f32| f64::from(depth) < dash.depth - IN_FRONT * store.diagonal();
        match () {
            () if near.any(|pixel| seen.is_inside(pixel) == Some(true)) => BLUE,
            () if seen.depth(dash.ends[0]).is_some_and(is_behind) => VERMILION,
            () => AMBER,
        }
    };
    for wanted in [AMBER, VERMILION, BLUE] {
        let own = outline.iter().filter(|dash| colour(dash) == wanted);
        let lines = own.map(|dash| dash.ends.map(|end| (end - low.midpoint(high)) * zoom + middle));
        let shown = lines.filter(|ends| ends.iter().all(|end| end.clamp(panel[0], panel[1]) == *end));
        page.picture.lines(shown, page.em / 9.0, wanted);
    }
}
