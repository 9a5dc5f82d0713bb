//! The search for a model with joints.
//!
//! ```text
//! index, at some postures ─┬─▶ rough fits ─▶ sweep each joint ─▶ close fits ─▶ last fits ─▶ mark unsure joints
//! largest link by itself ──┘
//! ```
//!
//! Every fit moves the joints together with the pose, which finds a joint that is some degrees off. One that is further
//! off is found by a *sweep*: the largest link stays where it is, and the joint is tried all over its range. Joints are
//! swept from that link outward, since each carries those beyond it.

use arrayvec::ArrayVec;

use super::cascade::{CLOSE, FitSchedule, MIDDLE, MaskFitter, REFINING, ROUGH, SWEEPING};
use super::elevation::Elevations;
use super::index::{Target, TargetId};
use super::model::ModelMut;
use super::partial::ViewsOf;
use super::postures;
use super::ranking::{Fits, Fitted, RIVAL_TURN, SAME_TURN, Start, rank};
use super::search::{CANDIDATES, Candidate, Shortlist, SilhouetteQuery};
use crate::runtime::joints::{Joint, LinkSet, Linkage, Posture};
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::{Store, StoreError};

/// The views of the whole model that are fitted.
const WHOLE_VIEWS: usize = 32;
/// The views of the largest link that are fitted, of those that match the whole mask.
const LINK_VIEWS: usize = 8;
/// The same, of those that match parts of the mask's border.
const PARTIAL_LINK_VIEWS: usize = 48;
const MOST_FITS: usize = LINK_VIEWS + PARTIAL_LINK_VIEWS;
/// The most postures of the index that are tried at one rotation.
const POSTURES_PER_ROTATION: usize = 3;
/// The fits that survive each stage, when they start from views of the whole model.
const WHOLE_QUOTAS: Quotas = [Quota::new(14, 0.6), Quota::new(6, 0.7), Quota::new(FINISHED, 0.8)];
/// Fits that start from one link have all their joints wrong at first, so their early merits say less and more survive.
const LINK_QUOTAS: Quotas = [Quota::new(24, 0.42), Quota::new(10, 0.5), Quota::new(FINISHED, 0.6)];
/// The fits that get a last fit.
const FINISHED: usize = 3;
/// The values of a sweep that are fitted more closely.
const BEST_VALUES: usize = 3;
/// The most times that all joints are swept.
const SWEEPS: usize = 3;
/// The factor by which a sweep must raise the merit for another to follow.
const CLEARLY_BETTER: f32 = 1.02;
/// Another value of a joint fits as well if it has this share of the merit.
const AS_GOOD: f32 = 0.99;

/// The fits that survive a stage: at most `count`, each with at least `least_share` of the best merit.
#[derive(Clone, Copy)]
struct Quota {
    count: usize,
    least_share: f32,
}

impl Quota {
    const fn new(count: usize, least_share: f32) -> Self {
        Self { count, least_share }
    }
}

/// One quota for each stage of the cascade.
type Quotas = [Quota; 3];

/// A fit with its posture.
#[derive(Clone, Copy)]
struct JointedFit {
    fit: Fitted,
    posture: Posture,
}

type JointedFits = ArrayVec<JointedFit, MOST_FITS>;

/// The search for one jointed target.
struct JointedMaskSearch<'j, 'a> {
    fitter: &'j mut MaskFitter<'a>,
    store: &'j Store<'j>,
    linkage: Linkage<'j>,
    articulation: Articulation,
    elevations: Elevations,
}

