//! Surface types and discontinuities, which size the control mesh and place its multiple knots.

use super::raster::Raster;
use crate::model::import::shape::Knots;
use crate::support::sort::SortByNumber;

/// A jump or a crease gets knots of its own if it runs along this share of a line of the grid.
const STRAIGHT: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
enum Label {
    /// The signs of the two principal curvatures: a plane, ridge, valley, peak, pit or saddle.
    Curved([i8; 2]),
    Jump,
}

pub(super) struct Labels {
    /// The most patches of one type that a line crosses, along each axis.
    patches: [usize; 2],
    /// Along each axis, where the surface breaks or folds.
    breaks: [Vec<f64>; 2],
    jumps: usize,
}

impl Labels {
    /// Differences of height under `noise` mean nothing.
    pub fn new(raster: &Raster, noise: f64) -> Self {
        let label = |[x, y]: [i32; 2]| {
            let at = |dx: i32, dy: i32| raster.at([x + 2 * dx, y + 2 * dy]);
            let (xx, yy) = (at(-1, 0)? - 2.0 * at(0, 0)? + at(1, 0)?, at(0, -1)? - 2.0 * at(0, 0)? + at(0, 1)?);
            let half_gap = ((xx - yy) / 2.0).hypot((at(1, 1)? + at(-1, -1)? - at(1, -1)? - at(-1, 1)?) / 4.0);
            let bends = [xx.midpoint(yy) - half_gap, xx.midpoint(yy) + half_gap];
            let sign = |bend: f64| if bend.abs() > 4.0 * noise { bend.signum() as i8 } else { 0 };
            Some(if xx.abs().max(yy.abs()) > 5.0 * raster.cell + 8.0 * noise {
                Label::Jump
            } else {
                Label::Curved(bends.map(sign))
            })
        };
        let (mut patches, mut breaks, mut jumps) = ([1; 2], [Vec::new(), Vec::new()], 0);
        for axis in 0..2 {
            let ([length, lines], cell) =
                ([axis, 1 - axis].map(|own| raster.counts[own] as i32), |along: i32, line: i32| {
                    if axis == 0 { [along, line] } else { [line, along] }
                });
            for line in 0..lines {
                let labels: Vec<Label> = (0..length).filter_map(|along| label(cell(along, line))).collect();
                patches[axis] = patches[axis].max(labels.chunk_by(|a, b| a == b).filter(|run| run.len() >= 3).count());
                jumps += labels.iter().filter(|&&label| axis == 0 && label == Label::Jump).count();
            }
            for along in 0..length {
                let bend = |along: i32, line: i32| {
                    Some(
                        (raster.at(cell(along - 1, line))? - 2.0 * raster.at(cell(along, line))?
                            + raster.at(cell(along + 1, line))?)
                        .abs(),
                    )
                };
                let is_sharp = |line: i32| {
                    Some(
                        bend(along, line)?
                            > (4.0 * bend(along - 3, line)?.max(bend(along + 3, line)?))
                                .max(0.2 * raster.cell + 4.0 * noise),
                    )
                };
                let votes: Vec<bool> = (0..lines).filter_map(is_sharp).collect();
                if votes.len() >= 8 && votes.iter().filter(|&&vote| vote).count() as f64 > STRAIGHT * votes.len() as f64
                {
                    breaks[axis].push((f64::from(along) + 0.5) / f64::from(length));
                }
            }
        }
        Self { patches, breaks, jumps }
    }

    /// A span for each patch, and a triple knot at each break, as far as so many control points go.
    pub fn knots(&self, budget: usize) -> [Knots; 2] {
        let side = budget.isqrt().saturating_sub(3).max(1);
        [0, 1].map(|axis| {
            let (spans, breaks) = (self.patches[axis].min(side), self.breaks[axis].iter().take(side / 3));
            let even = (1..spans)
                .map(|step| step as f64 / spans as f64)
                .filter(|knot| breaks.clone().all(|own| (own - knot).abs() > 0.2 / spans as f64));
            let mut inner: Vec<f64> = even.chain(breaks.clone().flat_map(|&own| [own; 3])).collect();
            inner.sort_rising(|&number| number);
            Knots::clamped(inner)
        })
    }

    pub fn summary(&self) -> String {
        let ([across, down], breaks) = (self.patches, self.breaks[0].len() + self.breaks[1].len());
        format!(
            "the labels gave {across} × {down} patches, {} cells at jumps and {breaks} lines of multiple knots",
            self.jumps
        )
    }
}
