//! A few postures of a jointed model, spread so that any other looks much like one of them.

use glam::DVec3;

use crate::runtime::joints::{Linkage, Posture, Skeleton};
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};

/// They are picked from so many that are spread over all the joints' ranges.
const CANDIDATES: usize = 600;
/// No more are picked once every candidate has its links within so many diagonals of those of one that is.
const NEAR_ENOUGH: f64 = 0.045;

/// The first has the joints that were not given at rest. In all, those that were given keep their values.
pub(super) fn spread(store: &Store, given: &Posture, most: usize) -> Result<Vec<Posture>, StoreError> {
    let linkage = store.linkage().ok_or(StoreError::Damaged)?;
    let candidates: Vec<Posture> = (0..CANDIDATES).map(|number| candidate(store, &linkage, given, number)).collect();
    let probes = Probes::of(store, linkage)?;
    let places: Vec<Vec<DVec3>> = candidates.iter().map(|posture| probes.at(posture)).collect();
    let mut gaps = vec![f64::INFINITY; CANDIDATES];
    let mut picked = Vec::new();
    let mut next = 0;
    while picked.len() < most && gaps[next] > NEAR_ENOUGH * store.diagonal() {
        picked.push(candidates[next]);
        for (gap, own) in gaps.iter_mut().zip(&places) {
            *gap = gap.min(probes.distance(own, &places[next]));
        }
        next = (0..CANDIDATES).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
    }
    Ok(picked)
}

/// By the additive sequence of the square roots of primes, which is even in any count of dimensions.
fn candidate(store: &Store, linkage: &Linkage, given: &Posture, number: usize) -> Posture {
    let primes = (2u32..).filter(|number| (2..*number).all(|factor| number % factor != 0));
    let mut posture = *given;
    for (joint, prime) in linkage.free_joints().filter(|joint| number > 0 && !given.is_given(joint)).zip(primes) {
        let [lower, upper] = joint.search_range(store.diagonal());
        let share = (number as f64 * f64::from(prime).sqrt()).fract();
        // The furthest posture is else always at a limit, from where it serves only one side.
        let margin = if joint.is_endless() { 0.0 } else { 0.15 };
        posture.put(&joint, lower + (upper - lower) * (margin + share * (1.0 - 2.0 * margin)));
    }
    posture
}

/// Points that stand for the links: the middles of the sides of each one's box.
struct Probes<'a> {
    linkage: Linkage<'a>,
    points: Vec<(LinkId, DVec3)>,
    /// Each point's share of all the links' sizes.
    weights: Vec<f64>,
}

impl<'a> Probes<'a> {
    fn of(store: &Store, linkage: Linkage<'a>) -> Result<Self, StoreError> {
        let mut probes = Self { linkage, points: Vec::new(), weights: Vec::new() };
        for member in store.members() {
            let own = member.store()?;
            let half_size = own.half_size().ok_or(StoreError::Damaged)?;
            for way in glam::Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                probes.points.push((member.link, own.frame().world(way * half_size)));
                probes.weights.push(own.diagonal());
            }
        }
        let total: f64 = probes.weights.iter().sum();
        probes.weights.iter_mut().for_each(|weight| *weight /= total);
        Ok(probes)
    }

    /// In the frame of the largest link, since a turn of all the model is only another view.
    fn at(&self, posture: &Posture) -> Vec<DVec3> {
        let skeleton = Skeleton::of(&self.linkage, posture);
        let back = skeleton.motion(self.linkage.0.anchor).inverse();
        let place = |&(link, point)| (back * skeleton.placement(&self.linkage, link)).transform_point3(point);
        self.points.iter().map(place).collect()
    }

    fn distance(&self, first: &[DVec3], second: &[DVec3]) -> f64 {
        first.iter().zip(second).zip(&self.weights).map(|((a, b), weight)| weight * a.distance(*b)).sum()
    }
}
