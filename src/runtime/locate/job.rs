//! One search's fits: ever fewer candidates are fitted ever more closely.

use arrayvec::ArrayVec;

use super::blob::Blob;
use super::canvas::Canvas;
use super::descriptor::Waves;
use super::fit::{self, Outline, Pull, Sighted};
use super::pieces::{Pick, Tiles};
use super::range::{self, Range, Readings};
use super::search::{CANDIDATES, Candidate, Facing, Search, Shortlist};
use super::{Hypothesis, LocateError, Observation, Target, score};
use crate::runtime::lookup::Mode;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// Within so many diagonals, even a rough outline is looked up for the very distance. Past the second, areas are not.
const NEAR: f32 = 3.0;
const FAR: f32 = 10.0;
/// Each step heeds points within so many usual distances of the last.
const NARROWING: f32 = 3.0;
/// A mask that is usually more pixels off than this is sloppy, and only then does the picture help.
const ROUGH_MASK: f32 = 0.5;
/// Fits within so many radians are one.
const SAME: f32 = 0.07;
/// A last fit to a sharp mask that still turns by more radians than this gets up to so many more lookups. On a rough
/// mask it would only drift.
const SETTLED: f32 = 0.008;
const LATE_LOOKUPS: usize = 6;

/// All the memory that a search needs beside its stack. It holds nothing from one search to the next.
pub struct Workspace {
    tiles: Tiles,
    pub(super) waves: Waves,
    pub(super) mask: Canvas,
    pub(super) model: Canvas,
    outline: Outline,
    range: Range,
    pub(super) hypotheses: ArrayVec<Hypothesis, CANDIDATES>,
}

impl Workspace {
    /// A constant, so that it can be a `static`.
    pub const fn new() -> Self {
        Self {
            tiles: Tiles::new(),
            waves: Waves::blank(),
            mask: Canvas::new(),
            model: Canvas::new(),
            outline: Outline::new(),
            range: Range::new(),
            hypotheses: ArrayVec::new_const(),
        }
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}

/// How closely a stage fits.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    lookups: usize,
    points: usize,
    mode: Mode,
    /// Whether the outline is for the very distance.
    is_near: bool,
    /// The spread of the first step, and the least, as shares of the object's size.
    spreads: [f32; 2],
    stride: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Fitted {
    pub target: usize,
    /// Where the fit began, and where it is.
    pub start: Placement,
    pub placement: Placement,
    pub score: f32,
    pub hidden: f32,
    /// The share of the outline that lies in the image.
    pub shown: f32,
}

impl Fitted {
    pub fn new(target: usize, start: Placement) -> Self {
        Self { target, start, placement: start, score: 0.0, hidden: 0.0, shown: 0.0 }
    }
}

pub(super) type Fits = ArrayVec<Fitted, { 2 * CANDIDATES }>;

const ROUGH: Stage =
    Stage { lookups: 4, points: 48, mode: Mode::Stored, is_near: false, spreads: [0.06, 0.02], stride: 5 };
const CLOSE: Stage =
    Stage { lookups: 3, points: 128, mode: Mode::Stored, is_near: false, spreads: [0.03, 0.005], stride: 3 };
const FINE: Stage =
    Stage { lookups: 2, points: 320, mode: Mode::Refined, is_near: true, spreads: [0.01, 0.002], stride: 0 };
/// For a start that is a few degrees off, and has no rivals.
pub(super) const TRACKING: Stage = Stage { lookups: 4, points: 64, spreads: [0.08, 0.01], stride: 8, ..ROUGH };
/// After each stage so many fits go on, and any more within so much of the best score.
pub(super) const STAGES: [(Stage, usize, f32); 2] = [(ROUGH, 8, 0.04), (CLOSE, 2, 0.02)];

pub(super) struct Job<'a> {
    pub seen: &'a Observation<'a>,
    pub pick: Pick,
    pub blob: Blob,
    pub facing: Facing,
    pub workspace: &'a mut Workspace,
    /// Told of the placement before each lookup.
    pub watch: Option<&'a mut dyn FnMut(&Placement)>,
}

impl<'a> Job<'a> {
    pub fn new(seen: &'a Observation<'a>, pick: Pick, workspace: &'a mut Workspace) -> Result<Self, LocateError> {
        let blob = Blob::find(seen, &mut workspace.tiles, pick)?;
        workspace.waves.prepare();
        Ok(Self { seen, pick, facing: Facing::new(seen, &blob, &mut workspace.mask), blob, workspace, watch: None })
    }

