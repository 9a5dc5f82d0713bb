//! The last fit of a candidate, with all the evidence, and the score that is reported.

use super::figure::{Figure, Movable};
use super::fit::{self, Pull};
use super::job::{Job, narrowed};
use super::outline::Sighted;
use super::range::{self, Readings};
use super::ranking::{Facts, Fitted};
use super::{Workspace, score};
use crate::runtime::joints::Posture;
use crate::runtime::lookup::View;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// The spread of the first step, and the least, as shares of the object's size.
const FIRST_SPREAD: f32 = 0.015;
const LEAST_SPREAD: f32 = 0.002;
/// A mask that is usually more pixels off than this is sloppy, and only then does the picture help.
const ROUGH_MASK: f32 = 0.55;
/// A fit to a sharp mask that still turns by more radians than this gets up to so many more lookups. On a rough mask it
/// would only drift.
const SETTLED: f32 = 0.008;
const LATE_LOOKUPS: usize = 6;
/// Where a mask is sure to show less of the outline than this share, the rest is left out of the fit.
const MOSTLY_THICK: f32 = 0.8;
/// The surface is drawn again once the fit has turned by so many radians.
const REDRAW: f32 = 0.06;
/// The share of its score that a fit loses if no depth agrees, and the share of its merit beyond that.
const DEPTH_SCORE: f32 = 0.5;
const DEPTH_MERIT: f32 = 0.7;

/// The gap in diagonals at which a reading counts half, from the middle gap and the usual distance from that.
fn depth_spread([gap, usual]: [f32; 2]) -> f32 {
    (4.0 * (usual + gap.abs())).max(0.004)
}

