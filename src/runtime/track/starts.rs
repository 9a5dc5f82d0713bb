//! Placements to start fits from.
//!
//! A fit finds a shift and a change of size from far off, but a turn out of the image's plane changes the outline in
//! ways that lead it astray. So starts differ in their rotations, as in Tian et al. (LDT3D, 2022). They come from
//! sequences that are even at every length, so that each frame can go on where the last one stopped.

use glam::{Quat, Vec2, Vec3};

use crate::runtime::pose::Placement;

/// The greatest roll of a start, as a share of its greatest tilt.
const ROLL: f32 = 1.1;

/// The `index`th point of a sequence that fills the unit cube evenly at every length.
pub(super) fn scattered(index: u32) -> Vec3 {
    /// The steps of an additive recurrence, as 32-bit fractions of 1.
    const STEPS: [u32; 3] = [0xd1b5_4a33, 0xabc9_8389, 0x8cb9_2ba7];
    let coordinate = |step: u32| {
        let fraction = step.wrapping_mul(index).wrapping_add(1 << 31);
        (fraction >> 8) as f32 / (1 << 24) as f32
    };
    Vec3::from(STEPS.map(coordinate))
}

/// The `index`th of a sequence that fills all rotations evenly, by Shoemake's map from the cube.
pub(super) fn any_rotation(index: u32) -> Quat {
    let [share, first, second] = scattered(index).to_array();
    let first = Vec2::from_angle(core::f32::consts::TAU * first) * libm::sqrtf(1.0 - share);
    let second = Vec2::from_angle(core::f32::consts::TAU * second) * libm::sqrtf(share);
    Quat::from_xyzw(first.x, first.y, second.x, second.y).normalize()
}

/// The `index`th of a sequence of starts round a placement. Each is tilted out of the image's plane by between `least`
/// and `most` radians, and rolled.
pub(super) fn turned(placement: &Placement, index: u32, [least, most]: [f32; 2]) -> Placement {
    let [bearing, share, roll] = scattered(index).to_array();
    // The square root spreads the tilts evenly over the area of a ring.
    let angle = libm::sqrtf(least * least + share * (most * most - least * least));
    let tilt = Vec2::from_angle(core::f32::consts::TAU * bearing) * angle;
    let facing = Quat::from_rotation_arc(Vec3::Z, placement.centre.normalize());
    let turn = Quat::from_scaled_axis(facing * tilt.extend((2.0 * roll - 1.0) * ROLL * most));
    Placement::new((turn * placement.rotation).normalize(), placement.centre)
}

/// A placement with near and far swapped. If the model is its own mirror image in the plane square to `axis`, it has
/// nearly the same outline there.
pub(super) fn mirrored(placement: &Placement, axis: Vec3) -> Placement {
    // Two reflections make the same rotation as two half turns about their normals.
    let half_turn = |axis: Vec3| Quat::from_xyzw(axis.x, axis.y, axis.z, 0.0);
    let rotation = half_turn(placement.centre.normalize()) * placement.rotation * half_turn(axis);
    Placement::new(rotation.normalize(), placement.centre)
}
