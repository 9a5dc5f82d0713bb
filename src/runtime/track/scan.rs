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
use super::probe::{Probe, ProbeImage};
use super::projection::Projection;
use super::starts;
use crate::runtime::joints::{Joint, LinkSet, Linkage, Posture};
use crate::runtime::pose::Placement;
use crate::runtime::store::StoreError;

/// One pass of a search for a peak: some tries round the best so far.
struct Pass {
    tries: usize,
    /// How far they go to each side, in strides of the joint and of its partner.
    reach: Vec2,
}

/// The passes round a value that is about right.
const NEAR: [Pass; 3] = [
    Pass { tries: 72, reach: Vec2::splat(0.2) },
    Pass { tries: 36, reach: Vec2::splat(0.067) },
    Pass { tries: 24, reach: Vec2::splat(0.022) },
];
/// The passes round each of the values that are spread over the joint's range.
const FAR: [Pass; 2] = [Pass { tries: 36, reach: Vec2::new(0.14, 0.25) }, Pass { tries: 12, reach: Vec2::splat(0.04) }];
const MOST_TRIES: usize = 1 + NEAR[0].tries + NEAR[1].tries + NEAR[2].tries;
/// A joint with this much evidence that was sure in the last frame is hardly in doubt.
const CLEAR_EVIDENCE: f32 = 0.03;
/// The far values that are tried for such a joint in each frame.
const FAR_VALUES: usize = 2;
/// The most evidence that an unexpected value costs, for the joint and for its partner. The partner has a scan of its
/// own to come, and costs less.
const SURPRISE: Vec2 = Vec2::new(0.12, 0.06);
/// The strides from the expected value at which half of that is paid.
const SPREAD: f32 = 0.1;
/// What those strides grow by for each frame in which the joint has been unsure.
const SPREAD_GROWTH: f32 = 0.005;
/// The share of its evidence that a far value pays.
const JUMP_SHARE: f32 = 0.15;
/// The evidence that a far value pays on top of that share.
const JUMP_COST: f32 = 0.01;
/// The evidence that a far value also pays if the joint was sure in the last frame.
const FRESH_JUMP_COST: f32 = 0.05;
/// How quickly that last cost fades, for each frame in which the joint has been unsure.
const FADING: f32 = 0.3;
/// Evidence against a posture counts for this share of itself, since a link may be faint or behind something.
const AGAINST: f32 = 0.2;
/// The least evidence of a joint that is sure.
const LEAST_EVIDENCE: f32 = 0.02;
/// Values that are this many strides apart are rivals. For a joint that turns this is 5°.
const APART: f32 = 0.087;
/// A joint is sure only if it has this many times the evidence of any rival.
const LEAD_FACTOR: f32 = 1.05;
/// A joint that is sure must also lead any rival by this much evidence.
const LEAD_MARGIN: f32 = 0.01;
/// Nor is a joint sure that is this many strides from where it was expected, until the next frame bears that out.
const LEAP: f32 = 0.12;

/// A posture that was tried.
#[derive(Clone, Copy)]
struct ScanSample {
    /// The value of the joint and that of its partner, in their own units.
    values: Vec2,
    evidence: f32,
}

/// The best of some tries, and the most evidence that any had with the joint elsewhere.
#[derive(Clone, Copy)]
struct Peak {
    best: ScanSample,
    rival_evidence: f32,
}

/// What earlier frames say of the joint and its partner.
#[derive(Clone, Copy)]
pub(super) struct Prior<'p> {
    pub expected: &'p Posture,
    /// The frames since each was sure.
    pub frames_unsure: Vec2,
}

/// The scan of one joint in one frame.
pub(super) struct JointScan<'s, 'a> {
    pub fitter: &'s mut Fitter<'a>,
    pub linkage: Linkage<'a>,
    /// A fit, which [`run`](Self::run) changes to the best that it finds.
    pub placement: &'s mut Placement,
    pub posture: &'s mut Posture,
    pub joint: Joint<'a>,
    pub partner: Option<Joint<'a>>,
    /// The links that are looked at.
    pub links: LinkSet,
    /// Whether the model's colours are known.
    pub has_colours: bool,
    /// The position in the sequence that scatters the tries. It starts elsewhere in each frame.
    pub sequence_index: u32,
}

