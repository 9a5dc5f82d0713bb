//! The public entry points, and the choice of which searches to make.
//!
//! A search widens only while nothing fits well, since each step costs more than the one before:
//!
//! 1. The whole mask is matched against the index, and the best views are fitted.
//! 2. If more poses tie than symmetry explains, a longer shortlist is fitted.
//! 3. If the best fit is poor, parts of the border are matched instead.
//! 4. If it is still poor and the mask has several pieces, the largest piece is searched for alone.

use super::blob::Blob;
use super::cascade::{Beam, MaskFitter, REFINING, STAGES};
use super::elevation::Elevations;
use super::error::LocateError;
use super::hypothesis::{Doubt, Hypothesis};
use super::index::{Target, TargetId};
use super::jointed::Seed;
use super::model::ModelMut;
use super::observation::Observation;
use super::partial::ViewsOf;
use super::pieces::Selection;
use super::postures::POSTURES;
use super::ranking::{Fits, Fitted, ties};
use super::reliability::{AdjustedScore, Reliability};
use super::report::{self, ReportOptions};
use super::search::{CANDIDATES, Shortlist, SilhouetteQuery};
use super::workspace::Workspace;
use crate::runtime::joints::Posture;
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Camera;

/// The views that are fitted, of those that match the whole mask. More cost time, and find no more.
const SHORTLIST: usize = 24;
/// Under this score, part of the object may be hidden, and that is searched for too.
const SURE_SCORE: f32 = 0.8;
/// Under this score, a slender or a cut-off object may have a better pose that the index does not suggest.
const CLEAN_SCORE: f32 = 0.94;
/// Depths that agree less than this speak against a fit, however well the mask suits it.
const FAIR_DEPTH: f32 = 0.5;
/// One piece of a mask is an object by itself if it has this score. A part of an object that something cuts in two
/// seldom has.
const ALONE_SCORE: f32 = 0.8;
/// The piece must also score this much more than all the pieces together.
const ALONE_MARGIN: f32 = 0.2;

/// Finds a model and its pose from a mask.
#[derive(Clone, Copy, Debug)]
pub struct Locator {
    elevation: [f64; 2],
    top: usize,
    merges_symmetric: bool,
}

impl Default for Locator {
    fn default() -> Self {
        Self { elevation: [-90.0, 90.0], top: 5, merges_symmetric: false }
    }
}

impl Locator {
    /// A locator that allows any elevation, and gives five hypotheses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Searches only for cameras between two elevations over the model, in degrees.
    pub fn elevation(self, least: f64, greatest: f64) -> Self {
        Self { elevation: [least, greatest], ..self }
    }

    /// Gives at most `top` hypotheses, and beyond those any that fit as well as the best.
    pub fn top(self, top: usize) -> Self {
        Self { top, ..self }
    }

    /// Whether one hypothesis stands for all the poses that the store's [symmetry](Store::symmetry) makes alike. By
    /// default each is given, and marked ambiguous.
    pub fn merge_symmetric(self, is_wanted: bool) -> Self {
        Self { merges_symmetric: is_wanted, ..self }
    }

    pub(crate) fn elevations(&self) -> Elevations {
        let [lowest, highest] = self.elevation.map(|degrees| libm::sin(degrees.to_radians()) as f32);
        Elevations { lowest, highest }
    }

    pub(crate) fn report_options(&self) -> ReportOptions {
        ReportOptions { top: self.top, merges_symmetric: self.merges_symmetric }
    }

