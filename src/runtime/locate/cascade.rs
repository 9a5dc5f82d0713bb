//! The cascade of fits: ever fewer candidates are fitted ever more closely.
//!
//! ```text
//! shortlist ─▶ 36 points ─▶ about 20 ─▶ 64 points ─▶ about 5 ─▶ 200 points ─▶ about 2 ─▶ last fit
//! ```
//!
//! Each stage fits to the mask alone, ranks the fits by merit and prunes them. Merits can be compared only within one
//! stage. The best fit that is another answer than the leader always survives, since the confidence rests on the lead
//! over it.

use super::blob::Blob;
use super::depth::DepthEvidence;
use super::elevation::Elevations;
use super::error::LocateError;
use super::fit::{self, StepOptions};
use super::index::Target;
use super::model::ModelMut;
use super::observation::Observation;
use super::outline::ProjectedPoint;
use super::pieces::Selection;
use super::ranking::{Fits, Fitted, RIVAL_TURN, Start, rank};
use super::score;
use super::search::{Candidate, IndexSearch, Shortlist};
use super::virtual_camera::VirtualCamera;
use super::workspace::Workspace;
use crate::runtime::joints::Posture;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// The next step's spread is this many times the last step's mean residual.
const NARROWING: f32 = 2.8;
/// The spread keeps at least this share of itself from one step to the next.
const SHRINK: f32 = 0.6;
/// A slender object is far longer than its size says, so its first spread goes by this share of its box's diagonal.
const EXTENT_SHARE: f32 = 0.8;
/// The share of its merit that a rough fit loses if the depths along its outline do not agree.
const ROUGH_DEPTH: f32 = 0.45;
/// Depths tell most in the last fit, so with them at least this many times more fits survive each stage.
const WITH_DEPTH: f32 = 1.5;
/// A last fit takes time in step with the model's plates. Once this many plates have been fitted, only the two best
/// answers get a last fit, and any fit that is [as good](AS_GOOD) as the best.
const MOST_PLATES: usize = 300_000;
/// The difference of merit within which a fit is as good as the best.
const AS_GOOD: f32 = 0.005;
/// The most times that the best fit is made again.
const MOST_RETRIES: usize = 3;
/// The factor by which a repeated fit must raise the merit to be kept.
const CLEARLY_BETTER: f32 = 1.05;

/// How closely one stage fits.
#[derive(Clone, Copy)]
pub(super) struct FitSchedule {
    /// How often the outline is looked up. Two steps follow each lookup.
    lookups: usize,
    /// The points of the outline that are used.
    points: usize,
    /// The spread of the first step, and the least, as shares of the object's size.
    spreads: [f32; 2],
    /// One in this many points of the mask's border draws the outline.
    stride: usize,
}

/// Which fits survive a stage.
#[derive(Clone, Copy)]
pub(super) struct Cutoff {
    /// This many of the best fits survive.
    count: usize,
    /// So do any others whose merit is within this of the best.
    margin: f32,
    /// Neither rule keeps a fit with less than this share of the best merit.
    least_share: f32,
    /// The fits from this many of the shortlist's first candidates survive whatever their merit.
    favourites: usize,
}

/// The first stage, which every candidate gets.
pub(super) const ROUGH: FitSchedule = FitSchedule { lookups: 1, points: 36, spreads: [0.03, 0.03], stride: 11 };
/// The second stage.
pub(super) const MIDDLE: FitSchedule = FitSchedule { lookups: 2, points: 64, spreads: [0.027, 0.023], stride: 3 };
/// The last stage before the last fit.
pub(super) const CLOSE: FitSchedule = FitSchedule { lookups: 2, points: 200, spreads: [0.023, 0.0054], stride: 3 };
/// The stages in order, each with the fits that survive it.
pub(super) const STAGES: [(FitSchedule, Cutoff); 3] = [
    (ROUGH, Cutoff { count: 20, margin: 0.02, least_share: 0.7, favourites: 3 }),
    (MIDDLE, Cutoff { count: 5, margin: 0.04, least_share: 0.8, favourites: 0 }),
    (CLOSE, Cutoff { count: 2, margin: 0.03, least_share: 0.0, favourites: 0 }),
];
/// For a start that is a few degrees off, and has no rivals.
pub(super) const REFINING: FitSchedule = FitSchedule { lookups: 4, points: 64, spreads: [0.08, 0.01], stride: 8 };
/// For each value of a joint that is swept, where all else is in place.
pub(super) const SWEEPING: FitSchedule = FitSchedule { lookups: 1, points: 48, spreads: [0.04, 0.03], stride: 5 };