impl JointScan<'_, '_> {
    /// Moves the joint and its partner to their best values, and returns whether the joint is sure. With no prior, any
    /// value is as likely as another.
    #[inline(never)]
    pub fn run(&mut self, prior: Option<Prior>, scan_count: usize) -> Result<bool, StoreError> {
        let fitted = self.values(self.posture);
        let expected = prior.map_or(fitted, |prior| self.values(prior.expected));
        let surprise = |scan: &Self, values: Vec2| {
            let Some(Prior { frames_unsure, .. }) = prior else { return 0.0 };
            let [first, second] =
                [expected, fitted].map(|centre| scan.gaps(centre, values) / (SPREAD + SPREAD_GROWTH * frames_unsure));
            let square = (first * first + second * second) / 2.0;
            SURPRISE.dot(square / (1.0 + square))
        };
        let Peak { mut best, mut rival_evidence } = self.find_peak(fitted, Stage::Fine, &NEAR, &surprise)?;

        let is_clear = best.evidence > CLEAR_EVIDENCE && prior.is_some_and(|prior| prior.frames_unsure.x == 0.0);
        if let Some(far) = self.look_far(best, is_clear.then_some(scan_count))? {
            let fresh = prior.map_or(0.0, |prior| FRESH_JUMP_COST / (1.0 + FADING * prior.frames_unsure.x));
            let merit = (1.0 - JUMP_SHARE) * far.best.evidence - surprise(self, far.best.values) - JUMP_COST - fresh;
            let mut loser = far.best;
            if merit > best.evidence.max(0.0) - surprise(self, best.values) {
                core::mem::swap(&mut best, &mut loser);
                rival_evidence = far.rival_evidence;
            }
            if self.gaps(best.values, loser.values).x > APART {
                rival_evidence = rival_evidence.max(loser.evidence);
            }
        }
        *self.placement = self.place(best.values);
        *self.posture = self.posture_at(best.values);
        let leads = best.evidence > LEAST_EVIDENCE.max(LEAD_FACTOR * rival_evidence + LEAD_MARGIN);
        Ok(leads && (prior.is_none() || self.gaps(expected, best.values).x < LEAP))
    }

    /// The best peak away from a sample, if it has half of that one's evidence. Given the number of a `round`, only a
    /// few values are tried, and others in each round.
    fn look_far(&mut self, near: ScanSample, round: Option<usize>) -> Result<Option<Peak>, StoreError> {
        let values = self.joint.sweep(self.fitter.store.diagonal());
        let all = values.len();
        let count = round.map_or(all, |_| FAR_VALUES.min(all));
        let mut best: Option<ScanSample> = None;
        for value in values.cycle().skip(round.unwrap_or(0) * count % all).take(count) {
            let centre = near.values.with_x(value as f32);
            if self.gaps(centre, near.values).x > FAR[0].reach.x {
                let own = self.find_peak(centre, Stage::Close, &FAR, &|_, _| 0.0)?.best;
                best = best.filter(|best| best.evidence > own.evidence).or(Some(own));
            }
        }
        let hopeful = best.filter(|best| best.evidence > 0.5 * near.evidence.max(0.0));
        hopeful.map(|best| self.find_peak(best.values, Stage::Fine, &NEAR, &|_, _| 0.0)).transpose()
    }

    /// Tries postures round a centre, with the outline as a stage looks it up there. Each pays `cost` from its
    /// evidence.
    #[inline(never)]
    fn find_peak(
        &mut self,
        centre: Vec2,
        stage: Stage,
        passes: &[Pass],
        cost: &dyn Fn(&Self, Vec2) -> f32,
    ) -> Result<Peak, StoreError> {
        let placement = self.place(centre);
        let is_shown = self.fitter.look_up(&placement, stage)?;
        let peak = is_shown.then(|| self.find_peak_from(centre, &placement, passes, cost)).flatten();
        Ok(peak.unwrap_or(Peak { best: ScanSample { values: centre, evidence: 0.0 }, rival_evidence: 0.0 }))
    }

