//! Masks with true poses.

use std::collections::BTreeMap;

use aspect_store::{LoadOptions, Locator, PrecomputeOptions, StoreFile, Target, Workspace};

use crate::cases::{self, Case, With};
use crate::{VEHICLES, corpus, vehicle};

/// Coarse, which is enough for masks as rough as real ones.
fn object(name: &str) -> StoreFile {
    let mut options = PrecomputeOptions::default();
    options.step = 15.0;
    options.max_depth = 0;
    options.elevation = [0.0, 90.0];
    let mut loading = LoadOptions::default();
    loading.keep_hidden = true;
    options.precompute(&loading.load(corpus().join(format!("poses/models/{name}.ply")), &()).unwrap(), &()).unwrap()
}

/// The degrees by which the first hypothesis is off, up to symmetry, and its confidence.
fn locate(names: &[&str], archives: &[StoreFile], case: &Case) -> (f64, f32) {
    let targets: Vec<Target> = archives.iter().map(|archive| Target::new(archive.store()).unwrap()).collect();
    let capture = case.capture(With::Depth).unwrap();
    let mut workspace = Box::new(Workspace::new());
    let best =
        Locator::new().elevation(0.0, 90.0).locate(&targets, &capture.observation().unwrap(), &mut workspace).unwrap()
            [0];
    let miss = archives[best.target()].store().symmetry().unwrap().angle_between(&best.camera(), &case.camera());
    (if names[best.target()] == case.model() { miss } else { 180.0 }, best.confidence())
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn vehicles_are_found_near_far_hidden_and_through_a_lens() {
    let names = VEHICLES;
    let archives = names.map(|name| StoreFile::open(vehicle(name)).unwrap());
    let mut misses = BTreeMap::<_, Vec<f64>>::new();
    let cases = ["sightings", "scenes"].into_iter().flat_map(|folder| cases::read(&corpus().join(folder)));
    for case in cases.filter(|case| names.contains(&case.model())) {
        misses.entry(case.set.clone()).or_default().push(locate(&names, &archives, &case).0);
    }
    let sets = [
        ("clean", 0.4, 1.0),
        ("far", 1.5, 1.0),
        ("hidden", 5.0, 0.95),
        ("round", 0.4, 1.0),
        ("pole", 0.6, 1.0),
        ("lens", 0.5, 1.0),
    ];
    for (set, degrees, share) in sets {
        let within = misses[set].iter().filter(|&&miss| miss <= degrees).count();
        assert!(within as f64 >= share * misses[set].len() as f64, "{set}: {:?}", misses[set]);
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn real_masks_that_are_trusted_are_right() {
    let names = ["ape", "can", "driller", "duck", "eggbox", "glue"];
    let archives = names.map(object);
    assert_eq!(
        archives.each_ref().map(|archive| archive.store().symmetry().unwrap().order().unwrap()),
        [1, 1, 1, 1, 2, 2]
    );
    let mut outcomes = Vec::new();
    for case in cases::read(&corpus().join("poses")).iter().filter(|case| case.visible >= 0.9) {
        let (miss, confidence) = locate(&names, &archives, case);
        assert!(case.depth.is_none() || miss < 10.0, "{}: {miss}", case.model());
        outcomes.push([miss <= 15.0, confidence >= 0.8]);
    }
    let count =
        |is_counted: fn(&[bool; 2]) -> bool| outcomes.iter().filter(|outcome| is_counted(outcome)).count() as f64;
    let both = count(|&[is_right, is_sure]| is_right && is_sure);
    assert!(both >= 0.91 * count(|[_, is_sure]| *is_sure) && both >= 0.7 * count(|[is_right, _]| *is_right));
    assert!(count(|[is_right, _]| *is_right) >= 0.84 * outcomes.len() as f64);
}
