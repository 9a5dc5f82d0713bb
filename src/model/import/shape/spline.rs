//! Trimmed cubic B-spline surfaces.

use glam::{DVec2, DVec3};
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;
use serde::{Deserialize, Serialize};

use super::rule::require;
use crate::model::import::csg::{Inside, Skin, Surface, odd_region};
use crate::support::error::Error;

/// Four more than there are control points along them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Knots(pub Vec<f64>);

impl Knots {
    /// From 0 to 1, so that the surface ends at its outer control points.
    pub fn clamped(inner: impl IntoIterator<Item = f64>) -> Self {
        Self([0.0; 4].into_iter().chain(inner).chain([1.0; 4]).collect())
    }

    pub fn controls(&self) -> usize {
        self.0.len() - 4
    }

    pub fn range(&self) -> [f64; 2] {
        [self.0[3], self.0[self.controls()]]
    }

    /// The first of the four control points that bear on a parameter, and their weights.
    pub fn basis(&self, t: f64) -> (usize, [f64; 4]) {
        let (knots, [low, high]) = (&self.0, self.range());
        let t = t.clamp(low, high);
        let (span, mut weights) = (knots.partition_point(|&knot| knot <= t && knot < high) - 1, [1.0, 0.0, 0.0, 0.0]);
        for degree in 1..4 {
            let mut carried = 0.0;
            for (k, weight) in weights.iter_mut().enumerate().take(degree) {
                let (start, end) = (knots[span + 1 + k - degree], knots[span + 1 + k]);
                let share = *weight * (t - start) / (end - start);
                (*weight, carried) = (carried + *weight - share, share);
            }
            weights[degree] = carried;
        }
        (span - 3, weights)
    }

    /// Where each control point bears most. Control points at these places give the parameter itself.
    #[cfg(feature = "fit")]
    pub fn centres(&self) -> Vec<f64> {
        self.0[1..self.0.len() - 1].windows(3).map(|three| three.iter().sum::<f64>() / 3.0).collect()
    }

