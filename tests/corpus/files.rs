//! The convex solids, and one block as exporters write it.

use aspect_store::{LoadOptions, Mesh, Model, PrecomputeOptions};
use glam::{DQuat, DVec3};

use crate::common::*;
use crate::{corpus, listing};

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn solids_have_their_aspects_however_they_are_placed() {
    let table = std::fs::read_to_string(corpus().join("solids/expected.csv")).unwrap();
    let placements = [
        ([0.0; 3], [1.0; 3], 0.0),
        ([0.3, 1.1, -0.7], [1.0; 3], 0.0),
        ([0.0; 3], [1.0, 2.0, 3.0], 50.0),
        ([2.0, -0.4, 0.9], [2.5, 0.6, 1.0], -20.0),
    ];
    assert_eq!(table.lines().count(), 7);
    for row in table.lines().skip(1) {
        let name = row.split(',').next().unwrap();
        let loaded = LoadOptions::default().load(corpus().join(format!("solids/{name}.stl")), &()).unwrap();
        for (turn, stretch, shift) in placements {
            let place = |vertex: [f64; 3]| {
                (DQuat::from_scaled_axis(turn.into()) * (DVec3::from(vertex) * DVec3::from(stretch)) + shift)
                    .as_vec3()
                    .as_dvec3()
                    .into()
            };
            let model = Model::new(
                &Mesh::new(&loaded.mesh().vertices().map(place).collect::<Vec<_>>(), loaded.mesh().triangles())
                    .unwrap(),
            );
            let archive = PrecomputeOptions::default().precompute_model(&model, &()).unwrap();
            let counts =
                [model.face_count(), model.edge_count(), archive.store().aspect_count(), archive.store().arc_count()];
            assert_eq!(format!("{name},{}", counts.map(|count| count.to_string()).join(",")), row);
        }
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn every_spelling_gives_the_block() {
    for path in listing("spellings/same") {
        let info = json(&corpus(), &format!("info {path}"));
        let mut sides = (point(&info["bounds"][1]) - point(&info["bounds"][0])).to_array();
        sides.sort_by(f64::total_cmp);
        let figures = ["volume", "area", "faces", "edges"].map(|key| info[key].as_f64());
        assert_eq!((figures, sides), ([11.25, 34.5, 8.0, 18.0].map(Some), [1.5, 3.0, 3.5]), "{path}");
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn unusable_files_are_refused_with_their_cause() {
    let causes = [
        ("empty", "empty"),
        ("index", "out of range"),
        ("lfs", "Git LFS"),
        ("nan", "not finite"),
        ("points", "no faces"),
        ("truncated", "header counts"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for path in listing("spellings/refused") {
        let cause = causes.iter().find(|(name, _)| path.contains(name)).map_or("", |cause| cause.1);
        fails(&corpus(), &format!("precompute {path} -o {}/out.aspect", folder.path().display()), 1, &[&path, cause]);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