impl Job<'_> {
    pub fn finish(&mut self, model: &mut Movable, fit: &mut Fitted) -> Result<(), StoreError> {
        fit.score = 0.0;
        fit.merit = 0.0;
        self.polish(model, &mut fit.placement)?;
        if model.store.can_be_at(&fit.placement) { self.judge(model.figure(), fit) } else { Ok(()) }
    }

    /// The posture of a fit that has just been finished, with the joints marked that could move far and fit as well.
    pub fn doubted(&mut self, figure: Figure, placement: &Placement) -> Result<Posture, StoreError> {
        let seen = self.seen;
        let Workspace { outline, range, .. } = &mut *self.workspace;
        if figure.store.can_be_at(placement) {
            outline.look_up_exactly(figure, placement)?;
        }
        outline.project(seen, placement);
        let scale = (1.0 / figure.store.diagonal()) as f32;
        let gaps = seen.has_depth().then(|| range.gaps(seen, placement, scale)).flatten();
        let readings = gaps.map(|gaps| Readings { range, seen, scale, spread: depth_spread(gaps), pixels: 1.0 });
        Ok(fit::doubted(figure, seen, &self.blob, outline, placement, readings.as_ref()))
    }

    /// Only the last lookup is of the very outline. It leaves that in the workspace.
    fn polish(&mut self, model: &mut Movable, placement: &mut Placement) -> Result<(), StoreError> {
        let store = model.store;
        let seen = self.seen;
        let scale = (1.0 / store.diagonal()) as f32;
        let is_hidden = |point: &Sighted| seen.has_depth() && range::is_hidden(seen, point, scale);
        let Workspace { outline, range, .. } = &mut *self.workspace;
        let lookups = 2 + usize::from(seen.has_depth() || seen.has_image());
        let mut spread = (FIRST_SPREAD * self.blob.size).max(1.5);
        let mut is_rough = false;
        let mut is_exact = false;
        let mut looked_up = *placement;
        let mut drawn = *placement;
        for lookup in 0.. {
            if !store.can_be_at(placement) {
                break;
            }
            let is_settled = is_rough || looked_up.angle_to(placement) < SETTLED;
            let is_last = lookup + 1 >= lookups && is_settled || lookup + 1 == lookups + LATE_LOOKUPS;
            looked_up = *placement;
            self.watch.iter_mut().for_each(|watch| watch(placement));
            let is_thick = outline.look_up(model.figure(), seen, placement, View::SPARSE_POINTS)? >= MOSTLY_THICK;
            if is_last && is_thick {
                outline.look_up_exactly(model.figure(), placement)?;
                is_exact = true;
            }
            if seen.has_depth() && (lookup == 0 || lookup < lookups && drawn.angle_to(placement) > REDRAW) {
                drawn = *placement;
                outline.project(seen, placement);
                range.look_up(model.figure(), placement, &outline.sighted)?;
            }
            for step in 0..3 {
                let mut gaps = seen.has_depth().then(|| range.gaps(seen, placement, scale)).flatten();
                if let Some([gap, _]) = gaps.filter(|_| lookup + step == 0) {
                    placement.centre *= 1.0 + gap / placement.centre.z;
                    gaps = range.gaps(seen, placement, scale);
                }
                let pull = Pull { spread, stride: 0, with_image: seen.has_image() && is_rough, is_hidden };
                let readings =
                    gaps.map(|gaps| Readings { range, seen, scale, spread: depth_spread(gaps), pixels: spread });
                let usual = fit::step(model, seen, &self.blob, outline, placement, pull, readings.as_ref());
                model.limbs.iter().filter(|_| seen.has_depth()).for_each(|limbs| range.carry(limbs));
                is_rough |= usual > ROUGH_MASK && lookup + step > 0;
                spread = narrowed(spread, usual, LEAST_SPREAD * self.blob.size);
            }
            if is_last {
                break;
            }
        }
        if !is_exact && store.can_be_at(placement) {
            outline.look_up_exactly(model.figure(), placement)?;
        }
        Ok(())
    }

    fn judge(&mut self, figure: Figure, fit: &mut Fitted) -> Result<(), StoreError> {
        let store = figure.store;
        let seen = self.seen;
        let placement = &fit.placement;
        let scale = (1.0 / store.diagonal()) as f32;
        let is_hidden = |point: &Sighted| seen.has_depth() && range::is_hidden(seen, point, scale);
        let Workspace { outline, range, mask, model, .. } = &mut *self.workspace;
        score::draw(figure, placement, &self.facing, model)?;
        let areas = score::areas(seen, &self.blob, &self.facing, mask, model);
        let borders = score::borders(seen, &self.blob, outline, placement, 1, is_hidden);
        let mut depth = seen.has_depth().then(|| range.agreement(seen, placement, scale)).flatten();
        if seen.has_depth() && depth.is_none() {
            // Depths that are far too great carry the model off, where its surface is drawn on too few cells to judge
            // by. The mask then pulls it back.
            range.look_up(figure, placement, &outline.sighted)?;
            depth = range.agreement(seen, placement, scale);
        }
        let of_mask = borders.score() * areas.score();
        let of_depth = 1.0 - DEPTH_SCORE * (1.0 - depth.unwrap_or(1.0));
        fit.score = of_mask * of_depth;
        // A fit whose surface meets no reading must not gain by that.
        let by_depth = if seen.has_depth() { 1.0 - DEPTH_MERIT * (1.0 - depth.unwrap_or(0.5)) } else { 1.0 };
        // Parts that the mask cannot be expected to show count in the score, but must not decide the rank.
        let mut of_borders = borders.score();
        if outline.look_up(figure, seen, placement, View::SPARSE_POINTS)? < MOSTLY_THICK {
            of_borders = of_borders.max(score::borders(seen, &self.blob, outline, placement, 1, is_hidden).score());
        }
        // Areas are coarse, and so count for less.
        fit.merit = of_borders * libm::sqrtf(areas.score()) * borders.credit() * of_depth * by_depth;
        let depth = depth.map(|agreement| agreement.min(range.credible()));
        fit.facts = Facts { hidden: areas.missing, shown: borders.shown, exact: borders.exact, of_mask, depth };
        Ok(())
    }
}
