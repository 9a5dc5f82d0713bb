//! The search for a rigid model's first pose in a detector's box.
//!
//! 1. The middle of the box has more of the model's colours than what lies round it, which is a first guess at both
//!    histograms.
//! 2. Any rotation has one position and distance at which its outline fills the box. Thousands of rotations are placed
//!    so, and fitted.
//! 3. The best fits are each judged by the colours that they themselves would teach.
//! 4. Steps 2 and 3 are repeated with other rotations, and with the winner's colours.

use core::ops::Range;

use glam::{Vec2, Vec3};

use super::colours::Side;
use super::fit::{Fitter, Stage};
use super::frame::Frame;
use super::learn::ColourUpdate;
use super::starts;
use super::trials::{MOST_TRIALS, Trial, Trials};
use super::workspace::TrackWorkspace;
use crate::runtime::locate::elevation::Elevations;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// The rotations of one round, of which the nearest is about 10° from any pose.
const ROTATIONS: u32 = 2500;
/// The rounds of a full search.
pub(super) const ROUNDS: u32 = 2;
/// How far the sine of a start's elevation may lie outside the allowed range, since a fit may still bring it in.
const START_SLACK: f32 = 0.15;
/// A rough fit is not taken further if its merit is this much under that of the last close fit that is kept.
const ROUGH_SLACK: f32 = 0.1;
/// A start is passed over if its outline's box is off by more than this share of the box's size.
const MISFIT: f32 = 0.2;
/// The support that a fit pays if its outline's box is off by the whole size of the given one.
const BOX_COST: f32 = 2.0;
/// The share of its size by which a detector's box may be off at no cost.
const BOX_SLACK: f32 = 0.05;

/// How far the sides of an outline's box lie from those that were given, as a share of the given size. The outline's
/// box is first cut to the frame, since the model may go on where the picture ends.
fn misfit(frame: &Frame, detection: [Vec2; 2], [low, high]: [Vec2; 2]) -> f32 {
    let gaps = (low.max(Vec2::ZERO) - detection[0]).abs() + (high.min(frame.corner) - detection[1]).abs();
    gaps.element_sum() / (detection[1] - detection[0]).element_sum()
}

/// The support that a fit pays for an outline's box that differs from the given one.
pub(super) fn cost(frame: &Frame, detection: [Vec2; 2], own: [Vec2; 2]) -> f32 {
    BOX_COST * (misfit(frame, detection, own) - BOX_SLACK).max(0.0)
}

/// Moves a placement until its outline's box is about the one given. Returns whether it then is.
fn fill_box(fitter: &mut Fitter, placement: &mut Placement, detection: [Vec2; 2]) -> Result<bool, StoreError> {
    let lens = &fitter.frame.projector;
    for _ in 0..2 {
        if !fitter.look_up(placement, Stage::Rough)? {
            return Ok(false);
        }
        let [low, high] = fitter.buffers.outline.bounds();
        let growth = (detection[1] - detection[0]).element_sum() / (high - low).element_sum();
        let pixel =
            (detection[0] + detection[1]) / 2.0 + (lens.project(placement.centre) - (low + high) / 2.0) * growth;
        placement.centre = lens.ray(pixel) * (placement.centre.z / growth).max(0.6);
    }
    if !fitter.look_up(placement, Stage::Rough)? {
        return Ok(false);
    }
    Ok(misfit(fitter.frame, detection, fitter.buffers.outline.bounds()) < MISFIT)
}

/// A fit that pays for leaving the given box.
fn fit_in_box(
    fitter: &mut Fitter,
    mut placement: Placement,
    stage: Stage,
    detection: [Vec2; 2],
) -> Result<Option<Trial>, StoreError> {
    Ok(fitter.fit(&mut placement, stage)?.map(|support| {
        let cost = cost(fitter.frame, detection, fitter.buffers.outline.bounds());
        Trial { placement, support, merit: support.total() - cost }
    }))
}

/// The best close fits from a range of the sequence of all rotations. `centre` is about where the model is.
fn try_rotations(
    fitter: &mut Fitter,
    indices: Range<u32>,
    centre: Vec3,
    detection: [Vec2; 2],
    elevations: Elevations,
) -> Result<Trials, StoreError> {
    let mut close = Trials::new(Stage::Close, MOST_TRIALS, None);
    for index in indices {
        let mut start = Placement::new(starts::any_rotation(index), centre);
        if elevations.contains(start.direction().z, START_SLACK)
            && fill_box(fitter, &mut start, detection)?
            && let Some(rough) = fit_in_box(fitter, start, Stage::Rough, detection)?
            && close.best.get(MOST_TRIALS - 1).is_none_or(|last| rough.merit > last.merit - ROUGH_SLACK)
            && let Some(trial) = fit_in_box(fitter, rough.placement, Stage::Close, detection)?
        {
            close.offer(trial);
        }
    }
    Ok(close)
}

impl TrackWorkspace {
    /// The best fits in a box, of a model at the posture that it has. All that the workspace had learnt is overwritten.
    pub(super) fn search_model(
        &mut self,
        store: &Store,
        frame: &Frame,
        detection: [Vec2; 2],
        elevations: Elevations,
        rounds: u32,
    ) -> Result<Trials, StoreError> {
        // About the pixels that the model's diagonal spans.
        let span = detection[0].distance(detection[1]);
        let middle = frame.projector.ray(detection[0].midpoint(detection[1]));
        let centre = middle * (frame.projector.span(middle) / span).max(1.0);
        self.reset(store)?;
        self.exposure.start(frame, detection);
        let surroundings = [detection[0] - 0.3 * span, detection[1] + 0.3 * span];
        self.fill_window(store, frame, surroundings, self.scale.cell_size(span));
        self.guess_colours(frame, detection);
        let mut found = Trials::new(Stage::Fine, MOST_TRIALS, None);
        for round in 0..rounds {
            if let Some(winner) = found.winner() {
                self.learn_colours(store, frame, &winner.placement, ColourUpdate::Replace)?;
            }
            self.classify(store, frame);
            let indices = round * ROTATIONS..(round + 1) * ROTATIONS;
            let close = try_rotations(&mut self.fitter(store, frame), indices, centre, detection, elevations)?;
            for trial in close.best {
                let fine = self.fit_by_own_colours(store, frame, trial.placement)?;
                if let Some(fine) = fine.filter(|fine| elevations.allows(&fine.placement)) {
                    let merit = fine.merit - cost(frame, detection, self.buffers.outline.bounds());
                    found.offer(Trial { merit, ..fine });
                }
            }
        }
        Ok(found)
    }

    /// Fills both histograms from a box alone. The ellipse within it stands for the model, its middle more than its
    /// rim.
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
