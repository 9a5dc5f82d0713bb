//! Evidence from regions: along each point's normal, where do the model's colours give way to the background's?
//!
//! ```text
//! model    ▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓░░░░░░░░░░░░░░░░░░░░░  background
//! cells     0  1  2  3  4  5  6  7  8  9 10 11 12 13
//! places           0  1  2  3  4  5  6  7  8           the point is nearest to place 4, between cells 6 and 7
//! ```
//!
//! A *place* between two cells is likely to be the border if the three cells before it have the model's colours, the
//! three after it have the background's, and the colour changes there. The mean of that distribution is where the point
//! should go, and its variance says how much that counts.
//!
//! This is the *correspondence line* of Stoiber et al. (SRT3D, 2022). The change of colour is added, since that is all
//! there is where model and background are the same grey.

use glam::Vec2;

use super::constraints::{Constraints, Displacements};
use super::outline::{BatchedOutline, OutlineBatch};
use super::window::{LEVELS, Level, PADDED_SIDE, PADDING, Window, WindowCell};
use crate::runtime::pose::cauchy;
use crate::runtime::view::lanes::{self, LANES, Lanes, held, lanes, nearest_whole, square_root};

/// The cells to each side of a place that are looked at.
const TAPS: usize = 3;
/// The places on a line at which the border may lie.
const PLACES: usize = 9;
const MIDDLE: usize = PLACES / 2;
const CELLS: usize = PLACES + 2 * TAPS - 1;
/// How far the membership of the cell next to a place is believed. That cell may be mixed.
const NEAR_TRUST: f32 = 0.79;
/// How far that of the two cells beyond is believed.
const FAR_TRUST: f32 = 0.9;
/// Every place counts as having this share of the line's mean change of colour, on top of its own.
const FLAT: f32 = 0.41;
/// The least variance of a line, in square cells.
const LEAST_VARIANCE: f32 = 0.23;
/// The variance of a line that says nothing, in square cells.
const NO_VARIANCE: f32 = 7.0;
/// All lines together count as this many that are independent.
const REGION_WEIGHT: f32 = 91.0;
/// The cells from its place at which a line's weight is halved.
const REGION_SPREAD: f32 = 0.85;
/// How far the background is expected beyond a thin part, as a share of how far the model is expected within it.
const BEYOND: f32 = 0.18;
/// The cells that a part or a slit must span for its points to constrain the pose in full.
const CONSTRAINING_CELLS: f32 = 1.3;
/// The cells that it must span for them to count in full in the scores.
const RESOLVED_CELLS: f32 = 4.5;
/// The cells from its border at which a point agrees by half.
const AGREEING_CELLS: f32 = 0.56;
/// The shifts that are tried along each axis, a cell of the coarsest level apart.
const SHIFTS: usize = 16;

/// How well the outline lies between the regions. Each is a mean over its points.
#[derive(Clone, Copy, Default)]
pub(super) struct RegionScores {
    /// How much more the inside has of the model's colours than the outside, from -1 to 1.
    pub contrast: f32,
    /// The square root of the probability that the border is just where the point is.
    pub sharpness: f32,
    /// How much of the clear border that the lines find lies at their points, from 0 to 1. Unlike the other two, it
    /// does not fall where the model is faint.
    pub agreement: f32,
    /// The membership just inside the outline, from -1 to 1.
    pub inside: f32,
}

/// A batch of correspondence lines.
struct CorrespondenceLines {
    /// The cells that each line crosses, from the inside out.
    cells: [[WindowCell; LANES]; CELLS],
    /// The pixels from one cell to the next.
    step: Lanes,
    /// The steps from the point to the middle place.
    offset: Lanes,
    /// How far each of the cells before a place is believed, from the nearest on.
    inward: [Lanes; TAPS],
    /// The same for the cells after it.
    outward: [Lanes; TAPS],
}

