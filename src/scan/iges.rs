//! Shapes as IGES 5.3: rational B-spline surfaces (128), trimmed (144) by lines of parameters (142, 126).

use std::f64::consts::FRAC_1_SQRT_2;
use std::fmt::Write;

use glam::{DAffine3, DVec2, DVec3};

use crate::model::import::shape::Form;

/// The status of an entity that stands alone, of one that belongs to another, and of one that is in that's parameters.
const ALONE: &str = "00000000";
const OWNED: &str = "00010000";
const PARAMETRIC: &str = "00010500";

/// The degree and the knots along one parameter.
type Basis = (usize, Vec<f64>);

struct File<'a> {
    placement: &'a DAffine3,
    directory: Vec<String>,
    parameters: Vec<String>,
}

fn real(value: f64) -> String {
    format!("{value:.12E}")
}

fn straight(count: usize) -> Basis {
    (1, (0..count + 2).map(|knot| (knot.clamp(1, count) - 1) as f64).collect())
}

fn cubic(count: usize) -> Basis {
    (3, (0..count + 4).map(|knot| (knot.clamp(3, count) - 3) as f64).collect())
}

/// The control points of the natural cubic spline through some points.
fn through(points: &[DVec3]) -> Vec<DVec3> {
    let (mut own, last) = (points.to_vec(), points.len() - 1);
    // Each pass at least halves the error.
    for place in (0..40).flat_map(|_| 1..last) {
        own[place] = (6.0 * points[place] - own[place - 1] - own[place + 1]) / 4.0;
    }
    [&[own[0], own[0].lerp(own[1], 1.0 / 3.0)], &own[1..last], &[own[last].lerp(own[last - 1], 1.0 / 3.0), own[last]]]
        .concat()
}

