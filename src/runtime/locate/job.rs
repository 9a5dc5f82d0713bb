//! One search's fits: ever fewer candidates are fitted ever more closely.

use super::blob::Blob;
use super::fit::{self, Pull};
use super::pieces::Pick;
use super::range::Readings;
use super::ranking::{Fits, Fitted, RIVAL_TURN, rank};
use super::search::{Candidate, Facing, Search, Shortlist};
use super::{LocateError, Observation, Target, Workspace, score};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// Each step heeds points within so many usual distances of the last, but within no less than this share of what that did.
const NARROWING: f32 = 2.0;
const SHRINK: f32 = 0.8;
/// The share of its merit that a rough fit loses if the depths along its outline do not agree.
const ROUGH_DEPTH: f32 = 0.49;
/// Depths tell most in the last fit, so with them so many times more fits go on.
const WITH_DEPTH: f32 = 1.5;
/// A last fit takes time in step with the model's plates. Once fits of so many have been made, only the two best answers
/// get one, and any fit within this much of the best.
const MOST_PLATES: usize = 300_000;
const AS_GOOD: f32 = 0.005;

/// How closely a stage fits.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    lookups: usize,
    points: usize,
    /// The spread of the first step, and the least, as shares of the object's size.
    spreads: [f32; 2],
    stride: usize,
}

//KNOBS
const G_LOOK: f32 = 2.0;
const G_POINTS: f32 = 36.0;
const G_SPREAD: f32 = 0.035;
const G_LEAST: f32 = 0.03;
const G_STRIDE: f32 = 8.0;
const G_KEEP: f32 = 22.0;
const G_MARGIN: f32 = 0.03;
const R_LOOK: f32 = 2.5;
const R_POINTS: f32 = 47.3582;
const R_SPREAD: f32 = 0.039;
const R_LEAST: f32 = 0.025;
const R_STRIDE: f32 = 4.0285;
const R_KEEP: f32 = 6.0;
const R_MARGIN: f32 = 0.0398;
const C_LOOK: f32 = 2.0;
const C_POINTS: f32 = 180.0;
const C_SPREAD: f32 = 0.0235;
const C_LEAST: f32 = 0.0058;
const C_STRIDE: f32 = 4.0;
const C_KEEP: f32 = 2.0;
const C_MARGIN: f32 = 0.02;
/// After each stage so many fits go on, and any more within so much of the best merit.
pub(super) fn stages() -> [(Stage, usize, f32); 3] {
    [
        (
            Stage {
                lookups: G_LOOK as usize,
                points: G_POINTS as usize,
                spreads: [G_SPREAD, G_LEAST],
                stride: G_STRIDE as usize,
            },
            G_KEEP as usize,
            G_MARGIN,
        ),
        (
            Stage {
                lookups: R_LOOK as usize,
                points: R_POINTS as usize,
                spreads: [R_SPREAD, R_LEAST],
                stride: R_STRIDE as usize,
            },
            R_KEEP as usize,
            R_MARGIN,
        ),
        (
            Stage {
                lookups: C_LOOK as usize,
                points: C_POINTS as usize,
                spreads: [C_SPREAD, C_LEAST],
                stride: C_STRIDE as usize,
            },
            C_KEEP as usize,
            C_MARGIN,
        ),
    ]
}
/// For a start that is a few degrees off, and has no rivals.
pub(super) const REFINING: Stage = Stage { lookups: 4, points: 64, spreads: [0.08, 0.01], stride: 8 };

pub(super) struct Job<'a> {
    pub seen: &'a Observation<'a>,
    pub pick: Pick,
    pub blob: Blob,
    pub facing: Facing,
    pub workspace: &'a mut Workspace,
    /// Told of the placement before each lookup.
    pub watch: Option<&'a mut dyn FnMut(&Placement)>,
}

/// The spread for the next step, in pixels.
pub(super) fn narrowed(spread: f32, usual_distance: f32, least: f32) -> f32 {
    (NARROWING * usual_distance).max(SHRINK * spread).max(least).max(0.7)
}

