//! Evenly spread numbers that are the same on every run and machine.

use glam::DVec3;

/// The `index`th point of the R2 sequence, which fills the unit square evenly at every length.
pub(crate) fn square(index: usize) -> [f64; 2] {
    [0.754_877_666_246_692_7, 0.569_840_290_998_053_2].map(|step| (0.5 + step * (index + 1) as f64).fract())
}

/// The `index`th point of a sequence that fills the sphere evenly at every length.
pub(crate) fn sphere(index: usize) -> DVec3 {
    let [u, v] = square(index);
    on_sphere(u, 2.0 * v - 1.0)
}

/// The unit vector at a height, a share of a `turn` round the Z axis.
pub(crate) fn on_sphere(turn: f64, height: f64) -> DVec3 {
    let (sin, cos) = libm::sincos(turn * std::f64::consts::TAU);
    let radius = (1.0 - height * height).max(0.0).sqrt();
    DVec3::new(radius * cos, radius * sin, height)
}

/// The `index`th pair of independent uniform numbers in `[0, 1)` for a seed.
pub(crate) fn random(seed: u64, index: u64) -> [f64; 2] {
    let hash = blake3::Hasher::new().update(&seed.to_le_bytes()).update(&index.to_le_bytes()).finalize();
    let (words, _) = hash.as_bytes().as_chunks();
    [0, 1].map(|word| (u64::from_le_bytes(words[word]) >> 11) as f64 / (1u64 << 53) as f64)
}

/// Stirs a number into a seed.
pub(crate) fn mix(seed: u32, value: u32) -> u32 {
    let mixed = (seed.rotate_left(13) ^ value).wrapping_add(0x9e37_79b9).wrapping_mul(0x85eb_ca6b);
    (mixed ^ mixed >> 15).wrapping_mul(0xc2b2_ae35) >> 1
}
