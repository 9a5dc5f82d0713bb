//! From a mask to hypotheses: which searches are made, and what is reported.

use glam::Vec2;

use super::hull::HullQuery;
use super::job::{Fits, Fitted, Job, STAGES, TRACKING, Workspace};
use super::pieces::Pick;
use super::search::{CANDIDATES, Query, Search, Shortlist};
use super::trust::Trust;
use super::{Doubt, Hypothesis, LocateError, Observation, Target};
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Camera, Pose};

/// Of views that match the whole mask. More cost time, and find no more.
const SHORTLIST: usize = 24;
/// Under this score, part of the object may be hidden, and that is searched for too.
const SURE: f32 = 0.8;
/// The share that is then taken to be hidden, on each of so many sides.
const HIDDEN: f32 = 0.2;
const SIDES: u8 = 16;
/// The shares that are taken to lie outside the image, where the mask meets its edge.
const OUTSIDE: [f32; 4] = [0.1, 0.2, 0.35, 0.5];
/// Under this score, a slender or a cut-off object may have a better pose that the index does not suggest.
const CLEAN: f32 = 0.94;
/// One piece of a mask is an object by itself if it scores this, and by so much more than all the pieces together. A
/// part of one object that something cuts in two seldom does.
const ALONE: f32 = 0.8;
const ALONE_MARGIN: f32 = 0.2;

/// Finds a model and its pose from a mask.
#[derive(Clone, Copy, Debug)]
pub struct Locator {
    elevation: [f64; 2],
    top: usize,
}

impl Default for Locator {
    fn default() -> Self {
        Self { elevation: [-90.0, 90.0], top: 5 }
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
        let mut fits = Fits::new();
        let mut reading = self.search(targets, Job::new(seen, Pick::All, workspace)?, &mut fits)?;
        if reading.has_several && best_score(&fits) < SURE {
            let mut alone = Fits::new();
            let own = Job::new(seen, Pick::Largest, workspace).and_then(|job| self.search(targets, job, &mut alone));
            let score =
                own.ok().zip(alone.first()).map_or(0.0, |(own, best)| own.trust.score(best.score, best.shown).0);
            if score >= ALONE.max(best_score(&fits) + ALONE_MARGIN) {
                reading = own?;
                fits = alone;
            }
        }
        let tied = ties(&fits, reading.trust);
        workspace.hypotheses.clear();
        for (place, fit) in fits.iter().enumerate().take(self.top.max(tied).min(CANDIDATES)) {
            let found = reading.hypothesis(targets[fit.target].store, seen, fit, fits[0].shown);
            workspace
                .hypotheses
                .extend(found.map(|found| Hypothesis { is_ambiguous: tied > 1 && place < tied, ..found }));
        }
        Ok(&workspace.hypotheses)
    }

