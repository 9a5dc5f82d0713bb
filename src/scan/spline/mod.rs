//! The fit of a B-spline surface: heights over the plane from which the points are best seen.

mod dense;
mod grid_system;
mod heights;
mod labels;
mod raster;
mod trim;

use glam::{DAffine3, DMat3, DVec3};
use heights::Heights;
use raster::Raster;

use super::sample::{Sample, frame_along};
use crate::model::import::shape::{Form, Knots, Spline};
use crate::support::sort::SortByNumber;

/// Knots are inserted until this share of the points is within the tolerance. The rest lie on the rims of jumps.
const WITHIN: f64 = 0.985;
/// There are at least so many points for each control point.
const COMPRESSION: usize = 5;
const MOST_CONTROLS: usize = 100_000;

/// The frame in which fewest points hide others, turned so that their box is small.
fn facing(sample: &Sample) -> DMat3 {
    let by_normals = super::solver::principal(sample.normals.iter().copied()).0.z_axis;
    let directions =
        [DVec3::Z, sample.centre.normalize_or(DVec3::Z), by_normals, sample.axes.x_axis, DVec3::X, DVec3::Y];
    let roughness = |axes: DMat3| {
        let mut cells: Vec<([i64; 2], f64)> = sample
            .points
            .iter()
            .map(|point| axes.transpose() * *point)
            .map(|at| {
                (
                    [at.x, at.y].map(|value| {
                        (value / (1.5 * (sample.area / sample.points.len() as f64).sqrt())).floor() as i64
                    }),
                    at.z,
                )
            })
            .collect();
        cells.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        cells
            .chunk_by(|a, b| a.0 == b.0)
            .map(|cell| (cell[cell.len() - 1].1 - cell[0].1) * cell.len() as f64)
            .sum::<f64>()
    };
    // A scanner looks along z, so that keeps a near tie.
    let costs = directions.map(|direction| {
        (roughness(frame_along(direction)) * if direction == DVec3::Z { 0.8 } else { 1.0 }, direction)
    });
    let upright = costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(DMat3::IDENTITY, |(_, direction)| {
        if direction == DVec3::Z { DMat3::IDENTITY } else { frame_along(direction) }
    });
    let area = |degrees: &u32| {
        let [low, high] = sample.bounds(upright * DMat3::from_rotation_z(f64::from(*degrees).to_radians()), 0.0);
        (high - low).truncate().element_product() * if *degrees == 0 { 0.9 } else { 1.0 }
    };
    upright
        * DMat3::from_rotation_z(
            f64::from((0..90).step_by(3).min_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or(0)).to_radians(),
        )
}

/// Halves the spans that hold most misses, as far as the budget goes. Returns whether it did any.
fn refine(knots: &mut [Knots; 2], misses: &[[f64; 2]], finest: [f64; 2], budget: usize) -> bool {
    let mut spans = Vec::new();
    for (axis, own) in knots.iter().enumerate() {
        let mut counts = vec![0; own.0.len()];
        misses.iter().for_each(|miss| counts[own.basis(miss[axis]).0 + 3] += 1);
        let wide = own.0.windows(2).zip(counts).filter(|(span, count)| *count > 0 && span[1] - span[0] > finest[axis]);
        spans.extend(wide.map(|(span, count)| {
            (f64::from(count) * (span[1] - span[0]) / finest[axis], axis, span[0].midpoint(span[1]))
        }));
    }
    spans.sort_falling(|item| item.0);
    let before = knots.each_ref().map(Knots::controls);
    for &(_, axis, knot) in &spans[..(2 * spans.len()).div_ceil(3)] {
        if (knots[axis].controls() + 1) * knots[1 - axis].controls() < budget {
            let place = knots[axis].0.partition_point(|&other| other < knot);
            knots[axis].0.insert(place, knot);
        }
    }
    knots.each_ref().map(Knots::controls) != before
}

/// `tolerance` is in the sample's frame, and `points` are the whole scan. Also gives a line on what the labels found.
pub(super) fn fit(sample: &Sample, points: &[DVec3], tolerance: f64) -> Option<(Form, DAffine3, String)> {
    let axes = facing(sample);
    let [low, high] = sample.bounds(axes, 0.0);
    let (margin, own) = (
        0.1 * low.distance(high),
        points.iter().map(|point| axes.transpose() * (point - sample.centre) / sample.radius),
    );
    let near: Vec<DVec3> =
        own.filter(|point| point.cmpge(low - margin).all() && point.cmple(high + margin).all()).collect();
    let raster = Raster::new(&near);
    let (origin, size) = (raster.origin, raster.size());
    let readings: Vec<DVec3> = near.iter().map(|point| ((point.truncate() - origin) / size).extend(point.z)).collect();
    let budget = (points.len() / COMPRESSION).clamp(17, MOST_CONTROLS);
    let labels = labels::Labels::new(&raster, sample.noise.max(tolerance / 4.0));
    let mut knots = labels.knots(budget / 4);
    let mut weights = vec![1.0; readings.len()];
    let heights = loop {
        let heights = Heights::fit(&knots, size, &readings, &weights)?;
        let gaps = heights.gaps(&readings);
        // A little is left for the facets, and for the filter.
        let misses: Vec<[f64; 2]> =
            readings.iter().zip(&gaps).filter(|(_, gap)| gap.0 > 0.8 * tolerance).map(|(at, _)| [at.x, at.y]).collect();
        let spread =
            tolerance.max(3.0 * super::solver::quantile(&mut gaps.iter().map(|gap| gap.0).collect::<Vec<_>>(), 0.8));
        weights = heights::weights(&gaps, spread);
        if misses.len() as f64 <= (1.0 - WITHIN) * readings.len() as f64
            || !refine(&mut knots, &misses, (raster.cell / size).into(), budget)
        {
            break (0..3).try_fold(heights, |heights, _| {
                Heights::fit(&knots, size, &readings, &heights::weights(&heights.gaps(&readings), spread))
            })?;
        }
    };
    let [across, down] = knots.each_ref().map(Knots::centres);
    let row = |(row, &v): (&[f64], &f64)| {
        row.iter()
            .zip(&across)
            .map(|(&z, &u)| ((origin + size * glam::DVec2::new(u, v)).extend(z) * sample.radius).into())
            .collect()
    };
    let control = heights.control.chunks(across.len()).zip(&down).map(row).collect();
    let note = format!("{} × {} control points; {}", across.len(), down.len(), labels.summary());
    Some((
        Form::Spline(Spline { knots: Some(knots), control, trim: trim::loops(&raster) }),
        sample.placement(axes, DVec3::ZERO),
        note,
    ))
}
