//! The command as users and their scripts meet it.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::*;

fn with_store(options: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    succeeds(folder.path(), &format!("precompute @/two_cubes.asc --step 10 {options}"));
    folder
}

fn edges(answer: &Value) -> Vec<u64> {
    let mut edges: Vec<u64> =
        answer["segments"].as_array().unwrap().iter().map(|segment| segment["edge"].as_u64().unwrap()).collect();
    edges.sort_unstable();
    edges
}

#[test]
fn the_command_that_precompute_suggests_works_and_all_ways_agree() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let summary = succeeds(folder, "precompute @/two_cubes.asc --step 10 --elevation -30..5 --threads 1");
    assert!(
        succeeds(folder, summary.lines().last().unwrap().strip_prefix("next: aspect ").unwrap()).contains("aspect")
    );
    let expected = edges(&json(folder, "extract @/two_cubes.asc --az -40 --el -20"));
    for pose in [
        "--theta 320 --phi -20",
        "--az -40 --el -20 --mode stored",
        "--az -40 --el -20 --mode exact",
        "--direction 7.2,-6,-3.4",
    ] {
        let answer = json(folder, &format!("query store/two_cubes.aspect {pose}"));
        assert_eq!(edges(&answer), expected);
        assert!(answer["aspect"].is_u64() && answer["segments"][0]["part"] == "two_cubes");
    }
    fs::write(folder.join("poses.csv"), "az,el\n1,2\n3,40\n").unwrap();
    fails(folder, "query store/two_cubes.aspect --poses poses.csv", 1, &["az 3, el 40", "-30..5"]);
}

#[test]
fn info_and_compare_have_their_fields() {
    let folder = with_store("--object overlap");
    let model = json(folder.path(), "info @/two_cubes.asc --object overlap");
    let expected = json!({"triangles": 12, "faces": 6, "edges": 12, "area": 6.0, "volume": 1.0, "bounds": [[-1.5, 0.5, 0.5], [-0.5, 1.5, 1.5]]});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&model[key], value));
    let store = json(folder.path(), "info store/two_cubes.aspect");
    let bytes = fs::metadata(folder.path().join("store/two_cubes.aspect")).unwrap().len();
    let expected = json!({"aspects": 8, "arcs": 12, "cells": 432, "bytes": bytes, "format_version": 2});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&store[key], value));
    assert_eq!(
        (&store["options"]["step"], &store["source"]["options"]["objects"]),
        (&json!(10.0), &json!(["overlap"]))
    );

    let folder = with_store("--no-mesh");
    fails(folder.path(), "compare store/two_cubes.aspect", 1, &["--model"]);
    let modes = &json(folder.path(), "compare store/two_cubes.aspect --model @/two_cubes.asc --count 50 --map map.png")
        ["modes"];
    let figure = |mode: &str, name: &str| modes[mode][name].as_f64().unwrap();
    assert!(figure("stored", "recall") < figure("refined", "recall") && figure("refined", "recall") > 0.999);
    assert!(
        ["stored", "refined", "raster", "exact"].iter().all(|mode| figure(mode, "p99_ns") >= figure(mode, "median_ns"))
    );
    assert!(folder.path().join("map.png").exists());
}

#[test]
fn a_camera_gives_pixels() {
    let folder = with_store("--object overlap --distance 10");
    // From 10 above the cube's centre, the top is a square of side 1 at a depth of 9.5.
    for command in [
        "query store/two_cubes.aspect",
        "query store/two_cubes.aspect --mode exact",
        "extract @/two_cubes.asc --object overlap",
    ] {
        let answer = json(
            folder.path(),
            &format!("{command} --rotation 1,0,0,0,-1,0,0,0,-1 --tvec 1,1,11 --intrinsics 950,950,320,240 --points 8"),
        );
        assert_eq!(
            (edges(&answer).len(), &answer["distance"], answer["points"].as_array().unwrap().len()),
            (4, &json!(10.0), 8)
        );
        for segment in answer["segments"].as_array().unwrap() {
            let a = point(&segment["a"]);
            assert_eq!(segment["pixels"][0], json!([320.0 + 100.0 * (a.x + 1.0), 240.0 - 100.0 * (a.y - 1.0)]));
        }
    }
    fails(
        folder.path(),
        "query store/two_cubes.aspect --rvec 0,0,0 --tvec 1,-1,-0.5",
        1,
        &["inside", "bounding sphere"],
    );
    fails(folder.path(), "query store/two_cubes.aspect --az 0 --el 0 --distance 20", 2, &["--mode exact"]);
}

