use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Stdio;

use aspect_store::{Library, OpenOptions, Recipe};
use serde_json::Value;

use crate::common::*;

const QUICK: &str = "--step 45 --resolution 32";
/// A cap of the sphere, which takes a fifth of the time.
const FROM_ABOVE: &str = "--elevation 60..90";

fn write_model(path: &Path, size: usize) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, format!("v 0 0 0\nv {size} 0 0\nv 0 {size} 0\nv 0 0 {size}\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"))
        .unwrap();
}

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let file = |entry: fs::DirEntry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap());
    fs::read_dir(folder).unwrap().map(|entry| file(entry.unwrap())).collect()
}

fn catalogue(folder: &Path) -> Value {
    serde_json::from_slice(&fs::read(folder.join("catalogue.json")).unwrap()).unwrap()
}

#[test]
fn two_hundred_models_one_broken_whole_resumed_and_in_shards() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    (1..200).for_each(|size| write_model(&folder.join(format!("in/{}/m{size}.obj", size % 3)), size));
    fs::write(folder.join("in/broken.stl"), "solid\nfacet").unwrap();
    let run = |arguments: &str| {
        let output = aspect(folder, &format!("batch in {QUICK} {FROM_ABOVE} {arguments}"));
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).lines().last().unwrap().contains("broken.stl"));
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(run("-o one"), "one: 199 built, 0 up to date, 1 failed\n");
    assert_eq!(run("-o one"), "one: 0 built, 199 up to date, 1 failed\n");
    let listed = catalogue(&folder.join("one"));
    assert_eq!((listed["stores"].as_array().unwrap().len(), &listed["failed"][0]["name"]), (199, &"broken".into()));
    assert_eq!(listed["stores"][0]["bytes"], fs::metadata(folder.join("one/m1.aspect")).unwrap().len());

    let shards = [1, 2, 3].map(|shard| {
        command(folder, &format!("batch in {QUICK} {FROM_ABOVE} -q -o three --shard {shard}/3"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    });
    assert_eq!(shards.map(|mut shard| shard.wait().unwrap().success()).iter().filter(|&&passed| passed).count(), 2);
    assert_eq!(contents(&folder.join("three")).len(), 199);
    assert_eq!(run("-o three"), "three: 0 built, 199 up to date, 1 failed\n");
    assert!(contents(&folder.join("one")) == contents(&folder.join("three")));

    fs::remove_file(folder.join("one/m1.aspect")).unwrap();
    fs::write(folder.join("one/m2.aspect"), &contents(&folder.join("one"))["m2.aspect"][..900]).unwrap();
    write_model(&folder.join("in/0/m3.obj"), 1000);
    assert_eq!(run("-o one"), "one: 3 built, 196 up to date, 1 failed\n");
    let library = Library::open(folder.join("one")).unwrap();
    assert_eq!((library.names().len(), library.get("m3").unwrap().store().centre()), (199, [500.0; 3]));
    assert!(library.get("broken").is_err());
    assert!(succeeds(folder, &format!("batch in/0/m3.obj -o one {QUICK} {FROM_ABOVE} --no-mesh")).contains("1 built"));
}

#[test]
fn models_of_one_stem_never_overwrite_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let paths = ["a/x/tank.obj", "a/y/tank.obj", "a/y/Tank.stl", "a/z/x/tank.obj", "a/jeep.obj", "b/jeep.obj"];
    (1..).zip(paths).for_each(|(size, path)| write_model(&folder.join(path), 2 * size));
    for input in ["a", "b", "b a a/jeep.obj"] {
        succeeds(folder, &format!("batch {input} -o out {QUICK}"));
    }
    let library = Library::open(folder.join("out")).unwrap();
    let mut sizes: Vec<f64> = library.names().map(|name| library.get(name).unwrap().store().centre()[0]).collect();
    sizes.sort_by(f64::total_cmp);
    assert_eq!(sizes, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(library.get("jeep").unwrap().store().centre()[0], 5.0);
    let listed = catalogue(&folder.join("out"));
    assert_eq!(listed["stores"].as_array().unwrap().len(), 6);
    assert_eq!((&listed["stores"][0]["aspects"], &listed["stores"][0]["arcs"]), (&14.into(), &24.into()));
}

#[test]
fn a_manifest_gives_options_for_each_model() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_model(&folder.join("list/sub/m.obj"), 2);
    let manifest = "# Gehäuse\n[defaults]\nstep = 45\nelevation = \"0..30\"\n\n[[model]]\npath = 'sub\\m.obj'\n\n\
                    [[model]]\npath = \"sub/m.obj\"\nname = \"large\"\nscale = 10\nno-mesh = true\nfeatures = [\"inner\"]\n";
    for bytes in crate::formats::spellings(manifest) {
        fs::write(folder.join("list/all.toml"), bytes).unwrap();
        succeeds(folder, "batch list/all.toml -o out --resolution 32");
    }
    let [plain, large] = ["m", "large"].map(|name| json(folder, &format!("info out/{name}.aspect")));
    assert_eq!(
        (&plain["elevation"][1], &plain["mesh"], &plain["options"]["resolution"]),
        (&30.0.into(), &true.into(), &32.into())
    );
    assert_eq!(
        (&large["centre"][0], &large["mesh"], &large["features"][1]),
        (&10.0.into(), &false.into(), &"inner".into())
    );
    for (mistake, words) in [
        ("stpe = 3", ["line 9", "`stpe`"]),
        ("step = 0", ["line 9", "step must"]),
        ("step = ", ["line 15", "all.toml"]),
    ] {
        fs::write(folder.join("list/all.toml"), format!("{manifest}{mistake}\n")).unwrap();
        fails(folder, "batch list/all.toml -o out", 1, &words);
    }
    fs::write(folder.join("list/all.toml"), manifest.replace("large", "../large")).unwrap();
    fails(folder, "batch list/all.toml -o out", 1, &["`../large`"]);
}

#[test]
fn options_by_name_mean_what_their_flags_do() {
    let mut recipe = Recipe::default();
    recipe.apply_json(r#"{"surface-points": 30, "features": "inner", "simplify": "0.5%"}"#).unwrap();
    assert_eq!((recipe.precompute.surface_points, recipe.precompute.inner, recipe.load.simplify), (30, true, 0.005));
    recipe.apply_json(r#"{"features": "outline"}"#).unwrap();
    assert_eq!((recipe.precompute.surface_points, recipe.precompute.inner), (0, false));
}

#[test]
fn a_library_opens_its_stores_as_it_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let mut bytes = include_bytes!("../frozen/v1.aspect").to_vec();
    bytes[40] ^= 1;
    fs::write(folder.path().join("flipped.aspect"), bytes).unwrap();
    let library = Library::open(folder.path()).unwrap();
    assert!(library.get("flipped").is_ok());
    assert!(library.with_options(OpenOptions::new().verify(true)).get("flipped").is_err());
}
