//! The search for a model with joints.
//!
//! ```text
//! index, at some postures ─▶ rough fits ─▶ sweep each joint ─▶ close fits ─▶ last fits ─▶ which joints are unsure?
//! largest link by itself ──┘
//! ```
//!
//! Every fit moves the joints with the pose, which finds a joint that is some degrees off. One that is further off is
//! found by a *sweep*: the largest link stays where it is, and the joint is tried all over its range. Joints are swept
//! from that link outward, since each carries those beyond it.

use arrayvec::ArrayVec;

use super::figure::Movable;
use super::job::{GLANCE, Job, REFINING, STAGES, Stage, is_within};
use super::partial::PartialQuery;
use super::ranking::{Fits, Fitted, RIVAL_TURN, SAME_TURN, Start, rank};
use super::search::{CANDIDATES, Candidate, Query, Search, Shortlist};
use super::{Target, Workspace, postures};
use crate::runtime::joints::{Joint, Linkage, Posture};
use crate::runtime::pose::{Limbs, Placement};
use crate::runtime::store::{Store, StoreError};

/// The views that are tried: of the whole model, and of the largest link by the whole mask and by parts of its border.
const WHOLE_VIEWS: usize = 32;
const LINK_VIEWS: [usize; 2] = [8, 48];
const MOST_TRIALS: usize = LINK_VIEWS[0] + LINK_VIEWS[1];
/// Of the index's postures, so many are tried at one rotation.
const POSTURES_PER_ROTATION: usize = 3;
/// So many fits go on after each stage, unless they have less than a share of the best merit. Those from one link have
/// all their joints wrong at first, so their early merits say less.
const WHOLE_SIEVES: Sieves = [(14, 0.6), (6, 0.7), (FINISHED, 0.8)];
const LINK_SIEVES: Sieves = [(24, 0.42), (10, 0.5), (FINISHED, 0.6)];
const FINISHED: usize = 3;
/// The values of a sweep that are fitted more closely.
const BEST_VALUES: usize = 3;
/// The joints are swept again, up to so many times in all, while that raises the merit by this factor.
const SWEEPS: usize = 3;
const CLEARLY_BETTER: f32 = 1.02;
/// Another value of a joint fits as well if it has this share of the merit.
const AS_GOOD: f32 = 0.99;

type Sieves = [(usize, f32); 3];

#[derive(Clone, Copy)]
struct Trial {
    fit: Fitted,
    posture: Posture,
}

type Trials = ArrayVec<Trial, MOST_TRIALS>;

/// One target's search.
struct Seeker<'j, 'a> {
    job: &'j mut Job<'a>,
    store: &'j Store<'j>,
    linkage: Linkage<'j>,
    limbs: Limbs,
    sines: [f32; 2],
}

/// Where the candidates come from.
#[derive(Clone, Copy)]
pub(super) enum Clue<'q> {
    /// The mask is all of the model.
    Whole(&'q Query),
    /// Some of the mask's border is the largest link's.
    LargestLink(&'q Query),
    /// The caller has a pose that is about right.
    Start(Placement),
}

impl Job<'_> {
    /// Adds the best fits of one jointed target to `fits`, which stays in order. Returns whether any view of it has an
    /// elevation that is wanted.
    #[inline(never)]
    pub(super) fn seek_jointed(
        &mut self,
        (index, target): (usize, &Target),
        clue: Clue,
        sines: [f32; 2],
        fits: &mut Fits,
    ) -> Result<bool, StoreError> {
        let store = target.store;
        let [lowest, highest] = store.elevation_sines().map(|sine| sine as f32);
        let sines = [sines[0].max(lowest), sines[1].min(highest)];
        let linkage = store.linkage().ok_or(StoreError::Damaged)?;
        let mut seeker = Seeker { job: self, store, linkage, limbs: Limbs::new(), sines };
        let given = target.joints();
        let mut trials = Trials::new();
        let start = |start: Start, posture: Posture| Trial { fit: Fitted::new(index, start), posture };
        match clue {
            Clue::Whole(query) => {
                seeker.suggest_whole(target, query, &mut |own, at| trials.extend(Some(start(own, at))))
            }
            Clue::LargestLink(query) => {
                seeker.suggest_link(given, query, &mut |own| trials.extend(Some(start(own, *given))))?
            }
            Clue::Start(placement) => trials.push(start(placement.into(), *given)),
        }
        let has_views = !trials.is_empty();
        match clue {
            Clue::Start(_) => seeker.refine(&mut trials)?,
            Clue::Whole(_) => seeker.narrow(&mut trials, WHOLE_SIEVES)?,
            Clue::LargestLink(_) => {
                trials.iter_mut().try_for_each(|trial| seeker.fit_pose(trial))?;
                seeker.narrow(&mut trials, LINK_SIEVES)?
            }
        }
        seeker.finish(&mut trials)?;
        for Trial { fit, posture } in &trials {
            postures::add(fits, self.postures, *fit, posture);
        }
        rank(fits);
        Ok(has_views)
    }
}

