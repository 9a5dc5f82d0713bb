//! Round and smooth models, whose edges are each on the outline only in a thin band of directions.

use aspect_store::{Comparison, LoadOptions, Mode, Model, Segment};
use glam::{DQuat, DVec3};
use proptest::prelude::*;

use crate::common::oracle::Oracle;
use crate::shapes::*;

fn any_profile() -> impl Strategy<Value = Vec<[f64; 2]>> {
    (0..4, 0.3..4.0, 0.3..0.9).prop_map(|(kind, height, inner): (i32, f64, f64)| match kind {
        0 => vec![[0.0, 0.0], [1.0, 0.0], [1.0, height], [0.0, height]],
        1 => vec![[0.0, 0.0], [1.0, 0.0], [0.0, height]],
        2 => vec![[inner, 0.0], [1.0, 0.0], [1.0, height], [inner, height]],
        _ => vec![[0.0, 0.0], [1.0, 0.0], [1.0, 0.3], [inner, 0.3], [inner, 0.3 + height], [0.0, 0.3 + height]],
    })
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn no_side_of_a_round_solid_is_missed(profile in any_profile(), power in 3.0..9.0, turn in prop_oneof![Just([0.0; 3]), [-2.0..2.0, -2.0..2.0, -2.0..2.0]]) {
        let mesh = mapped(&turned(&profile, f64::exp2(power) as u32), |vertex| DQuat::from_scaled_axis(turn.into()) * vertex);
        // Half of the directions at a time: those round the side, or those round the axis.
        let elevation = if ((power * 100.0) as u32).is_multiple_of(2) { [0.0, 30.0] } else { [30.0, 90.0] };
        let archive = precompute(&mesh, |options| (options.aspect_scale, options.elevation) = (Some(1.0), elevation));
        let (store, mut mean) = (archive.store(), 0.0);
        for pose in store.random_poses(30, 2) {
            let mut buffer = vec![Segment::EMPTY; store.max_segments()];
            let outline = store.view(&pose).unwrap().outline(Mode::Refined, &mut buffer).unwrap();
            let (precision, recall) = Oracle::new(&mesh, &pose, None).score_outline(outline);
            prop_assert!(precision >= 0.996 && recall >= 0.999, "{precision} {recall} at {pose:?}");
            mean += precision.min(recall) / 30.0;
        }
        prop_assert!(mean >= 0.9998, "{mean}");
    }
}

/// A few degrees off the axis, hundreds of facets are each hidden by a few of hundreds of slivers.
#[test]
fn a_cell_states_the_faults_that_its_short_spans_have_together() {
    let profile = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.3], [0.75, 0.3], [0.75, 4.0], [0.0, 4.0]];
    let turn = DQuat::from_scaled_axis([-0.36, 1.08, 0.0].into());
    let mesh = mapped(&turned(&profile, 262), |vertex| turn * vertex);
    let archive = precompute(&mesh, |options| options.aspect_scale = Some(1.0));
    let around_axis = |step: i32| {
        let direction = turn * DQuat::from_rotation_z(f64::from(step) * 0.1) * DQuat::from_rotation_x(0.1) * DVec3::Z;
        pose(direction.y.atan2(direction.x).to_degrees(), direction.z.asin().to_degrees())
    };
    let poses: Vec<_> = (0..63).map(around_axis).collect();
    let report = Comparison::new(archive.store(), &Model::new(&mesh), &poses).unwrap().refined;
    assert!(report.stated_error.unwrap() >= report.true_error && report.understated.unwrap() < 0.1, "{report:?}");
}

#[test]
fn the_stated_error_is_neither_short_nor_padded() {
    let mesh = bundled("carrier");
    for max_size in [None, Some(120_000)] {
        let archive = precompute(&mesh, |options| {
            (options.elevation, options.max_size, options.mesh) = ([0.0, 25.0], max_size, false)
        });
        let (store, model) = (archive.store(), Model::new(&mesh));
        let poses = store.random_poses(300, 1);
        // Lines of sight must not leave the band.
        let inner: Vec<_> = poses.iter().copied().filter(|pose| (7.0..18.0).contains(&pose.elevation())).collect();
        for (poses, distance) in [(poses, None), (inner, Some(5.0 * store.diagonal()))] {
            let report = Comparison::at_distance(store, &model, &poses, distance).unwrap().refined;
            let (understated, stated, actual) =
                (report.understated.unwrap(), report.stated_error.unwrap(), report.true_error);
            let case = format!("within {max_size:?}, from {distance:?}");
            assert!(understated < if max_size.is_some() { 0.05 } else { 0.01 }, "{understated} {case}");
            // From a distance it is the worst of several places.
            assert!(stated <= distance.map_or(3.0, |_| 5.0) * actual + 0.002, "{stated} for {actual} {case}");
        }
    }
}

#[test]
fn a_smooth_model_has_a_useful_graph() {
    let cylinder = turned(&[[0.0, 0.0], [1.0, 0.0], [1.0, 3.0], [0.0, 3.0]], 200);
    for mesh in [torus(120, 60), cylinder] {
        let archive = precompute(&mesh, |_| ());
        let store = archive.store();
        assert!((30..3000).contains(&store.aspect_count()), "{}", store.aspect_count());
        let largest = store.aspect(0).unwrap().solid_angle() / (4.0 * std::f32::consts::PI);
        assert!(largest < 0.08, "{largest} of {} triangles", mesh.triangles().len());
        let id = |az: f64, el: f64| store.view(&pose(az, el)).unwrap().aspect().unwrap().id();
        let steady = (0..200)
            .map(|step| (f64::from(step * 37), f64::from(step % 120 - 60)))
            .filter(|&(az, el)| id(az, el) == id(az + 1.0, el + 1.0));
        assert!(steady.count() > 120);
    }
}

#[test]
fn detail_far_under_the_tolerance_goes_with_a_note_unless_it_is_to_be_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (path, dense, mut options) = (folder.path().join("dense.stl"), torus(300, 90), LoadOptions::default());
    dense.save(&path).unwrap();
    let lighter = options.load(&path, &()).unwrap();
    assert!(lighter.mesh().triangles().len() < 20_000 && lighter.notes()[0].contains("--keep-detail"));
    let archive = precompute(lighter.mesh(), |options| options.elevation = [40.0, 50.0]);
    let report =
        Comparison::new(archive.store(), &Model::new(&dense), &archive.store().random_poses(20, 1)).unwrap().refined;
    assert!(report.true_error < 0.0001, "{report:?}");
    options.keep_detail = true;
    assert_eq!(options.load(&path, &()).unwrap().mesh().triangles().len(), 54_000);
}
