//! Which way is up in a file.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// The axis of a file that points up. It is turned to Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum UpAxis {
    #[serde(rename = "x", alias = "X")]
    X,
    #[serde(rename = "y", alias = "Y")]
    Y,
    #[serde(rename = "z", alias = "Z")]
    Z,
    #[serde(rename = "-x", alias = "-X")]
    MinusX,
    #[serde(rename = "-y", alias = "-Y")]
    MinusY,
    #[serde(rename = "-z", alias = "-Z")]
    MinusZ,
}

impl UpAxis {
    pub(crate) fn turn(self, DVec3 { x, y, z }: DVec3) -> DVec3 {
        DVec3::from(match self {
            Self::X => [-z, y, x],
            Self::Y => [x, -z, y],
            Self::Z => [x, y, z],
            Self::MinusX => [z, y, -x],
            Self::MinusY => [x, z, -y],
            Self::MinusZ => [x, -y, -z],
        })
    }
}
