//! Finds the value of one joint by trying many postures with a [`Probe`], while the largest link or the root stays put.
//!
//! The next joint outward, its *partner*, is varied too, since a gun that is raised wrongly matches at no traverse.
//!
//! ```text
//!   partner │  ·     ·     ·    ·:::·    ·     ·       densely round the fitted values,
//!           │    ·     ·        ::▓::  ·     ·         and thinly all over the joint's range
//!           └──────────────────────────────────▶ joint
//! ```
//!
//! Changes are in *strides*: radians, or for a joint that slides the length that shows about as much.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::fit::{Fitter, Stage};
use super::probe::{Picture, Probe};
use super::sight::Sight;
use super::starts;
use crate::runtime::joints::{Joint, Linkage, Posture};
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// Some tries, within so many strides of the best so far.
type Round = (usize, Vec2);

const NEAR: [Round; 3] = [(72, Vec2::splat(0.2)), (36, Vec2::splat(0.067)), (24, Vec2::splat(0.022))];
const FAR: [Round; 2] = [(36, Vec2::new(0.14, 0.25)), (12, Vec2::splat(0.04))];
const MOST_TRIES: usize = 1 + NEAR[0].0 + NEAR[1].0 + NEAR[2].0;
/// While a joint has this much evidence and was told in the last frame, only so many far values are tried.
const PLAIN: f32 = 0.03;
const FAR_VALUES: usize = 2;
/// A value that is unexpected costs up to so much evidence, and half of that at so many strides, which grow by the
/// last for each frame that has not told it. The partner has a scan of its own to come, and costs less.
const SURPRISE: Vec2 = Vec2::new(0.12, 0.06);
const SPREAD: f32 = 0.1;
const SPREAD_GROWTH: f32 = 0.005;
/// A far value costs this share of its evidence and a little more, and more again soon after the joint was told.
const JUMP_SHARE: f32 = 0.15;
const JUMP_COST: f32 = 0.01;
const FRESH_JUMP_COST: f32 = 0.05;
const FADING: f32 = 0.3;
/// Evidence against a posture counts for this share of itself, since a link may be faint or behind something.
const AGAINST: f32 = 0.2;
/// A joint is told if it has so much evidence, and leads all values that are five degrees off by a factor and a margin.
const LEAST_EVIDENCE: f32 = 0.02;
const APART: f32 = 0.087;
const LEAD_FACTOR: f32 = 1.05;
const LEAD_MARGIN: f32 = 0.01;
/// Nor is one that is so many strides from where it was expected, until the next frame bears that out.
const LEAP: f32 = 0.12;

/// A posture that was tried.
#[derive(Clone, Copy)]
struct Guess {
    /// Of the joint and of its partner.
    values: Vec2,
    evidence: f32,
}

/// The best of some tries, and the most evidence that any had with the joint elsewhere.
#[derive(Clone, Copy)]
struct Peak {
    best: Guess,
    rival: f32,
}

/// What earlier frames say of the joint and its partner.
#[derive(Clone, Copy)]
pub(super) struct Prior<'p> {
    pub expected: &'p Posture,
    /// The frames since each was told.
    pub untold: Vec2,
}

pub(super) struct Scan<'s, 'a> {
    pub fitter: &'s mut Fitter<'a>,
    pub linkage: Linkage<'a>,
    /// A fit, which [`run`](Self::run) changes to the best that it finds.
    pub placement: &'s mut Placement,
    pub posture: &'s mut Posture,
    pub joint: Joint<'a>,
    pub partner: Option<Joint<'a>>,
    /// The links that are looked at, as bits, and whether the model's colours are known.
    pub links: u64,
    pub has_colours: bool,
    /// Counts the tries, from a number that differs in each frame.
    pub tries: u32,
}

impl Scan<'_, '_> {
    /// Returns whether the frame tells the joint. With no prior, any value is as likely as another.
    #[inline(never)]
    pub fn run(&mut self, prior: Option<Prior>, frame_number: usize) -> Result<bool, StoreError> {
        let fitted = self.values(self.posture);
        let expected = prior.map_or(fitted, |prior| self.values(prior.expected));
        let surprise = |scan: &Self, values: Vec2| {
            let Some(Prior { untold, .. }) = prior else { return 0.0 };
            let [first, second] =
                [expected, fitted].map(|centre| scan.gaps(centre, values) / (SPREAD + SPREAD_GROWTH * untold));
            let square = (first * first + second * second) / 2.0;
            SURPRISE.dot(square / (1.0 + square))
        };
        let Peak { mut best, mut rival } = self.climb(fitted, Stage::Fine, &NEAR, &surprise)?;

        let is_plain = best.evidence > PLAIN && prior.is_some_and(|prior| prior.untold.x == 0.0);
        if let Some(far) = self.look_far(best, is_plain.then_some(frame_number))? {
            let fresh = prior.map_or(0.0, |prior| FRESH_JUMP_COST / (1.0 + FADING * prior.untold.x));
            let worth = (1.0 - JUMP_SHARE) * far.best.evidence - surprise(self, far.best.values) - JUMP_COST - fresh;
            let mut loser = far.best;
            if worth > best.evidence.max(0.0) - surprise(self, best.values) {
                core::mem::swap(&mut best, &mut loser);
                rival = far.rival;
            }
            if self.gaps(best.values, loser.values).x > APART {
                rival = rival.max(loser.evidence);
            }
        }
        *self.placement = self.place(best.values);
        *self.posture = self.posture_at(best.values);
        let leads = best.evidence > LEAST_EVIDENCE.max(LEAD_FACTOR * rival + LEAD_MARGIN);
        Ok(leads && (prior.is_none() || self.gaps(expected, best.values).x < LEAP))
    }

