//! A silhouette on rings round its centroid, scaled by its area, as the first harmonics of each ring.
//!
//! Distance and place in the image drop out. A roll turns each harmonic, so all rolls are compared at once.

use core::f32::consts::TAU;

use glam::{Vec2, Vec4};

pub(crate) const RINGS: usize = 12;
/// The harmonics, from the constant on, in groups of four. More would tell views apart that lie between two of the index.
const GROUPS: usize = 3;
const ANGLES: usize = 64;
/// The borders of the rings, in roots of the area. A helicopter's tail ends in the last.
const BORDERS: [f32; RINGS + 1] = [0.0, 0.16, 0.27, 0.36, 0.44, 0.52, 0.6, 0.69, 0.8, 0.94, 1.13, 1.4, 1.8];
pub(crate) const BYTES: usize = RINGS * GROUPS * 8;
/// A coefficient lies between -1 and 1, and is stored in so many steps of that.
const STEPS: f32 = 127.0;

/// The cosine and the sine coefficients of one ring.
type Ring = [[Vec4; GROUPS]; 2];

#[derive(Clone, Copy)]
pub(crate) struct Descriptor(pub [Ring; RINGS]);

/// The cosines and the sines of each harmonic at each angle.
pub(crate) struct Waves([Ring; ANGLES]);

/// How well a view matches at its best roll.
#[derive(Clone, Copy)]
pub(super) struct Match {
    /// About the area that the two have in common, as a share of each.
    pub overlap: f32,
    /// In radians, from x towards y.
    pub roll: f32,
}

impl Waves {
    pub const fn blank() -> Self {
        Self([[[Vec4::ZERO; GROUPS]; 2]; ANGLES])
    }

    /// Works them out, unless that has been done.
    pub fn prepare(&mut self) {
        if self.0[0][0][0].x == 1.0 {
            return;
        }
        let circle: [(f32, f32); ANGLES] =
            core::array::from_fn(|angle| libm::sincosf(TAU * angle as f32 / ANGLES as f32));
        for (angle, [cosines, sines]) in self.0.iter_mut().enumerate() {
            for harmonic in 0..4 * GROUPS {
                (sines[harmonic / 4][harmonic % 4], cosines[harmonic / 4][harmonic % 4]) =
                    circle[harmonic * angle % ANGLES];
            }
        }
    }

    /// `value` is asked for at offsets from the centroid, in roots of the area.
    pub fn describe(&self, value: impl Fn(Vec2) -> f32) -> Descriptor {
        let mut descriptor = Descriptor([[[Vec4::ZERO; GROUPS]; 2]; RINGS]);
        for (ring, borders) in descriptor.0.iter_mut().zip(BORDERS.windows(2)) {
            for wave in &self.0 {
                let direction = Vec2::new(wave[0][0].y, wave[1][0].y);
                // Each a third of a step further round, so that a thin part cannot lie between the angles.
                let at = |share: f32| {
                    value(
                        (direction + direction.perp() * ((share - 0.5) * TAU / ANGLES as f32))
                            * (borders[0] + share * (borders[1] - borders[0])),
                    )
                };
                let mean = (at(1.0 / 6.0) + at(0.5) + at(5.0 / 6.0)) / (3 * ANGLES) as f32;
                ring.as_flattened_mut().iter_mut().zip(wave.as_flattened()).for_each(|(sum, wave)| *sum += wave * mean);
            }
        }
        descriptor
    }

    /// The best roll of a stored view against a weighted query, and that of its mirror image, whose y is turned round.
    /// `visit` gets each, and then any other roll that does nearly as well.
    #[inline]
    pub(super) fn correlate(
        &self,
        query: &Descriptor,
        view: &[u8; BYTES],
        mirrors: [bool; 2],
        mut visit: impl FnMut(bool, Match),
    ) {
        let mut sums = [[Vec4::ZERO; GROUPS]; 4];
        for ([cosines, sines], bytes) in query.0.iter().zip(view.as_chunks::<{ 8 * GROUPS }>().0) {
            let own: [f32; 8 * GROUPS] = core::array::from_fn(|index| f32::from(bytes[index] as i8));
            for group in 0..GROUPS {
                let (cosine, sine) =
                    (Vec4::from_slice(&own[4 * group..]), Vec4::from_slice(&own[4 * (GROUPS + group)..]));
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
            let mut overlaps = [0.0; ANGLES];
            for (angle, [cosines, sines]) in self.0[..=ANGLES / 2].iter().enumerate() {
                let sum = |waves: &[Vec4; GROUPS], parts: &[Vec4; GROUPS]| {
                    (waves[0] * parts[0] + waves[1] * parts[1] + waves[2] * parts[2]).element_sum()
                };
                let (even, odd) = (sum(cosines, &even), sum(sines, &odd));
                (overlaps[angle], overlaps[(ANGLES - angle) % ANGLES]) = (even + odd, even - odd);
            }
            let best = overlaps.iter().copied().fold(f32::MIN, f32::max);
            for angle in (0..ANGLES).filter(|&angle| overlaps[angle] >= best - NEARLY) {
                let (before, here, after) =
                    (overlaps[(angle + ANGLES - 1) % ANGLES], overlaps[angle], overlaps[(angle + 1) % ANGLES]);
                if here >= before && here >= after {
                    let shift = (0.5 * (after - before) / (2.0 * here - before - after + 1e-9)).clamp(-0.5, 0.5);
                    let overlap = here + 0.25 * (after - before) * shift;
                    visit(is_mirrored, Match { overlap, roll: (angle as f32 + shift) * TAU / ANGLES as f32 });
                }
            }
        }
    }
}

/// Another roll is worth a try if its overlap is within this of the best.
const NEARLY: f32 = 0.02;

impl Descriptor {
    /// Each coefficient times the area that it stands for.
    fn weighted(&self, scale: f32) -> Self {
        let mut weighted = *self;
        for (ring, borders) in weighted.0.iter_mut().zip(BORDERS.windows(2)) {
            let area = TAU / 2.0 * (borders[1] * borders[1] - borders[0] * borders[0]) * scale;
            ring.as_flattened_mut().iter_mut().for_each(|group| *group *= 2.0 * area);
            ring[0][0].x /= 2.0;
        }
        weighted
    }

    /// In the form that [`Waves::correlate`] takes.
    pub(super) fn as_query(&self) -> Self {
        self.weighted(1.0 / STEPS)
    }

    pub fn values(&self) -> impl Iterator<Item = f32> {
        self.0.as_flattened().as_flattened().iter().flat_map(Vec4::to_array)
    }

    /// The integral of the product of two.
    pub fn overlap(&self, other: &Self) -> f32 {
        self.weighted(1.0).values().zip(other.values()).map(|(a, b)| a * b).sum()
    }

    pub fn to_bytes(self) -> [u8; BYTES] {
        let mut bytes = [0; BYTES];
        bytes.iter_mut().zip(self.values()).for_each(|(byte, value)| *byte = libm::roundf(value * STEPS) as i8 as u8);
        bytes
    }

    /// Turned by an angle, from x towards y.
    pub fn turned(mut self, angle: f32) -> Self {
        for harmonic in 0..4 * GROUPS {
            let (sin, cos) = libm::sincosf(angle * harmonic as f32);
            for [cosines, sines] in &mut self.0 {
                let (a, b) = (&mut cosines[harmonic / 4][harmonic % 4], &mut sines[harmonic / 4][harmonic % 4]);
                (*a, *b) = (*a * cos - *b * sin, *a * sin + *b * cos);
            }
        }
        self
    }
}
