//! Fits in order of merit, and which of them are one answer.

use arrayvec::ArrayVec;

use super::postures::PostureId;
use super::search::CANDIDATES;
use crate::runtime::pose::Placement;
use crate::runtime::store::Store;

/// Fits within so many radians are one. One that is also within this share of its distance needs no fitting again.
pub(super) const SAME_TURN: f32 = 0.07;
const SAME_PLACE: f32 = 0.01;
/// A fit that is turned by more radians from another, up to symmetry, is another answer. It is 15°.
pub(super) const RIVAL_TURN: f32 = 0.262;

/// How a fit began, which is all that is needed to make it again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub placement: Placement,
    /// The share of each stage's spreads that it takes.
    pub spread_share: f32,
}

impl From<Placement> for Start {
    fn from(placement: Placement) -> Self {
        Self { placement, spread_share: 1.0 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Fitted {
    pub target: usize,
    pub start: Start,
    pub placement: Placement,
    /// How well it explains all that was seen.
    pub score: f32,
    /// What it is ranked by. That is the score, with more weight on what tells rivals apart.
    pub merit: f32,
    pub(super) facts: Facts,
    /// Of a jointed model.
    pub(super) posture: Option<PostureId>,
}

/// What the last fit found beside its score.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    /// The share of the silhouette that the mask lacks.
    pub hidden: f32,
    /// The share of the outline that lies in the image.
    pub shown: f32,
    /// The share of the mask's border that the outline meets to a pixel.
    pub exact: f32,
    /// The score by the mask alone, and how well any depths agree.
    pub of_mask: f32,
    pub depth: Option<f32>,
}

pub(crate) type Fits = ArrayVec<Fitted, { 2 * CANDIDATES }>;

impl Fitted {
    pub fn new(target: usize, start: impl Into<Start>) -> Self {
        let start = start.into();
        Self {
            target,
            start,
            placement: start.placement,
            score: 0.0,
            merit: 0.0,
            facts: Facts::default(),
            posture: None,
        }
    }

    /// Whether more fitting would take both to one pose.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        let apart = self.placement.centre.distance(other.placement.centre);
        self.target == other.target
            && self.placement.angle_to(&other.placement) < SAME_TURN / 2.0
            && apart < SAME_PLACE * self.placement.centre.z
    }

    /// The radians to another fit, up to the symmetry of this one's store. Infinite for another model.
    pub(super) fn turn_to(&self, other: &Self, store: &Store) -> f32 {
        let [own, others] = [self, other].map(|fit| fit.placement.rotation.as_dquat());
        if self.target == other.target { store.turn_between(own, others) as f32 } else { f32::INFINITY }
    }

    /// Whether it is another's own pose, turned by a symmetry.
    pub(super) fn is_twin_of(&self, other: &Self, store: &Store) -> bool {
        // The two sides of a scan differ, and so do their fits.
        let is_exact = store.symmetry().is_none_or(|symmetry| symmetry.is_exact());
        let turn = self.turn_to(other, store);
        turn < if is_exact { SAME_TURN } else { RIVAL_TURN } && turn + 0.01 < self.placement.angle_to(&other.placement)
    }
}

/// Best first, and of those that came to the same pose only the best.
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

/// The count of the ranked fits that are as good as the best, to within a difference of scores.
pub(super) fn ties(fits: &[Fitted], margin: f32) -> usize {
    fits.iter().take_while(|fit| fit.score > fits[0].score - margin).count()
}