    /// Searches the targets for the object in a mask, and returns the hypotheses, best first. There are none if nothing
    /// fits at all.
    ///
    /// # Errors
    /// If the mask is empty or full, no store has the elevations, or one is damaged.
    pub fn locate<'w>(
        &self,
        targets: &[Target],
        observation: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        if targets.iter().any(|target| target.store.is_jointed()) {
            return self.locate_jointed(targets, observation, workspace);
        }
        self.locate_with(targets, observation, workspace, [&mut [], &mut []])
    }

    /// A call of its own, so that a search of rigid models needs no stack for postures.
    #[inline(never)]
    fn locate_jointed<'w>(
        &self,
        targets: &[Target],
        observation: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        self.locate_with(
            targets,
            observation,
            workspace,
            [&mut [Posture::REST; POSTURES], &mut [Posture::REST; POSTURES]],
        )
    }

    /// The last argument is room for postures: those of the search for all pieces, and those of the search for one.
    fn locate_with<'w>(
        &self,
        targets: &[Target],
        observation: &Observation,
        workspace: &'w mut Workspace,
        [mut postures, of_piece]: [&mut [Posture]; 2],
    ) -> Result<&'w [Hypothesis], LocateError> {
        let mut fits = Fits::new();
        let mut summary = self.search(
            targets,
            MaskFitter { postures, ..MaskFitter::new(observation, Selection::All, workspace)? },
            &mut fits,
        )?;
        if summary.has_several_pieces && best_score(&fits) < SURE_SCORE {
            let mut alone = Fits::new();
            let fitter = MaskFitter::new(observation, Selection::Largest, workspace);
            let own =
                fitter.and_then(|fitter| self.search(targets, MaskFitter { postures: of_piece, ..fitter }, &mut alone));
            let best_alone = unless_damaged(own)?.zip(alone.first());
            let score =
                best_alone.map_or(0.0, |(own, best)| own.reliability.score(best.score, best.statistics.shown).score);
            if score >= ALONE_SCORE.max(best_score(&fits) + ALONE_MARGIN) {
                summary = own?;
                fits = alone;
                postures = of_piece;
            }
        }
        let hypotheses = workspace.shared.hypotheses();
        hypotheses.clear();
        let store_of = |target: TargetId| targets[target.index()].store;
        hypotheses.extend(summary.hypotheses(self, fits, observation, postures, store_of));
        Ok(hypotheses)
    }

    /// Searches for one object, ever more widely while nothing fits well.
    fn search(&self, targets: &[Target], mut fitter: MaskFitter, fits: &mut Fits) -> Result<MaskSummary, LocateError> {
        let summary = MaskSummary::of(&fitter);
        let moments = fitter.workspace.mask.moments().ok_or(LocateError::EmptyMask)?;
        let elevations = self.elevations();
        let whole = SilhouetteQuery::whole(&fitter.workspace.mask, moments, &fitter.workspace.basis);
        let mut list = Shortlist::new(SHORTLIST);
        let mut has_views = fitter.search(elevations).run(targets, &whole, &mut list);
        fitter.run_cascade(targets, &list, elevations, Beam::WHOLE, fits)?;
        for (id, target) in jointed_targets(targets) {
            has_views |= fitter.search_jointed(id, target, Seed::Whole(&whole), elevations, fits)?;
        }
        if !has_views {
            return Err(LocateError::Elevations);
        }

        // A model that is round, or whose symmetry is not known, may have more equal poses than the list held.
        let accounted = fitter.add_twins(targets, elevations, fits)?;
        let equals = &fits[..ties(fits, summary.reliability.tie())];
        let tied = equals.iter().filter(|fit| fit.target == fits[0].target).count();
        if tied > accounted && best_score(fits) >= SURE_SCORE {
            list.reset(CANDIDATES);
            fitter.search(elevations).run(targets, &whole, &mut list);
            fitter.run_cascade(targets, &list, elevations, Beam::TIES, fits)?;
        }
        // One piece counts as an object only if it fits well, and then nothing of it is hidden.
        if matches!(fitter.selection, Selection::All)
            && !fits.first().is_some_and(|best| is_good_enough(best, &fitter.blob))
        {
            self.search_partial(targets, &mut fitter, &whole, &mut list, fits)?;
        }
        Ok(summary)
    }

    /// Adds the fits that start from parts of the mask's border. `list` is scratch space.
    fn search_partial(
        &self,
        targets: &[Target],
        fitter: &mut MaskFitter,
        whole: &SilhouetteQuery,
        list: &mut Shortlist,
        fits: &mut Fits,
    ) -> Result<(), StoreError> {
        let elevations = self.elevations();
        list.reset(CANDIDATES);

        // A fair fit has settled which model it is.
        let known = fits.first().filter(|best| best.score >= SURE_SCORE).map(|best| best.target);
        let is_wanted = |id: TargetId| known.is_none_or(|known| known == id);
        fitter.search_border(targets, is_wanted, ViewsOf::WholeModel, elevations, list)?;
        fitter.run_cascade(targets, list, elevations, Beam::PARTIAL, fits)?;
        for (id, target) in jointed_targets(targets).filter(|(id, _)| is_wanted(*id)) {
            fitter.search_jointed(id, target, Seed::LargestLink(whole), elevations, fits)?;
        }
        if is_hard_for_index(&fitter.blob) && best_score(fits) < SURE_SCORE {
            fitter.refit_best(targets, elevations, fits)?;
        }
        fitter.add_twins(targets, elevations, fits)?;
        Ok(())
    }

    /// Fits from one pose alone, as a tracker does from the last frame's. The camera's lens is not used.
    /// `None` if the fit loses the model. No rival is tried, so the confidence holds only if the start is about right.
    ///
    /// The joints of a jointed model are all sought: [`refine_targets`](Self::refine_targets) takes their values.
    ///
    /// # Errors
    /// If the mask is empty or full, the model is behind the camera or too near it, or the store is damaged.
    pub fn refine(
        &self,
        store: &Store,
        start: &Camera,
        observation: &Observation,
        workspace: &mut Workspace,
    ) -> Result<Option<Hypothesis>, LocateError> {
        Self::refine_target(&Target::without_index(store, &Posture::REST), start, observation, workspace)
    }

    /// Fits one target from a pose: to all pieces of the mask, and if that fits badly to the piece nearest to the pose.
    fn refine_target(
        target: &Target,
        start: &Camera,
        observation: &Observation,
        workspace: &mut Workspace,
    ) -> Result<Option<Hypothesis>, LocateError> {
        let store = target.store;
        let start = Placement::of_camera(start, store.frame());
        if f64::from(start.centre.length()) * store.diagonal() <= store.radius() {
            return Err(StoreError::TooNear.into());
        }
        if start.centre.z <= 0.0 {
            return Err(LocateError::Behind);
        }
        let mut fit_to = |selection: Selection| {
            let mut fitter = MaskFitter::new(observation, selection, workspace)?;
            let summary = MaskSummary::of(&fitter);
            let mut fit = Fitted::new(TargetId::ONLY, start);
            let mut postures = [Posture::REST];
            if store.is_jointed() {
                let mut fits = Fits::new();
                let mut fitter = MaskFitter { postures: &mut postures, ..fitter };
                fitter.search_jointed(TargetId::ONLY, target, Seed::Start(start), Elevations::ANY, &mut fits)?;
                fit = fits.first().copied().unwrap_or(fit);
            } else {
                fitter.fit(&mut ModelMut::rigid(store), &mut fit, REFINING)?;
                fitter.finish(&mut ModelMut::rigid(store), &mut fit)?;
            }
            Ok::<_, LocateError>(Refined { summary, fit, postures })
        };
        let mut best = fit_to(Selection::All)?;
        if best.summary.has_several_pieces
            && best.fit.score < SURE_SCORE
            && let Some(alone) =
                unless_damaged(fit_to(Selection::Nearest(observation.projector.project(start.centre))))?
            && alone.fit.score > best.fit.score + ALONE_MARGIN
        {
            best = alone;
        }
        let Refined { summary, fit, postures } = best;
        Ok(summary.hypotheses(&Self::new(), Fits::from_iter([fit]), observation, &postures, |_| store).next())
    }

    /// As [`refine`](Self::refine) for several models, of which one at most is right. The hypotheses come best first,
    /// and their targets are indices into `starts`.
    ///
    /// # Errors
    /// As [`refine`](Self::refine).
    pub fn refine_each<'s, 'w>(
        &self,
        starts: impl IntoIterator<Item = (&'s Store<'s>, Camera)>,
        observation: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        let starts = starts.into_iter().map(|(store, start)| (Target::without_index(store, &Posture::REST), start));
        self.refine_targets(starts, observation, workspace)
    }

    /// As [`refine_each`](Self::refine_each), with what each target [knows of its joints](Target::with_joints).
    ///
    /// # Errors
    /// As [`refine`](Self::refine).
    pub fn refine_targets<'s, 'w>(
        &self,
        starts: impl IntoIterator<Item = (Target<'s>, Camera)>,
        observation: &Observation,
        workspace: &'w mut Workspace,
    ) -> Result<&'w [Hypothesis], LocateError> {
        // At most one start is right, so each gets its share of all the odds, where "none of them" has odds of 1.
        let odds = |found: &Hypothesis| found.confidence / (1.0 - found.confidence).max(1e-6);
        let mut total = 1.0;
        workspace.shared.hypotheses().clear();
        for (target, (own, start)) in TargetId::enumerate(starts) {
            let Some(found) = Self::refine_target(&own, &start, observation, workspace)? else { continue };
            let hypotheses = workspace.shared.hypotheses();
            total += odds(&found);
            let index = hypotheses.partition_point(|better| better.score >= found.score);
            if index < CANDIDATES {
                hypotheses.truncate(CANDIDATES - 1);
                hypotheses.insert(index, Hypothesis { target, ..found });
            }
        }
        let hypotheses = workspace.shared.hypotheses();
        hypotheses.iter_mut().for_each(|found| found.confidence = odds(found) / total);
        Ok(hypotheses)
    }

    /// Repeats the fit that led to a hypothesis, and visits the camera at each of its lookups.
    #[cfg_attr(not(feature = "viewer"), allow(dead_code))]
    pub(crate) fn replay(
        store: &Store,
        found: &Hypothesis,
        observation: &Observation,
        workspace: &mut Workspace,
        visit: &mut dyn FnMut(Camera),
    ) -> Result<(), LocateError> {
        let mut on_lookup = |placement: &Placement| {
            placement.camera(store.frame(), &observation.lens).into_iter().for_each(&mut *visit)
        };
        let mut fitter = MaskFitter::new(observation, found.selection, workspace)?;
        let mut fit = Fitted::new(TargetId::ONLY, found.start);
        fitter.on_lookup = Some(&mut on_lookup);
        // The joints are where they ended up, since the sweeps are not made again.
        let mut articulation = Articulation::new();
        if let Some(linkage) = store.linkage() {
            articulation.set(&linkage, store.frame(), &found.joints);
        }
        let model = &mut ModelMut { store, articulation: store.is_jointed().then_some(&mut articulation) };
        STAGES.into_iter().try_for_each(|(stage, _)| fitter.fit(model, &mut fit, stage))?;
        Ok(fitter.finish(model, &mut fit)?)
    }
}

