//! One view of a model within a box of a picture.

use glam::{DVec2, DVec3, Vec2, Vec3};

use super::canvas::{Anchor, Picture};
use super::page::{Axis, Page, round_step};
use super::palette::{self, Colour, GREY, WHITE};
use crate::extract::IdImage;
use crate::extract::raster::Rasteriser;
use crate::model::Model;
use crate::runtime::view::{Segment, Viewpoint};
use crate::support::limits;

pub(super) struct Panel {
    pub viewpoint: Viewpoint,
    area: [Vec2; 2],
    /// The point of the image plane in the middle of the area, and the pixels to a unit of the model.
    middle: DVec2,
    scale: f64,
    extent: f64,
}

/// The box of some segments in the image plane.
pub(super) fn bounds<'a>(viewpoint: &Viewpoint, segments: impl Iterator<Item = &'a Segment>) -> [DVec2; 2] {
    let points = segments.flat_map(|segment| [segment.a, segment.b]).map(|point| viewpoint.image(point));
    let fallback = [-0.5, 0.5].map(|share| DVec2::splat(share * viewpoint.diagonal()));
    points.map(|point| [point; 2]).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]).unwrap_or(fallback)
}

impl Panel {
    /// Centred on `bounds`, at the scale at which something of size `fit` has a margin.
    pub fn new(viewpoint: Viewpoint, area: [Vec2; 2], [low, high]: [DVec2; 2], fit: DVec2) -> Self {
        let scale = 0.88 * ((area[1] - area[0]).as_dvec2() / fit).min_element();
        Self { viewpoint, area, middle: low.midpoint(high), scale, extent: (high - low).max_element() }
    }

    pub fn pixel(&self, point: [f64; 3]) -> Vec2 {
        self.area[0].midpoint(self.area[1])
            + ((self.viewpoint.image(point) - self.middle) * self.scale).as_vec2() * Vec2::new(1.0, -1.0)
    }

    fn plane(&self, pixel: Vec2) -> DVec2 {
        self.middle + ((pixel - self.area[0].midpoint(self.area[1])) * Vec2::new(1.0, -1.0)).as_dvec2() / self.scale
    }

    pub fn segments<'a>(
        &self,
        picture: &mut Picture,
        segments: impl Iterator<Item = &'a Segment>,
        width: f32,
        colour: Colour,
    ) {
        picture.lines(segments.map(|segment| [self.pixel(segment.a), self.pixel(segment.b)]), width, colour);
    }

    /// The pixel of an ID image under a point of the picture.
    pub fn id_pixel(&self, image: &IdImage, pixel: Vec2) -> [u32; 2] {
        image.pixel(self.plane(pixel).into()).map(|at| if at < -0.5 { u32::MAX } else { at.round() as u32 })
    }

    /// Paints the mean of four samples at each pixel.
    pub fn paint(&self, picture: &mut Picture, colour_at: impl Fn(Vec2) -> Colour) {
        picture.image(self.area, |pixel| {
            let samples = [[-0.25, -0.25], [0.25, -0.25], [-0.25, 0.25], [0.25, 0.25]]
                .map(|offset| colour_at(pixel + Vec2::from(offset)));
            [0, 1, 2].map(|channel| (samples.iter().map(|colour| u32::from(colour[channel])).sum::<u32>() / 4) as u8)
        });
    }

    /// The model, lit from above the viewer's left shoulder, and paler by `wash`.
    pub fn shade(&self, picture: &mut Picture, model: &Model, wash: f32) {
        let sight = model.frame.sight(&self.viewpoint.pose(), self.viewpoint.distance());
        let light = (sight.toward + sight.up * 0.9 - sight.right * 0.5).normalize();
        let mut normals = vec![Vec3::ZERO; model.face_count()];
        for (plate, &face) in model.plate_ids().zip(&model.plate_faces) {
            let plate = model.plate(plate);
            normals[face.index()] += plate.area_vector()
                * plate.area_vector().dot(sight.toward - plate.corner(0) * sight.closeness).signum();
        }
        let tone = |normal: &Vec3| {
            let lit = 0.42 + 0.55 * (normal.normalize_or_zero().dot(light) * 0.75 + 0.25).max(0.0);
            palette::from_unit((Vec3::new(0.9, 0.94, 0.98) * lit).lerp(Vec3::ONE, wash))
        };
        let colours: Vec<Colour> = normals.iter().map(tone).collect();
        let mut rasteriser =
            Rasteriser::new(model, ((2.0 * self.extent * self.scale) as u32).clamp(16, limits::RESOLUTION));
        let image = rasteriser.render(&sight);
        self.paint(picture, |pixel| {
            let [x, y] = self.id_pixel(image, pixel);
            image.face(x, y).map_or(WHITE, |face| colours[face as usize])
        });
    }

    /// Axes in the model's units, and the directions of its own axes in a corner.
    pub fn frame(&self, page: &mut Page) {
        let ([first, last], em) = (self.area.map(|corner| self.plane(corner)), page.em);
        let step = round_step(last.x - first.x);
        page.axes(
            Axis { range: [first.x, last.x], step, label: "right of the model's centre, in its units" },
            Axis { range: [last.y, first.y], step, label: "up" },
        );
        let (origin, pose) = (Vec2::new(self.area[0].x + 3.4 * em, self.area[1].y - 3.4 * em), self.viewpoint.pose());
        for (axis, name) in DVec3::AXES.into_iter().zip(["x", "y", "z"]) {
            let tip = DVec2::new(axis.dot(pose.right().into()), -axis.dot(pose.up().into())).as_vec2() * 2.0 * em;
            page.picture.lines([[origin, origin + tip]], em / 10.0, GREY);
            let label = origin + tip + tip.normalize_or(Vec2::new(-0.7, 0.7)) * 0.7 * em + Vec2::Y * 0.25 * em;
            page.picture.text(name, label, 0.9 * em, Anchor::Middle, GREY);
        }
    }
}
