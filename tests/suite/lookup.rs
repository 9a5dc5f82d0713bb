//! Stores: their answers, their options and their sizes.

use aspect_store::{
    Camera, Comparison, Mode, Model, OrientedPoint, Pose, PoseError, Segment, Store, StoreError, StoreFile,
};
use glam::DVec3;

use crate::common::assert_near;
use crate::common::oracle::Oracle;
use crate::shapes::*;

fn outline(store: &Store, pose: &Pose, mode: Mode) -> Vec<Segment> {
    store.view(pose).unwrap().outline(mode, &mut vec![Segment::EMPTY; store.max_outline_segments()]).unwrap().to_vec()
}

#[test]
fn a_stored_view_is_right_at_its_cells_pose_and_a_refined_one_between() {
    // Near the ground is where a vehicle's outline is hardest.
    for (mesh, distance, elevation) in
        [(table(), None, [-90.0, 90.0]), (table(), Some(12.0), [-10.0, 30.0]), (bundled("carrier"), None, [0.0, 15.0])]
    {
        let archive = precompute(&mesh, |o| (o.distance, o.step, o.elevation) = (distance, 5.0, elevation));
        let (store, mut sums) = (archive.store(), [0.0; 2]);
        for pose in store.random_poses(40, 3) {
            let centre = store.view(&pose).unwrap().cell_pose().unwrap();
            assert!(centre.angle_to(&pose) < 5.0);
            for (mode, pose) in [(Mode::Stored, centre), (Mode::Refined, pose)] {
                let (precision, recall) =
                    Oracle::new(&mesh, &pose, distance).score_outline(&outline(store, &pose, mode));
                sums[mode as usize] += precision.min(recall) / 40.0;
            }
        }
        assert!(sums[0] > 0.9998 && sums[1] > 0.999, "{sums:?}");
    }
}

#[test]
fn a_degenerate_pose_is_refined_with_each_stretch_once() {
    let archive = precompute(&cube(), |_| ());
    for pose in [pose(0.0, 0.0), pose(90.0, 0.0), pose(270.0, 0.0), pose(0.0, 90.0), pose(0.0, -90.0)] {
        let segments = outline(archive.store(), &pose, Mode::Refined);
        let across = |segment: &Segment| {
            (DVec3::from(segment.b()) - DVec3::from(segment.a())).cross(pose.direction().into()).length()
        };
        assert_near(segments.iter().map(across).sum(), 4.0, 1e-5);
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let build = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            precompute(&bundled("carrier"), |options| (options.step, options.elevation) = (8.0, [0.0, 10.0]))
        })
    };
    assert!(build(1).as_bytes() == build(3).as_bytes());
}

#[test]
fn poses_are_checked() {
    let archive = precompute(&cube(), |options| options.elevation = [-5.0, 30.0]);
    let store = archive.store();
    for azimuth in (0..360).step_by(5).map(f64::from) {
        for elevation in [-5.0, 0.0, 30.0] {
            store.view(&pose(azimuth, elevation)).unwrap().aspect().unwrap();
        }
        for elevation in [-5.001, 30.001, -20.0, 90.0] {
            assert_eq!(store.view(&pose(azimuth, elevation)).err(), Some(StoreError::OutOfRange));
        }
    }
    assert_eq!(Pose::from_degrees(f64::NAN, 0.0), Err(PoseError::NotFinite));
    assert_eq!(Pose::from_degrees(0.0, 91.0), Err(PoseError::Elevation));
    assert_eq!(Pose::from_direction([0.0; 3]), Err(PoseError::ZeroDirection));
    assert_eq!(Pose::from_rotation([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0]]), Err(PoseError::NotRotation));
    assert_eq!(
        store.view(&pose(20.0, 20.0)).unwrap().outline(Mode::Refined, &mut [Segment::EMPTY; 5]).err(),
        Some(StoreError::BufferTooSmall)
    );
}

#[test]
fn angles_directions_rotations_and_cameras_name_the_same_pose() {
    let from_y = Pose::from_rotation([[-1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, -1.0, 0.0]]).unwrap();
    for same in [pose(-270.0, 0.0), pose(360_090.0, 0.0), Pose::from_direction([0.0, 1e-300, 0.0]).unwrap(), from_y] {
        assert_eq!((same.direction(), same.up(), same.azimuth()), ([0.0, 1.0, 0.0], [0.0, 0.0, 1.0], 90.0));
    }
    // A quarter turn about x takes the model's z to the camera's -y, which is up in the image.
    let camera = Camera::from_rodrigues([std::f64::consts::FRAC_PI_2, 0.0, 0.0], [0.0, 0.0, 10.0]).unwrap();
    let pixel = camera.with_intrinsics(800.0, 600.0, 320.0, 240.0).unwrap().project([1.0, 0.0, 2.0]).unwrap();
    assert!((pixel[0] - 400.0).abs() < 1e-9 && (pixel[1] - 120.0).abs() < 1e-9, "{pixel:?}");
    let (seen_from, distance) = camera.pose_from([0.0; 3]).unwrap();
    assert!(seen_from.angle_to(&pose(270.0, 0.0)) < 1e-9 && (distance - 10.0).abs() < 1e-9);
    assert_eq!(camera.project([0.0, -11.0, 0.0]), None);
}

