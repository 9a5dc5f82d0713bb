//! The outline to draw for a camera, which may be one that its store does not quite serve.

use crate::archive::Buffers;
use crate::runtime::joints::{PosedView, Posture};
use crate::runtime::lookup::Mode;
use crate::runtime::store::Store;
use crate::runtime::view::{Camera, Pose, Segment};
use crate::support::error::Error;

/// Past the stored elevations it is that of the nearest view.
pub(crate) fn seen_segments(store: &Store, posture: &Posture, camera: &Camera) -> Result<Vec<Segment>, Error> {
    let posed = store.posed(posture)?;
    let (pose, _) = camera.pose_from(posed.centre())?;
    let (least, greatest) = store.elevations().into_inner();
    let within = Pose::from_degrees(pose.azimuth(), pose.elevation().max(least).min(greatest))?;
    let outline = |view: PosedView| {
        let Some(view) = view.as_rigid() else {
            return Ok(view.edges(Mode::Refined, &mut Buffers::default())?.to_vec());
        };
        let mut segments = Vec::new();
        view.for_each_segment(Mode::Refined, |segment| segments.push(*segment)).map(|()| segments)
    };
    Ok(posed.view_from(camera).and_then(outline).or_else(|_| posed.view(&within).and_then(outline))?)
}

/// The ends of its segments, in the model's frame, in pieces that are short enough for the camera's lens.
#[cfg(feature = "images")]
pub(crate) fn seen_outline(store: &Store, posture: &Posture, camera: &Camera) -> Result<Vec<[[f64; 3]; 2]>, Error> {
    /// A distorting lens bends a segment, which is then drawn in so many pieces for each diagonal.
    const PIECES: f64 = 30.0;
    let mut ends = Vec::new();
    let density = if camera.lens().distortion().is_empty() { 0.0 } else { PIECES / store.diagonal() };
    for segment in seen_segments(store, posture, camera)? {
        let count = (segment.length() * density).min(PIECES) as u8 + 1;
        let start = glam::DVec3::from(segment.a);
        let at = |step: u8| start.lerp(segment.b.into(), f64::from(step) / f64::from(count)).into();
        ends.extend((0..count).map(|step| [at(step), at(step + 1)]));
    }
    Ok(ends)
}
