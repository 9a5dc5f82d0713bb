//! A plate's shadow on a fan. Each lane cuts the plate exactly as a [`Blade`](crate::runtime::view::blade::Blade) does.
//!
//! ```text
//!     outside        1 ●───────● 2
//!                     ╱         ╲             The border of a convex plate leaves through the blade once, and enters
//!     blade  ────────×═══════════×────────    once. The chord between those crossings is the shadow. For an inner
//!                   ╱ leaves      ╲ enters    edge it is then cut to what lies in front, and in perspective its ends
//!     inside     0 ●───────────────● 3        are divided by their depth.
//! ```
//!
//! A value at a crossing is `(value × next_offset - next_value × offset) / (next_offset - offset)`. That is symmetric
//! in the side's two corners, so plates that share a side agree to the bit and leave no gap.

use fearless_simd::{f32x16, mask32x16, prelude::*};

use super::blades::{Fan, depth};
use super::vectors::Vectors;
use crate::runtime::view::blade::{Cover, NEAREST_DEPTH, PUSH, Plate};
use crate::sweep::spans::rays::{LANES, POINTS, Shadow};

/// A plate in the frames of a fan's blades.
pub(in crate::sweep::spans) struct Section<S: Simd> {
    /// How far each corner is outside the blade.
    pub offsets: [f32x16<S>; 4],
    /// The positions of its shadow, in the lanes where it has corners on both sides.
    pub chord: [f32x16<S>; 2],
    /// The least and the greatest position of its corners.
    pub hull: [f32x16<S>; 2],
}

