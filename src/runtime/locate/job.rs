//! One search's fits: ever fewer candidates are fitted ever more closely.

use super::blob::Blob;
use super::figure::Movable;
use super::fit::{self, Pull};
use super::outline::Sighted;
use super::pieces::Pick;
use super::range::Readings;
use super::ranking::{Fits, Fitted, RIVAL_TURN, Start, rank};
use super::search::{Candidate, Facing, Search, Shortlist};
use super::{LocateError, Observation, Target, Workspace, score};
use crate::runtime::joints::Posture;
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// Each step heeds points within so many usual distances of the last, but within no less than this share of what that did.
const NARROWING: f32 = 2.8;
const SHRINK: f32 = 0.6;
/// A slender object is far longer than its size says. Its first spread goes by this share of its box's diagonal.
const EXTENT_SHARE: f32 = 0.8;
/// The share of its merit that a rough fit loses if the depths along its outline do not agree.
const ROUGH_DEPTH: f32 = 0.45;
/// Depths tell most in the last fit, so with them at least so many times more fits go on.
const WITH_DEPTH: f32 = 1.5;
/// A last fit takes time in step with the model's plates. Once fits of so many have been made, only the two best answers
/// get one, and any fit within this much of the best.
const MOST_PLATES: usize = 300_000;
const AS_GOOD: f32 = 0.005;
/// A fit is made again so many times at most, while that raises its merit by this factor.
const MOST_RETRIES: usize = 3;
const CLEARLY_BETTER: f32 = 1.05;

/// How closely a stage fits.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    lookups: usize,
    points: usize,
    /// The spread of the first step, and the least, as shares of the object's size.
    spreads: [f32; 2],
    /// Every so many points of the mask's border draw the outline.
    stride: usize,
}

/// Which fits go on after a stage.
#[derive(Clone, Copy)]
pub(super) struct Sieve {
    /// So many of the best, and any more within so much of the best merit.
    count: usize,
    margin: f32,
    /// But none with less than this share of that merit.
    least_share: f32,
    /// And whatever their merit, those from so many of the search's first candidates.
    favourites: usize,
}

pub(super) const STAGES: [(Stage, Sieve); 3] = [
    (
        Stage { lookups: 1, points: 36, spreads: [0.03, 0.03], stride: 11 },
        Sieve { count: 20, margin: 0.02, least_share: 0.7, favourites: 3 },
    ),
    (
        Stage { lookups: 2, points: 64, spreads: [0.027, 0.023], stride: 3 },
        Sieve { count: 5, margin: 0.04, least_share: 0.8, favourites: 0 },
    ),
    (
        Stage { lookups: 2, points: 200, spreads: [0.023, 0.0054], stride: 3 },
        Sieve { count: 2, margin: 0.03, least_share: 0.0, favourites: 0 },
    ),
];
/// For a start that is a few degrees off, and has no rivals.
pub(super) const REFINING: Stage = Stage { lookups: 4, points: 64, spreads: [0.08, 0.01], stride: 8 };
/// For each value of a joint that is swept, where all else is in place.
pub(super) const GLANCE: Stage = Stage { lookups: 1, points: 48, spreads: [0.04, 0.03], stride: 5 };

/// How the candidates of one search are narrowed.
#[derive(Clone, Copy)]
pub(super) struct Narrowing {
    /// So many times more fits than usual go on after each stage.
    generosity: f32,
    spread_share: f32,
}

impl Narrowing {
    pub const WHOLE: Self = Self { generosity: 1.0, spread_share: 1.0 };
    /// For all the poses that fit equally well.
    pub const TIES: Self = Self { generosity: 4.0, spread_share: 1.0 };
    /// A candidate that was laid on the mask's corners starts close to the true border, and a wide spread would let the
    /// occluder's border draw it off. Its rough merit says less, too.
    pub const PARTIAL: Self = Self { generosity: 2.0, spread_share: 0.5 };
}

impl Sieve {
    /// `fits` are ranked, and `scale` widens the count, the margin and the share that may be lacking.
    fn sift(&self, fits: &mut Fits, list: &Shortlist, targets: &[Target], scale: f32) {
        let over = |bar: f32| fits.iter().take_while(|fit| fit.merit > bar).count();
        let best = fits.first().map_or(0.0, |best| best.merit);
        let count = over(best - scale * self.margin)
            .max((scale * self.count as f32) as usize)
            .min(over(best * (1.0 - scale * (1.0 - self.least_share))));
        let rival = best_rival(fits, targets);
        let favourites = list.candidates.iter().take(self.favourites);
        let is_favourite =
            |fit: &Fitted| favourites.clone().any(|own| own.placement.centre == fit.start.placement.centre);
        let mut places = 0..;
        fits.retain(|fit| {
            places.next().is_some_and(|place| place < count || Some(place) == rival) || is_favourite(fit)
        });
    }
}

/// The place of the best fit that is another answer than the first. It always goes on, since the confidence rests on the
/// lead over it.
fn best_rival(fits: &Fits, targets: &[Target]) -> Option<usize> {
    fits.iter().position(|fit| fit.turn_to(&fits[0], targets[fit.target].store) > RIVAL_TURN)
}

