//! From a mask to a model and its pose.

use std::sync::LazyLock;

use aspect_store::{
    Camera, Doubt, Hypothesis, LoadOptions, LocateError, Locator, Mesh, Observation, Pose, PrecomputeOptions,
    StoreFile, Target, Workspace,
};
use glam::{DMat3, DQuat, DVec2, DVec3};
use image::{GrayImage, ImageBuffer, Luma, LumaA, Rgb};

use crate::awkward::{self, Part, Sight, Verdict};
use crate::common::*;
use crate::shapes::array_file;

const LENS: [f64; 4] = [700.0, 720.0, 310.0, 250.0];
const SIZE: [usize; 2] = [640, 480];

struct Known {
    mesh: Mesh,
    archive: StoreFile,
}

fn known(file: &str, object: &str) -> Known {
    let mut loading = LoadOptions::default();
    loading.objects = vec![object.to_owned()];
    let loaded = loading.load(format!("{}/models/{file}", env!("CARGO_MANIFEST_DIR")), &()).unwrap();
    let mut options = PrecomputeOptions::default();
    options.step = 10.0;
    Known { mesh: loaded.mesh().clone(), archive: options.precompute(&loaded, &()).unwrap() }
}

static CARRIER: LazyLock<Known> = LazyLock::new(|| Known {
    mesh: crate::shapes::bundled("carrier"),
    archive: StoreFile::copy_from(crate::track::carrier().archive.as_bytes()).unwrap(),
});
static CUBE: LazyLock<Known> = LazyLock::new(|| known("two_cubes.asc", "overlap"));

impl Known {
    /// Rolled, and off the image's middle.
    fn camera(&self, azimuth: f64, elevation: f64, roll: f64) -> Camera {
        let store = self.archive.store();
        let facing = Camera::looking_at(
            store.centre(),
            &Pose::from_degrees(azimuth, elevation).unwrap(),
            3.0 * store.diagonal(),
        )
        .unwrap();
        let turn = DMat3::from_rotation_y(0.12) * DMat3::from_rotation_z(roll);
        let rotation = turn * DMat3::from_cols_array_2d(&facing.rotation()).transpose();
        let camera =
            Camera::new(rotation.transpose().to_cols_array_2d(), (turn * DVec3::from(facing.translation())).into());
        camera.unwrap().with_intrinsics(LENS[0], LENS[1], LENS[2], LENS[3]).unwrap()
    }

    /// Each pixel's z, or 0, by testing it against each triangle.
    fn depths(&self, camera: &Camera) -> Vec<f32> {
        let (rotation, mut depths) =
            (DMat3::from_cols_array_2d(&camera.rotation()).transpose(), vec![0.0f32; SIZE[0] * SIZE[1]]);
        let vertices: Vec<[f64; 3]> = self.mesh.vertices().collect();
        for triangle in self.mesh.triangles() {
            let corners = triangle
                .map(|corner| rotation * DVec3::from(vertices[corner as usize]) + DVec3::from(camera.translation()));
            let [a, b, c] = corners.map(|corner| {
                corner.truncate() / corner.z * DVec2::new(LENS[0], LENS[1]) + DVec2::new(LENS[2], LENS[3])
            });
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            for (x, y) in
                (low.y as usize..=high.y as usize).flat_map(|y| (low.x as usize..=high.x as usize).map(move |x| (x, y)))
            {
                let pixel = DVec2::new(x as f64, y as f64);
                let shares =
                    DVec3::from([(b, c), (c, a), (a, b)].map(|(from, to)| (from - pixel).perp_dot(to - pixel)))
                        / (b - a).perp_dot(c - a);
                let (depth, slot) = (
                    shares.dot(DVec3::from(corners.map(|corner| corner.z)).recip()).recip() as f32,
                    &mut depths[y * SIZE[0] + x],
                );
                if shares.min_element() >= 0.0 && (*slot == 0.0 || depth < *slot) {
                    *slot = depth;
                }
            }
        }
        depths
    }

    fn mask(&self, camera: &Camera) -> Vec<u8> {
        self.depths(camera).iter().map(|&depth| u8::from(depth > 0.0)).collect()
    }

    fn target(&self) -> Target<'_> {
        Target::new(self.archive.store()).unwrap()
    }
}

fn seen(mask: &[u8]) -> Observation<'_> {
    Observation::new(mask, SIZE[0], SIZE[1], LENS).unwrap()
}

fn search(targets: &[Target], seen: &Observation) -> Result<Vec<Hypothesis>, LocateError> {
    Locator::new().locate(targets, seen, &mut Workspace::new()).map(<[_]>::to_vec)
}

fn degrees_off(found: [[f64; 3]; 3], truth: &Camera) -> f64 {
    let [a, b] = [found, truth.rotation()].map(|rows| DQuat::from_mat3(&DMat3::from_cols_array_2d(&rows)));
    a.angle_between(b).to_degrees()
}

