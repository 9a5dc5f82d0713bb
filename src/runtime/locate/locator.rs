//! From a mask to hypotheses: which searches are made, and what is reported.

use super::figure::Movable;
use super::job::{Job, Narrowing, REFINING, STAGES};
use super::jointed::Clue;
use super::partial::PartialQuery;
use super::pieces::Pick;
use super::postures::POSTURES;
use super::ranking::{Fits, Fitted, ties};
use super::search::{CANDIDATES, Query, Search, Shortlist};
use super::trust::Trust;
use super::{Doubt, Hypothesis, LocateError, Observation, Target, Workspace, verdict};
use crate::runtime::joints::Posture;
use crate::runtime::pose::{Limbs, Placement};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Camera;

/// Of views that match the whole mask. More cost time, and find no more.
const SHORTLIST: usize = 24;
/// Under this score, part of the object may be hidden, and that is searched for too.
const SURE: f32 = 0.8;
/// Under this score, a slender or a cut-off object may have a better pose that the index does not suggest.
const CLEAN: f32 = 0.94;
/// Depths that agree less than this speak against a fit, however well the mask suits it.
const FAIR_DEPTH: f32 = 0.5;
/// One piece of a mask is an object by itself if it scores this, and by so much more than all the pieces together. A
/// part of one object that something cuts in two seldom does.
const ALONE: f32 = 0.8;
const ALONE_MARGIN: f32 = 0.2;

/// Finds a model and its pose from a mask.
#[derive(Clone, Copy, Debug)]
pub struct Locator {
    elevation: [f64; 2],
    pub(super) top: usize,
    pub(super) merges_symmetric: bool,
}

impl Default for Locator {
    fn default() -> Self {
        Self { elevation: [-90.0, 90.0], top: 5, merges_symmetric: false }
    }
}

impl Locator {
    /// Any elevation, and five hypotheses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Searches only for cameras between two elevations over the model, in degrees.
    pub fn elevation(self, least: f64, greatest: f64) -> Self {
        Self { elevation: [least, greatest], ..self }
    }

    /// Gives so many hypotheses at most, and past that any that fit as well as the best.
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// Whether one hypothesis stands for all the poses that the store's [symmetry](Store::symmetry) makes alike. By
    /// default each is given, and marked ambiguous.
    pub fn merge_symmetric(self, is_wanted: bool) -> Self {
        Self { merges_symmetric: is_wanted, ..self }
    }

    /// The sines of the least and the greatest elevation.
    pub(crate) fn sines(&self) -> [f32; 2] {
        self.elevation.map(|degrees| libm::sin(degrees.to_radians()) as f32)
    }

