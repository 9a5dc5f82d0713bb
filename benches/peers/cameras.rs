//! The calls that trackers make: points, and views from a distance.

use std::hint::black_box;

use aspect_store::{Mode, OrientedPoint, Pose, Segment, Store};

use crate::measure::each;
use crate::{baselines, row};

/// `views` are the directions that a sparse-viewpoint tracker scans.
pub fn rows(store: &Store, poses: &[Pose], views: &[[f32; 3]]) {
    let (mut points, mut buffer) = ([OrientedPoint::EMPTY; 200], vec![Segment::EMPTY; 4 * store.max_segments()]);
    // Single precision, as such trackers keep them.
    let (table, mut copy) = (vec![[[1f32; 6]; 200]; views.len()], [[0.0; 6]; 200]);
    let copying = each(poses, 1, |pose| *black_box(&mut copy) = table[baselines::scan(views, pose)])[0];
    let [stored, refined] = [Mode::Stored, Mode::Refined].map(|mode| {
        each(poses, 1, |pose| store.view(pose).unwrap().outline_points(mode, &mut points).unwrap().len())[0]
    });
    let plain = each(poses, 1, |pose| store.view(pose).unwrap().outline(Mode::Refined, &mut buffer).unwrap().len())[0];
    row("200 stored points", stored, "scan of 2,562 views and a copy (stand-in)", copying);
    row("200 refined points", refined, "refined outline", plain);
    for diagonals in [20.0, 5.0, 1.5] {
        let near = each(poses, 1, |pose| {
            store
                .view_at(pose, diagonals * store.diagonal())
                .unwrap()
                .outline(Mode::Refined, &mut buffer)
                .unwrap()
                .len()
        });
        row(&format!("refined outline from {diagonals} diagonals"), near[0], "orthographic", plain);
    }
    let ordered = |pose: &Pose| {
        let view = store.view(pose).unwrap();
        view.viewpoint().order_loops(view.outline(Mode::Refined, &mut buffer).unwrap())
    };
    row("ordering its loops", each(poses, 1, ordered)[0] - plain, "refined outline", plain);
}