impl Seeker<'_, '_> {
    /// Visits up to [`WHOLE_VIEWS`] views of the index that look like the mask.
    fn suggest_whole(&self, target: &Target, query: &Query, visit: &mut dyn FnMut(Start, Posture)) {
        let sections: ArrayVec<Target, { Target::MOST_SECTIONS }> = target.sections().map(|(_, own)| own).collect();
        let mut list = Shortlist::new(CANDIDATES);
        self.job.search(self.sines).run(&sections, query, &mut list);
        let is_crowded = |place: usize, own: &Candidate| {
            let is_alike = |better: &&Candidate| better.placement.angle_to(&own.placement) < RIVAL_TURN;
            list.candidates[..place].iter().filter(is_alike).count() >= POSTURES_PER_ROTATION
        };
        let spread = list.candidates.iter().enumerate().filter(|(place, own)| !is_crowded(*place, own));
        for (_, candidate) in spread.take(WHOLE_VIEWS) {
            let posture = target.sections().nth(candidate.target).map_or(Posture::REST, |(posture, _)| posture);
            visit(candidate.placement.into(), posture.overridden_by(target.joints()));
        }
    }

    /// Visits the placements of the model at which its largest link, searched for alone, suits the mask.
    fn suggest_link(&mut self, given: &Posture, query: &Query, visit: &mut dyn FnMut(Start)) -> Result<(), StoreError> {
        let link_store = self.store.link_store(&self.linkage.largest())?;
        let Ok(target) = Target::new(&link_store) else { return Ok(()) };
        self.limbs.set(&self.linkage, &self.store.frame, given);
        let to_model = self.limbs.skeleton().placement(&self.linkage, self.linkage.0.largest);
        let turn = glam::Quat::from_mat3(&to_model.matrix3.as_mat3()).inverse();
        let offset =
            (to_model.transform_point3(link_store.frame.centre) - self.store.frame.centre) / self.store.diagonal();
        let scale = (link_store.diagonal() / self.store.diagonal()) as f32;
        let mut offer = |list: &Shortlist, spread_share: f32| {
            for Candidate { placement, .. } in &list.candidates {
                let rotation = (placement.rotation * turn).normalize();
                let placement = Placement::new(rotation, placement.centre * scale - rotation * offset.as_vec3());
                visit(Start { placement, spread_share });
            }
        };

        // The elevations are the root's, and say nothing of a link that a joint may have turned.
        let sines = if to_model.matrix3.z_axis.z > 0.999 { self.sines } else { [-1.0, 1.0] };
        let mut list = Shortlist::new(LINK_VIEWS[0]);
        self.job.search(sines).run(&[target], query, &mut list);
        offer(&list, 1.0);
        let job = &mut *self.job;
        let Workspace { waves, model, mask, shared, .. } = &mut *job.workspace;
        let search = Search { waves, facing: job.facing, sines, depth: job.blob.depth };
        let mut list = Shortlist::new(LINK_VIEWS[1]);
        if let Some(query) = PartialQuery::new(job.seen, &job.blob, &job.facing, model, mask, shared.chart()) {
            query.among_other_links().run(&search, &[target], |_| true, &mut list)?;
        }
        offer(&list, 0.5);
        Ok(())
    }

