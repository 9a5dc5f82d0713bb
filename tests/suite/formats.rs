//! Mesh files as people save them, and those that must be refused.

use std::fs;

use aspect_store::{Mesh, Model, UpAxis};
use base64::Engine;
use serde_json::{Value, json};

use crate::common::*;
use crate::shapes::*;

/// A prism on a U, whose concave ends no fan can fill.
const U: [[f64; 2]; 8] =
    [[0.0, 0.0], [3.0, 0.0], [3.0, 2.5], [2.0, 2.5], [2.0, 1.0], [1.0, 1.0], [1.0, 2.5], [0.0, 2.5]];

fn vertices() -> Vec<[f64; 3]> {
    [0.0, 1.5].iter().flat_map(|&z| U.map(|[x, y]| [x, y, z])).collect()
}

fn faces() -> Vec<Vec<u32>> {
    (0..8)
        .map(|k| vec![k, (k + 1) % 8, (k + 1) % 8 + 8, k + 8])
        .chain([(0..8).rev().collect(), (8..16).collect()])
        .collect()
}

#[track_caller]
fn assert_is_prism(mesh: &Mesh) {
    assert_eq!((Model::new(mesh).face_count(), Model::new(mesh).edge_count()), (10, 24));
    assert_near(volume(mesh), 9.0, 1e-9);
    assert_near(mesh.area(), 33.0, 1e-9);
}

fn words<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}

fn listing(vertex: &str, face: impl Fn(&[u32]) -> String) -> String {
    let lines = vertices()
        .into_iter()
        .map(|point| format!("{vertex}{}\n", words(point)))
        .chain(faces().into_iter().map(|corners| face(&corners) + "\n"));
    lines.collect()
}

fn obj() -> String {
    format!(
        "# Gehäuse\n{}",
        listing("v ", |corners| format!("f {}", words(corners.iter().map(|corner| format!("{}/1/1", corner + 1)))))
    )
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment Gehäuse\nelement vertex 16\nproperty double x\nproperty double y\nproperty double z\nelement face 10\nproperty list uchar int vertex_indices\nend_header\n"
    )
}

fn triangles() -> Vec<[[f64; 3]; 3]> {
    let mesh = read("u.obj", obj()).unwrap();
    let vertices: Vec<_> = mesh.vertices().collect();
    mesh.triangles().iter().map(|triangle| triangle.map(|vertex| vertices[vertex as usize])).collect()
}

