//! Between a camera's frame and its pixels.
//!
//! ```text
//! point ── ÷ z ──▶ ideal place ── distortion ──▶ bent place ── focal lengths, principal point ──▶ pixel
//! ```
//!
//! [`Lens`] is what users give, and is exact. A [`Projector`] is the same lens in single precision, with the derivatives
//! that fits need. Both take their formulas from [`distortion`].

mod distortion;
mod projector;

use glam::DVec2;

use super::PoseError;
use distortion::{Distortion, Model};
pub(crate) use projector::Projector;

/// The square of the greatest miss, in focal lengths, with which a pixel counts as having a line of sight.
const MOST_MISS: f64 = 1e-18;

/// A camera's intrinsics and its distortion, as OpenCV has them. Pixel centres lie on whole coordinates.
///
/// ```
/// let lens = aspect_store::Lens::new([420.0, 420.0, 320.0, 240.0])?.with_distortion(&[-0.26, 0.09, 0.0, 0.0])?;
/// let pixel = lens.project([0.5, 0.0, 1.0]).unwrap();
/// assert!(pixel[0] < 320.0 + 0.5 * 420.0);
/// assert!((lens.unproject(pixel).unwrap()[0] - 0.5).abs() < 1e-12);
/// # Ok::<(), aspect_store::PoseError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lens {
    focal: DVec2,
    principal: DVec2,
    distortion: Distortion<f64>,
}

impl Lens {
    /// The pinhole whose pixels are the ideal places themselves.
    pub(crate) const UNIT: Self = Self { focal: DVec2::ONE, principal: DVec2::ZERO, distortion: Distortion::NONE };

    /// A pinhole. `intrinsics` are fx, fy, cx and cy, in pixels.
    ///
    /// # Errors
    /// If a number is not finite, or a focal length is not positive.
    pub fn new(intrinsics: [f64; 4]) -> Result<Self, PoseError> {
        Self::UNIT.with_intrinsics(intrinsics)
    }

    pub(crate) fn with_intrinsics(self, intrinsics @ [fx, fy, cx, cy]: [f64; 4]) -> Result<Self, PoseError> {
        if !intrinsics.iter().all(|value| value.is_finite()) {
            return Err(PoseError::NotFinite);
        }
        if fx <= 0.0 || fy <= 0.0 {
            return Err(PoseError::FocalLength);
        }
        Ok(Self { focal: DVec2::new(fx, fy), principal: DVec2::new(cx, cy), ..self })
    }

    /// With OpenCV's radial and tangential distortion: k1, k2, p1 and p2, then maybe k3, and then maybe k4, k5 and k6.
    /// OpenCV's lists of 12 and 14 are taken if their thin-prism and tilt terms are 0. An empty list is no distortion.
    ///
    /// # Errors
    /// [`PoseError::Distortion`] for any other list.
    pub fn with_distortion(self, coefficients: &[f64]) -> Result<Self, PoseError> {
        let (known, others) = coefficients.split_at(coefficients.len().min(8));
        if ![0, 4, 5, 8, 12, 14].contains(&coefficients.len()) || others.iter().any(|&term| term != 0.0) {
            return Err(PoseError::Distortion);
        }
        match known.iter().all(|&term| term == 0.0) {
            true => Ok(Self { distortion: Distortion::NONE, ..self }),
            false => self.distorted(Model::Radial, known),
        }
    }

    /// With OpenCV's fisheye distortion, which Kalibr and ROS call equidistant: k1, k2, k3 and k4.
    ///
    /// # Errors
    /// [`PoseError::Distortion`] if one is not finite.
    pub fn with_fisheye(self, coefficients: [f64; 4]) -> Result<Self, PoseError> {
        self.distorted(Model::Fisheye, &coefficients)
    }

    fn distorted(self, model: Model, coefficients: &[f64]) -> Result<Self, PoseError> {
        if !coefficients.iter().all(|&term| (term as f32).is_finite()) {
            return Err(PoseError::Distortion);
        }
        let terms = core::array::from_fn(|place| coefficients.get(place).copied().unwrap_or(0.0));
        Ok(Self { distortion: Distortion::new(model, terms), ..self })
    }

    /// The same lens for an image that was resized by a factor each way.
    ///
    /// # Errors
    /// If a factor is not positive and finite.
    pub fn scaled(self, factors: [f64; 2]) -> Result<Self, PoseError> {
        let focal = self.focal * DVec2::from(factors);
        // The image's corner stays, which is half a pixel from the first centre.
        let principal = (self.principal + 0.5) * DVec2::from(factors) - 0.5;
        self.with_intrinsics([focal.x, focal.y, principal.x, principal.y])
    }

    /// fx, fy, cx and cy.
    pub fn intrinsics(&self) -> [f64; 4] {
        [self.focal.x, self.focal.y, self.principal.x, self.principal.y]
    }

    /// The coefficients: none for a pinhole, four for a fisheye, and else five, or eight if it has rational terms.
    pub fn distortion(&self) -> &[f64] {
        let terms = &self.distortion.terms;
        match self.distortion.model {
            Model::Pinhole => &[],
            Model::Fisheye => &terms[..4],
            Model::Radial if terms[5..] == [0.0; 3] => &terms[..5],
            Model::Radial => terms,
        }
    }

    /// Whether the coefficients are those of a fisheye.
    pub fn is_fisheye(&self) -> bool {
        self.distortion.model == Model::Fisheye
    }

    /// The pixel of a point in the camera's frame. `None` if it is not in front of the camera, or so far to the side
    /// that the distortion's polynomial has folded back.
    pub fn project(&self, [x, y, z]: [f64; 3]) -> Option<[f64; 2]> {
        let pixel = match self.distortion.model {
            Model::Pinhole => self.focal * DVec2::new(x, y) / z,
            _ if !self.distortion.reaches([x / z, y / z]) => return None,
            _ => self.focal * DVec2::from(self.distortion.bend([x / z, y / z]).place),
        };
        (z > 0.0).then(|| (pixel + self.principal).into())
    }

    /// The point of a pixel's line of sight whose z is 1. `None` if nothing projects there, as outside a fisheye's circle.
    pub fn unproject(&self, pixel: [f64; 2]) -> Option<[f64; 3]> {
        let bent = (DVec2::from(pixel) - self.principal) / self.focal;
        if self.distortion.model == Model::Pinhole {
            return Some(bent.extend(1.0).into());
        }
        let (ideal @ [x, y], miss) = self.distortion.straighten(bent.into());
        (miss < MOST_MISS && self.distortion.reaches(ideal)).then_some([x, y, 1.0])
    }
}
