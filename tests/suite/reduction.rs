//! What is left out of a model, and the route through voxels.

use std::collections::HashSet;

use aspect_store::{LoadOptions, Mesh, Model, Pose};
use glam::{DVec2, DVec3};

use crate::brlcad::block;
use crate::common::oracle::{Oracle, distance_to};
use crate::common::{assert_near, json, succeeds};
use crate::shapes::*;

fn truck(set: impl FnOnce(&mut LoadOptions)) -> Result<Mesh, aspect_store::Error> {
    read_with("truck.asc", include_str!("../../models/truck.asc"), set)
}

#[test]
fn hidden_faces_go_and_the_outline_stays() {
    let nested = boxes(&[[[0.0; 3], [9.0; 3]], [[2.0; 3], [4.0; 3]], [[10.0; 3], [10.1; 3]]]);
    assert_eq!(nested.without_hidden_faces().triangles().len(), 24);
    let (whole, reduced) = (truck(|_| ()).unwrap(), truck(|options| options.keep_hidden = false).unwrap());
    assert!(reduced.triangles().len() < whole.triangles().len());
    for pose in [pose(10.0, 1.0), pose(100.0, -40.0)] {
        let (precision, recall) = Oracle::new(&whole, &pose, None).score_outline(&exact(&reduced, &pose));
        assert!(precision >= 0.999 && recall >= 0.999, "{precision} {recall}");
    }
}

#[test]
fn parts_are_chosen_by_name_and_edges_remember_them() {
    let mirrors = truck(|options| options.keep = vec!["*_mirror".into()]).unwrap();
    assert_eq!(mirrors.parts(), ["truck/cab/left_mirror", "truck/cab/right_mirror"]);
    let model = Model::new(&mirrors);
    for edge in 0..model.edge_count() as u32 {
        assert_eq!(model.part(edge).unwrap().ends_with("left_mirror"), model.edge(edge).unwrap()[0][1] > 0.0);
    }
    let bare = truck(|options| options.drop = vec!["cargo".into(), "truck/cab/*".into()]).unwrap();
    assert!(bare.parts().iter().all(|part| part.starts_with("truck/wheels") || part.starts_with("truck/chassis")));
    assert_refused(truck(|options| options.drop = vec!["turret".into()]), &["`turret`", "matches no part"]);

    let obj = "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 1\nv 1 0 1\nv 0 1 1\ng big\nf 1 2 3\ng small\nf 4 5 6\n";
    assert_eq!(read_with("a.obj", obj, |options| options.drop = vec!["b*".into()]).unwrap().parts(), ["small"]);
    assert_eq!(read_with("a.obj", obj, |options| options.min_part = 0.2).unwrap().parts(), ["big"]);
}

#[test]
fn small_parts_and_cutters_go() {
    let blocks =
        [("hull", [[0.0; 3], [100.0; 3]]), ("bolt", [[100.0; 3], [102.0; 3]]), ("hole", [[-1.0; 3], [2.0; 3]])];
    let script = blocks.map(|(name, corners)| block(name, corners)).concat()
        + "put all comb tree {u {- {l hull} {l hole}} {l bolt}}";
    let mesh = read_with("db.asc", script, |options| options.min_part = 0.05).unwrap();
    assert_eq!((mesh.triangles().len(), volume(&mesh)), (12, 1e6));
}

#[test]
fn simplifying_keeps_the_shape_and_the_parts() {
    let (whole, simpler) = (truck(|_| ()).unwrap(), truck(|options| options.simplify = 0.002).unwrap());
    assert!(simpler.triangles().len() < whole.triangles().len() / 2 && simpler.parts().len() > 20);
    assert_near(simpler.area(), whole.area(), 0.05);
    assert_near(simpler.diagonal(), whole.diagonal(), 0.004);
}