#[test]
fn mistakes_exit_with_their_status_and_lose_no_file() {
    let folder = with_store("--no-mesh");
    let folder = folder.path();
    fs::write(folder.join("m.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
    fails(folder, "precompute missing.stl", 1, &["missing.stl"]);
    fails(folder, "precompute m.obj --step 0", 2, &["step"]);
    fails(folder, "precompute m.obj --step 0.05", 1, &["cells", "limit"]);
    fails(folder, "precompute m.obj --max-size 100", 1, &["--max-size"]);
    fails(folder, "extract m.obj --az 0 --el 0 --resolution 100000", 2, &["resolution"]);
    fails(folder, "precompute @/two_cubes.asc -o m.obj", 2, &["m.obj"]);
    fails(folder, "convert m.obj -o ./m.obj", 2, &["overwrite"]);
    fails(folder, "query store/two_cubes.aspect", 2, &["--az"]);
    fails(folder, "query store/two_cubes.aspect --az nan --el 0", 1, &["not finite"]);
    fails(folder, "query store/two_cubes.aspect --az 0 --el 0 --mode exact", 1, &["--no-mesh"]);
    fails(folder, "query store/two_cubes.aspect --az 0 --el 0 --features surface", 1, &["--features surface"]);
    assert!(fs::read_to_string(folder.join("m.obj")).unwrap().starts_with("v 0"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = with_store("--quiet");
    fs::write(folder.path().join("poses.csv"), "10,20\n".repeat(5000)).unwrap();
    for arguments in ["query store/two_cubes.aspect --poses - --json", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let poses = fs::File::open(folder.path().join("poses.csv")).unwrap();
        let output =
            command(folder.path(), arguments).stdin(poses).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn every_command_has_examples_and_completions() {
    let script = succeeds(".".as_ref(), "completions bash");
    for name in [
        "precompute",
        "query",
        "extract",
        "info",
        "compare",
        "verify",
        "convert",
        "render",
        "graph",
        "batch",
        "locate",
        "fit",
        "view",
    ] {
        assert!(
            succeeds(".".as_ref(), &format!("{name} --help")).contains(&format!("\n  aspect {name} "))
                && script.contains(name)
        );
    }
}

#[test]
fn every_kind_of_picture_is_drawn() {
    let folder = with_store("--features outline,inner,surface --surface-points 20");
    let mut seen = Vec::new();
    for kind in ["shaded", "lines", "ids", "silhouette", "overlay", "sheet", "aspects", "error"] {
        succeeds(folder.path(), &format!("render store/two_cubes.aspect --kind {kind} --width 400 -o p.png"));
        let picture = tiny_skia::Pixmap::load_png(folder.path().join("p.png")).unwrap();
        // Below the title and inside the frame.
        let body = picture
            .clone_rect(tiny_skia::IntRect::from_ltrb(60, 45, 380, picture.height() as i32 - 45).unwrap())
            .unwrap();
        assert!(
            body.pixels().iter().filter(|pixel| pixel.blue() < 240).count() > 300 && !seen.contains(&body),
            "{kind}"
        );
        seen.push(body);
    }
    fails(folder.path(), "render @/two_cubes.asc --kind aspects -o p.png", 1, &["needs a store"]);
}

#[test]
#[cfg(unix)]
fn names_from_files_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, name) = (folder.path(), "<b>&\"\\.obj");
    fs::write(
        folder.join(name),
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\ng \"\u{1b}[2J\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n",
    )
    .unwrap();
    succeeds(folder, &format!("precompute {name} --step 45 -o s.aspect"));
    let written = |command: &str, file: &str| {
        succeeds(folder, &format!("{command} s.aspect -o {file}"));
        fs::read_to_string(folder.join(file)).unwrap()
    };
    assert!(written("render", "p.svg").contains("&lt;b&gt;&amp;&quot;\\.obj"));
    assert!(written("graph", "g.graphml").contains("&lt;b&gt;&amp;&quot;\\.obj"));
    assert!(written("graph", "g.dot").contains("<b>&\\\"\\\\.obj\";"));
    let graph: Value = serde_json::from_str(&written("graph", "g.json")).unwrap();
    assert_eq!((&graph["graph"]["name"], graph["edges"].as_array().unwrap().len()), (&json!(name), 24));
    assert_eq!(json(folder, "query s.aspect --az 1 --el 2")["segments"][0]["part"], "\"\u{1b}[2J");
    assert!(!succeeds(folder, "query s.aspect --az 1 --el 2").contains('\u{1b}'));
}

#[test]
fn points_follow_the_outline_even_where_it_is_not_printed() {
    let folder = with_store("--object overlap --features outline,inner");
    for command in ["query store/two_cubes.aspect", "extract @/two_cubes.asc --object overlap"] {
        let answer = json(folder.path(), &format!("{command} --az 20 --el 30 --features inner --points 7"));
        assert_eq!((edges(&answer).len(), answer["points"].as_array().unwrap().len()), (3, 7));
    }
}

#[test]
fn pictures_heed_a_cameras_distance() {
    let folder = with_store("--max-depth 0");
    let render = |rest: &str| aspect(folder.path(), &format!("render {rest} --rvec 2,0,0 --tvec 1,1,8 -o near.svg"));
    for mode in ["refined", "exact"] {
        assert!(render(&format!("store/two_cubes.aspect --mode {mode}")).stderr.is_empty());
        assert!(fs::read_to_string(folder.path().join("near.svg")).unwrap().contains("in perspective from"));
    }
    assert_eq!(render("@/two_cubes.asc --distance 30").status.code(), Some(2));
}

#[test]
fn compare_says_if_its_model_is_another_file() {
    let folder = with_store("--no-mesh");
    let model = include_str!("../../models/two_cubes.asc");
    for (text, is_other) in [(model.to_owned(), false), (format!("{model}\n# changed\n"), true)] {
        fs::write(folder.path().join("copy.asc"), text).unwrap();
        let output = aspect(folder.path(), "compare store/two_cubes.aspect --model copy.asc --count 2");
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("another file"), is_other);
    }
}

#[test]
fn flags_that_a_cameras_image_does_not_use_are_remarked_on() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(format!("{}/v1.aspect", crate::frozen::FROZEN), folder.path().join("old.aspect")).unwrap();
    let render = "render old.aspect --kind mask --az 9 --el 9 --distance 1e5 --intrinsics 99,99,32,24 -o seen.png";
    let warnings = |more: &str| String::from_utf8(aspect(folder.path(), &format!("{render}{more}")).stderr).unwrap();
    assert_eq!(warnings(""), "");
    assert!(warnings(" --width 99").contains("--size") && warnings(" --up y").contains("as it was built"));
}
