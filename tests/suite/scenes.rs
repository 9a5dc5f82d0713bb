//! Several objects, things that stand in front, boxes in place of masks, and how sure a search is.

use std::fs;
use std::path::Path;

use aspect_store::{Camera, Capture, Hypothesis, Locator, Model, Observation, Target, Workspace};
use image::{GrayImage, ImageBuffer, Luma, Rgb};
use serde_json::{Value, json};

use crate::common::*;
use crate::occluders::{OCCLUDERS, SIZE};
use crate::shapes::*;
use crate::track::{carrier, degrees_between};

const LENS: &str = "--intrinsics 700,700,320,240";

fn search(locator: Locator, target: Target, seen: &Observation) -> Vec<Hypothesis> {
    locator.locate(&[target], seen, &mut Box::new(Workspace::new())).unwrap().to_vec()
}

/// With the model's centre some pixels to the right of the image's middle.
fn camera(model: &Model, azimuth: f64, diagonals: f64, right: f64) -> Camera {
    let distance = diagonals * model.diagonal();
    let facing = Camera::looking_at(model.centre(), &pose(azimuth, 25.0), distance).unwrap();
    let [x, y, z] = facing.translation();
    let moved = Camera::new(facing.rotation(), [x + right / 700.0 * distance, y, z]).unwrap();
    moved.with_intrinsics(700.0, 700.0, 320.0, 240.0).unwrap()
}

fn sight(model: &Model, camera: &Camera) -> Capture {
    Capture::of_model(model, camera, SIZE[0], SIZE[1]).unwrap()
}

fn miss(found: &Value, truth: &Camera) -> f64 {
    degrees_between(&Camera::new(serde_json::from_value(found["rotation"].clone()).unwrap(), [0.0; 3]).unwrap(), truth)
}

#[test]
fn what_hides_part_of_a_model_may_have_any_shape() {
    let carrier = carrier();
    let target = Target::new(carrier.archive.store()).unwrap();
    let mut right = 0;
    for (occluder, number) in OCCLUDERS.into_iter().flat_map(|occluder| (0..5).map(move |number| (occluder, number))) {
        let (truth, mask) = occluder.sight(&carrier.model, number);
        let best =
            search(Locator::new(), target, &Observation::new(&mask, SIZE[0], SIZE[1], truth.intrinsics()).unwrap())[0];
        let is_right = degrees_between(&best.camera(), &truth) < 2.0;
        assert!(is_right || best.confidence() < 0.8, "{occluder:?} {number}: {best:?}");
        right += usize::from(is_right);
    }
    assert!(right >= 28, "{right}");
}

#[test]
fn depth_tells_a_model_from_its_larger_copy_with_or_without_the_mesh() {
    let large = mapped(&table(), |vertex| 1.6 * vertex);
    let model = Model::new(&table());
    let truth = camera(&model, 60.0, 3.0, 30.0);
    let capture = sight(&model, &truth);
    let flat = capture.clone().without_depth();
    for has_mesh in [true, false] {
        let points = if has_mesh { 0 } else { 150 };
        let archives = [&large, &table()].map(|mesh| {
            precompute(mesh, |o| {
                (o.step, o.elevation, o.mesh, o.surface_points) = (15.0, [0.0, 50.0], has_mesh, points)
            })
        });
        let targets = archives.each_ref().map(|archive| Target::new(archive.store()).unwrap());
        let mut workspace = Box::new(Workspace::new());
        let best = Locator::new().locate(&targets, &flat.observation().unwrap(), &mut workspace).unwrap()[0];
        assert!(best.is_ambiguous() && best.confidence() < 0.6, "{best:?}");
        let best = Locator::new().locate(&targets, &capture.observation().unwrap(), &mut workspace).unwrap()[0];
        assert!(
            best.target() == 1 && best.confidence() > 0.9 && degrees_between(&best.camera(), &truth) < 1.0,
            "{best:?}"
        );
    }
}

#[test]
fn the_confidence_is_high_only_where_one_answer_fits_well() {
    let carrier = carrier();
    let target = Target::new(carrier.archive.store()).unwrap();
    let confidences = |model: &Model, diagonals: f64| {
        let capture = sight(model, &camera(model, 130.0, diagonals, 0.0)).without_depth();
        let found = search(Locator::new(), target, &capture.observation().unwrap());
        assert!(found.is_sorted_by(|a, b| a.score() >= b.score()));
        found.iter().map(Hypothesis::confidence).collect::<Vec<_>>()
    };
    let near = confidences(&carrier.model, 3.0);
    assert!(near[0] > 0.95 && near[1] < 0.05, "{near:?}");
    assert!(confidences(&carrier.model, 60.0)[0] < 0.5);
    assert!(confidences(&Model::new(&table()), 3.0)[0] < 0.1);
}