/// How many fits one run of the cascade keeps, and how tolerant they are.
#[derive(Clone, Copy)]
pub(super) struct Beam {
    /// This many times more fits than usual survive each stage.
    width: f32,
    /// The share of each stage's spreads that the fits take.
    spread_share: f32,
}

impl Beam {
    /// For candidates that match the whole mask.
    pub const WHOLE: Self = Self { width: 1.0, spread_share: 1.0 };
    /// For finding all the poses that fit equally well.
    pub const TIES: Self = Self { width: 4.0, spread_share: 1.0 };
    /// A candidate that was laid on the mask's corners starts close to the true border, and a wide spread would let the
    /// occluder's border draw it off. Its rough merit says less, too.
    pub const PARTIAL: Self = Self { width: 2.0, spread_share: 0.5 };
}

impl Cutoff {
    /// Drops the fits that do not survive. They must be ranked. `scale` widens the count, the margin and the share of
    /// the merit that a fit may lack.
    fn prune(&self, fits: &mut Fits, list: &Shortlist, targets: &[Target], scale: f32) {
        let count_over = |merit: f32| fits.iter().take_while(|fit| fit.merit > merit).count();
        let best = fits.first().map_or(0.0, |best| best.merit);
        let within_margin = count_over(best - scale * self.margin);
        let good_enough = count_over(best * (1.0 - scale * (1.0 - self.least_share)));
        let count = within_margin.max((scale * self.count as f32) as usize).min(good_enough);
        let rival = best_rival(fits, targets);
        let favourites = list.candidates.iter().take(self.favourites);
        let is_favourite =
            |fit: &Fitted| favourites.clone().any(|own| own.placement.centre == fit.start.placement.centre);
        let mut index = 0;
        fits.retain(|fit| {
            let survives = index < count || Some(index) == rival || is_favourite(fit);
            index += 1;
            survives
        });
    }
}

/// The index of the best fit that is another answer than the first.
fn best_rival(fits: &Fits, targets: &[Target]) -> Option<usize> {
    fits.iter().position(|fit| fit.turn_to(&fits[0], targets[fit.target.index()].store) > RIVAL_TURN)
}

/// Fits models to one object in a mask. `finish`, `twins` and `jointed` add methods to it.
pub(super) struct MaskFitter<'a> {
    pub observation: &'a Observation<'a>,
    pub selection: Selection,
    pub blob: Blob,
    pub virtual_camera: VirtualCamera,
    pub workspace: &'a mut Workspace,
    /// Room for the postures of jointed models' fits.
    pub postures: &'a mut [Posture],
    /// Is given the placement before each lookup, so that the viewer can show a fit's progress.
    pub on_lookup: Option<&'a mut dyn FnMut(&Placement)>,
}

/// The spread for the next step, in pixels. It follows the residuals down, but never under 0.7 pixels.
pub(super) fn next_spread(spread: f32, mean_residual: f32, least: f32) -> f32 {
    (NARROWING * mean_residual).max(SHRINK * spread).max(least).max(0.7)
}

impl<'a> MaskFitter<'a> {
    /// Measures the selected pieces of the mask, and draws them on the workspace's canvas.
    pub fn new(
        observation: &'a Observation<'a>,
        selection: Selection,
        workspace: &'a mut Workspace,
    ) -> Result<Self, LocateError> {
        let blob = Blob::find(observation, &mut workspace.blocks, selection)?;
        workspace.basis.prepare();
        Ok(Self {
            observation,
            selection,
            virtual_camera: VirtualCamera::new(observation, &blob, &mut workspace.mask),
            blob,
            workspace,
            postures: &mut [],
            on_lookup: None,
        })
    }

