//! Draws a tracker's estimate over its frame.

use tiny_skia::{IntSize, LineCap, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::VideoFrame;
use super::frame::Samples;
use crate::runtime::store::Store;
use crate::runtime::track::{Estimate, TrackState};
use crate::support::error::Error;
use crate::tools::seen_outline::seen_outline;

/// They differ in brightness too, and so under the common colour blindnesses.
const TRACKING: [u8; 3] = [60, 255, 190];
const LOST: [u8; 3] = [235, 60, 20];

impl VideoFrame {
    /// A copy with the model's outline on it: green while tracking, and thinner and red while lost. A bar along the
    /// bottom has the same colour, and the length of the confidence.
    ///
    /// # Errors
    /// If the store is damaged.
    pub fn with_outline(&self, store: &Store, estimate: &Estimate) -> Result<Self, Error> {
        let [width, height] = self.size.map(|side| side as f32);
        let opaque =
            self.to_rgb().as_chunks().0.iter().flat_map(|&[red, green, blue]| [red, green, blue, u8::MAX]).collect();
        let pixmap = IntSize::from_wh(width as u32, height as u32).and_then(|size| Pixmap::from_vec(opaque, size));
        let mut pixmap = pixmap.ok_or_else(|| Error::limit("the frame is too large to draw on"))?;
        let is_tracking = estimate.state() == TrackState::Tracking;
        let [red, green, blue] = if is_tracking { TRACKING } else { LOST };
        let mut paint = Paint::default();
        paint.set_color_rgba8(red, green, blue, u8::MAX);
        let mut stroke = |lines: PathBuilder, thickness: f32| {
            if let Some(path) = lines.finish() {
                let stroke = Stroke { width: thickness, line_cap: LineCap::Round, ..Stroke::default() };
                // Its pixels have their corners on whole coordinates.
                pixmap.stroke_path(&path, &paint, &stroke, Transform::from_translate(0.5, 0.5), None);
            }
        };
        let thickness = (width.max(height) / 400.0).max(1.0);
        let mut lines = PathBuilder::new();
        if let Some(camera) = estimate.camera() {
            for ends in seen_outline(store, estimate.joints(), &camera)? {
                if let [Some(start), Some(end)] = ends.map(|end| camera.project(end)) {
                    lines.move_to(start[0] as f32, start[1] as f32);
                    lines.line_to(end[0] as f32, end[1] as f32);
                }
            }
        }
        stroke(lines, if is_tracking { thickness } else { 0.7 * thickness });
        let mut bar = PathBuilder::new();
        bar.move_to(0.0, height - 1.0);
        bar.line_to(width * estimate.confidence().max(0.02), height - 1.0);
        stroke(bar, 6.0 * thickness);
        let colours =
            pixmap.data().as_chunks().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
        Ok(Self::new(self.size, 3, Samples::Bytes(colours)))
    }
}
