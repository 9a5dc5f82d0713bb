//! Visible points of the surface, spread evenly over the image as a range sensor's are.

use glam::{Vec2, Vec3};

use crate::model::Model;
use crate::model::rays::Rays;
use crate::runtime::view::blade::Sight;
use crate::support::sequence;

/// Each point is the most central of so many visible ones.
const CHOICE: usize = 4;
/// The pool has so many points for each one asked for: enough even if a fiftieth of the area is in view.
const POOL_PER_POINT: usize = 200;

/// Points all over a model's surface, evenly by area however few of the first are taken. Views share them.
pub(crate) struct Pool {
    /// Positions and unit normals.
    pub points: Vec<[Vec3; 2]>,
    wanted: usize,
}

impl Pool {
    pub fn new(model: &Model, wanted: usize) -> Self {
        let mut total = 0.0;
        let mut triangles = Vec::new();
        for [a, b, c, d] in model.plates.iter().map(|plate| plate.map(|vertex| model.vertices[vertex as usize])) {
            for [p, q, r] in [[a, b, c], [a, c, d]] {
                let (normal, area) = (q - p).as_dvec3().cross((r - p).as_dvec3()).normalize_and_length();
                total += area;
                triangles.extend((area > 0.0).then_some((total, [p, q, r, normal.as_vec3()])));
            }
        }
        let point = |index: usize| {
            let share = ((index as f64 + 0.5) * std::f64::consts::SQRT_2).fract();
            let (_, [p, q, r, normal]) = triangles.get(triangles.partition_point(|t| t.0 < share * total))?;
            let [u, v] = sequence::square(index).map(|value| value as f32);
            let (u, v) = if u + v > 1.0 { (1.0 - u, 1.0 - v) } else { (u, v) };
            Some([p + (q - p) * u + (r - p) * v, *normal])
        };
        Self { points: (0..(wanted * POOL_PER_POINT).clamp(20_000, 4_000_000)).filter_map(point).collect(), wanted }
    }

    /// The numbers of the wanted count of visible points, rising. Fewer if the model is all but edge-on.
    pub fn visible(&self, rays: &mut Rays, sight: &Sight) -> Vec<u32> {
        let mut seen = Vec::new();
        // Faces nearer than half the distance get no more for it, or the far ones would find too few in the pool.
        let nearest = self.points.iter().take(1000).map(|point| sight.depth(point[0])).fold(1.0, f32::min).max(0.5);
        for (&[position, normal], index) in self.points.iter().zip(0..) {
            // A face gets points in proportion to its area in the image.
            let chance = (f64::from(index) * 1.732_050_807_568_877_2).fract() as f32;
            let (facing, depth) = (normal.dot(sight.toward - position * sight.closeness).abs(), sight.depth(position));
            let nearness = nearest / depth;
            if facing > 0.01 * depth && facing * nearness * nearness * nearness > chance && rays.sees(position, sight) {
                seen.push((sight.project(position), index));
                if seen.len() == CHOICE * self.wanted {
                    break;
                }
            }
        }
        let (count, mut chosen) = (self.wanted.min(seen.len()), Vec::new());
        choose(&mut seen, count, &mut chosen);
        chosen.sort_unstable();
        chosen
    }
}

/// Halves the points across their longer side until each part owes one, which is the one nearest its mean.
fn choose(points: &mut [(Vec2, u32)], count: usize, chosen: &mut Vec<u32>) {
    if count <= 1 {
        let mean = points.iter().map(|point| point.0).sum::<Vec2>() / points.len() as f32;
        chosen.extend(
            points.iter().min_by(|a, b| a.0.distance(mean).total_cmp(&b.0.distance(mean))).map(|point| point.1),
        );
        return;
    }
    let (low, high) =
        points.iter().fold((Vec2::INFINITY, Vec2::NEG_INFINITY), |all, p| (all.0.min(p.0), all.1.max(p.0)));
    let axis = (high - low).max_position();
    points.sort_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = points.split_at_mut(points.len() * (count / 2) / count);
    choose(left, count / 2, chosen);
    choose(right, count - count / 2, chosen);
}
