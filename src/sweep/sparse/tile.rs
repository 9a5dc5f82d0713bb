//! Chooses the points of one tile, part by part.
//!
//! ```text
//!     ○───○───○      A part is known by the outlines from its centre ● and its four corners ○.
//!     │ ● │ ● │      A point that is on all five is stable, and all but sure to be right anywhere in the part.
//!     ○───○───○
//! ```
//!
//! Each part first takes the stable points that earlier parts made, since those cost only a bit. New stable points go
//! into the gaps. Where the outline changes within the part, and a wide gap is left, a point of fewer corners serves.

use fearless_simd::Level;

use super::outline::{EdgePoint, Outline, Projected};
use super::spacing::TakenPoints;
use crate::extract::score::TOLERANCE;
use crate::runtime::store::sparse::SparsePoint;
use crate::runtime::view::part_grid::PARTS;
use crate::support::sequence;
use crate::support::sort::SortByNumber;

/// A tile has so many parts a side.
const SIDE: usize = PARTS as usize;
/// A point is on an outline within this share of the tolerance. The rest is for the directions in between.
const STRICTNESS: f32 = 0.8;
/// The points that a part aims at, and the least that it accepts. A near view is pieced together from many parts, and
/// has a few more or fewer.
const AIM: f32 = 185.0;
const LEAST: usize = 170;
/// In spacings: how close to a neighbour an old point may be, and how wide a gap must be to get an unstable point.
const OLD_ROOM: f32 = 0.5;
const UNSTABLE_ROOM: f32 = 2.0;
/// New points are tried so many times in each spacing.
const TRIES: f32 = 2.0;
/// The most times that a part's spacing is narrowed to find enough.
const ROUNDS: usize = 6;
/// Keeps the corners on a tile's border clear of it, as a share of a part. The view may be degenerate there.
const INSET: f64 = 0.02;
/// A point's free distances are the median over so many of its parts.
const MEASURES: usize = 3;
/// A tile's error is measured from so many directions.
const PROBES: usize = 8;
/// The [spacing factor](PointChooser::fill_part) of the first part. Each later part starts from what the last found.
const FIRST_FACTOR: f32 = 0.8;

/// A point that some part has taken.
struct GatedPoint {
    edge_point: EdgePoint,
    /// A bit for each part that has taken it.
    gate: u64,
    /// A bit for each corner of the tile's parts at which the point has been tested.
    tested: u128,
    /// A bit for each of those at which it was on the outline.
    passed: u128,
}

/// The points of a tile, and the share of them that was off the outline at each probe.
pub(super) struct Chosen {
    pub points: Vec<SparsePoint>,
    pub errors: Vec<f32>,
}

pub(super) struct PointChooser {
    level: Level,
    /// How far a point may be from the outline and still be right, in the local frame.
    tolerance: f32,
    /// The outlines from the parts' corners and centres, row by row. `None` outside the stored elevations.
    corners: Vec<Option<Outline>>,
    centres: Vec<Option<Outline>>,
    points: Vec<GatedPoint>,
}

