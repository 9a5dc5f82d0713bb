//! The view sphere as a map of azimuth and elevation.

use glam::Vec2;

use super::canvas::{Anchor, Picture};
use super::page::{Axis, Page};
use super::painter::Painter;
use super::palette::{self, Colour, GREY};
use crate::runtime::joints::{Posed, PosedView};
use crate::runtime::lookup::Mode;
use crate::runtime::view::Pose;
use crate::support::error::Error;
use crate::support::sort::SortByNumber;
use crate::tools::compare::{Comparison, ModeReport};
use crate::tools::link_aspects::LinkAspects;

/// The powers of ten at the ends of the error scale.
const ERROR_DECADES: [f32; 2] = [-4.0, 0.0];
const OUTSIDE: Colour = [226, 228, 232];

struct Map<'a> {
    page: Page,
    posed: Posed<'a>,
}

impl Painter<'_> {
    /// The view sphere, coloured by aspect.
    ///
    /// # Errors
    /// If the painter has no store, or the store is damaged.
    pub fn aspect_map(&self) -> Result<Picture, Error> {
        let shown = LinkAspects::of(&self.posed()?)?;
        let store = &shown.store;
        let of_link = self.store()?.linkage().map(|linkage| format!(", of the link {}", linkage.largest().name()));
        let counts = format!(
            "{} aspects and {} arcs at scale {}{}",
            store.aspect_count(),
            store.arc_count(),
            store.aspect_scale(),
            of_link.unwrap_or_default()
        );
        let mut map = self.map("aspects", &counts)?;
        map.paint(|view| view.aspect().ok(), |_, id| palette::distinct(id));
        // Only where the number has room.
        for aspect in store.aspects().take(100).filter(|aspect| aspect.solid_angle() > 0.02) {
            let pose = shown.pose(&aspect);
            let at = map.place(pose.azimuth(), pose.elevation()) + Vec2::Y * 0.3 * map.page.em;
            let ink = palette::legible_on(palette::distinct(shown.id(&aspect)));
            map.page.picture.text(shown.id(&aspect).to_string(), at, 0.8 * map.page.em, Anchor::Middle, ink);
        }
        map.page.legend_text("One colour for each aspect; the largest have their numbers.");
        Ok(map.finish())
    }

    /// The view sphere, coloured by the error that each cell recorded when it was built.
    ///
    /// # Errors
    /// If the painter has no store, or the store is damaged.
    pub fn error_map(&self, mode: Mode) -> Result<Picture, Error> {
        let subtitle = format!(
            "{mode:?} outlines at the worst probe nearby, with the borders of patches; {} cells",
            self.store()?.cell_count()
        );
        let mut map = self.map("error", &subtitle)?;
        map.paint(
            |view| Some(view.as_rigid().map_or(0, |view| view.cell() / 4)),
            |view, _| error_colour(view.error(mode)),
        );
        map.error_scale();
        Ok(map.finish())
    }

    /// The poses of a comparison on the view sphere, coloured by their error in one mode.
    ///
    /// # Errors
    /// If the painter has no store, or the store is damaged.
    pub fn measured_error_map(&self, comparison: &Comparison, mode: Mode) -> Result<Picture, Error> {
        let ModeReport { precision, recall, poses, .. } = match mode {
            Mode::Stored => &comparison.stored,
            Mode::Refined => &comparison.refined,
        };
        let subtitle = format!(
            "{mode:?} outlines against the exact ones at {} poses: precision {precision:.4}, recall {recall:.4}",
            poses.len()
        );
        let mut map = self.map("measured error", &subtitle)?;
        map.paint(|_| Some(0), |_, _| palette::WHITE);
        let mut poses = poses.clone();
        // The worst on top.
        poses.sort_rising(|pose| pose.error());
        let radius = map.page.em * (12.0 / (poses.len() as f32).sqrt()).clamp(0.15, 0.5);
        for pose in poses {
            let at = map.place(pose.az, pose.el);
            map.page.picture.dots([at], radius * 1.15, GREY);
            map.page.picture.dots([at], radius, error_colour(pose.error() as f32));
        }
        map.error_scale();
        Ok(map.finish())
    }

    fn map(&self, what: &str, subtitle: &str) -> Result<Map<'_>, Error> {
        Ok(Map {
            page: Page::new(self.width, 0.5, &format!("{}: {what} on the view sphere", self.name), subtitle),
            posed: self.posed()?,
        })
    }
}

fn error_colour(error: f32) -> Colour {
    palette::ramp((error.max(1e-9).log10() - ERROR_DECADES[0]) / (ERROR_DECADES[1] - ERROR_DECADES[0]))
}

impl Map<'_> {
    fn place(&self, azimuth: f64, elevation: f64) -> Vec2 {
        let [low, high] = self.page.area;
        low + (high - low) * Vec2::new(azimuth as f32 / 360.0, (90.0 - elevation as f32) / 180.0)
    }

    /// Colours each pixel by its view, darker where the `region` changes.
    fn paint(&mut self, region: impl Fn(&PosedView) -> Option<u32>, colour: impl Fn(&PosedView, u32) -> Colour) {
        let posed = &self.posed;
        let [low, high] = self.page.area;
        let at = |pixel: Vec2| {
            let share = ((pixel - low) / (high - low)).as_dvec2();
            let view = posed.view(&Pose::from_degrees(360.0 * share.x, 90.0 - 180.0 * share.y).ok()?).ok()?;
            Some((view, region(&view)?))
        };
        self.page.picture.image([low, high], |pixel| {
            let Some((view, own)) = at(pixel) else { return OUTSIDE };
            let is_border =
                [Vec2::X, Vec2::Y].iter().any(|step| at(pixel + step).is_some_and(|(_, other)| other != own));
            colour(&view, own).map(|channel| if is_border { channel - channel / 5 } else { channel })
        });
    }

    fn error_scale(&mut self) {
        let em = self.page.em;
        self.page.legend_text("Share of the outline wrong or missing");
        let start = self.page.legend_space(25.0 * em) + Vec2::new(1.5, -0.6) * em;
        self.page.picture.image([start, start + Vec2::new(20.0, 0.8) * em], |pixel| {
            palette::ramp((pixel.x - start.x) / (20.0 * em))
        });
        for (step, label) in ["0.01% or less", "0.1%", "1%", "10%", "100%"].into_iter().enumerate() {
            self.page.picture.text(
                label,
                start + Vec2::new(5.0 * step as f32, 1.8) * em,
                0.8 * em,
                Anchor::Middle,
                GREY,
            );
        }
    }

    fn finish(mut self) -> Picture {
        if self.posed.store().elevations() != (-90.0..=90.0) {
            self.page.legend(OUTSIDE, 0.8, true, "not stored");
        }
        self.page.axes(
            Axis { range: [0.0, 360.0], step: 45.0, label: "azimuth in degrees, counter-clockwise from +X" },
            Axis { range: [-90.0, 90.0], step: 30.0, label: "elevation in degrees" },
        );
        self.page.picture
    }
}