/// Where the starts of the fits come from.
#[derive(Clone, Copy)]
pub(super) enum Seed<'q> {
    /// The mask is all of the model.
    Whole(&'q SilhouetteQuery),
    /// Some of the mask's border is the largest link's.
    LargestLink(&'q SilhouetteQuery),
    /// The caller has a pose that is about right.
    Start(Placement),
}

impl MaskFitter<'_> {
    /// Adds the best fits of one jointed target to `fits`, which stays ranked. Returns whether any view of the target
    /// has an elevation that is allowed.
    #[inline(never)]
    pub(super) fn search_jointed(
        &mut self,
        id: TargetId,
        target: &Target,
        seed: Seed,
        elevations: Elevations,
        fits: &mut Fits,
    ) -> Result<bool, StoreError> {
        let store = target.store;
        let elevations = elevations.stored_in(store);
        let linkage = store.linkage().ok_or(StoreError::Damaged)?;
        let mut search =
            JointedMaskSearch { fitter: self, store, linkage, articulation: Articulation::new(), elevations };
        let given = target.joints();
        let mut contenders = JointedFits::new();
        let start = |start: Start, posture: Posture| JointedFit { fit: Fitted::new(id, start), posture };
        match seed {
            Seed::Whole(query) => {
                search.whole_model_starts(target, query, &mut |own, at| contenders.extend(Some(start(own, at))))
            }
            Seed::LargestLink(query) => {
                search.largest_link_starts(given, query, &mut |own| contenders.extend(Some(start(own, *given))))?
            }
            Seed::Start(placement) => contenders.push(start(placement.into(), *given)),
        }
        let has_views = !contenders.is_empty();
        match seed {
            Seed::Start(_) => search.refine(&mut contenders)?,
            Seed::Whole(_) => search.run_cascade(&mut contenders, WHOLE_QUOTAS)?,
            Seed::LargestLink(_) => {
                contenders.iter_mut().try_for_each(|contender| search.fit_pose(contender))?;
                search.run_cascade(&mut contenders, LINK_QUOTAS)?
            }
        }
        search.finish(&mut contenders)?;
        for JointedFit { fit, posture } in &contenders {
            postures::add(fits, self.postures, *fit, posture);
        }
        rank(fits);
        Ok(has_views)
    }
}

impl JointedMaskSearch<'_, '_> {
    /// Visits up to [`WHOLE_VIEWS`] views of the index that look like the mask.
    fn whole_model_starts(&self, target: &Target, query: &SilhouetteQuery, visit: &mut dyn FnMut(Start, Posture)) {
        let sections: ArrayVec<Target, { Target::MOST_SECTIONS }> = target.sections().map(|(_, own)| own).collect();
        let mut list = Shortlist::new(CANDIDATES);
        self.fitter.search(self.elevations).run(&sections, query, &mut list);

        let is_crowded = |index: usize, own: &Candidate| {
            let is_alike = |better: &&Candidate| better.placement.angle_to(&own.placement) < RIVAL_TURN;
            list.candidates[..index].iter().filter(is_alike).count() >= POSTURES_PER_ROTATION
        };
        let varied = list.candidates.iter().enumerate().filter(|(index, own)| !is_crowded(*index, own));
        for (_, candidate) in varied.take(WHOLE_VIEWS) {
            // The list was searched by sections, so a candidate's target is its section.
            let posture = target.sections().nth(candidate.target.index()).map_or(Posture::REST, |(posture, _)| posture);
            visit(candidate.placement.into(), posture.overridden_by(target.joints()));
        }
    }

    /// Visits the placements of the model at which its largest link, searched for alone, suits the mask.
    fn largest_link_starts(
        &mut self,
        given: &Posture,
        query: &SilhouetteQuery,
        visit: &mut dyn FnMut(Start),
    ) -> Result<(), StoreError> {
        let link_store = self.store.link_store(&self.linkage.largest())?;
        let Ok(target) = Target::new(&link_store) else { return Ok(()) };
        self.articulation.set(&self.linkage, self.store.frame(), given);
        let to_model = self.articulation.skeleton().placement(&self.linkage, self.linkage.0.anchor);
        // These take a placement of the link, about its centre and in its diagonals, to one of the whole model.
        let turn = glam::Quat::from_mat3(&to_model.matrix3.as_mat3()).inverse();
        let offset =
            (to_model.transform_point3(link_store.frame().centre) - self.store.frame().centre) / self.store.diagonal();
        let scale = (link_store.diagonal() / self.store.diagonal()) as f32;
        let mut offer = |list: &Shortlist, spread_share: f32| {
            for Candidate { placement, .. } in &list.candidates {
                let rotation = (placement.rotation * turn).normalize();
                let placement = Placement::new(rotation, placement.centre * scale - rotation * offset.as_vec3());
                visit(Start { placement, spread_share });
            }
        };

        // The elevations are the root's, and say nothing of a link that a joint may have turned.
        let elevations = if to_model.matrix3.z_axis.z > 0.999 { self.elevations } else { Elevations::ANY };
        let mut list = Shortlist::new(LINK_VIEWS);
        self.fitter.search(elevations).run(&[target], query, &mut list);
        offer(&list, 1.0);
        let mut list = Shortlist::new(PARTIAL_LINK_VIEWS);
        self.fitter.search_border(&[target], |_| true, ViewsOf::OneLink, elevations, &mut list)?;
        offer(&list, 0.5);
        Ok(())
    }