fn texts() -> [(&'static str, String); 4] {
    let counted = listing("", |corners| format!("{} {}", corners.len(), words(corners)));
    let facet = |corners: &[[f64; 3]; 3]| {
        format!(
            "facet normal nan 0 0\nouter loop\n{}endloop\nendfacet\n",
            corners.map(|c| format!("vertex {}\n", words(c))).concat()
        )
    };
    let stl = format!("solid Gehäuse\n{}endsolid\n", triangles().iter().map(facet).collect::<String>());
    [
        ("u.obj", obj()),
        ("u.off", format!("OFF\n16 10 0\n{counted}")),
        ("u.ply", ply_header("ascii") + &counted),
        ("u.stl", stl),
    ]
}

/// One text in each encoding, with each line end.
pub fn spellings(text: &str) -> Vec<Vec<u8>> {
    let encodings = |text: String| {
        let marked = format!("\u{feff}{text}");
        [
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().map(|c| c as u8).collect(),
            marked.into_bytes(),
            text.into_bytes(),
        ]
    };
    ["\n", "\r\n", "\r"].into_iter().flat_map(|end| encodings(text.replace('\n', end))).collect()
}

#[test]
fn text_formats_read_alike_in_any_spelling_and_under_any_name() {
    for (name, text) in texts() {
        let typed = [
            text.to_uppercase(),
            text.replace(".5", ",5"),
            text.replace(' ', " \t"),
            text.replace('\n', " \n\n"),
            text.clone(),
        ];
        for bytes in typed.iter().flat_map(|text| spellings(text)) {
            for name in [name, "misnamed.stl", "nameless"] {
                assert_is_prism(&read(name, &bytes).unwrap_or_else(|error| panic!("{error}: {:?}", &bytes[..40])));
            }
        }
    }
}

#[test]
fn binary_formats_read_alike() {
    for (order, end) in [("little", "\n"), ("big", "\n"), ("little", "\r\n")] {
        let ordered =
            |bytes: &[u8]| if order == "big" { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
        let mut ply = ply_header(&format!("binary_{order}_endian")).replace('\n', end).into_bytes();
        ply.extend(vertices().as_flattened().iter().flat_map(|value| ordered(&value.to_le_bytes())));
        for corners in faces() {
            ply.push(corners.len() as u8);
            ply.extend(corners.iter().flat_map(|corner| ordered(&corner.to_le_bytes())));
        }
        assert_is_prism(&read("u.ply", &ply).unwrap());
        assert_refused(read("u.ply", &ply[..ply.len() - 1]), &["u.ply", "face 10", "truncated"]);
    }
    let record = |corners: &[[f64; 3]; 3]| {
        [vec![0; 12], corners.as_flattened().iter().flat_map(|&v| (v as f32).to_le_bytes()).collect(), vec![0; 2]]
            .concat()
    };
    let stl = |count: u32| {
        [
            format!("{:80}", "solid binary").into_bytes(),
            count.to_le_bytes().into(),
            triangles().iter().flat_map(record).collect(),
        ]
        .concat()
    };
    assert_is_prism(&read("u.stl", stl(28)).unwrap());
    assert_is_prism(&read("u.stl", stl(0)).unwrap());
    assert_refused(read("u.stl", stl(1_000_000_000)), &["truncated", "1000000000"]);
    assert_refused(read("u.stl", stl(20)), &["counts 20", "28"]);
}

#[test]
fn bad_files_name_the_place_and_the_cause() {
    let cases: [(&str, &str, &[&str]); 11] = [
        ("a.obj", "", &["empty"]),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4", &["line 4", "index 4"]),
        ("a.obj", "v 0 0 0\nv 1 nan 0\nv 0 1 0\nf 1 2 3", &["line 4", "not finite"]),
        ("a.obj", "v 0 0 0\nv 1 x 0", &["line 2", "`x` is not a number"]),
        ("a.obj", "v 0 0 0\nv 1 1 1\nv 2 2 2\nf 1 2 3", &["no face with any area"]),
        ("a.obj", "v 0 0 0", &["no faces"]),
        ("a.stl", "solid\nfacet normal 0 0 0\nouter loop\nvertex 0 0 0\n", &["truncated"]),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", &["Git LFS"]),
        ("a.off", "OFF\n1000000000 1 0\n", &["line 2", "limit"]),
        ("a.ply", "ply\nformat ascii 1.0\nelement vertex 1000000000\nend_header\n", &["line 3", "limit"]),
        ("a.txt", "Dear all,\n", &["any known format"]),
    ];
    for (name, text, words) in cases {
        assert_refused(read(name, text), &[words, &[name]].concat());
    }
}

fn gltf(uri: Option<&str>) -> (Value, Vec<u8>) {
    let bytes: Vec<u8> =
        triangles().as_flattened().as_flattened().iter().flat_map(|&value| (value as f32).to_le_bytes()).collect();
    let embedded = format!("data:application/octet-stream;base64,{}", base64::prelude::BASE64_STANDARD.encode(&bytes));
    let document = json!({
        "asset": {"version": "2.0"},
        "extensionsRequired": ["KHR_texture_basisu"],
        "scenes": [{"nodes": [0]}],
        "nodes": [{"translation": [10, 20, 30], "children": [1]}, {"name": "mirrored", "scale": [-1, 1, 1], "mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 84, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "buffers": [{"uri": uri.unwrap_or(&embedded), "byteLength": bytes.len()}],
    });
    (document, bytes)
}

#[test]
fn gltf_is_placed_by_its_nodes_and_turned_to_z_up() {
    let (mut document, buffer) = gltf(None);
    let mesh = read("u.gltf", document.to_string()).unwrap();
    assert_is_prism(&mesh);
    assert_eq!((mesh.bounds(), mesh.parts()), ([[7.0, -31.5, 20.0], [10.0, -30.0, 22.5]], vec!["mirrored"]));
    let as_it_is =
        read_with("u.gltf", document.to_string(), |options| (options.up, options.scale) = (Some(UpAxis::Z), 2.0))
            .unwrap();
    assert_eq!(as_it_is.bounds(), [[14.0, 40.0, 60.0], [20.0, 45.0, 63.0]]);

    document["buffers"][0] = json!({});
    let chunk = |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let glb = |document: &Value| {
        [b"glTF\x02\0\0\0\0\0\0\0".to_vec(), chunk(b"JSON", document.to_string().as_bytes()), chunk(b"BIN\0", &buffer)]
            .concat()
    };
    assert_eq!(read("u.glb", glb(&document)).unwrap().bounds(), mesh.bounds());
    document["nodes"][1]["children"] = json!([0]);
    assert_refused(read("u.glb", glb(&document)), &["cycle"]);
    document["extensionsRequired"] = json!(["EXT_mesh_future"]);
    assert_refused(read("u.glb", glb(&document)), &["EXT_mesh_future"]);
}

#[test]
fn gltf_reads_nothing_outside_its_folder() {
    let root = tempfile::tempdir().unwrap();
    let (folder, outside) = (root.path().join("model"), root.path().join("outside.bin"));
    fs::create_dir(&folder).unwrap();
    fs::write(&outside, gltf(None).1).unwrap();
    fs::copy(&outside, folder.join("my data.bin")).unwrap();
    let write = |uri: &str| fs::write(folder.join("u.gltf"), gltf(Some(uri)).0.to_string()).unwrap();
    write("my%20data.bin");
    assert_eq!(json(&folder, "info u.gltf")["volume"], 9.0);
    let mut refused =
        vec![("../outside.bin", "outside"), ("%2e%2e/outside.bin", "outside"), ("file:///outside.bin", "URL")];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, folder.join("link.bin")).unwrap();
        refused.extend([
            ("link.bin", "outside the model's folder"),
            (outside.to_str().unwrap(), "outside the model's folder"),
        ]);
    }
    for (uri, cause) in refused {
        write(uri);
        fails(&folder, "info u.gltf", 1, &["u.gltf", cause]);
    }
}

#[test]
fn what_is_converted_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("u.stl"), &texts()[3].1).unwrap();
    for name in ["out.stl", "out.obj"] {
        succeeds(folder, &format!("convert u.stl -o {name}"));
        assert_is_prism(&read(name, fs::read(folder.join(name)).unwrap()).unwrap());
        succeeds(folder, &format!("convert @/truck.asc -o {name}"));
        let (before, after) = (json(folder, "info @/truck.asc"), json(folder, &format!("info {name}")));
        ["volume", "area"]
            .iter()
            .for_each(|key| assert_near(after[key].as_f64().unwrap(), before[key].as_f64().unwrap(), 1e-5));
    }
    succeeds(folder, "convert u.stl -o out.cao");
    let cao = fs::read_to_string(folder.join("out.cao")).unwrap();
    let lines: Vec<&str> = cao.lines().filter(|line| !line.starts_with('#')).collect();
    assert_eq!(
        [lines[0], lines[1], lines[18], lines[19], lines[20], lines[31], lines[32]],
        ["V1", "16", "0", "0", "10", "0", "0"]
    );
    assert_is_prism(
        &read("cao.off", format!("OFF\n16 10 0\n{}\n{}", lines[2..18].join("\n"), lines[21..31].join("\n"))).unwrap(),
    );
}

#[test]
fn mass_properties_are_those_of_the_formulas() {
    let mass = boxes(&[[[1e6, 0.0, 0.0], [1e6 + 2.0, 3.0, 4.0]]]).mass_properties().unwrap();
    assert_eq!((mass.volume, mass.centroid), (24.0, [1e6 + 1.0, 1.5, 2.0]));
    assert_eq!(mass.inertia, [[50.0, 0.0, 0.0], [0.0, 40.0, 0.0], [0.0, 0.0, 26.0]]);
    // The inner box is wound the other way, and so is a cavity.
    assert_near(volume(&boxes(&[[[0.0; 3], [3.0; 3]], [[2.0, 1.0, 1.0], [1.0, 2.0, 2.0]]])), 26.0, 1e-12);
    let open = Mesh::new(&cube().vertices().collect::<Vec<_>>(), &cube().triangles()[2..10]).unwrap();
    assert!(open.mass_properties().is_none());
}
