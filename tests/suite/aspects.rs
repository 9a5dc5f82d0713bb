//! The aspect graph of a convex solid is the arrangement of the great circles of its face planes.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use aspect_store::{Mesh, Method, Store};
use glam::{DQuat, DVec3};
use proptest::prelude::*;

use crate::common::assert_near;
use crate::shapes::*;

fn octahedron() -> Mesh {
    let vertices: Vec<[f64; 3]> = DVec3::AXES.iter().flat_map(|axis| [axis.to_array(), (-axis).to_array()]).collect();
    Mesh::new(
        &vertices,
        &(0..8).map(|corner| [corner & 1, 2 + (corner >> 1 & 1), 4 + (corner >> 2)]).collect::<Vec<_>>(),
    )
    .unwrap()
}

/// Each aspect must be its own set of faces turned to the viewer, and each arc must turn one plane's.
fn check(mesh: &Mesh, store: &Store, aspects: usize, arcs: usize) {
    assert_eq!((store.aspect_count(), store.arc_count()), (aspects, arcs));
    let vertices: Vec<DVec3> = mesh.vertices().map(DVec3::from).collect();
    let mut planes: Vec<DVec3> = Vec::new();
    for [a, b, c] in mesh.triangles().iter().map(|triangle| triangle.map(|vertex| vertices[vertex as usize])) {
        let normal = (b - a).cross(c - a).normalize();
        planes.extend(planes.iter().all(|plane| plane.dot(normal).abs() < 1.0 - 1e-9).then_some(normal));
    }
    let sides = |pose: aspect_store::Pose| {
        (0..).zip(&planes).map(|(bit, plane)| u32::from(plane.dot(pose.direction().into()) > 0.0) << bit).sum::<u32>()
    };
    assert_eq!(store.aspects().map(|aspect| sides(aspect.pose())).collect::<BTreeSet<_>>().len(), aspects);
    assert_near(store.aspects().map(|aspect| f64::from(aspect.solid_angle())).sum(), 4.0 * PI, 1e-4);
    for aspect in store.aspects() {
        assert_eq!(store.view(&aspect.pose()).unwrap().aspect().unwrap().id(), aspect.id());
        let edges: BTreeSet<u32> = exact(mesh, &aspect.pose()).iter().map(|segment| segment.edge()).collect();
        assert!(aspect.edges().eq(edges.iter().copied()));
        for arc in aspect.arcs() {
            assert_eq!((sides(aspect.pose()) ^ sides(arc.to().pose())).count_ones(), 1);
            let after: BTreeSet<u32> = edges
                .iter()
                .copied()
                .filter(|edge| !arc.vanishing().any(|gone| gone == *edge))
                .chain(arc.appearing())
                .collect();
            assert!(arc.to().edges().eq(after) && arc.to().signature() != aspect.signature());
        }
    }
}

#[test]
fn tidy_solids_have_exactly_their_aspects_on_any_grid() {
    for step in [3.5, 10.0, 45.0] {
        for (mesh, aspects, arcs) in [(cube(), 8, 12), (octahedron(), 14, 24)] {
            check(&mesh, precompute(&mesh, |options| options.step = step).store(), aspects, arcs);
        }
    }
}

#[test]
fn a_band_of_elevations_has_only_its_own_aspects() {
    for (elevation @ [low, high], inner) in
        [([10.0, 40.0], false), ([0.0, 45.0], false), ([0.0, 90.0], true), ([-30.0, 0.0], true)]
    {
        let archive = precompute(&cube(), |options| (options.elevation, options.inner) = (elevation, inner));
        let store = archive.store();
        assert_eq!((store.aspect_count(), store.arc_count()), (4, 4));
        for aspect in store.aspects() {
            assert!(store.elevations().contains(&aspect.pose().elevation()));
            assert_near(
                aspect.solid_angle().into(),
                PI / 2.0 * (high.to_radians().sin() - low.to_radians().sin()),
                0.02,
            );
            for limit in elevation.into_iter().filter(|&limit| limit < 90.0) {
                assert_eq!(
                    store.view(&pose(aspect.pose().azimuth(), limit)).unwrap().aspect().unwrap().id(),
                    aspect.id()
                );
            }
        }
    }
}

#[test]
fn a_coarse_graph_of_a_narrow_band_is_connected() {
    let archive = precompute(&bundled("carrier"), |options| {
        (options.elevation, options.max_size, options.mesh) = ([20.0, 25.0], Some(30_000), false)
    });
    let (store, mut reached) = (archive.store(), BTreeSet::from([0]));
    for _ in store.aspects() {
        let arcs = reached.iter().flat_map(|&id| store.aspect(id).unwrap().arcs());
        reached.extend(arcs.map(|arc| arc.to().id()).collect::<Vec<_>>());
    }
    assert!(store.aspect_count() > 2 && reached.len() == store.aspect_count(), "{reached:?}");
}

#[test]
fn inner_edges_add_no_aspects_to_a_convex_solid() {
    for (mesh, expected) in [(cube(), (8, 12)), (octahedron(), (14, 24))] {
        let archive = precompute(&mesh, |options| options.inner = true);
        assert_eq!((archive.store().aspect_count(), archive.store().arc_count()), expected);
    }
}

#[test]
fn a_larger_scale_gives_fewer_aspects() {
    let counts = [0.0, 0.6, 1.0]
        .map(|scale| precompute(&table(), |options| options.aspect_scale = Some(scale)).store().aspect_count());
    assert!(counts.is_sorted_by(|a, b| a > b) && counts[2] == 1, "{counts:?}");
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn turning_stretching_and_moving_keep_the_graph(turn in [-2.0..2.0, -2.0..2.0, -2.0..2.0], stretch in [0.4..2.5, 0.4..2.5, 0.4..2.5]) {
        let map = |vertex: DVec3| DQuat::from_scaled_axis(turn.into()) * (vertex * DVec3::from(stretch)) + DVec3::new(40.0, -7.0, 3.0);
        for (mesh, aspects, arcs) in [(mapped(&cube(), map), 8, 12), (mapped(&octahedron(), map), 14, 24)] {
            check(&mesh, precompute(&mesh, |options| options.method = Method::Exact).store(), aspects, arcs);
        }
    }
}