fn best_score(fits: &Fits) -> f32 {
    fits.first().map_or(0.0, |best| best.score)
}

fn jointed_targets<'t, 's>(targets: &'t [Target<'s>]) -> impl Iterator<Item = (TargetId, &'t Target<'s>)> {
    TargetId::enumerate(targets).filter(|(_, target)| target.store.is_jointed())
}

/// Whether an object is slender or cut off. Its centroid and its area then mislead the search of the index.
fn is_hard_for_index(blob: &Blob) -> bool {
    blob.is_slender() || blob.cut_share() > 0.0
}

/// Whether the best fit to the whole mask is so good that no search from parts of the border is needed.
fn is_good_enough(best: &Fitted, blob: &Blob) -> bool {
    // With joints to spare, a wrong pose may fit fairly well.
    let enough = if is_hard_for_index(blob) || best.posture.is_some() { CLEAN_SCORE } else { SURE_SCORE };
    best.statistics.of_mask >= enough && best.statistics.depth.is_none_or(|depth| depth > FAIR_DEPTH)
}

/// One fit from a given pose.
struct Refined {
    summary: MaskSummary,
    fit: Fitted,
    /// The table that the fit's posture is in.
    postures: [Posture; 1],
}

/// Which pieces of the mask were taken for the object, and how far their shape can be relied on.
#[derive(Clone, Copy)]
struct MaskSummary {
    selection: Selection,
    has_several_pieces: bool,
    reliability: Reliability,
}

