//! From a mask to hypotheses: which searches are made, and what is reported.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::job::{Fits, Fitted, Job, STAGES, TRACKING, Workspace};
use super::placement::Placement;
use super::search::{CANDIDATES, Query, Search, Shortlist};
use super::{Hypothesis, LocateError, Observation, Target};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Camera, Pose};

/// Of views that match the whole mask. More cost time, and find no more.
const SHORTLIST: usize = 24;
/// Under this score, part of the object may be hidden, and that is searched for too.
const SURE: f32 = 0.8;
/// The share that is then taken to be hidden, on each of so many sides.
const HIDDEN: f32 = 0.2;
const SIDES: u8 = 16;
/// Scores this close fit equally well.
const TIE: f32 = 0.01;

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
        let mut job = Job::new(seen, workspace)?;
        let moments = job.workspace.mask.moments().ok_or(LocateError::EmptyMask)?;
        let sines = self.elevation.map(|degrees| libm::sin(degrees.to_radians()) as f32);
        let mut list = Shortlist { candidates: ArrayVec::new(), length: SHORTLIST };
        let (search, whole) = (
            Search { waves: &job.workspace.waves, facing: job.facing, sines },
            Query::whole(&job.workspace.mask, moments, &job.workspace.waves),
        );
        if !search.run(targets, &whole, &mut list) {
            return Err(LocateError::Elevations);
        }
        let mut fits = Fits::new();
        job.narrow(targets, &list, sines, &mut fits)?;
        let ties = |fits: &Fits| fits.iter().take_while(|fit| fit.score > fits[0].score - TIE).count();
        // So symmetric a model may have more equal poses than the list held.
        if ties(&fits) >= 4 && fits[0].score >= SURE {
            list = Shortlist { candidates: ArrayVec::new(), length: CANDIDATES };
            Search { waves: &job.workspace.waves, facing: job.facing, sines }.run(targets, &whole, &mut list);
            job.narrow(targets, &list, sines, &mut fits)?;
        }
        if fits.first().is_none_or(|best| best.score < SURE) {
            let search = Search { waves: &job.workspace.waves, facing: job.facing, sines };
            list = Shortlist { candidates: ArrayVec::new(), length: CANDIDATES };
            for side in
                (0..SIDES).map(|side| Vec2::from_angle(core::f32::consts::TAU * f32::from(side) / f32::from(SIDES)))
            {
                search.run(
                    targets,
                    &Query::partial(&job.workspace.mask, moments, search.waves, side, HIDDEN),
                    &mut list,
                );
            }
            job.narrow(targets, &list, sines, &mut fits)?;
        }
        let tied = ties(&fits);
        workspace.hypotheses.clear();
        for (place, fit) in fits.iter().enumerate().take(self.top.max(tied).min(CANDIDATES)) {
            workspace.hypotheses.extend(hypothesis(targets[fit.target].store, seen, fit, tied > 1 && place < tied));
        }
        Ok(&workspace.hypotheses)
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
        let start = Placement::of_camera(start, store);
        let mut fit = Fitted { target: 0, start, placement: start, score: 0.0, hidden: 0.0 };
        if f64::from(fit.placement.centre.length()) * store.diagonal() <= store.radius() {
            return Err(StoreError::TooNear.into());
        }
        if start.centre.z <= 0.0 {
            return Err(LocateError::Behind);
        }
        let mut job = Job::new(seen, workspace)?;
        job.fit(store, &mut fit, TRACKING)?;
        job.finish(store, &mut fit)?;
        Ok(hypothesis(store, seen, &fit, false))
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
        let mut watch = |placement: &Placement| placement.camera(store, seen).into_iter().for_each(&mut *visit);
        let (mut job, mut fit) = (
            Job::new(seen, workspace)?,
            Fitted { target: 0, start: found.start, placement: found.start, score: 0.0, hidden: 0.0 },
        );
        job.watch = Some(&mut watch);
        STAGES.into_iter().try_for_each(|(stage, ..)| job.fit(store, &mut fit, stage))?;
        Ok(job.finish(store, &mut fit)?)
    }
}

fn hypothesis(
    store: &Store,
    seen: &Observation,
    &Fitted { target, start, placement, score, hidden }: &Fitted,
    is_ambiguous: bool,
) -> Option<Hypothesis> {
    let (camera, pose) =
        (placement.camera(store, seen)?, Pose::from_direction(placement.direction().as_dvec3().into()).ok()?);
    let aspect = placement.view(store, false).and_then(|view| view.aspect()).ok()?.id();
    (score > 0.0).then_some(Hypothesis { target, start, camera, pose, aspect, score, hidden, is_ambiguous, doubt: None })
}
