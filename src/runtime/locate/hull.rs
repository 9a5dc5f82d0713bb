//! The convex hull of some points, as the point that reaches furthest in each of some directions.
//!
//! A roll only shifts these round, and a shift or a change of size moves them with the shape. What hides part of a shape
//! leaves the others where they are.

use core::f32::consts::TAU;

use glam::Vec2;

pub(super) const DIRECTIONS: usize = 32;
const HALF: usize = DIRECTIONS / 2;
/// The low bits of a reach, which hold its point's place in the list.
const PLACE_BITS: u32 = 0xff;

/// The cosines and the sines of the directions.
pub(super) struct Compass(pub [[f32; DIRECTIONS]; 2]);

pub(super) struct Hull {
    pub corners: [Vec2; DIRECTIONS],
    /// The mean distance between two parallel lines that hold it.
    pub width: f32,
}

impl Compass {
    pub fn new() -> Self {
        let angle = |direction: usize| TAU * direction as f32 / DIRECTIONS as f32;
        Self([libm::cosf, libm::sinf].map(|wave| core::array::from_fn(|direction| wave(angle(direction)))))
    }

    /// Of at least one point and at most 256.
    #[inline(always)]
    pub fn hull(&self, points: &[Vec2]) -> Hull {
        debug_assert!((1..=PLACE_BITS as usize + 1).contains(&points.len()));
        let [cosines, sines] = &self.0;
        let mut most = [f32::MIN; HALF];
        let mut least = [f32::MAX; HALF];
        for (point, place) in points.iter().zip(0..) {
            for direction in 0..HALF {
                // With its place in it, the greatest reach tells whose it is, and the loop needs no branch.
                let reach = point.x * cosines[direction] + point.y * sines[direction] + 1e-20;
                let reach = f32::from_bits(reach.to_bits() & !PLACE_BITS | place);
                most[direction] = if reach > most[direction] { reach } else { most[direction] };
                least[direction] = if reach < least[direction] { reach } else { least[direction] };
            }
        }
        let reaches = [most, least];
        let corner = |reach: f32| points.get((reach.to_bits() & PLACE_BITS) as usize).copied().unwrap_or_default();
        Hull {
            corners: core::array::from_fn(|direction| corner(reaches.as_flattened()[direction])),
            width: (most.iter().sum::<f32>() - least.iter().sum::<f32>()) / HALF as f32,
        }
    }
}
