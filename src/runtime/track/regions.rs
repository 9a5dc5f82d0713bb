//! Evidence from regions: along each point's normal, where do the model's colours give way to the background's?
//!
//! ```text
//!   model ▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓▓░░░░░░░░░░░░░░░░░░ background
//!   cells  0  1  2  3  4  5  6  7  8  9 10 11 12 13
//!   places         0  1  2  3  4  5  6  7  8            the point is nearest to place 4
//! ```
//!
//! A place between two cells is likely if the three before it have the model's colours, the three after it the
//! background's, and the colour changes there. The mean of that distribution is where the point should go, and its
//! variance says how much that counts. This is the correspondence line of Stoiber et al. (SRT3D, 2022), with the change
//! of colour added, which is all that there is where model and background are the same grey.

use glam::Vec2;

use super::outline::{Marks, Outline};
use super::pulls::{Moves, Pulls};
use super::window::{Cell, LEVELS, Level, PADDED_SIDE, PADDING, Window};
use crate::runtime::pose::cauchy;
use crate::runtime::view::lanes::{self, LANES, Lanes, held, lanes, nearest_whole, square_root};

const TAPS: usize = 3;
const PLACES: usize = 9;
const MIDDLE: usize = PLACES / 2;
const CELLS: usize = PLACES + 2 * TAPS - 1;
/// How far the odds of the cell next to a place are believed, and those of the two beyond. The first may be mixed.
const NEAR_TRUST: f32 = 0.79;
const FAR_TRUST: f32 = 0.9;
/// A place with no change of colour is as likely as this share of the line's mean change makes it.
const FLAT: f32 = 0.41;
/// In cells squared: the least variance of a line, and that of one that says nothing.
const LEAST_VARIANCE: f32 = 0.23;
const NO_VARIANCE: f32 = 7.0;
/// All lines together count as so many that are independent.
const REGION_WEIGHT: f32 = 91.0;
/// The cells from its place at which a line's weight is halved.
const REGION_SPREAD: f32 = 0.85;
/// How far the background is expected beyond a thin part, as a share of how far the model is expected within it.
const BEYOND: f32 = 0.18;
/// The cells that a part or a slit must span to draw its points in full.
const PULL_CELLS: f32 = 1.3;
/// The cells that a part or a slit must span to count in full.
const PLAIN_CELLS: f32 = 4.5;
/// The cells from its border at which a point agrees by half.
const AGREEING_CELLS: f32 = 0.56;
/// The shifts that are tried each way, in cells of the coarsest level.
const SHIFTS: usize = 16;

/// How well the outline lies between the regions. Each is a mean over its points.
#[derive(Clone, Copy, Default)]
pub(super) struct Parting {
    /// How much more the inside has of the model's colours than the outside, from -1 to 1.
    pub contrast: f32,
    /// The root of the chance that the border is just where the point is.
    pub sharpness: f32,
    /// How much of the clear border that the lines find lies at their points, from 0 to 1. Unlike the other two, it
    /// does not fall where the model is faint.
    pub agreement: f32,
    /// How much the inside has of the model's colours.
    pub inside: f32,
}

/// What a batch of lines cross.
struct Profiles {
    cells: [[Cell; LANES]; CELLS],
    /// The pixels from one cell to the next.
    step: Lanes,
    /// The steps from the point to the middle place.
    offset: Lanes,
    /// How far each of the cells before a place is believed, and each of those after it.
    inward: [Lanes; TAPS],
    outward: [Lanes; TAPS],
}

