//! The symmetries that a store records, against the groups of known solids.

use aspect_store::{Camera, Mesh, StoreFile};
use glam::{DMat3, DQuat, DVec3};

use crate::shapes::*;

/// A symmetry does not depend on the views that are stored.
fn store(mesh: &Mesh) -> StoreFile {
    precompute(mesh, |options| (options.step, options.max_depth, options.elevation) = (45.0, 0, [89.0, 90.0]))
}

fn prism(sides: u32) -> Mesh {
    turned(&[[0.0, 0.0], [1.0, 0.0], [1.0, 3.0], [0.0, 3.0]], sides)
}

fn cone(sides: u32) -> Mesh {
    turned(&[[0.0, 0.0], [1.0, 0.0], [0.0, 2f64.sqrt()]], sides)
}

fn camera(rotation: DQuat) -> Camera {
    Camera::new(DMat3::from_quat(rotation).transpose().to_cols_array_2d(), [0.0; 3]).unwrap()
}

#[test]
fn each_solid_has_its_group_however_it_lies() {
    let brick = [[0.0; 3], [100.0, 96.0, 50.0]];
    let tab = [[10.0, 20.0, 50.0], [14.0, 24.0, 53.0]];
    let boss = [[10.0, 20.0, 50.0], [25.0, 35.0, 58.0]];
    let ball: Vec<[f64; 2]> = (0..=12).map(|step| (f64::from(step) * 15.0).to_radians().sin_cos().into()).collect();
    let pips = [DVec3::X, DVec3::new(0.0, 0.5, 0.75f64.sqrt())];
    let raised = |vertex: DVec3| {
        pips.iter().zip([1.15, 1.1]).find(|(pip, _)| pip.distance(vertex) < 0.01).map_or(1.0, |own| own.1)
    };
    let pipped = mapped(&turned(&ball, 24), |vertex| vertex * raised(vertex));
    // The count of the poses that look alike, and of the axes.
    for (name, mesh, order, axes) in [
        ("cube", cube(), Some(24), 13),
        ("brick", boxes(&[brick]), Some(4), 3),
        ("brick with a tab", boxes(&[brick, tab]), Some(1), 0),
        ("brick with a boss", boxes(&[brick, boss]), Some(1), 0),
        ("ball with two pips", pipped, Some(1), 0),
        ("slender bar", boxes(&[[[0.0; 3], [1000.0, 20.0, 10.0]]]), Some(4), 3),
        ("table", table(), Some(1), 0),
        ("tetrahedron", cone(3), Some(12), 7),
        ("pyramid", cone(5), Some(5), 1),
        ("hexagonal prism", prism(6), Some(12), 7),
        ("cylinder", prism(48), None, 2),
        ("cone", cone(48), None, 1),
        ("ball", turned(&ball, 24), None, 2),
    ] {
        let turn = DQuat::from_scaled_axis(DVec3::new(0.3, -1.1, 0.6));
        for mesh in [mapped(&mesh, |vertex| 7.0 * (turn * vertex) + 100.0), mesh] {
            let archive = store(&mesh);
            let symmetry = archive.store().symmetry().unwrap();
            assert_eq!((symmetry.order(), symmetry.axes().len()), (order, axes), "{name}: {symmetry}");
            assert_eq!(symmetry.to_string().contains("any axis"), name == "ball");
        }
    }
}

#[test]
fn a_scan_is_symmetric_in_spite_of_its_noise() {
    let oval = mapped(&torus(24, 12), |vertex| vertex * DVec3::new(1.5, 1.0, 1.0));
    let wobble = |vertex: DVec3| DVec3::from((vertex * 9.0 + 1.0).to_array().map(f64::sin)) * 0.003 * oval.diagonal();
    let archive = store(&mapped(&oval, |vertex| vertex + wobble(vertex)));
    let symmetry = archive.store().symmetry().unwrap();
    assert!(symmetry.order() == Some(4) && (0.002..0.02).contains(&symmetry.deviation()), "{symmetry:?}");
}

#[test]
fn an_angle_is_to_the_nearest_pose_that_looks_alike() {
    let first = DQuat::from_scaled_axis(DVec3::new(0.4, 0.2, -0.9));
    let turn = |axis: DVec3, degrees: f64| DQuat::from_axis_angle(axis, degrees.to_radians());
    let over = turn(DVec3::new(0.6, 0.8, 0.0), 170.0);
    for (mesh, between, degrees) in [
        (table(), turn(DVec3::Z, 170.0), 170.0),
        (cube(), turn(DVec3::Y, 100.0), 10.0),
        (cube(), turn(DVec3::ONE.normalize(), -113.0), 7.0),
        (cone(5), turn(DVec3::Z, 140.0), 4.0),
        (cone(48), turn(DVec3::Z, 77.0) * turn(DVec3::X, 20.0), 20.0),
        (cone(48), over, 170.0),
        (prism(48), over, 10.0),
    ] {
        let found = store(&mesh).store().symmetry().unwrap().angle_between(&camera(first), &camera(first * between));
        assert!((found - degrees).abs() < 0.01, "{found} for {degrees}");
    }
}
