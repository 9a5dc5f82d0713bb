//! The shape file, against volumes and areas worked out by hand.

use std::f64::consts::PI;

use aspect_store::{LoadOptions, Mesh};

use crate::common::*;

pub fn load(parts: &[&str], voxels: Option<u32>) -> Result<Mesh, String> {
    let text: String = parts
        .iter()
        .zip('a'..)
        .map(|(part, name)| format!("[[part]]\nname = '{name}'\nkind = {}\n", part.replace("; ", "\n")))
        .collect();
    let mut options = LoadOptions::default();
    (options.segments, options.keep_hidden, options.voxels) = (Some(128), true, voxels);
    options
        .load_bytes("x.shape.toml", text.as_bytes(), &())
        .map(|loaded| loaded.mesh().clone())
        .map_err(|error| error.to_string())
}

const BALL: &str = "'superquadric'; size = [1, 1, 1]";
const BAR: &str = "'sweep'; section = [[0, 0], [2, 0], [2, 2], [0, 2]]; path = [[0, 0, 0], [0, 0, 3]]";

#[test]
fn each_kind_of_part_has_its_volume() {
    let ring: Vec<[f64; 3]> = (0..=12)
        .map(|step| (PI * f64::from(step) / 12.0).sin_cos())
        .map(|(sin, cos)| [5.0 * cos, 0.0, 5.0 * sin])
        .collect();
    let cases: [(&[&str], f64); 14] = [
        (&["'superquadric'; size = [1, 2, 3]; turn = [10, 20, 30]"], 8.0 * PI),
        (&["'superquadric'; size = [1, 2, 3]; squareness = [2, [2, 2]]"], 8.0),
        (&["'superquadric'; size = [1, 1, 4]; taper = [0.5, 0.5]; bend = [50, 20]"], 16.0 * PI / 3.0 * 1.05),
        (&["'revolution'; profile = [[2, 0], [0, 3]]"], 4.0 * PI),
        (&["'revolution'; profile = [[1, 0], [2, 0], [2, 1], [1, 1], [1, 0]]"], 3.0 * PI),
        (&[&format!("{BAR}; scale = [1, 0]")], 4.0),
        (&[&format!("{BAR}; twist = 30")], 12.0),
        (&[&format!("{BAR}; end_section = [[0, 0], [1, 0], [1, 1], [0, 1]]")], 7.0),
        (&[&format!("'sweep'; section = 1; path = {ring:?}")], 5.0 * PI * PI),
        (&[BALL, BAR, "'intersection'; of = ['a', 'b']"], PI / 6.0),
        (&[BALL, BAR, "'difference'; of = ['b', 'a']; at = [9, 0, 0]", BALL], 12.0 + 7.0 * PI / 6.0),
        (&[BALL, "'complement'; of = ['a']; box = [[-2, -2, 0], [2, 2, 2]]"], 32.0 - 2.0 * PI / 3.0),
        (&["'sweep'; section = 1; path = [[0, 0, 0], [0, 0, 1], [0, 0, 100]]"], 100.0 * PI),
        (&["'revolution'; profile = [[1, 0], [3, 2], [3, 0], [1, 2], [1, 0]]"], 8.0 * PI),
    ];
    for (parts, volume) in cases {
        println!("{parts:?}");
        assert_near(load(parts, None).unwrap().mass_properties().unwrap().volume, volume, 0.008);
    }
    assert_near(load(cases[11].0, Some(64)).unwrap().mass_properties().unwrap().volume, cases[11].1, 0.01);
}

#[test]
fn a_spline_is_trimmed() {
    let control: Vec<Vec<[u32; 3]>> = (0..4).map(|y| (0..4).map(|x| [x, y, 0]).collect()).collect();
    let part = format!(
        "'spline'; control = {control:?}; trim = [[[0, 0], [1, 0], [0, 1]], [[0.1, 0.1], [0.4, 0.1], [0.4, 0.3], [0.1, 0.3]]]"
    );
    assert_near(load(&[&part], None).unwrap().area(), 9.0 * 0.44, 1e-5);
}

#[test]
fn a_mistake_is_named_with_its_place() {
    for (part, words) in [
        ("'superquadric'; size = [1, 0, 1]", "size"),
        ("'superquadric'; size = [1, nan, 1]", "size"),
        (&format!("{BALL}; tapre = 1"), "tapre"),
        ("'union'; of = ['b']", "`b`"),
        ("'blob'", "blob"),
    ] {
        let message = load(&[BALL, part], None).unwrap_err();
        assert!(message.contains("x.shape.toml") && message.contains("line 5") && message.contains(words), "{message}");
    }
}

#[test]
fn the_bundled_shape_is_a_model_to_every_command() {
    let folder = tempfile::tempdir().unwrap();
    succeeds(
        folder.path(),
        "precompute @/drone.shape.toml --step 30 --max-depth 0 --elevation 5..15 --segments 12 --drop wing",
    );
    let answer = succeeds(folder.path(), "query store/drone.aspect --az 90 --el 10 --json");
    assert!(answer.contains("all/fin") && !answer.contains("all/wing"));
}
