//! Real vehicles and independent answers, from the folder that `ASPECT_CORPUS` names:
//!
//!     ASPECT_CORPUS=path cargo test --test corpus -- --ignored

#[path = "../../benches/locate/cases.rs"]
#[allow(dead_code)]
mod cases;
#[path = "../common/mod.rs"]
#[allow(dead_code)]
mod common;
mod databases;
mod faults;
mod files;
mod joints;
mod outlines;
mod rules;
mod scans;
#[path = "../../benches/track/sequence.rs"]
#[allow(dead_code)]
mod sequence;
mod sightings;
mod videos;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The helicopter's store takes minutes: the benchmarks have it.
const VEHICLES: [&str; 3] = ["ktank", "toyjeep", "m35"];

fn corpus() -> PathBuf {
    let folder = std::env::var_os("ASPECT_CORPUS").expect("ASPECT_CORPUS must name the corpus's folder");
    std::fs::canonicalize(folder).expect("ASPECT_CORPUS names no folder")
}

/// The paths in a folder of the corpus, relative to the corpus.
fn listing(folder: &str) -> Vec<String> {
    let name = |entry: std::fs::DirEntry| format!("{folder}/{}", entry.file_name().to_str().unwrap());
    let names: Vec<String> = corpus().join(folder).read_dir().unwrap().map(|entry| name(entry.unwrap())).collect();
    assert!(!names.is_empty());
    names
}

/// The default store of one of the [`VEHICLES`], which is built once for all tests.
fn vehicle(name: &str) -> &'static Path {
    static STORES: [OnceLock<PathBuf>; VEHICLES.len()] = [const { OnceLock::new() }; _];
    STORES[VEHICLES.iter().position(|&own| own == name).unwrap()].get_or_init(|| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.aspect"));
        common::succeeds(&corpus(), &format!("precompute meshes/{name}.stl -o {}", path.display()));
        path
    })
}
