//! The first pose from a detector's box.
//!
//! The middle of the box has more of the model's colours than what lies round it, which is a first guess at both
//! histograms. Any rotation has one place and distance at which its outline fills the box, so thousands are fitted from
//! there. The best are then each judged by the colours that they themselves would teach, and all is done once more with
//! the winner's.

use core::ops::Range;

use glam::{Vec2, Vec3};

use super::boxed_joints::JointedSearch;
use super::colours::Side;
use super::fit::{Fitter, Stage};
use super::starts;
use super::trials::{MOST_TRIALS, Trial, Trials};
use super::workspace::Lesson;
use super::{Frame, TrackError, TrackWorkspace};
use crate::runtime::joints::Posture;
use crate::runtime::locate::Target;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// The fewest pixels that a box may have each way.
const LEAST_BOX: f32 = 8.0;
/// The rotations of one round, of which the nearest is about 10° from any pose.
const ROTATIONS: u32 = 2500;
pub(super) const ROUNDS: u32 = 2;
/// By so much the sine of an answer's elevation may lie past those that are asked for.
pub(super) const ELEVATION_SLACK: f32 = 0.04;
/// A rough fit is not taken further if it is worth so much less than the last of the close ones that are kept.
const ROUGH_SLACK: f32 = 0.1;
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

pub(super) fn cost(frame: &Frame, given: [Vec2; 2], own: [Vec2; 2]) -> f32 {
    BOX_COST * (misfit(frame, given, own) - BOX_SLACK).max(0.0)
}

/// Whether a placement's elevation lies between those of two sines.
pub(super) fn is_within([lowest, highest]: [f32; 2], placement: &Placement, slack: f32) -> bool {
    (lowest - slack..=highest + slack).contains(&placement.direction().z)
}

/// Moves a placement until its outline's box is about the one given. Returns whether it then is.
fn fill_box(fitter: &mut Fitter, placement: &mut Placement, given: [Vec2; 2]) -> Result<bool, StoreError> {
    let lens = &fitter.frame.projector;
    for _ in 0..2 {
        if !fitter.look_up(placement, Stage::Rough)? {
            return Ok(false);
        }
        let [low, high] = fitter.buffers.outline.bounds();
        let growth = (given[1] - given[0]).element_sum() / (high - low).element_sum();
        let pixel = (given[0] + given[1]) / 2.0 + (lens.project(placement.centre) - (low + high) / 2.0) * growth;
        placement.centre = lens.ray(pixel) * (placement.centre.z / growth).max(0.6);
    }
    Ok(fitter.look_up(placement, Stage::Rough)?
        && misfit(fitter.frame, given, fitter.buffers.outline.bounds()) < MISFIT)
}

fn fit_in_box(
    fitter: &mut Fitter,
    mut placement: Placement,
    stage: Stage,
    given: [Vec2; 2],
) -> Result<Option<Trial>, StoreError> {
    Ok(fitter.fit(&mut placement, stage)?.map(|support| {
        let cost = cost(fitter.frame, given, fitter.buffers.outline.bounds());
        Trial { placement, support, worth: support.total() - cost }
    }))
}

/// The best close fits from the rotations with some numbers. `centre` is about where the model is.
fn try_rotations(
    fitter: &mut Fitter,
    numbers: Range<u32>,
    centre: Vec3,
    given: [Vec2; 2],
    is_wanted: impl Fn(&Placement) -> bool,
) -> Result<Trials, StoreError> {
    let mut close = Trials::new(Stage::Close, MOST_TRIALS, None);
    for number in numbers {
        let mut start = Placement::new(starts::any_rotation(number), centre);
        if is_wanted(&start)
            && fill_box(fitter, &mut start, given)?
            && let Some(rough) = fit_in_box(fitter, start, Stage::Rough, given)?
            && close.best.get(MOST_TRIALS - 1).is_none_or(|last| rough.worth > last.worth - ROUGH_SLACK)
            && let Some(trial) = fit_in_box(fitter, rough.placement, Stage::Close, given)?
        {
            close.offer(trial);
        }
    }
    Ok(close)
}

