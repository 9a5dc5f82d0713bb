//! Any camera from an orthographic store, and the points that trackers ask for.

use aspect_store::{Camera, Mode, OrientedPoint, Segment, StoreError, StoreFile};
use glam::{DVec2, DVec3};
use serde_json::Value;

use crate::common::oracle::Oracle;
use crate::common::*;
use crate::shapes::*;

#[test]
fn one_store_is_right_from_every_distance() {
    for (mesh, inner) in [(table(), true), (torus(40, 20), false)] {
        let archive = precompute(&mesh, |options| options.inner = inner);
        let (store, mut buffer) = (archive.store(), Vec::new());
        let degenerate = [pose(0.0, 0.0), pose(45.0, 0.0), pose(0.0, 90.0), pose(180.0, -45.0)];
        for distance in [1.3 * store.radius(), 1.5 * store.diagonal(), 8.0 * store.diagonal(), 1e5 * store.diagonal()] {
            let poses = [&store.random_poses(12, 4)[..], &degenerate[..if distance < 100.0 { 4 } else { 0 }]].concat();
            let mut sums = [0.0; 3];
            for pose in &poses {
                let (view, oracle) = (store.view_at(pose, distance).unwrap(), Oracle::new(&mesh, pose, Some(distance)));
                let least = |(precision, recall): (f64, f64)| precision.min(recall) / poses.len() as f64;
                sums[0] += least(
                    oracle.score_outline(view.with_room(&mut buffer, |room| view.outline(Mode::Stored, room)).unwrap()),
                );
                let refined = view.with_room(&mut buffer, |room| view.edges(Mode::Refined, room)).unwrap();
                assert!(refined.len() <= 2 * store.max_segments());
                sums[1] += least(oracle.score_outline(refined));
                // From a degenerate pose there may be no inner edge to score.
                sums[2] += least(if inner && poses[..12].contains(pose) {
                    oracle.score_inner(refined, 30.0)
                } else {
                    (1.0, 1.0)
                });
            }
            assert!(sums[0] > 0.77 && sums[1] > 0.9995 && sums[2] > 0.9995, "{sums:?} from {distance}");
        }
    }
}

#[test]
fn an_edge_that_crosses_patches_is_one_segment() {
    let archive = precompute(&cube(), |_| ());
    let (view, mut buffer) = (archive.store().view_at(&pose(40.0, 35.0), 3.0).unwrap(), [Segment::EMPTY; 64]);
    let outline = view.outline(Mode::Refined, &mut buffer).unwrap();
    assert!(outline.len() == 6 && outline.is_sorted_by_key(Segment::edge));
    outline.iter().for_each(|segment| assert_near(segment.length(), 1.0, 1e-5));
}

#[test]
fn a_camera_that_no_store_can_serve_is_refused() {
    let band = precompute(&cube(), |options| options.elevation = [20.0, 30.0]);
    let refusal = |archive: &StoreFile, distance: f64| archive.store().view_at(&pose(10.0, 25.0), distance).err();
    assert_eq!(
        [0.5, 2.0, 1000.0].map(|distance| refusal(&band, distance)),
        [Some(StoreError::TooNear), Some(StoreError::RaysOutOfRange), None]
    );
    let near = precompute(&cube(), |options| options.distance = Some(10.0));
    assert_eq!([10.2, 20.0].map(|distance| refusal(&near, distance)), [None, Some(StoreError::OtherDistance)]);
}

/// The distance in pixels from each point to the nearest other, rising.
fn gaps(pixels: &[DVec2]) -> Vec<f64> {
    let nearest = |pixel: &DVec2| {
        pixels.iter().filter(|other| *other != pixel).map(|other| other.distance(*pixel)).fold(f64::MAX, f64::min)
    };
    let mut gaps: Vec<f64> = pixels.iter().map(nearest).collect();
    gaps.sort_by(f64::total_cmp);
    gaps
}

