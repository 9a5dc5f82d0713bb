//! The source tree is the design: each top folder uses only those above it, and no imports run in a circle.

use std::collections::{BTreeMap, BTreeSet};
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

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// What follows each `prefix` in a module's own code: one name, or all the first names of a list in braces.
fn names_after(prefix: &str, text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod ").next().unwrap();
    let code: String = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let first = |path: &str| words(path).next().map(str::to_owned);
    let paths = code.split(prefix).skip(1);
    paths
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split('}').next().unwrap().split(',').filter_map(first).collect(),
            None => Vec::from_iter(first(rest)),
        })
        .collect()
}

/// For each module of a folder, the sibling modules that it imports from, directly or through a re-export.
fn imports_within(folder: &Path, path_in_crate: &str) -> BTreeMap<String, BTreeSet<String>> {
    let children: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    let name = |child: &PathBuf| child.file_stem().unwrap().to_str().unwrap().to_owned();
    let mut owners: BTreeMap<String, String> = children.iter().map(|child| (name(child), name(child))).collect();
    for statement in fs::read_to_string(folder.join("mod.rs")).unwrap().split(" use ").skip(1) {
        let mut names = words(statement.split(';').next().unwrap()).filter(|word| *word != "self");
        if let Some(module) = names.next().filter(|module| owners.contains_key(*module)) {
            owners.extend(names.map(|item| (item.to_owned(), module.to_owned())));
        }
    }
    let imports = |child: &PathBuf| {
        let files = if child.is_dir() { sources(child) } else { vec![child.clone()] };
        let mut used = Vec::new();
        for file in files.iter().filter(|file| file.extension().unwrap() == "rs") {
            let text = fs::read_to_string(file).unwrap();
            let depth = file.strip_prefix(folder).unwrap().iter().filter(|part| *part != "mod.rs").count();
            used.extend(names_after(&format!(" {}", "super::".repeat(depth)), &text));
            used.extend(names_after(&format!("{path_in_crate}::"), &text));
        }
        used.iter().filter_map(|item| owners.get(item).cloned()).filter(|owner| *owner != name(child)).collect()
    };
    children.iter().filter(|child| name(child) != "mod").map(|child| (name(child), imports(child))).collect()
}

#[test]
fn no_imports_run_in_a_circle_within_a_folder() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut count = 0;
    let mut circles = Vec::new();
    for file in LAYERS.iter().flat_map(|layer| sources(&root.join(layer))).filter(|file| file.ends_with("mod.rs")) {
        let folder = file.parent().unwrap();
        let parts = folder.strip_prefix(&root).unwrap().iter().map(|part| part.to_str().unwrap());
        let mut left = imports_within(folder, &["crate"].into_iter().chain(parts).collect::<Vec<_>>().join("::"));
        count += left.values().map(BTreeSet::len).sum::<usize>();
        // A module that imports none of those left, or that none of them imports, is in no circle.
        let is_at_an_end = |left: &BTreeMap<String, BTreeSet<String>>, module: &String| {
            left[module].iter().all(|used| !left.contains_key(used)) || left.values().all(|used| !used.contains(module))
        };
        while let Some(module) = left.keys().find(|module| is_at_an_end(&left, module)).cloned() {
            left.remove(&module);
        }
        circles.extend((!left.is_empty()).then(|| format!("{}: {left:?}", folder.display())));
    }
    assert!(count > 500 && circles.is_empty(), "{count} imports, {circles:#?}");
}
