//! The least-trimmed-squares filter for readings on a grid.

use arrayvec::ArrayVec;
use rayon::prelude::*;

use super::solver::median;

type Window = ArrayVec<f64, 25>;

/// Readings within so many standard deviations are of one surface.
const REACH: f64 = 2.5;

/// The mean and the sum of squares of the closest half of some sorted values.
fn closest_half(sorted: &[f64]) -> (f64, f64) {
    let half = sorted.len() / 2 + 1;
    let [mut sum, mut squares] = [1, 2].map(|power| sorted[..half].iter().map(|value| value.powi(power)).sum::<f64>());
    let mut best = (sum, squares - sum * sum / half as f64);
    for (old, new) in sorted.iter().zip(&sorted[half..]) {
        (sum, squares) = (sum + new - old, squares + new * new - old * old);
        if squares - sum * sum / (half as f64) < best.1 {
            best = (sum, squares - sum * sum / half as f64);
        }
    }
    (best.0 / half as f64, best.1.max(0.0))
}

/// Each reading from the 5 × 5 round it: the level or the slope that fits their closest half, and then the mean of all
/// that agree with that. Missing readings are NaN, and stay so.
pub(super) fn trimmed(depths: &[f64], width: usize) -> Vec<f64> {
    let at = |place: usize, [dx, dy]: [isize; 2]| {
        let (x, y) =
            ((place % width).checked_add_signed(dx).filter(|&x| x < width)?, (place / width).checked_add_signed(dy)?);
        depths.get(y * width + x).map(|depth| depth - depths[place]).filter(|depth| depth.is_finite())
    };
    let mut bends: Vec<f64> =
        (0..depths.len()).filter_map(|place| Some((at(place, [-1, 0])? + at(place, [1, 0])?).abs())).collect();
    // A second difference has six times the variance of a reading, and its median size is 0.6745 deviations.
    let reach = REACH * median(&mut bends) / (0.6745 * 6f64.sqrt());
    let filtered = |place: usize| {
        let near: ArrayVec<Option<f64>, 25> = (0..25).map(|k| at(place, [k % 5 - 2, k / 5 - 2])).collect();
        let slope = |step: usize| {
            median(
                &mut (0..25 - 2 * step)
                    .filter(|k| step == 5 || k % 5 < 3)
                    .filter_map(|k| Some((near[k + 2 * step]? - near[k]?) / 2.0))
                    .collect::<Window>(),
            )
        };
        let [level, sloped] = [[0.0; 2], [slope(1), slope(5)]].map(|[across, down]| {
            let mut values: Window = (0..25)
                .filter_map(|k| Some(near[k]? - across * ((k % 5) as f64 - 2.0) - down * ((k / 5) as f64 - 2.0)))
                .collect();
            values.sort_unstable_by(f64::total_cmp);
            (closest_half(&values), values)
        });
        let ((majority, _), values) = if sloped.0.1 < 0.3 * level.0.1 { sloped } else { level };
        let agreeing = |centre: f64, reach: f64| values.iter().filter(move |value| (*value - centre).abs() <= reach);
        // At a corner or on a thin part the majority is of another surface. A reading that has company keeps to its own.
        let start = if majority.abs() > 1.2 * reach && agreeing(0.0, reach).count() >= 4 { 0.0 } else { majority };
        let settled = (0..3).fold(start, |centre, _| {
            Some(agreeing(centre, reach).sum::<f64>() / agreeing(centre, reach).count() as f64)
                .filter(|mean| mean.is_finite())
                .unwrap_or(centre)
        });
        // Where the surface curves sharply, no value is agreed on.
        depths[place] + if agreeing(settled, 2.0 * reach).count() >= 4 { settled } else { 0.0 }
    };
    (0..depths.len())
        .into_par_iter()
        .map(|place| if depths[place].is_finite() { filtered(place) } else { f64::NAN })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wedding_cake_comes_out_cleaner_than_by_the_median() {
        const SIDE: usize = 128;
        let mut state = 7u64;
        let mut random = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        for is_round in [true, false] {
            let out = |place: usize| [place % SIDE, place / SIDE].map(|at| (at as f64 - 63.5).abs());
            let cake: Vec<f64> = (0..SIDE * SIDE)
                .map(out)
                .map(|[x, y]| 200.0 - 50.0 * (if is_round { x.hypot(y) } else { x.max(y) } / 18.0).floor().min(3.0))
                .collect();
            let mut spoil = |&height: &f64| {
                let byte = (height + 10.0 * ((0..12).map(|_| random()).sum::<f64>() - 6.0)).round() as u8;
                f64::from((0..8).fold(byte, |byte, bit| byte ^ (u8::from(random() < 0.002) << bit)))
            };
            let noisy: Vec<f64> = cake.iter().map(&mut spoil).collect();
            let near = |at: usize, step: usize| (at + step).clamp(2, SIDE + 1) - 2;
            let medians = (0..SIDE * SIDE).map(|place| {
                median(
                    &mut (0..25)
                        .map(|k| noisy[near(place / SIDE, k / 5) * SIDE + near(place % SIDE, k % 5)])
                        .collect::<Vec<_>>(),
                )
            });
            let error = |found: Vec<f64>| {
                (found.iter().zip(&cake).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / cake.len() as f64).sqrt()
            };
            let (ours, theirs) = (error(trimmed(&noisy, SIDE)), error(medians.collect()));
            println!("trimmed {ours:.2}, median {theirs:.2}");
            assert!(ours < theirs);
        }
    }
}
