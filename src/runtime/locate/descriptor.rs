//! The Fourier descriptor of a silhouette: the first harmonics of its coverage on each of twelve concentric rings.
//!
//! ```text
//!      ╭─────────╮
//!      │ ╭─────╮ │        on each ring, coverage(θ) is the share of the ring's width that the silhouette fills
//!      │ │  +  │ │
//!      │ ╰─────╯ │        aₖ = mean of coverage(θ) cos kθ        bₖ = mean of coverage(θ) sin kθ
//!      ╰─────────╯
//! ```
//!
//! The rings are centred on the centroid and scaled by the square root of the area, so position and distance drop out.
//! A roll by φ turns the pair (aₖ, bₖ) by kφ, and a mirror image negates bₖ. So by Parseval's theorem the overlap of
//! two silhouettes at every roll, mirrored or not, follows from four sums of products for each harmonic.

use core::f32::consts::TAU;

use glam::{Vec2, Vec4};

/// The concentric rings.
pub(crate) const RINGS: usize = 12;
/// The harmonics, from the constant on, in groups of four for SIMD. With more, a view that lies between two views of
/// the index would match neither.
const GROUPS: usize = 3;
/// The angles at which a ring is sampled, and the rolls that are compared.
const ANGLES: usize = 64;
/// The radii between the rings, in square roots of the area. A helicopter's tail ends in the last ring.
const BORDERS: [f32; RINGS + 1] = [0.0, 0.16, 0.27, 0.36, 0.44, 0.52, 0.6, 0.69, 0.8, 0.94, 1.13, 1.4, 1.8];
/// The size of a stored descriptor: a byte for each coefficient.
pub(crate) const BYTES: usize = RINGS * GROUPS * 8;
/// A coefficient lies between -1 and 1, and is stored as a whole number of this many steps to 1.
const STEPS: f32 = 127.0;
/// Another roll is worth a try if its overlap is less than the best roll's by at most this share of the area.
const NEARLY: f32 = 0.02;

/// The cosine and the sine coefficients of one ring.
type Ring = [[Vec4; GROUPS]; 2];

/// The coefficients of each ring, from the innermost.
#[derive(Clone, Copy)]
pub(crate) struct FourierDescriptor(pub [Ring; RINGS]);

/// The cosine and the sine of each harmonic at each angle.
pub(crate) struct FourierBasis([Ring; ANGLES]);

/// How well a view matches at one roll.
#[derive(Clone, Copy)]
pub(super) struct Match {
    /// About the area that view and query have in common, as a share of either's area.
    pub overlap: f32,
    /// The view's roll, in radians from x towards y.
    pub roll: f32,
}

impl FourierBasis {
    /// All zeros, to be [prepared](Self::prepare) before use.
    pub const fn blank() -> Self {
        Self([[[Vec4::ZERO; GROUPS]; 2]; ANGLES])
    }

    /// Fills the table, unless that has been done.
    pub fn prepare(&mut self) {
        if self.0[0][0][0].x == 1.0 {
            return;
        }
        let circle: [(f32, f32); ANGLES] =
            core::array::from_fn(|angle| libm::sincosf(TAU * angle as f32 / ANGLES as f32));
        for (angle, [cosines, sines]) in self.0.iter_mut().enumerate() {
            for harmonic in 0..4 * GROUPS {
                let (sine, cosine) = circle[harmonic * angle % ANGLES];
                sines[harmonic / 4][harmonic % 4] = sine;
                cosines[harmonic / 4][harmonic % 4] = cosine;
            }
        }
    }

    /// The descriptor of a silhouette. `value` gives its coverage at an offset from the centroid, in square roots of
    /// the area.
    pub fn describe(&self, value: impl Fn(Vec2) -> f32) -> FourierDescriptor {
        let mut descriptor = FourierDescriptor([[[Vec4::ZERO; GROUPS]; 2]; RINGS]);
        for (ring, borders) in descriptor.0.iter_mut().zip(BORDERS.windows(2)) {
            for harmonics in &self.0 {
                // The first harmonic is the direction itself.
                let direction = Vec2::new(harmonics[0][0].y, harmonics[1][0].y);
                // Three samples cross the ring, each a third of a step further round, so that no thin part lies between
                // angles.
                let at = |share: f32| {
                    let ray = direction + direction.perp() * ((share - 0.5) * TAU / ANGLES as f32);
                    let radius = borders[0] + share * (borders[1] - borders[0]);
                    value(ray * radius)
                };
                let mean = (at(1.0 / 6.0) + at(0.5) + at(5.0 / 6.0)) / (3 * ANGLES) as f32;
                for (sum, harmonic) in ring.as_flattened_mut().iter_mut().zip(harmonics.as_flattened()) {
                    *sum += harmonic * mean;
                }
            }
        }
        descriptor
    }

