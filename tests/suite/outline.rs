//! The model and the two extractors.

use aspect_store::{ExtractOptions, Extractor, Mesh, Model, Pose, Segment};
use glam::{DVec2, DVec3};
use proptest::prelude::*;

use crate::common::assert_near;
use crate::common::oracle::{Oracle, distance_to};
use crate::shapes::*;

fn lines(mesh: &Mesh, pose: &Pose, segments: &[Segment]) -> Vec<[DVec2; 2]> {
    let viewpoint = Extractor::new(&Model::new(mesh), &ExtractOptions::exact()).unwrap().viewpoint(pose);
    segments.iter().map(|segment| [segment.a(), segment.b()].map(|end| viewpoint.project(end).into())).collect()
}

fn length(lines: &[[DVec2; 2]]) -> f64 {
    lines.iter().map(|[a, b]| a.distance(*b)).sum()
}

#[test]
fn coplanar_faces_and_collinear_edges_merge() {
    let counts = |mesh: &Mesh| (Model::new(mesh).face_count(), Model::new(mesh).edge_count());
    assert_eq!(counts(&cube()), (6, 12));
    let mut finer = cube();
    for _ in 0..3 {
        let vertices: Vec<DVec3> = finer.vertices().map(DVec3::from).collect();
        let quarters = finer.triangles().iter().flat_map(|triangle| {
            let [a, b, c] = triangle.map(|vertex| vertices[vertex as usize]);
            let [ab, bc, ca] = [a.midpoint(b), b.midpoint(c), c.midpoint(a)];
            [a, ab, ca, ab, b, bc, ca, bc, c, ab, ca, bc].map(|corner| corner.to_array())
        });
        let corners: Vec<_> = quarters.collect();
        finer = Mesh::new(
            &corners,
            &(0..corners.len() as u32 / 3).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect::<Vec<_>>(),
        )
        .unwrap();
    }
    assert_eq!((finer.triangles().len(), counts(&finer)), (768, (6, 12)));
    assert_near(volume(&finer), 1.0, 1e-12);
}

#[test]
fn faces_merge_through_the_rounding_of_text_and_of_single_precision() {
    let turned = mapped(&cube(), |vertex| glam::DQuat::from_scaled_axis(DVec3::new(0.3, 1.1, -0.7)) * vertex + 9.0);
    let roundings: [fn(f64) -> String; 4] =
        [|v| format!("{v:.5e}"), |v| format!("{v:.6e}"), |v| format!("{v:.6}"), |v| f64::from(v as f32).to_string()];
    for rounding in roundings {
        let model = Model::new(&mapped(&turned, |vertex| vertex.map(|value| rounding(value).parse().unwrap())));
        assert_eq!((model.face_count(), model.edge_count()), (6, 12));
    }
}

#[test]
fn the_papers_cube_has_the_six_edges_that_touch_neither_the_nearest_nor_the_furthest_corner() {
    let model = Model::new(&cube());
    for options in [ExtractOptions::default(), ExtractOptions::exact()] {
        let mut found: Vec<u32> =
            Extractor::new(&model, &options).unwrap().extract(&pose(315.0, 35.0)).iter().map(Segment::edge).collect();
        found.sort_unstable();
        let is_expected = |edge: &u32| {
            model.edge(*edge).unwrap().iter().all(|end| ![[-0.5, 0.5, 1.5], [-1.5, 1.5, 0.5]].contains(end))
        };
        assert_eq!(found, (0..12).filter(is_expected).collect::<Vec<_>>());
    }
}

#[test]
fn sheets_fins_and_doubled_faces_have_their_outline() {
    let points =
        [[0.0, 0.0, 0.0], [0.0, 0.0, 2.0], [2.0, 0.0, 1.0], [-1.0, 2.0, 0.5], [-1.0, -2.0, 1.5], [3.0, 0.0, 3.0]];
    let mesh = Mesh::new(&points, &[[0, 1, 2], [1, 0, 3], [0, 1, 4], [0, 4, 1], [1, 5, 2]]).unwrap();
    assert!(mesh.mass_properties().is_none());
    for pose in [pose(20.0, 10.0), pose(100.0, -50.0), pose(200.0, 70.0)] {
        let (precision, recall) = Oracle::new(&mesh, &pose, None).score_outline(&exact(&mesh, &pose));
        assert!(precision > 0.999 && recall > 0.999, "{precision} {recall}");
    }
}

