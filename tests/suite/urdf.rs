//! URDF as packages have it, against bounds that are worked out by hand.

use std::fs;
use std::path::Path;

use aspect_store::{LoadOptions, Loaded, Posture};
use glam::DVec3;

use crate::common::*;

const CORNER: &str = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n";

fn link(name: &str, geometry: &str) -> String {
    format!("<link name='{name}'><visual><geometry>{geometry}</geometry></visual></link>\n")
}

fn cube(name: &str) -> String {
    link(name, "<box size='2 2 2'/>")
}

fn joint(name: &str, kind: &str, [parent, child]: [&str; 2], more: &str) -> String {
    format!("<joint name='{name}' type='{kind}'><parent link='{parent}'/><child link='{child}'/>{more}</joint>\n")
}

fn robot(parts: &[String]) -> String {
    format!(
        "<?xml version='1.0'?>\n<robot name='r' xmlns:xacro='http://www.ros.org/wiki/xacro'>\n{}</robot>",
        parts.concat()
    )
}

fn load(parts: &[String]) -> Result<Loaded, String> {
    LoadOptions::default().load_bytes("r.urdf", robot(parts).as_bytes(), &()).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_bounds(loaded: &Loaded, values: &[(&str, f64)], expected: [[f64; 3]; 2]) {
    let mut posture = Posture::REST;
    values.iter().for_each(|(name, value)| _ = posture.set_named(loaded.linkage(), name, *value).unwrap());
    let found = loaded.clone().posed(&posture).mesh().bounds();
    assert!([0, 1].iter().all(|&end| DVec3::from(found[end]).distance(expected[end].into()) < 1e-5), "{found:?}");
}

fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

#[test]
fn primitives_are_centred_and_lie_along_z() {
    for (geometry, half) in [
        ("<box size='2 4 6'/>", [1.0, 2.0, 3.0]),
        ("<cylinder radius='2' length='6'/>", [2.0, 2.0, 3.0]),
        ("<capsule radius='2' length='6'/>", [2.0, 2.0, 5.0]),
        ("<sphere radius='2'/>", [2.0; 3]),
    ] {
        let loaded = load(&[link("a", geometry)]).unwrap();
        assert!(loaded.linkage().is_none());
        assert_bounds(&loaded, &[], [half.map(|side| -side), half]);
    }
}

#[test]
fn fixed_joints_join_links_and_frames_with_no_geometry_still_carry_others() {
    let quarter = "<origin xyz='5 0 0' rpy='0 0 1.5707963267948966'/>";
    let loaded = load(&[
        "<link name='world'/><link name='pan'/><link name='lonely'/>".to_owned(),
        cube("a"),
        cube("b"),
        link("c", "<box size='4 1 1'/>"),
        joint("mount", "fixed", ["world", "a"], "<origin xyz='0 0 1'/>"),
        joint("bolt", "fixed", ["a", "b"], quarter),
        joint("pan", "revolute", ["b", "pan"], "<axis xyz='0 0 2'/><limit lower='0' upper='0'/>"),
        joint("slide", "prismatic", ["pan", "c"], "<limit lower='3' upper='9'/>"),
        "<transmission><joint name='pan'/></transmission><gazebo><xacro:left/></gazebo>".to_owned(),
    ])
    .unwrap();
    let linkage = loaded.linkage().unwrap();
    assert_eq!(
        linkage.links().map(|link| (link.name(), link.is_visible())).collect::<Vec<_>>(),
        [("world", true), ("pan", false), ("c", true)]
    );
    assert_eq!(loaded.mesh().parts(), ["a", "b", "c"]);
    // The slide is along the child's X, which the bolt has turned to Y, and it rests at its lower limit.
    assert_bounds(&loaded, &[], [[-1.0, -1.0, 0.0], [6.0, 5.0, 2.0]]);
    assert_bounds(&loaded, &[("pan", 270.0), ("slide", 9.0)], [[-1.0, -1.0, 0.0], [16.0, 1.0, 2.0]]);
}

#[test]
fn a_chain_of_mimics_follows_its_first_joint_in_the_files_units() {
    let loaded = load(&[
        cube("a"),
        cube("b"),
        cube("c"),
        "<link name='d'/>".to_owned(),
        joint("last", "prismatic", ["a", "c"], "<axis xyz='0 1 0'/><mimic joint='middle' multiplier='-2'/>"),
        joint("middle", "prismatic", ["a", "b"], "<mimic joint='first' multiplier='3' offset='1'/>"),
        joint("first", "continuous", ["a", "d"], ""),
    ])
    .unwrap();
    assert_bounds(&loaded, &[("first", 2f64.to_degrees())], [[-1.0, -15.0, -1.0], [8.0, 1.0, 1.0]]);
    assert_bounds(&loaded, &[("first", 4f64.to_degrees())], [[-1.0, -27.0, -1.0], [14.0, 1.0, 1.0]]);
}

#[test]
fn a_robot_that_is_no_tree_is_refused_with_its_line() {
    let turn = |name: &str, links: [&str; 2]| joint(name, "continuous", links, "");
    let with = |more: &str| vec![joint("j", "revolute", ["a", "b"], more), turn("k", ["b", "c"])];
    let long =
        (0..63).map(|number| cube(&format!("x{number}")) + &turn(&format!("j{number}"), ["a", &format!("x{number}")]));
    for (joints, cause) in [
        (
            vec![turn("j", ["a", "b"]), turn("k", ["b", "c"]), turn("l", ["a", "c"])],
            "line 8: <joint> `l` closes a loop",
        ),
        (vec![turn("j", ["a", "b"]), turn("k", ["b", "c"]), turn("l", ["c", "a"])], "loop"),
        (vec![turn("j", ["b", "c"]), turn("k", ["c", "b"])], "loop"),
        (vec![turn("j", ["a", "b"])], "`c` and `a` are not joined"),
        (vec![turn("j", ["a", "b"]), turn("k", ["b", "d"])], "line 7: <joint> `k` names the unknown link `d`"),
        (vec![turn("j", ["a", "b"]), turn("j", ["b", "c"])], "second of that name"),
        (vec![joint("j", "ball", ["a", "b"], "")], "unknown type `ball`"),
        (with("<mimic joint='m'/>"), "mimics the unknown joint `m`"),
        (with("<mimic joint='j'/>"), "mimics itself"),
        (with("<axis xyz='0 0 0'/>"), "axis of no length"),
        (with("<limit lower='1' upper='-1'/>"), "lower limit above"),
        (with("<origin xyz='1 2'/>"), "line 6: <origin> needs 3 finite numbers"),
        (with("<origin xyz='${pi} 0 0'/>"), "run `xacro "),
        (vec!["<xacro:include filename='arm.xacro'/>".to_owned()], "run `xacro "),
        (long.chain(with("")).collect(), "66 links that move apart, more than the limit of 64"),
    ] {
        let error = load(&[vec![cube("a"), cube("b"), cube("c")], joints].concat()).unwrap_err();
        assert!(error.starts_with("r.urdf: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn joints_that_move_nothing_visible_make_room_in_a_robot_of_too_many() {
    let idle = |number: usize| {
        let name = format!("x{number}");
        format!("<link name='{name}'/>") + &joint(&format!("j{number}"), "prismatic", ["a", &name], "")
    };
    let mut parts = vec![cube("a"), cube("b"), joint("k", "prismatic", ["a", "b"], "<mimic joint='j7'/>")];
    parts.extend((0..70).map(idle));
    let loaded = load(&parts).unwrap();
    assert_eq!(loaded.linkage().unwrap().joints().len(), 2);
    assert_bounds(&loaded, &[("j7", 3.0)], [[-1.0; 3], [4.0, 1.0, 1.0]]);
}

#[test]
fn meshes_are_found_as_packages_name_them() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("src/arm-main/package.xml"), "<package><name> arm </name></package>");
    for place in ["src/arm-main/meshes/my part.obj", "src/hand/m.obj", "opt/share/deep/tool/m.obj"] {
        write(&folder.join(place), CORNER);
    }
    let urdf = "src/arm-main/urdf/r.urdf";
    let name = |url: &str| {
        write(&folder.join(urdf), &robot(&[link("a", &format!("<mesh filename='{url}' scale='2 -1 1'/>"))]))
    };
    let absolute = format!("file://{}/src/hand/m.obj", folder.display());
    for url in [
        "package://arm/meshes/my part.obj",
        "package://arm/meshes/my%20part.obj",
        "package://hand/m.obj",
        "package:///hand/m.obj",
        "file://$(find hand)/m.obj",
        "../meshes/my part.obj",
        "meshes\\my part.obj",
        &absolute,
    ] {
        name(url);
        let bounds = &json(folder, &format!("info {urdf}"))["bounds"];
        assert_eq!(
            [point(&bounds[0]), point(&bounds[1])],
            [DVec3::new(0.0, -2.0, 0.0), DVec3::new(2.0, 0.0, 3.0)],
            "{url}"
        );
    }
    name("package://tool/m.obj");
    fails(folder, &format!("info {urdf}"), 1, &["line 3", "link `a`", "`tool`", "arm-main/urdf", "--package-path"]);
    succeeds(folder, &format!("info {urdf} --package-path opt"));
    assert!(
        command(folder, &format!("info {urdf}"))
            .env("ROS_PACKAGE_PATH", "/none:opt")
            .output()
            .unwrap()
            .status
            .success()
    );
    name("package://hand/other.obj");
    fails(folder, &format!("info {urdf}"), 1, &["missing", "src/hand/other.obj"]);
    name("https://example.org/m.obj");
    fails(folder, &format!("info {urdf}"), 1, &["not fetched"]);
    name("r.urdf");
    fails(folder, &format!("info {urdf}"), 1, &["is a URDF, not a mesh"]);

    // A store is built again when only a mesh has changed.
    name("package://hand/m.obj");
    let batch = format!("batch {urdf} -o out --step 45");
    succeeds(folder, &batch);
    write(&folder.join("src/hand/m.obj"), &CORNER.replace("0 0 3", "0 0 30"));
    succeeds(folder, &batch);
    assert!(json(folder, "info out/r.aspect")["diagonal"].as_f64().unwrap() > 30.0);
    write(&folder.join("src/hand/m.obj"), "v 0 0 0\nf 1 2 3\n");
    fails(folder, &format!("info {urdf}"), 1, &["r.urdf", "m.obj", "line 2"]);
}

#[test]
fn a_collada_mesh_keeps_its_units_but_not_its_up_axis() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let asset = "<unit meter='0.5'/><up_axis>Y_UP</up_axis>";
    write(&folder.join("m.dae"), &crate::collada::document(asset, crate::collada::TRIANGLES, crate::collada::PLAIN));
    write(&folder.join("r.urdf"), &robot(&[link("a", "<mesh filename='m.dae'/>")]));
    assert_eq!(point(&json(folder, "info r.urdf")["bounds"][1]), DVec3::new(2.0, 1.0, 0.0));
    assert_eq!(point(&json(folder, "info m.dae")["bounds"][1]), DVec3::new(2.0, 0.0, 1.0));
}
