//! Draws plates on the samples of a camera's image, through any lens.
//!
//! A distorting lens bends the sides of a plate. But they are straight among the ideal places, so each sample that the
//! plate may cover is taken back through the lens and tested there.

use glam::{Vec2, Vec3};

use crate::runtime::locate::raster::{self, Facet};
use crate::runtime::view::Lens;
use crate::runtime::view::lens::Projector;
use crate::support::error::Error;

/// A stretch of a side that is so many samples long is as good as straight.
const STRAIGHT: f32 = 8.0;

pub(crate) struct Sensor {
    lens: Lens,
    projector: Projector,
    size: [usize; 2],
    /// Through a distorting lens, the ideal place of each sample once it has been needed. NaN if it has none.
    places: Vec<Option<Vec2>>,
}

impl Sensor {
    /// With `fine` samples along each pixel of an image of a size.
    pub fn new(lens: &Lens, size: [usize; 2], fine: usize) -> Result<Self, Error> {
        let lens = if fine == 1 { *lens } else { lens.scaled([fine as f64; 2])? };
        let projector = Projector::new(&lens).ok_or_else(|| Error::option("the intrinsics are out of range"))?;
        let size = size.map(|side| side * fine);
        let places = vec![None; if projector.is_pinhole() { 0 } else { size[0] * size[1] }];
        Ok(Self { lens, projector, size, places })
    }

    /// The point of a sample whose z is 1.
    pub fn ray(&mut self, sample: usize) -> Vec3 {
        let [x, y] = [sample % self.size[0], sample / self.size[0]].map(|at| at as f32);
        let exact =
            || self.lens.unproject([x.into(), y.into()]).map_or(Vec2::NAN, |[x, y, _]| Vec2::new(x as f32, y as f32));
        match self.places.get_mut(sample) {
            Some(place) => place.get_or_insert_with(exact).extend(1.0),
            None => self.projector.ray(Vec2::new(x, y)),
        }
    }

    /// Visits the samples that a plate covers, each with one over the z there. Its corners are in the camera's frame.
    pub fn draw(&mut self, corners: [Vec3; 4], mut visit: impl FnMut(usize, f32)) {
        if self.projector.is_pinhole() {
            return raster::draw(corners, self.size, |point| self.projector.project(point), visit);
        }
        let Some(facet) = Facet::new(corners, |point| point.truncate() / point.z) else { return };
        let [low, high] = self.bounds(corners);
        let span = |axis: usize| (low[axis] - 1.0) as usize..((high[axis] + 2.0) as usize).min(self.size[axis]);
        let [columns, rows] = [0, 1].map(span);
        for row in rows {
            for column in columns.clone() {
                let sample = row * self.size[0] + column;
                if let Some(inverse_depth) = facet.inverse_depth(self.ray(sample).truncate()) {
                    visit(sample, inverse_depth);
                }
            }
        }
    }

    /// A box round a plate's bent sides.
    fn bounds(&self, corners: [Vec3; 4]) -> [Vec2; 2] {
        let mut bounds = [Vec2::MAX, Vec2::MIN];
        for side in 0..4 {
            let [start, end] = [side, (side + 1) % 4].map(|corner| corners[corner].normalize());
            let length = self.projector.project(start).distance(self.projector.project(end));
            let steps = (length / STRAIGHT).min(1000.0) as u16 + 1;
            for step in 0..steps {
                let place = self.projector.project(start.lerp(end, f32::from(step) / f32::from(steps)));
                bounds = [bounds[0].min(place), bounds[1].max(place)];
            }
        }
        bounds
    }
}
