//! Stable sorts by a number, which all share one compiled sort.
//!
//! The standard library's sort is compiled anew for each closure that it is given, and there would be dozens. Here each
//! item's key becomes a `u64` that sorts the same way, pairs of key and index are sorted, and the items follow. Each key
//! is worked out only once.

/// A number that can be a key.
pub(crate) trait Key {
    /// Bits that rise as it does. Floats are in the order of `total_cmp`.
    fn rank(self) -> u64;
}

impl Key for f64 {
    fn rank(self) -> u64 {
        if self.is_sign_negative() { !self.to_bits() } else { self.to_bits() | 1 << 63 }
    }
}

impl Key for f32 {
    fn rank(self) -> u64 {
        if self.is_sign_negative() { !self.to_bits() } else { self.to_bits() | 1 << 31 }.into()
    }
}

impl Key for u32 {
    fn rank(self) -> u64 {
        self.into()
    }
}

impl Key for usize {
    fn rank(self) -> u64 {
        self as u64
    }
}

/// Items with equal keys keep their order.
pub(crate) trait SortByNumber<T> {
    fn sort_rising<K: Key>(&mut self, key: impl FnMut(&T) -> K);
    fn sort_falling<K: Key>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> SortByNumber<T> for [T] {
    fn sort_rising<K: Key>(&mut self, mut key: impl FnMut(&T) -> K) {
        let mut pairs = Vec::with_capacity(self.len());
        for (index, item) in self.iter().enumerate() {
            pairs.push(u128::from(key(item).rank()) << 64 | index as u128);
        }
        arrange(&mut pairs, &mut |first, second| self.swap(first, second));
    }

    fn sort_falling<K: Key>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.sort_rising(|item| Reversed(key(item)));
    }
}

struct Reversed<K>(K);

impl<K: Key> Key for Reversed<K> {
    fn rank(self) -> u64 {
        !self.0.rank()
    }
}

/// Sorts pairs that have a rank in the high half and an index in the low, and swaps the items into that order.
#[inline(never)]
fn arrange(pairs: &mut [u128], swap: &mut dyn FnMut(usize, usize)) {
    pairs.sort_unstable();
    for start in 0..pairs.len() {
        // Each cycle of the permutation is walked once. A place that has its item points to itself.
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut pairs[place], place as u128) as u64 as usize;
            if source == start {
                break;
            }
            swap(place, source);
            place = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_order_is_that_of_the_standard_stable_sort(picks in prop::collection::vec(0..9usize, 0..60)) {
            let numbers = [f32::NAN, -f32::NAN, f32::INFINITY, -2.5, -1e-40, -0.0, 0.0, 1.0, 7.0];
            let items: Vec<usize> = (0..picks.len()).collect();
            let single = |item: &usize| numbers[picks[*item]];
            let double = |item: &usize| f64::from(single(item));
            let [mut rising, mut falling, mut expected] = [(); 3].map(|()| items.clone());
            rising.sort_rising(single);
            expected.sort_by(|a, b| single(a).total_cmp(&single(b)));
            prop_assert_eq!(rising, expected);
            falling.sort_falling(double);
            let mut expected = items;
            expected.sort_by(|a, b| double(b).total_cmp(&double(a)));
            prop_assert_eq!(falling, expected);
        }
    }
}
