//! The two methods of a sweep, and the gates that it gives plates.

use aspect_store::{Method, Mode, Segment, StoreFile};

use crate::common::oracle::Oracle;
use crate::common::*;
use crate::shapes::*;

fn outline(archive: &StoreFile, pose: &aspect_store::Pose, mode: Mode) -> Vec<Segment> {
    let view = archive.store().view(pose).unwrap();
    view.with_room(&mut Vec::new(), |room| view.outline(mode, room)).unwrap().to_vec()
}

#[test]
fn both_methods_give_the_same_outlines_even_of_what_is_thinner_than_a_pixel() {
    // At 16 pixels, neither the slit between the walls nor the wire beside them is sure of one.
    let thin = boxes(&[
        [[0.0, 0.0, 0.0], [0.01, 2.0, 3.0]],
        [[0.0, 2.03, 0.0], [0.01, 4.0, 3.0]],
        [[0.0, 0.0, 3.0], [0.01, 4.0, 3.2]],
        [[0.0, 0.0, -0.2], [0.01, 4.0, 0.0]],
        [[1.0, 5.0, 0.0], [1.01, 5.01, 3.0]],
    ]);
    for (mesh, resolution) in [(thin, 64), (table(), 1024), (torus(24, 12), 1024)] {
        let [by_image, exactly] = [Method::Raster, Method::Exact]
            .map(|method| precompute(&mesh, |o| (o.method, o.resolution, o.step) = (method, resolution, 12.0)));
        for pose in by_image.store().random_poses(100, 3) {
            for mode in [Mode::Stored, Mode::Refined] {
                let [first, second] = [&by_image, &exactly].map(|archive| outline(archive, &pose, mode));
                let is_alike = |a: &Segment, b: &Segment| {
                    a.edge() == b.edge() && (a.t_in() - b.t_in()).abs() < 1e-3 && (a.t_out() - b.t_out()).abs() < 1e-3
                };
                let differing = |own: &[Segment], other: &[Segment]| -> f64 {
                    own.iter().filter(|a| !other.iter().any(|b| is_alike(a, b))).map(Segment::length).sum()
                };
                let length = differing(&first, &second) + differing(&second, &first);
                assert!(length < 1e-3 * mesh.diagonal(), "{length} differs at {pose:?}, {mode:?}");
            }
        }
    }
}

#[test]
fn info_says_which_method_ran() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |flags: &str| {
        succeeds(folder.path(), &format!("precompute @/two_cubes.asc --step 30 --max-size 1MB -o s.aspect {flags}"));
        json(folder.path(), "info s.aspect")["sweep"].clone()
    };
    assert_eq!(sweep("--method exact"), serde_json::json!({"method": "exact", "resolution": null}));
    assert_eq!(sweep("--quiet"), serde_json::json!({"method": "raster", "resolution": 256}));
    assert!(succeeds(folder.path(), "info s.aspect").contains("colour-ID image of 256 × 256"));
}

/// A store with a budget has no gates on its plates, and is otherwise the same.
#[test]
fn gates_on_plates_seldom_change_an_outline() {
    let mesh = bundled("carrier");
    let build = |max_size: Option<u64>| {
        precompute(&mesh, |options| {
            options.step = 6.0;
            options.elevation = [30.0, 90.0];
            options.max_depth = 0;
            options.max_size = max_size;
        })
    };
    let gated = build(None);
    let plain = build(Some(100_000_000));
    let mut differing = 0;
    for step in 0..400 {
        let pose = pose(f64::from(step) * 7.3, 55.0 + f64::from(step % 35));
        for diagonals in [1e6, 2.0] {
            let [first, second] = [&gated, &plain].map(|archive| {
                let view = archive.store().view_at(&pose, diagonals * mesh.diagonal()).unwrap();
                view.with_room(&mut Vec::new(), |room| view.outline(Mode::Refined, room)).unwrap().to_vec()
            });
            let length = |segments: &[Segment]| segments.iter().map(Segment::length).sum::<f64>();
            differing += usize::from((length(&first) - length(&second)).abs() > 1e-3 * mesh.diagonal());
        }
    }
    assert!(differing <= 3, "{differing} of 800");
    let pose = pose(33.0, 61.0);
    let (precision, recall) = Oracle::new(&mesh, &pose, None).score_outline(&outline(&gated, &pose, Mode::Refined));
    assert!(precision > 0.999 && recall > 0.999);
}