fn transposed(rows: &[Vec<DVec3>]) -> Vec<Vec<DVec3>> {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn closed(ring: &[DVec3]) -> Vec<DVec3> {
    [ring, &ring[..1]].concat()
}

/// Fields in lines of at most so many letters.
fn packed(fields: &[String], width: usize) -> Vec<String> {
    let mut lines = vec![String::new()];
    for (place, field) in fields.iter().enumerate() {
        if lines.last().is_some_and(|line| line.len() + field.len() >= width) {
            lines.push(String::new());
        }
        lines
            .last_mut()
            .into_iter()
            .for_each(|line| line.extend([&**field, if place + 1 == fields.len() { ";" } else { "," }]));
    }
    lines
}

impl File<'_> {
    /// Returns its number.
    fn entity(&mut self, status: &str, counts: &[usize], reals: impl IntoIterator<Item = f64>) -> usize {
        let fields: Vec<String> = counts.iter().map(usize::to_string).chain(reals.into_iter().map(real)).collect();
        let (number, lines, kind) = (self.directory.len() + 1, packed(&fields, 64), counts[0]);
        self.directory.push(format!("{kind:8}{:8}{}{status}", self.parameters.len() + 1, "       0".repeat(6)));
        self.directory.push(format!("{kind:8}       0       0{:8}       0{:24}       0", lines.len(), ""));
        self.parameters.extend(lines.iter().map(|line| format!("{line:64}{number:8}")));
        number
    }

    /// `weights` repeat along each row.
    fn surface(
        &mut self,
        status: &str,
        [(across, us), (down, vs)]: [Basis; 2],
        rows: &[Vec<DVec3>],
        weights: &[f64],
    ) -> usize {
        let (width, placement) = (rows[0].len(), *self.placement);
        let (all_weights, range) = (
            (0..width * rows.len()).map(|place| weights[place % width % weights.len()]),
            [us[across], us[width], vs[down], vs[rows.len()]],
        );
        let points = rows.iter().flatten().flat_map(|&point| placement.transform_point3(point).to_array());
        let counts = [128, width - 1, rows.len() - 1, across, down, 0, 0, usize::from(weights.len() == 1), 0, 0];
        self.entity(status, &counts, us.iter().chain(&vs).copied().chain(all_weights).chain(points).chain(range))
    }

    fn border(&mut self, surface: usize, ring: &[DVec2]) -> usize {
        let (count, points) = (ring.len() + 1, ring.iter().chain(&ring[..1]).flat_map(|at| [at.x, at.y, 0.0]));
        let reals = straight(count).1.into_iter().chain(vec![1.0; count]).chain(points).chain([
            0.0,
            ring.len() as f64,
            0.0,
            0.0,
            1.0,
        ]);
        let curve = self.entity(PARAMETRIC, &[126, count - 1, 1, 1, 1, 1, 0], reals);
        self.entity(OWNED, &[142, 0, surface, curve, 0, 1], [])
    }

    fn add(&mut self, form: &Form) {
        match form {
            Form::Superquadric(solid) => {
                // An eighth at a time, since the surface may have a ridge where they meet.
                let rings: Vec<Vec<DVec3>> = solid.rings(256).iter().map(|ring| closed(ring)).collect();
                for (half, quarter) in [&rings[..=64], &rings[64..]]
                    .into_iter()
                    .flat_map(|half| (0..4).map(move |quarter| (half, quarter)))
                {
                    let rows: Vec<_> = half
                        .iter()
                        .step_by(2)
                        .map(|ring| {
                            through(
                                &ring[64 * quarter..=64 * (quarter + 1)].iter().step_by(2).copied().collect::<Vec<_>>(),
                            )
                        })
                        .collect();
                    let rows = transposed(&transposed(&rows).iter().map(|column| through(column)).collect::<Vec<_>>());
                    self.surface(ALONE, [cubic(rows[0].len()), cubic(rows.len())], &rows, &[1.0]);
                }
            }
            Form::Revolution(solid) => {
                let square = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1], [1, 0]]
                    .map(|corner| DVec2::from(corner.map(f64::from)));
                for leg in solid.profile.windows(2).filter(|leg| leg[0] != leg[1] && leg[0][0] + leg[1][0] > 0.0) {
                    let rows: Vec<Vec<DVec3>> = leg
                        .iter()
                        .map(|&[radius, height]| square.map(|corner| (corner * radius).extend(height)).into())
                        .collect();
                    self.surface(
                        ALONE,
                        [(2, [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4].map(f64::from).into()), straight(2)],
                        &rows,
                        &[1.0, FRAC_1_SQRT_2],
                    );
                }
            }
            Form::Sweep(solid) => {
                let rings: Vec<Vec<DVec3>> = solid.rings(&|_| 128).iter().map(|ring| closed(ring)).collect();
                let rows = transposed(&transposed(&rings).iter().map(|column| through(column)).collect::<Vec<_>>());
                self.surface(ALONE, [straight(rows[0].len()), cubic(rows.len())], &rows, &[1.0]);
                let [first, last] =
                    [0, solid.path.len() - 1].map(|end| vec![DVec3::from(solid.path[end]); rings[0].len()]);
                for cap in [[first, rings[0].clone()], [rings[rings.len() - 1].clone(), last]] {
                    self.surface(ALONE, [straight(cap[0].len()), straight(2)], &cap, &[1.0]);
                }
            }
            Form::Spline(sheet) => {
                let rows: Vec<Vec<DVec3>> =
                    sheet.control.iter().map(|row| row.iter().map(|&point| point.into()).collect()).collect();
                let loops: Vec<Vec<DVec2>> =
                    sheet.trim.iter().map(|ring| ring.iter().map(|&at| at.into()).collect()).collect();
                let area =
                    |ring: &[DVec2]| (0..ring.len()).map(|k| ring[k].perp_dot(ring[(k + 1) % ring.len()])).sum::<f64>();
                let holds = |ring: &[DVec2], at: DVec2| {
                    (0..ring.len())
                        .map(|k| [ring[k] - at, ring[(k + 1) % ring.len()] - at])
                        .filter(|[a, b]| (a.y > 0.0) != (b.y > 0.0) && (a.perp_dot(*b) > 0.0) == (b.y > a.y))
                        .count()
                        % 2
                        == 1
                };
                let (outer, holes): (Vec<_>, Vec<_>) = loops.iter().partition(|ring| area(ring) > 0.0);
                let surface = self.surface(
                    if outer.is_empty() { ALONE } else { OWNED },
                    sheet.knots().map(|knots| (3, knots.0)),
                    &rows,
                    &[1.0],
                );
                for ring in &outer {
                    let is_own = |hole: &&&Vec<DVec2>| {
                        outer.iter().filter(|other| holds(other, hole[0])).min_by(|a, b| area(a).total_cmp(&area(b)))
                            == Some(ring)
                    };
                    let borders: Vec<usize> = [ring]
                        .into_iter()
                        .chain(holes.iter().filter(is_own))
                        .map(|ring| self.border(surface, ring))
                        .collect();
                    self.entity(ALONE, &[&[144, surface, 1, borders.len() - 1], &borders[..]].concat(), []);
                }
            }
            // No fit gives these.
            Form::Union { .. } | Form::Intersection { .. } | Form::Difference { .. } | Form::Complement { .. } => {}
        }
    }
}

pub(super) fn text(form: &Form, placement: &DAffine3, diagonal: f64) -> String {
    let mut file = File { placement, directory: Vec::new(), parameters: Vec::new() };
    file.add(form);
    // No date, so that the same fit gives the same bytes.
    let (resolution, reach) = (real(1e-7 * diagonal), real(placement.translation.length() + diagonal));
    let global = format!(
        "1H,|1H;|6Hfitted|10Hfitted.igs|12Haspect-store|12Haspect-store|32|38|6|308|15|6Hfitted|1.0|2|2HMM|1|1.0|15H19700101.000000|{resolution}|{reach}|||11|0"
    );
    let sections = [
        ('S', vec!["A shape fitted to a range scan.".to_owned()]),
        ('G', packed(&global.split('|').map(str::to_owned).collect::<Vec<_>>(), 72)),
        ('D', file.directory),
        ('P', file.parameters),
    ];
    let (mut text, counts) =
        (String::new(), sections.iter().map(|(letter, lines)| format!("{letter}{:7}", lines.len())).collect());
    for (letter, lines) in sections.into_iter().chain([('T', vec![counts])]) {
        (1..).zip(lines).for_each(|(number, line): (usize, String)| _ = writeln!(text, "{line:72}{letter}{number:7}"));
    }
    text
}