impl CorrespondenceLines {
    /// Reads the lines of a batch of points. A line steps one cell along the axis that it is nearest to, so it meets no
    /// cell twice.
    #[inline(always)]
    fn read(level: &Level, batch: &OutlineBatch) -> Self {
        let [normal_x, normal_y] = &batch.normals.0;
        // The length of a step in cells, and the part of a step that puts the samples on the centres of cells.
        let length = lanes!(lane => 1.0 / held(normal_x[lane].abs(), normal_y[lane].abs(), 1.0));
        let offset = lanes!(lane => {
            let both = level.place(batch.pixels.get(lane)) * batch.normals.get(lane) * length[lane];
            let along = if normal_x[lane].abs() > normal_y[lane].abs() { both.x } else { both.y } + 1023.5;
            held(nearest_whole(along, 2048.0) as i32 as f32 - along, -0.5, 0.5)
        });
        let mut cells = [[WindowCell(0); LANES]; CELLS];
        for (number, cells) in cells.iter_mut().enumerate() {
            let steps = number as f32 - (CELLS - 1) as f32 / 2.0;
            let indices = lanes!(lane => {
                let along = (offset[lane] + steps) * length[lane];
                level.index(level.place(batch.pixels.get(lane)) + batch.normals.get(lane) * along)
            });
            *cells = lanes!(lane => level.cells[indices[lane] as usize]);
        }
        let step = lanes!(lane => length[lane] * level.cell_size);
        let mut lines = Self { cells, step, offset, inward: [[0.0; _]; _], outward: [[0.0; _]; _] };
        // Past a thin part or a slit, the other region begins again.
        let inward = lanes!(lane => batch.clearances.get(lane).x / step[lane]);
        let outward = lanes!(lane => batch.clearances.get(lane).y / step[lane]);
        for tap in 0..TAPS {
            let trust = if tap == 0 { NEAR_TRUST } else { FAR_TRUST };
            lines.inward[tap] =
                lanes!(lane => trust * (held(inward[lane] - tap as f32, 0.0, 1.0) * (1.0 + BEYOND) - BEYOND));
            lines.outward[tap] = lanes!(lane => trust * held(outward[lane] - tap as f32, 0.0, 1.0));
        }
        lines
    }

    /// The probability of each place, on each line.
    #[inline(always)]
    fn distribution(&self) -> [Lanes; PLACES] {
        let mut membership = [[0.0; LANES]; CELLS];
        for (membership, cells) in membership.iter_mut().zip(&self.cells) {
            *membership = lanes!(lane => cells[lane].membership());
        }
        let mut probabilities = [[0.0; LANES]; PLACES];
        let mut flat = [1.0; LANES];
        for (place, change) in probabilities.iter_mut().enumerate() {
            *change = lanes!(lane => self.cells[place + TAPS][lane].distance(self.cells[place + TAPS - 1][lane]));
            flat = lanes!(lane => flat[lane] + change[lane] * (FLAT / PLACES as f32));
        }
        let mut total = [0.0; LANES];
        for (place, probability) in probabilities.iter_mut().enumerate() {
            for lane in 0..LANES {
                probability[lane] += flat[lane];
                for tap in 0..TAPS {
                    let before = 1.0 + self.inward[tap][lane] * membership[place + TAPS - 1 - tap][lane];
                    let after = 1.0 - self.outward[tap][lane] * membership[place + TAPS + tap][lane];
                    probability[lane] *= before * after;
                }
                total[lane] += probability[lane];
            }
        }
        let share = lanes!(lane => 1.0 / total[lane]);
        for probability in &mut probabilities {
            *probability = lanes!(lane => probability[lane] * share[lane]);
        }
        probabilities
    }
}

/// The mean of each line's distribution, in steps from the middle place, and its precision: one over its variance, less
/// that of a line that says nothing.
#[inline(always)]
fn summary(probabilities: &[Lanes; PLACES]) -> [Lanes; 2] {
    let mut mean = [0.0; LANES];
    let mut square = [0.0; LANES];
    for (place, probability) in probabilities.iter().enumerate() {
        let at = place as f32 - MIDDLE as f32;
        mean = lanes!(lane => mean[lane] + probability[lane] * at);
        square = lanes!(lane => square[lane] + probability[lane] * (at * at));
    }
    let variance = lanes!(lane => square[lane] - mean[lane] * mean[lane] + LEAST_VARIANCE);
    [mean, lanes!(lane => held(1.0 / variance[lane] - 1.0 / NO_VARIANCE, 0.0, f32::MAX))]
}

/// Adds a constraint for each point of the outline, towards the border along its normal.
#[inline(always)]
pub(super) fn constrain(level: &Level, outline: &BatchedOutline, constraints: &mut Constraints) {
    let each = REGION_WEIGHT / outline.shown_count;
    for batch in outline.batches() {
        let lines = CorrespondenceLines::read(level, batch);
        let [mean, precision] = summary(&lines.distribution());
        let step = lines.step;
        let weights = lanes!(lane => {
            let visibility = batch.visibility(lane, CONSTRAINING_CELLS * level.cell_size);
            each * visibility * precision[lane] / (step[lane] * step[lane])
        });
        let distances = lanes!(lane => (mean[lane] + lines.offset[lane]) * step[lane]);
        let spread = REGION_SPREAD * level.cell_size;
        let displacements = Displacements { normals: batch.normals, distances, weights, spread };
        constraints.add(&batch.points, &batch.links, &batch.pixels, &displacements);
    }
}