#[test]
fn a_symmetric_pose_is_given_once_on_request() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let brick = boxes(&[[[0.0; 3], [5.0, 3.0, 2.0]]]);
    precompute(&brick, |options| options.step = 15.0).save(folder.join("brick.aspect")).unwrap();
    let model = Model::new(&brick);
    sight(&model, &camera(&model, 35.0, 2.0, 0.0)).save_mask(folder.join("seen.png")).unwrap();
    assert!(succeeds(folder, "info brick.aspect").contains("2-fold about z, and 2 more axes; 4 poses look alike"));
    let sure = |flags: &str| {
        let answer = json(folder, &format!("locate brick.aspect --mask seen.png {LENS}{flags}"));
        let all = answer["hypotheses"].as_array().unwrap().iter();
        all.filter(|found| found["confidence"].as_f64() > Some(0.8)).cloned().collect::<Vec<_>>()
    };
    let each = sure("");
    assert!(each.len() == 4 && each.iter().all(|found| found["ambiguous"] == true), "{each:?}");
    let [only] = &sure(" --merge-symmetric")[..] else { panic!("not one") };
    assert!(only["ambiguous"] == false && only["symmetry"]["order"] == 4, "{only}");
}

/// Two carriers, of which the first is the nearer. Each pixel has 1 or 2 for those, or 0.
fn two_carriers(folder: &Path) -> ([Camera; 2], Vec<u8>) {
    let carrier = carrier();
    carrier.archive.save(folder.join("obj_000007.aspect")).unwrap();
    let truths = [camera(&carrier.model, 50.0, 2.8, -150.0), camera(&carrier.model, 200.0, 3.4, 170.0)];
    let [first, second] = truths.map(|truth| sight(&carrier.model, &truth));
    (truths, first.mask().iter().zip(second.mask()).map(|(first, second)| first + 2 * second).collect())
}

/// Checks that the best hypothesis of each label, in order, is that label's pose.
#[track_caller]
fn assert_whose(folder: &Path, flags: &str, expected: &[(u64, Camera)]) -> Value {
    let answer = json(folder, &format!("locate . {LENS} --top 1 --mask {flags}"));
    let found = answer["hypotheses"].as_array().unwrap();
    let is_right =
        |(found, (label, truth)): (&Value, &(u64, Camera))| found["label"] == *label && miss(found, truth) < 1.0;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_right), "{flags}: {answer}");
    answer
}

#[test]
fn each_label_and_each_blob_gets_its_own_answer() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let ([first, second], owners) = two_carriers(folder);
    let owner = |x: u32, y: u32| usize::from(owners[y as usize * SIZE[0] + x as usize]);
    let with_speck = |x: u32, y: u32| if (x, y) == (5, 5) { 9 } else { [0u16, 700, 3][owner(x, y)] };
    ImageBuffer::from_fn(640, 480, |x, y| Luma([with_speck(x, y)])).save(folder.join("labels.png")).unwrap();
    ImageBuffer::from_fn(640, 480, |x, y| Rgb([[0u8, 0, 0], [1, 1, 0], [9, 0, 0]][owner(x, y)]))
        .save(folder.join("colours.png"))
        .unwrap();
    GrayImage::from_fn(640, 480, |x, y| Luma([255 * u8::from(with_speck(x, y) > 0)]))
        .save(folder.join("plain.png"))
        .unwrap();

    let answer = assert_whose(
        folder,
        "labels.png --label all -o all.png --bop poses.csv --image-id 12",
        &[(3, second), (700, first)],
    );
    assert!(
        answer["labels"][1]["label"] == 9
            && answer["labels"][1]["reason"].is_string()
            && answer["warnings"] == json!([])
    );
    assert_whose(folder, "labels.png --label 700 --bop poses.csv --image-id 13 --scene-id 2", &[(700, first)]);
    assert_whose(folder, "colours.png --label all", &[(9, second), (257, first)]);
    assert_whose(folder, "plain.png --label all", &[(1, first), (2, second)]);
    assert_whose(folder, "plain.png --label 2", &[(2, second)]);
    fails(
        folder,
        &format!("locate . {LENS} --mask labels.png --label 4"),
        1,
        &["labels.png", "no label 4", "3, 9, 700"],
    );
    fails(
        folder,
        &format!("locate . {LENS} --mask labels.png --label 3 --bop plain.png"),
        1,
        &["plain.png", "no results"],
    );
    assert!(image::open(folder.join("all.png")).is_ok() && image::open(folder.join("plain.png")).is_ok());

    let table = fs::read_to_string(folder.join("poses.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        (rows.len(), &rows[0][4..], &rows[1][..3], &rows[3][..3]),
        (4, &["R", "t", "time"][..], &["0", "12", "7"][..], &["2", "13", "7"][..])
    );
    let numbers = rows[3][4..6].iter().flat_map(|field| field.split(' ')).map(|word| word.parse::<f64>().unwrap());
    let truth = first.rotation().concat().into_iter().chain(first.translation());
    let slack = [0.02; 9].into_iter().chain([0.02 * first.translation()[2]; 3]);
    assert_eq!(numbers.zip(truth).zip(slack).filter(|((own, truth), slack)| (own - truth).abs() < *slack).count(), 12);
}

