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

use super::outline::Mark;
use super::pulls::Pulls;
use super::window::{Level, PADDED_SIDE, PADDING, Window, LEVELS};

/// Lines are worked on so many at a time, in plain loops that become SIMD.
const LANES: usize = 8;
const TAPS: usize = 3;
const PLACES: usize = 9;
const MIDDLE: usize = PLACES / 2;
const CELLS: usize = PLACES + 2 * TAPS - 1;
/// How far the odds of the cell next to a place are believed, and those of the two beyond. The first may be mixed.
const NEAR_TRUST: f32 = 0.5;
const FAR_TRUST: f32 = 0.7;
/// A place with no change of colour is as likely as this share of the line's mean change makes it.
const FLAT: f32 = 0.7;
/// In cells squared: the least variance of a line, and that of one that says nothing.
const LEAST_VARIANCE: f32 = 0.4;
const NO_VARIANCE: f32 = 7.0;
/// All lines together count as so many that are independent.
const REGION_WEIGHT: f32 = 50.0;
/// The cells from its place at which a line's weight is halved.
const REGION_SPREAD: f32 = 1.5;
/// The shifts that are tried each way, in cells of the coarsest level.
const SHIFTS: usize = 16;

type Lanes = [f32; LANES];

/// How well the outline lies between the regions. Each is a mean over its points.
#[derive(Clone, Copy, Default)]
pub(super) struct Parting {
    /// How much more the inside has of the model's colours than the outside, from -1 to 1.
    pub contrast: f32,
    /// The root of the chance that the border is just where the point is.
    pub sharpness: f32,
}

