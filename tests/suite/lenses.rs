//! Lenses with distortion, and the files that they come in. `tests/readers` holds both to OpenCV itself.

use std::fs;

use aspect_store::{Calibration, Camera, Capture, Lens, Locator, Model, Scan, Target, Workspace};
use glam::{DMat3, DVec2, DVec3};
use proptest::prelude::*;

use crate::common::*;
use crate::shapes::*;
use crate::track::{carrier, degrees_between};

const INTRINSICS: [f64; 4] = [420.0, 421.0, 322.5, 236.5];
const TERMS: [f64; 5] = [-0.26, 0.09, 0.001, -0.002, -0.009];
const FISHEYE: [f64; 4] = [0.05, -0.02, 0.01, -0.003];

fn pinhole() -> Lens {
    Lens::new(INTRINSICS).unwrap()
}

fn wide() -> Lens {
    pinhole().with_distortion(&TERMS).unwrap()
}

fn fisheye() -> Lens {
    pinhole().with_fisheye(FISHEYE).unwrap()
}

/// One that has the model half a radian off its axis.
fn aside(model: &Model, azimuth: f64, lens: &Lens) -> Camera {
    let facing = Camera::looking_at(model.centre(), &pose(azimuth, 25.0), 2.5 * model.diagonal()).unwrap();
    let turn = DMat3::from_rotation_z(0.5) * DMat3::from_rotation_y(0.5);
    let rotation = turn * DMat3::from_cols_array_2d(&facing.rotation()).transpose();
    let translation = turn * DVec3::from(facing.translation());
    Camera::new(rotation.transpose().to_cols_array_2d(), translation.into()).unwrap().with_lens(lens)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_pixel_goes_back_to_its_point(terms in [-0.4..0.4, -0.2..0.2, -0.01..0.01, -0.01..0.01], x in -1.2..1.2, y in -1.0..1.0, is_fisheye: bool) {
        let lens = if is_fisheye { pinhole().with_fisheye(terms) } else { pinhole().with_distortion(&terms) }.unwrap();
        // Just before the fold, the tangential terms may bring two points together.
        if let (Some(pixel), Some(_)) = (lens.project([3.0 * x, 3.0 * y, 3.0]), lens.project([x, y, 0.85])) {
            let back = lens.unproject(pixel).map(DVec3::from);
            prop_assert!(back.is_some_and(|back| back.distance(DVec3::new(x, y, 1.0)) < 1e-8), "{back:?}");
        }
    }
}

#[test]
fn what_lies_past_the_fold_has_no_pixel() {
    // r - r³/3 stops growing at 1, and would bring r = 1.7 back to the middle.
    let lens = pinhole().with_distortion(&[-1.0 / 3.0, 0.0, 0.0, 0.0]).unwrap();
    assert_near(lens.project([0.9, 0.0, 1.0]).unwrap()[0], 322.5 + 420.0 * (0.9 - 0.243), 1e-12);
    assert_eq!([1.01, 1.7, 50.0].map(|x| lens.project([x, 0.0, 1.0])), [None; 3]);
    assert_eq!(lens.unproject([322.5 + 420.0 * 0.7, 236.5]), None);
    assert!([&[0.1; 3][..], &[0.1; 12], &[f64::NAN; 4]].iter().all(|terms| pinhole().with_distortion(terms).is_err()));
}