impl TrackWorkspace {
    /// Visits the best poses of each target within a box. `sines` are those of the least and the greatest elevation.
    pub(super) fn search_box(
        &mut self,
        targets: &[Target],
        frame: &Frame,
        sides: [f64; 4],
        sines: [f32; 2],
        mut visit: impl FnMut(usize, Trial, &Posture),
    ) -> Result<(), TrackError> {
        let [left, top, right, bottom] = sides.map(|side| side as f32);
        let given = [Vec2::new(left, top).max(Vec2::ZERO), Vec2::new(right, bottom).min(frame.corner)];
        if !sides.iter().all(|side| side.is_finite()) || (given[1] - given[0]).min_element() < LEAST_BOX {
            return Err(TrackError::Box);
        }
        // What was learnt of a video is overwritten.
        self.subject = None;
        for (number, target) in targets.iter().enumerate() {
            let store = target.store();
            if store.is_jointed() {
                let visit = &mut |trial, posture: &Posture| visit(number, trial, posture);
                JointedSearch { workspace: self, target, frame, given, sines, visit, best: None }.run()?;
            } else {
                let found = self.search_model(store, frame, given, sines, ROUNDS)?;
                found.best.into_iter().for_each(|trial| visit(number, trial, &Posture::REST));
            }
        }
        Ok(())
    }

    /// The best fits of a model at the posture that it has.
    pub(super) fn search_model(
        &mut self,
        store: &Store,
        frame: &Frame,
        given: [Vec2; 2],
        sines: [f32; 2],
        rounds: u32,
    ) -> Result<Trials, StoreError> {
        // About the pixels that the model's diagonal spans.
        let span = given[0].distance(given[1]);
        let middle = frame.projector.ray(given[0].midpoint(given[1]));
        let centre = middle * (frame.projector.span(middle) / span).max(1.0);
        self.reset(store)?;
        self.exposure.start(frame, given);
        self.look_at(store, frame, [given[0] - 0.3 * span, given[1] + 0.3 * span], self.scale.cell_size(span));
        self.guess_colours(frame, given);
        let mut found = Trials::new(Stage::Fine, MOST_TRIALS, None);
        for round in 0..rounds {
            if let Some(winner) = found.winner() {
                self.learn_colours(store, frame, &winner.placement, Lesson::First)?;
            }
            self.classify(store, frame);
            let numbers = round * ROTATIONS..(round + 1) * ROTATIONS;
            for trial in try_rotations(&mut self.fitter(store, frame), numbers, centre, given, |start| {
                is_within(sines, start, 0.15)
            })?
            .best
            {
                if let Some(fine) = self
                    .fit_by_own_colours(store, frame, trial.placement)?
                    .filter(|fine| is_within(sines, &fine.placement, ELEVATION_SLACK))
                {
                    found
                        .offer(Trial { worth: fine.worth - cost(frame, given, self.buffers.outline.bounds()), ..fine });
                }
            }
        }
        Ok(found)
    }

    /// The ellipse within the box stands for the model, its middle more than its rim.
    fn guess_colours(&mut self, frame: &Frame, [low, high]: [Vec2; 2]) {
        let level = self.window.level(0);
        let cells = |is_wanted: fn(Vec2) -> bool| {
            let offset = move |pixel: Vec2| (2.0 * pixel - low - high) / (high - low);
            let cells = level.thinned(1).map(move |(place, cell)| (level.pixel(place), cell));
            cells
                .filter(move |&(pixel, _)| frame.holds(pixel) && is_wanted(offset(pixel)))
                .map(|(_, cell)| cell.colour())
        };
        self.colours.learn(Side::Model, 1.0, cells(|offset| offset.length() < 0.9));
        self.colours.learn(Side::Model, 0.4, cells(|offset| offset.length() < 0.5));
        self.colours.learn(Side::Background, 1.0, cells(|offset| offset.abs().max_element() > 1.0));
    }
}