#[test]
fn both_methods_agree_with_brute_force_on_the_truck() {
    let mesh = bundled("truck");
    let model = Model::new(&mesh);
    // Seen from the side, the truck has slits narrower than a pixel.
    for (mut options, least_recall) in [(ExtractOptions::exact(), 0.999), (ExtractOptions::default(), 0.99)] {
        for (pose, distance) in [
            (pose(35.0, 12.0), None),
            (pose(0.0, 0.0), None),
            (pose(90.0, 0.0), None),
            (pose(200.0, 30.0), Some(9000.0)),
        ] {
            options.distance = distance;
            let segments = Extractor::new(&model, &options).unwrap().extract(&pose).to_vec();
            let (precision, recall) = Oracle::new(&mesh, &pose, distance).score_outline(&segments);
            assert!(precision >= 0.999 && recall >= least_recall, "{options:?} {pose:?}: {precision} {recall}");
        }
    }
}

#[test]
fn the_papers_filters_drop_short_and_mostly_hidden_edges() {
    let (model, pose) = (Model::new(&table()), pose(25.0, 20.0));
    let extract = |min_length, min_visible| {
        let mut options = ExtractOptions::default();
        (options.min_length, options.min_visible) = (min_length, min_visible);
        let mut found: Vec<_> = Extractor::new(&model, &options)
            .unwrap()
            .extract(&pose)
            .iter()
            .map(|s| (s.edge(), s.length(), (s.t_out() - s.t_in()).abs()))
            .collect();
        found.sort_by(|a, b| a.partial_cmp(b).unwrap());
        found
    };
    let all = extract(0.0, 0.0);
    let long: Vec<_> = all.iter().copied().filter(|found| found.1 >= 0.15 * model.diagonal()).collect();
    let shown = |edge: u32| all.iter().filter(|found| found.0 == edge).map(|found| found.2).sum::<f32>();
    let open: Vec<_> = all.iter().copied().filter(|found| shown(found.0) >= 0.8).collect();
    assert!(long.len() < all.len() && open.len() < all.len());
    assert_eq!((extract(0.15, 0.0), extract(0.0, 0.8)), (long, open));
}