    /// Leaves a few trials, each fitted closely and with its joints swept.
    fn narrow(&mut self, trials: &mut Trials, sieves: Sieves) -> Result<(), StoreError> {
        trials.iter_mut().try_for_each(|trial| self.fit(trial, STAGES[0].0))?;
        self.sift(trials, sieves[0], false);
        trials.iter_mut().try_for_each(|trial| self.fit(trial, STAGES[1].0))?;
        self.sift(trials, sieves[1], true);
        for trial in trials.iter_mut() {
            self.sweep_all(trial, |_| true)?;
            self.fit(trial, STAGES[2].0)?;
        }
        self.sift(trials, sieves[2], true);
        Ok(())
    }

    /// From a pose that was given. Only the joints that were not are swept.
    fn refine(&mut self, trials: &mut Trials) -> Result<(), StoreError> {
        for trial in trials.iter_mut() {
            let given = trial.posture;
            [REFINING, STAGES[1].0].into_iter().try_for_each(|stage| self.fit(trial, stage))?;
            self.sweep_all(trial, |joint| !given.is_given(joint))?;
            self.fit(trial, STAGES[2].0)?;
        }
        Ok(())
    }

    /// Gives each trial its last fit, and marks the joints of the best that another value would suit as well. Such a
    /// rival is a trial of its own if it turns the root.
    fn finish(&mut self, trials: &mut Trials) -> Result<(), StoreError> {
        trials.iter_mut().try_for_each(|trial| self.last_fit(trial))?;
        self.sift(trials, (FINISHED, 0.0), true);
        let Some(mut best) = trials.first().copied() else { return Ok(()) };
        let mut unsure = 0;
        for joint in self.linkage.outward(&best.posture) {
            let Some(mut rival) = self.sweep(&best, &joint)? else { continue };
            self.fit(&mut rival, STAGES[2].0)?;
            self.last_fit(&mut rival)?;
            let differs = joint.differs(&rival.posture, &best.posture, self.store.diagonal());
            if rival.fit.merit > best.fit.merit {
                core::mem::swap(&mut best, &mut rival);
            }
            if differs && rival.fit.merit > AS_GOOD * best.fit.merit {
                unsure |= joint.id.bit();
            }
            if rival.fit.placement.angle_to(&best.fit.placement) > RIVAL_TURN && !trials.is_full() {
                trials.push(rival);
            }
        }
        trials[0] = best;
        self.sift(trials, (2 * FINISHED, 0.0), true);
        for joint in self.linkage.free_joints().filter(|joint| unsure & joint.id.bit() != 0) {
            trials.iter_mut().for_each(|trial| trial.posture.mark_unsure(joint.id, true));
        }
        Ok(())
    }

    fn fit(&mut self, trial: &mut Trial, stage: Stage) -> Result<(), StoreError> {
        self.limbs.set(&self.linkage, &self.store.frame, &trial.posture);
        let mut model = Movable { store: self.store, limbs: Some(&mut self.limbs) };
        self.job.fit(&mut model, &mut trial.fit, stage)?;
        trial.posture = *self.limbs.posture();
        Ok(())
    }

    /// A rough fit with the joints held, which would else swing to make up for a pose that is still off.
    fn fit_pose(&mut self, trial: &mut Trial) -> Result<(), StoreError> {
        let posture = trial.posture;
        trial.posture = posture.all_held();
        self.fit(trial, STAGES[0].0)?;
        trial.posture = posture;
        Ok(())
    }