impl Profiles {
    /// A line steps one cell along the axis that it is nearest to, so it meets no cell twice.
    #[inline(always)]
    fn read(level: &Level, marks: &Marks) -> Self {
        let [normal_x, normal_y] = &marks.normals.0;
        let length = lanes!(lane => 1.0 / held(normal_x[lane].abs(), normal_y[lane].abs(), 1.0));
        let offset = lanes!(lane => {
            let both = level.place(marks.pixels.get(lane)) * marks.normals.get(lane) * length[lane];
            let along = if normal_x[lane].abs() > normal_y[lane].abs() { both.x } else { both.y } + 1023.5;
            held(nearest_whole(along, 2048.0) as i32 as f32 - along, -0.5, 0.5)
        });
        let mut cells = [[Cell(0); LANES]; CELLS];
        for (number, cells) in cells.iter_mut().enumerate() {
            let steps = number as f32 - (CELLS - 1) as f32 / 2.0;
            let indices = lanes!(lane => {
                level.index(level.place(marks.pixels.get(lane)) + marks.normals.get(lane) * ((offset[lane] + steps) * length[lane]))
            });
            *cells = lanes!(lane => level.cells[indices[lane] as usize]);
        }
        let step = lanes!(lane => length[lane] * level.cell_size);
        let mut profiles = Self { cells, step, offset, inward: [[0.0; _]; _], outward: [[0.0; _]; _] };
        // Past a thin part or a slit, the other region begins again.
        let inward = lanes!(lane => marks.clearances.get(lane).x / step[lane]);
        let outward = lanes!(lane => marks.clearances.get(lane).y / step[lane]);
        for tap in 0..TAPS {
            let trust = if tap == 0 { NEAR_TRUST } else { FAR_TRUST };
            profiles.inward[tap] =
                lanes!(lane => trust * (held(inward[lane] - tap as f32, 0.0, 1.0) * (1.0 + BEYOND) - BEYOND));
            profiles.outward[tap] = lanes!(lane => trust * held(outward[lane] - tap as f32, 0.0, 1.0));
        }
        profiles
    }

    /// The chance of each place.
    #[inline(always)]
    fn distribution(&self) -> [Lanes; PLACES] {
        let mut odds = [[0.0; LANES]; CELLS];
        for (odds, cells) in odds.iter_mut().zip(&self.cells) {
            *odds = lanes!(lane => cells[lane].odds());
        }
        let mut chances = [[0.0; LANES]; PLACES];
        let mut flat = [1.0; LANES];
        for (place, change) in chances.iter_mut().enumerate() {
            *change = lanes!(lane => self.cells[place + TAPS][lane].distance(self.cells[place + TAPS - 1][lane]));
            flat = lanes!(lane => flat[lane] + change[lane] * (FLAT / PLACES as f32));
        }
        let mut total = [0.0; LANES];
        for (place, chance) in chances.iter_mut().enumerate() {
            for lane in 0..LANES {
                chance[lane] += flat[lane];
                for tap in 0..TAPS {
                    let before = 1.0 + self.inward[tap][lane] * odds[place + TAPS - 1 - tap][lane];
                    let after = 1.0 - self.outward[tap][lane] * odds[place + TAPS + tap][lane];
                    chance[lane] *= before * after;
                }
                total[lane] += chance[lane];
            }
        }
        let share = lanes!(lane => 1.0 / total[lane]);
        for chance in &mut chances {
            *chance = lanes!(lane => chance[lane] * share[lane]);
        }
        chances
    }
}

/// The mean of each line's distribution, in steps from the middle place, and how much it says: one over its variance,
/// less that of a line that says nothing.
#[inline(always)]
fn summary(chances: &[Lanes; PLACES]) -> [Lanes; 2] {
    let mut mean = [0.0; LANES];
    let mut square = [0.0; LANES];
    for (place, chance) in chances.iter().enumerate() {
        let at = place as f32 - MIDDLE as f32;
        mean = lanes!(lane => mean[lane] + chance[lane] * at);
        square = lanes!(lane => square[lane] + chance[lane] * (at * at));
    }
    let variance = lanes!(lane => square[lane] - mean[lane] * mean[lane] + LEAST_VARIANCE);
    [mean, lanes!(lane => held(1.0 / variance[lane] - 1.0 / NO_VARIANCE, 0.0, f32::MAX))]
}

/// Draws each point towards the border along its normal.
#[inline(always)]
pub(super) fn pull(level: &Level, outline: &Outline, pulls: &mut Pulls) {
    let each = REGION_WEIGHT / outline.shown;
    for marks in outline.batches() {
        let profiles = Profiles::read(level, marks);
        let [mean, certainty] = summary(&profiles.distribution());
        let step = profiles.step;
        let weights = lanes!(lane => each * marks.plainness(lane, PULL_CELLS * level.cell_size) * certainty[lane] / (step[lane] * step[lane]));
        let wanted = lanes!(lane => (mean[lane] + profiles.offset[lane]) * step[lane]);
        let spread = REGION_SPREAD * level.cell_size;
        pulls.add(
            &marks.points,
            &marks.links,
            &marks.pixels,
            &Moves { normals: marks.normals, wanted, weights, spread },
        );
    }
}

