//! Seeks a lost model in all of the frame, with a fixed amount of work.
//!
//! The learnt colours mark a few blobs of about the model's size. At each, starts come from three sources: the views of
//! the store's index that have the blob's shape, as in `locate`; the keyframes, at several rolls; and rotations spread
//! evenly. Each frame tries other blobs, sizes and rotations, so a search that fails goes on in the next.

use arrayvec::ArrayVec;
use glam::{Quat, Vec2, Vec3};

use super::blobs::{self, BLOBS, ColourBlob};
use super::colours::Side;
use super::fit::Stage;
use super::frame::Frame;
use super::pixels::BoxFilter;
use super::starts;
use super::trials::Trials;
use super::window::SIDE;
use super::workspace::TrackWorkspace;
use crate::runtime::locate::Target;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// The sizes that frames try in turn, as shares of the last that was trusted.
const SIZES: [f32; 8] = [1.0, 1.0, 0.7, 1.0, 1.4, 1.0, 0.5, 2.0];
/// Each search tries the likeliest blob, and in turn the one of each of these ranks.
const RANKS: [usize; 11] = [1, 2, 3, 1, 4, 2, 5, 1, 6, 3, 7];
/// The starts at a blob that come from the index.
const FROM_INDEX: usize = 25;
/// The starts that come from the keyframes.
const FROM_KEYFRAMES: usize = 12;
/// The starts that come from the sequence of all rotations.
const FROM_ANYWHERE: u32 = 21;
/// The angle in radians by which successive rolls differ, so that any number of them fills the circle evenly.
const GOLDEN_ANGLE: f32 = 2.4;
/// The share of the background's colours that the whole picture replaces in each search.
const SCENE_RATE: f32 = 0.059;

impl TrackWorkspace {
    /// Searches the frame, and adds what is found to the fine trials. `searches_before` counts the searches since the
    /// model was lost, so that each tries something else. The window is left anywhere.
    pub(super) fn search(
        &mut self,
        target: &Target,
        frame: &Frame,
        searches_before: usize,
        found: &mut Trials,
    ) -> Result<(), StoreError> {
        let span = frame.projector.span(self.trusted.centre) * SIZES[searches_before % SIZES.len()];
        let blobs = self.find_blobs(target, frame, span, searches_before);
        // The first search follows a wide round of trials in the same frame, and so has time for only one blob.
        let other = blobs.get(RANKS[searches_before % RANKS.len()]).filter(|_| searches_before > 0);
        for &pixel in blobs.first().into_iter().chain(other) {
            self.search_blob(target, frame, pixel, span, found)?;
        }
        Ok(())
    }

    /// The pixels at which most of the model's colours gather, best first. `span` is the model's diagonal in pixels. A
    /// frame that is too large for one window is taken in tiles, one for each search.
    fn find_blobs(
        &mut self,
        target: &Target,
        frame: &Frame,
        span: f32,
        searches_before: usize,
    ) -> ArrayVec<Vec2, BLOBS> {
        let whole = frame.corner.max_element() / SIDE as f32 + 1.0;
        let cell_size = (whole.min(span / 12.0).max(span / 32.0) as i32).clamp(1, BoxFilter::widest(frame));
        let side = (SIDE as i32 * cell_size) as f32;
        let spare = (frame.corner - side).max(Vec2::ZERO);
        let tiles = (spare / (side - span).max(side / 2.0)).to_array().map(|steps| libm::ceilf(steps) as usize + 1);
        // The count of sizes is added now and then, so that every tile meets every size.
        let tile_number = searches_before + searches_before / SIZES.len();
        let tile = [tile_number % tiles[0], tile_number / tiles[0] % tiles[1]];
        let low = Vec2::from([0, 1].map(|axis| spare[axis] * tile[axis] as f32 / (tiles[axis] - 1).max(1) as f32));
        self.fill_window(target.store(), frame, [low, low + side], cell_size);
        let scene = self.window.level(0);
        self.colours.learn(Side::Background, SCENE_RATE, scene.thinned(3).map(|(_, cell)| cell.colour()));
        self.classify(target.store(), frame);

        blobs::peaks(&self.window.level(1), span)
    }

    /// Fits from all three sources of starts at one blob.
    fn search_blob(
        &mut self,
        target: &Target,
        frame: &Frame,
        pixel: Vec2,
        span: f32,
        found: &mut Trials,
    ) -> Result<(), StoreError> {
        let store = target.store();
        let lens = &frame.projector;
        self.fill_window(store, frame, [pixel - 0.9 * span, pixel + 0.9 * span], self.scale.cell_size(span));
        let level = self.window.level(1);
        let blob = ColourBlob::round(&level, level.place(pixel), 0.75 * span / level.cell_size);
        let middle = lens.ray(level.pixel(blob.centroid));
        let holds = |ray: Vec3| blob.holds(level.place(lens.project(ray)));
        let section = target.section_near(self.buffers.articulation.posture());
        let suggested = self.retriever.retrieve(&section, middle, 0.9 * span / lens.span(middle), holds, FROM_INDEX);

        let centre = middle * (lens.span(middle) / span);
        let numbers = self.next_starts(FROM_ANYWHERE);
        let mut fitter = self.fitter(store, frame);
        let mut rough = Trials::new(Stage::Rough, 8, None);
        for start in suggested {
            rough.attempt(&mut fitter, start)?;
        }
        let keyframes = fitter.keyframes.all();
        let in_turn = keyframes.iter().rev().cycle().zip(numbers.start..).take(FROM_KEYFRAMES);
        let of_keyframes = in_turn.map(|(keyframe, index)| {
            let roll = Quat::from_axis_angle(centre.normalize(), (index % 1024) as f32 * GOLDEN_ANGLE);
            roll * Quat::from_rotation_arc(keyframe.direction, -centre.normalize())
        });
        for rotation in of_keyframes.chain(numbers.map(starts::any_rotation)) {
            let mut start = Placement::new(rotation.normalize(), centre);
            fitter.shift(&mut start, 0.4)?;
            rough.attempt(&mut fitter, start)?;
        }
        // Neither the index nor a rough fit can tell the best pose from its mirror images, so those are tried too.
        if let Some(best) = rough.winner() {
            for axis in Vec3::AXES {
                rough.attempt(&mut fitter, starts::mirrored(&best.placement, axis))?;
            }
        }
        rough.finish(&mut fitter, 3, found)
    }
}
