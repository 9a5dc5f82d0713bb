//! The time of a jointed lookup, against that of its links' own lookups from the same eye.

use std::hint::black_box;
use std::time::Instant;

use aspect_store::{Buffers, LinkPoint, Mode, Pose, Posed, Segment, Store, StoreFile};
use glam::{DMat3, DVec3};

const VIEWS: usize = 500;
const ROUNDS: usize = 9;

/// The microseconds for each view, in the middle one of some rounds. The works take turns, so that all meet the same noise.
fn microseconds<const N: usize>(works: [&mut dyn FnMut(usize) -> usize; N]) -> [f64; N] {
    let mut works = works.map(|work| (work, Vec::new()));
    for _ in 0..ROUNDS {
        for (work, times) in &mut works {
            let start = Instant::now();
            (0..VIEWS).for_each(|view| _ = black_box(work(view)));
            times.push(start.elapsed().as_secs_f64() * 1e6 / VIEWS as f64);
        }
    }
    works.map(|(_, times)| crate::spread(times)[0])
}

/// The pose and the distance from which each link's own store is seen.
fn link_views(posed: &Posed, links: &[(aspect_store::Link, Store)], pose: &Pose, distance: f64) -> Vec<(Pose, f64)> {
    let eye = DVec3::from(posed.centre()) + DVec3::from(pose.direction()) * distance;
    let view = |(link, store): &(aspect_store::Link, Store)| {
        let rows = posed.placement(link);
        let back = DMat3::from_cols_array_2d(&rows.map(|[x, y, z, _]| [x, y, z]));
        let offset = back * (eye - DVec3::from(rows.map(|row| row[3]))) - DVec3::from(store.centre());
        (Pose::from_direction(offset.into()).unwrap(), offset.length())
    };
    links.iter().map(view).collect()
}

pub fn report(archives: &[(String, StoreFile)]) {
    println!(
        "\n| model | links | eye | its links' lookups | the whole | ratio | with setting the joints | 200 sparse points |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for (name, archive) in archives {
        let store = archive.store();
        let all = store.linkage().unwrap().links();
        let links: Vec<_> = all.filter_map(|link| Some((link, store.link_store(&link).ok()?))).collect();
        let poses = store.random_poses(VIEWS, 1);
        let postures = store.random_postures(VIEWS, 1, &Default::default());
        let posed: Vec<Posed> = postures.iter().map(|posture| store.posed(posture).unwrap()).collect();
        // So far off that every store answers as from infinity.
        for (eye, diagonals) in [("far off", 1e9), ("at 5 diagonals", 5.0)] {
            let distance = diagonals * store.diagonal();
            let own: Vec<_> = (0..VIEWS).map(|view| link_views(&posed[view], &links, &poses[view], distance)).collect();
            let mut buffer = vec![Segment::EMPTY; 4 * store.max_segments()];
            let mut points = [LinkPoint::EMPTY; 200];
            let [mut buffers, mut others] = <[Buffers; 2]>::default();
            let whole = |posed: &Posed, view: usize, buffers: &mut Buffers| {
                posed.view_at(&poses[view], distance).unwrap().outline_in(Mode::Refined, buffers).unwrap().len()
            };
            let [apart, together, with_posing, sparse] = microseconds([
                &mut |view| {
                    let each = links.iter().zip(&own[view]).map(|((_, link), (pose, distance))| {
                        link.view_at(pose, *distance).unwrap().outline(Mode::Refined, &mut buffer).unwrap().len()
                    });
                    each.sum()
                },
                &mut |view| whole(&posed[view], view, &mut buffers),
                &mut |view| whole(&store.posed(&postures[view]).unwrap(), view, &mut others),
                &mut |view| {
                    posed[view].view_at(&poses[view], distance).unwrap().sparse_points(&mut points).unwrap().len()
                },
            ]);
            println!(
                "| {name} | {} | {eye} | {apart:.1} µs | {together:.1} µs | {:.1} | {:.1} | {sparse:.1} µs |",
                links.len(),
                together / apart,
                with_posing / apart,
            );
        }
    }
}