    /// Searches for one object, ever more widely while nothing fits well.
    fn search(&self, targets: &[Target], mut job: Job, fits: &mut Fits) -> Result<Reading, LocateError> {
        let reading = Reading::of(&job);
        let moments = job.workspace.mask.moments().ok_or(LocateError::EmptyMask)?;
        let sines = self.elevation.map(|degrees| libm::sin(degrees.to_radians()) as f32);
        let whole = Query::whole(&job.workspace.mask, moments, &job.workspace.waves);
        let mut list = Shortlist::new(SHORTLIST);
        if !job.search(sines).run(targets, &whole, &mut list) {
            return Err(LocateError::Elevations);
        }
        job.narrow(targets, &list, sines, fits)?;

        // So symmetric a model may have more equal poses than the list held.
        if ties(fits, reading.trust) >= 4 && best_score(fits) >= SURE {
            list = Shortlist::new(CANDIDATES);
            job.search(sines).run(targets, &whole, &mut list);
            job.narrow(targets, &list, sines, fits)?;
        }
        if job.blob.is_slender() && best_score(fits) < CLEAN {
            list = Shortlist::new(CANDIDATES);
            let Workspace { waves, model, .. } = &mut *job.workspace;
            let query = HullQuery::new(job.seen, &job.blob, &job.facing, model);
            let search = Search { waves, facing: job.facing, sines };
            // A fair fit has settled which model it is.
            let known = fits.first().filter(|best| best.score >= SURE).map(|best| best.target);
            for (index, target) in
                targets.iter().enumerate().filter(|(index, _)| known.is_none_or(|known| known == *index))
            {
                query.run(&search, index, target, &mut list)?;
            }
            job.narrow(targets, &list, sines, fits)?;
        }
        let mut try_partial = |job: &mut Job, fits: &mut Fits, guesses: &mut dyn Iterator<Item = (Vec2, f32)>| {
            list = Shortlist::new(CANDIDATES);
            for (side, share) in guesses {
                let query = Query::partial(&job.workspace.mask, moments, &job.workspace.waves, side, share);
                job.search(sines).run(targets, &query, &mut list);
            }
            job.narrow(targets, &list, sines, fits)
        };
        for share in OUTSIDE {
            if job.blob.cut_share() > 0.0 && best_score(fits) < CLEAN {
                let side = job.blob.cut.1;
                try_partial(&mut job, fits, &mut [(side, share)].into_iter())?;
            }
        }
        if best_score(fits) < SURE {
            let side = |side: u8| Vec2::from_angle(core::f32::consts::TAU * f32::from(side) / f32::from(SIDES));
            try_partial(&mut job, fits, &mut (0..SIDES).map(|number| (side(number), HIDDEN)))?;
        }
        Ok(reading)
    }

    /// Fits from one pose alone, as a tracker does from the last frame's. The camera's intrinsics are not used.
    /// `None` if the fit loses the model.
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
        let start = Placement::of_camera(start, &store.frame);
        if f64::from(start.centre.length()) * store.diagonal() <= store.radius() {
            return Err(StoreError::TooNear.into());
        }
        if start.centre.z <= 0.0 {
            return Err(LocateError::Behind);
        }
        let mut fit_to = |pick: Pick| {
            let mut job = Job::new(seen, pick, workspace)?;
            let mut fit = Fitted::new(0, start);
            job.fit(store, &mut fit, TRACKING)?;
            job.finish(store, &mut fit)?;
            Ok::<_, LocateError>((Reading::of(&job), fit))
        };
        let (mut reading, mut fit) = fit_to(Pick::All)?;
        if reading.has_several && fit.score < SURE {
            let alone = fit_to(Pick::Nearest(seen.lens.project(start.centre))).ok();
            (reading, fit) = alone.filter(|(_, own)| own.score > fit.score + ALONE_MARGIN).unwrap_or((reading, fit));
        }
        Ok(reading.hypothesis(store, seen, &fit, fit.shown))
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
        STAGES.into_iter().try_for_each(|(stage, ..)| job.fit(store, &mut fit, stage))?;
        Ok(job.finish(store, &mut fit)?)
    }
}

fn best_score(fits: &Fits) -> f32 {
    fits.first().map_or(0.0, |best| best.score)
}

/// The fits that are as good as the best.
fn ties(fits: &Fits, trust: Trust) -> usize {
    fits.iter().take_while(|fit| fit.score > fits[0].score - trust.tie()).count()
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

    /// `shown` is the share of the best fit's outline that lies in the image.
    fn hypothesis(&self, store: &Store, seen: &Observation, fit: &Fitted, shown: f32) -> Option<Hypothesis> {
        let (score, lowered) = self.trust.score(fit.score, shown);
        let doubt = match self.pick {
            Pick::All => lowered.or((self.has_several && score < Hypothesis::THRESHOLD).then_some(Doubt::Pieces)),
            _ => Some(Doubt::OtherPieces),
        };
        (score > 0.0).then_some(Hypothesis {
            target: fit.target,
            start: fit.start,
            pick: self.pick,
            camera: fit.placement.camera(&store.frame, &seen.lens)?,
            pose: Pose::from_direction(fit.placement.direction().as_dvec3().into()).ok()?,
            aspect: store.nearest_view(&fit.placement, false).and_then(|view| view.aspect()).ok()?.id(),
            score,
            hidden: fit.hidden,
            is_ambiguous: false,
            doubt,
        })
    }
}
