//! Recovers a vehicle's rotation from its silhouette mask, from a start 10° off: `cargo run --release --example track`
//!
//! A small region-based tracker. Each step looks up points along the outline, searches the mask along each one's
//! normal for the boundary, and turns the model by the least-squares fit to those distances.

use aspect_store::{
    ExtractOptions, Extractor, IdImage, LoadOptions, Mode, OrientedPoint, Pose, PrecomputeOptions, Segment, Store,
};
use glam::{DMat3, DVec2, DVec3};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The model-to-camera rotation in OpenCV's convention.
fn rotation_of(pose: &Pose) -> DMat3 {
    DMat3::from_cols(pose.right().into(), -DVec3::from(pose.up()), -DVec3::from(pose.direction())).transpose()
}

fn pose_of(rotation: DMat3) -> Outcome<Pose> {
    Ok(Pose::from_rotation(rotation.transpose().to_cols_array_2d())?)
}

/// How far along `normal` from `pixel` the mask ends, if within `reach` pixels.
fn boundary(mask: &IdImage, pixel: DVec2, normal: DVec2, reach: i32) -> Option<f64> {
    let is_inside = |step: i32| {
        let at = (pixel + normal * f64::from(step)).round();
        at.min_element() >= 0.0 && mask.face(at.x as u32, at.y as u32).is_some()
    };
    let mut nearest_first = (0..reach).flat_map(|step| [step, -step - 1]);
    nearest_first.find(|&step| is_inside(step) && !is_inside(step + 1)).map(|step| f64::from(step) + 0.5)
}

fn track(store: &Store, mask: &IdImage, mut rotation: DMat3) -> Outcome<DMat3> {
    let (mut segments, mut points) = (vec![Segment::EMPTY; store.max_segments()], [OrientedPoint::EMPTY; 300]);
    for step in 0..60 {
        let view = store.view(&pose_of(rotation)?)?;
        let viewpoint = view.viewpoint();
        let pixel = |point: DVec3| DVec2::from(mask.pixel(viewpoint.project(point.into())));
        // Distances count for less the further out they are, and ever less as the fit closes in.
        let spread = 2.0 + 20.0 * 0.9f64.powi(step);
        let (mut normal_matrix, mut gradient) = (DMat3::IDENTITY * 1e-6, DVec3::ZERO);
        for point in viewpoint.outline_points(view.outline(Mode::Refined, &mut segments)?, &mut points) {
            let (position, normal) = (DVec3::from(point.position()), DVec3::from(point.normal()));
            let (direction, scale) = (pixel(position + normal) - pixel(position)).normalize_and_length();
            let Some(distance) = boundary(mask, pixel(position), direction, 60) else { continue };
            // The pixels that the point moves along its normal for a small turn about each axis.
            let slope = (position - DVec3::from(store.centre())).cross(normal) * scale;
            let weight = 1.0 / (1.0 + (distance / spread).powi(2));
            normal_matrix += DMat3::from_cols(slope * slope.x, slope * slope.y, slope * slope.z) * weight;
            gradient += slope * distance * weight;
        }
        rotation *= DMat3::from_quat(glam::DQuat::from_scaled_axis(normal_matrix.inverse() * gradient));
    }
    Ok(rotation)
}

/// The degrees by which the tracker misses each of some poses.
fn misses() -> Outcome<Vec<f64>> {
    let loaded = LoadOptions::default().load(concat!(env!("CARGO_MANIFEST_DIR"), "/models/carrier.asc"), &())?;
    let mut options = PrecomputeOptions::default();
    (options.step, options.elevation) = (6.0, [0.0, 70.0]);
    let (archive, model) = (options.precompute(&loaded, &())?, loaded.model());
    let mut camera = Extractor::new(&model, &ExtractOptions::default())?;

    let trials = [(35.0, 25.0, DVec3::Z), (140.0, 30.0, DVec3::X), (230.0, 40.0, DVec3::Y), (300.0, 20.0, DVec3::ONE)];
    let miss = |(azimuth, elevation, axis): (f64, f64, DVec3)| {
        let pose = Pose::from_degrees(azimuth, elevation)?;
        let start = rotation_of(&pose) * DMat3::from_axis_angle(axis.normalize(), 10f64.to_radians());
        let found = track(archive.store(), camera.id_image(&pose), start)?;
        let miss =
            glam::DQuat::from_mat3(&found).angle_between(glam::DQuat::from_mat3(&rotation_of(&pose))).to_degrees();
        println!("az {azimuth}, el {elevation}: started 10° off, ended {miss:.3}° off");
        Ok(miss)
    };
    trials.into_iter().map(miss).collect()
}

fn main() -> Outcome<()> {
    misses().map(drop)
}

#[test]
fn every_pose_is_recovered_to_a_degree() {
    assert!(misses().unwrap().iter().all(|&miss| miss < 1.0));
}