    /// The hypotheses, best first. There are none if nothing fits at all.
    ///
    /// # Errors
    /// If the mask is empty or full, no store has the elevations, or one is damaged.
    pub fn locate<'w>(
        &self,
        targets: &[Target],
        seen: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        if targets.iter().any(|target| target.store.is_jointed()) {
            return self.locate_jointed(targets, seen, workspace);
        }
        self.locate_with(targets, seen, workspace, [&mut [], &mut []])
    }

    /// Apart, so that rigid models need no stack for postures.
    #[inline(never)]
    fn locate_jointed<'w>(
        &self,
        targets: &[Target],
        seen: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        self.locate_with(targets, seen, workspace, [&mut [Posture::REST; POSTURES], &mut [Posture::REST; POSTURES]])
    }

    /// There is room for the postures of the search for all pieces, and of that for one.
    fn locate_with<'w>(
        &self,
        targets: &[Target],
        seen: &Observation,
        workspace: &'w mut Workspace,
        [mut postures, of_piece]: [&mut [Posture]; 2],
    ) -> Result<&'w [Hypothesis], LocateError> {
        let mut fits = Fits::new();
        let mut reading = self.search(targets, Job { postures, ..Job::new(seen, Pick::All, workspace)? }, &mut fits)?;
        if reading.has_several && best_score(&fits) < SURE {
            let mut alone = Fits::new();
            let job = Job::new(seen, Pick::Largest, workspace);
            let own = job.and_then(|job| self.search(targets, Job { postures: of_piece, ..job }, &mut alone));
            let score =
                own.ok().zip(alone.first()).map_or(0.0, |(own, best)| own.trust.score(best.score, best.facts.shown).0);
            if score >= ALONE.max(best_score(&fits) + ALONE_MARGIN) {
                reading = own?;
                fits = alone;
                postures = of_piece;
            }
        }
        let hypotheses = workspace.shared.hypotheses();
        hypotheses.clear();
        hypotheses.extend(reading.hypotheses(self, fits, seen, postures, |target| targets[target].store));
        Ok(hypotheses)
    }

    /// Searches for one object, ever more widely while nothing fits well.
    fn search(&self, targets: &[Target], mut job: Job, fits: &mut Fits) -> Result<Reading, LocateError> {
        let reading = Reading::of(&job);
        let moments = job.workspace.mask.moments().ok_or(LocateError::EmptyMask)?;
        let sines = self.sines();
        let whole = Query::whole(&job.workspace.mask, moments, &job.workspace.waves);
        let mut list = Shortlist::new(SHORTLIST);
        let mut has_views = job.search(sines).run(targets, &whole, &mut list);
        job.narrow(targets, &list, sines, Narrowing::WHOLE, fits)?;
        let jointed = targets.iter().enumerate().filter(|(_, target)| target.store.is_jointed());
        for target in jointed.clone() {
            has_views |= job.seek_jointed(target, Clue::Whole(&whole), sines, fits)?;
        }
        if !has_views {
            return Err(LocateError::Elevations);
        }

        // A model that is round, or whose symmetry is not known, may have more equal poses than the list held.
        let accounted = job.add_twins(targets, sines, fits)?;
        let tied = fits[..ties(fits, reading.trust.tie())].iter().filter(|fit| fit.target == fits[0].target).count();
        if tied > accounted && best_score(fits) >= SURE {
            list = Shortlist::new(CANDIDATES);
            job.search(sines).run(targets, &whole, &mut list);
            job.narrow(targets, &list, sines, Narrowing::TIES, fits)?;
        }
        let is_awkward = job.blob.is_slender() || job.blob.cut_share() > 0.0;
        // With joints to spare, a wrong pose may fit fairly well.
        let is_jointed = fits.first().is_some_and(|best| best.posture.is_some());
        let enough = if is_awkward || is_jointed { CLEAN } else { SURE };
        let is_good =
            |best: &Fitted| best.facts.of_mask >= enough && best.facts.depth.is_none_or(|depth| depth > FAIR_DEPTH);
        // One piece counts as an object only if it fits well, and so is whole.
        if matches!(job.pick, Pick::All) && !fits.first().is_some_and(is_good) {
            list = Shortlist::new(CANDIDATES);
            let Workspace { waves, model, mask, shared, .. } = &mut *job.workspace;
            let search = Search { waves, facing: job.facing, sines, depth: job.blob.depth };
            // A fair fit has settled which model it is.
            let known = fits.first().filter(|best| best.score >= SURE).map(|best| best.target);
            let is_wanted = |index: usize| known.is_none_or(|known| known == index);
            if let Some(query) = PartialQuery::new(job.seen, &job.blob, &job.facing, model, mask, shared.chart()) {
                query.run(&search, targets, is_wanted, &mut list)?;
            }
            job.narrow(targets, &list, sines, Narrowing::PARTIAL, fits)?;
            for target in jointed.filter(|(index, _)| is_wanted(*index)) {
                job.seek_jointed(target, Clue::LargestLink(&whole), sines, fits)?;
            }
            if is_awkward && best_score(fits) < SURE {
                job.persist(targets, sines, fits)?;
            }
            job.add_twins(targets, sines, fits)?;
        }
        Ok(reading)
    }

    /// Fits from one pose alone, as a tracker does from the last frame's. The camera's lens is not used.
    /// `None` if the fit loses the model. No rival is tried, so the confidence holds only if the start is about right.
    ///
    /// The joints of a jointed model are all sought: [`refine_targets`](Self::refine_targets) takes their values.
    ///
    /// # Errors
    /// If the mask is empty or full, the camera is too near, or the store is damaged.
    pub fn refine(
        &self,
        store: &Store,
        start: &Camera,
        seen: &Observation,
        workspace: &mut Workspace,
    ) -> Result<Option<Hypothesis>, LocateError> {
        Self::refine_target(&Target::without_index(store, &Posture::REST), start, seen, workspace)
    }

    fn refine_target(
        target: &Target,
        start: &Camera,
        seen: &Observation,
        workspace: &mut Workspace,
    ) -> Result<Option<Hypothesis>, LocateError> {
        let store = target.store;
        let start = Placement::of_camera(start, &store.frame);
        if f64::from(start.centre.length()) * store.diagonal() <= store.radius() {
            return Err(StoreError::TooNear.into());
        }
        if start.centre.z <= 0.0 {
            return Err(LocateError::Behind);
        }
        let mut fit_to = |pick: Pick| {
            let mut job = Job::new(seen, pick, workspace)?;
            let reading = Reading::of(&job);
            let mut fit = Fitted::new(0, start);
            let mut postures = [Posture::REST];
            if store.is_jointed() {
                let mut fits = Fits::new();
                Job { postures: &mut postures, ..job }.seek_jointed(
                    (0, target),
                    Clue::Start(start),
                    [-1.0, 1.0],
                    &mut fits,
                )?;
                fit = fits.first().copied().unwrap_or(fit);
            } else {
                job.fit(&mut Movable::rigid(store), &mut fit, REFINING)?;
                job.finish(&mut Movable::rigid(store), &mut fit)?;
            }
            Ok::<_, LocateError>((reading, fit, postures))
        };
        let (mut reading, mut fit, mut postures) = fit_to(Pick::All)?;
        if reading.has_several && fit.score < SURE {
            let alone = fit_to(Pick::Nearest(seen.projector.project(start.centre))).ok();
            let better = alone.filter(|(_, own, _)| own.score > fit.score + ALONE_MARGIN);
            (reading, fit, postures) = better.unwrap_or((reading, fit, postures));
        }
        Ok(reading.hypotheses(&Self::new(), Fits::from_iter([fit]), seen, &postures, |_| store).next())
    }

    /// As [`refine`](Self::refine) for several models, of which one at most is right. The hypotheses come best first,
    /// and their targets are places in `starts`.
    ///
    /// # Errors
    /// As that.
    pub fn refine_each<'s, 'w>(
        &self,
        starts: impl IntoIterator<Item = (&'s Store<'s>, Camera)>,
        seen: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        let starts = starts.into_iter().map(|(store, start)| (Target::without_index(store, &Posture::REST), start));
        self.refine_targets(starts, seen, workspace)
    }

    /// As [`refine_each`](Self::refine_each), with what each target [knows of its joints](Target::with_joints).
    ///
    /// # Errors
    /// As that.
    pub fn refine_targets<'s, 'w>(
        &self,
        starts: impl IntoIterator<Item = (Target<'s>, Camera)>,
        seen: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        let odds = |found: &Hypothesis| found.confidence / (1.0 - found.confidence).max(1e-6);
        let mut total = 1.0;
        workspace.shared.hypotheses().clear();
        for (target, (own, start)) in starts.into_iter().enumerate() {
            let Some(found) = Self::refine_target(&own, &start, seen, workspace)? else { continue };
            let hypotheses = workspace.shared.hypotheses();
            total += odds(&found);
            let place = hypotheses.partition_point(|better| better.score >= found.score);
            if place < CANDIDATES {
                hypotheses.truncate(CANDIDATES - 1);
                hypotheses.insert(place, Hypothesis { target, ..found });
            }
        }
        let hypotheses = workspace.shared.hypotheses();
        hypotheses.iter_mut().for_each(|found| found.confidence = odds(found) / total);
        Ok(hypotheses)
    }

    /// Makes the fit that a search made once more, and visits the camera at each of its lookups.
    #[cfg_attr(not(feature = "viewer"), allow(dead_code))]
    pub(crate) fn replay(
        store: &Store,
        found: &Hypothesis,
        seen: &Observation,
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(Camera),
    ) -> Result<(), LocateError> {
        let mut watch =
            |placement: &Placement| placement.camera(&store.frame, &seen.lens).into_iter().for_each(&mut *visit);
        let mut job = Job::new(seen, found.pick, workspace)?;
        let mut fit = Fitted::new(0, found.start);
        job.watch = Some(&mut watch);
        // The joints are where they ended up, since the sweeps are not made again.
        let mut limbs = Limbs::new();
        store.linkage().inspect(|linkage| limbs.set(linkage, &store.frame, &found.joints));
        let model = &mut Movable { store, limbs: store.is_jointed().then_some(&mut limbs) };
        STAGES.into_iter().try_for_each(|(stage, _)| job.fit(model, &mut fit, stage))?;
        Ok(job.finish(model, &mut fit)?)
    }
}