impl PointChooser {
    /// Chooses a tile's points. `outline_at` takes a place in the tile's unit square.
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
            points: Vec::new(),
        };
        // From the middle outward, as the points of the middle serve most parts.
        let mut parts: Vec<usize> = (0..SIDE * SIDE).collect();
        let off_middle = |at: usize| (2 * at).abs_diff(SIDE - 1).pow(2);
        parts.sort_rising(|part| off_middle(part % SIDE) + off_middle(part / SIDE));
        let mut factor = FIRST_FACTOR;
        for part in parts {
            factor = chooser.fill_part(part, factor);
        }
        // A narrow band holds few of the places that are tried.
        let places = (1..=16 * PROBES).map(sequence::square);
        let errors = places.filter_map(|at| Some(chooser.error_at(at, &outline_at(at)?))).take(PROBES).collect();
        Chosen { points: chooser.points.iter().map(|point| chooser.finish(point)).collect(), errors }
    }

    /// Gives a part its points. Their spacing is `factor` times the outline's length over their count, since an outline
    /// that winds needs less. Returns the factor that would have met the aim.
    fn fill_part(&mut self, part: usize, factor: f32) -> f32 {
        let Some(centre) = self.centres[part].take() else { return factor };
        let mut taken = TakenPoints::new(self.level);
        let mut spacing = factor * centre.length / AIM;
        let mut next_factor = None;
        for round in 0..ROUNDS {
            self.take_old(part, &centre, OLD_ROOM * spacing, 0, &mut taken);
            self.take_new(part, &centre, spacing, 0, &mut taken);
            // The last rounds take what they can get.
            let room = if round < ROUNDS / 2 { UNSTABLE_ROOM * spacing } else { spacing };
            for misses in [1, 2, 4] {
                self.take_old(part, &centre, room, misses, &mut taken);
                self.take_new(part, &centre, room, misses, &mut taken);
            }
            let share = taken.len() as f32 / AIM;
            next_factor.get_or_insert((factor * share).clamp(0.2, 1.2));
            if taken.len() >= LEAST {
                break;
            }
            spacing *= share.clamp(0.6, 0.9);
        }
        self.centres[part] = Some(centre);
        next_factor.unwrap_or(factor)
    }

    /// Opens a part to the earlier points that have room and miss at most so many of its corners.
    fn take_old(&mut self, part: usize, centre: &Outline, room: f32, misses: u32, taken: &mut TakenPoints) {
        let tolerance = STRICTNESS * self.tolerance;
        for point in self.points.iter_mut().filter(|point| point.gate >> part & 1 == 0) {
            if (point.tested & !point.passed & corners_of(part)).count_ones() > misses {
                continue;
            }
            let projected = centre.project(&point.edge_point);
            if taken.has_room(projected, room)
                && point.passes(part, &self.corners, tolerance, misses)
                && centre.holds(&point.edge_point, tolerance)
            {
                point.gate |= 1 << part;
                taken.push(projected);
            }
        }
    }

    /// Makes new points along the outline from a part's centre, where they have room and miss at most so many corners.
    fn take_new(&mut self, part: usize, centre: &Outline, room: f32, misses: u32, taken: &mut TakenPoints) {
        let tolerance = STRICTNESS * self.tolerance;
        let step = room / TRIES;
        // The distance from the start of the line in hand to the next try.
        let mut ahead = step / 2.0;
        for line in &centre.lines {
            while ahead < line.length {
                let projected = Projected { place: line.start + line.tangent * ahead, tangent: line.tangent };
                if taken.has_room(projected, room) {
                    let edge_point = line.edge_point(ahead / line.length);
                    let mut point = GatedPoint { edge_point, gate: 1 << part, tested: 0, passed: 0 };
                    if point.passes(part, &self.corners, tolerance, misses) {
                        self.points.push(point);
                        taken.push(projected);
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
        let given = || self.points.iter().filter(|point| point.gate >> (SIDE * row + column) & 1 != 0);
        let wrong = given().filter(|point| !outline.holds(&point.edge_point, self.tolerance)).count();
        wrong as f32 / given().count().max(1) as f32
    }

    /// A point as it is stored, with its free distances.
    fn finish(&self, &GatedPoint { edge_point, gate, .. }: &GatedPoint) -> SparsePoint {
        let parts: Vec<usize> = (0..SIDE * SIDE).filter(|part| gate >> part & 1 != 0).collect();
        let measures: [[f32; 2]; MEASURES] = std::array::from_fn(|index| {
            let part = parts[(2 * index + 1) * parts.len() / (2 * MEASURES)];
            self.centres[part].as_ref().map_or([0.0; 2], |centre| centre.clearance(&edge_point))
        });
        let clearance = [0, 1].map(|way| {
            let mut distances = measures.map(|both| both[way]);
            distances.sort_by(f32::total_cmp);
            distances[MEASURES / 2]
        });
        SparsePoint { position: edge_point.position, direction: edge_point.direction, clearance, gate }
    }
}

/// The set of a part's four corners. A row has one more corner than it has parts.
fn corners_of(part: usize) -> u128 {
    (0b11 | 0b11 << (SIDE + 1)) << (part + part / SIDE)
}

impl GatedPoint {
    /// Whether the point is off the outline at no more than `misses` of a part's corners. No corner is tested twice.
    fn passes(&mut self, part: usize, corners: &[Option<Outline>], tolerance: f32, misses: u32) -> bool {
        loop {
            let untested = corners_of(part) & !self.tested;
            let has_failed = (corners_of(part) & self.tested & !self.passed).count_ones() > misses;
            if has_failed || untested == 0 {
                return !has_failed;
            }
            let corner = untested.trailing_zeros();
            let is_on =
                corners[corner as usize].as_ref().is_none_or(|outline| outline.holds(&self.edge_point, tolerance));
            self.tested |= 1 << corner;
            self.passed |= u128::from(is_on) << corner;
        }
    }
}