    /// Finds the best rolls of a stored view against a [query](FourierDescriptor::as_query).
    ///
    /// `mirrors` says whether the view itself is wanted, and whether its mirror image is, whose y is negated. For each
    /// of those, `visit` gets every local maximum that is nearly as good as the best, and whether it is of the mirror
    /// image.
    #[inline]
    pub(super) fn correlate(
        &self,
        query: &FourierDescriptor,
        view: &[u8; BYTES],
        mirrors: [bool; 2],
        mut visit: impl FnMut(bool, Match),
    ) {
        // Query times view, over all rings: cosine by cosine, sine by sine, sine by cosine and cosine by sine.
        let mut sums = [[Vec4::ZERO; GROUPS]; 4];
        for ([cosines, sines], bytes) in query.0.iter().zip(view.as_chunks::<{ 8 * GROUPS }>().0) {
            let own: [f32; 8 * GROUPS] = core::array::from_fn(|index| f32::from(bytes[index] as i8));
            for group in 0..GROUPS {
                let cosine = Vec4::from_slice(&own[4 * group..]);
                let sine = Vec4::from_slice(&own[4 * (GROUPS + group)..]);
                sums[0][group] += cosines[group] * cosine;
                sums[1][group] += sines[group] * sine;
                sums[2][group] += sines[group] * cosine;
                sums[3][group] += cosines[group] * sine;
            }
        }
        for (is_mirrored, sign) in
            [(false, 1.0), (true, -1.0)].into_iter().filter(|(is_mirrored, _)| mirrors[usize::from(*is_mirrored)])
        {
            let even: [Vec4; GROUPS] = core::array::from_fn(|group| sums[0][group] + sums[1][group] * sign);
            let odd: [Vec4; GROUPS] = core::array::from_fn(|group| sums[2][group] - sums[3][group] * sign);
            let overlaps = self.overlaps(&even, &odd);
            let best = overlaps.iter().copied().fold(f32::MIN, f32::max);
            for angle in (0..ANGLES).filter(|&angle| overlaps[angle] >= best - NEARLY) {
                let before = overlaps[(angle + ANGLES - 1) % ANGLES];
                let here = overlaps[angle];
                let after = overlaps[(angle + 1) % ANGLES];
                if here >= before && here >= after {
                    // The vertex of the parabola through the three.
                    let shift = (0.5 * (after - before) / (2.0 * here - before - after + 1e-9)).clamp(-0.5, 0.5);
                    let overlap = here + 0.25 * (after - before) * shift;
                    visit(is_mirrored, Match { overlap, roll: (angle as f32 + shift) * TAU / ANGLES as f32 });
                }
            }
        }
    }

    /// Sums a Fourier series at every angle. Opposite angles share their cosine terms, and negate their sine terms.
    fn overlaps(&self, even: &[Vec4; GROUPS], odd: &[Vec4; GROUPS]) -> [f32; ANGLES] {
        let dot = |a: &[Vec4; GROUPS], b: &[Vec4; GROUPS]| (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]).element_sum();
        let mut overlaps = [0.0; ANGLES];
        for (angle, [cosines, sines]) in self.0[..=ANGLES / 2].iter().enumerate() {
            let of_cosines = dot(cosines, even);
            let of_sines = dot(sines, odd);
            overlaps[angle] = of_cosines + of_sines;
            overlaps[(ANGLES - angle) % ANGLES] = of_cosines - of_sines;
        }
        overlaps
    }
}

impl FourierDescriptor {
    /// Each coefficient times its weight in Parseval's sum: the ring's area for the constant, and twice that for the
    /// others.
    fn weighted(&self, scale: f32) -> Self {
        let mut weighted = *self;
        for (ring, borders) in weighted.0.iter_mut().zip(BORDERS.windows(2)) {
            let area = TAU / 2.0 * (borders[1] * borders[1] - borders[0] * borders[0]) * scale;
            ring.as_flattened_mut().iter_mut().for_each(|group| *group *= 2.0 * area);
            ring[0][0].x /= 2.0;
        }
        weighted
    }

    /// The weighted form that [`FourierBasis::correlate`] takes, which also undoes the scale of a stored view's bytes.
    pub(super) fn as_query(&self) -> Self {
        self.weighted(1.0 / STEPS)
    }

    /// The coefficients, in the order in which they are stored.
    pub fn values(&self) -> impl Iterator<Item = f32> {
        self.0.as_flattened().as_flattened().iter().flat_map(Vec4::to_array)
    }

    /// The integral of the product of two silhouettes, as far as their descriptors tell.
    pub fn overlap(&self, other: &Self) -> f32 {
        self.weighted(1.0).values().zip(other.values()).map(|(a, b)| a * b).sum()
    }

    pub fn to_bytes(self) -> [u8; BYTES] {
        let mut bytes = [0; BYTES];
        bytes.iter_mut().zip(self.values()).for_each(|(byte, value)| *byte = libm::roundf(value * STEPS) as i8 as u8);
        bytes
    }

    /// The descriptor of the same silhouette rolled by an angle, in radians from x towards y.
    pub fn turned(mut self, angle: f32) -> Self {
        for harmonic in 0..4 * GROUPS {
            let (sin, cos) = libm::sincosf(angle * harmonic as f32);
            for [cosines, sines] in &mut self.0 {
                let a = cosines[harmonic / 4][harmonic % 4];
                let b = sines[harmonic / 4][harmonic % 4];
                cosines[harmonic / 4][harmonic % 4] = a * cos - b * sin;
                sines[harmonic / 4][harmonic % 4] = a * sin + b * cos;
            }
        }
        self
    }
}
