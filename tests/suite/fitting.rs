//! From points to a shape, on solids whose measures are known.

use std::f64::consts::{PI, TAU};

use aspect_store::{Fit, FitOptions, Scan, ShapeKind};
use glam::{DMat3, DVec3};

use crate::common::*;

struct Random(u64);

impl Random {
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.next()).sum::<f64>() - 6.0
    }
}

/// Points of a surface of two parameters from 0 to 1, turned, moved and made noisy.
fn scattered(count: usize, noise: f64, surface: impl Fn(f64, f64) -> DVec3) -> Vec<[f64; 3]> {
    let (mut random, turn) = (Random(3), DMat3::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.9));
    (0..count)
        .map(|_| {
            (turn * surface(random.next(), random.next())
                + 40.0
                + DVec3::from([(); 3].map(|()| noise * random.normal())))
            .into()
        })
        .collect()
}

fn fitted(scan: &Scan, shape: Option<ShapeKind>) -> Result<Fit, String> {
    let mut options = FitOptions::default();
    options.shape = shape;
    options.fit(scan).map_err(|error| error.to_string())
}

#[track_caller]
fn is_a(fit: &Fit, kind: ShapeKind, volume: f64, share: f64) {
    assert!(fit.kind() == kind && fit.is_good(), "{:?}", fit.reasons());
    assert_near(fit.mesh().mass_properties().unwrap().volume, volume, share);
}

fn ellipsoid(u: f64, v: f64) -> DVec3 {
    let (z, (sin, cos)) = (2.0 * v - 1.0, (TAU * u).sin_cos());
    DVec3::new(cos * (1.0 - z * z).sqrt(), 2.0 * sin * (1.0 - z * z).sqrt(), 4.0 * z)
}

