//! The first pose from a detector's box.
//!
//! The middle of the box has more of the model's colours than what lies round it, which is a first guess at both
//! histograms. Any rotation has one place and distance at which its outline fills the box, so thousands are fitted from
//! there. The best are then each judged by the colours that they themselves would teach, and all is done once more with
//! the winner's.

use glam::{Vec2, Vec3};

use super::colours::Side;
use super::fit::{Fitter, Stage};
use super::trials::{self, MOST_TRIALS, Trial, Trials};
use super::window;
use super::workspace::Lesson;
use super::{Frame, TrackWorkspace};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// The rotations of one round. The nearest is about 10° from any pose.
const ROTATIONS: f32 = 2500.0;
const ROUNDS: f32 = 2.0;
/// A start is passed over if its outline's box is off by more than this share of the box's size.
const MISFIT: f32 = 0.2;
/// The support that a fit pays for a box that is off by all its size, past the share by which a detector's may be.
const BOX_COST: f32 = 2.0;
const BOX_SLACK: f32 = 0.05;

/// How far the sides of a box lie from those that were given, as a share of its size. A side at the frame's own is
/// where the picture ends, and the model may go on.
fn misfit(frame: &Frame, given: [Vec2; 2], [low, high]: [Vec2; 2]) -> f32 {
    let gaps = (low.max(Vec2::ZERO) - given[0]).abs() + (high.min(frame.corner) - given[1]).abs();
    gaps.element_sum() / (given[1] - given[0]).element_sum()
}

/// Moves a placement until its outline's box is about the one given. Returns whether it then is.
fn fill_box(fitter: &mut Fitter, placement: &mut Placement, given: [Vec2; 2]) -> Result<bool, StoreError> {
    let lens = &fitter.frame.lens;
    for _ in 0..2 {
        if !fitter.look_up(placement, Stage::Rough)? {
            return Ok(false);
        }
        let [low, high] = fitter.buffers.outline.bounds();
        let growth = (given[1] - given[0]).element_sum() / (high - low).element_sum();
        let pixel = (given[0] + given[1]) / 2.0 + (lens.project(placement.centre) - (low + high) / 2.0) * growth;
        placement.centre = lens.ray(pixel) * (placement.centre.z / growth).max(0.6);
    }
    Ok(fitter.look_up(placement, Stage::Rough)? && misfit(fitter.frame, given, fitter.buffers.outline.bounds()) < MISFIT)
}

impl TrackWorkspace {
    /// The best poses of a model within a box, which lies within the frame.
    pub(super) fn search_box(&mut self, store: &Store, frame: &Frame, given: [Vec2; 2]) -> Result<Trials, StoreError> {
        let middle = (given[0] + given[1]) / 2.0;
        let half = (given[1] - given[0]) / 2.0;
        // About the pixels that the model's diagonal spans.
        let span = 2.0 * half.length();
        self.keyframes.clear();
        self.buffers.outline.forget();
        self.exposure.start(frame, given);
        self.look_at(store, frame, [given[0] - 0.3 * span, given[1] + 0.3 * span], window::cell_size_for(span));
        let level = self.window.level(0);
        let cells = |wanted: fn(Vec2) -> bool| {
            let cells = level.thinned(1).map(move |(place, cell)| (level.pixel(place), cell));
            cells.filter(move |&(pixel, _)| frame.holds(pixel) && wanted((pixel - middle) / half)).map(|(_, cell)| cell.colour())
        };
        self.colours.learn(Side::Model, 1.0, cells(|offset| offset.length() < 0.9));
        self.colours.learn(Side::Model, 0.4, cells(|offset| offset.length() < 0.5));
        self.colours.learn(Side::Background, 1.0, cells(|offset| offset.abs().max_element() > 1.0));

        let centre = frame.lens.ray(middle) * (frame.lens.span(Vec3::Z) / span).max(1.0);
        let mut found = Trials::new(Stage::Fine, MOST_TRIALS, None);
        for round in 0..ROUNDS as u32 {
            if let Some(winner) = found.winner() {
                self.learn_colours(store, frame, &winner.placement, Lesson::First)?;
            }
            self.classify(store, frame);
            let mut fitter = self.fitter(store, frame);
            let mut close = Trials::new(Stage::Close, MOST_TRIALS, None);
            for index in 0..ROTATIONS as u32 {
                let mut placement = Placement::new(trials::any_rotation(round * ROTATIONS as u32 + index), centre);
                if fill_box(&mut fitter, &mut placement, given)? {
                    let bar = close.best.last().filter(|_| close.best.is_full()).map_or(f32::MIN, |last| last.worth - BOX_MARGIN);
                    if fit_in_box(&mut fitter, placement, Stage::Rough, given)?.is_some_and(|rough| (placement = rough.placement, rough.worth > bar).1) {
                        fit_in_box(&mut fitter, placement, Stage::Close, given)?.into_iter().for_each(|trial| close.offer(trial));
                    }
                }
            }
            for trial in &close.best {
                let mut fitted = Some(*trial);
                for stage in [Stage::Close, Stage::Fine] {
                    let Some(Trial { placement, .. }) = fitted else { break };
                    self.learn_colours(store, frame, &placement, Lesson::First)?;
                    self.classify(store, frame);
                    fitted = fit_in_box(&mut self.fitter(store, frame), placement, stage, given)?;
                }
                fitted.into_iter().for_each(|trial| found.offer(trial));
            }
        }
        Ok(found)
    }
}

/// A rough fit that is worth so much less than the last close one on the list is not taken further.
const BOX_MARGIN: f32 = 0.1;

fn fit_in_box(fitter: &mut Fitter, mut placement: Placement, stage: Stage, given: [Vec2; 2]) -> Result<Option<Trial>, StoreError> {
    Ok(fitter.fit(&mut placement, stage)?.map(|support| {
        let cost = BOX_COST * (misfit(fitter.frame, given, fitter.buffers.outline.bounds()) - BOX_SLACK).max(0.0);
        Trial { placement, support, worth: support.total() - cost }
    }))
}
