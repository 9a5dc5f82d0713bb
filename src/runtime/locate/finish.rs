//! The last fit of a candidate, with all the evidence, and the score that is reported.
//!
//! The cascade fits to the mask alone, on sparse points. This fit adds the depth image, and the picture's edges if the
//! mask proves sloppy. It repeats *look up the outline, take three steps* until the pose has settled, and its last
//! lookup is of the refined outline. That outline stays in the workspace, where the scoring reads it.

use super::cascade::{MaskFitter, next_spread};
use super::depth::{self, DepthEvidence, Gaps};
use super::fit::{self, StepOptions};
use super::model::{ModelMut, ModelRef};
use super::outline::ProjectedPoint;
use super::ranking::{FitStatistics, Fitted};
use super::score;
use super::workspace::Workspace;
use crate::runtime::joints::Posture;
use crate::runtime::lookup::View;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// The spread of the first step, as a share of the object's size.
const FIRST_SPREAD: f32 = 0.015;
/// The least spread of any step, as a share of the object's size.
const LEAST_SPREAD: f32 = 0.002;
/// A mask whose mean residual is more pixels than this is sloppy, and only then do the picture's edges help.
const SLOPPY_MASK: f32 = 0.55;
/// A fit has settled once it turns by fewer radians than this between two lookups.
const SETTLED: f32 = 0.008;
/// The most further lookups for a fit that has not settled. A fit to a sloppy mask gets none, as it would only drift.
const LATE_LOOKUPS: usize = 6;
/// If less than this share of the outline is on parts thick enough for a mask to show, the thin parts are left out of
/// the fit.
const MOSTLY_THICK: f32 = 0.8;
/// The surface is drawn again once the fit has turned by this many radians.
const REDRAW: f32 = 0.06;
/// The share of its score that a fit loses if no depth agrees.
const DEPTH_SCORE: f32 = 0.5;
/// The share of its merit that it loses on top of that.
const DEPTH_MERIT: f32 = 0.7;

/// What each step of a last fit hands on to the next.
struct Convergence {
    /// The scale of the robust weights, in pixels.
    spread: f32,
    /// Whether the mask has proved [sloppy](SLOPPY_MASK).
    is_sloppy: bool,
}

