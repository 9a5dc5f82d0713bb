//! BRL-CAD's own models against its own volumes, exports and ray-traced pictures.

use aspect_store::{LoadOptions, top_objects};
use glam::{DVec2, DVec3, Vec3Swizzles};
use serde_json::Value;

use crate::common::*;
use crate::{corpus, listing};

fn volume(arguments: &str) -> f64 {
    json(&corpus(), &format!("info brlcad/{arguments}"))["volume"].as_f64().unwrap()
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn vehicles_have_their_volumes_and_boxes() {
    let vehicles = [
        ("ktank", "tank --object g17", [8435.0, 2896.0, 3152.0], 6.478e9),
        ("toyjeep", "all", [1140.0, 838.0, 848.0], 0.0688e9),
        ("m35", "component", [6719.0, 2499.0, 2618.0], 3.229e9),
        ("havoc", "havoc", [19884.0, 16788.0, 6250.0], 2.389e9),
    ];
    for (name, objects, sides, expected) in vehicles {
        let info = json(&corpus(), &format!("info brlcad/{name}.g --object {objects} --segments 16"));
        assert_near(info["volume"].as_f64().unwrap(), expected, 0.01);
        (0..3).for_each(|axis| {
            assert_near((point(&info["bounds"][1]) - point(&info["bounds"][0]))[axis], sides[axis], 0.005)
        });
        if name != "havoc" {
            assert_near(
                volume(&format!("{name}.asc --object {objects} --segments 16")),
                info["volume"].as_f64().unwrap(),
                1e-5,
            );
        }
    }
    assert_near(volume("pencilSharpener.g"), volume("pencilSharpener.stl"), 0.01);
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn every_top_object_converts_or_says_what_it_lacks() {
    for path in listing("brlcad").iter().filter(|path| path.ends_with(".g") || path.ends_with(".asc")) {
        let tops = top_objects(corpus().join(path)).unwrap();
        assert!(!tops.is_empty(), "{path}");
        for top in tops {
            let mut options = LoadOptions::default();
            (options.objects, options.segments, options.keep_hidden) = (vec![top.name], Some(8), true);
            if let Err(error) = options.load(corpus().join(path), &()) {
                let causes =
                    ["unsupported primitive", "missing member", "unbounded half-space", "hold no solid", "not closed"];
                assert!(causes.iter().any(|cause| error.to_string().contains(cause)), "{error}");
            }
        }
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn meshes_cover_the_ray_traced_masks() {
    for name in ["m35", "moss", "star"] {
        let camera: Value =
            serde_json::from_slice(&std::fs::read(corpus().join(format!("brlcad/masks/{name}.json"))).unwrap())
                .unwrap();
        let mut options = LoadOptions::default();
        options.objects = vec![camera["object"].as_str().unwrap().to_owned()];
        (options.drop, options.segments, options.keep_hidden) =
            (serde_json::from_value(camera["leave_out"].clone()).unwrap(), Some(48), true);
        let loaded = options.load(corpus().join(format!("brlcad/{name}.asc")), &()).unwrap();

        let rows = glam::DMat3::from_cols(
            point(&camera["view_rows"][0]),
            point(&camera["view_rows"][1]),
            point(&camera["view_rows"][2]),
        );
        let to_pixel = |vertex: [f64; 3]| {
            let seen = rows.inverse() * (DVec3::from(vertex) - point(&camera["eye_mm"]))
                / camera["viewsize_mm"].as_f64().unwrap();
            DVec3::new((seen.x + 0.5) * 512.0, 511.0 - (seen.y + 0.5) * 512.0, seen.z)
        };
        let (vertices, mut covered) =
            (loaded.mesh().vertices().map(to_pixel).collect::<Vec<_>>(), vec![false; 512 * 512]);
        for [a, b, c] in
            loaded.mesh().triangles().iter().map(|triangle| triangle.map(|vertex| vertices[vertex as usize]))
        {
            let (low, high) = (a.min(b).min(c).ceil(), a.max(b).max(c).min(DVec3::splat(511.0)));
            for (x, y) in
                (low.y as usize..=high.y as usize).flat_map(|y| (low.x as usize..=high.x as usize).map(move |x| (x, y)))
            {
                let pixel = DVec2::new(x as f64, y as f64);
                let weights =
                    DVec3::from([(b, c), (c, a), (a, b)].map(|(p, q)| (p.xy() - pixel).perp_dot(q.xy() - pixel)));
                let weights = weights / weights.element_sum();
                // Rays start on the eye's plane.
                covered[y * 512 + x] |= weights.min_element() >= 0.0 && weights.dot(DVec3::new(a.z, b.z, c.z)) < 0.0;
            }
        }
        let mask = tiny_skia::Pixmap::load_png(corpus().join(format!("brlcad/masks/{name}_mask.png"))).unwrap();
        let pairs = mask.pixels().iter().map(|pixel| pixel.red() > 127).zip(covered);
        let overlap = oracle::share(pairs.filter(|(ray, mesh)| ray | mesh).map(|(ray, mesh)| (ray & mesh, 1.0)));
        println!("{name}: intersection over union {overlap:.4}");
        assert!(overlap >= 0.99);
    }
}
