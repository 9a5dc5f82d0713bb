//! Small models, and short ways to what the tests need of them.

use aspect_store::{
    Error, ExtractOptions, Extractor, LoadOptions, Mesh, Model, Pose, PrecomputeOptions, Segment, StoreFile,
};
use glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub type Corners = [[f64; 3]; 2];

/// Boxes as they are, overlaps and all.
pub fn boxes(corners: &[Corners]) -> Mesh {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for ends in corners {
        let first = vertices.len() as u32;
        vertices.extend((0..8).map(|corner: usize| [0, 1, 2].map(|axis| ends[corner >> axis & 1][axis])));
        for face in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
            let [a, b, c, d] = face.map(|corner| first + corner);
            triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    Mesh::new(&vertices, &triangles).unwrap()
}

pub fn cube() -> Mesh {
    boxes(&[[[-1.5, 0.5, 0.5], [-0.5, 1.5, 1.5]]])
}

/// A table with a drawer: holes, occlusion, and parts that touch.
pub fn table() -> Mesh {
    let legs = [[0.0, 0.0], [5.0, 0.0], [0.0, 3.0], [5.0, 3.0]].map(|[x, y]| [[x, y, 0.0], [x + 0.5, y + 0.5, 3.0]]);
    boxes(
        &[
            &legs[..],
            &[
                [[-0.5, -0.5, 3.0], [6.0, 4.0, 3.5]],
                [[1.5, 0.2, 2.2], [4.0, 3.0, 3.2]],
                [[0.0, 0.1, 1.0], [5.5, 0.4, 1.3]],
            ],
        ]
        .concat(),
    )
}

/// A profile of radii and heights, turned about Z. Its last point is joined to its first.
pub fn turned(profile: &[[f64; 2]], sides: u32) -> Mesh {
    let count = profile.len() as u32;
    let ring = |side: u32| {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(side) / f64::from(sides)).sin_cos();
        profile.iter().map(move |[radius, height]| [radius * cos, radius * sin, *height])
    };
    let quad = |index: u32| {
        let corner = |side: u32, point: u32| (index / count + side) % sides * count + (index + point) % count;
        [[corner(0, 0), corner(1, 0), corner(1, 1)], [corner(0, 0), corner(1, 1), corner(0, 1)]]
    };
    Mesh::new(&(0..sides).flat_map(ring).collect::<Vec<_>>(), &(0..sides * count).flat_map(quad).collect::<Vec<_>>())
        .unwrap()
}

pub fn torus(sides: u32, rings: u32) -> Mesh {
    let point = |ring: u32| (std::f64::consts::TAU * f64::from(ring) / f64::from(rings)).sin_cos();
    turned(&(0..rings).map(point).map(|(sin, cos)| [1.0 + 0.4 * cos, 0.4 * sin]).collect::<Vec<_>>(), sides)
}

pub fn mapped(mesh: &Mesh, map: impl Fn(DVec3) -> DVec3) -> Mesh {
    Mesh::new(&mesh.vertices().map(|vertex| map(vertex.into()).into()).collect::<Vec<_>>(), mesh.triangles()).unwrap()
}

pub fn bundled(name: &str) -> Mesh {
    LoadOptions::default()
        .load(format!("{}/models/{name}.asc", env!("CARGO_MANIFEST_DIR")), &())
        .unwrap()
        .mesh()
        .clone()
}

pub fn read_with(name: &str, bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut LoadOptions)) -> Result<Mesh, Error> {
    let mut options = LoadOptions::default();
    options.keep_hidden = true;
    set(&mut options);
    Ok(options.load_bytes(name, bytes.as_ref(), &())?.mesh().clone())
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Mesh, Error> {
    read_with(name, bytes, |_| ())
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result.err().expect("it should be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)) && !message.contains('\n'), "{message}");
}

pub fn volume(mesh: &Mesh) -> f64 {
    mesh.mass_properties().expect("it should be closed").volume
}

pub fn pose(azimuth: f64, elevation: f64) -> Pose {
    Pose::from_degrees(azimuth, elevation).unwrap()
}

pub fn exact(mesh: &Mesh, pose: &Pose) -> Vec<Segment> {
    Extractor::new(&Model::new(mesh), &ExtractOptions::exact()).unwrap().extract(pose).to_vec()
}

/// A coarse store, unless `set` says otherwise.
pub fn precompute(mesh: &Mesh, set: impl FnOnce(&mut PrecomputeOptions)) -> StoreFile {
    let mut options = PrecomputeOptions::default();
    (options.step, options.resolution) = (8.0, 256);
    set(&mut options);
    options.precompute_model(&Model::new(mesh), &()).unwrap()
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// On a coarse lattice, so that faces touch and edges coincide all the time.
pub fn any_boxes() -> impl Strategy<Value = Vec<Corners>> {
    let one = ([0..6u8, 0..6u8, 0..6u8], [1..5u8, 1..5u8, 1..5u8]);
    prop::collection::vec(
        one.prop_map(|(low, size)| [low.map(f64::from), [0, 1, 2].map(|axis| f64::from(low[axis] + size[axis]))]),
        1..7,
    )
}

/// Half of them degenerate.
pub fn any_pose() -> impl Strategy<Value = Pose> {
    let tidy = (0..8, -2..=2).prop_map(|(az, el): (i32, i32)| pose(f64::from(45 * az), f64::from(45 * el)));
    prop_oneof![tidy, (0.0..360.0, -90.0..90.0).prop_map(|(az, el)| pose(az, el))]
}

/// A NumPy file. `kind` and `shape` are as Python writes them, the shape without its brackets.
pub fn array_file(kind: &str, is_by_column: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_by_column { "True" } else { "False" };
    let header = format!("{:<181}\n", format!("{{'descr': {kind}, 'fortran_order': {order}, 'shape': ({shape}), }}"));
    [b"\x93NUMPY\x01\0\xb6\0", header.as_bytes(), data].concat()
}