#[test]
fn the_model_and_its_pose_are_found_with_no_allocation() {
    let (targets, mut workspace) = ([CUBE.target(), CARRIER.target()], Workspace::new());
    for trial in (0..8).map(f64::from) {
        let truth = CARRIER.camera(25.0 + 43.0 * trial, 12.0 + 5.0 * trial, 0.9 * trial);
        let (mask, mut best) = (CARRIER.mask(&truth), None);
        let count = allocation_counter::measure(|| {
            best = Locator::new().locate(&targets, &seen(&mask), &mut workspace).unwrap().first().copied()
        });
        let (best, place) = (best.unwrap(), DVec3::from(truth.translation()));
        assert_eq!((count.count_total, best.target()), (0, 1));
        assert!(
            best.score() > Hypothesis::THRESHOLD && degrees_off(best.camera().rotation(), &truth) < 0.2,
            "{trial}: {best:?}"
        );
        assert!(place.distance(best.camera().translation().into()) < 0.002 * place.length());
    }
}

#[test]
fn symmetric_poses_are_all_given_and_marked() {
    let truth = CUBE.camera(25.0, 20.0, 0.3);
    let found = search(&[CUBE.target()], &seen(&CUBE.mask(&truth))).unwrap();
    assert_eq!(found.iter().filter(|found| found.is_ambiguous()).count(), 24);
    assert!(found.iter().any(|found| degrees_off(found.camera().rotation(), &truth) < 1.0));
}

#[test]
fn what_is_in_no_store_scores_low() {
    let found = search(&[CUBE.target()], &seen(&CARRIER.mask(&CARRIER.camera(60.0, 15.0, 0.0)))).unwrap();
    assert!(found.iter().all(|found| found.score() < Hypothesis::THRESHOLD));
    // A floor, and a block in a corner, whose borders are mostly the image's.
    for left in [0, 400] {
        let block: Vec<u8> =
            (0..SIZE[0] * SIZE[1]).map(|at| u8::from(at / SIZE[0] >= 300 && at % SIZE[0] >= left)).collect();
        assert!(
            search(&[CARRIER.target()], &seen(&block))
                .unwrap()
                .iter()
                .all(|found| found.score() < Hypothesis::THRESHOLD)
        );
    }
}

#[test]
fn without_the_mesh_a_true_depth_costs_nothing_and_a_false_one_does() {
    let archive =
        crate::shapes::precompute(&CARRIER.mesh, |o| (o.step, o.mesh, o.elevation) = (15.0, false, [-5.0, 60.0]));
    let targets = [Target::new(archive.store()).unwrap()];
    for truth in [CARRIER.camera(60.0, 12.0, 0.1), CARRIER.camera(200.0, 40.0, -0.4)] {
        let (mask, depths) = (CARRIER.mask(&truth), CARRIER.depths(&truth));
        let best = |seen: Observation| search(&targets, &seen).unwrap().first().copied();
        let (alone, both) = (best(seen(&mask)).unwrap(), best(seen(&mask).with_depth(&depths).unwrap()).unwrap());
        assert!(both.score() > alone.score() - 0.05 && degrees_off(both.camera().rotation(), &truth) < 1.0, "{both:?}");
        let far: Vec<f32> = depths.iter().map(|depth| 1.5 * depth).collect();
        assert!(best(seen(&mask).with_depth(&far).unwrap()).is_none_or(|found| found.score() < Hypothesis::THRESHOLD));
    }
}

#[test]
fn depth_marks_what_stands_in_front() {
    let truth = CARRIER.camera(50.0, 25.0, 0.1);
    let mut depths = CARRIER.depths(&truth);
    let mut mask = CARRIER.mask(&truth);
    let whole = mask.iter().filter(|&&pixel| pixel > 0).count() as f32;
    for place in (0..mask.len()).filter(|place| place % SIZE[0] > 440) {
        (mask[place], depths[place]) = (0, 5000.0);
    }
    let hidden = 1.0 - mask.iter().filter(|&&pixel| pixel > 0).count() as f32 / whole;
    let best = search(&[CARRIER.target()], &seen(&mask).with_depth(&depths).unwrap()).unwrap()[0];
    assert!(
        hidden > 0.1 && (best.hidden() - hidden).abs() < 0.03 && degrees_off(best.camera().rotation(), &truth) < 1.0,
        "{hidden} {best:?}"
    );
}

#[test]
fn an_archive_without_an_index_gets_one() {
    let archive = StoreFile::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/v1.aspect")).unwrap();
    assert!(Target::new(archive.store()).is_err());
    let index = archive.store().search_index().unwrap();
    let target = Target::with_index(archive.store(), &index).unwrap();
    assert!(!search(&[target], &seen(&CUBE.mask(&CUBE.camera(25.0, 20.0, 0.0)))).unwrap().is_empty());
}