#[test]
fn a_mask_and_its_depths_are_those_of_each_pixels_own_ray() {
    let corners = [DVec3::ZERO, DVec3::new(4.0, 3.0, 1.0)];
    let model = Model::new(&boxes(&[corners.map(Into::into)]));
    let folder = tempfile::tempdir().unwrap();
    for lens in [wide(), fisheye()] {
        let camera = aside(&model, 40.0, &lens);
        let capture = Capture::of_model(&model, &camera, 640, 480).unwrap();
        let back = DMat3::from_cols_array_2d(&camera.rotation());
        let meets = |place: usize| {
            let Some(ray) = lens.unproject([(place % 640) as f64, (place / 640) as f64]) else { return false };
            let [near, far] =
                corners.map(|corner| (corner - DVec3::from(camera.position())) / (back * DVec3::from(ray)));
            near.min(far).max_element() < near.max(far).min_element()
        };
        let marked = capture.mask().iter().filter(|&&mark| mark != 0).count();
        assert!(
            marked > 3000 && (0..640 * 480).filter(|&place| meets(place) != (capture.mask()[place] != 0)).count() < 3
        );

        let path = folder.path().join("depth.npy");
        capture.save_depth(&path, 1.0).unwrap();
        let scan = Scan::open_depth_with(&path, 1.0, &lens.into(), None).unwrap();
        let off_box = |point: [f64; 3]| {
            let point = back * (DVec3::from(point) - DVec3::from(camera.translation()));
            (corners[0] - point).max(point - corners[1]).max_element().abs()
        };
        assert!(scan.points().len() == marked && scan.points().all(|point| off_box(point) < 1e-3));
    }
}

#[test]
fn a_model_off_the_axis_is_found_only_through_its_lens() {
    let carrier = carrier();
    let targets = [Target::new(carrier.archive.store()).unwrap()];
    let mut workspace = Box::new(Workspace::new());
    for (lens, azimuth) in [(wide(), 50.0), (fisheye(), 230.0)] {
        let truth = aside(&carrier.model, azimuth, &lens);
        let capture = Capture::of_model(&carrier.model, &truth, 640, 480).unwrap().without_depth();
        let seen = capture.observation().unwrap();
        let best = Locator::new().locate(&targets, &seen, &mut workspace).unwrap()[0];
        assert!(degrees_between(&best.camera(), &truth) < 0.5 && best.camera().lens() == &lens, "{best:?}");
        let best = Locator::new().locate(&targets, &seen.with_lens(&pinhole()).unwrap(), &mut workspace).unwrap()[0];
        assert!(degrees_between(&best.camera(), &truth) > 1.5);
    }
}

const ROS: &str = "image_width: 640\nimage_height: 480\ncamera_name: front\ncamera_matrix:\n  rows: 3\n  cols: 3\n  data: [420, 0, 322.5,\n    0, 421, 236.5, 0, 0, 1]\ndistortion_model: plumb_bob\ndistortion_coefficients:\n  rows: 1\n  cols: 5\n  data: [-0.26, 0.09, 1e-3, -2.0e-03, -0.009]\nprojection_matrix:\n  data: [300, 0, 310, 0, 0, 300, 240, 0, 0, 0, 1, 0]\n";
const ECHOED: &str = "header:\n  frame_id: \"eye\"\nheight: 480\nwidth: 640\ndistortion_model: \"equidistant\"\nd:\n- 0.05\n- -0.02\n- 0.01\n- -0.003\nk: [420.0, 0.0, 322.5, 0.0, 421.0, 236.5, 0.0, 0.0, 1.0]\nroi:\n  x_offset: 0\n  y_offset: 0\n  height: 0\n  width: 0\n---\nheight: 1\n";
const KALIBR: &str = "cam0:\n  camera_model: omni\n  intrinsics: [0.8, 1, 1, 1, 1]\n  resolution: &size [640, 480]\ncam1:\n  T_cn_cnm1:\n  - [1.0, 0.0, 0.0, 0.1]\n  camera_model: pinhole\n  distortion_coeffs: [0.05, -0.02, 0.01, -0.003]\n  distortion_model: equidistant\n  intrinsics: [420, 421, 322.5, 236.5]\n  resolution: *size\n";
const COLMAP: &str = "# Camera list\n1 FOV 640 480 1 1 1 1 1\n2 FULL_OPENCV 640 480 420 421 323 237 -0.26 0.09 0.001 -0.002 -0.009 0 0 0\n";
const BOP: &str = r#"{"0": {"cam_K": [9, 0, 9, 0, 9, 9, 0, 0, 1]}, "3": {"cam_K": [420, 0, 322.5, 0, 421, 236.5, 0, 0, 1], "depth_scale": 0.1}}"#;