    /// `sines` are those of the least and the greatest elevation.
    pub fn search(&self, sines: [f32; 2]) -> Search<'_> {
        Search { waves: &self.workspace.waves, facing: self.facing, sines }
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
            fit.score > 0.0 && (sines[0] - 0.04..=sines[1] + 0.04).contains(&fit.placement.direction().z)
        };
        let with_depth = if self.seen.has_depth() { 2 } else { 1 };
        for (stage, fewest, margin) in STAGES {
            fits.iter_mut().try_for_each(|fit| self.fit(targets[fit.target].store, fit, stage))?;
            fits.retain(|fit| is_wanted(fit));
            rank(&mut fits);
            let margin = margin * with_depth as f32;
            fits.truncate(
                (with_depth * fewest).max(fits.iter().take_while(|fit| fit.score > fits[0].score - margin).count()),
            );
        }
        fits.iter_mut().try_for_each(|fit| self.finish(targets[fit.target].store, fit))?;
        finished.extend(fits.into_iter().filter(is_wanted));
        rank(finished);
        Ok(())
    }

    pub fn fit(&mut self, store: &Store, fit: &mut Fitted, stage: Stage) -> Result<(), StoreError> {
        let (Self { seen, blob, .. }, placement) = (&*self, &mut fit.placement);
        let (seen, size) = (*seen, blob.size);
        let mut spread = (stage.spreads[0] * size).max(1.0);
        fit.score = 0.0;
        for _ in 0..stage.lookups {
            if !store.can_be_at(placement) {
                return Ok(());
            }
            self.watch.iter_mut().for_each(|watch| watch(placement));
            self.workspace.outline.look_up(
                store,
                placement,
                stage.points,
                stage.mode,
                stage.is_near || placement.centre.length() < NEAR,
            )?;
            for _ in 0..2 {
                let pull = Pull { spread, stride: stage.stride, with_image: false };
                let usual = fit::step(
                    seen,
                    &self.blob,
                    &mut self.workspace.outline,
                    placement,
                    pull,
                    |_| false,
                    None::<&Readings>,
                );
                spread = (NARROWING * usual).max(0.6 * spread).max(stage.spreads[1] * size).max(0.7);
            }
        }
        if store.can_be_at(placement) {
            fit.score =
                score::borders(seen, &self.blob, &mut self.workspace.outline, placement, stage.stride.max(1), |_| {
                    false
                })
                .score();
        }
        Ok(())
    }

    /// The last fit, with all the evidence, and the score that is reported.
    pub fn finish(&mut self, store: &Store, fit: &mut Fitted) -> Result<(), StoreError> {
        let (seen, size, stage, scale) = (self.seen, self.blob.size, FINE, (1.0 / store.diagonal()) as f32);
        let (Workspace { outline, range, mask, model, .. }, placement) = (&mut *self.workspace, &mut fit.placement);
        let (mut spread, mut is_rough) = ((stage.spreads[0] * size).max(1.5), false);
        let is_hidden = |point: &Sighted| seen.has_depth() && range::is_hidden(seen, point, scale);
        fit.score = 0.0;
        let lookups = stage.lookups + usize::from(seen.has_depth() || seen.has_image());
        let mut looked_up = *placement;
        for lookup in 0..lookups + LATE_LOOKUPS {
            if !store.can_be_at(placement) {
                return Ok(());
            }
            if lookup >= lookups && (is_rough || looked_up.angle_to(placement) < SETTLED) {
                break;
            }
            looked_up = *placement;
            self.watch.iter_mut().for_each(|watch| watch(placement));
            outline.look_up(store, placement, stage.points, stage.mode, stage.is_near)?;
            if seen.has_depth() && lookup < 2 {
                outline.project(seen, placement);
                range.look_up(store, placement, &self.facing, &outline.sighted)?;
            }
            for step in 0..3 {
                let mut gaps = seen.has_depth().then(|| range.gaps(seen, placement, scale)).flatten();
                if let Some([gap, _]) = gaps.filter(|_| lookup + step == 0) {
                    placement.centre *= 1.0 + gap / placement.centre.z;
                    gaps = range.gaps(seen, placement, scale);
                }
                let pull = Pull { spread, stride: stage.stride, with_image: seen.has_image() && is_rough };
                let readings = gaps.map(|[gap, usual]| Readings {
                    range,
                    seen,
                    scale,
                    spread: (4.0 * (usual + gap.abs())).max(0.004),
                    pixels: spread,
                });
                let usual = fit::step(seen, &self.blob, outline, placement, pull, is_hidden, readings.as_ref());
                is_rough |= usual > ROUGH_MASK && lookup + step > 0;
                spread = (NARROWING * usual).max(0.6 * spread).max(stage.spreads[1] * size).max(0.7);
            }
        }
        if store.can_be_at(placement) {
            score::draw(
                store,
                &store.nearest_view(placement, placement.centre.length() < FAR)?,
                placement,
                &self.facing,
                model,
            )?;
            let areas = score::areas(seen, &self.blob, &self.facing, mask, model);
            let borders = score::borders(seen, &self.blob, outline, placement, 1, is_hidden);
            let mut depth = seen.has_depth().then(|| range.agreement(seen, placement, scale)).flatten();
            if seen.has_depth() && depth.is_none() {
                // Depths that are far too great carry the model off, where its surface is drawn on too few cells to
                // judge by. The mask then pulls it back.
                range.look_up(store, placement, &self.facing, &outline.sighted)?;
                depth = range.agreement(seen, placement, scale);
            }
            fit.score = borders.score() * areas.score() * depth.map_or(1.0, |depth| 1.0 - 0.5 * (1.0 - depth));
            fit.hidden = areas.missing;
            fit.shown = borders.shown;
        }
        Ok(())
    }
}

/// Best first, and of those that came to the same pose only the best.
fn rank(fits: &mut Fits) {
    fits.sort_unstable_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept = 0;
    for index in 0..fits.len() {
        let fit = fits[index];
        if !fits[..kept]
            .iter()
            .any(|better| better.target == fit.target && better.placement.angle_to(&fit.placement) < SAME)
        {
            (fits[kept], kept) = (fit, kept + 1);
        }
    }
    fits.truncate(kept);
}
