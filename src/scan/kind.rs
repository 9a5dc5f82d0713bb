//! The kinds of shape that can be fitted, and their names.

use std::str::FromStr;

use crate::support::error::Error;

/// A kind of shape that can be fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShapeKind {
    /// A superquadric, with taper and bend where they earn their place.
    Superquadric,
    /// A surface of revolution.
    Revolution,
    /// A generalised cylinder.
    Sweep,
    /// A trimmed B-spline surface.
    Spline,
}

impl ShapeKind {
    pub(super) const ALL: [Self; 4] = [Self::Superquadric, Self::Revolution, Self::Sweep, Self::Spline];

    /// As shape files have it.
    pub fn name(self) -> &'static str {
        ["superquadric", "revolution", "sweep", "spline"][self as usize]
    }
}

impl FromStr for ShapeKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL
            .into_iter()
            .find(|kind| kind.name() == name)
            .ok_or_else(|| Error::option("shape must be auto, superquadric, revolution, sweep or spline"))
    }
}
