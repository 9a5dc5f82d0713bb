//! Surfaces of revolution about z.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::rule::require;
use crate::model::import::csg::{Ends, Skin, Surface, ellipse, loft};
use crate::support::error::Error;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Revolution {
    /// Radius and height. Its ends are closed straight to the axis, unless they meet.
    pub profile: Vec<[f64; 2]>,
}

impl Revolution {
    fn count(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        segments_at(self.profile.iter().map(|[radius, _]| *radius).fold(0.0, f64::max))
    }
}

impl Surface for Revolution {
    fn check(&self) -> Result<(), Error> {
        require(
            self.profile.len() >= 2 && self.profile.iter().all(|[radius, _]| *radius >= 0.0),
            "the profile needs two points or more, and no negative radius",
        )
    }

    fn skin(&self, segments_at: &dyn Fn(f64) -> usize) -> Skin {
        let (count, is_ring) = (self.count(segments_at), self.profile.first() == self.profile.last());
        let ring =
            |&[radius, height]: &[f64; 2]| ellipse(DVec3::Z * height, [DVec3::X * radius, DVec3::Y * radius], count);
        loft(
            &self.profile[usize::from(is_ring)..].iter().map(ring).collect::<Vec<_>>(),
            if is_ring { Ends::Joined } else { Ends::Capped },
        )
    }

    fn triangles(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        2 * self.profile.len() * self.count(segments_at)
    }

    fn may_cross_itself(&self) -> bool {
        !self.profile.is_sorted_by(|a, b| a[1] <= b[1])
    }
}