#[test]
fn voxels_give_merged_faces_keep_thin_walls_and_mend_dirty_meshes() {
    let voxels = |name: &str, text: &str, count| read_with(name, text, |options| options.voxels = Some(count)).unwrap();
    let hollow = |wall: f64| {
        block("a", [[0.0; 3], [8.0; 3]])
            + &block("b", [[wall, wall, -1.0], [8.0 - wall, 8.0 - wall, 9.0]])
            + "put c comb tree {- {l a} {l b}}"
    };
    for (wall, expected) in [(2.0, 384.0), (0.01, 8.0 * (64.0 - 49.0))] {
        let tube = voxels("db.asc", &hollow(wall), 16);
        assert_eq!((volume(&tube), Model::new(&tube).face_count(), tube.triangles().len()), (expected, 10, 32));
    }
    assert_near(
        volume(&voxels("db.asc", "put s sph V {0 0 0} A {3 0 0} B {0 3 0} C {0 0 3}", 64)),
        36.0 * std::f64::consts::PI,
        0.03,
    );
    let lidless = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nv 0 0 2\nv 2 0 2\nv 2 2 2\nv 0 2 2\nf 1 2 3 4\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 1 4 8 5\n";
    assert_eq!(volume(&voxels("a.obj", lidless, 8)), 8.0);
}

/// A thin plate of `side` × `side` unit squares, each two triangles, without the squares that `is_hole` names.
fn plate(side: i32, thickness: f64, is_hole: impl Fn(i32, i32) -> bool) -> Mesh {
    let is_solid = |x: i32, y: i32| (0..side).contains(&x) && (0..side).contains(&y) && !is_hole(x, y);
    let number = |[x, y]: [i32; 2], level: i32| ((level * (side + 1) + y) * (side + 1) + x) as u32;
    let places = || (0..=side).flat_map(|y| (0..=side).map(move |x| [x, y]));
    let level = |z: f64| places().map(move |[x, y]| [x.into(), y.into(), z]);
    let vertices: Vec<[f64; 3]> = level(0.0).chain(level(thickness)).collect();
    let mut quads = Vec::new();
    for [x, y] in places().filter(|&[x, y]| is_solid(x, y)) {
        let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        quads.push(corners.map(|corner| number(corner, 1)));
        quads.push([3, 2, 1, 0].map(|corner| number(corners[corner], 0)));
        for (edge, [across, up]) in [[0, -1], [1, 0], [0, 1], [-1, 0]].into_iter().enumerate() {
            let [from, to] = [corners[edge], corners[(edge + 1) % 4]];
            let wall = [number(from, 0), number(to, 0), number(to, 1), number(from, 1)];
            quads.extend((!is_solid(x + across, y + up)).then_some(wall));
        }
    }
    Mesh::new(&vertices, &quads.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect::<Vec<_>>()).unwrap()
}

fn as_obj(mesh: &Mesh) -> String {
    let vertices = mesh.vertices().map(|[x, y, z]| format!("v {x} {y} {z}\n"));
    let faces = mesh.triangles().iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
    vertices.chain(faces).collect()
}

#[test]
fn a_dense_thin_plate_loses_its_triangles_and_keeps_its_holes() {
    let whole = plate(100, 0.02, |x, y| x % 10 == 5 && y % 10 == 5);
    let reduced = read_with("plate.obj", as_obj(&whole), |options| options.keep_hidden = false).unwrap();
    assert!(5 * reduced.triangles().len() < whole.triangles().len());
    for pose in [pose(10.0, 70.0), pose(200.0, -35.0)] {
        assert!(overhang(&whole, &reduced, &pose).max(overhang(&reduced, &whole, &pose)) <= 5e-4);
        let loops: HashSet<u32> = exact(&reduced, &pose).iter().map(|piece| piece.loop_number()).collect();
        assert_eq!(loops.len(), 101);
    }
}

