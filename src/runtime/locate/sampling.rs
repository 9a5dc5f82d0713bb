//! Small helpers for reading images and for thinning lists, which `track` shares.

use arrayvec::ArrayVec;

/// The fewest depth readings from which anything is concluded.
pub(crate) const FEWEST_READINGS: usize = 10;

/// The column or row nearest to a coordinate. Before the first pixel it is negative, and so out of range as a `usize`.
///
/// A cast rounds towards zero, and would put -0.9 in the image. So the coordinate is moved up by a pixel for the cast.
#[inline(always)]
pub(crate) fn nearest_pixel(coordinate: f32) -> i32 {
    ((coordinate + 1.5) as i32).wrapping_sub(1)
}

/// As [`nearest_pixel`], but the last column or row that is not past a coordinate.
#[inline(always)]
pub(super) fn pixel_before(coordinate: f32) -> i32 {
    ((coordinate + 1.0) as i32).wrapping_sub(1)
}

/// The value that has `rank` others below it. The values are reordered.
pub(crate) fn order_statistic(values: &mut [f32], rank: usize) -> f32 {
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// The median of some readings, which are reordered. `None` for fewer than [`FEWEST_READINGS`].
pub(crate) fn median(values: &mut [f32]) -> Option<f32> {
    let count = values.len();
    (count >= FEWEST_READINGS).then(|| order_statistic(values, count / 2))
}

/// Up to `count` of the `length` items, at even steps.
pub(crate) fn evenly<T>(items: impl Iterator<Item = T>, length: usize, count: usize) -> impl Iterator<Item = T> {
    let count = count.min(length);
    items.enumerate().filter(move |(index, _)| index * count % length < count).map(|(_, item)| item)
}

/// Halves a list by keeping its first item, its third and so on.
pub(crate) fn keep_every_second<T: Copy, const N: usize>(items: &mut ArrayVec<T, N>) {
    let kept = items.len().div_ceil(2);
    for index in 0..kept {
        items[index] = items[2 * index];
    }
    items.truncate(kept);
}