impl<'a> Job<'a> {
    pub fn new(seen: &'a Observation<'a>, pick: Pick, workspace: &'a mut Workspace) -> Result<Self, LocateError> {
        let blob = Blob::find(seen, &mut workspace.tiles, pick)?;
        workspace.waves.prepare();
        Ok(Self { seen, pick, facing: Facing::new(seen, &blob, &mut workspace.mask), blob, workspace, watch: None })
    }

    /// `sines` are those of the least and the greatest elevation.
    pub fn search(&self, sines: [f32; 2]) -> Search<'_> {
        Search { waves: &self.workspace.waves, facing: self.facing, sines, depth: self.blob.depth }
    }

    /// Fits the candidates, and adds the best to `finished`, which stays in order.
    pub fn narrow(
        &mut self,
        targets: &[Target],
        list: &Shortlist,
        sines: [f32; 2],
        finished: &mut Fits,
    ) -> Result<(), StoreError> {
        let start = |candidate: &Candidate| Fitted::new(candidate.target, candidate.placement);
        let mut fits: Fits = list.candidates.iter().map(start).collect();
        let is_wanted = |fit: &Fitted| {
            fit.merit > 0.0 && (sines[0] - 0.04..=sines[1] + 0.04).contains(&fit.placement.direction().z)
        };
        // The confidence rests on the lead over another answer, so the best of those always goes on.
        let rival =
            |fits: &Fits| fits.iter().position(|fit| fit.turn_to(&fits[0], targets[fit.target].store) > RIVAL_TURN);
        let share = if self.seen.has_depth() { WITH_DEPTH } else { 1.0 };
        for (stage, fewest, margin) in stages() {
            fits.iter_mut().try_for_each(|fit| self.fit(targets[fit.target].store, fit, stage))?;
            fits.retain(|fit| is_wanted(fit));
            rank(&mut fits);
            let close = fits.iter().take_while(|fit| fit.merit > fits[0].merit - share * margin).count();
            let count = close.max((share * fewest as f32) as usize);
            let late_rival = rival(&fits).filter(|&place| place >= count).map(|place| fits[place]);
            fits.truncate(count);
            fits.extend(late_rival);
        }

        let mut plates = 0;
        for (place, mut fit) in fits.iter().copied().enumerate() {
            let store = targets[fit.target].store;
            let is_affordable =
                plates < MOST_PLATES || fit.merit > fits[0].merit - AS_GOOD || rival(&fits) == Some(place);
            if is_affordable && !finished.is_full() && !finished.iter().any(|done| done.is_same(&fit)) {
                plates += store.plates.len() * (1 + usize::from(self.seen.has_depth()));
                self.finish(store, &mut fit)?;
                finished.extend(Some(fit).filter(is_wanted));
            }
        }
        rank(finished);
        Ok(())
    }

    /// Fits to the mask alone, and gives the fit a merit that holds within the stage.
    pub fn fit(&mut self, store: &Store, fit: &mut Fitted, stage: Stage) -> Result<(), StoreError> {
        let Self { seen, blob, watch, .. } = self;
        let Workspace { outline, range, .. } = &mut *self.workspace;
        let placement = &mut fit.placement;
        let mut spread = (stage.spreads[0] * blob.size).max(1.0);
        fit.merit = 0.0;
        for _ in 0..stage.lookups {
            if !store.can_be_at(placement) {
                return Ok(());
            }
            watch.iter_mut().for_each(|watch| watch(placement));
            outline.look_up(store, seen, placement, stage.points)?;
            for _ in 0..2 {
                let pull = Pull { spread, stride: stage.stride, with_image: false };
                let usual = fit::step(store, seen, blob, outline, placement, pull, |_| false, None::<&Readings>);
                spread = narrowed(spread, usual, stage.spreads[1] * blob.size);
            }
        }
        if store.can_be_at(placement) {
            let borders = score::borders(seen, blob, outline, placement, stage.stride, |_| false);
            fit.merit = borders.score() * borders.credit();
            if seen.has_depth() {
                let agreement =
                    range.rough_agreement(seen, placement, &outline.sighted, (1.0 / store.diagonal()) as f32);
                fit.merit *= 1.0 - ROUGH_DEPTH * (1.0 - agreement.unwrap_or(0.5));
            }
        }
        Ok(())
    }
}