#[test]
fn masks_are_read_as_people_save_them() {
    let (folder, truth) = (tempfile::tempdir().unwrap(), CARRIER.camera(140.0, 30.0, 0.4));
    let (folder, mut mask) = (folder.path(), CARRIER.mask(&truth));
    CARRIER.archive.save(folder.join("carrier.aspect")).unwrap();
    mask.iter_mut().step_by(997).for_each(|speck| *speck ^= 1);
    let at = |x: u32, y: u32| mask[y as usize * SIZE[0] + x as usize];
    let (width, height) = (SIZE[0] as u32, SIZE[1] as u32);
    let save = |name: &str, picture: image::DynamicImage| picture.save(folder.join(name)).unwrap();
    for name in ["m.pgm", "m.bmp", "m.jpg", "m.tiff"] {
        save(name, GrayImage::from_fn(width, height, |x, y| Luma([255 * at(x, y)])).into());
    }
    save("deep.png", ImageBuffer::from_fn(width, height, |x, y| Luma([u16::from(at(x, y))])).into());
    save("alpha.png", ImageBuffer::from_fn(width, height, |x, y| LumaA([0u8, 255 * at(x, y)])).into());
    save(
        "sheer.png",
        ImageBuffer::from_fn(width, height, |x, y| LumaA([255 * at(x, y), 255 * u8::from(y > 9)])).into(),
    );
    save("red.png", ImageBuffer::from_fn(width, height, |x, y| Rgb([128 * at(x, y), 0, 0])).into());
    std::fs::write(folder.join("m.npy"), array_file("'|b1'", false, "480, 640", &mask)).unwrap();
    let locate = |rest: &str| format!("locate . --intrinsics 700,720,310,250 --mask {rest}");
    for name in
        ["m.pgm", "m.bmp", "m.jpg", "m.tiff", "deep.png", "alpha.png", "sheer.png", "red.png", "m.npy -o overlay.png"]
    {
        let best = &json(folder, &locate(name))["hypotheses"][0];
        assert!(
            best["model"] == "carrier"
                && degrees_off(serde_json::from_value(best["rotation"].clone()).unwrap(), &truth) < 1.0,
            "{name}"
        );
    }
    assert!(image::open(folder.join("overlay.png")).is_ok());

    save("empty.png", GrayImage::new(64, 48).into());
    save("full.png", GrayImage::from_pixel(64, 48, Luma([255])).into());
    std::fs::write(folder.join("huge.pgm"), "P5 60000 60000 255\n").unwrap();
    fails(folder, &locate("empty.png"), 1, &["empty.png", "is empty"]);
    fails(folder, &locate("full.png"), 1, &["full.png", "is full"]);
    fails(folder, &locate("huge.pgm"), 1, &["huge.pgm", "limit"]);
    fails(folder, &locate("m.pgm --depth full.png"), 1, &["full.png", "64 × 48", "640 × 480"]);
}

#[test]
fn a_tiny_or_cut_off_mask_is_right_or_in_doubt_and_a_long_or_wiry_one_is_right() {
    let mut parts = std::collections::BTreeMap::new();
    for (kind, [name, _], sight, degrees) in awkward::KINDS {
        let part = parts.entry(name).or_insert_with(|| Part::named(name));
        let verdicts: Vec<Verdict> = (0..12).map(|number| part.verdict(sight, number, degrees)).collect();
        let may_be_doubted = matches!(sight, Sight::CutOff | Sight::Across(..40.0, _)) || kind == "long and far";
        let is_allowed =
            |verdict: &Verdict| *verdict == Verdict::Right || may_be_doubted && *verdict == Verdict::Doubted;
        assert!(verdicts.iter().all(is_allowed), "{} {kind}: {verdicts:?}", part.name);
    }
}

#[test]
fn a_stray_blob_is_left_out_and_remarked_on() {
    let truth = CARRIER.camera(140.0, 30.0, 0.4);
    let mut mask = CARRIER.mask(&truth);
    for row in 400..460 {
        mask[row * SIZE[0]..][20..90].fill(1);
    }
    let best = search(&[CARRIER.target()], &seen(&mask)).unwrap()[0];
    assert!(
        degrees_off(best.camera().rotation(), &truth) < 1.0 && best.doubt() == Some(Doubt::OtherPieces),
        "{best:?}"
    );
}

#[test]
fn the_command_says_why_nothing_fits() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    CARRIER.archive.save(folder.join("carrier.aspect")).unwrap();
    let truth = CARRIER.camera(140.0, 30.0, 0.4);
    let metres: Vec<u8> = CARRIER.depths(&truth).iter().flat_map(|depth| (depth / 1000.0).to_le_bytes()).collect();
    std::fs::write(folder.join("depth.npy"), array_file("'<f4'", false, "480, 640", &metres)).unwrap();
    std::fs::write(folder.join("mask.npy"), array_file("'|b1'", false, "480, 640", &CARRIER.mask(&truth))).unwrap();
    let locate = "locate carrier.aspect --intrinsics 700,720,310,250 --mask mask.npy --depth depth.npy";

    let output = aspect(folder, &format!("{locate} --json"));
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let reason = answer["reason"].as_str().unwrap();
    assert!(reason.contains("another unit") && String::from_utf8_lossy(&output.stderr).contains(reason), "{reason}");
    for scale in [100, 1000, 3000, 10_000, 25_400, 100_000] {
        let reason = &json(folder, &format!("{locate} --depth-scale {scale}"))["reason"];
        assert_eq!(reason.as_str().is_some_and(|reason| reason.contains("--depth-scale")), scale != 1000, "{scale}");
    }
}
