//! The rotations that leave a model looking the same, and how far apart two poses are once those are allowed for.
//!
//! A symmetry is a list of axes through one centre. An axis of order n allows turns by multiples of 360° / n, and an axis
//! with no order allows any turn.

use core::f64::consts::PI;
use core::fmt;

use glam::{DMat3, DQuat, DVec3};

use crate::runtime::store::Store;
use crate::runtime::store::symmetry::SymmetryRecord;
use crate::runtime::view::Camera;

/// The greatest deviation of an exact symmetry.
const EXACT: f32 = 0.002;

/// The rotations that take a model's surface on to itself, as axes through one centre. Mirror images are none of them,
/// as no pose shows one.
///
/// It prints as words, such as `4-fold about z, and 4 more axes`.
#[derive(Clone, Copy, Debug)]
pub struct Symmetry<'a> {
    record: SymmetryRecord<'a>,
    centre: DVec3,
}

/// A line that a model can be turned about, and look the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SymmetryAxis {
    direction: DVec3,
    order: Option<u32>,
}

impl SymmetryAxis {
    /// Of unit length, in the model's frame.
    pub fn direction(&self) -> [f64; 3] {
        self.direction.into()
    }

    /// The equal steps in a full turn, or `None` if every angle will do.
    pub fn order(&self) -> Option<u32> {
        self.order
    }
}

impl<'a> Store<'a> {
    /// The model's symmetry, which may have no axes. `None` for an archive of release 1.1.0 or earlier, which did not
    /// look for any.
    pub fn symmetry(&self) -> Option<Symmetry<'a>> {
        self.symmetry_record().map(|record| Symmetry { record, centre: self.frame().world(record.centre) })
    }

    /// The radians between two rotations from the model's frame, less what its symmetry allows.
    pub(crate) fn turn_between(&self, first: DQuat, second: DQuat) -> f64 {
        least_turn(first, second, self.symmetry().iter().flat_map(Symmetry::axes))
    }
}

impl<'a> Symmetry<'a> {
    /// The highest order first. A model that looks the same from all round has two axes with no order.
    pub fn axes(&self) -> impl ExactSizeIterator<Item = SymmetryAxis> + Clone + use<'a> {
        let axis = |(direction, order): (glam::Vec3, u32)| SymmetryAxis {
            direction: direction.as_dvec3().normalize(),
            order: (order > 0).then_some(order),
        };
        self.record.axes().map(axis)
    }

    /// The point that all axes pass through, in the model's frame.
    pub fn centre(&self) -> [f64; 3] {
        self.centre.into()
    }

    /// How many poses look alike: 1 with no symmetry, and `None` if an axis has no order.
    pub fn order(&self) -> Option<u32> {
        self.axes().try_fold(1, |sum, axis| Some(sum + axis.order? - 1))
    }

    /// The furthest that a turned point was found from the surface, as a share of the diagonal. It is next to 0 for a
    /// drawn part, and a few hundredths for a scan.
    pub fn deviation(&self) -> f32 {
        self.record.deviation
    }

    /// Whether its poses are alike to less than any mask shows.
    pub(crate) fn is_exact(&self) -> bool {
        self.deviation() < EXACT
    }

    /// All but the one that leaves the model as it is, about the axes that have an order.
    pub(crate) fn rotations(&self) -> impl Iterator<Item = DQuat> + use<'a> {
        self.axes().flat_map(|axis| {
            let order = axis.order.unwrap_or(1);
            (1..order)
                .map(move |step| DQuat::from_axis_angle(axis.direction, 2.0 * PI * f64::from(step) / f64::from(order)))
        })
    }

    /// The degrees between the rotations of two cameras, to the nearest pose that looks alike.
    pub fn angle_between(&self, first: &Camera, second: &Camera) -> f64 {
        let rotation = |camera: &Camera| DQuat::from_mat3(&DMat3::from_cols_array_2d(&camera.rotation()).transpose());
        least_turn(rotation(first), rotation(second), self.axes()).to_degrees()
    }
}

/// The dot product of two unit quaternions is the cosine of half the angle between them.
fn least_turn(first: DQuat, second: DQuat, axes: impl Iterator<Item = SymmetryAxis>) -> f64 {
    let between = (first.inverse() * second).normalize();
    let mut cosine = between.w.abs();
    let mut is_round = false;
    for axis in axes {
        // The turns about one axis are a circle of quaternions, and this is the nearest point of its plane.
        let along = between.xyz().dot(axis.direction);
        let in_plane = libm::hypot(between.w, along);
        cosine = cosine.max(match axis.order {
            None if is_round => 1.0,
            None => in_plane,
            // A round model that can be turned over can be so about any axis square to its own.
            Some(_) if is_round => libm::sqrt((1.0 - cosine * cosine).max(0.0)),
            Some(order) => in_plane * libm::cos(libm::remainder(libm::atan2(along, between.w), PI / f64::from(order))),
        });
        is_round |= axis.order.is_none();
    }
    2.0 * libm::acos(cosine.min(1.0))
}

impl fmt::Display for Symmetry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut axes = self.axes();
        let Some(first) = axes.next() else { return f.write_str("none") };
        let others = axes.len();
        match first.order {
            None if axes.any(|axis| axis.order.is_none()) => return f.write_str("any turn about any axis"),
            None => f.write_str("any turn about ")?,
            Some(order) => write!(f, "{order}-fold about ")?,
        }
        // Adding 0 leaves no minus before one.
        let [x, y, z] = first.direction().map(|part| libm::round(part * 1e3) / 1e3 + 0.0);
        match ["x", "y", "z"].into_iter().zip([x, y, z]).find(|(_, part)| part.abs() > 0.9995) {
            Some((name, _)) => f.write_str(name)?,
            None => write!(f, "[{x:.3}, {y:.3}, {z:.3}]")?,
        }
        match others {
            0 => Ok(()),
            _ if first.order.is_none() => f.write_str(", and end for end"),
            _ => write!(f, ", and {others} more axes"),
        }
    }
}