#[test]
fn points_are_even_in_the_image_of_a_camera_that_looks_past_the_model() {
    let camera = Camera::from_rodrigues([0.5, 0.4, 0.0], [6.0, 0.0, 8.0])
        .unwrap()
        .with_intrinsics(800.0, 500.0, 320.0, 240.0)
        .unwrap();
    // The cylinder has more pieces than are held at once.
    let cylinder = turned(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], 1200);
    for (mesh, furthest) in [(cube(), 0.51), (cylinder, 2.5)] {
        let archive = precompute(&mesh, |options| (options.step, options.aspect_scale) = (45.0, Some(1.0)));
        let (view, mut buffer) = (archive.store().view_from(&camera).unwrap(), Vec::new());
        let outline = view.with_room(&mut buffer, |room| view.outline(Mode::Refined, room)).unwrap();
        let pixel = |point: [f64; 3]| DVec2::from(camera.project(point).unwrap());
        let lines: Vec<[DVec2; 2]> = outline.iter().map(|segment| [pixel(segment.a()), pixel(segment.b())]).collect();
        for count in [1, 200, 700] {
            let mut points = vec![OrientedPoint::EMPTY; count];
            let counted = allocation_counter::measure(|| {
                assert_eq!(view.outline_points(Mode::Refined, &mut points).unwrap().len(), count)
            });
            let (spacing, centre) = (
                lines.iter().map(|[a, b]| a.distance(*b)).sum::<f64>() / count as f64,
                DVec3::from(archive.store().centre()),
            );
            for point in &points {
                assert!(lines.iter().any(|&line| oracle::distance_to(line, pixel(point.position())) < 0.01));
                assert!((DVec3::from(point.position()) - centre).dot(point.normal().into()) > 0.0);
            }
            let pixels: Vec<DVec2> = points.iter().map(|point| pixel(point.position())).collect();
            assert!(
                lines.iter().all(|[start, _]| pixels.iter().any(|pixel| pixel.distance(*start) < furthest * spacing))
            );
            if count > 1 && lines.len() < 10 {
                [count / 10, count - 1].iter().for_each(|&place| assert_near(gaps(&pixels)[place], spacing, 1e-3));
            }
            assert_eq!(counted.count_total, 0);
        }
    }
}

#[test]
fn clearances_measure_bars_and_the_slit_between_them() {
    let archive =
        precompute(&boxes(&[[[0.0, 0.0, 0.0], [0.1, 1.0, 8.0]], [[0.0, 1.25, 0.0], [0.1, 3.25, 8.0]]]), |_| ());
    let (view, mut buffer, mut points) =
        (archive.store().view(&pose(0.0, 0.0)).unwrap(), [Segment::EMPTY; 64], [OrientedPoint::EMPTY; 100]);
    let (outline, mut seen) = (view.outline(Mode::Refined, &mut buffer).unwrap(), std::collections::BTreeSet::new());
    for point in view.outline_points(Mode::Refined, &mut points).unwrap() {
        let clearance = view.viewpoint().clearance(outline, point);
        assert_eq!(view.viewpoint().clearance(&[], point).inward(), 0.0);
        seen.insert(format!("{:.3} {:.3}", clearance.inward(), clearance.outward()));
    }
    assert!(seen.iter().eq(["1.000 0.250", "1.000 inf", "2.000 0.250", "2.000 inf", "8.000 inf"]), "{seen:?}");
}

#[test]
fn the_command_keeps_a_cameras_roll_numbers_loops_and_spaces_points_in_its_image() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    succeeds(folder, "precompute @/two_cubes.asc --object overlap --step 15 -o c.aspect");
    let pixel = |value: &Value| DVec2::new(value[0].as_f64().unwrap(), value[1].as_f64().unwrap());
    for command in ["query c.aspect", "extract @/two_cubes.asc --object overlap --method exact"] {
        // A square of 100 pixels, turned by an eighth.
        let rolled = json(folder, &format!("{command} --rvec 0,0,0.7853982 --distance 10 --intrinsics 950,950,0,0"));
        for segment in rolled["segments"].as_array().unwrap() {
            assert_near(pixel(&segment["pixels"][0]).abs().max_element(), 50.0 * 2f64.sqrt(), 1e-4);
            assert_eq!(segment["loop"], 1);
        }
        let aside = json(
            folder,
            &format!("{command} --rvec 0.5,0.4,0 --tvec 6,0,8 --intrinsics 800,800,320,240 --points 200 --clearance"),
        );
        let gaps =
            gaps(&aside["points"].as_array().unwrap().iter().map(|point| pixel(&point["pixel"])).collect::<Vec<_>>());
        assert_near(gaps[20], gaps[199], 1e-3);
        assert!(aside["points"][0]["inward"].as_f64().unwrap() > 0.5 && aside["points"][0]["outward"].is_null());
    }
    let near = json(folder, "compare c.aspect --distance 3 --count 20");
    assert!(
        near["modes"]["refined"]["recall"].as_f64().unwrap() > 0.999 && near["modes"]["stored"]["points_ns"].is_u64()
    );
}

#[test]
fn an_archive_of_release_1_serves_a_camera() {
    let folder = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen"));
    let archive = StoreFile::open(folder.join("v1-small.aspect")).unwrap();
    let store = archive.store();
    let mesh =
        aspect_store::Recipe::of_store(store).unwrap().load.load("models/carrier.asc", &()).unwrap().mesh().clone();
    for pose in (0..10).map(|step| pose(f64::from(37 * step), f64::from(4 * step - 20))) {
        let (view, mut buffer) = (store.view_at(&pose, 2.0 * store.diagonal()).unwrap(), [Segment::EMPTY; 256]);
        let (precision, recall) = Oracle::new(&mesh, &pose, Some(2.0 * store.diagonal()))
            .score_outline(view.outline(Mode::Refined, &mut buffer).unwrap());
        // It was built to drop short segments.
        assert!(precision > 0.999 && recall > 0.97, "{precision} {recall}");
    }
}
