//! The least-squares heights of a spline's control points.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::grid_system::GridSystem;
use crate::model::import::shape::Knots;

/// What a bend and a step between control points cost beside a point's distance: enough to bridge holes calmly, and
/// too little to flatten what is seen.
const STIFFNESS: [f64; 2] = [2e-4, 2e-5];

pub(super) struct Heights {
    knots: [Knots; 2],
    /// The lengths that the parameters run over.
    size: DVec2,
    /// Row by row.
    pub control: Vec<f64>,
}

/// For readings with these gaps: a distance counts along the normal, and ever less past `spread`.
pub(super) fn weights(gaps: &[(f64, f64)], spread: f64) -> Vec<f64> {
    gaps.iter().map(|(gap, cosine)| cosine.max(0.2).powi(2) / (1.0 + (gap / spread).powi(2))).collect()
}

impl Heights {
    /// A reading is its two parameters and its height.
    pub fn fit(knots: &[Knots; 2], size: DVec2, readings: &[DVec3], weights: &[f64]) -> Option<Self> {
        let [width, rows] = knots.each_ref().map(Knots::controls);
        let mut system = GridSystem::new([width, rows]);
        for (reading, &weight) in readings.iter().zip(weights) {
            let ((column, across), (row, down)) = (knots[0].basis(reading.x), knots[1].basis(reading.y));
            system.observe(
                &std::array::from_fn::<_, 16, _>(|k| ([column + k % 4, row + k / 4], across[k % 4] * down[k / 4])),
                reading.z,
                weight,
            );
        }
        for (axis, centres) in knots.each_ref().map(Knots::centres).iter().enumerate() {
            for (along, line) in
                (1..centres.len()).flat_map(|along| (0..[rows, width][axis]).map(move |line| (along, line)))
            {
                let at = |along: usize| if axis == 0 { [along, line] } else { [line, along] };
                system.observe(&[(at(along - 1), 1.0), (at(along), -1.0)], 0.0, STIFFNESS[1]);
                if let [before, own, after, ..] = centres[along - 1..] {
                    let share = (own - before) / (after - before);
                    system.observe(
                        &[(at(along - 1), 2.0 - 2.0 * share), (at(along), -2.0), (at(along + 1), 2.0 * share)],
                        0.0,
                        STIFFNESS[0],
                    );
                }
            }
        }
        Some(Self { knots: knots.clone(), size, control: system.solve()? })
    }

    fn at(&self, at: DVec2) -> f64 {
        let ((column, across), (row, down), width) =
            (self.knots[0].basis(at.x), self.knots[1].basis(at.y), self.knots[0].controls());
        (0..16).map(|k| self.control[(row + k / 4) * width + column + k % 4] * across[k % 4] * down[k / 4]).sum()
    }

    /// Each reading's distance from the tangent plane over it, and the cosine of that plane's slope.
    pub fn gaps(&self, readings: &[DVec3]) -> Vec<(f64, f64)> {
        let gap = |reading: &DVec3| {
            let (at, height) = (reading.truncate(), self.at(reading.truncate()));
            let slope = DVec2::from(DVec2::AXES.map(|axis| (height - self.at(at - axis * 1e-6)) / 1e-6)) / self.size;
            let cosine = slope.extend(1.0).length_recip();
            ((reading.z - height).abs() * cosine, cosine)
        };
        readings.par_iter().map(gap).collect()
    }
}
