//! Sparse points, against ray casts and exact outlines.

use aspect_store::{
    Clearance, ExtractOptions, Extractor, Mesh, Mode, Model, OrientedPoint, Store, StoreFile, Target, View,
};
use glam::DVec2;

use crate::common::oracle::{Oracle, share};
use crate::common::*;
use crate::shapes::*;

fn points_of(view: &View, count: usize) -> Vec<OrientedPoint> {
    view.sparse_points(&mut vec![OrientedPoint::EMPTY; count]).unwrap().to_vec()
}

/// The means over some poses: of the points that are on the outline, and of the outline that has a point within
/// `reach` times the even spacing.
fn right_and_covered(mesh: &Mesh, store: &Store, distance: Option<f64>, count: usize, reach: f64) -> [f64; 2] {
    let model = Model::new(mesh);
    let mut options = ExtractOptions::exact();
    options.distance = distance;
    let mut extractor = Extractor::new(&model, &options).unwrap();
    let poses = store.random_poses(20, 5);
    let mut means = [0.0; 2];
    for pose in &poses {
        let view = distance.map_or_else(|| store.view(pose), |distance| store.view_at(pose, distance)).unwrap();
        let points = points_of(&view, count);
        assert!((count.min(150)..=count).contains(&points.len()), "{} points", points.len());
        let oracle = Oracle::new(mesh, pose, distance);
        let is_right = |point: &OrientedPoint| oracle.is_on_outline(point.position(), point.normal(), 1e-3);
        means[0] += share(points.iter().map(|point| (is_right(point), 1.0))) / poses.len() as f64;

        let places: Vec<DVec2> = points.iter().map(|point| oracle.place(point.position())).collect();
        let lines: Vec<_> = extractor
            .extract(pose)
            .iter()
            .map(|segment| [segment.a(), segment.b()].map(|end| oracle.place(end)))
            .collect();
        let spacing = lines.iter().map(|[a, b]| a.distance(*b)).sum::<f64>() / places.len() as f64;
        let is_covered = |at: DVec2| places.iter().any(|place| place.distance(at) <= reach * spacing);
        let samples = lines
            .iter()
            .flat_map(|&[a, b]| (0..16).map(move |step| (a.lerp(b, f64::from(step) / 16.0), a.distance(b))));
        means[1] += share(samples.map(|(at, weight)| (is_covered(at), weight))) / poses.len() as f64;
    }
    means
}

#[test]
fn sparse_points_are_on_the_outline_and_all_over_it_from_every_distance() {
    for mesh in [table(), torus(40, 20)] {
        let archive = precompute(&mesh, |_| ());
        let store = archive.store();
        for distance in [None, Some(1000.0), Some(3.0), Some(1.5), Some(0.7)] {
            let distance = distance.map(|diagonals| diagonals * store.diagonal());
            let [right, covered] = right_and_covered(&mesh, store, distance, 200, 1.5);
            assert!(right > 0.992 && covered > 0.985, "{right} {covered} from {distance:?}");
        }
        let [right, covered] = right_and_covered(&mesh, store, Some(3.0 * store.diagonal()), 40, 1.5);
        assert!(right > 0.99 && covered > 0.995, "{right} {covered} of 40");
    }
}

#[test]
fn stores_for_one_distance_or_a_band_have_sparse_points_too() {
    let mesh = table();
    for (distance, elevation) in [(Some(20.0), [10.0, 60.0]), (None, [-20.0, -17.0])] {
        let archive = precompute(&mesh, |options| (options.distance, options.elevation) = (distance, elevation));
        let [right, covered] = right_and_covered(&mesh, archive.store(), distance, 200, 1.5);
        assert!(archive.store().has_sparse_points() && right > 0.99 && covered > 0.992, "{right} {covered}");
    }
}

