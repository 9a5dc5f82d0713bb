//! The convex hull of some points, as its support point in each of 32 directions: the point that reaches furthest that
//! way.
//!
//! A roll of the shape only shifts this list round, and a shift or a change of size moves the points with the shape. An
//! occluder that hides some of the support points leaves the others where they are.

use core::f32::consts::TAU;

use glam::Vec2;

/// The directions, evenly round the circle from x towards y.
pub(super) const DIRECTIONS: usize = 32;
const HALF: usize = DIRECTIONS / 2;
/// The low bits of a support value, which are overwritten with the index of its point.
const INDEX_BITS: u32 = 0xff;

/// The cosines and the sines of the directions.
pub(super) struct DirectionTable(pub [[f32; DIRECTIONS]; 2]);

pub(super) struct Hull {
    /// The support point in each direction.
    pub corners: [Vec2; DIRECTIONS],
    /// The mean distance between two parallel lines that enclose the hull.
    pub width: f32,
}

impl DirectionTable {
    pub fn new() -> Self {
        let angle = |direction: usize| TAU * direction as f32 / DIRECTIONS as f32;
        Self([libm::cosf, libm::sinf].map(|wave| core::array::from_fn(|direction| wave(angle(direction)))))
    }

    /// The hull of at least one point and at most 256.
    #[inline(always)]
    pub fn hull(&self, points: &[Vec2]) -> Hull {
        debug_assert!((1..=INDEX_BITS as usize + 1).contains(&points.len()));
        let [cosines, sines] = &self.0;
        let mut most = [f32::MIN; HALF];
        let mut least = [f32::MAX; HALF];
        for (point, index) in points.iter().zip(0..) {
            for direction in 0..HALF {
                // The greatest value carries the index of its point, so the loop needs no branch.
                let support = point.x * cosines[direction] + point.y * sines[direction] + 1e-20;
                let support = f32::from_bits(support.to_bits() & !INDEX_BITS | index);
                most[direction] = if support > most[direction] { support } else { most[direction] };
                least[direction] = if support < least[direction] { support } else { least[direction] };
            }
        }
        let supports = [most, least];
        let corner = |support: f32| points.get((support.to_bits() & INDEX_BITS) as usize).copied().unwrap_or_default();
        Hull {
            corners: core::array::from_fn(|direction| corner(supports.as_flattened()[direction])),
            width: (most.iter().sum::<f32>() - least.iter().sum::<f32>()) / HALF as f32,
        }
    }
}