    /// Runs the cascade, with a sweep of all joints before its last stage. A few fits are left.
    fn run_cascade(&mut self, contenders: &mut JointedFits, quotas: Quotas) -> Result<(), StoreError> {
        contenders.iter_mut().try_for_each(|contender| self.fit(contender, ROUGH))?;
        self.prune(contenders, quotas[0], false);
        contenders.iter_mut().try_for_each(|contender| self.fit(contender, MIDDLE))?;
        self.prune(contenders, quotas[1], true);
        for contender in contenders.iter_mut() {
            self.sweep_all(contender, |_| true)?;
            self.fit(contender, CLOSE)?;
        }
        self.prune(contenders, quotas[2], true);
        Ok(())
    }

    /// Fits from a pose that the caller gave. Only the joints that were not given are swept.
    fn refine(&mut self, contenders: &mut JointedFits) -> Result<(), StoreError> {
        for contender in contenders.iter_mut() {
            let given = contender.posture;
            [REFINING, MIDDLE].into_iter().try_for_each(|stage| self.fit(contender, stage))?;
            self.sweep_all(contender, |joint| !given.is_given(joint))?;
            self.fit(contender, CLOSE)?;
        }
        Ok(())
    }

    /// Gives each fit its last fit, and marks as unsure the joints of the best that another value would suit as well.
    /// Such a rival becomes a fit of its own if it turns the root.
    fn finish(&mut self, contenders: &mut JointedFits) -> Result<(), StoreError> {
        contenders.iter_mut().try_for_each(|contender| self.last_fit(contender))?;
        self.prune(contenders, Quota::new(FINISHED, 0.0), true);
        let Some(mut best) = contenders.first().copied() else { return Ok(()) };
        let mut unsure = LinkSet::EMPTY;
        for joint in self.linkage.outward(&best.posture) {
            let Some(mut rival) = self.sweep(&best, &joint)? else { continue };
            self.fit(&mut rival, CLOSE)?;
            self.last_fit(&mut rival)?;
            let differs = joint.differs(&rival.posture, &best.posture, self.store.diagonal());
            if rival.fit.merit > best.fit.merit {
                core::mem::swap(&mut best, &mut rival);
            }
            if differs && rival.fit.merit > AS_GOOD * best.fit.merit {
                unsure.insert(joint.id);
            }
            if rival.fit.placement.angle_to(&best.fit.placement) > RIVAL_TURN && !contenders.is_full() {
                contenders.push(rival);
            }
        }
        contenders[0] = best;
        self.prune(contenders, Quota::new(2 * FINISHED, 0.0), true);
        for joint in self.linkage.free_joints().filter(|joint| unsure.contains(joint.id)) {
            contenders.iter_mut().for_each(|contender| contender.posture.mark_unsure(joint.id, true));
        }
        Ok(())
    }

    /// One stage of the cascade, which moves pose and joints together.
    fn fit(&mut self, contender: &mut JointedFit, stage: FitSchedule) -> Result<(), StoreError> {
        self.articulation.set(&self.linkage, self.store.frame(), &contender.posture);
        let mut model = ModelMut { store: self.store, articulation: Some(&mut self.articulation) };
        self.fitter.fit(&mut model, &mut contender.fit, stage)?;
        contender.posture = *self.articulation.posture();
        Ok(())
    }

    /// A rough fit with the joints held, since they would otherwise swing to make up for a pose that is still off.
    fn fit_pose(&mut self, contender: &mut JointedFit) -> Result<(), StoreError> {
        let posture = contender.posture;
        contender.posture = posture.all_held();
        self.fit(contender, ROUGH)?;
        contender.posture = posture;
        Ok(())
    }