    fn last_fit(&mut self, trial: &mut Trial) -> Result<(), StoreError> {
        self.limbs.set(&self.linkage, &self.store.frame, &trial.posture);
        let mut model = Movable { store: self.store, limbs: Some(&mut self.limbs) };
        self.job.finish(&mut model, &mut trial.fit)?;
        trial.posture = self.job.doubted(model.figure(), &trial.fit.placement)?;
        Ok(())
    }

    /// Keeps the best. Of those at one rotation that is only one, or with `is_strict` unset one for each posture.
    fn sift(&self, trials: &mut Trials, (count, least_share): (usize, f32), is_strict: bool) {
        trials.retain(|trial| trial.fit.merit > 0.0 && is_within(self.sines, &trial.fit.placement));
        trials.sort_unstable_by(|a, b| b.fit.merit.total_cmp(&a.fit.merit));
        let bar = trials.first().map_or(0.0, |best| least_share * best.fit.merit);
        let is_same = |a: &Trial, b: &Trial| {
            let differs = |joint: Joint| joint.differs(&a.posture, &b.posture, self.store.diagonal());
            a.fit.placement.angle_to(&b.fit.placement) < SAME_TURN
                && (is_strict || !self.linkage.free_joints().any(differs))
        };
        let mut kept = 0;
        for place in 0..trials.len() {
            let trial = trials[place];
            if kept < count && trial.fit.merit >= bar && !trials[..kept].iter().any(|better| is_same(better, &trial)) {
                trials[kept] = trial;
                kept += 1;
            }
        }
        trials.truncate(kept);
    }

    /// Sweeps each joint that is wanted, and takes any value that fits better. The trial has had the middle stage.
    fn sweep_all(&mut self, trial: &mut Trial, is_wanted: impl Fn(&Joint) -> bool) -> Result<(), StoreError> {
        let joints = self.linkage.outward(&trial.posture);
        for _ in 0..SWEEPS {
            let mut is_better = false;
            for (place, joint) in joints.iter().filter(|joint| is_wanted(joint)).enumerate() {
                if let Some(rival) = self.sweep(trial, joint)?.filter(|rival| rival.fit.merit > trial.fit.merit) {
                    // What follows the first joint has been swept with that in its new place.
                    is_better |= place > 0 && rival.fit.merit > CLEARLY_BETTER * trial.fit.merit;
                    *trial = rival;
                }
            }
            if !is_better {
                break;
            }
        }
        Ok(())
    }

    /// The best fit, by the middle stage, with a joint clearly elsewhere than a trial has it.
    fn sweep(&mut self, trial: &Trial, joint: &Joint) -> Result<Option<Trial>, StoreError> {
        let frame = &self.store.frame;
        let diagonal = self.store.diagonal();
        let mut best = ArrayVec::<Trial, BEST_VALUES>::new();
        for value in joint.sweep(diagonal) {
            let mut other = *trial;
            other.posture.put(joint, value);
            if !joint.differs(&other.posture, &trial.posture, diagonal) {
                continue;
            }
            self.limbs.set(&self.linkage, frame, &trial.posture);
            self.limbs.set_anchored(&self.linkage, frame, &other.posture, &mut other.fit.placement);
            self.fit(&mut other, GLANCE)?;
            let place = best.partition_point(|better| better.fit.merit >= other.fit.merit);
            if place < BEST_VALUES && joint.differs(&other.posture, &trial.posture, diagonal) {
                best.truncate(BEST_VALUES - 1);
                best.insert(place, other);
            }
        }
        best.iter_mut().try_for_each(|other| self.fit(other, STAGES[1].0))?;
        let elsewhere = best.into_iter().filter(|other| joint.differs(&other.posture, &trial.posture, diagonal));
        let wanted = elsewhere.filter(|other| is_within(self.sines, &other.fit.placement));
        Ok(wanted.max_by(|a, b| a.fit.merit.total_cmp(&b.fit.merit)))
    }
}
