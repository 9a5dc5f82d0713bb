//! Each primitive as triangles whose vertices lie on its true surface.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::loft::{Ends, Skin, circle, ellipse, loft, revolve, superellipse};
use super::{Inside, Primitive, conics, pipe, polytopes};
use crate::model::orient::orient_shells;
use crate::model::{Mesh, Soup};
use crate::runtime::view::pose::sin_cos_degrees;
use crate::support::error::Error;
use crate::support::limits;

/// By default no facet is further from its curve than this share of the whole model's diagonal.
const CHORD_TOLERANCE: f64 = 5e-4;
const FEWEST_SEGMENTS: usize = 8;
/// A half-space is a box that reaches so many diagonals from the model's centre.
const HALF_SPACE_REACH: f64 = 8.0;

/// How finely curves are divided.
pub(crate) struct Facets {
    segments: Option<u32>,
    pub centre: DVec3,
    pub diagonal: f64,
}

/// A primitive's welded triangles.
pub(crate) struct Body {
    pub mesh: Mesh,
    /// Whether they bound a volume. They then face out of it.
    pub is_solid: bool,
}

impl Facets {
    /// Enough for a rough box.
    pub const ROUGH: Self = Self { segments: Some(8), centre: DVec3::ZERO, diagonal: 1.0 };

    pub fn new(segments: Option<u32>, [low, high]: [DVec3; 2]) -> Self {
        Self { segments, centre: low.midpoint(high), diagonal: low.distance(high) }
    }

    /// Whether a point is so far out that only an uncut half-space reaches it.
    pub fn is_beyond(&self, point: DVec3) -> bool {
        point.distance(self.centre) > 0.9 * HALF_SPACE_REACH * self.diagonal
    }

    /// The segments of a circle. By default a multiple of four, so that the extremes along its axes are kept.
    pub(super) fn count(&self, radius: f64) -> usize {
        let needed =
            || (PI / libm::acos((1.0 - CHORD_TOLERANCE * self.diagonal / radius).max(0.0))).min(256.0).ceil() as usize;
        self.segments.map_or_else(|| needed().next_multiple_of(4).max(FEWEST_SEGMENTS), |segments| segments as usize)
    }

