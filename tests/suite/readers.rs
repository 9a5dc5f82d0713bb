//! The rarer corners of each format, against volumes worked out by hand.

use std::f64::consts::PI;
use std::io::Write;

use aspect_store::{LoadOptions, Loaded};
use base64::Engine;
use serde_json::json;

use crate::common::*;

const CORNERS: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]];
const FACES: [u32; 12] = [0, 2, 1, 0, 1, 3, 1, 2, 3, 0, 3, 2];
const POINTS: &str = "0 0 0\n3 0 0\n0 2 0\n0 0 1\n";
const LISTS: &str = "3 0 2 1\n3 0 1 3\n3 1 2 3\n3 0 3 2\n";

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<Loaded, String> {
    let mut options = LoadOptions::default();
    (options.segments, options.keep_hidden) = (Some(128), true);
    options.load_bytes(name, bytes.as_ref(), &()).map_err(|error| error.to_string())
}

#[track_caller]
fn has_volume(name: &str, bytes: impl AsRef<[u8]>, volume: f64) {
    assert_near(load(name, bytes).unwrap().mesh().mass_properties().unwrap().volume, volume, 0.002);
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// Vertices and triangles of boxes, each wound outwards.
fn boxes(all: &[([f64; 3], f64)]) -> (Vec<[f64; 3]>, Vec<[usize; 3]>) {
    let corners = all.iter().flat_map(|(low, side)| {
        (0..8).map(move |corner| [0, 1, 2].map(|axis| low[axis] + side * f64::from(corner >> axis & 1)))
    });
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let faces = (0..all.len())
        .flat_map(|place| quads.map(|quad| quad.map(|corner| corner + 8 * place)))
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    (corners.collect(), faces.collect())
}

fn bot(orientation: &str, all: &[([f64; 3], f64)]) -> String {
    let (vertices, faces) = boxes(all);
    format!("put top bot mode volume orient {orientation} V {vertices:?} F {faces:?}\n")
        .replace('[', "{")
        .replace(']', "}")
        .replace(',', "")
}

#[test]
fn text_meshes_as_exporters_write_them() {
    let ply = |vertices: usize, faces: usize| {
        format!(
            "ply\nformat ascii 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\nproperty float z\nelement face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    has_volume(
        "a.ply",
        ply(5, 5) + &format!("{POINTS}-nan(ind) 1.#QNAN 0\n{LISTS}2 0 1\n").replace('\n', " 7 7\n\r"),
        1.0,
    );
    has_volume(
        "a.obj",
        "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\nv 1.#IND 0 0\nf 1 2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n",
        1.0,
    );
    has_volume("a.off", format!("nOFF 3\n4\n4 0 {}{}", POINTS.replace('\n', " "), LISTS.replace("3 0", "3\n0")), 1.0);
    has_volume("a.off", format!("OFF\n4 4\n{}{LISTS}", POINTS.replace('\n', " 9 9 9\n")), 1.0);
    let facets = FACES.chunks(3).map(|face| {
        face.iter()
            .map(|&corner| format!("vertex {}\n", POINTS.lines().nth(corner as usize).unwrap()))
            .collect::<String>()
    });
    let stl = format!(
        "solidpart\n{}end solid part\n",
        facets
            .map(|corners| format!("facet normal 0 0 0\nouter loop\n{corners}end loop\nend facet\n"))
            .collect::<String>()
    );
    has_volume("a.stl.gz", [gzipped(&stl.as_bytes()[..50]), gzipped(&stl.as_bytes()[50..])].concat(), 1.0);
    assert!(load("a.stl.gz", &gzipped(stl.as_bytes())[..60]).unwrap_err().contains("truncated"));
    assert!(load("a.ply", ply(4, 4) + &POINTS.replace('3', "nan") + LISTS).unwrap_err().contains("not finite"));
}

/// A package whose root is the part `3D/m.model`.
fn three_mf(parts: &[(impl AsRef<str>, String)]) -> Vec<u8> {
    let root = r#"<Relationships><Relationship Target="/3D/m.model" Type="x/3dmodel"/></Relationships>"#;
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in parts.iter().map(|(name, text)| (name.as_ref(), &**text)).chain([("_rels/.rels", root)]) {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_3mf_places_components_in_millimetres() {
    let vertices: String = CORNERS.iter().map(|[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)).collect();
    let faces: String = FACES
        .chunks(3)
        .map(|face| format!(r#"<triangle v1="{}" v2="{}" v3="{}"/>"#, face[0], face[1], face[2]))
        .collect();
    let bytes = three_mf(&[
        ("3D/part.model", format!(r#"<model><object id="1" name="a&amp;b"><mesh>{vertices}{faces}</mesh></object></model>"#)),
        ("3D/m.model", r#"<model unit="inch"><object id="1"><component p:path="/3D/part.model" objectid="1" transform="-2 0 0 0 1 0 0 0 1 -1 0 0"/></object><build><item objectid="1"/><item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 9 0"/></build></model>"#.to_owned()),
    ]);
    has_volume("a.3mf", &bytes, 4.0 * 25.4f64.powi(3));
    assert_eq!(load("a.3mf", &bytes).unwrap().mesh().parts(), ["a&b"]);
}

#[test]
fn a_3mf_is_read_by_its_namespaces_and_may_have_many_parts() {
    let vertices: String = CORNERS.iter().map(|[x, y, z]| format!(r#"<c:vertex x="{x}" y="{y}" z="{z}"/>"#)).collect();
    let face = |face: &[u32]| format!(r#"<c:triangle v1="{}" v2="{}" v3="{}"/>"#, face[0], face[1], face[2]);
    let faces: String = FACES.chunks(3).map(face).collect();
    let foreign = r#"<x:slice><c:vertex x="9" y="9" z="9"/></x:slice><x:vertex x="9" y="9" z="9"/>"#;
    let model = |content: &str| {
        let spaces = r#"xmlns:c="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:x="urn:other"
            xmlns:q="http://schemas.microsoft.com/3dmanufacturing/production/2015/06""#;
        format!("<c:model {spaces}>{content}</c:model>")
    };
    let item = |number: u32| {
        format!(
            r#"<c:item objectid="1" q:path="/3D/P{number}.model" transform="1 0 0 0 1 0 0 0 1 0 0 {}"/>"#,
            2 * number
        )
    };
    let object = model(&format!(r#"<c:object id="01"><c:mesh>{foreign}{vertices}{faces}</c:mesh></c:object>"#));
    let mut parts: Vec<_> = (0..300).map(|number| (format!("3D/p{number}.model"), object.clone())).collect();
    parts.push(("3D/m.model".to_owned(), model(&(0..300).map(item).collect::<String>())));
    has_volume("a.3mf", three_mf(&parts), 300.0);
}

#[test]
fn info_says_which_way_is_up() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let corners: Vec<u8> = CORNERS[1..].as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
    let document = json!({
        "asset": {"version": "2.0"},
        "buffers": [{"uri": format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(corners))}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
    });
    std::fs::write(folder.join("a.gltf"), document.to_string()).unwrap();
    let turned = json(folder, "info a.gltf");
    assert_eq!([&turned["up"], &turned["bounds"]], [&json!("y"), &json!([[0.0, -1.0, 0.0], [3.0, 0.0, 2.0]])]);
    assert_eq!(json(folder, "info a.gltf --up z")["bounds"][1], json!([3.0, 2.0, 1.0]));
    succeeds(folder, "precompute a.gltf --step 30");
    assert!(succeeds(folder, "info store/a.aspect").contains("(x, -z, y)"));
}

#[test]
fn gltf_is_unpacked_morphed_skinned_and_instanced() {
    let uri = |bytes: &[u8]| json!({"uri": format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))});
    let floats = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let buffers = [
        meshopt::encode_vertex_buffer(&CORNERS).unwrap(),
        meshopt::encode_index_buffer(&FACES, 4).unwrap(),
        floats(&[0.0, 0.0, 0.0, 0.0, 0.0, 50.0]),
        vec![0; 16],
        floats(&[1.0, 0.0, 0.0, 0.0].repeat(4)),
    ];
    let packed = |buffer: usize, stride: u32, count: u32, mode: &str| json!({"extensions": {"EXT_meshopt_compression": {"buffer": buffer, "byteLength": buffers[buffer].len(), "byteStride": stride, "count": count, "mode": mode}}});
    let plain = |buffer: usize| json!({"buffer": buffer, "byteLength": buffers[buffer].len() as f64});
    let accessor = |view: usize, kind: u32, count: u32, shape: &str| json!({"bufferView": view, "componentType": kind, "count": count, "type": shape});
    let with = |nodes: serde_json::Value| {
        json!({
            "asset": {"version": "2.0"}, "extensionsRequired": ["EXT_meshopt_compression"], "nodes": nodes, "skins": [{"joints": [1]}],
            "buffers": buffers.iter().map(|bytes| uri(bytes)).collect::<Vec<_>>(),
            "bufferViews": [packed(0, 12, 4, "ATTRIBUTES"), packed(1, 4, 12, "TRIANGLES"), plain(2), plain(3), plain(4)],
            "accessors": [accessor(0, 5126, 4, "VEC3"), accessor(1, 5125, 12, "SCALAR"), accessor(2, 5126, 2, "VEC3"), accessor(3, 5121, 4, "VEC4"), accessor(4, 5126, 4, "VEC4")],
            "meshes": [{"weights": [1], "primitives": [{"attributes": {"POSITION": 0, "JOINTS_0": 3, "WEIGHTS_0": 4}, "indices": 1, "targets": [{"POSITION": 0}]}]}],
        })
        .to_string()
    };
    has_volume("a.gltf", with(json!([{"mesh": 0}])), 8.0);
    has_volume(
        "a.gltf",
        with(
            json!([{"mesh": 0, "weights": [2], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 2}}}}]),
        ),
        54.0,
    );
    has_volume(
        "a.gltf",
        with(
            json!([{"mesh": 0, "skin": 0, "scale": [7, 7, 7]}, {"scale": [1, 3, 1]}, {"children": [1], "scale": [-2, 1, 1]}]),
        ),
        48.0,
    );
}

#[test]
fn gltf_is_unpacked_by_draco() {
    // The tetrahedron above, as Google's own encoder packs it.
    let packed = "RFJBQ08CAgEBAAAABAQAAwAAAS8BARAB/wAAAQAJAwAAAgABAQAPAwEQLwEwAwAoggAAAKCqAgCraqoKALCqAEAAAAAAAP8/AAAAAAAAAAAAAAAAAAAAAEBADg==";
    let extensions = json!({"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}});
    let document = json!({
        "asset": {"version": "2.0"},
        "buffers": [{"uri": format!("data:;base64,{packed}")}],
        "bufferViews": [{"buffer": 0, "byteLength": 91}],
        "accessors": [{"componentType": 5126, "count": 4, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "extensions": extensions}]}],
    });
    has_volume("a.gltf", document.to_string(), 1.0);
}

#[test]
fn curved_and_swept_primitives_have_their_volumes() {
    let sketch = |pieces: &str| {
        format!("put s sketch VL {{{{2 0}} {{4 0}} {{4 3}} {{2 3}} {{3 1}} {{3.5 1}}}} SL {{{pieces}}}\n")
    };
    let square = "{line S 0 E 1} {line S 2 E 1} {line S 3 E 0} {bezier D 2 P {2 2 3}}";
    for (text, volume) in [
        ("put t epa V {0 0 0} H {0 6 0} A {0 0 1} r_1 3 r_2 2".to_owned(), 18.0 * PI),
        ("put t ehy V {0 0 0} H {0 0 2} A {1 0 0} r_1 3 r_2 2 c 1".to_owned(), 5.0 * PI),
        ("put t rpc V {0 0 0} H {5 0 0} B {0 3 0} r 2".to_owned(), 40.0),
        ("put t hyp V {0 0 0} H {0 0 6} A {3 0 0} b 2 bnr 0.5".to_owned(), 18.0 * PI),
        (sketch(&format!("{square} {{carc S 5 E 4 R -1}}")) + "put t extrude V {0 0 0} H {1 0 2} A {1 0 0} B {0 2 0} S s", 4.0 * (6.0 - PI / 4.0)),
        (sketch("{carc S 0 E 1 R 1 L 1 O 0} {line S 1 E 2} {line S 2 E 3} {line S 3 E 0}") + "put t extrude V {0 0 0} H {0 0 1} A {1 0 0} B {0 1 0} S s", 6.0 + PI / 2.0),
        (sketch(square) + "put t revolve V {0 0 0} axis {0 0 1} R {1 0 0} ang 2 sk_name s", 36.0),
        (sketch("{line S 1 E 2}") + "put t revolve V {0 0 0} axis {0 0 1} R {1 0 0} ang 6.2831853 sk_name s", 48.0 * PI),
        ("I 1 v4\nt\nd s 0 0 0 1 0 0 0 1 0 3 3\n0 0 4 0 0 3\n  L 0 0 1\n  L 0 1 2\n  L 0 2 0\ne t s 0 0 0 0 0 0 2 1 0 0 0 1 0".to_owned(), 12.0),
    ] {
        has_volume("a.asc", text, volume);
    }
}

#[test]
fn shells_overlap_and_nest_by_their_orientation() {
    let (big, within, across) = (([0.0; 3], 4.0), ([1.0; 3], 2.0), ([3.0; 3], 2.0));
    for (orientation, other, volume) in
        [("rh", across, 71.0), ("rh", within, 64.0), ("no", across, 70.0), ("no", within, 56.0)]
    {
        has_volume("a.asc", bot(orientation, &[big, other]), volume);
    }
    // Only a shell within another can be a cavity.
    for (other, volume) in [(within, 56.0), (([9.0; 3], 2.0), 72.0)] {
        let (vertices, faces) = boxes(&[big, other]);
        let faces: Vec<[u32; 3]> = faces
            .iter()
            .map(|&[a, b, c]| if a < 8 { [a, b, c] } else { [a, c, b] }.map(|corner| corner as u32))
            .collect();
        assert_near(
            aspect_store::Mesh::new(&vertices, &faces).unwrap().mass_properties().unwrap().volume,
            volume,
            1e-9,
        );
    }
}

#[test]
fn ground_is_left_out_and_the_first_name_counts() {
    let block = bot("rh", &[([0.0; 3], 4.0)]).replace("top", "b");
    let text = format!(
        "{block}put b half N {{0 0 1}} d 0\nput g half N {{0 0 2}} d 0.5\nput t comb tree {{u {{l b I}} {{l g}}}}"
    );
    has_volume("a.asc", &text, 64.0);
    assert!(load("a.asc", &text).unwrap().notes()[0].contains("half-space"));
    has_volume("a.asc", text.replace("{u ", "{n "), 16.0);
}

#[test]
fn terrain_is_read_from_beside_its_database() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("h.bin"), [0, 1, 0, 2, 0, 1, 0, 2]).unwrap();
    for (name, file) in [("in.asc", "h.bin"), ("out.asc", "../h.bin")] {
        std::fs::write(
            folder.path().join(name),
            format!("I 1 v4\nt\ns dsp t file=\"{file}\" w=2 n=2 stom=2,0,0,0,0,3,0,0,0,0,1,0,0,0,0,1\n"),
        )
        .unwrap();
    }
    assert_near(json(folder.path(), "info in.asc")["volume"].as_f64().unwrap(), 9.0, 1e-9);
    fails(folder.path(), "info out.asc", 1, &["outside the model's folder"]);
}

#[test]
fn what_is_no_model_is_named() {
    for (name, text, words) in [
        ("a.stp", "ISO-10303-21;", "STEP"),
        ("a.igs", &format!("{:72}S      1\n", ""), "IGES"),
        ("a.fbx", "; FBX 7.4.0 project file", "FBX"),
        ("a.dae", "<?xml version=\"1.0\"?>\n<COLLADA>", "truncated"),
        ("a.gltf", r#"{"meshes": {"m": {}}}"#, "glTF 1"),
        ("a.cao", "V1\n# 3D points\n3\n0 0 0\n1 0 0\n0 1 0\n", "ViSP"),
        ("a.asc", POINTS, "aspect fit"),
    ] {
        assert!(load(name, text).unwrap_err().contains(words), "{name}");
    }
    let folder = tempfile::tempdir().unwrap();
    let mut file = std::fs::File::create(folder.path().join("big.stl")).unwrap();
    file.write_all(&[&[0; 80][..], &20_000_000u32.to_le_bytes()].concat()).unwrap();
    file.set_len(84 + 50 * 20_000_000).unwrap();
    fails(folder.path(), "info big.stl", 1, &["big.stl", "20000000 triangles", "limit"]);
    std::fs::write(folder.path().join("m.toml"), b"[[model]]\npath = 'big.stl'\nname = '\xf2\xe0\xed\xea'\n").unwrap();
    fails(folder.path(), "batch m.toml", 1, &["m.toml", "UTF-8"]);
    assert!(
        aspect_store::read_poses(&b"name,az,el\nfront,0,10\nTotal,90,30\n"[..])
            .unwrap_err()
            .to_string()
            .contains("line 3")
    );
}
