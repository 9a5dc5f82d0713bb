//! Which pixels of a depth image are readings.

use super::raster::{Raster, range};
use crate::support::error::Error;

/// The greatest numbers of 16 and 32 bits, and that of 16 in metres. A sensor writes them where it has no reading.
const CEILINGS: [f32; 5] = [32_767.0, 65_504.0, 65_535.0, 65.535, 2_147_483_647.0];
/// A renderer writes this or more where a ray meets nothing.
const ENDLESS: f32 = 4e9;

/// Each pixel's z times `scale`, or 0 where there is no reading. The notes go on from "the depth image".
pub(crate) fn readings(raster: &Raster, scale: f64, notes: &mut Vec<String>) -> Result<Vec<f32>, Error> {
    Error::check_range("depth-scale", scale, 1e-12..=1e12)?;
    if !raster.is_grey() || raster.is_stacked && raster.channels != 3 {
        return Err(Error::input("this is a colour picture, and a depth image holds one number a pixel"));
    }
    let values = raster.pixels().map(|pixel| pixel[0]);
    let [low, high] = range(values.clone());
    // Only as the greatest value is such a number a ceiling, and not a depth among others.
    let is_ceiling = high >= ENDLESS || CEILINGS.iter().any(|ceiling| (high - ceiling).abs() <= 2e-7 * ceiling);
    if is_ceiling {
        let count = values.clone().filter(|&value| value == high).count();
        notes.push(format!("has {count} pixels at {high}, which sensors write for no reading, and they were left out"));
    }
    if high <= 0.0 && low < 0.0 {
        return Err(Error::input("the depths are negative, and z must run forward from the camera: negate them"));
    }
    if raster.is_lossy || high == 255.0 && values.clone().all(|value| value.fract() == 0.0) {
        notes.push("has only 8 bits, and may be a picture of the depths: give 16 bits or floats".to_owned());
    }
    let is_reading = |value: f32| value > 0.0 && value.is_finite() && !(is_ceiling && value == high);
    Ok(values.map(|value| if is_reading(value) { (f64::from(value) * scale) as f32 } else { 0.0 }).collect())
}