    /// At least `count` steps, that end on the knots.
    fn lines(&self, count: usize) -> Vec<f64> {
        let spans: Vec<&[f64]> = self.0[3..=self.controls()].windows(2).filter(|span| span[0] < span[1]).collect();
        let steps = count.div_ceil(spans.len()).max(2);
        spans
            .iter()
            .flat_map(|span| (0..steps).map(move |step| span[0] + (span[1] - span[0]) * step as f64 / steps as f64))
            .chain([self.range()[1]])
            .collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Spline {
    /// Along a row and from row to row. By default even, from 0 to 1.
    pub knots: Option<[Knots; 2]>,
    /// Rows of points.
    pub control: Vec<Vec<[f64; 3]>>,
    /// Polygons of parameters. What an odd number of them enclose is kept.
    #[serde(default)]
    pub trim: Vec<Vec<[f64; 2]>>,
}

impl Spline {
    pub fn knots(&self) -> [Knots; 2] {
        let even = |count: usize| Knots::clamped((1..count - 3).map(|step| step as f64 / (count - 3) as f64));
        self.knots.clone().unwrap_or_else(|| [self.control[0].len(), self.control.len()].map(even))
    }

    fn lines(&self, segments_at: &dyn Fn(f64) -> usize) -> [Vec<f64>; 2] {
        let points: Vec<DVec3> = self.control.iter().flatten().map(|&point| point.into()).collect();
        let [low, high] = crate::model::mesh::bounds(&points);
        self.knots().map(|knots| knots.lines(segments_at(low.distance(high)) / 2))
    }
}

/// Halves a region along the lines until each piece lies in one cell, and visits that one's triangles.
fn dice(region: &CrossSection, lines: [&[f64]; 2], visit: &mut impl FnMut([DVec2; 3])) {
    let corners = |[us, vs]: [&[f64]; 2]| {
        [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(u, v)| DVec2::new(us[u * (us.len() - 1)], vs[v * (vs.len() - 1)]))
    };
    let ([low, _, high, _], axis) = (corners(lines), usize::from(lines[1].len() > lines[0].len()));
    if region.num_vert() == 4 && region.area() > (high - low).element_product() * (1.0 - 1e-4) {
        for [a, b, c, d] in lines[1].windows(2).flat_map(|vs| lines[0].windows(2).map(move |us| corners([us, vs]))) {
            visit([a, b, c]);
            visit([a, c, d]);
        }
    } else if lines[axis].len() == 2 {
        let loops = region.to_polygons();
        let points: Vec<DVec2> = loops.iter().flatten().map(|point| DVec2::new(point.x, point.y)).collect();
        manifold_rust::polygon::triangulate(&loops, -1.0, false)
            .iter()
            .for_each(|t| visit([t.x, t.y, t.z].map(|corner| points[corner as usize])));
    } else {
        let middle = lines[axis].len() / 2;
        for half in [&lines[axis][..=middle], &lines[axis][middle..]] {
            let lines = if axis == 0 { [half, lines[1]] } else { [lines[0], half] };
            let piece = region.intersection(&CrossSection::new(vec![
                corners(lines).map(|corner| Vec2::new(corner.x, corner.y)).into(),
            ]));
            if !piece.is_empty() {
                dice(&piece, lines, visit);
            }
        }
    }
}

impl Surface for Spline {
    fn check(&self) -> Result<(), Error> {
        let counts = [self.control.first().map_or(0, Vec::len), self.control.len()];
        require(
            counts.iter().all(|&count| count >= 4) && self.control.iter().all(|row| row.len() == counts[0]),
            "control needs four rows or more, all of one length of four or more",
        )?;
        let is_sound = |(knots, count): (&Knots, usize)| {
            knots.0.len() == count + 4
                && knots.0.is_sorted()
                && knots.range()[0] < knots.range()[1]
                && knots.0.iter().all(|knot| knot.abs() < 1e9)
        };
        require(
            self.knots().iter().zip(counts).all(is_sound),
            "each list of knots must rise, and be four longer than its control points",
        )?;
        require(
            self.trim.iter().all(|ring| ring.len() >= 3 && ring.as_flattened().iter().all(|value| value.abs() < 1e9)),
            "each loop of trim needs three points or more",
        )
    }

    fn skin(&self, segments_at: &dyn Fn(f64) -> usize) -> Skin {
        let ([us, vs], knots, mut skin) = (self.lines(segments_at), self.knots(), Skin::default());
        let ([[left, right], [low, high]], mut add) = (knots.each_ref().map(Knots::range), |corners: [DVec2; 3]| {
            let first = skin.points.len() as u32;
            skin.triangles.push([first, first + 1, first + 2]);
            skin.points.extend(corners.map(|at| {
                let ((column, across), (row, down)) = (knots[0].basis(at.x), knots[1].basis(at.y));
                (0..16)
                    .map(|k| DVec3::from(self.control[row + k / 4][column + k % 4]) * (down[k / 4] * across[k % 4]))
                    .sum::<DVec3>()
            }));
        });
        let whole = odd_region([[[left, low], [right, low], [right, high], [left, high]].map(DVec2::from).into()]);
        let kept = if self.trim.is_empty() {
            whole
        } else {
            odd_region(self.trim.iter().map(|ring| ring.iter().map(|&at| at.into()).collect())).intersection(&whole)
        };
        dice(&kept, [&us, &vs], &mut add);
        skin
    }

    fn triangles(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        2 * self.lines(segments_at).iter().map(Vec::len).product::<usize>()
    }

    fn inside(&self) -> Inside {
        Inside::Nothing
    }

    fn rough_points(&self) -> Vec<DVec3> {
        Self { trim: Vec::new(), ..self.clone() }.skin(&|_| 8).points
    }
}
