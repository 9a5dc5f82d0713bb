//! The order in which plates are drawn, and boxes round runs of them that can be passed over at once.

use std::cmp::Reverse;

use glam::{Vec2, Vec3, Vec3A};

use crate::model::Model;
use crate::runtime::view::blade::Sight;

const MEMBERS: usize = 12;

pub(super) struct Cluster {
    centre: Vec3A,
    half_size: Vec3A,
    /// Each plate's corners and face.
    plates: [([u32; 4], u32); MEMBERS],
    count: usize,
}

impl Cluster {
    /// Large plates come first, so that most of the small find their place covered.
    pub fn all(model: &Model) -> Vec<Self> {
        let size_class = |plate: u32| Reverse(model.plate(plate).area_vector().length().to_bits() >> 24);
        let middle = |plate: u32| model.plate(plate).corner(0).midpoint(model.plate(plate).corner(2));
        let mut plates: Vec<_> =
            (0..model.plates.len() as u32).map(|plate| (size_class(plate), plate, middle(plate))).collect();
        plates.sort_unstable_by_key(|&(class, plate, _)| (class, plate));
        let mut waiting: Vec<&mut [_]> = plates.chunk_by_mut(|a, b| a.0 == b.0).rev().collect();
        let mut clusters = Vec::new();
        while let Some(group) = waiting.pop() {
            if group.len() <= MEMBERS {
                clusters.push(Self::new(model, group.iter().map(|member| member.1 as usize)));
                continue;
            }
            let [low, high] = bounds(group.iter().map(|member| member.2));
            let axis = (high - low).max_position();
            group.sort_by(|a, b| a.2[axis].total_cmp(&b.2[axis]));
            let (first, second) = group.split_at_mut((group.len() / 2).next_multiple_of(MEMBERS));
            waiting.extend([second, first]);
        }
        clusters
    }

    fn new(model: &Model, members: impl Iterator<Item = usize> + Clone) -> Self {
        let corners = members.clone().flat_map(|plate| model.plates[plate]);
        let [low, high] = bounds(corners.map(|vertex| model.vertices[vertex as usize])).map(Vec3A::from);
        let (mut plates, mut count) = ([([0; 4], 0); MEMBERS], 0);
        for plate in members {
            (plates[count], count) = ((model.plates[plate], model.plate_faces[plate]), count + 1);
        }
        Self { centre: low.midpoint(high), half_size: (high - low) / 2.0, plates, count }
    }

    #[inline(always)]
    pub fn plates(&self) -> &[([u32; 4], u32)] {
        &self.plates[..self.count]
    }

    /// The corners of a box in the image plane that holds all of it.
    #[inline(always)]
    pub fn projected(&self, sight: &Sight) -> [Vec2; 2] {
        let [right, up, toward] = [sight.right, sight.up, sight.toward].map(Vec3A::from);
        let middle = Vec2::new(self.centre.dot(right), self.centre.dot(up));
        let reach = Vec2::new(self.half_size.dot(right.abs()), self.half_size.dot(up.abs()));
        let (low, high) = (middle - reach, middle + reach);
        if sight.closeness == 0.0 {
            return [low, high];
        }
        let (height, rise) = (self.centre.dot(toward), self.half_size.dot(toward.abs()));
        let [near, far] = [height + rise, height - rise].map(|height| (1.0 - height * sight.closeness).max(1e-6));
        [(low / near).min(low / far), (high / near).max(high / far)]
    }
}

fn bounds(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    points.fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[low, high], point| [low.min(point), high.max(point)])
}
