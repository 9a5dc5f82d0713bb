//! Masks with true poses.

use std::collections::BTreeMap;

use aspect_store::{Hypothesis, LoadOptions, Locator, PrecomputeOptions, Target, Workspace};

use crate::cases::{self, With};
use crate::corpus;

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn vehicles_are_found_near_far_and_hidden() {
    // The helicopter's store takes minutes: the benchmark has it.
    let names = ["ktank", "toyjeep", "m35"];
    let build = |name: &str| {
        let mut options = PrecomputeOptions::default();
        (options.step, options.elevation) = (6.0, [-10.0, 90.0]);
        options
            .precompute(&LoadOptions::default().load(corpus().join(format!("meshes/{name}.stl")), &()).unwrap(), &())
            .unwrap()
    };
    let (archives, mut workspace, mut misses) = (names.map(build), Workspace::new(), BTreeMap::<_, Vec<f64>>::new());
    let targets = archives.each_ref().map(|archive| Target::new(archive.store()).unwrap());
    for case in cases::read(&corpus().join("sightings")).iter().filter(|case| names.contains(&case.model())) {
        let capture = case.capture(With::Depth).unwrap();
        let found = Locator::new()
            .elevation(0.0, 90.0)
            .locate(&targets, &capture.observation().unwrap(), &mut workspace)
            .unwrap();
        let miss = |best: &Hypothesis| (names[best.target()] == case.model()).then(|| case.miss(&best.camera()));
        misses.entry(case.set.clone()).or_default().push(found.first().and_then(miss).unwrap_or(180.0));
    }
    for (set, degrees, share) in [("clean", 1.0, 0.98), ("far", 5.0, 0.97), ("hidden", 5.0, 0.8)] {
        assert!(
            misses[set].iter().filter(|&&miss| miss <= degrees).count() as f64 >= share * misses[set].len() as f64,
            "{set}: {:?}",
            misses[set]
        );
    }
}
