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

use super::figure::Figure;
use super::pieces::Pick;
use super::ranking::{Fits, Fitted, RIVAL_TURN, ties};
use super::search::CANDIDATES;
use super::{Hypothesis, Locator, postures};
use crate::runtime::joints::Posture;
use crate::runtime::pose::{Limbs, Placement};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{Camera, Lens, Pose};

/// Higher log-odds could not be told from these by the few hundred masks that each kind was measured on.
const MOST_ODDS: f32 = 6.0;

/// One for each fit.
type Shares = ArrayVec<f32, { 2 * CANDIDATES }>;

/// How the evidence of one search is weighed.
#[derive(Clone, Copy)]
pub(crate) struct Odds {
    /// The log-odds of the best fit, if it had no rivals.
    pub best: f32,
    pub sharpness: f32,
    /// The difference of scores within which fits are equally good.
    pub tie: f32,
}

/// The hypotheses that a locator asks for. `store_of` gives each target's store.
pub(crate) fn hypotheses<'s>(
    locator: &Locator,
    mut fits: Fits,
    odds: Odds,
    lens: Lens,
    postures: impl AsRef<[Posture]>,
    store_of: impl Fn(usize) -> &'s Store<'s>,
) -> impl Iterator<Item = Hypothesis> {
    if locator.merges_symmetric {
        for place in (0..fits.len()).rev() {
            let fit = fits[place];
            if fits[..place].iter().any(|better| fit.is_twin_of(better, store_of(fit.target))) {
                fits.remove(place);
            }
        }
    }
    let confidences = confidences(&fits, odds, &store_of);
    let tied = ties(&fits, odds.tie);
    let mut score = f32::MAX;
    let wanted = fits.into_iter().zip(confidences).take(locator.top.max(tied).min(CANDIDATES));
    wanted.enumerate().filter_map(move |(place, (fit, confidence))| {
        let store = store_of(fit.target);
        // Merit may rank a fit over one of a slightly higher score, and callers count on falling scores.
        score = score.min(fit.score);
        let joints = postures::of(&fit, postures.as_ref());
        let camera = fit.placement.camera(&store.frame, &lens)?;
        let pose = match store.is_jointed() {
            true => jointed_pose(store, &camera, &joints),
            false => Pose::from_direction(fit.placement.direction().as_dvec3().into()).ok(),
        };
        Some(Hypothesis {
            target: fit.target,
            start: fit.start,
            pick: Pick::All,
            camera,
            pose: pose?,
            aspect: aspect(store, &fit.placement, &joints).ok()?,
            score,
            confidence,
            hidden: fit.facts.hidden,
            is_ambiguous: tied > 1 && place < tied,
            doubt: None,
            joints,
        })
    })
}

/// From the centre that the model has at its posture, as for a lookup.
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

#[inline(never)]
fn jointed_aspect(store: &Store, placement: &Placement, joints: &Posture) -> Result<u32, StoreError> {
    let mut limbs = Limbs::new();
    limbs.set(&store.linkage().ok_or(StoreError::Damaged)?, &store.frame, joints);
    Figure::new(store, &limbs).jointed_view(placement)?.ok_or(StoreError::Damaged)?.aspect()
}

fn confidences<'s>(fits: &[Fitted], odds: Odds, store_of: &impl Fn(usize) -> &'s Store<'s>) -> Shares {
    let mut weights = Shares::new();
    // The place of the best fit of each answer.
    let mut answers = ArrayVec::<usize, { 2 * CANDIDATES }>::new();
    let mut total = libm::expf(-odds.best.min(MOST_ODDS));
    for (place, fit) in fits.iter().enumerate() {
        let mut turns = answers.iter().map(|&answer| (answer, fit.turn_to(&fits[answer], store_of(fit.target))));
        let weight = match turns.find(|&(_, turn)| turn < RIVAL_TURN) {
            // It is right with its answer, unless that is itself some way off to the other side.
            Some((answer, turn)) => weights[answer] * (1.0 - 0.5 * turn * turn / (RIVAL_TURN * RIVAL_TURN)),
            None => {
                let own = libm::powf(fit.merit / fits[0].merit, odds.sharpness);
                answers.push(place);
                total += own;
                own
            }
        };
        weights.push(weight);
    }
    weights.into_iter().map(|weight| weight / total).collect()
}