impl Fan {
    /// How a plate, given from the edge's origin, lies to the blades of an edge of the outline.
    #[inline(always)]
    pub fn section<S: Simd>(&self, simd: S, plate: &Plate) -> Section<S> {
        let push = PUSH * self.winged.tolerance;
        let [a, b, c, d] = corner_values(Vectors::load(simd, &self.outward), plate);
        let offsets = [a - push, b - push, c - push, d - push];
        let outside =
            [offsets[0].simd_gt(0.0), offsets[1].simd_gt(0.0), offsets[2].simd_gt(0.0), offsets[3].simd_gt(0.0)];
        let mut places = corner_values(Vectors::load(simd, &self.along), plate);
        let mut ends = chord(places, offsets, outside);
        if self.is_near {
            let closeness = f32x16::from_slice(simd, &self.closeness);
            let heights = corner_values(Vectors::load(simd, &self.toward), plate);
            for (end, height) in ends.iter_mut().zip(chord(heights, offsets, outside)) {
                *end /= depth(height, closeness);
            }
            for (place, height) in places.iter_mut().zip(heights) {
                *place /= depth(height, closeness);
            }
        }
        let [a, b, c, d] = places;
        let hull = [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))];
        Section { offsets, chord: [ends[0].min(ends[1]), ends[0].max(ends[1])], hull }
    }

    /// The shadow of a plate that is given relative to the edge's origin.
    #[inline(always)]
    pub fn shadow<S: Simd>(&self, simd: S, plate: &Plate, cover: Cover) -> Shadow {
        match cover {
            Cover::Any if self.is_near => self.cast::<S, true, false>(simd, plate),
            Cover::Any => self.cast::<S, false, false>(simd, plate),
            Cover::InFront if plate.holds_line(self.winged.step, self.winged.tolerance) => Shadow::default(),
            Cover::InFront if self.is_near => self.cast::<S, true, true>(simd, plate),
            Cover::InFront => self.cast::<S, false, true>(simd, plate),
        }
    }

    /// Most of a sweep's time goes here, which is why it is one function with no branch. It takes only as many lanes at
    /// once as a register holds, and one side of the plate at a time, so that little spills to memory.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "a corner indexes three axes")]
    fn cast<S: Simd, const IS_NEAR: bool, const IN_FRONT: bool>(&self, simd: S, plate: &Plate) -> Shadow {
        let mut shadow = Shadow::default();
        let corners = [plate.x.to_array(), plate.y.to_array(), plate.z.to_array()];
        let zero = S::f32s::splat(simd, 0.0);
        let none = S::u32s::splat(simd, 0);
        for first in (0..LANES).step_by(S::f32s::LEN) {
            let lanes = first..first + S::f32s::LEN;
            macro_rules! load {
                ($values:expr) => {
                    S::f32s::from_slice(simd, &$values[lanes.clone()])
                };
            }
            macro_rules! dot {
                ($axis:expr, $corner:expr) => {
                    load!($axis[0]) * corners[0][$corner]
                        + load!($axis[1]) * corners[1][$corner]
                        + load!($axis[2]) * corners[2][$corner]
                };
            }
            // The compiler leaves the heights out where nothing reads them.
            macro_rules! in_frame {
                ($corner:expr) => {
                    [
                        dot!(self.outward, $corner) - load!(self.push),
                        dot!(self.along, $corner),
                        dot!(self.toward, $corner),
                    ]
                };
            }
            let start = in_frame!(3);
            let [mut offset, mut place, mut height] = start;
            // The fractions at the crossing that leaves, and at the one that enters. A plate that the blade misses
            // keeps a denominator of 0.
            let mut places = [zero; 2];
            let mut heights = [zero; 2];
            let mut denominators = [zero; 2];
            for corner in 0..4 {
                let [next_offset, next_place, next_height] = if corner == 3 { start } else { in_frame!(corner) };
                let leaves = !offset.simd_gt(0.0) & next_offset.simd_gt(0.0);
                let enters = offset.simd_gt(0.0) & !next_offset.simd_gt(0.0);
                for (end, crosses) in [leaves, enters].into_iter().enumerate() {
                    places[end] = crosses.select(place * next_offset - next_place * offset, places[end]);
                    heights[end] = crosses.select(height * next_offset - next_height * offset, heights[end]);
                    denominators[end] = crosses.select(next_offset - offset, denominators[end]);
                }
                offset = next_offset;
                place = next_place;
                height = next_height;
            }
            let mut is_cut = denominators[0].simd_gt(0.0);
            for end in 0..2 {
                places[end] /= denominators[end];
                heights[end] /= denominators[end];
            }
            if IN_FRONT {
                // Each end of the chord that is behind the edge moves to where the chord is level with it.
                let least = PUSH * self.winged.tolerance;
                let mut clearances = heights;
                for end in 0..2 {
                    clearances[end] = heights[end] - places[end] * load!(self.rise) / load!(self.run) - least;
                }
                let share = clearances[0] / (clearances[0] - clearances[1]);
                let level_place = places[0] + share * (places[1] - places[0]);
                let level_height = heights[0] + share * (heights[1] - heights[0]);
                for end in 0..2 {
                    places[end] = clearances[end].simd_gt(0.0).select(places[end], level_place);
                    heights[end] = clearances[end].simd_gt(0.0).select(heights[end], level_height);
                }
                is_cut &= clearances[0].simd_gt(0.0) | clearances[1].simd_gt(0.0);
            }
            // The sets of points before each end of the chord. Either end may be the first.
            let mut befores = [none; 2];
            for end in 0..2 {
                if IS_NEAR {
                    places[end] /= (-(heights[end] * load!(self.closeness)) + 1.0).max(NEAREST_DEPTH);
                }
                // Where this is no number, on which machines differ, the lane has no rays.
                let count = places[end] * load!(self.scale) + load!(self.shift);
                let count: S::i32s = count.max(0.0).min(POINTS as f32).to_int();
                befores[end] = ((none + 1) << count.cast_unsigned()) - 1;
            }
            let rays = is_cut.select(S::u32s::from_slice(simd, &self.rays.0[lanes.clone()]), none);
            ((befores[0] | befores[1]) & rays).store_slice(&mut shadow.to_end.0[lanes.clone()]);
            (!(befores[0] & befores[1]) & rays).store_slice(&mut shadow.from_start.0[lanes]);
        }
        shadow
    }
}

