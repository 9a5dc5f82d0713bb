//! The ways to give a camera's lens.

use std::path::PathBuf;

use aspect_store::{Calibration, Lens};
use clap::Args;

use crate::console::Console;
use crate::failure::Failure;
use crate::poses::{list, numbers};

/// Either `--intrinsics` or `--camera`. Other flags name it in what they require.
pub const GROUP: &str = "lens";

#[derive(Args)]
pub struct LensFlags {
    /// The camera's focal lengths and principal point, in pixels
    #[arg(long, value_name = "FX,FY,CX,CY", allow_hyphen_values = true, value_parser = numbers::<4>)]
    #[arg(group = GROUP, help_heading = "Lens")]
    intrinsics: Option<[f64; 4]>,
    /// The distortion that goes with them, in OpenCV's order: 4, 5 or 8 numbers
    #[arg(long, value_name = "K1,K2,P1,P2[,K3...]", allow_hyphen_values = true, value_parser = list)]
    #[arg(requires = "intrinsics", conflicts_with = "camera", help_heading = "Lens")]
    distortion: Option<std::vec::Vec<f64>>,
    /// The coefficients are K1,K2,K3,K4 of OpenCV's fisheye model
    #[arg(long, requires = GROUP, help_heading = "Lens")]
    fisheye: bool,
    /// A calibration file instead: of OpenCV, ROS, Kalibr, COLMAP or BOP
    #[arg(long, value_name = "FILE", group = GROUP, help_heading = "Lens")]
    camera: Option<PathBuf>,
    /// One of that file's several cameras, such as cam1 or 3
    #[arg(long, value_name = "ID", requires = "camera", conflicts_with = "intrinsics", help_heading = "Lens")]
    camera_id: Option<String>,
}

impl LensFlags {
    /// Also prints the guesses that reading a file made. `None` if no lens is given.
    pub fn given(&self, console: &Console) -> Result<Option<Calibration>, Failure> {
        let calibration = match (&self.camera, self.intrinsics) {
            (Some(path), _) => Calibration::open(path, self.camera_id.as_deref())?,
            (None, Some(intrinsics)) => {
                let unfit =
                    |_| Failure::Usage("the intrinsics must be finite, and the focal lengths positive".to_owned());
                let lens =
                    Lens::new(intrinsics).map_err(unfit)?.with_distortion(self.distortion.as_deref().unwrap_or(&[]));
                lens.map_err(|error| Failure::Usage(error.to_string()))?.into()
            }
            (None, None) => return Ok(None),
        };
        let calibration = if self.fisheye { calibration.into_fisheye()? } else { calibration };
        console.warn_of(calibration.notes());
        Ok(Some(calibration))
    }

    pub fn required(&self, console: &Console) -> Result<Calibration, Failure> {
        let missing = || Failure::Usage("give the lens, with --intrinsics FX,FY,CX,CY or --camera FILE".to_owned());
        self.given(console)?.ok_or_else(missing)
    }

    pub fn is_given(&self) -> bool {
        self.intrinsics.is_some() || self.camera.is_some()
    }

    pub fn file(&self) -> Option<&PathBuf> {
        self.camera.as_ref()
    }
}

/// That of `--depth-scale`, or else the one that a file of BOP's gives.
pub fn depth_scale(flag: Option<f64>, calibration: &Calibration) -> f64 {
    flag.or(calibration.depth_scale()).unwrap_or(1.0)
}
