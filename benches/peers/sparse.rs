//! Sparse points for a real camera: their time beside a scan of views, and how right they are.

use std::hint::black_box;

use aspect_store::{Camera, Clearance, ExtractOptions, Extractor, Model, OrientedPoint, Pose, Store};
use glam::DVec2;

use crate::baselines::{self, SPARSE_VIEWS};
use crate::measure::{each, spelled};

/// So many of the poses are scored.
const SCORED: usize = 200;

pub fn table(store: &Store) -> crate::Outcome {
    let model = Model::from_store(store)?;
    let poses = store.random_poses(2000, 1);
    let single = |pose: &Pose| pose.direction().map(|value| value as f32);
    let views: Vec<[f32; 3]> = store.random_poses(SPARSE_VIEWS, 2).iter().map(single).collect();
    let their_points = vec![[[1f32; 6]; 200]; SPARSE_VIEWS];
    let mut copy = [[0.0; 6]; 200];
    let mut points = [OrientedPoint::EMPTY; 200];
    let mut clearances = [Clearance::default(); 200];
    println!("\n| diagonals | 200 sparse points | in scans | with clearances | right | worst | covered | fewest |");
    println!("{}|", "|---".repeat(8));
    for diagonals in [1000.0, 3.0, 1.5] {
        let distance = diagonals * store.diagonal();
        let camera = |pose| Camera::looking_at(store.centre(), pose, distance);
        let cameras = poses.iter().map(camera).collect::<Result<Vec<_>, _>>()?;
        let view = |camera: &Camera| store.view_from(camera).unwrap();
        // The scan is timed again beside each, so that a slow spell of the machine falls on both.
        let [scan, ..] = each(&poses, 1, |pose| *black_box(&mut copy) = their_points[baselines::scan(&views, pose)]);
        let [plain, ..] = each(&cameras, 1, |camera| view(camera).sparse_points(&mut points).unwrap().len());
        let [both, ..] = each(&cameras, 1, |camera| {
            view(camera).sparse_points_with_clearances(&mut points, &mut clearances).unwrap().0.len()
        });

        let mut options = ExtractOptions::exact();
        options.distance = Some(distance);
        let mut extractor = Extractor::new(&model, &options)?;
        let mut scores = Vec::new();
        for pose in &poses[..SCORED] {
            let view = store.view_at(pose, distance)?;
            let place = |point| DVec2::from(view.viewpoint().project(point)) / store.diagonal();
            let places: Vec<DVec2> =
                view.sparse_points(&mut points)?.iter().map(|point| place(point.position())).collect();
            let lines: Vec<_> = extractor.extract(pose).iter().map(|line| [line.a(), line.b()].map(place)).collect();
            scores.push([right(&places, &lines), covered(&places, &lines), places.len() as f64]);
        }
        let mean = |column: usize| scores.iter().map(|score| score[column]).sum::<f64>() / SCORED as f64;
        let least = |column: usize| scores.iter().map(|score| score[column]).fold(f64::MAX, f64::min);
        print!("| {diagonals} | {} | {:.2} | {} ", spelled(plain), plain / scan, spelled(both));
        println!("| {:.4} | {:.2} | {:.4} | {} |", mean(0), least(0), mean(1), least(2));
    }
    Ok(())
}

/// The share of the points that are within 0.1% of the diagonal of a line.
fn right(points: &[DVec2], lines: &[[DVec2; 2]]) -> f64 {
    let is_near = |point: DVec2, &[a, b]: &[DVec2; 2]| {
        let along = (point - a).dot(b - a) / (b - a).length_squared().max(f64::MIN_POSITIVE);
        point.distance(a.lerp(b, along.clamp(0.0, 1.0))) <= 1e-3
    };
    points.iter().filter(|&&point| lines.iter().any(|line| is_near(point, line))).count() as f64 / points.len() as f64
}

/// The share of the lines' length that has a point within one and a half times the even spacing.
fn covered(points: &[DVec2], lines: &[[DVec2; 2]]) -> f64 {
    let length: f64 = lines.iter().map(|[a, b]| a.distance(*b)).sum();
    let reach = 1.5 * length / points.len() as f64;
    let covered_length = |&[a, b]: &[DVec2; 2]| {
        let steps = (a.distance(b) / 2e-3).ceil().max(1.0);
        let places = (0..steps as u32).map(|step| a.lerp(b, (f64::from(step) + 0.5) / steps));
        places.filter(|place| points.iter().any(|point| point.distance(*place) <= reach)).count() as f64 * a.distance(b)
            / steps
    };
    lines.iter().map(covered_length).sum::<f64>() / length
}
