//! Evidence from a picture: points of the model, each of which should lie on a line of the image.

use arrayvec::ArrayVec;
use glam::{Mat3A, Vec2, Vec3};

use crate::runtime::pose::{Equations, Evidence, Placement, cauchy};
use crate::runtime::view::lens::Lens;

/// The outline's regions and edges, the inner edges and the texture of one step all fit.
const MOST_PULLS: usize = 704;

#[derive(Clone, Copy)]
struct Pull {
    /// In the model's frame.
    point: Vec3,
    /// The line is where `normal · pixel` is `target`.
    normal: Vec2,
    target: f32,
    /// One over a variance, in pixels.
    weight: f32,
    /// The distance from the line at which the weight is halved.
    spread: f32,
}

pub(super) struct Pulls(ArrayVec<Pull, MOST_PULLS>);

impl Pulls {
    pub const fn new() -> Self {
        Self(ArrayVec::new_const())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// A point that is seen at a pixel should move so many more along a unit normal.
    #[inline(always)]
    pub fn add(&mut self, point: Vec3, pixel: Vec2, normal: Vec2, wanted: f32, weight: f32, spread: f32) {
        if weight > 0.0 && wanted.is_finite() {
            let _ = self.0.try_push(Pull { point, normal, target: normal.dot(pixel) + wanted, weight, spread });
        }
    }

    pub fn through<'a>(&'a self, lens: &'a Lens) -> impl Evidence + 'a {
        Projected { pulls: self, lens }
    }
}

struct Projected<'a> {
    pulls: &'a Pulls,
    lens: &'a Lens,
}

impl Evidence for Projected<'_> {
    #[inline(always)]
    fn add_to(&self, equations: &mut Equations, placement: &Placement) {
        let rotation = Mat3A::from_quat(placement.rotation);
        for pull in &self.pulls.0 {
            let seen = rotation * pull.point + placement.centre;
            let seen = seen.with_z(seen.z.max(1e-3));
            let wanted = pull.target - pull.normal.dot(self.lens.project(seen));
            equations.add(seen, self.lens.slope(seen, pull.normal), wanted, pull.weight * cauchy(wanted, pull.spread));
        }
    }
}