#[test]
fn each_programs_file_gives_its_lens() {
    let numbers = [420.0, 421.0, 323.0, 237.0].into_iter().chain(FISHEYE).map(f64::to_bits);
    let binary: Vec<u8> = [1, 7 | 5 << 32, 640, 480].into_iter().chain(numbers).flat_map(u64::to_le_bytes).collect();
    let windows = format!("\u{feff}{}", ROS.replace('\n', "\r\n"));
    let plain = r#"{"cx": 322.5, "cy": 236.5, "fx": 420, "fy": 421, "width": 640, "height": 480, "depth_scale": 1}"#;
    let nested = "%YAML:1.0\nmodel_type: PINHOLE\nfisheye: 1\nimage_width:640\nimage_height: 480\ndistortion_parameters:\n\tk1: -0.26\n\tk2: 0.09\n\tp1: 0.001\n\tp2: -0.002\n\tk3: -0.009\nprojection_parameters: {fx: 420, fy: 421, cx: 322.5, cy: 236.5}\n";
    let one_by_one = plain.replace('}', r#", "k1": 0.05, "k2": -0.02, "k3": 0.01, "k4": -0.003}"#);
    let binned =
        "width: 1280\nheight: 960\nbinning_x: 2\nbinning_y: 2\nK: (840, 0, 645.5, 0, 842, 473.5, 0, 0, 1)\nD: []\n";
    for (file, camera, lens) in [
        (ROS.as_bytes(), None, wide()),
        (windows.as_bytes(), None, wide()),
        (ECHOED.as_bytes(), None, fisheye()),
        (KALIBR.as_bytes(), Some("cam1"), fisheye()),
        (COLMAP.as_bytes(), Some("2"), wide()),
        (&binary, Some("7"), fisheye()),
        (plain.as_bytes(), None, pinhole()),
        (nested.as_bytes(), None, wide()),
        (one_by_one.as_bytes(), None, fisheye()),
        (binned.as_bytes(), None, pinhole()),
    ] {
        let read = Calibration::from_bytes(file, camera).unwrap();
        assert_eq!((read.lens(), read.size(), read.notes()), (lens, Some([640, 480]), &[][..]));
    }
    let read = Calibration::from_bytes(BOP.as_bytes(), Some("000003")).unwrap();
    assert_eq!((read.lens(), read.size(), read.depth_scale()), (pinhole(), None, Some(0.1)));

    let unknown = Calibration::from_bytes(ROS.replace("distortion_coefficients", "bend").as_bytes(), None).unwrap();
    assert!(unknown.notes()[0].contains("taken for a pinhole"));
    assert_refused(unknown.into_fisheye(), &["no fisheye"]);
    let unnamed = Calibration::from_bytes(ECHOED.replace("distortion_model", "maker").as_bytes(), None).unwrap();
    assert!(unnamed.notes()[0].contains("--fisheye"));
    assert_eq!(unnamed.into_fisheye().map(|own| (own.lens(), own.notes().len())).unwrap(), (fisheye(), 0));
}

#[test]
fn a_file_that_cannot_be_used_says_why() {
    let laughs: String = (1..30).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)).collect();
    for (file, camera, words) in [
        (KALIBR, None, &["several cameras", "cam0", "cam1"][..]),
        (KALIBR, Some("cam0"), &["cam0", "omni", "not supported"]),
        (KALIBR, Some("cam2"), &["no camera", "cam2"]),
        (COLMAP, Some("1"), &["line 2", "FOV"]),
        (BOP, None, &["several cameras"]),
        (&ROS.replace("420,", "0,"), None, &["not be calibrated"]),
        (&ROS.replace("0.09", "much"), None, &["distortion_coefficients", "much"]),
        (&ROS.replace("plumb_bob", "double_sphere"), None, &["not supported"]),
        (&ROS.replace("-0.009]", "-0.009, 0, 0, 0, 0.1, 0, 0, 0]"), None, &["thin-prism"]),
        (&ECHOED.replace("x_offset: 0", "x_offset: 16"), None, &["region"]),
        (&ROS[..110], None, &["YAML", "line"]),
        ("<opencv_storage><K>", None, &["cut short"]),
        (&format!("{ROS}xi: 1.2"), None, &["omnidirectional"]),
        ("name: nothing", None, &["no camera matrix"]),
        (&"- ".repeat(100), None, &["limit"]),
        (&"<a>".repeat(100), None, &["limit"]),
        (&format!("a0: &a0 [1]\n{laughs}"), None, &["limit"]),
    ] {
        assert_refused(Calibration::from_bytes(file.as_bytes(), camera), words);
    }
}

