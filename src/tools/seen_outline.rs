//! The outline to draw for a camera, which may be one that its store does not quite serve.

use glam::DVec3;

use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::{Camera, Pose};
use crate::support::error::Error;

/// A distorting lens bends a segment, which is then drawn in so many pieces for each diagonal.
const PIECES: f64 = 30.0;

/// The ends of its segments, in the model's frame. Past the stored elevations it is that of the nearest view.
pub(crate) fn seen_outline(store: &Store, camera: &Camera) -> Result<Vec<[[f64; 3]; 2]>, Error> {
    let (pose, _) = camera.pose_from(store.centre())?;
    let (least, greatest) = store.elevations().into_inner();
    let within = Pose::from_degrees(pose.azimuth(), pose.elevation().max(least).min(greatest))?;
    let view = store.view_from(camera).or_else(|_| store.view(&within))?;
    let mut ends = Vec::new();
    let density = if camera.lens().distortion().is_empty() { 0.0 } else { PIECES / store.diagonal() };
    view.for_each_segment(Mode::Refined, |segment| {
        let count = (segment.length() * density).min(PIECES) as u8 + 1;
        let at = |step: u8| DVec3::from(segment.a).lerp(segment.b.into(), f64::from(step) / f64::from(count)).into();
        ends.extend((0..count).map(|step| [at(step), at(step + 1)]));
    })?;
    Ok(ends)
}