/// How far the silhouette of one mesh reaches outside that of another, at most, as a share of the diagonal. It is tried
/// on the outline, and in the middle of each triangle of a small mesh.
fn overhang(mesh: &Mesh, other: &Mesh, pose: &Pose) -> f64 {
    let (right, up) = DVec3::from(pose.direction()).any_orthonormal_pair();
    let flat = |point: [f64; 3]| DVec2::new(right.dot(point.into()), up.dot(point.into()));
    let triangles = |mesh: &Mesh| {
        let vertices: Vec<DVec2> = mesh.vertices().map(flat).collect();
        mesh.triangles().iter().map(|corners| corners.map(|corner| vertices[corner as usize])).collect::<Vec<_>>()
    };
    let covers = |[a, b, c]: [DVec2; 3], point: DVec2| {
        let turns = [[a, b], [b, c], [c, a]].map(|[from, to]| (to - from).perp_dot(point - from));
        turns.iter().all(|&turn| turn > 0.0) || turns.iter().all(|&turn| turn < 0.0)
    };
    let others = triangles(other);
    let sides = || others.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let gap = |point: DVec2| match others.iter().any(|&triangle| covers(triangle, point)) {
        true => 0.0,
        false => sides().map(|side| distance_to(side, point)).fold(f64::MAX, f64::min),
    };
    let middles = triangles(mesh).into_iter().take(5000).map(|[a, b, c]| (a + b + c) / 3.0);
    let outline = exact(mesh, pose).into_iter().map(|piece| flat(piece.a()).midpoint(flat(piece.b())));
    middles.chain(outline).map(gap).fold(0.0, f64::max) / other.diagonal()
}

#[test]
fn simplifying_moves_no_silhouette_by_more_than_one_and_a_half_shares() {
    let whole = truck(|_| ()).unwrap();
    let share = 0.004;
    let simpler = truck(|options| options.simplify = share).unwrap();
    for pose in [pose(0.0, 0.0), pose(90.0, 0.0), pose(0.0, 90.0), pose(37.0, 8.0), pose(250.0, -20.0)] {
        let moved = overhang(&simpler, &whole, &pose).max(overhang(&whole, &simpler, &pose));
        assert!(moved > 0.0 && moved <= 1.5 * share, "{moved}");
    }

    // Filling a window in a thin wall moves no surface off its plane, and leaves no outline there to measure.
    let wall = plate(30, 0.01, |x, y| (12..15).contains(&x) && (20..22).contains(&y));
    let simpler = read_with("wall.obj", as_obj(&wall), |options| options.simplify = share).unwrap();
    assert!(10 * simpler.triangles().len() < wall.triangles().len());
    assert_near(simpler.area(), wall.area(), 1e-3);
}

#[test]
fn what_a_reduction_changed_is_stated_beside_each_error() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("m.obj"), as_obj(&boxes(&[[[0.0; 3], [10.0; 3]]])) + "g speck\n" + SPECK).unwrap();
    succeeds(folder, "precompute m.obj --step 30 -o whole.aspect");
    succeeds(folder, "precompute m.obj --step 30 --min-part 0.2 -o reduced.aspect");
    assert_eq!(json(folder, "info whole.aspect")["reduction"]["worst_error"], 0.0);
    // The speck has about a twentieth of the outline, in the views in which the cube does not hide it.
    let reduction = &json(folder, "info reduced.aspect")["reduction"];
    assert!((0.02..0.1).contains(&reduction["mean_error"].as_f64().unwrap()), "{reduction}");
    assert_eq!(reduction["triangles"], serde_json::json!([16, 12]));
    assert_eq!(json(folder, "query reduced.aspect --az 10 --el 20")["reduction_error"], reduction["mean_error"]);
    assert_eq!(&json(folder, "compare reduced.aspect --count 4")["reduction"], reduction);
    assert!(succeeds(folder, "info reduced.aspect").contains("from 16 to 12 triangles"));
}

/// A small tetrahedron far from the cube.
const SPECK: &str = "v 30 0 0\nv 31 0 0\nv 30 1 0\nv 30 0 1\nf -4 -2 -3\nf -4 -3 -1\nf -3 -2 -1\nf -4 -1 -2\n";
