//! The arcs of the graph. Tiles also touch across a corner or over a thin wedge, so each contact is checked by
//! bisection: an arc needs a path from one region into the other with no third between.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::mosaic::{Mosaic, Side};
use super::regions::Regions;
use super::signature::Signer;

/// How hard an arc is tested.
#[derive(Clone, Copy)]
pub(super) struct Rigour {
    pub bisections: u32,
    /// The clear paths that it needs, and the most that are tried. One clear path may run through the very corner.
    pub witnesses: usize,
    pub tries: usize,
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
    let region = |side: Side| {
        regions.of_side[side as usize].filter(|&id| regions.list[id as usize].signature == mosaic.leaf(side).signature)
    };
    let mut touching: BTreeMap<[u32; 2], Vec<[Side; 2]>> = BTreeMap::new();
    for &contact in contacts {
        if let [Some(a), Some(b)] = contact.map(region)
            && a != b
        {
            touching.entry([a.min(b), a.max(b)]).or_default().push(contact);
        }
    }
    let real: FxHashSet<u32> = regions.list.iter().map(|region| region.signature).collect();
    let signature =
        |direction: DVec3| mosaic.numbers.get(&signer.at(direction)).copied().filter(|number| real.contains(number));

    let is_clear = |contact: [Side; 2], shift: f64| {
        let ([mut from, mut to], ends) =
            (contact.map(|side| mosaic.direction(side)), contact.map(|side| mosaic.leaf(side).signature));
        if shift != 0.0 {
            let (aside, onward) = (from.cross(to) * shift, (to - from) * shift.abs());
            (from, to) = (from + aside - onward, to + aside + onward);
            if [from, to].map(signature) != ends.map(Some) {
                return false;
            }
        }
        (0..rigour.bisections).all(|_| {
            let middle = from.midpoint(to);
            match signature(middle) {
                Some(found) if found == ends[1] => to = middle,
                Some(found) if found != ends[0] => return false,
                // A signature of no region is a degenerate view, or a sliver below the graph's resolution.
                _ => from = middle,
            }
            true
        })
    };
    let is_arc = |contacts: &[[Side; 2]]| {
        let count = contacts.len().min(rigour.tries);
        let spread = (0..count).map(|index| (contacts[(2 * index + 1) * contacts.len() / (2 * count)], 0.0));
        let shifted = [0.3, -0.3].into_iter().map(|shift| (contacts[0], shift)).filter(|_| count < rigour.witnesses);
        spread.chain(shifted).filter(|&(contact, shift)| is_clear(contact, shift)).nth(rigour.witnesses - 1).is_some()
    };
    let touching: Vec<_> = touching.into_iter().collect();
    let mut passed: Vec<bool> = touching.par_iter().map(|(_, contacts)| is_arc(contacts)).collect();

    // Every region borders on some other. One too small for any path to show it keeps its longest contact.
    let mut has_arc = vec![false; regions.list.len()];
    let mut order: Vec<usize> = (0..touching.len()).collect();
    order.sort_by_key(|&index| (!passed[index], std::cmp::Reverse(touching[index].1.len())));
    for index in order {
        let pair = touching[index].0.map(|region| region as usize);
        passed[index] |= pair.iter().any(|&region| !has_arc[region]);
        pair.iter().for_each(|&region| has_arc[region] |= passed[index]);
    }
    touching.into_iter().zip(passed).filter(|(_, passed)| *passed).map(|((pair, _), _)| pair).collect()
}
