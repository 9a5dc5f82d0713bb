//! A lens as the page gives it, which is as `aspect track --json` prints one.

use serde::Deserialize;

use crate::runtime::view::Lens;
use crate::support::calibration::Calibration;
use crate::support::error::Error;

#[derive(Deserialize)]
pub(super) struct LensFields {
    intrinsics: Option<[f64; 4]>,
    #[serde(default)]
    distortion: Vec<f64>,
    #[serde(default)]
    pub fisheye: bool,
}

impl LensFields {
    /// `None` without intrinsics.
    pub fn calibration(&self) -> Result<Option<Calibration>, Error> {
        let Some(intrinsics) = self.intrinsics else {
            return if self.distortion.is_empty() {
                Ok(None)
            } else {
                Err(Error::option("a distortion needs intrinsics"))
            };
        };
        let calibration = Calibration::from(Lens::new(intrinsics)?.with_distortion(&self.distortion)?);
        Ok(Some(if self.fisheye { calibration.into_fisheye()? } else { calibration }))
    }
}
