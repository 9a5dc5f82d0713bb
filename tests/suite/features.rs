//! Inner edges, surface points and points along the outline.

use aspect_store::{ExtractOptions, Extractor, Mode, Model, OrientedPoint, Segment, SegmentKind, StoreError};
use glam::{DVec2, DVec3};

use crate::common::assert_near;
use crate::common::oracle::Oracle;
use crate::shapes::*;

#[test]
fn inner_edges_have_their_kinds() {
    let model = Model::new(&boxes(&[[[0.0; 3], [1.0, 9.0, 9.0]], [[2.0, 4.0, 4.0], [3.0, 5.0, 5.0]]]));
    let count = |crease_angle: f64| {
        let mut options = ExtractOptions::exact();
        (options.inner, options.crease_angle) = (true, crease_angle);
        let segments = Extractor::new(&model, &options).unwrap().extract(&pose(20.0, 15.0)).to_vec();
        [SegmentKind::Outline, SegmentKind::Contour, SegmentKind::Crease]
            .map(|kind| segments.iter().filter(|s| s.kind() == kind).count())
    };
    assert_eq!([count(30.0), count(90.0), count(91.0)], [[6, 6, 6], [6, 6, 6], [6, 6, 0]]);
}

#[test]
fn inner_edges_and_surface_points_agree_with_ray_casts() {
    for (mesh, distance) in [(table(), None), (table(), Some(15.0)), (bundled("carrier"), None)] {
        let archive = precompute(&mesh, |o| {
            (o.inner, o.surface_points, o.distance, o.elevation) = (true, 100, distance, [20.0, 30.0])
        });
        let (store, model) = (archive.store(), Model::from_store(archive.store()).unwrap());
        store.verify().unwrap();
        let mut extractor = Extractor::new(&model, &ExtractOptions::matching(store)).unwrap();
        let (mut buffer, mut points) = (vec![Segment::EMPTY; store.max_segments()], [OrientedPoint::EMPTY; 100]);
        for pose in store.random_poses(5, 2) {
            let view = store.view(&pose).unwrap();
            let (here, at_cell) =
                (Oracle::new(&mesh, &pose, distance), Oracle::new(&mesh, &view.cell_pose().unwrap(), distance));
            let scores = [
                (here.score_inner(extractor.extract(&pose), 30.0), 0.99),
                (at_cell.score_inner(view.edges(Mode::Stored, &mut buffer).unwrap(), 30.0), 0.99),
                (here.score_inner(view.edges(Mode::Refined, &mut buffer).unwrap(), 30.0), 0.97),
            ];
            assert!(scores.iter().all(|((precision, recall), least)| precision.min(*recall) >= *least), "{scores:?}");
            let points = view.surface_points(&mut points).unwrap();
            assert_eq!(points.len(), 100);
            assert!(points.iter().all(|point| at_cell.sees_surface_at(point.position(), 1e-4)));
        }
    }
}

#[test]
fn inner_edges_count_in_the_signature_and_cost_nothing_unless_asked_for() {
    let [plain, inner] = [false, true].map(|inner| precompute(&cube(), |options| options.inner = inner));
    assert_eq!([&plain, &inner].map(|archive| archive.store().aspect(0).unwrap().edges().count()), [6, 9]);
    assert_eq!(2 * plain.store().cell_count(), inner.store().cell_count());
    assert_eq!(plain.store().view(&pose(1.0, 1.0)).unwrap().surface_points(&mut []).err(), Some(StoreError::NotStored));
}

#[test]
fn surface_points_are_spread_evenly_with_their_faces_normals() {
    let (model, pose) = (Model::new(&cube()), pose(30.0, 20.0));
    let points = Extractor::new(&model, &ExtractOptions::exact()).unwrap().surface_points(&pose, 300).unwrap();
    let direction = DVec3::from(pose.direction());
    for (axis, side) in [(0, -0.5), (1, 1.5), (2, 1.5)] {
        let on_face: Vec<_> = points.iter().filter(|point| point.normal() == DVec3::AXES[axis].to_array()).collect();
        assert!(on_face.iter().all(|point| point.position()[axis] == side));
        assert!((on_face.len() as f64 - 300.0 * direction[axis] / direction.element_sum()).abs() < 10.0);
    }
    let gap = |index: usize| {
        points[..index]
            .iter()
            .map(|other| DVec3::from(other.position()).distance(points[index].position().into()))
            .fold(1.0, f64::min)
    };
    assert!((0..300).filter(|&index| gap(index) < 0.025).count() < 5);
}

#[test]
fn outline_points_are_evenly_spaced_and_face_outwards() {
    for distance in [None, Some(2.0)] {
        let archive = precompute(&cube(), |options| options.distance = distance);
        let (view, mut segments, mut points) =
            (archive.store().view(&pose(30.0, 20.0)).unwrap(), [Segment::EMPTY; 32], [OrientedPoint::EMPTY; 120]);
        let viewpoint = view.viewpoint();
        let points = viewpoint.outline_points(view.outline(Mode::Refined, &mut segments).unwrap(), &mut points);
        let image = |point: DVec3| DVec2::from(viewpoint.project(point.into()));
        let mut steps: Vec<f64> = (0..120)
            .map(|i| image(points[i].position().into()).distance(image(points[(i + 1) % 120].position().into())))
            .collect();
        steps.sort_by(f64::total_cmp);
        // The six that go round a corner are shorter.
        assert!(steps[119] - steps[6] < 1e-9 && steps[0] > steps[119] / 2.0, "{steps:?}");
        for point in points {
            let (position, normal) = (DVec3::from(point.position()), DVec3::from(point.normal()));
            assert!(
                normal.is_normalized()
                    && (image(position + normal * 0.01) - image(position)).dot(image(position)) > 0.0
            );
        }
    }
}

#[test]
fn surface_points_are_even_over_a_perspective_image() {
    // Two walls that face the viewer, from 14 and from 26 away, so that the nearer has 3.45 times the image.
    let corners =
        [[6.0, -3.0], [-6.0, 1.0]].map(|[x, y]| [[x, y, -1.0], [x, y + 2.0, -1.0], [x, y + 2.0, 1.0], [x, y, 1.0]]);
    let model = Model::new(
        &aspect_store::Mesh::new(corners.as_flattened(), &[[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]).unwrap(),
    );
    let mut options = ExtractOptions::exact();
    options.distance = Some(20.0);
    let points = Extractor::new(&model, &options).unwrap().surface_points(&pose(0.0, 0.0), 500).unwrap();
    let near = points.iter().filter(|point| point.position()[0] > 0.0).count() as f64;
    assert_near(near / (500.0 - near), (26.0f64 / 14.0).powi(2), 0.1);
}
