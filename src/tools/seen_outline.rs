//! The outline to draw for a camera, which may be one that its store does not quite serve.

use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::{Camera, Pose};
use crate::support::error::Error;

/// The ends of its segments, in the model's frame. Past the stored elevations it is that of the nearest view.
pub(crate) fn seen_outline(store: &Store, camera: &Camera) -> Result<Vec<[[f64; 3]; 2]>, Error> {
    let (pose, _) = camera.pose_from(store.centre())?;
    let (least, greatest) = store.elevations().into_inner();
    let within = Pose::from_degrees(pose.azimuth(), pose.elevation().max(least).min(greatest))?;
    let view = store.view_from(camera).or_else(|_| store.view(&within))?;
    let mut ends = Vec::new();
    view.for_each_segment(Mode::Refined, |segment| ends.push([segment.a, segment.b]))?;
    Ok(ends)
}
