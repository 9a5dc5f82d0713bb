//! Criterion benchmarks of the runtime, to see what a change does. `peers` has the comparisons.

use std::hint::black_box;

use aspect_store::{LoadOptions, Mode, PrecomputeOptions, Segment};
use criterion::Criterion;

fn main() -> Result<(), aspect_store::Error> {
    let loaded = LoadOptions::default().load("models/carrier.asc", &())?;
    let archive = PrecomputeOptions::default().precompute(&loaded, &())?;
    let (store, mut criterion) = (archive.store(), Criterion::default().configure_from_args());
    let (poses, mut buffer) = (store.random_poses(4096, 1), vec![Segment::EMPTY; store.max_segments()]);
    let mut views = poses.iter().cycle().map(|pose| store.view(black_box(pose)).unwrap());

    let mut group = criterion.benchmark_group("carrier");
    let answer = store.view(&poses[0])?.outline(Mode::Stored, &mut buffer)?.to_vec();
    group.bench_function("baseline: copy an answer", |b| {
        b.iter(|| black_box(&mut buffer)[..answer.len()].copy_from_slice(&answer))
    });
    group.bench_function("cell", |b| b.iter(|| views.next().unwrap().cell()));
    group.bench_function("aspect", |b| b.iter(|| views.next().unwrap().aspect().unwrap().id()));
    for (name, mode) in [("stored", Mode::Stored), ("refined", Mode::Refined)] {
        group.bench_function(name, |b| b.iter(|| views.next().unwrap().outline(mode, &mut buffer).unwrap().len()));
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