/// What some lines cross.
struct Profiles {
    odds: [Lanes; CELLS],
    /// The change of colour at each place.
    changes: [Lanes; PLACES],
    /// The pixels from one cell to the next.
    step: Lanes,
    /// The steps from the point to the middle place.
    offset: Lanes,
    /// How far each of the cells before a place is believed, and each of those after it.
    inward: [Lanes; TAPS],
    outward: [Lanes; TAPS],
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f32) -> Lanes {
    let mut values = [0.0; LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

impl Profiles {
    /// A line steps one cell along the axis that it is nearest to, so it meets no cell twice.
    #[inline(always)]
    fn read(level: &Level, marks: &[Mark]) -> Self {
        let mark = |lane: usize| &marks[lane.min(marks.len() - 1)];
        let x = lanes(|lane| level.place(mark(lane).pixel).x);
        let y = lanes(|lane| level.place(mark(lane).pixel).y);
        let normal_x = lanes(|lane| mark(lane).normal.x);
        let normal_y = lanes(|lane| mark(lane).normal.y);
        let length = lanes(|lane| 1.0 / normal_x[lane].abs().max(normal_y[lane].abs()));
        let offset = lanes(|lane| {
            let is_level = normal_x[lane].abs() > normal_y[lane].abs();
            let along = if is_level { x[lane] * normal_x[lane] } else { y[lane] * normal_y[lane] } * length[lane] + 1024.0;
            0.5 - (along - along as i32 as f32)
        });
        let mut cells = [[0; LANES]; CELLS];
        for (number, cells) in cells.iter_mut().enumerate() {
            for (lane, cell) in cells.iter_mut().enumerate() {
                let along = (offset[lane] + number as f32 - (CELLS - 1) as f32 / 2.0) * length[lane];
                *cell = level.index(x[lane] + normal_x[lane] * along, y[lane] + normal_y[lane] * along);
            }
        }
        for cell in cells.as_flattened_mut() {
            *cell = level.cells[*cell as usize].0;
        }
        let byte = |cell: usize, lane: usize, byte: u32| (cells[cell][lane] >> (8 * byte) & 0xff) as i32;
        let step = lanes(|lane| length[lane] * level.cell_size);
        let mut profiles = Self {
            odds: [[0.0; _]; _],
            changes: [[0.0; _]; _],
            step,
            offset,
            inward: [[0.0; _]; _],
            outward: [[0.0; _]; _],
        };
        for cell in 0..CELLS {
            profiles.odds[cell] = lanes(|lane| (byte(cell, lane, 3) - 128) as f32 * (1.0 / 127.0));
        }
        for place in 0..PLACES {
            let change = |lane: usize, own: u32| (byte(place + TAPS, lane, own) - byte(place + TAPS - 1, lane, own)).abs();
            profiles.changes[place] = lanes(|lane| (change(lane, 0) + change(lane, 1) + change(lane, 2)) as f32);
        }
        // Past a thin part or a slit, the other region begins again.
        let inward = lanes(|lane| mark(lane).clearance.x / step[lane]);
        let outward = lanes(|lane| mark(lane).clearance.y / step[lane]);
        for tap in 0..TAPS {
            let trust = if tap == 0 { NEAR_TRUST } else { FAR_TRUST };
            profiles.inward[tap] = lanes(|lane| trust * (inward[lane] - tap as f32).clamp(0.0, 1.0));
            profiles.outward[tap] = lanes(|lane| trust * (outward[lane] - tap as f32).clamp(0.0, 1.0));
        }
        profiles
    }

    /// The chance of each place.
    #[inline(always)]
    fn distribution(&self) -> [Lanes; PLACES] {
        let mut flat = [1.0; LANES];
        for changes in &self.changes {
            flat = lanes(|lane| flat[lane] + changes[lane] * (FLAT / PLACES as f32));
        }
        let mut chances = [[0.0; LANES]; PLACES];
        let mut total = [0.0; LANES];
        for (place, chance) in chances.iter_mut().enumerate() {
            *chance = lanes(|lane| self.changes[place][lane] + flat[lane]);
            for tap in 0..TAPS {
                let before = lanes(|lane| 1.0 + self.inward[tap][lane] * self.odds[place + TAPS - 1 - tap][lane]);
                let after = lanes(|lane| 1.0 - self.outward[tap][lane] * self.odds[place + TAPS + tap][lane]);
                *chance = lanes(|lane| chance[lane] * before[lane] * after[lane]);
            }
            total = lanes(|lane| total[lane] + chance[lane]);
        }
        let share = lanes(|lane| 1.0 / total[lane]);
        for chance in &mut chances {
            *chance = lanes(|lane| chance[lane] * share[lane]);
        }
        chances
    }
}

/// Draws each point towards the border along its normal.
#[inline(always)]
pub(super) fn pull(level: &Level, marks: &[Mark], pulls: &mut Pulls) {
    let each = REGION_WEIGHT / marks.len().max(1) as f32;
    for marks in marks.chunks(LANES) {
        let profiles = Profiles::read(level, marks);
        let mut mean = [0.0; LANES];
        let mut square = [0.0; LANES];
        for (place, chance) in profiles.distribution().iter().enumerate() {
            let at = place as f32 - MIDDLE as f32;
            mean = lanes(|lane| mean[lane] + chance[lane] * at);
            square = lanes(|lane| square[lane] + chance[lane] * (at * at));
        }
        let step = profiles.step;
        let weight = lanes(|lane| {
            let variance = square[lane] - mean[lane] * mean[lane] + LEAST_VARIANCE;
            each * (1.0 / variance - 1.0 / NO_VARIANCE) / (step[lane] * step[lane])
        });
        for (lane, mark) in marks.iter().enumerate() {
            let wanted = (mean[lane] + profiles.offset[lane]) * step[lane];
            pulls.add(mark.point, mark.pixel, mark.normal, wanted, weight[lane], REGION_SPREAD * step[lane]);
        }
    }
}

#[inline(always)]
pub(super) fn parting(level: &Level, marks: &[Mark]) -> Parting {
    let mut contrast = 0.0;
    let mut sharpness = 0.0;
    for marks in marks.chunks(LANES) {
        let profiles = Profiles::read(level, marks);
        let chances = profiles.distribution();
        let mut difference = [0.0; LANES];
        for tap in 0..TAPS {
            let before = lanes(|lane| profiles.inward[tap][lane] * profiles.odds[MIDDLE + TAPS - 1 - tap][lane]);
            let after = lanes(|lane| profiles.outward[tap][lane] * profiles.odds[MIDDLE + TAPS + tap][lane]);
            difference = lanes(|lane| difference[lane] + before[lane] - after[lane]);
        }
        for lane in 0..marks.len() {
            let offset = profiles.offset[lane];
            let next = chances[if offset > 0.0 { MIDDLE - 1 } else { MIDDLE + 1 }][lane];
            contrast += difference[lane];
            sharpness += libm::sqrtf(chances[MIDDLE][lane] + 2.0 * offset.abs() * (next - 0.5 * chances[MIDDLE][lane]).max(0.0));
        }
    }
    let count = marks.len().max(1) as f32;
    Parting { contrast: contrast / (2.0 * (NEAR_TRUST + 2.0 * FAR_TRUST) * count), sharpness: sharpness / count }
}

/// The shift of the whole outline, in pixels, that parts the regions best. One of `reach` pixels must do so better by a
/// quarter of the greatest contrast.
#[inline(always)]
pub(super) fn best_shift(window: &Window, marks: &[Mark], reach: f32) -> Vec2 {
    let level = window.level(LEVELS - 1);
    let mut sums = [[0i16; SHIFTS]; SHIFTS];
    for mark in marks {
        let place = level.place(mark.pixel) + (PADDING - SHIFTS / 2) as f32 + 0.5;
        let inside = place - mark.normal * (0.5 * mark.clearance.x / level.cell_size).min(0.8);
        let outside = place + mark.normal * (0.5 * mark.clearance.y / level.cell_size).min(0.8);
        let [inside, outside] = [inside, outside].map(|place| place.to_array().map(|at| (at as usize).min(PADDED_SIDE - SHIFTS)));
        for (row, sums) in sums.iter_mut().enumerate() {
            let inside = &window.padded_odds[inside[1] + row][inside[0]..][..SHIFTS];
            let outside = &window.padded_odds[outside[1] + row][outside[0]..][..SHIFTS];
            for column in 0..SHIFTS {
                sums[column] = sums[column].saturating_add(i16::from(inside[column]) - i16::from(outside[column]));
            }
        }
    }
    let shift = |place: usize| (Vec2::new((place % SHIFTS) as f32, (place / SHIFTS) as f32) - (SHIFTS / 2) as f32) * level.cell_size;
    let cost = 64.0 * marks.len() as f32 / (reach * reach);
    let mut best = (f32::MIN, 0);
    for (place, &sum) in sums.as_flattened().iter().enumerate() {
        let worth = f32::from(sum) - (cost + 1e-6) * shift(place).length_squared();
        best = if worth > best.0 { (worth, place) } else { best };
    }
    shift(best.1)
}