impl MaskFitter<'_> {
    /// Fits closely and scores the result. Score and merit are 0 if the fit has left the camera's view.
    pub fn finish(&mut self, model: &mut ModelMut, fit: &mut Fitted) -> Result<(), StoreError> {
        fit.score = 0.0;
        fit.merit = 0.0;
        self.fit_closely(model, &mut fit.placement)?;
        if model.store.can_be_at(&fit.placement) { self.score_fit(model.as_model_ref(), fit) } else { Ok(()) }
    }

    /// The posture of a fit that has just been finished, with those joints marked unsure that could move far and fit as
    /// well.
    pub fn with_unsure_joints(&mut self, model: ModelRef, placement: &Placement) -> Result<Posture, StoreError> {
        let observation = self.observation;
        let Workspace { outline, surface, .. } = &mut *self.workspace;
        if model.store.can_be_at(placement) {
            outline.look_up_exactly(model, placement)?;
        }
        outline.project(observation, placement);
        let scale = (1.0 / model.store.diagonal()) as f32;
        let gaps = observation.has_depth().then(|| surface.gaps(observation, placement, scale)).flatten();
        let depths = gaps.map(|gaps| DepthEvidence { surface, observation, scale, spread: gaps.spread(), pixels: 1.0 });
        Ok(fit::with_unsure_joints(model, observation, &self.blob, outline, placement, depths.as_ref()))
    }

    /// Moves the placement and any joints to their final values, and leaves the refined outline in the workspace.
    fn fit_closely(&mut self, model: &mut ModelMut, placement: &mut Placement) -> Result<(), StoreError> {
        let store = model.store;
        let observation = self.observation;
        let lookups = 2 + usize::from(observation.has_depth() || observation.has_image());
        let mut convergence = Convergence { spread: (FIRST_SPREAD * self.blob.size).max(1.5), is_sloppy: false };
        let mut is_exact = false;
        let mut looked_up = *placement;
        let mut drawn = *placement;
        for lookup in 0.. {
            if !store.can_be_at(placement) {
                break;
            }
            let is_settled = convergence.is_sloppy || looked_up.angle_to(placement) < SETTLED;
            let is_last = lookup + 1 >= lookups && is_settled || lookup + 1 == lookups + LATE_LOOKUPS;
            looked_up = *placement;
            self.on_lookup.iter_mut().for_each(|on_lookup| on_lookup(placement));
            let Workspace { outline, surface, .. } = &mut *self.workspace;
            let is_thick =
                outline.look_up(model.as_model_ref(), observation, placement, View::SPARSE_POINTS)? >= MOSTLY_THICK;
            if is_last && is_thick {
                outline.look_up_exactly(model.as_model_ref(), placement)?;
                is_exact = true;
            }
            let is_surface_stale = || lookup == 0 || lookup < lookups && drawn.angle_to(placement) > REDRAW;
            if observation.has_depth() && is_surface_stale() {
                drawn = *placement;
                outline.project(observation, placement);
                surface.look_up(model.as_model_ref(), placement, &outline.projected)?;
            }
            for step in 0..3 {
                self.step_with_all_evidence(model, placement, &mut convergence, lookup + step == 0);
            }
            if is_last {
                break;
            }
        }
        if !is_exact && store.can_be_at(placement) {
            self.workspace.outline.look_up_exactly(model.as_model_ref(), placement)?;
        }
        Ok(())
    }

    /// One step on the outline and the surface that are in the workspace.
    fn step_with_all_evidence(
        &mut self,
        model: &mut ModelMut,
        placement: &mut Placement,
        convergence: &mut Convergence,
        is_first: bool,
    ) {
        let observation = self.observation;
        let Workspace { outline, surface, .. } = &mut *self.workspace;
        let Convergence { spread, is_sloppy } = *convergence;
        let scale = (1.0 / model.store.diagonal()) as f32;

        let mut gaps = observation.has_depth().then(|| surface.gaps(observation, placement, scale)).flatten();
        if let Some(Gaps { median, .. }) = gaps.filter(|_| is_first) {
            // A mask tells the distance poorly, so the model first slides along its ray to meet the depths.
            placement.centre *= 1.0 + median / placement.centre.z;
            gaps = surface.gaps(observation, placement, scale);
        }
        let depths =
            gaps.map(|gaps| DepthEvidence { surface, observation, scale, spread: gaps.spread(), pixels: spread });
        let is_hidden = |point: &ProjectedPoint| observation.has_depth() && depth::is_hidden(observation, point, scale);
        let with_image = observation.has_image() && is_sloppy;
        let options = StepOptions { spread, border_stride: None, with_image, is_hidden };
        let mean_residual = fit::step(model, observation, &self.blob, outline, placement, options, depths.as_ref());

        if let Some(articulation) = model.articulation.as_deref().filter(|_| observation.has_depth()) {
            surface.carry(articulation);
        }
        convergence.is_sloppy |= mean_residual > SLOPPY_MASK && !is_first;
        convergence.spread = next_spread(spread, mean_residual, LEAST_SPREAD * self.blob.size);
    }

    /// Fills in a fit's score, merit and statistics. The workspace holds its refined outline.
    fn score_fit(&mut self, model: ModelRef, fit: &mut Fitted) -> Result<(), StoreError> {
        let store = model.store;
        let observation = self.observation;
        let placement = &fit.placement;
        let scale = (1.0 / store.diagonal()) as f32;
        let is_hidden = |point: &ProjectedPoint| observation.has_depth() && depth::is_hidden(observation, point, scale);
        let Workspace { outline, surface, mask, silhouette, .. } = &mut *self.workspace;
        score::draw(model, placement, &self.virtual_camera, silhouette)?;
        let areas = score::areas(observation, &self.blob, &self.virtual_camera, mask, silhouette);
        let borders = score::borders(observation, &self.blob, outline, placement, 1, is_hidden);
        let mut depth = observation.has_depth().then(|| surface.agreement(observation, placement, scale)).flatten();
        if observation.has_depth() && depth.is_none() {
            // Depths that are far too great carry the model off, to where its surface was drawn on too few cells to
            // judge by. The mask has pulled it back since, so the surface is drawn again.
            surface.look_up(model, placement, &outline.projected)?;
            depth = surface.agreement(observation, placement, scale);
        }
        let of_mask = borders.score() * areas.score();
        let of_depth = 1.0 - DEPTH_SCORE * (1.0 - depth.unwrap_or(1.0));
        fit.score = of_mask * of_depth;
        // A fit whose surface meets no reading must not gain by that.
        let by_depth = if observation.has_depth() { 1.0 - DEPTH_MERIT * (1.0 - depth.unwrap_or(0.5)) } else { 1.0 };
        // Parts that the mask cannot be expected to show count in the score, but must not decide the rank.
        let mut of_borders = borders.score();
        if outline.look_up(model, observation, placement, View::SPARSE_POINTS)? < MOSTLY_THICK {
            let of_thick_parts = score::borders(observation, &self.blob, outline, placement, 1, is_hidden).score();
            of_borders = of_borders.max(of_thick_parts);
        }
        // Areas are coarse, and so count for less.
        fit.merit = of_borders * libm::sqrtf(areas.score()) * borders.exactness_bonus() * of_depth * by_depth;
        let depth = depth.map(|agreement| agreement.min(surface.credible()));
        fit.statistics =
            FitStatistics { hidden: areas.missing, shown: borders.shown, exact: borders.exact, of_mask, depth };
        Ok(())
    }
}