#[test]
fn without_the_mesh_answers_and_edge_ids_are_the_same() {
    let [whole, bare] = [true, false].map(|mesh| {
        precompute(&bundled("carrier"), |options| (options.mesh, options.elevation) = (mesh, [40.0, 50.0]))
    });
    assert!(bare.store().size() < whole.store().size());
    bare.store().verify().unwrap();
    for pose in whole.store().random_poses(50, 1) {
        for mode in [Mode::Stored, Mode::Refined] {
            assert_eq!(outline(bare.store(), &pose, mode), outline(whole.store(), &pose, mode));
        }
        let edge = outline(bare.store(), &pose, Mode::Stored)[0].edge();
        assert_eq!(
            (bare.store().edge(edge), bare.store().part(edge)),
            (whole.store().edge(edge), whole.store().part(edge))
        );
    }
    assert_refused(Model::from_store(bare.store()), &["--no-mesh"]);
}

#[test]
fn a_model_of_more_than_65536_vertices_and_plates_is_stored_in_wide_form() {
    let grains: Vec<Corners> = (0..11_500)
        .map(|i| [i % 23, i / 23 % 23, i / 529].map(f64::from))
        .map(|low| [low, low.map(|v| v + 0.1)])
        .collect();
    let mesh = boxes(&[&grains[..], &[[[-1.0; 3], [24.0; 3]], [[23.0, 5.0, 5.0], [30.0, 9.0, 9.0]]]].concat());
    let archive = precompute(&mesh, |options| (options.elevation, options.aspect_scale) = ([80.0, 90.0], Some(0.3)));
    archive.store().verify().unwrap();
    let pose = pose(20.0, 83.0);
    let (precision, recall) =
        Oracle::new(&mesh, &pose, None).score_outline(&outline(archive.store(), &pose, Mode::Refined));
    assert!(precision > 0.999 && recall > 0.999, "{precision} {recall}");
}

fn refined_error(archive: &StoreFile, model: &Model) -> f64 {
    let report = Comparison::new(archive.store(), model, &archive.store().random_poses(100, 1)).unwrap().refined;
    1.0 - report.precision.min(report.recall)
}

#[test]
fn a_bundled_vehicle_fits_256_kb() {
    let mesh = bundled("carrier");
    let archive = precompute(&mesh, |options| (options.mesh, options.max_size) = (false, Some(256_000)));
    assert!((200_000..=256_000).contains(&archive.store().size()));
    assert!(refined_error(&archive, &Model::new(&mesh)) < 0.002);
}

#[test]
fn cells_split_where_the_error_is_and_a_budget_holds_them_back() {
    let mesh = bundled("carrier");
    let build = |tolerance, max_size| {
        precompute(&mesh, |o| (o.tolerance, o.max_size, o.step, o.elevation) = (tolerance, max_size, 12.0, [0.0, 5.0]))
    };
    let (even, adaptive) = (build(1.0, None), build(0.004, None));
    assert!(adaptive.store().cell_count() > even.store().cell_count());
    assert!(adaptive.store().worst_error(Mode::Refined) < even.store().worst_error(Mode::Refined));
    assert!(refined_error(&adaptive, &Model::new(&mesh)) < refined_error(&even, &Model::new(&mesh)));
    let budget = adaptive.store().size().midpoint(even.store().size());
    let limited = build(0.004, Some(budget as u64));
    assert!(limited.store().size() <= budget && limited.store().cell_count() > even.store().cell_count());
}

#[test]
fn opening_from_bytes_and_looking_up_allocate_nothing() {
    fn is_shared<T: Send + Sync>(_: &T) {}
    let archive = precompute(&table(), |options| (options.inner, options.surface_points) = (true, 20));
    let (poses, mut buffer) =
        (archive.store().random_poses(200, 1), vec![Segment::EMPTY; archive.store().max_segments()]);
    let (mut points, mut answered) = ([OrientedPoint::EMPTY; 20], 0);
    let counted = allocation_counter::measure(|| {
        let store = Store::from_bytes(archive.as_bytes()).unwrap();
        is_shared(&(&store, &archive));
        for (pose, mode) in poses.iter().flat_map(|pose| [(pose, Mode::Stored), (pose, Mode::Refined)]) {
            let view = store.view(pose).unwrap();
            answered += view.aspect().unwrap().arcs().map(|arc| arc.appearing().count()).sum::<usize>();
            answered += view.surface_points(&mut points).unwrap().len();
            answered += view.viewpoint().outline_points(view.edges(mode, &mut buffer).unwrap(), &mut points).len();
        }
    });
    assert!(answered >= 400 * 40);
    assert_eq!(counted.count_total, 0);
}
