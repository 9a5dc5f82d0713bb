//! Visible points of the surface, spread evenly over the image as a range sensor's are.
//!
//! All views draw from one pool of points, which is even by area, so a store need keep only their numbers. For a view:
//!
//! 1. Each point of the pool is accepted with a chance in proportion to its face's area in the image, if it is visible.
//!    That goes on until there are a few times as many as are wanted.
//! 2. Those are split as by a k-d tree, and each leaf gives its most central point. That evens out the clumps.

use glam::{Vec2, Vec3};

use crate::model::Model;
use crate::model::rays::RayCaster;
use crate::runtime::view::blade::Sight;
use crate::support::sequence;
use crate::support::sort::SortByNumber;

/// Each point is the most central of so many visible ones.
const CHOICE: usize = 4;
/// The pool has so many points for each one asked for: enough even if a fiftieth of the area is in view.
const POOL_PER_POINT: usize = 200;

/// A point of a face, in the local frame.
#[derive(Clone, Copy)]
pub(crate) struct SurfacePoint {
    pub position: Vec3,
    /// Of unit length, and to either side of the face.
    pub normal: Vec3,
}

/// Points all over a model's surface, evenly by area however few of the first are taken.
pub(crate) struct PointPool {
    pub points: Vec<SurfacePoint>,
    /// The number of points that a view is to get.
    pub per_view: usize,
}

struct Triangle {
    corners: [Vec3; 3],
    normal: Vec3,
    /// Twice the area of this triangle and all before it.
    running_area: f64,
}

/// A visible point of the pool.
struct Visible {
    /// Where it is in the image.
    place: Vec2,
    number: u32,
}

impl PointPool {
    pub fn new(model: &Model, per_view: usize) -> Self {
        let mut total = 0.0;
        let mut triangles = Vec::new();
        for [a, b, c, d] in model.plates.iter().map(|plate| plate.map(|vertex| model.vertex(vertex))) {
            for corners @ [p, q, r] in [[a, b, c], [a, c, d]] {
                let (normal, area) = (q - p).as_dvec3().cross((r - p).as_dvec3()).normalize_and_length();
                total += area;
                if area > 0.0 {
                    triangles.push(Triangle { corners, normal: normal.as_vec3(), running_area: total });
                }
            }
        }
        let point = |index: usize| {
            let share = ((index as f64 + 0.5) * std::f64::consts::SQRT_2).fract();
            let chosen = triangles.partition_point(|triangle| triangle.running_area < share * total);
            let &Triangle { corners: [p, q, r], normal, .. } = triangles.get(chosen)?;
            // The far half of the unit square is folded back onto the triangle.
            let [u, v] = sequence::square(index).map(|value| value as f32);
            let [u, v] = if u + v > 1.0 { [1.0 - u, 1.0 - v] } else { [u, v] };
            Some(SurfacePoint { position: p + (q - p) * u + (r - p) * v, normal })
        };
        let size = (per_view * POOL_PER_POINT).clamp(20_000, 4_000_000);
        Self { points: (0..size).filter_map(point).collect(), per_view }
    }

    /// The numbers of a view's points, rising. There are fewer than `per_view` if the model is all but edge-on.
    pub fn visible(&self, rays: &mut RayCaster, sight: &Sight) -> Vec<u32> {
        let mut seen = Vec::new();
        // Faces nearer than half the distance get no more for it, or the far ones would find too few in the pool.
        let nearest =
            self.points.iter().take(1000).map(|point| sight.depth(point.position)).fold(1.0, f32::min).max(0.5);
        for (&SurfacePoint { position, normal }, number) in self.points.iter().zip(0..) {
            // A face gets points in proportion to its area in the image.
            let threshold = (f64::from(number) * 1.732_050_807_568_877_2).fract() as f32;
            let facing = normal.dot(sight.toward - position * sight.closeness).abs();
            let depth = sight.depth(position);
            let nearness = nearest / depth;
            let chance = facing * nearness * nearness * nearness;
            if facing > 0.01 * depth && chance > threshold && rays.sees(position, sight) {
                seen.push(Visible { place: sight.project(position), number });
                if seen.len() == CHOICE * self.per_view {
                    break;
                }
            }
        }
        let count = self.per_view.min(seen.len());
        let mut chosen = Vec::new();
        choose(&mut seen, count, &mut chosen);
        chosen.sort_unstable();
        chosen
    }
}

/// Halves the points across their longer side until each part owes one, which is the one nearest its mean.
fn choose(points: &mut [Visible], count: usize, chosen: &mut Vec<u32>) {
    let places = || points.iter().map(|point| point.place);
    if count <= 1 {
        let mean = places().sum::<Vec2>() / points.len() as f32;
        let central = points.iter().min_by(|a, b| a.place.distance(mean).total_cmp(&b.place.distance(mean)));
        chosen.extend(central.map(|point| point.number));
        return;
    }
    let size = places().fold(Vec2::NEG_INFINITY, Vec2::max) - places().fold(Vec2::INFINITY, Vec2::min);
    let axis = size.max_position();
    points.sort_rising(|point| point.place[axis]);
    let (left, right) = points.split_at_mut(points.len() * (count / 2) / count);
    choose(left, count / 2, chosen);
    choose(right, count - count / 2, chosen);
}
