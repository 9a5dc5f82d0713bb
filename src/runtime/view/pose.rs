//! A direction of view, from angles, a vector or a rotation, and the error for numbers that are none.
//!
//! A [`Pose`] is checked when it is made, so no code that takes one has to ask whether it is finite.

use core::fmt;

use glam::{DMat3, DVec3};

/// Why some numbers are not a pose or a camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PoseError {
    /// A number is NaN or infinite.
    NotFinite,
    /// The elevation lies outside -90° to 90°.
    Elevation,
    /// The direction has no length.
    ZeroDirection,
    /// The matrix is not a rotation.
    NotRotation,
    /// A focal length is not positive.
    FocalLength,
    /// The distortion has a count of coefficients that OpenCV does not use, one that is not finite, or thin-prism or
    /// tilt terms.
    Distortion,
}

impl fmt::Display for PoseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFinite => "the pose is not finite",
            Self::Elevation => "the elevation must lie between -90 and 90 degrees",
            Self::ZeroDirection => "the view direction has no length",
            Self::NotRotation => "the matrix is not a rotation",
            Self::FocalLength => "the focal lengths must be positive",
            Self::Distortion => {
                "the distortion must be 4, 5 or 8 finite numbers: k1, k2, p1, p2, k3, k4, k5, k6; thin-prism and tilt \
                 terms are not supported"
            }
        })
    }
}

impl core::error::Error for PoseError {}

/// A direction from the model to the viewer, in the model's frame with Z up. Always finite.
///
/// ```
/// let front = aspect_store::Pose::from_degrees(0.0, 0.0)?;
/// assert_eq!(front.direction(), [1.0, 0.0, 0.0]);
/// # Ok::<(), aspect_store::PoseError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    toward: DVec3,
    right: DVec3,
}

impl Pose {
    /// From an azimuth, counter-clockwise from +X, and an elevation above the XY plane.
    ///
    /// # Errors
    /// If an angle is not finite, or the elevation lies beyond ±90°.
    pub fn from_degrees(azimuth: f64, elevation: f64) -> Result<Self, PoseError> {
        if !(azimuth.is_finite() && elevation.is_finite()) {
            return Err(PoseError::NotFinite);
        }
        if elevation.abs() > 90.0 {
            return Err(PoseError::Elevation);
        }
        let (sin_az, cos_az) = sin_cos_degrees(azimuth);
        let (sin_el, cos_el) = sin_cos_degrees(elevation);
        let toward = DVec3::new(cos_el * cos_az, cos_el * sin_az, sin_el);
        Ok(Self { toward, right: DVec3::new(-sin_az, cos_az, 0.0) })
    }

    /// From a vector of any length that points from the model to the viewer.
    ///
    /// # Errors
    /// If the vector is not finite, or has no length.
    pub fn from_direction(direction: [f64; 3]) -> Result<Self, PoseError> {
        let direction = DVec3::from(direction);
        if !direction.is_finite() {
            return Err(PoseError::NotFinite);
        }
        match direction.abs().max_element() {
            0.0 => Err(PoseError::ZeroDirection),
            // Dividing first keeps the squared length from overflowing or vanishing.
            largest => Ok(Self::along(direction / largest)),
        }
    }

    /// From the rows of a model-to-camera rotation in OpenCV's convention: x right, y down, z forward.
    ///
    /// # Errors
    /// If the matrix is not finite, or is no rotation.
    pub fn from_rotation(rows: [[f64; 3]; 3]) -> Result<Self, PoseError> {
        let [right, _, forward] = checked_rotation(rows)?;
        let toward = -forward.normalize();
        Ok(Self { toward, right: right.reject_from_normalized(toward).normalize() })
    }

    /// `direction` must be finite and not zero.
    pub(crate) fn along(direction: DVec3) -> Self {
        let toward = direction.normalize();
        Self { toward, right: DVec3::Z.cross(toward).normalize_or(DVec3::Y) }
    }

    /// The unit vector from the model to the viewer.
    pub fn direction(&self) -> [f64; 3] {
        self.toward.into()
    }

    /// The unit vector that points right in the image.
    pub fn right(&self) -> [f64; 3] {
        self.right.into()
    }

    /// The unit vector that points up in the image.
    pub fn up(&self) -> [f64; 3] {
        self.toward.cross(self.right).into()
    }

    /// The azimuth in degrees, from 0 up to 360.
    pub fn azimuth(&self) -> f64 {
        let at_pole = self.toward.x == 0.0 && self.toward.y == 0.0;
        let (y, x) = if at_pole { (-self.right.x, self.right.y) } else { (self.toward.y, self.toward.x) };
        let signed = libm::atan2(y, x).to_degrees();
        if signed < -1e-12 { signed + 360.0 } else { signed.abs() }
    }

    /// The elevation in degrees, from -90 to 90.
    pub fn elevation(&self) -> f64 {
        libm::atan2(self.toward.z, self.toward.truncate().length()).to_degrees()
    }

    /// The angle between two view directions, in degrees.
    pub fn angle_to(&self, other: &Self) -> f64 {
        libm::atan2(self.toward.cross(other.toward).length(), self.toward.dot(other.toward)).to_degrees()
    }

    /// The view from the other side.
    pub fn opposite(&self) -> Self {
        Self { toward: -self.toward, right: -self.right }
    }

    pub(crate) fn toward(&self) -> DVec3 {
        self.toward
    }
}

pub(crate) fn checked_rotation(rows: [[f64; 3]; 3]) -> Result<[DVec3; 3], PoseError> {
    let matrix = DMat3::from_cols_array_2d(&rows);
    if !matrix.is_finite() {
        return Err(PoseError::NotFinite);
    }
    // Loose enough for a matrix printed with three decimals.
    let orthonormal = (matrix.transpose() * matrix).abs_diff_eq(DMat3::IDENTITY, 5e-3);
    if orthonormal && matrix.determinant() > 0.0 { Ok(rows.map(DVec3::from)) } else { Err(PoseError::NotRotation) }
}

/// The rotation about a unit axis. Right angles are exact, so that a tidy model stays tidy.
pub(crate) fn turn_about(axis: DVec3, degrees: f64) -> DMat3 {
    let (sin, cos) = sin_cos_degrees(degrees);
    let turned = |way: DVec3| way * cos + axis.cross(way) * sin + axis * (axis.dot(way) * (1.0 - cos));
    DMat3::from_cols(turned(DVec3::X), turned(DVec3::Y), turned(DVec3::Z))
}

/// Exact at multiples of 90°, where tidy models have their degenerate views.
pub(crate) fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let degrees = if degrees.abs() > 720.0 { libm::fmod(degrees, 360.0) } else { degrees };
    let quarters = (degrees / 90.0 + 8.5) as i32 - 8;
    let (sin, cos) = libm::sincos((degrees - 90.0 * f64::from(quarters)).to_radians());
    match quarters & 3 {
        0 => (sin, cos),
        1 => (cos, 0.0 - sin),
        2 => (0.0 - sin, -cos),
        _ => (-cos, sin),
    }
}