    /// Refuses primitives that would have too many triangles, before any is made.
    pub fn check_size<'a>(&self, primitives: impl Iterator<Item = &'a Primitive>) -> Result<(), Error> {
        let estimate = |primitive: &Primitive| match primitive {
            Primitive::Cone { bottom, top, .. } => 4 * self.count(longest(&[*bottom, *top].concat())),
            Primitive::Tube { radius, .. } => 8 * self.count(*radius),
            Primitive::Superquadric { axes, .. } => self.count(longest(axes)).pow(2),
            Primitive::Particle { radii, .. } => self.count(radii[0].max(radii[1])).pow(2),
            Primitive::Torus { ring, minor, .. } => 2 * self.count(ring + minor) * self.count(*minor),
            Primitive::Pipe(points) => points.iter().map(|p| self.count(p.outer) * self.count(p.bend) / 2).sum(),
            Primitive::Conic { height, sizes, .. } => self.count(height.length().max(sizes[0])).pow(2),
            Primitive::Revolution { sketch, .. } => {
                primitive.weight() * self.count(sketch.reach()[1] - sketch.reach()[0])
            }
            Primitive::Formed { surface, .. } => surface.triangles(&|radius| self.count(radius)),
            Primitive::Planes(planes) => 4 * planes.len(),
            other => other.weight(),
        };
        match primitives.map(estimate).sum::<usize>() {
            count if count > limits::TRIANGLES => Err(Error::limit(format!(
                "the solids need about {count} triangles, more than the limit of {}: try fewer --segments",
                limits::TRIANGLES
            ))),
            count => crate::model::Soup::check_memory(count as u64),
        }
    }

    pub fn points(&self, primitive: &Primitive) -> Vec<DVec3> {
        self.skin(primitive).points
    }

    /// `None` if the primitive is flat or empty.
    pub fn body(&self, primitive: &Primitive) -> Option<Body> {
        let (skin, mut soup) = (self.skin(primitive), Soup::default());
        soup.vertices = skin.points;
        skin.triangles.into_iter().try_for_each(|triangle| soup.triangle(triangle)).ok()?;
        let mut mesh = soup.weld().ok()?;
        if primitive.inside() == Inside::Nothing {
            return Some(Body { mesh, is_solid: false });
        }
        let oriented = orient_shells(&mesh, primitive.inside() == Inside::Odd);
        mesh.triangles = oriented.triangles;
        let volume = |triangle: usize| (mesh.corners(triangle)[0] - mesh.vertices[0]).dot(mesh.area_vector(triangle));
        let is_flat = (0..mesh.triangles.len()).map(volume).sum::<f64>() <= 1e-12 * mesh.diagonal().powi(3);
        (!(oriented.closed && is_flat)).then_some(Body { mesh, is_solid: oriented.closed })
    }

    fn skin(&self, primitive: &Primitive) -> Skin {
        match *primitive {
            Primitive::Formed { ref surface, frame } => {
                let Skin { points, triangles } = surface.skin(&|radius| self.count(radius));
                Skin { points: points.into_iter().map(|point| frame.transform_point3(point)).collect(), triangles }
            }
            // Placing has made it a plain torus.
            Primitive::SpokedTorus { .. } => Skin::default(),
            Primitive::Conic { kind, base, height, across, sizes } => {
                conics::skin(kind, base, height, across, sizes, |radius| self.count(radius))
            }
            Primitive::Extrusion { base, height, axes: [u, v], ref sketch } => {
                let places = [base, base + height].map(|origin| move |point: DVec2| origin + u * point.x + v * point.y);
                sketch.sweep(&places, Ends::Capped, &|radius| self.count(radius * longest(&[u, v])))
            }
            Primitive::Revolution { base, axis, radial, angle, ref sketch } => {
                let (turns, [low, high]) = ((angle / (2.0 * PI)).clamp(-1.0, 1.0), sketch.reach());
                let (steps, is_whole) =
                    ((self.count(high - low) as f64 * turns.abs() - 1e-6).ceil().max(1.0), turns.abs() > 1.0 - 1e-5);
                let place = |step: u32| {
                    let (sin, cos) =
                        sin_cos_degrees(360.0 * if is_whole { 1.0 } else { turns } * f64::from(step) / steps);
                    move |point: DVec2| {
                        base + (radial * cos + axis.cross(radial).normalize() * sin) * point.x + axis * point.y
                    }
                };
                let places: Vec<_> = (0..steps as u32 + u32::from(!is_whole)).map(place).collect();
                sketch.sweep(&places, if is_whole { Ends::Joined } else { Ends::Capped }, &|radius| self.count(radius))
            }
            Primitive::Arb(ref corners) => polytopes::arb(corners),
            Primitive::Planes(ref planes) => polytopes::hull(&polytopes::corners_of_planes(planes).unwrap_or_default()),
            Primitive::Half(plane) => polytopes::half_space(plane, self.centre, HALF_SPACE_REACH * self.diagonal),
            Primitive::Pipe(ref points) => pipe::skin(points, |radius| self.count(radius)),
            Primitive::Curves(ref curves) => loft(curves, Ends::Capped),
            Primitive::Triangles { ref vertices, ref triangles, .. } => {
                Skin { points: vertices.clone(), triangles: triangles.clone() }
            }
            Primitive::Cone { base, height, bottom, top } => self.cone(base, height, bottom, top),
            Primitive::Superquadric { centre, axes, north, east } => self.superquadric(centre, axes, north, east),
            Primitive::Particle { base, height, radii } => self.particle(base, height, radii),
            Primitive::Torus { centre, axis, ring, major, minor } => {
                // The section's semi-axes, each as its radial and its axial part.
                let [out, up] =
                    major.map_or([minor, 0.0], |major| [major.reject_from_normalized(axis).length(), major.dot(axis)]);
                let length = libm::hypot(out, up).max(f64::MIN_POSITIVE);
                let section = |(sin, cos): (f64, f64)| {
                    [ring + out * cos - minor * sin * up / length, up * cos + minor * sin * out / length]
                };
                let profile: Vec<_> = circle(self.count(length.max(minor))).map(section).collect();
                revolve(centre, axis, &profile, self.count(ring + length.max(minor)), Ends::Joined)
            }
            Primitive::Tube { base, height, radius, wall } => {
                let ((axis, length), bore) = (height.normalize_and_length(), radius - wall);
                let profile = [[radius, 0.0], [radius, length], [bore, length], [bore, 0.0]];
                match wall > 0.0 && bore > 0.0 {
                    true => revolve(base, axis, &profile, self.count(radius), Ends::Joined),
                    false => revolve(base, axis, &profile[..2], self.count(radius), Ends::Capped),
                }
            }
        }
    }

    fn cone(&self, base: DVec3, height: DVec3, bottom: [DVec3; 2], top: [DVec3; 2]) -> Skin {
        let radius = longest(&[bottom, top].concat());
        let count = self.count(radius);
        // Between ends of unlike shape the side is twisted, and needs rings in between.
        let twist =
            (bottom[0].length() * top[1].length() - bottom[1].length() * top[0].length()).abs() / (radius * radius);
        let steps = (twist * count as f64 / 4.0 - 0.05).ceil().max(1.0);
        let ring = |step: u32| {
            let share = f64::from(step) / steps;
            ellipse(base + height * share, [0, 1].map(|axis| bottom[axis] * (1.0 - share) + top[axis] * share), count)
        };
        loft(&(0..=steps as u32).map(ring).collect::<Vec<_>>(), Ends::Capped)
    }

    fn superquadric(&self, centre: DVec3, [a, b, c]: [DVec3; 3], north: f64, east: f64) -> Skin {
        let count = self.count(longest(&[a, b, c]));
        // Corners lie on the diagonals, which therefore need points.
        let count = if north == 1.0 && east == 1.0 { count } else { count.next_multiple_of(8) };
        let steps = count.div_ceil(2);
        let ring = |step: usize| {
            let [height, radius] = superellipse(sin_cos_degrees(180.0 * step as f64 / steps as f64 - 90.0), north);
            circle(count)
                .map(|angle| superellipse(angle, east))
                .map(|[y, x]| centre + (a * x + b * y) * radius + c * height)
                .collect()
        };
        loft(&(0..=steps).map(ring).collect::<Vec<_>>(), Ends::Capped)
    }

    fn particle(&self, base: DVec3, height: DVec3, radii: [f64; 2]) -> Skin {
        let ((axis, length), count) = (height.normalize_and_length(), self.count(radii[0].max(radii[1])));
        // The latitude at which the cone touches both spheres. At a pole, one sphere holds the other.
        let touch = libm::asin(((radii[0] - radii[1]) / length.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0)).to_degrees();
        let mut profile = Vec::new();
        for (radius, centre, from, to) in [(radii[0], 0.0, -90.0, touch), (radii[1], length, touch, 90.0)] {
            let steps = (count as f64 * (to - from) / 360.0 - 1e-6).ceil();
            let point = |step: u32| sin_cos_degrees(from + (to - from) * f64::from(step) / steps);
            profile.extend(
                (0..=steps as u32)
                    .filter(|_| steps > 0.0)
                    .map(point)
                    .map(|(sin, cos)| [radius * cos, centre + radius * sin]),
            );
        }
        revolve(base, axis, &profile, count, Ends::Capped)
    }
}

fn longest(vectors: &[DVec3]) -> f64 {
    vectors.iter().map(|vector| vector.length()).fold(0.0, f64::max)
}
