//! `aspect track` and `aspect render --kind video`, on folders of frames. `tests/readers` has video files.

use std::fs;
use std::path::Path;

use aspect_store::{Camera, read_trajectory};
use serde_json::{Value, from_value};

use crate::common::*;
use crate::track::{carrier, degrees_between};

const LENS: &str = "--intrinsics 400,400,160,120";

/// The carrier's store, and the drive's first 12 frames in `drive/`, with no zeros before their numbers.
fn with_drive() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    carrier().archive.save(folder.path().join("store/carrier.aspect")).unwrap();
    fs::create_dir(folder.path().join("drive")).unwrap();
    for (number, pixels) in carrier().frames[..12].iter().enumerate() {
        fs::write(folder.path().join(format!("drive/f{number}.ppm")), [b"P6 320 240 255\n", &pixels[..]].concat())
            .unwrap();
    }
    folder
}

fn first_pose() -> String {
    let listed = |values: [f64; 3]| values.map(|value| value.to_string()).join(",");
    let camera = carrier().cameras[0];
    format!("--rvec {} --tvec {}", listed(camera.rodrigues()), listed(camera.translation()))
}

#[track_caller]
fn assert_followed(lines: &[Value], count: usize) {
    assert_eq!(lines.len(), count);
    for (line, truth) in lines.iter().zip(&carrier().cameras) {
        let camera = Camera::new(
            from_value(line["rotation"].clone()).unwrap(),
            from_value(line["translation"].clone()).unwrap(),
        );
        assert!(degrees_between(&camera.unwrap(), truth) < 2.0, "{line}");
        assert!(line["state"] == "tracking" && line["model"] == "carrier", "{line}");
        assert!(line["confidence"].as_f64().unwrap() >= 0.5 && line["ms"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn a_folder_is_followed_in_natural_order_into_lines_pictures_and_a_trajectory() {
    let folder = with_drive();
    let folder = folder.path();
    for other in ["notes.txt", "._f1.ppm", "f1-depth.png"] {
        fs::write(folder.join("drive").join(other), "not a frame").unwrap();
    }
    let words = format!("track store/carrier.aspect drive {LENS} {} -o seen --tum out/path.tum --fps 10", first_pose());
    let lines = json_lines(folder, &words);
    assert_followed(&lines, 12);
    assert!(lines[11]["time"] == 1.1 && Path::new(lines[11]["file"].as_str().unwrap()).ends_with("f11.ppm"));

    // The trajectory is the camera's own place in the model's frame, as the bundled one is.
    let path = read_trajectory(folder.join("out/path.tum")).unwrap();
    let last = fs::read_to_string(folder.join("out/path.tum")).unwrap().lines().last().unwrap().to_owned();
    let numbers: Vec<f64> = last.split(' ').map(|word| word.parse().unwrap()).collect();
    let truth = carrier().cameras[11];
    assert!(path.len() == 12 && numbers[0] == 1.1 && degrees_between(&path[11], &truth) < 2.0);
    assert!(glam::DVec3::from_slice(&numbers[1..]).distance(truth.position().into()) < 700.0);

    let drawn = image::open(folder.join("seen/000011.png")).unwrap().into_rgb8();
    assert!(drawn.rows().take(230).flatten().filter(|pixel| pixel[1].saturating_sub(pixel[0]) > 90).count() > 200);
}

#[test]
fn a_box_or_a_mask_picks_the_model_and_its_first_pose() {
    let folder = with_drive();
    let folder = folder.path();
    succeeds(folder, "precompute @/two_cubes.asc --step 20");
    succeeds(folder, &format!("render store/carrier.aspect --kind mask {LENS} {} -o first.png", first_pose()));
    let mask = image::open(folder.join("first.png")).unwrap().into_luma8();
    let marked = || mask.enumerate_pixels().filter(|(.., pixel)| pixel[0] > 0);
    let [xs, ys] = [marked().map(|(x, ..)| x).collect::<Vec<_>>(), marked().map(|(_, y, _)| y).collect()];
    let sides =
        [xs.iter().min(), ys.iter().min(), xs.iter().max(), ys.iter().max()].map(|side| side.unwrap().to_string());
    for start in ["--mask first.png".to_owned(), format!("--box {}", sides.join(","))] {
        assert_followed(
            &json_lines(folder, &format!("track store drive/f0.ppm drive/f1.ppm drive/f2.ppm {LENS} {start}")),
            3,
        );
    }
}

#[test]
fn a_bad_frame_is_named_and_the_lines_before_it_are_kept() {
    let folder = with_drive();
    let folder = folder.path();
    let mut jpeg = Vec::new();
    let encoder = image::codecs::jpeg::JpegEncoder::new(&mut jpeg);
    image::RgbImage::from_raw(320, 240, carrier().frames[3].clone()).unwrap().write_with_encoder(encoder).unwrap();
    let wide = [&b"P5 320 240 65535\n"[..], &[9; 2 * 320 * 240]].concat();
    for (bytes, cause) in [
        (&b"P5 2 2 255\n0000"[..], "2 × 2"),
        (&jpeg[..jpeg.len() / 2], "cut short"),
        (b"", "not a PNG"),
        (&wide, "bits"),
    ] {
        fs::write(folder.join("drive/f3.ppm"), bytes).unwrap();
        let output = aspect(folder, &format!("track store drive {LENS} {} --json", first_pose()));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("f3.ppm") && message.contains(cause), "{message}");
        assert_eq!(String::from_utf8_lossy(&output.stdout).lines().count(), 3);
    }
}

#[test]
fn wrong_usage_is_refused_before_anything_is_written() {
    let folder = with_drive();
    let folder = folder.path();
    let track = format!("track store drive {LENS} {}", first_pose());
    assert_eq!(aspect(folder, &format!("track store drive {LENS}")).status.code(), Some(2));
    fails(folder, &format!("{track} -o drive"), 2, &["overwrite"]);
    fails(folder, &format!("{track} --tum drive/f2.ppm"), 2, &["overwrite"]);
    fails(folder, &format!("{track} -o seen.png"), 2, &["folder", ".mp4"]);
    fails(folder, &format!("{track} --depth drive/f0.ppm drive/f1.ppm"), 1, &["2 depth images for 12 frames"]);
    fails(folder, &format!("track store store {LENS} --box 1,1,99,99"), 1, &["store", "no PNG"]);
    fails(folder, &format!("track store drive {LENS} --box 99,99,1,1"), 2, &["left, top, right and bottom"]);
    fs::write(folder.join("drive.mp4"), "any").unwrap();
    let output =
        command(folder, &format!("track store drive.mp4 {LENS} --box 1,1,99,99")).env("PATH", "").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains("drive.mp4") && message.contains("apt install ffmpeg"), "{message}");
}

#[test]
fn render_draws_a_list_of_poses_over_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("poses.csv"), "az,el\n30,20\n60,25\n").unwrap();
    fs::write(folder.join("blue.ppm"), b"P6 1 1 255\n\x00\x00\xff").unwrap();
    let render = "render @/two_cubes.asc --intrinsics 100,100,40,30";
    succeeds(folder, &format!("{render} --kind video --poses poses.csv --distance 12 --background blue.ppm -o video"));
    succeeds(folder, &format!("{render} --kind mask --az 60 --el 25 --distance 12 -o mask.png"));
    let frame = image::open(folder.join("video/000001.png")).unwrap().into_rgb8();
    let mask = image::open(folder.join("mask.png")).unwrap().into_luma8();
    let differing =
        frame.pixels().zip(mask.pixels()).filter(|(colour, mark)| (colour[2] < 160) != (mark[0] > 0)).count();
    assert!(20 * differing < mask.iter().filter(|&&mark| mark > 0).count(), "{differing}");

    fs::write(folder.join("path.tum"), "# time\n0 0 0 -9 0 0 0 1\n1 0 0 -9 0 0 0 2\n").unwrap();
    fails(
        folder,
        &format!("{render} --kind video --trajectory path.tum -o video"),
        1,
        &["path.tum", "line 3", "quaternion"],
    );
    fails(folder, &format!("{render} --kind video --poses poses.csv -o video"), 2, &["--distance"]);
}