pub(super) struct Job<'a> {
    pub seen: &'a Observation<'a>,
    pub pick: Pick,
    pub blob: Blob,
    pub facing: Facing,
    pub workspace: &'a mut Workspace,
    /// Room for those of jointed models' fits.
    pub postures: &'a mut [Posture],
    /// Told of the placement before each lookup.
    pub watch: Option<&'a mut dyn FnMut(&Placement)>,
}

/// The spread for the next step, in pixels.
pub(super) fn narrowed(spread: f32, usual_distance: f32, least: f32) -> f32 {
    (NARROWING * usual_distance).max(SHRINK * spread).max(least).max(0.7)
}

/// Whether the camera has about an elevation that is wanted. `sines` are those of the least and the greatest.
pub(super) fn is_within(sines: [f32; 2], placement: &Placement) -> bool {
    (sines[0] - 0.04..=sines[1] + 0.04).contains(&placement.direction().z)
}

impl<'a> Job<'a> {
    pub fn new(seen: &'a Observation<'a>, pick: Pick, workspace: &'a mut Workspace) -> Result<Self, LocateError> {
        let blob = Blob::find(seen, &mut workspace.tiles, pick)?;
        workspace.waves.prepare();
        Ok(Self {
            seen,
            pick,
            facing: Facing::new(seen, &blob, &mut workspace.mask),
            blob,
            workspace,
            postures: &mut [],
            watch: None,
        })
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
        Narrowing { generosity, spread_share }: Narrowing,
        finished: &mut Fits,
    ) -> Result<(), StoreError> {
        let start = |&Candidate { target, placement, .. }| Fitted::new(target, Start { placement, spread_share });
        let mut fits: Fits = list.candidates.iter().map(start).collect();
        let is_wanted = |fit: &Fitted| fit.merit > 0.0 && is_within(sines, &fit.placement);
        let scale = if self.seen.has_depth() { generosity.max(WITH_DEPTH) } else { generosity };
        for (stage, sieve) in STAGES {
            fits.iter_mut().try_for_each(|fit| self.fit(&mut Movable::rigid(targets[fit.target].store), fit, stage))?;
            fits.retain(|fit| is_wanted(fit));
            rank(&mut fits);
            sieve.sift(&mut fits, list, targets, scale);
        }

        let rival = best_rival(&fits, targets);
        let mut plates = 0;
        for (place, mut fit) in fits.iter().copied().enumerate() {
            let store = targets[fit.target].store;
            let is_affordable = plates < MOST_PLATES || fit.merit > fits[0].merit - AS_GOOD || rival == Some(place);
            if is_affordable && !finished.is_full() && !finished.iter().any(|done| done.is_same(&fit)) {
                plates += store.plates.len() * (1 + usize::from(self.seen.has_depth()));
                self.finish(&mut Movable::rigid(store), &mut fit)?;
                finished.extend(Some(fit).filter(is_wanted));
            }
        }
        rank(finished);
        Ok(())
    }

    /// Fits the best fit again from where it is, for as long as that makes it clearly better. A long or wiry object that is
    /// near the camera comes to its pose in more steps than every candidate can be given.
    pub fn persist(&mut self, targets: &[Target], sines: [f32; 2], fits: &mut Fits) -> Result<(), StoreError> {
        for _ in 0..MOST_RETRIES {
            let Some(best) = fits.first().copied().filter(|best| best.posture.is_none()) else { break };
            let model = &mut Movable::rigid(targets[best.target].store);
            let mut again = Fitted::new(best.target, best.placement);
            [REFINING, STAGES[2].0].into_iter().try_for_each(|stage| self.fit(model, &mut again, stage))?;
            self.finish(model, &mut again)?;
            if again.merit < CLEARLY_BETTER * best.merit || !is_within(sines, &again.placement) {
                break;
            }
            fits[0] = again;
            rank(fits);
        }
        Ok(())
    }

    /// Fits to the mask alone, and gives the fit a merit that holds within the stage.
    pub fn fit(&mut self, model: &mut Movable, fit: &mut Fitted, stage: Stage) -> Result<(), StoreError> {
        let store = model.store;
        let Self { seen, blob, watch, .. } = self;
        let Workspace { outline, range, .. } = &mut *self.workspace;
        let placement = &mut fit.placement;
        let [first_spread, least_spread] = stage.spreads.map(|spread| spread * fit.start.spread_share);
        let mut spread = (first_spread * blob.size.max(EXTENT_SHARE * blob.extent())).max(1.0);
        fit.merit = 0.0;
        for _ in 0..stage.lookups {
            if !store.can_be_at(placement) {
                return Ok(());
            }
            watch.iter_mut().for_each(|watch| watch(placement));
            outline.look_up(model.figure(), seen, placement, stage.points)?;
            for _ in 0..2 {
                let pull = Pull { spread, stride: stage.stride, with_image: false, is_hidden: |_: &Sighted| false };
                let usual = fit::step(model, seen, blob, outline, placement, pull, None::<&Readings>);
                spread = narrowed(spread, usual, least_spread * blob.size);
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
