//! The arcs of the graph. Tiles also touch across a corner or over a thin wedge, so each contact is checked by
//! bisection: an arc needs a path from one region into the other with no third between.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::mosaic::{Mosaic, Side};
use super::regions::Regions;
use super::signature::Signer;
use crate::support::disjoint::DisjointSets;

/// How hard an arc is tested.
#[derive(Clone, Copy)]
pub(super) struct Rigour {
    pub bisections: u32,
    /// The most contacts that are tried.
    pub tries: usize,
    /// A clear path may run through the very corner. If this is set, a second one must be clear as well,
    /// at least so many radians aside.
    pub confirm_at: Option<f64>,
}

/// Pairs of regions, the lesser first, in order.
pub(super) fn find(
    mosaic: &Mosaic,
    contacts: &[[Side; 2]],
    regions: &Regions,
    signer: &Signer,
    rigour: Rigour,
) -> Vec<[u32; 2]> {
    // Only tiles with their region's own signature are evidence.
    let is_own = |side: Side, region: u32| regions.list[region as usize].signature == mosaic.leaf(side).signature;
    let mut touching: BTreeMap<[u32; 2], Vec<[Side; 2]>> = BTreeMap::new();
    for &contact in contacts {
        if let [Some(a), Some(b)] = contact.map(|side| regions.of_side[side as usize])
            && a != b
        {
            let evidence = (is_own(contact[0], a) && is_own(contact[1], b)).then_some(contact);
            touching.entry([a.min(b), a.max(b)]).or_default().extend(evidence);
        }
    }
    let real: FxHashSet<u32> = regions.list.iter().map(|region| region.signature).collect();
    let signature =
        |direction: DVec3| mosaic.numbers.get(&signer.at(direction)).copied().filter(|number| real.contains(number));

    // If the path is clear: the length of it on which rounding blurs the signature.
    let cross = |contact: [Side; 2], shift: f64| {
        let ([mut from, mut to], ends) =
            (contact.map(|side| mosaic.direction(side)), contact.map(|side| mosaic.leaf(side).signature));
        if shift != 0.0 {
            let (aside, onward) = (from.cross(to) * shift, (to - from) * (2.0 * shift.abs()));
            (from, to) = (from + aside - onward, to + aside + onward);
            if [from, to].map(signature) != ends.map(Some) {
                return None;
            }
        }
        // A signature of no region is a degenerate view, or a sliver below the graph's resolution. A third region may
        // lie to either side of one, so from there on the two ends close in separately.
        let mut blurred: Option<[DVec3; 2]> = None;
        for step in 0..rigour.bisections * 2 {
            let end = step as usize % 2;
            if blurred.is_none() && end == 1 {
                continue;
            }
            let middle = blurred.map_or(from.midpoint(to), |blurred| [from, to][end].midpoint(blurred[end]));
            match signature(middle) {
                Some(found) if found == ends[0] => (from, blurred) = (middle, blurred.filter(|_| end == 0)),
                Some(found) if found == ends[1] => (to, blurred) = (middle, blurred.filter(|_| end == 1)),
                Some(_) => return None,
                None => blurred.get_or_insert([middle; 2])[end] = middle,
            }
        }
        Some(from.distance(to))
    };
    let is_arc = |contacts: &[[Side; 2]]| {
        let count = contacts.len().min(rigour.tries);
        (0..count).map(|index| contacts[(2 * index + 1) * contacts.len() / (2 * count)]).any(|contact| {
            let (Some(blurred), width) =
                (cross(contact, 0.0), mosaic.direction(contact[0]).distance(mosaic.direction(contact[1])))
            else {
                return false;
            };
            let shift = rigour.confirm_at.map(|aside| (aside.max(5.0 * blurred) / width).max(0.3));
            shift.is_none_or(|shift| cross(contact, shift).or_else(|| cross(contact, -shift)).is_some())
        })
    };
    let touching: Vec<_> = touching.into_iter().collect();
    let mut passed: Vec<bool> = touching.par_iter().map(|(_, contacts)| is_arc(contacts)).collect();

    // The band is connected, and so is its graph. Parts that no path joins keep their longest contact.
    let mut parts = DisjointSets::new(regions.list.len());
    let mut order: Vec<usize> = (0..touching.len()).collect();
    order.sort_by_key(|&index| (!passed[index], std::cmp::Reverse(touching[index].1.len())));
    for index in order {
        let [a, b] = touching[index].0;
        passed[index] |= parts.find(a) != parts.find(b);
        parts.join(a, b);
    }
    touching.into_iter().zip(passed).filter(|(_, passed)| *passed).map(|((pair, _), _)| pair).collect()
}
