//! Keeps the points of one part apart in its image.
//!
//! A new point has room if no point that has been taken lies within some distance of it, on the same side of the
//! model. A part has only some 200 points, so all are tested, eight at a time.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use glam::Vec2;

use super::outline::Projected;

/// The coordinates of a block's spare lanes, which are near no point.
const FAR_AWAY: f32 = 1e9;

/// The images of the points that one part has taken.
pub(super) struct TakenPoints {
    level: Level,
    /// For eight points at a time: the x and y of their places, and the x and y of their tangents.
    blocks: Vec<[[f32; 8]; 4]>,
    count: usize,
    /// The point that was last in the way, and is likely to be so again.
    last: Option<Projected>,
}

impl TakenPoints {
    /// Points whose tangents have a lower cosine are on the two sides of a thin thing, and each side gets its own.
    const SAME_SIDE: f32 = -0.5;

    pub fn new(level: Level) -> Self {
        Self { level, blocks: Vec::new(), count: 0, last: None }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn push(&mut self, projected: Projected) {
        if self.count.is_multiple_of(8) {
            self.blocks.push([[FAR_AWAY; 8]; 4]);
        }
        let values = [projected.place.x, projected.place.y, projected.tangent.x, projected.tangent.y];
        for (column, value) in self.blocks[self.count / 8].iter_mut().zip(values) {
            column[self.count % 8] = value;
        }
        self.count += 1;
        self.last = Some(projected);
    }

    /// Whether no point on the same side lies within `room` of this one.
    #[inline]
    pub fn has_room(&mut self, Projected { place, tangent }: Projected, room: f32) -> bool {
        let is_in_way = |other: Projected| {
            other.place.distance_squared(place) < room * room && other.tangent.dot(tangent) > Self::SAME_SIDE
        };
        if self.last.is_some_and(is_in_way) {
            return false;
        }
        dispatch!(self.level, simd => {
            for [xs, ys, dxs, dys] in &self.blocks {
                let x = f32x8::load_array(simd, *xs) - place.x;
                let y = f32x8::load_array(simd, *ys) - place.y;
                let mut near = (x * x + y * y).simd_lt(room * room).to_bitmask();
                while near != 0 {
                    let lane = near.trailing_zeros() as usize % 8;
                    let other = Projected {
                        place: Vec2::new(xs[lane], ys[lane]),
                        tangent: Vec2::new(dxs[lane], dys[lane]),
                    };
                    if is_in_way(other) {
                        self.last = Some(other);
                        return false;
                    }
                    near &= near - 1;
                }
            }
            true
        })
    }
}