#[test]
fn cocos_runs_are_read_for_the_image_that_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let ([first, second], owners) = two_carriers(folder);
    let annotation = |id: u64, image: u64, owner: u8| {
        let by_column: Vec<bool> =
            (0..owners.len()).map(|place| owners[place % 480 * 640 + place / 480] == owner).collect();
        let counts: Vec<usize> = by_column.chunk_by(PartialEq::eq).map(<[_]>::len).collect();
        json!({ "id": id, "image_id": image, "category_id": 4, "segmentation": { "size": [480, 640], "counts": counts } })
    };
    let annotations = [annotation(31, 1, 2), annotation(30, 1, 1), annotation(32, 2, 2)];
    let all = json!({ "images": [{ "id": 2, "file_name": "rgb/b.jpg" }], "annotations": annotations });
    fs::write(folder.join("coco.json"), all.to_string()).unwrap();
    let answer = assert_whose(folder, "coco.json --image-id 1 --label all", &[(31, second), (30, first)]);
    assert_eq!(answer["labels"][0]["category"], 4);
    assert_whose(folder, "coco.json --image-id b.jpg --label all --bop poses.csv", &[(32, second)]);
    assert!(fs::read_to_string(folder.join("poses.csv")).unwrap().contains("\n0,2,7,"));
    fails(folder, &format!("locate . {LENS} --mask coco.json"), 1, &["coco.json", "several images", "--image-id"]);
}

#[test]
fn cocos_polygons_and_packed_runs_mark_their_pixels() {
    let read = |value: Value| Capture::from_bytes(value.to_string().as_bytes(), [5.0, 5.0, 2.0, 1.5]);
    let square = [0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0];
    // The runs are 5, 2, 2, 2 and 9.
    assert_eq!(read(json!({ "size": [4, 5], "counts": "52207" })).unwrap().mask(), square);
    let drawn = |polygons: Value| read(json!({ "width": 5, "height": 4, "segmentation": polygons }));
    assert_eq!(drawn(json!([[1, 1, 3, 1, 3, 3, 1, 3]])).unwrap().mask(), square);
    assert_eq!(drawn(json!([[1, 1, 3, 1, 3, 3], [1, 1, 3, 3, 1, 3]])).unwrap().mask(), square);
    assert_refused(drawn(json!([[1, 1, 3]])), &["annotation 1", "polygon"]);
    assert_refused(read(json!({ "size": [4, 5], "counts": "52208" })), &["add up"]);
    assert_refused(read(json!({ "size": [4, 5], "counts": "oooooooooooooooooo" })), &["add up"]);
    assert_refused(read(json!({ "size": [90_000, 90_000], "counts": [] })), &["limit"]);
    assert_refused(read(json!({ "segmentation": [[1, 1, 3, 1, 3, 3]] })), &["no size"]);
}

#[test]
fn a_box_in_a_picture_needs_no_mask() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let carrier = carrier();
    carrier.archive.save(folder.join("carrier.aspect")).unwrap();
    let truth = carrier.cameras[10];
    image::RgbImage::from_raw(320, 240, carrier.frames[10].clone()).unwrap().save(folder.join("frame.png")).unwrap();
    let capture = Capture::of_model(&carrier.model, &truth, 320, 240).unwrap();
    let marked = || (0..320 * 240).filter(|&place| capture.mask()[place] != 0);
    let [xs, ys] = [|place| place % 320, |place| place / 320].map(|at: fn(usize) -> usize| marked().map(at));
    let sides =
        [xs.clone().min(), ys.clone().min(), xs.max(), ys.max()].map(|side| side.unwrap().to_string()).join(",");
    let locate =
        |rest: &str| format!("locate carrier.aspect --image frame.png --intrinsics 400,400,160,120 --box {rest}");

    let answer = json(folder, &locate(&format!("{sides} --elevation 0..60 -o overlay.png")));
    let best = &answer["hypotheses"][0];
    assert!(
        miss(best, &truth) < 3.0 && best["confidence"].as_f64() > Some(0.5) && answer["reason"].is_null(),
        "{answer}"
    );
    let empty = json(folder, &locate("5,170,85,235 --elevation 0..30"));
    assert!(empty["hypotheses"][0]["confidence"].as_f64() < Some(0.5), "{empty}");
    fails(folder, &locate("50,50,40,90"), 2, &["the box must be"]);
}
