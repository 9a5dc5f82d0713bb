//! What is left out of a model, and the route through voxels.

use aspect_store::{LoadOptions, Mesh, Model};

use crate::brlcad::block;
use crate::common::assert_near;
use crate::common::oracle::Oracle;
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