    /// The search of [`find_peak`](Self::find_peak), in a call of its own so that its stack does not add to the
    /// lookup's. `None` if the outline has nothing that the joint moves.
    #[inline(never)]
    fn find_peak_from(
        &mut self,
        centre: Vec2,
        placement: &Placement,
        passes: &[Pass],
        cost: &dyn Fn(&Self, Vec2) -> f32,
    ) -> Option<Peak> {
        let Fitter { store, frame, edges, exposure, colours, ref buffers, .. } = *self.fitter;
        let probe = Probe::new(&buffers.outline, &buffers.articulation, self.links, self.linkage.0.anchor)?;
        let colours = self.has_colours.then_some(colours);
        let image = ProbeImage { projection: Projection::new(store, frame, placement), edges, exposure, colours };
        let merit = |scan: &Self, sample: &ScanSample| {
            sample.evidence.max(AGAINST * sample.evidence) - cost(scan, sample.values)
        };
        let strides = self.strides();

        let mut tried = ArrayVec::<ScanSample, MOST_TRIES>::new();
        let mut best = self.attempt(&probe, &image, centre);
        let mut most = merit(self, &best);
        tried.push(best);
        for &Pass { tries, reach } in passes {
            let middle = best.values;
            // One joint alone has a line to search, and not a plane.
            let tries = if self.partner.is_some() { tries } else { tries / 3 };
            for _ in 0..tries {
                self.sequence_index = self.sequence_index.wrapping_add(1);
                let offset = 2.0 * starts::scattered(self.sequence_index).truncate() - 1.0;
                let sample = self.attempt(&probe, &image, middle + offset * reach * strides);
                let own = merit(self, &sample);
                tried.push(sample);
                if own > most {
                    best = sample;
                    most = own;
                }
            }
        }
        let elsewhere = tried.iter().filter(|other| self.gaps(other.values, best.values).x > APART);
        Some(Peak { best, rival_evidence: elsewhere.map(|other| other.evidence).fold(0.0, f32::max) })
    }

    /// Probes the nearest values that are within the limits.
    fn attempt(&mut self, probe: &Probe, image: &ProbeImage, values: Vec2) -> ScanSample {
        let store = self.fitter.store;
        let posture = self.posture_at(values);
        let articulation = &mut self.fitter.buffers.articulation;
        articulation.set(&self.linkage, store.frame(), &posture);
        let evidence = store.vectorised(
            #[inline(always)]
            || probe.evidence(image, articulation),
        );
        ScanSample { values: self.values(&posture), evidence }
    }

    /// The root's placement that keeps the anchoring link still at some values. The model is left at those values.
    fn place(&mut self, values: Vec2) -> Placement {
        let store = self.fitter.store;
        let mut placement = *self.placement;
        let posture = self.posture_at(values);
        self.fitter.buffers.pose(store, self.posture);
        self.fitter.buffers.articulation.set_anchored(&self.linkage, store.frame(), &posture, &mut placement);
        placement
    }

    fn posture_at(&self, values: Vec2) -> Posture {
        let mut posture = *self.posture;
        posture.put(&self.joint, values.x.into());
        self.partner.iter().for_each(|partner| posture.put(partner, values.y.into()));
        posture
    }

    /// A measure of the joint and of its partner, which are numbered 0 and 1. With no partner the second is 0.
    fn of_both(&self, measure: impl Fn(&Joint, usize) -> f64) -> Vec2 {
        Vec2::new(measure(&self.joint, 0) as f32, self.partner.map_or(0.0, |partner| measure(&partner, 1) as f32))
    }

    fn values(&self, posture: &Posture) -> Vec2 {
        self.of_both(|joint, _| posture.get(joint))
    }

    /// The length of a stride of each, in their own units.
    fn strides(&self) -> Vec2 {
        self.of_both(|joint, _| joint.stride(self.fitter.store.diagonal()))
    }

    /// The strides between two pairs of values.
    fn gaps(&self, from: Vec2, to: Vec2) -> Vec2 {
        let diagonal = self.fitter.store.diagonal();
        self.of_both(|joint, own| joint.shortest((to[own] - from[own]).into()).abs() / joint.stride(diagonal))
    }
}
