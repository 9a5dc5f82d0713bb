//! The weights of iteratively reweighted least squares, which keep outliers from deciding a step.
//!
//! Both are 1 for a residual of 0, and fall with its size over a scale that is called the *spread* throughout.

/// The Cauchy weight of a residual, which is a half at `spread`.
#[inline(always)]
pub(crate) fn cauchy(residual: f32, spread: f32) -> f32 {
    1.0 / (1.0 + residual * residual / (spread * spread))
}

/// The Geman-McClure weight, which gives up on large residuals sooner. It is a quarter at `spread`.
#[inline(always)]
pub(crate) fn geman_mcclure(residual: f32, spread: f32) -> f32 {
    let weight = cauchy(residual, spread);
    weight * weight
}
