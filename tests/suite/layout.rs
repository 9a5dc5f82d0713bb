//! The source tree is the design: each top folder uses only those above it.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 8] = ["runtime", "support", "archive", "model", "scan", "extract", "sweep", "tools"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn dependencies_point_one_way_and_never_through_the_root() {
    let mut imports = 0;
    for (depth, layer) in LAYERS.iter().enumerate() {
        for path in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer)) {
            let text = fs::read_to_string(&path).unwrap();
            // Links in docs and exported macros speak of the public API.
            for line in text
                .lines()
                .filter(|line| !line.contains("///") && !line.contains("$crate") && !line.contains("pub(in "))
            {
                for used in line.split("crate::").skip(1) {
                    let is_above = LAYERS[..=depth].iter().any(|layer| used.starts_with(&format!("{layer}::")));
                    assert!(is_above, "{}: {line}", path.display());
                    imports += 1;
                }
            }
        }
    }
    assert!(imports > 100);
}
