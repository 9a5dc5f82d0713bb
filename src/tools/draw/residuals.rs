//! A fitted shape beside its scan, whose points are coloured by their distance from it.

use glam::{DVec2, Vec2};

use super::canvas::{Anchor, Picture};
use super::page::Page;
use super::palette::{AMBER, BLUE, Colour, GREY, VERMILION};
use super::panel::Panel;
use crate::model::Model;
use crate::runtime::view::Pose;
use crate::scan::Fit;
use crate::support::error::Error;

/// Each with the greatest distance that it stands for, in tolerances.
const BANDS: [(f64, Colour, &str); 4] = [
    (0.5, BLUE, "within half the tolerance"),
    (1.0, [120, 185, 225], "within it"),
    (3.0, AMBER, "within three times"),
    (f64::INFINITY, VERMILION, "further"),
];
const MOST_DOTS: usize = 40_000;

impl Picture {
    /// The shape from three sides, and under each the scan's points.
    ///
    /// # Errors
    /// None that a fit can cause.
    pub fn of_fit(title: &str, fit: &Fit) -> Result<Self, Error> {
        let (mesh, verdict) = (fit.mesh(), if fit.is_good() { "good" } else { "poor" });
        let mut page = Page::new(
            1200,
            0.68,
            title,
            &format!("A {verdict} fit of a {}, at a tolerance of {:.3e}", fit.kind().name(), fit.tolerance()),
        );
        let (model, side) = (Model::new(mesh), (page.area[1].x - page.area[0].x) / 3.0);
        for (column, (azimuth, elevation, name)) in
            (0u8..).zip([(270.0, 90.0, "from +z"), (300.0, 30.0, "from az 300°, el 30°"), (0.0, 0.0, "from +x")])
        {
            let (viewpoint, reach) =
                (model.frame.viewpoint(Pose::from_degrees(azimuth, elevation)?, None), DVec2::splat(model.radius()));
            let areas = [0.0, 1.0]
                .map(|row| page.area[0] + Vec2::new(column.into(), row) * side)
                .map(|corner| [corner, corner + side]);
            let [above, below] = areas.map(|area| Panel::new(viewpoint, area, [-reach, reach], 2.0 * reach));
            above.shade(&mut page.picture, &model, 0.0);
            below.shade(&mut page.picture, &model, 0.8);
            for (band, &(_, colour, _)) in BANDS.iter().enumerate() {
                let points = fit.points.iter().zip(fit.distances()).step_by(fit.points.len().div_ceil(MOST_DOTS));
                let own = points.filter(|(_, distance)| {
                    BANDS.iter().position(|band| **distance <= band.0 * fit.tolerance()) == Some(band)
                });
                let dots = own
                    .map(|(point, _)| below.pixel(point.to_array()))
                    .filter(|dot| dot.clamp(areas[1][0], areas[1][1]) == *dot);
                page.picture.dots(dots, if fit.points.len() < 5000 { 1.8 } else { 0.8 }, colour);
            }
            page.picture.text(name, areas[1][1] + Vec2::new(-side / 2.0, page.em), page.em, Anchor::Middle, GREY);
        }
        BANDS.into_iter().for_each(|(_, colour, meaning)| page.legend(colour, 0.6, true, meaning));
        Ok(page.picture)
    }
}