#[test]
fn the_commands_take_a_lens_by_numbers_or_by_file() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let carrier = carrier();
    carrier.archive.save(folder.join("carrier.aspect")).unwrap();
    fs::write(folder.join("front.yaml"), ROS).unwrap();
    let truth = aside(&carrier.model, 140.0, &wide());
    let listed = |values: &[f64]| values.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
    let posed = format!("--rvec {} --tvec {}", listed(&truth.rodrigues()), listed(&truth.translation()));
    let by_numbers = format!("--intrinsics {} --distortion {}", listed(&INTRINSICS), listed(&TERMS));
    for lens in [&by_numbers, "--camera front.yaml"] {
        let segment = &json(folder, &format!("query carrier.aspect {posed} {lens}"))["segments"][0];
        let pixel: [f64; 2] = serde_json::from_value(segment["pixels"][0].clone()).unwrap();
        assert!(DVec2::from(pixel).distance(truth.project(point(&segment["a"]).into()).unwrap().into()) < 1e-3);
    }
    let miss = |found: &serde_json::Value| {
        let rotation = serde_json::from_value(found["rotation"].clone()).unwrap();
        degrees_between(&Camera::new(rotation, [0.0; 3]).unwrap(), &truth)
    };
    let render = |rest: &str| succeeds(folder, &format!("render carrier.aspect {posed} --camera front.yaml {rest}"));
    render("--kind mask --size 960x720 -o large.png");
    let answer = json(folder, "locate carrier.aspect --mask large.png --camera front.yaml");
    assert!(miss(&answer["hypotheses"][0]) < 0.5 && answer["warnings"][0].as_str().unwrap().contains("scaled"));

    render("--kind video -o frames");
    fs::copy(folder.join("frames").read_dir().unwrap().next().unwrap().unwrap().path(), folder.join("again.png"))
        .unwrap();
    let lines = json_lines(folder, &format!("track carrier.aspect again.png again.png again.png {posed} {by_numbers}"));
    assert!(miss(&lines[2]) < 1.0 && lines[2]["state"] == "tracking" && lines[2]["distortion"][0] == TERMS[0]);

    succeeds(folder, &format!("render carrier.aspect {posed} {by_numbers} --kind mask --size 640x360 -o cut.png"));
    fails(folder, "locate carrier.aspect --mask cut.png --camera front.yaml", 1, &["front.yaml", "640 × 360", "shape"]);
    fails(folder, "locate carrier.aspect --mask cut.png", 2, &["--intrinsics", "--camera"]);
    fails(folder, "locate carrier.aspect --mask cut.png --intrinsics 1,1,1,1 --distortion 1,2,3", 2, &["4, 5 or 8"]);
    fails(folder, &format!("locate carrier.aspect --mask cut.png {by_numbers} --fisheye"), 2, &["four"]);
}