    /// The best peak away from a guess, if it has half of that one's evidence. With a `turn` only a few values are
    /// tried, and others for each.
    fn look_far(&mut self, near: Guess, turn: Option<usize>) -> Result<Option<Peak>, StoreError> {
        let values = self.joint.sweep(self.fitter.store.diagonal());
        let all = values.len();
        let count = turn.map_or(all, |_| FAR_VALUES.min(all));
        let mut best: Option<Guess> = None;
        for value in values.cycle().skip(turn.unwrap_or(0) * count % all).take(count) {
            let centre = near.values.with_x(value as f32);
            if self.gaps(centre, near.values).x > FAR[0].1.x {
                let own = self.climb(centre, Stage::Close, &FAR, &|_, _| 0.0)?.best;
                best = best.filter(|best| best.evidence > own.evidence).or(Some(own));
            }
        }
        let hopeful = best.filter(|best| best.evidence > 0.5 * near.evidence.max(0.0));
        hopeful.map(|best| self.climb(best.values, Stage::Fine, &NEAR, &|_, _| 0.0)).transpose()
    }

    /// Tries postures round a centre, with the outline as a stage looks it up there. Each pays a cost.
    #[inline(never)]
    fn climb(
        &mut self,
        centre: Vec2,
        stage: Stage,
        rounds: &[Round],
        cost: &dyn Fn(&Self, Vec2) -> f32,
    ) -> Result<Peak, StoreError> {
        let placement = self.place(centre);
        let is_shown = self.fitter.look_up(&placement, stage)?;
        let peak = is_shown.then(|| self.climb_from(centre, &placement, rounds, cost)).flatten();
        Ok(peak.unwrap_or(Peak { best: Guess { values: centre, evidence: 0.0 }, rival: 0.0 }))
    }

    /// `None` if the outline has nothing that the joint moves. Its stack is not taken until the lookup's is free.
    #[inline(never)]
    fn climb_from(
        &mut self,
        centre: Vec2,
        placement: &Placement,
        rounds: &[Round],
        cost: &dyn Fn(&Self, Vec2) -> f32,
    ) -> Option<Peak> {
        let Fitter { store, frame, edges, exposure, colours, ref buffers, .. } = *self.fitter;
        let probe = Probe::new(&buffers.outline, &buffers.limbs, self.links, self.linkage.0.largest)?;
        let colours = self.has_colours.then_some(colours);
        let picture = Picture { sight: Sight::new(store, frame, placement), edges, exposure, colours };
        let worth =
            |scan: &Self, guess: &Guess| guess.evidence.max(AGAINST * guess.evidence) - cost(scan, guess.values);
        let strides = self.strides();

        let mut tried = ArrayVec::<Guess, MOST_TRIES>::new();
        let mut best = self.attempt(&probe, &picture, centre);
        let mut most = worth(self, &best);
        tried.push(best);
        for &(tries, reach) in rounds {
            let middle = best.values;
            for _ in 0..if self.partner.is_some() { tries } else { tries / 3 } {
                self.tries = self.tries.wrapping_add(1);
                let offset = 2.0 * starts::scattered(self.tries).truncate() - 1.0;
                let guess = self.attempt(&probe, &picture, middle + offset * reach * strides);
                let own = worth(self, &guess);
                tried.push(guess);
                if own > most {
                    best = guess;
                    most = own;
                }
            }
        }
        let elsewhere = tried.iter().filter(|other| self.gaps(other.values, best.values).x > APART);
        Some(Peak { best, rival: elsewhere.map(|other| other.evidence).fold(0.0, f32::max) })
    }

    /// At the nearest values within the limits.
    fn attempt(&mut self, probe: &Probe, picture: &Picture, values: Vec2) -> Guess {
        let store = self.fitter.store;
        let posture = self.posture_at(values);
        let limbs = &mut self.fitter.buffers.limbs;
        limbs.set(&self.linkage, &store.frame, &posture);
        let evidence = store.vectorised(
            #[inline(always)]
            || probe.evidence(picture, limbs),
        );
        Guess { values: self.values(&posture), evidence }
    }

    /// The root's placement at some values. The model is left at them.
    fn place(&mut self, values: Vec2) -> Placement {
        let store = self.fitter.store;
        let mut placement = *self.placement;
        let posture = self.posture_at(values);
        self.fitter.buffers.pose(store, self.posture);
        self.fitter.buffers.limbs.set_anchored(&self.linkage, &store.frame, &posture, &mut placement);
        placement
    }

    fn posture_at(&self, values: Vec2) -> Posture {
        let mut posture = *self.posture;
        posture.put(&self.joint, values.x.into());
        self.partner.iter().for_each(|partner| posture.put(partner, values.y.into()));
        posture
    }

    /// Something of the joint and of its partner, which are numbered 0 and 1. With no partner the second is 0.
    fn of_both(&self, measure: impl Fn(&Joint, usize) -> f64) -> Vec2 {
        Vec2::new(measure(&self.joint, 0) as f32, self.partner.map_or(0.0, |partner| measure(&partner, 1) as f32))
    }

    fn values(&self, posture: &Posture) -> Vec2 {
        self.of_both(|joint, _| posture.get(joint))
    }

    /// In the joints' own units.
    fn strides(&self) -> Vec2 {
        self.of_both(|joint, _| joint.stride(self.fitter.store.diagonal()))
    }

    /// The strides between two pairs of values.
    fn gaps(&self, from: Vec2, to: Vec2) -> Vec2 {
        let diagonal = self.fitter.store.diagonal();
        self.of_both(|joint, own| joint.shortest((to[own] - from[own]).into()).abs() / joint.stride(diagonal))
    }
}