fn best_score(fits: &Fits) -> f32 {
    fits.first().map_or(0.0, |best| best.score)
}

/// What was taken for the object, and how far that can be trusted.
#[derive(Clone, Copy)]
struct Reading {
    pick: Pick,
    has_several: bool,
    trust: Trust,
}

impl Reading {
    fn of(job: &Job) -> Self {
        Self { pick: job.pick, has_several: job.blob.has_several, trust: Trust::of(&job.blob) }
    }

    fn hypotheses<'s>(
        self,
        locator: &Locator,
        fits: Fits,
        seen: &Observation,
        postures: &[Posture],
        store_of: impl Fn(usize) -> &'s Store<'s>,
    ) -> impl Iterator<Item = Hypothesis> {
        let best = fits.first().copied().unwrap_or(Fitted::new(0, Placement::BLANK));
        verdict::hypotheses(locator, fits, self.trust.odds(&best), seen.lens, postures, store_of).filter_map(
            move |found| {
                let (score, lowered) = self.trust.score(found.score, best.facts.shown);
                let doubt = match self.pick {
                    Pick::All => {
                        lowered.or((self.has_several && score < Hypothesis::THRESHOLD).then_some(Doubt::Pieces))
                    }
                    _ => Some(Doubt::OtherPieces),
                };
                (score > 0.0).then_some(Hypothesis { pick: self.pick, score, doubt, ..found })
            },
        )
    }
}