impl MaskSummary {
    fn of(fitter: &MaskFitter) -> Self {
        Self {
            selection: fitter.selection,
            has_several_pieces: fitter.blob.has_several_pieces,
            reliability: Reliability::of(&fitter.blob),
        }
    }

    /// The hypotheses for some ranked fits, with the scores lowered and the doubts added that the mask calls for.
    fn hypotheses<'s>(
        self,
        locator: &Locator,
        fits: Fits,
        observation: &Observation,
        postures: &[Posture],
        store_of: impl Fn(TargetId) -> &'s Store<'s>,
    ) -> impl Iterator<Item = Hypothesis> {
        let best = fits.first().copied().unwrap_or(Fitted::new(TargetId::ONLY, Placement::BLANK));
        let weighting = self.reliability.confidence_model(&best);
        let reported =
            report::hypotheses(locator.report_options(), fits, weighting, observation.lens, postures, store_of);
        reported.filter_map(move |found| {
            let AdjustedScore { score, doubt } = self.reliability.score(found.score, best.statistics.shown);
            let are_pieces_to_blame = self.has_several_pieces && score < Hypothesis::THRESHOLD;
            let doubt = match self.selection {
                Selection::All => doubt.or(are_pieces_to_blame.then_some(Doubt::Pieces)),
                _ => Some(Doubt::OtherPieces),
            };
            (score > 0.0).then_some(Hypothesis { selection: self.selection, score, doubt, ..found })
        })
    }
}

/// The outcome of a second attempt, which may fail without harm. Only a damaged store is an error.
fn unless_damaged<T>(attempt: Result<T, LocateError>) -> Result<Option<T>, LocateError> {
    match attempt {
        Err(error @ LocateError::Store(StoreError::Damaged)) => Err(error),
        attempt => Ok(attempt.ok()),
    }
}