#[test]
fn perspective_approaches_the_orthographic_outline_and_refuses_a_viewer_inside() {
    let (mesh, pose) = (table(), pose(25.0, 20.0));
    let (model, flat) = (Model::new(&mesh), lines(&mesh, &pose, &exact(&mesh, &pose)));
    let mut extractor = Extractor::new(&model, &ExtractOptions::exact()).unwrap();
    let gaps = [10.0, 100.0, 1e4, 1e8].map(|distance| {
        extractor.set_distance(Some(distance)).unwrap();
        let viewpoint = extractor.viewpoint(&pose);
        let gap = |segment: &Segment| {
            flat.iter().map(|&line| distance_to(line, viewpoint.project(segment.a()).into())).fold(f64::MAX, f64::min)
        };
        extractor.extract(&pose).iter().map(gap).fold(0.0, f64::max)
    });
    assert!(gaps.is_sorted_by(|a, b| a > b) && gaps[3] < 1e-4, "{gaps:?}");
    assert_refused(extractor.set_distance(Some(4.0)), &["inside", "bounding sphere"]);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn exact_agrees_with_brute_force(corners in any_boxes(), pose in any_pose(), range in prop::option::of(0.55..5.0)) {
        let (mesh, mut options) = (boxes(&corners), ExtractOptions::exact());
        options.distance = range.map(|range| range * mesh.diagonal());
        let segments = Extractor::new(&Model::new(&mesh), &options).unwrap().extract(&pose).to_vec();
        let (precision, recall) = Oracle::new(&mesh, &pose, options.distance).score_outline(&segments);
        prop_assert!(precision >= 0.999 && recall >= 0.999, "{precision} {recall}");
    }

    #[test]
    fn each_stretch_comes_once_along_closed_loops(corners in any_boxes(), pose in any_pose()) {
        let mesh = boxes(&corners);
        let segments = exact(&mesh, &pose);
        let all = lines(&mesh, &pose, &segments);
        for (index, [a, b]) in all.iter().enumerate().filter(|(_, [a, b])| a.distance(*b) > 0.01) {
            let repeats = |(other, line): (usize, &[DVec2; 2])| other != index && distance_to(*line, a.lerp(*b, 0.49)) < 1e-5;
            prop_assert!(!all.iter().enumerate().any(repeats));
        }
        for ring in segments.chunk_by(|a, b| a.loop_number() == b.loop_number()) {
            let ring = lines(&mesh, &pose, ring);
            for (line, next) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                prop_assert!(line[1].distance(next[0]) < 1e-4 * mesh.diagonal(), "{line:?} then {next:?}");
            }
        }
    }

    #[test]
    fn moving_or_scaling_changes_nothing(corners in any_boxes(), pose in any_pose(), power in -6.0..6.0, shift in -1e7..1e7) {
        let (mesh, scale) = (boxes(&corners), 10f64.powf(power));
        let moved = mapped(&mesh, |vertex| (vertex + DVec3::new(shift, -0.3 * shift, 0.1)) * scale);
        let (before, after) = (lines(&mesh, &pose, &exact(&mesh, &pose)), lines(&moved, &pose, &exact(&moved, &pose)));
        assert_near(length(&after) / scale, length(&before), 1e-4);
        for [a, b] in after {
            prop_assert!(before.iter().any(|&line| distance_to(line, a.midpoint(b) / scale) < 1e-4));
        }
    }

    #[test]
    fn opposite_poses_agree(corners in any_boxes(), pose in any_pose()) {
        let mesh = boxes(&corners);
        let [near, far] = [pose, pose.opposite()].map(|seen_from| lines(&mesh, &pose, &exact(&mesh, &seen_from)));
        assert_near(length(&far), length(&near), 1e-4);
        for [a, b] in far {
            prop_assert!(near.iter().any(|&line| distance_to(line, a.midpoint(b)) < 1e-4));
        }
    }
}

#[test]
fn a_coarse_image_still_finds_the_whole_outline_of_a_fine_surface() {
    // Two balls of 160 by 80 facets, in an image whose pixels are each many facets wide.
    let ball = |centre: DVec3| {
        (0..81).flat_map(move |row| {
            (0..160).map(move |column| {
                centre + DVec3::from(pose(f64::from(column) * 2.25, f64::from(row) * 2.25 - 90.0).direction())
            })
        })
    };
    let vertices: Vec<[f64; 3]> = ball(DVec3::ZERO).chain(ball(DVec3::splat(3.0))).map(DVec3::into).collect();
    let quads = (0..2 * 81 * 160).filter(|vertex| vertex / 160 % 81 < 80).flat_map(|a| {
        let b = a / 160 * 160 + (a + 1) % 160;
        [[a, b, b + 160], [a, b + 160, a + 160]]
    });
    let mesh = Mesh::new(&vertices, &quads.collect::<Vec<_>>()).unwrap();
    let (model, mut options) = (Model::new(&mesh), ExtractOptions::default());
    options.resolution = 16;
    let mut extractor = Extractor::new(&model, &options).unwrap();
    for pose in [pose(0.0, 0.0), pose(130.0, 7.0), pose(300.0, -20.0), pose(0.0, 90.0)] {
        assert_near(length(&lines(&mesh, &pose, extractor.extract(&pose))), 2.0 * std::f64::consts::TAU, 1e-3);
    }
}

#[test]
fn parts_smaller_than_a_pixel_have_their_outline() {
    let mesh = boxes(&[[[0.0; 3], [1.0; 3]], [[2000.0, 1500.0, 2000.0], [2001.0, 1501.0, 2001.0]]]);
    let model = Model::new(&mesh);
    let mut extractor = Extractor::new(&model, &ExtractOptions::default()).unwrap();
    (1..20).for_each(|step| assert_eq!(extractor.extract(&pose(f64::from(step) * 17.0, 13.0)).len(), 12));
}
