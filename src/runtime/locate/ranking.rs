//! A fit's record, the ranking of fits, and when two fits count as one.
//!
//! There are two thresholds. Fits within 4° are the *same*, and only the better is kept. Fits within 15°, up to the
//! model's symmetry, are one *answer*, and only a fit beyond that is a *rival*.

use arrayvec::ArrayVec;

use super::elevation::Elevations;
use super::index::TargetId;
use super::search::CANDIDATES;
use crate::runtime::pose::Placement;
use crate::runtime::store::Store;

/// Fits within this many radians are the same.
pub(super) const SAME_TURN: f32 = 0.07;
/// A fit needs no last fit if a finished one is within half that angle, and within this share of its distance.
const SAME_PLACE: f32 = 0.01;
/// A fit that is turned by more radians from another, up to symmetry, is another answer. This is 15°.
pub(super) const RIVAL_TURN: f32 = 0.262;

/// A slot in the table of `postures`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PostureId(pub u8);
/// How a fit began, which is all that is needed to make it again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub placement: Placement,
    /// The share of each stage's spreads that the fit takes.
    pub spread_share: f32,
}

impl From<Placement> for Start {
    fn from(placement: Placement) -> Self {
        Self { placement, spread_share: 1.0 }
    }
}

/// One model's fit to the mask, at any stage.
#[derive(Clone, Copy)]
pub(crate) struct Fitted {
    pub target: TargetId,
    pub start: Start,
    pub placement: Placement,
    /// How well the fit explains all that was seen, from 0 to 1. Only the last fit sets it.
    pub score: f32,
    /// What fits are ranked by: the score, with more weight on what tells rivals apart.
    pub merit: f32,
    pub(super) statistics: FitStatistics,
    /// `None` for a rigid model.
    pub(super) posture: Option<PostureId>,
}

/// What the last fit measured beside its score, from which the confidence follows.
#[derive(Clone, Copy, Default)]
pub(super) struct FitStatistics {
    /// The share of the silhouette that the mask lacks.
    pub hidden: f32,
    /// The share of the outline that lies in the image.
    pub shown: f32,
    /// The share of the mask's border that the outline meets to a pixel.
    pub exact: f32,
    /// The score by the mask alone.
    pub of_mask: f32,
    /// How well the depths agree, from 0 to 1, if there are any.
    pub depth: Option<f32>,
}

pub(crate) type Fits = ArrayVec<Fitted, { 2 * CANDIDATES }>;

impl Fitted {
    pub fn new(target: TargetId, start: impl Into<Start>) -> Self {
        let start = start.into();
        Self {
            target,
            start,
            placement: start.placement,
            score: 0.0,
            merit: 0.0,
            statistics: FitStatistics::default(),
            posture: None,
        }
    }

    /// Whether the fit still explains anything, and has the camera at an elevation that is allowed.
    pub(super) fn is_viable(&self, elevations: Elevations) -> bool {
        self.merit > 0.0 && elevations.allows(&self.placement)
    }

    /// Whether more fitting would take both to one pose.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        let apart = self.placement.centre.distance(other.placement.centre);
        self.target == other.target
            && self.placement.angle_to(&other.placement) < SAME_TURN / 2.0
            && apart < SAME_PLACE * self.placement.centre.z
    }

    /// The angle to another fit in radians, up to the symmetry of this one's store. It is infinite for another model.
    pub(super) fn turn_to(&self, other: &Self, store: &Store) -> f32 {
        let [own, others] = [self, other].map(|fit| fit.placement.rotation.as_dquat());
        if self.target == other.target { store.turn_between(own, others) as f32 } else { f32::INFINITY }
    }

    /// Whether this fit is another's pose, turned by a symmetry of the model.
    pub(super) fn is_twin_of(&self, other: &Self, store: &Store) -> bool {
        // Where the symmetry is not exact, as a scanned model's is not, the fits of twins differ too.
        let is_exact = store.symmetry().is_none_or(|symmetry| symmetry.is_exact());
        let turn = self.turn_to(other, store);
        let tolerance = if is_exact { SAME_TURN } else { RIVAL_TURN };
        let is_due_to_symmetry = turn + 0.01 < self.placement.angle_to(&other.placement);
        turn < tolerance && is_due_to_symmetry
    }
}

/// Sorts fits by falling merit, and keeps only the best of those that came to the same pose.
pub(crate) fn rank(fits: &mut Fits) {
    fits.sort_unstable_by(|a, b| b.merit.total_cmp(&a.merit));
    let mut kept = 0;
    for index in 0..fits.len() {
        let fit = fits[index];
        let is_beaten_by =
            |better: &Fitted| better.target == fit.target && better.placement.angle_to(&fit.placement) < SAME_TURN;
        if !fits[..kept].iter().any(is_beaten_by) {
            fits[kept] = fit;
            kept += 1;
        }
    }
    fits.truncate(kept);
}

/// How many of the first ranked fits score within `margin` of the best.
pub(super) fn ties(fits: &[Fitted], margin: f32) -> usize {
    fits.iter().take_while(|fit| fit.score > fits[0].score - margin).count()
}
