//! Clocks, and the peak of the heap.

use std::hint::black_box;
use std::time::Instant;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The seconds that some work takes, the most megabytes of heap that it adds, and its result.
pub fn once<T>(work: impl FnOnce() -> T) -> (f64, f64, T) {
    HEAP.reset_peak_usage();
    let (before, start) = (HEAP.current_usage(), Instant::now());
    let result = work();
    (start.elapsed().as_secs_f64(), (HEAP.peak_usage() - before) as f64 / 1e6, result)
}

/// The median, the 99th percentile and the mean, in seconds, of the time for one item.
///
/// Items are timed `together`, so that the clock's own cost does not count in quick work. Of three passes the one
/// with the least median is taken, as other work on the machine only ever adds time.
pub fn each<I, T>(items: &[I], together: usize, mut work: impl FnMut(&I) -> T) -> [f64; 3] {
    let mut pass = || {
        let time = |group: &[I]| {
            let start = Instant::now();
            group.iter().for_each(|item| _ = black_box(work(black_box(item))));
            start.elapsed().as_secs_f64() / group.len() as f64
        };
        let mut times: Vec<f64> = items.chunks(together).map(time).collect();
        times.sort_by(f64::total_cmp);
        [times[times.len() / 2], times[times.len() * 99 / 100], times.iter().sum::<f64>() / times.len() as f64]
    };
    [pass(), pass(), pass()].into_iter().min_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
}

pub fn spelled(seconds: f64) -> String {
    let (unit, name) =
        [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")].into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{:.1} {name}", seconds / unit)
}
