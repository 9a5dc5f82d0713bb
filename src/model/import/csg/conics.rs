//! The solids whose profile is a parabola or a hyperbola.

use glam::DVec3;

use super::loft::{Ends, Skin, ellipse, loft};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Conic {
    /// EPA and EHY: a cap on an ellipse. `across` is along its first semi-axis.
    Cap,
    /// RPC and RHC: a section whose tip is at `across`, swept along the height.
    Trough,
    /// HYP: a hyperboloid of one sheet. `across` is a semi-axis of its ends.
    Waisted { waist: f64 },
}

/// `sizes` are the two semi-axes, or the one that `across` does not give; then how far beyond the tip the asymptotes
/// meet, which is 0 for a parabola.
pub(super) fn skin(
    kind: Conic,
    base: DVec3,
    height: DVec3,
    across: DVec3,
    [first, second, apex]: [f64; 3],
    segments_at: impl Fn(f64) -> usize,
) -> Skin {
    let side = height.cross(across).normalize_or_zero();
    let count = segments_at(first.max(second).max(height.length()).max(across.length()));
    // The share of the way from the tip to the base, at a share of the full width.
    let drop = |width: f64, length: f64| match apex / length {
        0.0 => width * width,
        apex => libm::sqrt(apex * apex + width * width * (1.0 + 2.0 * apex)) - apex,
    };
    let shares = |steps: usize| (0..=steps).map(move |step| step as f64 / steps as f64);
    let rings: Vec<Vec<DVec3>> = match kind {
        Conic::Cap => {
            let axes = [across.normalize_or_zero() * first, side * second];
            let ring = |width: f64| {
                ellipse(base + height * (1.0 - drop(width, height.length())), axes.map(|axis| axis * width), count)
            };
            shares(count.div_ceil(2)).map(ring).collect()
        }
        Conic::Trough => {
            let point = |width: f64| base + side * (first * width) + across * (1.0 - drop(width, across.length()));
            [DVec3::ZERO, height]
                .map(|shift| shares(count.next_multiple_of(2)).map(|share| point(2.0 * share - 1.0) + shift).collect())
                .into()
        }
        Conic::Waisted { waist } => {
            let width = |share: f64| libm::sqrt(waist * waist + (1.0 - waist * waist) * (2.0 * share - 1.0).powi(2));
            shares(2 * count.div_ceil(4))
                .map(|share| {
                    ellipse(base + height * share, [across, side * first].map(|axis| axis * width(share)), count)
                })
                .collect()
        }
    };
    loft(&rings, Ends::Capped)
}
