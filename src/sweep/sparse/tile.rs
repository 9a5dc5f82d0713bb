//! Chooses the points of one tile, part by part.
//!
//! ```text
//!     ○───○───○      A part is known by the outlines from its centre ● and its four corners ○.
//!     │ ● │ ● │      A point that is on all five is steady, and all but sure to be right anywhere in the part.
//!     ○───○───○
//! ```
//!
//! Each part first takes the steady points that earlier parts made, since those cost only a bit. New steady points go
//! into the gaps. Where the outline changes within the part, and a wide gap is left, a point of fewer corners serves.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use glam::Vec2;

use super::outline::{Outline, Seen, Spot};
use crate::extract::score::TOLERANCE;
use crate::runtime::store::sparse::SparsePoint;
use crate::runtime::view::part_grid::PARTS;
use crate::support::sequence;

const SIDE: usize = PARTS as usize;
/// A point is on an outline within this share of the tolerance. The rest is for the directions in between.
const STRICTNESS: f32 = 0.8;
/// The points that a part aims at, and the least that it accepts. A near view is pieced together from many parts, and
/// has a few more or fewer.
const AIM: f32 = 185.0;
const LEAST: usize = 170;
/// In spacings: how close to a neighbour an old point may be, and how wide a gap must be to get an unsteady point.
const OLD_ROOM: f32 = 0.5;
const UNSTEADY_ROOM: f32 = 2.0;
/// New points are tried so many times in each spacing.
const TRIES: f32 = 2.0;
/// The most times that a part's spacing is narrowed to find enough.
const ROUNDS: usize = 6;
/// Keeps the corners on a tile's border clear of it, as a share of a part. The view may be degenerate there.
const INSET: f64 = 0.02;
/// A point's free distances are the median over so many of its parts.
const MEASURES: usize = 3;
const PROBES: usize = 8;

struct Candidate {
    spot: Spot,
    gate: u64,
    /// The corners at which it has been tested, and those at which it was on the outline.
    tested: u128,
    passed: u128,
}

/// What one part has taken, in its image: the two coordinates of each place, and those of each tangent.
struct Taken {
    level: Level,
    blocks: Vec<[[f32; 8]; 4]>,
    count: usize,
    /// The one that was last in the way, and is likely to be so again.
    last: Option<Seen>,
}

impl Taken {
    /// Points whose tangents have a lower cosine are on the two sides of a thin thing, and each side gets its own.
    const SAME_SIDE: f32 = -0.5;

    fn push(&mut self, seen: Seen) {
        if self.count.is_multiple_of(8) {
            self.blocks.push([[1e9; 8]; 4]);
        }
        let values = [seen.place.x, seen.place.y, seen.tangent.x, seen.tangent.y];
        for (column, value) in self.blocks[self.count / 8].iter_mut().zip(values) {
            column[self.count % 8] = value;
        }
        self.count += 1;
        self.last = Some(seen);
    }

