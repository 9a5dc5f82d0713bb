//! Public robots against yourdfpy's figures, and the tank with its turret turned.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use aspect_store::{Buffers, LoadOptions, Mode, Posture, StoreFile};
use glam::{DMat3, DQuat};
use serde_json::{Value, from_value};

use crate::common::oracle::Oracle;
use crate::common::*;
use crate::corpus;

const TANK: &str = "jointed/tank/tank.urdf";

fn tank() -> &'static Path {
    static STORE: OnceLock<PathBuf> = OnceLock::new();
    STORE.get_or_init(|| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("tank.aspect");
        succeeds(&corpus(), &format!("precompute {TANK} -o {}", path.display()));
        path
    })
}

#[test]
#[ignore = "needs the corpus"]
fn robots_have_the_expected_bounds_and_areas_at_each_setting() {
    let folder = corpus().join("jointed");
    let robots: Vec<Value> = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    assert!(robots.len() >= 3);
    for robot in robots {
        let mut options = LoadOptions::default();
        options.keep_hidden = true;
        let loaded = options.load(folder.join(robot["file"].as_str().unwrap()), &()).unwrap();
        for setting in robot["poses"].as_array().unwrap() {
            let mut posture = Posture::REST;
            for joint in loaded.linkage().unwrap().free_joints() {
                let value = setting["joints"][joint.name()].as_f64().unwrap_or(0.0);
                posture
                    .set(
                        &joint,
                        if joint.kind() == aspect_store::JointKind::Turning { value.to_degrees() } else { value },
                    )
                    .unwrap();
            }
            let posed = loaded.clone().posed(&posture);
            let mesh = posed.mesh();
            let slack = robot["tolerance"].as_f64().unwrap() * mesh.diagonal();
            for (corner, found) in mesh.bounds().into_iter().enumerate() {
                assert!(point(&setting["bounds"][corner]).distance(found.into()) < slack, "{}", robot["file"]);
            }
            assert_near(mesh.area(), setting["area"].as_f64().unwrap(), 0.002);
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_tanks_outline_is_right_at_any_setting() {
    let archive = StoreFile::open(tank()).unwrap();
    let store = archive.store();
    let loaded = LoadOptions::default().load(corpus().join(TANK), &()).unwrap();
    let mut errors = Vec::new();
    for (number, (pose, posture)) in
        store.random_poses(40, 5).iter().zip(store.random_postures(40, 5, &Posture::REST)).enumerate()
    {
        let posed = store.posed(&posture).unwrap();
        let distance = (number % 2 == 1).then(|| 3.0 * posed.diagonal());
        let view = distance.map_or_else(|| posed.view(pose), |distance| posed.view_at(pose, distance)).unwrap();
        let oracle = Oracle::new(loaded.clone().posed(&posture).mesh(), pose, distance);
        let (precision, recall) =
            oracle.score_outline(view.outline_in(Mode::Refined, &mut Buffers::default()).unwrap());
        errors.push(1.0 - precision.min(recall));
    }
    assert!(errors.iter().sum::<f64>() / 40.0 < 0.0001 && errors.iter().all(|error| *error < 0.003), "{errors:?}");
}

#[test]
#[ignore = "needs the corpus"]
fn the_tank_is_found_with_its_turret_turned() {
    let folder = corpus().join("scenes");
    let text = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let cases =
        text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).filter(|case| case["set"] == "jointed");
    let is_found = |case: Value| {
        let intrinsics =
            from_value::<[f64; 4]>(case["intrinsics"].clone()).unwrap().map(|own| own.to_string()).join(",");
        let mask = case["mask"].as_str().unwrap();
        let found = json(&folder, &format!("locate {} --mask {mask} --intrinsics {intrinsics}", tank().display()));
        let best = &found["hypotheses"][0];
        let turn =
            |own: &Value| DQuat::from_mat3(&DMat3::from_cols_array_2d(&from_value(own["rotation"].clone()).unwrap()));
        let traverse = |own: &Value| own["joints"]["traverse"].as_f64().unwrap();
        let gap = (traverse(best) - traverse(&case) + 180.0).rem_euclid(360.0) - 180.0;
        turn(best).normalize().angle_between(turn(&case).normalize()).to_degrees() < 2.0 && gap.abs() < 3.0
    };
    let verdicts: Vec<bool> = cases.map(is_found).collect();
    assert!(verdicts.len() == 45 && verdicts.iter().all(|is_found| *is_found), "{verdicts:?}");
}