    fn last_fit(&mut self, contender: &mut JointedFit) -> Result<(), StoreError> {
        self.articulation.set(&self.linkage, self.store.frame(), &contender.posture);
        let mut model = ModelMut { store: self.store, articulation: Some(&mut self.articulation) };
        self.fitter.finish(&mut model, &mut contender.fit)?;
        contender.posture = self.fitter.with_unsure_joints(model.as_model_ref(), &contender.fit.placement)?;
        Ok(())
    }

    /// Ranks the fits and keeps a quota of them. Of those at one rotation it keeps one for each posture, or with
    /// `ignores_posture` only one.
    fn prune(&self, contenders: &mut JointedFits, Quota { count, least_share }: Quota, ignores_posture: bool) {
        contenders.retain(|contender| contender.fit.is_viable(self.elevations));
        contenders.sort_unstable_by(|a, b| b.fit.merit.total_cmp(&a.fit.merit));
        let least_merit = contenders.first().map_or(0.0, |best| least_share * best.fit.merit);
        let is_same = |a: &JointedFit, b: &JointedFit| {
            let differs = |joint: Joint| joint.differs(&a.posture, &b.posture, self.store.diagonal());
            a.fit.placement.angle_to(&b.fit.placement) < SAME_TURN
                && (ignores_posture || !self.linkage.free_joints().any(differs))
        };
        let mut kept = 0;
        for index in 0..contenders.len() {
            let contender = contenders[index];
            let is_good = contender.fit.merit >= least_merit;
            if kept < count && is_good && !contenders[..kept].iter().any(|better| is_same(better, &contender)) {
                contenders[kept] = contender;
                kept += 1;
            }
        }
        contenders.truncate(kept);
    }

    /// Sweeps each joint that is wanted, and takes any value that fits better. The fit's merit must be that of the
    /// middle stage.
    fn sweep_all(&mut self, contender: &mut JointedFit, is_wanted: impl Fn(&Joint) -> bool) -> Result<(), StoreError> {
        let joints = self.linkage.outward(&contender.posture);
        for _ in 0..SWEEPS {
            let mut is_better = false;
            for (index, joint) in joints.iter().filter(|joint| is_wanted(joint)).enumerate() {
                if let Some(rival) = self.sweep(contender, joint)?.filter(|rival| rival.fit.merit > contender.fit.merit)
                {
                    // A change of the first joint needs no further round, since all others are swept after it.
                    is_better |= index > 0 && rival.fit.merit > CLEARLY_BETTER * contender.fit.merit;
                    *contender = rival;
                }
            }
            if !is_better {
                break;
            }
        }
        Ok(())
    }

    /// The best fit of the middle stage that has one joint clearly elsewhere than a given fit has it.
    fn sweep(&mut self, contender: &JointedFit, joint: &Joint) -> Result<Option<JointedFit>, StoreError> {
        let frame = self.store.frame();
        let diagonal = self.store.diagonal();
        let mut best = ArrayVec::<JointedFit, BEST_VALUES>::new();
        for value in joint.sweep(diagonal) {
            let mut other = *contender;
            other.posture.put(joint, value);
            if !joint.differs(&other.posture, &contender.posture, diagonal) {
                continue;
            }
            self.articulation.set(&self.linkage, frame, &contender.posture);
            self.articulation.set_anchored(&self.linkage, frame, &other.posture, &mut other.fit.placement);
            self.fit(&mut other, SWEEPING)?;
            let index = best.partition_point(|better| better.fit.merit >= other.fit.merit);
            if index < BEST_VALUES && joint.differs(&other.posture, &contender.posture, diagonal) {
                best.truncate(BEST_VALUES - 1);
                best.insert(index, other);
            }
        }
        best.iter_mut().try_for_each(|other| self.fit(other, MIDDLE))?;
        let elsewhere = best.into_iter().filter(|other| joint.differs(&other.posture, &contender.posture, diagonal));
        let wanted = elsewhere.filter(|other| self.elevations.allows(&other.fit.placement));
        Ok(wanted.max_by(|a, b| a.fit.merit.total_cmp(&b.fit.merit)))
    }
}
