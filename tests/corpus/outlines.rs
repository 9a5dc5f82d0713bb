//! Every mode against the true outlines of three vehicles.

use aspect_store::{
    ExtractOptions, Extractor, LoadOptions, Mode, Model, OrientedPoint, Pose, PrecomputeOptions, Segment,
};
use glam::{DVec2, DVec3};
use serde_json::Value;

use crate::common::oracle::{Oracle, distance_to, share};
use crate::common::*;
use crate::{corpus, vehicle};

type Line = [DVec2; 2];

fn samples(lines: &[Line], step: f64) -> impl Iterator<Item = (DVec2, f64)> {
    lines.iter().flat_map(move |&[a, b]| {
        let count = (a.distance(b) / step).ceil().clamp(1.0, 5000.0);
        (0..count as u32).map(move |index| (a.lerp(b, (f64::from(index) + 0.5) / count), a.distance(b) / count))
    })
}

/// Precision and recall as the corpus defines them: shares of projected length within the tolerance, where the
/// cracks that the sealed outline lacks are not owed.
fn score(truth: &Value, answer: &Value) -> [f64; 2] {
    let ([az, el], tolerance) =
        (["az", "el"].map(|key| truth[key].as_f64().unwrap().to_radians()), truth["tolerance"].as_f64().unwrap());
    let (right, up) =
        (DVec3::new(-az.sin(), az.cos(), 0.0), DVec3::new(-el.sin() * az.cos(), -el.sin() * az.sin(), el.cos()));
    let flat = |segment: &Value| {
        ["a", "b"].map(|end| DVec2::new(point(&segment[end]).dot(right), point(&segment[end]).dot(up)))
    };
    let found: Vec<Line> = answer["segments"].as_array().unwrap().iter().map(flat).collect();
    let [outline, sealed] = ["outline", "sealed"].map(|key| {
        let rings: Vec<Vec<[f64; 2]>> = serde_json::from_value(truth[key].clone()).unwrap();
        rings
            .iter()
            .flat_map(|ring| ring.windows(2))
            .map(|pair| [pair[0].into(), pair[1].into()])
            .collect::<Vec<Line>>()
    });
    let near = |lines: &[Line], point: DVec2, within: f64| lines.iter().any(|&line| distance_to(line, point) <= within);
    let owed = samples(&sealed, 2.0 * tolerance).filter(|sample| near(&outline, sample.0, tolerance / 10.0));
    [
        share(samples(&found, 2.0 * tolerance).map(|(point, weight)| (near(&outline, point, tolerance), weight))),
        share(owed.map(|(point, weight)| (near(&found, point, tolerance), weight))),
    ]
}

/// The mean precision and recall of a command over a set of poses, and the worst of either at any pose.
fn measure(command: &str, model: &str, set: &str) -> ([f64; 2], f64) {
    let truths = std::fs::read_to_string(corpus().join(format!("outlines/{model}.{set}.jsonl"))).unwrap();
    let answers = json_lines(&corpus(), &format!("{command} --poses outlines/{set}.csv"));
    assert_eq!(answers.len(), truths.lines().count());
    let scores: Vec<[f64; 2]> = truths
        .lines()
        .zip(&answers)
        .map(|(truth, answer)| score(&serde_json::from_str(truth).unwrap(), answer))
        .collect();
    let means = [0, 1].map(|figure| scores.iter().map(|score| score[figure]).sum::<f64>() / scores.len() as f64);
    let worst = scores.as_flattened().iter().copied().fold(1.0, f64::min);
    println!("{model} {set} {command}: {means:.4?}, worst {worst:.4}");
    (means, worst)
}