#[test]
fn sparse_points_are_fixed_know_the_thickness_of_a_bar_and_allocate_nothing() {
    let bar = boxes(&[[[-0.5, -10.0, -0.5], [0.5, 10.0, 0.5]]]);
    let archive = precompute(&bar, |_| ());
    let store = archive.store();
    let mut points = [OrientedPoint::EMPTY; 200];
    let mut clearances = [Clearance::default(); 200];
    let view = store.view_at(&pose(3.0, 40.0), 100.0).unwrap();
    let mut count = 0;
    let counted = allocation_counter::measure(|| {
        count = view.sparse_points_with_clearances(&mut points, &mut clearances).unwrap().0.len();
    });
    assert_eq!(counted.count_total, 0);
    // Across the bar it is between its side and its section's diagonal, whatever the direction.
    let along = points.iter().zip(&clearances).take(count).filter(|(point, _)| point.position()[1].abs() < 8.0);
    let is_right =
        |clearance: &Clearance| (0.95..1.5).contains(&clearance.inward()) && clearance.outward().is_infinite();
    assert!(share(along.map(|(_, clearance)| (is_right(clearance), 1.0))) > 0.99);

    let next = points_of(&store.view_at(&pose(3.2, 40.2), 100.0).unwrap(), 200);
    let stays = |point: &OrientedPoint| next.iter().any(|other| other.position() == point.position());
    assert!(share(points[..count].iter().map(|point| (stays(point), 1.0))) > 0.97);
    assert!(points_of(&view, 0).is_empty());
}

#[test]
fn an_older_archive_gives_points_of_its_refined_outline() {
    let archive = StoreFile::open("tests/frozen/v1.aspect").unwrap();
    let store = archive.store();
    let view = store.view(&store.random_poses(1, 1)[0]).unwrap();
    assert!(!store.has_sparse_points());
    assert_eq!(points_of(&view, 50), view.outline_points(Mode::Refined, &mut [OrientedPoint::EMPTY; 50]).unwrap());
    assert_eq!(view.sparse_error(), view.error(Mode::Refined));
}

#[test]
fn no_wild_byte_of_the_sparse_points_makes_a_lookup_panic() {
    let archive = precompute(&cube(), |_| ());
    let bytes = archive.as_bytes();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    let entry = (64..).step_by(12).find(|&at| word(at) == 5).unwrap();
    let start = 64 + word(entry + 4);
    let end = start + word(entry + 8);
    // The entry, the directory of tiles at the end, and a sample of the rest.
    for at in (entry..entry + 12).chain(end - 120..end).chain((start..end).step_by(997)) {
        let mut damaged = bytes.to_vec();
        damaged[at] ^= 0xc3;
        let archive = StoreFile::copy_from(&damaged).unwrap();
        let store = archive.store();
        assert!(store.verify().is_err());
        for pose in store.random_poses(6, at as u64) {
            for view in [store.view(&pose), store.view_at(&pose, 1.0)] {
                let mut points = [OrientedPoint::EMPTY; 200];
                let _ = view.unwrap().sparse_points_with_clearances(&mut points, &mut [Clearance::default(); 200]);
            }
        }
    }
}

#[test]
fn a_budget_keeps_points_and_index_only_with_the_feature() {
    let mesh = table();
    let build = |tracking: bool| {
        precompute(&mesh, |options| {
            (options.mesh, options.max_size, options.tracking) = (false, Some(300_000), tracking)
        })
    };
    let with = build(true);
    assert!(with.store().size() <= 300_000 && with.store().has_sparse_points() && Target::new(with.store()).is_ok());
    let [right, covered] = right_and_covered(&mesh, with.store(), Some(30.0), 200, 1.5);
    assert!(right > 0.99 && covered > 0.98, "{right} {covered}");
    let without = build(false);
    assert!(!without.store().has_sparse_points() && Target::new(without.store()).is_err());
}

#[test]
fn the_command_gives_sparse_points_as_it_gives_points() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    succeeds(folder, "precompute @/two_cubes.asc --step 15 --max-size 400KB --features outline,tracking -o s.aspect");
    let info = json(folder, "info s.aspect");
    assert_eq!(info["features"], serde_json::json!(["outline", "tracking"]));
    assert!(info["sparse_points"] == true && info["search_index"] == true);

    let query = "query s.aspect --rvec 1.9,0.3,0 --tvec 2,0,12 --intrinsics 800,800,320,240 --clearance";
    let sparse = json(folder, &format!("{query} --sparse-points 60"));
    let even = json(folder, &format!("{query} --points 60"));
    let keys =
        |answer: &serde_json::Value| answer["points"][0].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!((sparse["points"].as_array().unwrap().len(), keys(&sparse)), (60, keys(&even)));
    assert!(sparse["points_error"].as_f64().unwrap() < 0.1);
    assert_eq!(aspect(folder, &format!("{query} --sparse-points 60 --points 60")).status.code(), Some(2));
    fails(folder, &format!("{query} --sparse-points 60 --mode exact"), 2, &["--mode exact"]);
    fails(folder, "precompute @/two_cubes.asc --max-size 20KB --features tracking", 1, &["tracking", "20000"]);
}
