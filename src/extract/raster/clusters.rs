//! The order in which plates are drawn, and boxes round runs of them that can be passed over at once.
//!
//! Plates are sorted into classes by area, the largest first, so that most small ones find their place covered already.
//! Each class is then halved across its longest side until the *clusters* are small. A cluster whose box falls on full
//! blocks costs one test.

use std::cmp::Reverse;

use glam::{Vec2, Vec3, Vec3A};

use crate::model::Model;
use crate::runtime::view::blade::Sight;
use crate::runtime::view::ids::{FaceId, PlateId, VertexId};
use crate::support::sort::SortByNumber;

/// The most plates in a cluster.
const MEMBERS: usize = 12;

/// A plate as it is drawn.
#[derive(Clone, Copy, Default)]
pub(super) struct Member {
    pub vertices: [VertexId; 4],
    pub face: FaceId,
}

/// A few plates of about one size that lie close together, and their box.
pub(super) struct Cluster {
    centre: Vec3A,
    half_size: Vec3A,
    /// The first `count` are in use.
    plates: [Member; MEMBERS],
    count: usize,
}

/// A plate while it is being sorted.
struct Item {
    plate: PlateId,
    /// The top bits of its area's exponent, so that a class spans a factor of four.
    size_class: Reverse<u32>,
    middle: Vec3,
}

impl Cluster {
    /// All of a model's plates, in the order in which they are drawn.
    pub fn all(model: &Model) -> Vec<Self> {
        let item = |plate: PlateId| {
            let shape = model.plate(plate);
            let size_class = Reverse(shape.area_vector().length().to_bits() >> 24);
            Item { plate, size_class, middle: shape.corner(0).midpoint(shape.corner(2)) }
        };
        let mut items: Vec<Item> = model.plate_ids().map(item).collect();
        items.sort_unstable_by_key(|item| (item.size_class, item.plate));
        let mut waiting: Vec<&mut [Item]> = items.chunk_by_mut(|a, b| a.size_class == b.size_class).rev().collect();
        let mut clusters = Vec::new();
        while let Some(group) = waiting.pop() {
            if group.len() <= MEMBERS {
                clusters.push(Self::new(model, group));
                continue;
            }
            let [low, high] = bounds(group.iter().map(|item| item.middle));
            let axis = (high - low).max_position();
            group.sort_rising(|plate| plate.middle[axis]);
            let (first, second) = group.split_at_mut((group.len() / 2).next_multiple_of(MEMBERS));
            waiting.extend([second, first]);
        }
        clusters
    }

    fn new(model: &Model, items: &[Item]) -> Self {
        debug_assert!(items.len() <= MEMBERS);
        let vertices = items.iter().flat_map(|item| model.plates[item.plate.index()]);
        let [low, high] = bounds(vertices.map(|vertex| model.vertex(vertex))).map(Vec3A::from);
        let mut plates = [Member::default(); MEMBERS];
        for (member, &Item { plate, .. }) in plates.iter_mut().zip(items) {
            *member = Member { vertices: model.plates[plate.index()], face: model.face_of(plate) };
        }
        Self { centre: low.midpoint(high), half_size: (high - low) / 2.0, plates, count: items.len() }
    }

    #[inline(always)]
    pub fn plates(&self) -> &[Member] {
        &self.plates[..self.count]
    }

    /// The least and the greatest corner of a box in the image plane that holds the cluster.
    #[inline(always)]
    pub fn projected(&self, sight: &Sight) -> [Vec2; 2] {
        let [right, up, toward] = [sight.right, sight.up, sight.toward].map(Vec3A::from);
        let middle = Vec2::new(self.centre.dot(right), self.centre.dot(up));
        let reach = Vec2::new(self.half_size.dot(right.abs()), self.half_size.dot(up.abs()));
        let low = middle - reach;
        let high = middle + reach;
        if sight.closeness == 0.0 {
            return [low, high];
        }
        let height = self.centre.dot(toward);
        let rise = self.half_size.dot(toward.abs());
        let [near, far] = [height + rise, height - rise].map(|height| (1.0 - height * sight.closeness).max(1e-6));
        [(low / near).min(low / far), (high / near).max(high / far)]
    }
}

fn bounds(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    points.fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[low, high], point| [low.min(point), high.max(point)])
}