    /// A search of the index for this object.
    pub fn search(&self, elevations: Elevations) -> IndexSearch<'_> {
        IndexSearch {
            basis: &self.workspace.basis,
            virtual_camera: self.virtual_camera,
            elevations,
            depth: self.blob.depth,
        }
    }

    /// Takes the candidates through all stages and the last fit, and adds the results to `finished`, which stays
    /// ranked.
    pub fn run_cascade(
        &mut self,
        targets: &[Target],
        list: &Shortlist,
        elevations: Elevations,
        Beam { width, spread_share }: Beam,
        finished: &mut Fits,
    ) -> Result<(), StoreError> {
        let start = |&Candidate { target, placement, .. }| Fitted::new(target, Start { placement, spread_share });
        let mut fits: Fits = list.candidates.iter().map(start).collect();

        let scale = if self.observation.has_depth() { width.max(WITH_DEPTH) } else { width };
        for (stage, cutoff) in STAGES {
            for fit in &mut fits {
                self.fit(&mut ModelMut::rigid(targets[fit.target.index()].store), fit, stage)?;
            }
            fits.retain(|fit| fit.is_viable(elevations));
            rank(&mut fits);
            cutoff.prune(&mut fits, list, targets, scale);
        }
        self.finish_survivors(targets, &fits, elevations, finished)
    }

    /// Gives a last fit to as many of some ranked fits as are affordable, and adds them to `finished`.
    fn finish_survivors(
        &mut self,
        targets: &[Target],
        fits: &Fits,
        elevations: Elevations,
        finished: &mut Fits,
    ) -> Result<(), StoreError> {
        let rival = best_rival(fits, targets);
        let mut plates = 0;
        for (index, mut fit) in fits.iter().copied().enumerate() {
            let store = targets[fit.target.index()].store;
            let is_affordable = plates < MOST_PLATES || fit.merit > fits[0].merit - AS_GOOD || rival == Some(index);
            if is_affordable && !finished.is_full() && !finished.iter().any(|done| done.is_same(&fit)) {
                plates += store.plate_count() * (1 + usize::from(self.observation.has_depth()));
                self.finish(&mut ModelMut::rigid(store), &mut fit)?;
                if fit.is_viable(elevations) {
                    finished.push(fit);
                }
            }
        }
        rank(finished);
        Ok(())
    }

    /// Repeats the best fit from where it ended, for as long as that makes it clearly better. A long or wiry object
    /// near the camera needs more steps than every candidate can be given.
    pub fn refit_best(
        &mut self,
        targets: &[Target],
        elevations: Elevations,
        fits: &mut Fits,
    ) -> Result<(), StoreError> {
        for _ in 0..MOST_RETRIES {
            let Some(best) = fits.first().copied().filter(|best| best.posture.is_none()) else { break };
            let model = &mut ModelMut::rigid(targets[best.target.index()].store);
            let mut again = Fitted::new(best.target, best.placement);
            [REFINING, CLOSE].into_iter().try_for_each(|stage| self.fit(model, &mut again, stage))?;
            self.finish(model, &mut again)?;
            if again.merit < CLEARLY_BETTER * best.merit || !elevations.allows(&again.placement) {
                break;
            }
            fits[0] = again;
            rank(fits);
        }
        Ok(())
    }

    /// Fits to the mask alone, and sets a merit that can be compared within the stage. That is 0 if the fit leaves the
    /// camera's view.
    pub fn fit(&mut self, model: &mut ModelMut, fit: &mut Fitted, stage: FitSchedule) -> Result<(), StoreError> {
        let store = model.store;
        let Self { observation, blob, on_lookup, .. } = self;
        let Workspace { outline, surface, .. } = &mut *self.workspace;
        let placement = &mut fit.placement;
        let [first_spread, least_spread] = stage.spreads.map(|spread| spread * fit.start.spread_share);
        let mut spread = (first_spread * blob.size.max(EXTENT_SHARE * blob.extent())).max(1.0);
        fit.merit = 0.0;
        for _ in 0..stage.lookups {
            if !store.can_be_at(placement) {
                return Ok(());
            }
            on_lookup.iter_mut().for_each(|on_lookup| on_lookup(placement));
            outline.look_up(model.as_model_ref(), observation, placement, stage.points)?;
            for _ in 0..2 {
                let options = StepOptions {
                    spread,
                    border_stride: Some(stage.stride),
                    with_image: false,
                    is_hidden: |_: &ProjectedPoint| false,
                };
                let mean_residual =
                    fit::step(model, observation, blob, outline, placement, options, None::<&DepthEvidence>);
                spread = next_spread(spread, mean_residual, least_spread * blob.size);
            }
        }
        if store.can_be_at(placement) {
            let borders = score::borders(observation, blob, outline, placement, stage.stride, |_| false);
            fit.merit = borders.score() * borders.exactness_bonus();
            if observation.has_depth() {
                let scale = (1.0 / store.diagonal()) as f32;
                let agreement = surface.rough_agreement(observation, placement, &outline.projected, scale);
                fit.merit *= 1.0 - ROUGH_DEPTH * (1.0 - agreement.unwrap_or(0.5));
            }
        }
        Ok(())
    }
}