#[test]
fn a_superquadric_is_found_among_outliers_and_bends_only_if_it_must() {
    let mut random = Random(5);
    let outliers: Vec<[f64; 3]> = (0..200).map(|_| [(); 3].map(|()| 30.0 + 20.0 * random.next())).collect();
    let plain = fitted(&Scan::from_points([scattered(2000, 0.01, ellipsoid), outliers].concat()), None).unwrap();
    is_a(&plain, ShapeKind::Superquadric, 32.0 * PI / 3.0, 0.01);
    assert!(plain.to_json().contains(r#""taper":[0.0,0.0],"bend":[0.0,0.0]"#));
    let bent = scattered(2000, 0.01, |u, v| {
        let point = ellipsoid(u, v);
        let (arm, (sin, cos)) = (8.0 - point.x, (point.z / 8.0).sin_cos());
        DVec3::new(8.0 - arm * cos, point.y, arm * sin)
    });
    is_a(&fitted(&Scan::from_points(bent), None).unwrap(), ShapeKind::Superquadric, 32.0 * PI / 3.0, 0.02);
}

#[test]
fn a_stepped_pin_seen_from_one_side_is_turned() {
    let steps = [(-50.0, -25.0, 16.0), (-25.0, 15.0, 10.0), (15.0, 50.0, 6.5)];
    for (tilt, roll) in [(1.57, 0.0), (1.2, 0.5), (2.2, 2.0)] {
        let (inward, mut random) = (DMat3::from_rotation_y(tilt) * DMat3::from_rotation_z(roll), Random(9));
        let mut depth = |place: usize| {
            let (eye, ray) = (
                inward * DVec3::new(0.0, 0.0, -400.0),
                inward * DVec3::new((place % 200) as f64 - 99.5, (place / 200) as f64 - 99.5, 600.0) / 600.0,
            );
            let hit = |&(low, high, radius): &(f64, f64, f64)| {
                let (square, half) = (ray.truncate().length_squared(), eye.truncate().dot(ray.truncate()));
                let root = (half * half - square * (eye.truncate().length_squared() - radius * radius)).sqrt();
                let [near, far] = [low, high].map(|z| (z - eye.z) / ray.z);
                let (enter, leave) =
                    (((-half - root) / square).max(near.min(far)), ((-half + root) / square).min(near.max(far)));
                (root.is_finite() && enter < leave).then_some(enter)
            };
            steps.iter().filter_map(hit).reduce(f64::min).map_or(0.0, |z| z + 0.2 * random.normal()) as f32
        };
        let scan =
            Scan::from_depths(&(0..200 * 200).map(&mut depth).collect::<Vec<_>>(), 200, [600.0, 600.0, 99.5, 99.5])
                .unwrap();
        is_a(
            &fitted(&scan, None).unwrap(),
            ShapeKind::Revolution,
            steps.iter().map(|(low, high, radius)| PI * radius * radius * (high - low)).sum(),
            0.02,
        );
    }
}

#[test]
fn a_profile_does_not_fold_through_the_noise() {
    let can = scattered(6000, 0.02, |u, v| {
        let (sin, cos) = (2.5 * u).sin_cos();
        let radius = if v < 0.2 { (v / 0.2).sqrt() } else { 1.0 + 0.01 * (40.0 * v + 9.0 * u).sin() };
        DVec3::new(radius * cos, radius * sin, 5.0 * (v - 0.2).max(0.0))
    });
    let mut options = FitOptions::default();
    (options.shape, options.tolerance) = (Some(ShapeKind::Revolution), Some(0.02));
    assert_near(options.fit(&Scan::from_points(can)).unwrap().mesh().area(), 10.0 * PI, 0.06);
}

#[test]
fn a_lobed_bar_along_a_curve_is_a_sweep() {
    let points = scattered(8000, 0.005, |u, v| {
        let ((sin, cos), (rise, run)) = ((TAU * u).sin_cos(), (0.9 * v).sin_cos());
        let radius = 1.0 + 0.25 * (3.0 * TAU * u).cos();
        DVec3::new((12.0 + radius * cos) * run, radius * sin, (12.0 + radius * cos) * rise)
    });
    is_a(
        &fitted(&Scan::from_points(points), None).unwrap(),
        ShapeKind::Sweep,
        PI * (1.0 + 0.25 * 0.25 / 2.0) * 10.8,
        0.03,
    );
}

#[test]
fn a_free_form_is_a_spline_trimmed_to_its_points() {
    let points = scattered(20_000, 0.002, |u, v| {
        let (radius, (sin, cos)) = ((4.0 + 21.0 * v).sqrt(), (TAU * u).sin_cos());
        DVec3::new(radius * cos, radius * sin, 0.15 * (1.5 * radius * cos).sin() * (radius * sin).cos())
    });
    let fit = fitted(&Scan::from_points(points), None).unwrap();
    assert!(fit.kind() == ShapeKind::Spline && fit.is_good(), "{:?}", fit.reasons());
    assert_near(fit.mesh().area(), 21.0 * PI, 0.05);
}

#[test]
fn a_thin_wall_is_no_noise_and_a_repeated_value_no_reading() {
    let tube = scattered(30_000, 0.05, |u, v| {
        (glam::DVec2::from_angle(2.0 * TAU * u) * if u < 0.5 { 18.0 } else { 20.0 }).extend(60.0 * v)
    });
    assert!(!fitted(&Scan::from_points(tube), Some(ShapeKind::Superquadric)).unwrap().is_good());
    let padded = [scattered(1000, 0.01, ellipsoid), vec![[0.0; 3]; 100]].concat();
    is_a(&fitted(&Scan::from_points(padded), None).unwrap(), ShapeKind::Superquadric, 32.0 * PI / 3.0, 0.01);
    assert!(Scan::from_bytes(b"9\n1 2 3\n").unwrap_err().to_string().contains("truncated"));
    assert_eq!(Scan::from_bytes(b",0,1,2\n0,4,5,6\n").unwrap().points().next(), Some([4.0, 5.0, 6.0]));
}

#[test]
fn what_fits_nothing_says_so() {
    let refusal =
        |points: Vec<[f64; 3]>| fitted(&Scan::from_points(points), Some(ShapeKind::Superquadric)).unwrap_err();
    assert!(refusal(scattered(9, 0.0, ellipsoid)).contains("too few"));
    assert!(refusal(scattered(99, 0.0, |u, _| DVec3::X * u)).contains("line"));
    assert!(refusal(scattered(999, 0.001, |u, v| DVec3::new(u, v, 0.0))).contains("plane"));
    assert!(!fitted(&Scan::from_points(scattered(1500, 1.0, |_, _| DVec3::ZERO)), None).unwrap().is_good());
}

#[test]
fn every_format_gives_the_same_points_and_the_fit_is_a_model() {
    let points: Vec<[f64; 3]> =
        scattered(300, 0.0, ellipsoid).iter().map(|point| point.map(|value| (value as f32).into())).collect();
    let rows =
        |between: &str| points.iter().map(|[x, y, z]| format!("{x}{between}{y}{between}{z}\n")).collect::<String>();
    let pcd =
        |data: &str| format!("FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 300\nHEIGHT 1\nDATA {data}\n").into_bytes();
    let bytes =
        |values: Vec<f64>| values.into_iter().flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<u8>>();
    let runs: Vec<u8> = bytes((0..3).flat_map(|axis| points.iter().map(move |point| point[axis])).collect())
        .chunks(30)
        .flat_map(|run| [&[29], run].concat())
        .collect();
    let files = [
        format!("300\n{}nan nan nan\n", rows(" ")).into_bytes(),
        format!("X [mm];Y [mm];Z [mm]\n{}", rows(";").replace('.', ",")).into_bytes(),
        [pcd("ascii"), rows(" ").into_bytes()].concat(),
        [pcd("binary"), bytes(points.concat())].concat(),
        [pcd("binary_compressed"), [runs.len() as u32, 3600].map(u32::to_le_bytes).concat(), runs].concat(),
    ];
    for file in &files {
        assert_eq!(Scan::from_bytes(file).unwrap().points().collect::<Vec<_>>(), points);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("egg.pcd"), &files[4]).unwrap();
    std::fs::write(folder.path().join("cut.pcd"), &files[4][..900]).unwrap();
    assert_eq!(json(folder.path(), "fit egg.pcd --scale 10 -o egg.shape.toml -o egg.png")["shape"], "superquadric");
    assert_near(json(folder.path(), "info egg.shape.toml")["volume"].as_f64().unwrap(), 32_000.0 * PI / 3.0, 0.01);
    fails(folder.path(), "fit cut.pcd", 1, &["cut.pcd", "truncated"]);
}