#[inline(always)]
pub(super) fn parting(level: &Level, outline: &Outline) -> Parting {
    let mut contrast = [0.0; LANES];
    let mut sharpness = [0.0; LANES];
    let mut clear = [0.001 * outline.shown; LANES];
    let mut agreeing = [0.0; LANES];
    let mut inside = [0.0; LANES];
    let mut total = [0.002 * outline.shown; LANES];
    for marks in outline.batches() {
        let profiles = Profiles::read(level, marks);
        let chances = profiles.distribution();
        let [mean, certainty] = summary(&chances);
        for lane in 0..LANES {
            let weight = marks.plainness(lane, PLAIN_CELLS * level.cell_size);
            total[lane] += weight;
            for tap in 0..TAPS {
                let before = profiles.inward[tap][lane] * profiles.cells[MIDDLE + TAPS - 1 - tap][lane].odds();
                let after = profiles.outward[tap][lane] * profiles.cells[MIDDLE + TAPS + tap][lane].odds();
                contrast[lane] += weight * (before - after);
                inside[lane] += weight * before;
            }
            clear[lane] += weight * certainty[lane];
            agreeing[lane] += weight * certainty[lane] * cauchy(mean[lane] + profiles.offset[lane], AGREEING_CELLS);
            // A point that lies between two places has some of the chance of both.
            let offset = profiles.offset[lane];
            let [before, own, after] = [chances[MIDDLE - 1][lane], chances[MIDDLE][lane], chances[MIDDLE + 1][lane]];
            let next = if offset > 0.0 { before } else { after };
            sharpness[lane] += weight * square_root(own + 2.0 * offset.abs() * held(next - 0.5 * own, 0.0, 1.0));
        }
    }
    let total = lanes::sum(&total);
    Parting {
        contrast: lanes::sum(&contrast) / (2.0 * (NEAR_TRUST + 2.0 * FAR_TRUST) * total),
        sharpness: lanes::sum(&sharpness) / total,
        agreement: lanes::sum(&agreeing) / lanes::sum(&clear),
        inside: lanes::sum(&inside) / (NEAR_TRUST + 2.0 * FAR_TRUST) / total,
    }
}

/// The shift of the whole outline, in pixels, that parts the regions best. One of `reach` pixels must do so better by a
/// quarter of the greatest contrast.
#[inline(always)]
pub(super) fn best_shift(window: &Window, outline: &Outline, reach: f32) -> Vec2 {
    let level = window.level(LEVELS - 1);
    let mut sums = [[0i16; SHIFTS]; SHIFTS];
    for mark in outline.marks() {
        let place = level.place(mark.pixel) + (PADDING - SHIFTS / 2) as f32 + 0.5;
        let inside = place - mark.normal * (0.5 * mark.clearance.x / level.cell_size).min(0.8);
        let outside = place + mark.normal * (0.5 * mark.clearance.y / level.cell_size).min(0.8);
        let [inside, outside] =
            [inside, outside].map(|place| place.to_array().map(|at| (at as usize).min(PADDED_SIDE - SHIFTS)));
        for (row, sums) in sums.iter_mut().enumerate() {
            let inside = &window.padded_odds[inside[1] + row][inside[0]..][..SHIFTS];
            let outside = &window.padded_odds[outside[1] + row][outside[0]..][..SHIFTS];
            for column in 0..SHIFTS {
                sums[column] = sums[column].saturating_add(i16::from(inside[column]) - i16::from(outside[column]));
            }
        }
    }
    let shift = |place: usize| {
        (Vec2::new((place % SHIFTS) as f32, (place / SHIFTS) as f32) - (SHIFTS / 2) as f32) * level.cell_size
    };
    let cost = 64.0 * outline.shown / (reach * reach);
    let mut best = (f32::MIN, 0);
    for (place, &sum) in sums.as_flattened().iter().enumerate() {
        let worth = f32::from(sum) - (cost + 1e-6) * shift(place).length_squared();
        best = if worth > best.0 { (worth, place) } else { best };
    }
    shift(best.1)
}
