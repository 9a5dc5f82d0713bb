//! Superquadrics, tapered and bent, whose squareness may vary.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::rule::require;
use crate::model::import::csg::{Ends, Skin, Surface, circle, loft, superellipse};
use crate::runtime::view::pose::sin_cos_degrees;
use crate::support::error::Error;

/// One value, or several that lie evenly along something.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "a value that may vary must be a number or a list of numbers, without quotes")]
pub(crate) enum Varying {
    Constant(f64),
    Listed(Vec<f64>),
}

impl Varying {
    pub fn values(&self) -> &[f64] {
        match self {
            Self::Constant(value) => std::slice::from_ref(value),
            Self::Listed(values) => values,
        }
    }

    /// At a share of the way. If that `is_round`, the last value leads back to the first.
    pub fn at(&self, share: f64, is_round: bool) -> f64 {
        let values = self.values();
        let place = share * (values.len() - usize::from(!is_round)) as f64;
        let [before, after] = [0, 1].map(|step| values[(place as usize + step) % values.len()]);
        before + (after - before) * place.fract()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Superquadric {
    /// Half-axes.
    pub size: [f64; 3],
    /// Of the profile, varying round z; and of the section, varying up it.
    #[serde(default = "round")]
    pub squareness: [Varying; 2],
    /// The share by which x and y have grown at the top.
    #[serde(default)]
    pub taper: [f64; 2],
    /// The degrees by which z turns towards x and y from end to end.
    #[serde(default)]
    pub bend: [f64; 2],
}

fn round() -> [Varying; 2] {
    [1.0; 2].map(Varying::Constant)
}

impl Superquadric {
    /// From pole to pole, each of `count` points.
    pub fn rings(&self, count: usize) -> Vec<Vec<DVec3>> {
        let (size, steps, [profile, section]) = (DVec3::from(self.size), count / 2, &self.squareness);
        let (toward, curvature) = (DVec2::from(self.bend.map(f64::to_radians)) / (2.0 * size.z)).normalize_and_length();
        let point = |up: f64, (place, angle): (usize, (f64, f64))| {
            let [z, radius] =
                superellipse(sin_cos_degrees(180.0 * up - 90.0), profile.at(place as f64 / count as f64, true));
            let [y, x] = superellipse(angle, section.at(up, false));
            let flat = DVec2::new(x, y) * radius * size.truncate() * (1.0 + DVec2::from(self.taper) * z);
            if curvature * size.z < 1e-7 {
                return flat.extend(z * size.z);
            }
            let (arm, (sin, cos)) = (1.0 / curvature - flat.dot(toward), libm::sincos(z * size.z * curvature));
            (flat + toward * (arm * (1.0 - cos))).extend(arm * sin)
        };
        (0..=steps)
            .map(|step| circle(count).enumerate().map(|angle| point(step as f64 / steps as f64, angle)).collect())
            .collect()
    }

    /// Corners lie on the diagonals, which therefore need points.
    fn count(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        segments_at(DVec3::from(self.size).max_element()).next_multiple_of(8)
    }
}

impl Surface for Superquadric {
    fn check(&self) -> Result<(), Error> {
        require(self.size.iter().all(|&half| half > 0.0), "size must be positive")?;
        let is_sound = |varying: &Varying| {
            !varying.values().is_empty() && varying.values().iter().all(|value| (0.001..=10.0).contains(value))
        };
        require(self.squareness.iter().all(is_sound), "squareness must be from 0.001 to 10")?;
        require(self.taper.iter().all(|taper| taper.abs() <= 1.0), "taper must be from -1 to 1")?;
        require(DVec2::from(self.bend).length() <= 360.0, "bend must be at most 360 degrees")
    }

    fn skin(&self, segments_at: &dyn Fn(f64) -> usize) -> Skin {
        loft(&self.rings(self.count(segments_at)), Ends::Capped)
    }

    fn triangles(&self, segments_at: &dyn Fn(f64) -> usize) -> usize {
        self.count(segments_at).pow(2)
    }

    fn may_cross_itself(&self) -> bool {
        self.bend != [0.0; 2]
    }
}
