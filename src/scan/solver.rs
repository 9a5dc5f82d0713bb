//! Robust least squares, and the statistics that go with it.

use glam::{DMat3, DVec3};
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use crate::support::sort::SortByNumber;

/// Reorders the values. 0 if there are none.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f64 * share).round() as usize, f64::total_cmp).1
}

pub(super) fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

/// A residual whose square is Cauchy's loss, and its slope by the distance.
pub(super) fn softened(distance: f64, spread: f64) -> (f64, f64) {
    let scaled = distance / spread;
    let residual = (scaled * scaled).ln_1p().sqrt().copysign(scaled);
    (residual, if scaled.abs() < 1e-6 { 1.0 } else { scaled / (residual * (1.0 + scaled * scaled)) } / spread)
}

/// The axes of a sum of outer products as a rotation, and their values, least first.
pub(super) fn principal(vectors: impl Iterator<Item = DVec3>) -> (DMat3, DVec3) {
    let sum: DMat3 = vectors.map(|v| DMat3::from_cols(v * v.x, v * v.y, v * v.z)).sum();
    let (eigen, mut order) = (nalgebra::Matrix3::from_column_slice(&sum.to_cols_array()).symmetric_eigen(), [0, 1, 2]);
    order.sort_rising(|&axis| eigen.eigenvalues[axis]);
    let [x, y, _] = order.map(|axis| DVec3::from_slice(eigen.eigenvectors.column(axis).as_slice()));
    (DMat3::from_cols(x, y, x.cross(y)), order.map(|axis| eigen.eigenvalues[axis].max(0.0)).into())
}

/// The weighted least-squares solution of some rows, each with its value and weight. `damping` holds each unknown at 0.
pub(super) fn linear<const N: usize>(
    rows: impl Iterator<Item = ([f64; N], f64, f64)>,
    damping: f64,
) -> Option<[f64; N]> {
    let (mut matrix, mut vector) =
        (nalgebra::SMatrix::<f64, N, N>::identity() * damping, nalgebra::SVector::<f64, N>::zeros());
    for (row, value, weight) in rows {
        let row = nalgebra::SVector::from(row);
        (matrix, vector) = (matrix + row * (row.transpose() * weight), vector + row * (value * weight));
    }
    Some(matrix.cholesky()?.solve(&vector).into())
}

struct Problem<F> {
    evaluate: F,
    at: DVector<f64>,
    residuals: DVector<f64>,
    slopes: DMatrix<f64>,
    evaluations_left: usize,
    best: (f64, Vec<f64>),
}

impl<F: Fn(&[f64], &mut DVector<f64>, &mut DMatrix<f64>)> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, at: &DVector<f64>) {
        self.at.copy_from(at);
        self.slopes.fill(0.0);
        (self.evaluate)(at.as_slice(), &mut self.residuals, &mut self.slopes);
        // Far too costly, so that a wild step is taken back and does not end the search.
        self.residuals.iter_mut().filter(|residual| !residual.is_finite()).for_each(|residual| *residual = 1e3);
        self.evaluations_left = self.evaluations_left.saturating_sub(1);
        if self.residuals.norm_squared() < self.best.0 {
            self.best = (self.residuals.norm_squared(), at.as_slice().to_vec());
        }
    }

    fn params(&self) -> DVector<f64> {
        self.at.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        (self.evaluations_left > 0).then(|| self.residuals.clone())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(self.slopes.clone())
    }
}

/// The best that Levenberg–Marquardt reaches from 0 in so many evaluations. `evaluate` fills the residuals and their
/// slopes. All unknowns should be of the order of 1.
pub(super) fn minimise(
    unknowns: usize,
    rows: usize,
    evaluations: usize,
    evaluate: impl Fn(&[f64], &mut DVector<f64>, &mut DMatrix<f64>),
) -> Vec<f64> {
    let (at, best) = (DVector::zeros(unknowns), (f64::INFINITY, vec![0.0; unknowns]));
    let mut problem = Problem {
        evaluate,
        at: at.clone(),
        residuals: DVector::zeros(rows),
        slopes: DMatrix::zeros(rows, unknowns),
        evaluations_left: evaluations + 1,
        best,
    };
    problem.set_params(&at);
    LevenbergMarquardt::new().with_ftol(1e-4).with_scale_diag(false).with_stepbound(0.5).minimize(problem).0.best.1
}