/// Scores the outline as it lies.
#[inline(always)]
pub(super) fn scores(level: &Level, outline: &BatchedOutline) -> RegionScores {
    let mut contrast = [0.0; LANES];
    let mut sharpness = [0.0; LANES];
    let mut clear = [0.001 * outline.shown_count; LANES];
    let mut agreeing = [0.0; LANES];
    let mut inside = [0.0; LANES];
    let mut total = [0.002 * outline.shown_count; LANES];
    for batch in outline.batches() {
        let lines = CorrespondenceLines::read(level, batch);
        let probabilities = lines.distribution();
        let [mean, precision] = summary(&probabilities);
        for lane in 0..LANES {
            let weight = batch.visibility(lane, RESOLVED_CELLS * level.cell_size);
            total[lane] += weight;
            for tap in 0..TAPS {
                let before = lines.inward[tap][lane] * lines.cells[MIDDLE + TAPS - 1 - tap][lane].membership();
                let after = lines.outward[tap][lane] * lines.cells[MIDDLE + TAPS + tap][lane].membership();
                contrast[lane] += weight * (before - after);
                inside[lane] += weight * before;
            }
            clear[lane] += weight * precision[lane];
            agreeing[lane] += weight * precision[lane] * cauchy(mean[lane] + lines.offset[lane], AGREEING_CELLS);
            // A point that lies between two places has some of the probability of both.
            let offset = lines.offset[lane];
            let own = probabilities[MIDDLE][lane];
            let before = probabilities[MIDDLE - 1][lane];
            let after = probabilities[MIDDLE + 1][lane];
            let next = if offset > 0.0 { before } else { after };
            sharpness[lane] += weight * square_root(own + 2.0 * offset.abs() * held(next - 0.5 * own, 0.0, 1.0));
        }
    }
    let total = lanes::sum(&total);
    RegionScores {
        contrast: lanes::sum(&contrast) / (2.0 * (NEAR_TRUST + 2.0 * FAR_TRUST) * total),
        sharpness: lanes::sum(&sharpness) / total,
        agreement: lanes::sum(&agreeing) / lanes::sum(&clear),
        inside: lanes::sum(&inside) / (NEAR_TRUST + 2.0 * FAR_TRUST) / total,
    }
}

/// The shift of the whole outline, in pixels, with the greatest contrast between its inside and its outside. All shifts
/// are tried at once, on the coarsest level. A shift pays for its length: one of `reach` pixels pays a quarter of the
/// greatest contrast.
#[inline(always)]
pub(super) fn best_shift(window: &Window, outline: &BatchedOutline, reach: f32) -> Vec2 {
    let level = window.level(LEVELS - 1);
    let mut sums = [[0i16; SHIFTS]; SHIFTS];
    for point in outline.shown_points() {
        let place = level.place(point.pixel) + (PADDING - SHIFTS / 2) as f32 + 0.5;
        let inside = place - point.normal * (0.5 * point.clearance.x / level.cell_size).min(0.8);
        let outside = place + point.normal * (0.5 * point.clearance.y / level.cell_size).min(0.8);
        let [inside, outside] =
            [inside, outside].map(|place| place.to_array().map(|at| (at as usize).min(PADDED_SIDE - SHIFTS)));
        for (row, sums) in sums.iter_mut().enumerate() {
            let inside = &window.padded_membership[inside[1] + row][inside[0]..][..SHIFTS];
            let outside = &window.padded_membership[outside[1] + row][outside[0]..][..SHIFTS];
            for column in 0..SHIFTS {
                sums[column] = sums[column].saturating_add(i16::from(inside[column]) - i16::from(outside[column]));
            }
        }
    }
    let shift = |index: usize| {
        (Vec2::new((index % SHIFTS) as f32, (index / SHIFTS) as f32) - (SHIFTS / 2) as f32) * level.cell_size
    };
    let cost = 64.0 * outline.shown_count / (reach * reach);
    let mut best_merit = f32::MIN;
    let mut best = 0;
    for (index, &sum) in sums.as_flattened().iter().enumerate() {
        let merit = f32::from(sum) - (cost + 1e-6) * shift(index).length_squared();
        if merit > best_merit {
            best_merit = merit;
            best = index;
        }
    }
    shift(best)
}
