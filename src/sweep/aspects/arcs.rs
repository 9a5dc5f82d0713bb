//! The arcs of the graph: the pairs of regions that share a border.
//!
//! ```text
//!     A A │ B B        A A ╲c╲ B B      Tiles of two regions can touch where the regions do not: across a corner, or
//!     ────┼────        A A  ╲c╲ B       over a third region that is thinner than a tile. So each contact is checked by
//!     D D │ C C        A A A ╲c╲ B      bisection: an arc needs a path from one into the other with no third between.
//! ```
//!
//! The graph is always connected. Parts that no clear path joins keep the arc with most contacts.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::regions::Regions;
use super::signature::SignatureEvaluator;
use super::tiling::{SideId, SignatureId, Tiling};
use crate::runtime::store::graph::AspectId;
use crate::support::disjoint::DisjointSets;

/// How hard an arc is tested.
#[derive(Clone, Copy)]
pub(super) struct ArcTest {
    /// The number of times that a path is halved.
    pub bisections: u32,
    /// The most contacts that are tried.
    pub tries: usize,
    /// A clear path may run through the very corner. If this is set, a second one must be clear as well,
    /// at least so many radians aside.
    pub confirm_at: Option<f64>,
}

/// The arcs, in order, each with the lesser region first.
pub(super) fn find(
    tiling: &Tiling,
    contacts: &[[SideId; 2]],
    regions: &Regions,
    evaluator: &SignatureEvaluator,
    test: ArcTest,
) -> Vec<[AspectId; 2]> {
    let pairs = touching_pairs(tiling, contacts, regions);
    let real = regions.list.iter().map(|region| region.signature).collect();
    let paths = Paths { tiling, evaluator, real, test };
    let mut is_arc: Vec<bool> = pairs.par_iter().map(|pair| paths.any_is_clear(&pair.contacts)).collect();

    // Kruskal's algorithm adds what it takes to connect the graph.
    let mut parts = DisjointSets::new(regions.list.len());
    let mut order: Vec<usize> = (0..pairs.len()).collect();
    order.sort_by_key(|&index| (!is_arc[index], std::cmp::Reverse(pairs[index].contacts.len())));
    for index in order {
        let [a, b] = pairs[index].aspects;
        is_arc[index] |= parts.find(a.0) != parts.find(b.0);
        parts.join(a.0, b.0);
    }
    pairs.into_iter().zip(is_arc).filter(|&(_, is_arc)| is_arc).map(|(pair, _)| pair.aspects).collect()
}

/// Two regions whose tiles touch.
struct Pair {
    aspects: [AspectId; 2],
    /// The contacts at which both tiles have their region's own signature. Only these are evidence of a border.
    contacts: Vec<[SideId; 2]>,
}

fn touching_pairs(tiling: &Tiling, contacts: &[[SideId; 2]], regions: &Regions) -> Vec<Pair> {
    let is_own = |side: SideId, aspect: AspectId| regions.get(aspect).signature == tiling.signature(side);
    let mut touching: BTreeMap<[AspectId; 2], Vec<[SideId; 2]>> = BTreeMap::new();
    for &contact in contacts {
        if let [Some(a), Some(b)] = contact.map(|side| regions.of_side[side.index()])
            && a != b
        {
            let evidence = (is_own(contact[0], a) && is_own(contact[1], b)).then_some(contact);
            touching.entry([a.min(b), a.max(b)]).or_default().extend(evidence);
        }
    }
    touching.into_iter().map(|(aspects, contacts)| Pair { aspects, contacts }).collect()
}

/// Tests paths across contacts. A path is *clear* if it meets no third region.
struct Paths<'a, 'm> {
    tiling: &'a Tiling,
    evaluator: &'a SignatureEvaluator<'m>,
    /// The signatures that some region has.
    real: FxHashSet<SignatureId>,
    test: ArcTest,
}

impl Paths<'_, '_> {
    /// Whether there is a clear path across any of a few contacts, spread evenly over a list.
    fn any_is_clear(&self, contacts: &[[SideId; 2]]) -> bool {
        let count = contacts.len().min(self.test.tries);
        (0..count).any(|index| self.is_clear(contacts[(2 * index + 1) * contacts.len() / (2 * count)]))
    }

    fn is_clear(&self, contact: [SideId; 2]) -> bool {
        let [from, to] = contact.map(|side| self.tiling.direction(side));
        let ends = contact.map(|side| self.tiling.signature(side));
        let Some(blurred) = self.bisect(from, to, ends) else { return false };
        let Some(least_aside) = self.test.confirm_at else { return true };
        // A second path to either side, a little longer, whose ends must lie in the same two regions.
        let shift = (least_aside.max(5.0 * blurred) / from.distance(to)).max(0.3);
        [shift, -shift].into_iter().any(|shift| {
            let aside = from.cross(to) * shift;
            let onward = (to - from) * (2.0 * shift.abs());
            let start = from + aside - onward;
            let end = to + aside + onward;
            [start, end].map(|at| self.real_signature(at)) == ends.map(Some) && self.bisect(start, end, ends).is_some()
        })
    }

    /// Closes in on the border between two directions with these signatures. If the path is clear, returns the length
    /// of it that is left, on which rounding may blur the signature.
    fn bisect(&self, mut from: DVec3, mut to: DVec3, ends: [SignatureId; 2]) -> Option<f64> {
        // The range that is known to have no region's signature. A third region may lie to either side of it, so once
        // there is one, the two ends close in on it by turns.
        let mut blurred: Option<[DVec3; 2]> = None;
        for step in 0..self.test.bisections * 2 {
            let end = step as usize % 2;
            let middle = match blurred {
                Some(blurred) => [from, to][end].midpoint(blurred[end]),
                None if end == 0 => from.midpoint(to),
                None => continue,
            };
            match self.real_signature(middle) {
                Some(found) if found == ends[0] => {
                    from = middle;
                    blurred = blurred.filter(|_| end == 0);
                }
                Some(found) if found == ends[1] => {
                    to = middle;
                    blurred = blurred.filter(|_| end == 1);
                }
                Some(_) => return None,
                None => blurred.get_or_insert([middle; 2])[end] = middle,
            }
        }
        Some(from.distance(to))
    }

    /// The signature at a direction. `None` if no region has it: the view is degenerate, or in a sliver below the
    /// graph's resolution.
    fn real_signature(&self, direction: DVec3) -> Option<SignatureId> {
        self.tiling.ids.get(&self.evaluator.at(direction)).copied().filter(|id| self.real.contains(id))
    }
}