fn check_vehicle(model: &str) {
    let store = vehicle(model).display().to_string();
    assert!(std::fs::metadata(&store).unwrap().len() <= 8_000_000);
    let least = |means: [f64; 2]| means[0].min(means[1]);
    assert!(least(measure(&format!("extract meshes/{model}.stl"), model, "sphere").0) >= 0.9995);
    for (set, mean, worst) in [("sphere", 0.9995, 0.99), ("ground", 0.999, 0.993), ("axis", 0.999, 0.997)] {
        let [stored, refined, exact] =
            ["stored", "refined", "exact"].map(|mode| measure(&format!("query {store} --mode {mode}"), model, set));
        assert!(exact.1 >= 0.9995 && least(refined.0) >= mean && refined.1 >= worst);
        assert!(
            refined.0[0] >= stored.0[0] && refined.0[1] >= stored.0[1] && (set != "sphere" || least(stored.0) >= 0.974)
        );
        let compared = json(&corpus(), &format!("compare {store} --poses outlines/{set}.csv"));
        for (mode, (means, _)) in [("stored", stored), ("refined", refined)] {
            for (figure, mean) in ["precision", "recall"].into_iter().zip(means) {
                assert!(
                    (compared["modes"][mode][figure].as_f64().unwrap() - mean).abs() <= 0.01,
                    "{mode} {figure}: {compared}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn ktank() {
    check_vehicle("ktank");
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn toyjeep() {
    check_vehicle("toyjeep");
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn m35() {
    check_vehicle("m35");
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn inner_edges_surface_points_and_perspective_agree_with_ray_casts() {
    for name in ["ktank", "toyjeep"] {
        let mut options = LoadOptions::default();
        options.keep_hidden = true;
        let whole = options.load(corpus().join(format!("meshes/{name}.stl")), &()).unwrap().mesh().clone();
        let (model, mut options) = (Model::new(&whole.without_hidden_faces()), PrecomputeOptions::default());
        (options.inner, options.surface_points, options.elevation) = (true, 200, [20.0, 24.0]);
        let archive = options.precompute_model(&model, &()).unwrap();
        let (store, mut points) = (archive.store(), [OrientedPoint::EMPTY; 200]);
        let (mut extractor, mut buffer) = (
            Extractor::new(&model, &ExtractOptions::matching(store)).unwrap(),
            vec![Segment::EMPTY; store.max_segments()],
        );
        for pose in store.random_poses(8, 1) {
            let (view, oracle) = (store.view(&pose).unwrap(), Oracle::new(&whole, &pose, None));
            let scores = [
                oracle.score_inner(extractor.extract(&pose), 30.0),
                oracle.score_inner(view.edges(Mode::Refined, &mut buffer).unwrap(), 30.0),
            ];
            println!("{name} inner, exact and refined: {scores:.4?}");
            assert!(scores.iter().all(|(precision, recall)| precision.min(*recall) >= 0.998));
            let at_cell = Oracle::new(&whole, &view.cell_pose().unwrap(), None);
            assert!(
                view.surface_points(&mut points)
                    .unwrap()
                    .iter()
                    .all(|point| at_cell.sees_surface_at(point.position(), 1e-4))
            );
        }
        for (az, el, range) in [(35.0, 12.0, 0.7), (200.0, -30.0, 2.0), (90.0, 0.0, 10.0)] {
            let (pose, distance) = (Pose::from_degrees(az, el).unwrap(), Some(range * whole.diagonal()));
            extractor.set_distance(distance).unwrap();
            let (precision, recall) = Oracle::new(&whole, &pose, distance).score_outline(extractor.extract(&pose));
            assert!(precision >= 0.999 && recall >= 0.999, "{name} at {range} diagonals: {precision} {recall}");
        }
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn a_finely_meshed_plate_has_the_outline_of_its_coarse_twin() {
    let folder = tempfile::tempdir().unwrap();
    let store = folder.path().join("plate.aspect").display().to_string();
    succeeds(&corpus(), &format!("precompute scenes/plate-fine.ply -o {store}"));
    let poses = "--poses outlines/sphere.csv";
    let compared = json(&corpus(), &format!("compare {store} {poses} --model scenes/plate-coarse.ply"));
    let refined = &compared["modes"]["refined"];
    let least = |scores: &Value| scores["precision"].as_f64().unwrap().min(scores["recall"].as_f64().unwrap());
    assert!(least(refined) >= 0.9999, "{refined}");
    assert!(refined["worst"].as_array().unwrap().iter().all(|pose| least(pose) >= 0.999), "{refined}");
}