/// The component of each of a plate's corners along each lane's axis.
#[inline(always)]
fn corner_values<S: Simd>(axis: Vectors<S>, plate: &Plate) -> [f32x16<S>; 4] {
    [axis.dot(plate.corner(0)), axis.dot(plate.corner(1)), axis.dot(plate.corner(2)), axis.dot(plate.corner(3))]
}

/// A value of the corners where a plate's border passes out through the blade, and where it comes back.
#[inline(always)]
fn chord<S: Simd>(values: [f32x16<S>; 4], offsets: [f32x16<S>; 4], outside: [mask32x16<S>; 4]) -> [f32x16<S>; 2] {
    let mut numerators = [values[3] * offsets[0] - values[0] * offsets[3]; 2];
    let mut denominators = [offsets[0] - offsets[3]; 2];
    for side in 0..3 {
        let numerator = values[side] * offsets[side + 1] - values[side + 1] * offsets[side];
        let denominator = offsets[side + 1] - offsets[side];
        let leaves = !outside[side] & outside[side + 1];
        let enters = outside[side] & !outside[side + 1];
        numerators = [leaves.select(numerator, numerators[0]), enters.select(numerator, numerators[1])];
        denominators = [leaves.select(denominator, denominators[0]), enters.select(denominator, denominators[1])];
    }
    [numerators[0] / denominators[0], numerators[1] / denominators[1]]
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use glam::Vec2;

    use super::*;
    use crate::model::LoadOptions;
    use crate::runtime::view::grid::Grid;
    use crate::runtime::view::ids::EdgeId;
    use crate::sweep::patch_geometry::{Detail, PatchGeometry};
    use crate::sweep::spans::candidate::{Appearance, Candidate, WingedEdge};
    use crate::sweep::spans::pattern::Pattern;
    use crate::sweep::spans::rays::{Role, lanes};
    use crate::sweep::spans::wedge::Wedge;

    #[test]
    fn each_lane_has_the_shadow_that_a_lookup_casts() {
        let model = LoadOptions::default().load("models/carrier.asc", &()).unwrap().model();
        let grid = Grid { side: 6, mirrored: true };
        let mut shadows = [0; 2];
        for edge in (0..model.edges.len() as u32).step_by(17) {
            let distance = (edge % 3 == 0).then_some(1.5 * model.diagonal());
            let patch =
                PatchGeometry::new(&model, distance, Detail { grid, price: 0.0 }, grid.root(edge * 5 % grid.roots()));
            let appearance = [Appearance::Forward, Appearance::Crease][edge as usize % 2];
            let winged = WingedEdge::new(&model, Candidate { edge: EdgeId(edge), appearance });
            let Some(domain) = Wedge::new(&winged, &patch).and_then(|wedge| wedge.within([Vec2::ZERO, Vec2::ONE]))
            else {
                continue;
            };
            dispatch!(model.level, simd => {
                let pattern = Pattern::nth(edge, 0);
                let fan = Fan::new(simd, &winged, &patch, &pattern, &pattern.place(simd, &domain, &patch), [0.0, 1.0]);
                for plate in &model.bvh().plates {
                    let moved = plate.moved(-winged.origin);
                    let hides = fan.shadow(simd, &moved, appearance.cover()).hides(simd, Role::Plain);
                    let chord = fan.section(simd, &moved).chord;
                    for lane in (0..LANES).filter(|lane| lanes(fan.rays(simd)) >> lane & 1 != 0) {
                        let [from, to] = fan.blade(lane).shadow_or_nothing(plate, appearance.cover());
                        let before = |position| fan.before(simd, f32x16::splat(simd, position))[lane];
                        assert_eq!(hides[lane], before(to) & !before(from), "edge {edge}");
                        if from < to && appearance == Appearance::Forward {
                            assert_eq!([chord[0][lane], chord[1][lane]], [from, to], "edge {edge}");
                        }
                        shadows[edge as usize % 2] += usize::from(hides[lane] != 0);
                    }
                }
            });
        }
        assert!(shadows[0] > 4_700 && shadows[1] > 15_000, "{shadows:?}");
    }
}
