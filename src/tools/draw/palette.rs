//! Colours. Those that tell lines apart stay distinct under the common colour blindnesses.

use glam::Vec3;

pub(super) type Colour = [u8; 3];

pub(super) const WHITE: Colour = [255; 3];
pub(super) const INK: Colour = [30, 33, 38];
pub(super) const GREY: Colour = [105, 110, 118];
pub(super) const FAINT: Colour = [205, 208, 213];
pub(super) const VERMILION: Colour = [213, 74, 0];
pub(super) const BLUE: Colour = [0, 104, 178];
pub(super) const GREEN: Colour = [0, 150, 110];
pub(super) const AMBER: Colour = [240, 170, 30];

pub(super) fn from_unit(colour: Vec3) -> Colour {
    (colour * 255.0).round().to_array().map(|value| value as u8)
}

/// A colour for each number, with near numbers far apart.
pub(super) fn distinct(number: u32) -> Colour {
    let [hue, tone] = crate::support::sequence::square(number as usize).map(|value| value as f32);
    let pure = ((Vec3::new(0.0, 4.0, 2.0) + hue * 6.0) % 6.0 - 3.0).abs() - 1.0;
    from_unit(pure.clamp(Vec3::ZERO, Vec3::ONE) * 0.5 + 0.15 + 0.33 * tone)
}

pub(super) fn legible_on(ground: Colour) -> Colour {
    if Vec3::from(ground.map(f32::from)).dot(Vec3::new(0.3, 0.59, 0.11)) < 125.0 { WHITE } else { INK }
}

/// From pale at 0 to dark at 1.
pub(super) fn ramp(share: f32) -> Colour {
    let stops = [[1.0, 0.99, 0.86], [0.99, 0.82, 0.42], [0.94, 0.48, 0.22], [0.72, 0.14, 0.28], [0.24, 0.03, 0.3]]
        .map(Vec3::from);
    let place = share.clamp(0.0, 0.9999) * 4.0;
    from_unit(stops[place as usize].lerp(stops[place as usize + 1], place.fract()))
}