    #[inline]
    fn has_room(&mut self, Seen { place, tangent }: Seen, room: f32) -> bool {
        let is_in_way = |other: Seen| {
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
                    let other = Seen { place: Vec2::new(xs[lane], ys[lane]), tangent: Vec2::new(dxs[lane], dys[lane]) };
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

/// The points of a tile, and the share of them that was off the outline at each probe.
pub(super) struct Chosen {
    pub points: Vec<SparsePoint>,
    pub errors: Vec<f32>,
}

pub(super) struct Chooser {
    level: Level,
    /// In the local frame.
    tolerance: f32,
    /// Row by row. `None` outside the stored elevations.
    corners: Vec<Option<Outline>>,
    centres: Vec<Option<Outline>>,
    candidates: Vec<Candidate>,
}

impl Chooser {
    /// `outline_at` takes a place in the tile's unit square.
    pub fn run(level: Level, diagonal: f32, mut outline_at: impl FnMut([f64; 2]) -> Option<Outline>) -> Chosen {
        let corner = |index: usize| (index as f64).clamp(INSET, SIDE as f64 - INSET) / SIDE as f64;
        let centre = |index: usize| (index as f64 + 0.5) / SIDE as f64;
        let corners = (0..(SIDE + 1).pow(2)).map(|index| [index % (SIDE + 1), index / (SIDE + 1)].map(corner));
        let centres = (0..SIDE * SIDE).map(|index| [index % SIDE, index / SIDE].map(centre));
        let mut chooser = Self {
            level,
            tolerance: TOLERANCE as f32 * diagonal,
            corners: corners.map(&mut outline_at).collect(),
            centres: centres.map(&mut outline_at).collect(),
            candidates: Vec::new(),
        };
        // From the middle outward, as the points of the middle serve most parts.
        let mut parts: Vec<usize> = (0..SIDE * SIDE).collect();
        parts.sort_by_key(|part| {
            [part % SIDE, part / SIDE].map(|at| (2 * at).abs_diff(SIDE - 1).pow(2)).iter().sum::<usize>()
        });
        let mut stretch = 0.8;
        for part in parts {
            stretch = chooser.serve(part, stretch);
        }
        // A narrow band holds few of the places that are tried.
        let places = (1..=16 * PROBES).map(sequence::square);
        let errors = places.filter_map(|at| Some(chooser.error_at(at, &outline_at(at)?))).take(PROBES).collect();
        Chosen { points: chooser.candidates.iter().map(|candidate| chooser.finish(candidate)).collect(), errors }
    }

    /// Gives a part its points. Their spacing is `stretch` times the outline's length over their count, since an outline
    /// that winds needs less. Returns the stretch that would have met the aim.
    fn serve(&mut self, part: usize, stretch: f32) -> f32 {
        let Some(centre) = self.centres[part].take() else { return stretch };
        let mut taken = Taken { level: self.level, blocks: Vec::new(), count: 0, last: None };
        let mut spacing = stretch * centre.length / AIM;
        let mut next_stretch = None;
        for round in 0..ROUNDS {
            self.take_old(part, &centre, OLD_ROOM * spacing, 0, &mut taken);
            self.take_new(part, &centre, spacing, 0, &mut taken);
            // The last rounds take what they can get.
            let room = if round < ROUNDS / 2 { UNSTEADY_ROOM * spacing } else { spacing };
            for misses in [1, 2, 4] {
                self.take_old(part, &centre, room, misses, &mut taken);
                self.take_new(part, &centre, room, misses, &mut taken);
            }
            let share = taken.count as f32 / AIM;
            next_stretch.get_or_insert((stretch * share).clamp(0.2, 1.2));
            if taken.count >= LEAST {
                break;
            }
            spacing *= share.clamp(0.6, 0.9);
        }
        self.centres[part] = Some(centre);
        next_stretch.unwrap_or(stretch)
    }

    /// Opens a part to the earlier points that have room and miss at most so many of its corners.
    fn take_old(&mut self, part: usize, centre: &Outline, room: f32, misses: u32, taken: &mut Taken) {
        let tolerance = STRICTNESS * self.tolerance;
        for candidate in self.candidates.iter_mut().filter(|candidate| candidate.gate >> part & 1 == 0) {
            if (candidate.tested & !candidate.passed & corners_of(part)).count_ones() > misses {
                continue;
            }
            let seen = centre.see(&candidate.spot);
            if taken.has_room(seen, room)
                && candidate.passes(part, &self.corners, tolerance, misses)
                && centre.holds(&candidate.spot, tolerance)
            {
                candidate.gate |= 1 << part;
                taken.push(seen);
            }
        }
    }

    /// The same with new points, along the outline from the part's centre.
    fn take_new(&mut self, part: usize, centre: &Outline, room: f32, misses: u32, taken: &mut Taken) {
        let tolerance = STRICTNESS * self.tolerance;
        let step = room / TRIES;
        let mut ahead = step / 2.0;
        for line in &centre.lines {
            while ahead < line.length {
                let seen = Seen { place: line.start + line.tangent * ahead, tangent: line.tangent };
                if taken.has_room(seen, room) {
                    let spot = line.spot(ahead / line.length);
                    let mut candidate = Candidate { spot, gate: 1 << part, tested: 0, passed: 0 };
                    if candidate.passes(part, &self.corners, tolerance, misses) {
                        self.candidates.push(candidate);
                        taken.push(seen);
                    }
                }
                ahead += step;
            }
            ahead -= line.length;
        }
    }

    /// The share of the points that are off the outline, at a place in the tile.
    fn error_at(&self, at: [f64; 2], outline: &Outline) -> f32 {
        let [column, row] = at.map(|at| (at * SIDE as f64) as usize);
        let given = || self.candidates.iter().filter(|candidate| candidate.gate >> (SIDE * row + column) & 1 != 0);
        let wrong = given().filter(|candidate| !outline.holds(&candidate.spot, self.tolerance)).count();
        wrong as f32 / given().count().max(1) as f32
    }

    fn finish(&self, &Candidate { spot, gate, .. }: &Candidate) -> SparsePoint {
        let parts: Vec<usize> = (0..SIDE * SIDE).filter(|part| gate >> part & 1 != 0).collect();
        let measures: [[f32; 2]; MEASURES] = std::array::from_fn(|index| {
            let part = parts[(2 * index + 1) * parts.len() / (2 * MEASURES)];
            self.centres[part].as_ref().map_or([0.0; 2], |centre| centre.free_distances(&spot))
        });
        let free_distances = [0, 1].map(|way| {
            let mut distances = measures.map(|both| both[way]);
            distances.sort_by(f32::total_cmp);
            distances[MEASURES / 2]
        });
        SparsePoint { position: spot.position, direction: spot.direction, free_distances, gate }
    }
}

/// The set of a part's four corners.
fn corners_of(part: usize) -> u128 {
    (0b11 | 0b11 << (SIDE + 1)) << (part + part / SIDE)
}

impl Candidate {
    /// Whether it is off the outline at no more than so many of a part's corners.
    fn passes(&mut self, part: usize, corners: &[Option<Outline>], tolerance: f32, misses: u32) -> bool {
        loop {
            let untested = corners_of(part) & !self.tested;
            let has_failed = (corners_of(part) & self.tested & !self.passed).count_ones() > misses;
            if has_failed || untested == 0 {
                return !has_failed;
            }
            let corner = untested.trailing_zeros();
            let is_on = corners[corner as usize].as_ref().is_none_or(|outline| outline.holds(&self.spot, tolerance));
            self.tested |= 1 << corner;
            self.passed |= u128::from(is_on) << corner;
        }
    }
}
