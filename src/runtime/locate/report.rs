//! From ranked fits to hypotheses, each with the chance that it is right.
//!
//! Fits within 15° of a better one, up to symmetry, give the same *answer*. At most one answer is right, and maybe none
//! is. Each gets a weight, as does "none", and a confidence is an answer's share of all the weights:
//!
//! ```text
//! the best answer   1
//! a rival           (its merit / the best merit) ^ sharpness        what the evidence can tell apart
//! none of them      e ^ −(log-odds of the best)                     how well the best fits at all
//! ```
//!
//! So two answers that tie get a half each however well they fit, and a poor fit gets little however far it leads.

use arrayvec::ArrayVec;

use super::hypothesis::Hypothesis;
use super::index::TargetId;
use super::model::ModelRef;
use super::pieces::Selection;
use super::postures;
use super::ranking::{Fits, Fitted, RIVAL_TURN, ties};
use super::search::CANDIDATES;
use crate::runtime::joints::Posture;
use crate::runtime::pose::{Articulation, Placement};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Camera, Lens, Pose};

/// The greatest log-odds. Higher ones could not be told from these by the few hundred masks that they were measured on.
const MOST_ODDS: f32 = 6.0;

/// A number for each fit.
type Shares = ArrayVec<f32, { 2 * CANDIDATES }>;

/// Which hypotheses the caller wants.
#[derive(Clone, Copy)]
pub(crate) struct ReportOptions {
    /// The most hypotheses, not counting any more that tie with the best.
    pub top: usize,
    /// Whether one hypothesis stands for all its twins.
    pub merges_symmetric: bool,
}

/// The parameters that turn the merits of one search into confidences.
#[derive(Clone, Copy)]
pub(crate) struct ConfidenceModel {
    /// The log-odds of the best fit, if it had no rivals.
    pub best: f32,
    /// The exponent that turns a rival's share of the best merit into its weight.
    pub sharpness: f32,
    /// The difference of scores within which fits are equally good.
    pub tie: f32,
}

/// The hypotheses for some ranked fits, best first. `store_of` gives each target's store.
pub(crate) fn hypotheses<'s>(
    options: ReportOptions,
    mut fits: Fits,
    weighting: ConfidenceModel,
    lens: Lens,
    postures: impl AsRef<[Posture]>,
    store_of: impl Fn(TargetId) -> &'s Store<'s>,
) -> impl Iterator<Item = Hypothesis> {
    if options.merges_symmetric {
        for index in (0..fits.len()).rev() {
            let fit = fits[index];
            if fits[..index].iter().any(|better| fit.is_twin_of(better, store_of(fit.target))) {
                fits.remove(index);
            }
        }
    }
    let confidences = confidences(&fits, weighting, &store_of);
    let tied = ties(&fits, weighting.tie);
    let mut score = f32::MAX;
    let wanted = fits.into_iter().zip(confidences).take(options.top.max(tied).min(CANDIDATES));
    wanted.enumerate().filter_map(move |(index, (fit, confidence))| {
        let store = store_of(fit.target);
        // Merit may rank a fit over one of a slightly higher score, and callers count on falling scores.
        score = score.min(fit.score);
        let joints = postures::of(&fit, postures.as_ref());
        let camera = fit.placement.camera(store.frame(), &lens)?;
        let pose = match store.is_jointed() {
            true => jointed_pose(store, &camera, &joints),
            false => Pose::from_direction(fit.placement.direction().as_dvec3().into()).ok(),
        };
        Some(Hypothesis {
            target: fit.target,
            start: fit.start,
            selection: Selection::All,
            camera,
            pose: pose?,
            aspect: aspect(store, &fit.placement, &joints).ok()?,
            score,
            confidence,
            hidden: fit.statistics.hidden,
            is_ambiguous: tied > 1 && index < tied,
            doubt: None,
            joints,
        })
    })
}

/// The camera's direction from the centre that the model has at its posture, as a lookup takes it.
#[inline(never)]
fn jointed_pose(store: &Store, camera: &Camera, joints: &Posture) -> Option<Pose> {
    Some(camera.pose_from(store.posed(joints).ok()?.centre()).ok()?.0)
}

fn aspect(store: &Store, placement: &Placement, joints: &Posture) -> Result<u32, StoreError> {
    if store.is_jointed() {
        jointed_aspect(store, placement, joints)
    } else {
        Ok(store.nearest_view(placement, false)?.aspect()?.id())
    }
}

/// A call of its own, so that a rigid model needs no stack for an articulation.
#[inline(never)]
fn jointed_aspect(store: &Store, placement: &Placement, joints: &Posture) -> Result<u32, StoreError> {
    let mut articulation = Articulation::new();
    articulation.set(&store.linkage().ok_or(StoreError::Damaged)?, store.frame(), joints);
    ModelRef::new(store, &articulation).jointed_view(placement)?.ok_or(StoreError::Damaged)?.aspect()
}

/// The confidence of each of some ranked fits.
fn confidences<'s>(
    fits: &[Fitted],
    weighting: ConfidenceModel,
    store_of: &impl Fn(TargetId) -> &'s Store<'s>,
) -> Shares {
    let mut weights = Shares::new();
    // The index of the best fit of each answer.
    let mut answers = ArrayVec::<usize, { 2 * CANDIDATES }>::new();
    let mut total = libm::expf(-weighting.best.min(MOST_ODDS));
    for (index, fit) in fits.iter().enumerate() {
        let mut turns = answers.iter().map(|&answer| (answer, fit.turn_to(&fits[answer], store_of(fit.target))));
        let weight = match turns.find(|&(_, turn)| turn < RIVAL_TURN) {
            // This fit is right if its answer is, unless the truth lies some way off on the answer's other side.
            Some((answer, turn)) => weights[answer] * (1.0 - 0.5 * turn * turn / (RIVAL_TURN * RIVAL_TURN)),
            None => {
                let own = libm::powf(fit.merit / fits[0].merit, weighting.sharpness);
                answers.push(index);
                total += own;
                own
            }
        };
        weights.push(weight);
    }
    weights.into_iter().map(|weight| weight / total).collect()
}
