//! The nodes of the graph: connected tiles of one signature, less the false ones that sampling makes.
//!
//! ```text
//!     A A A w B B      Sampling errs in two ways. A region thinner than a tile breaks into islands, as w does: they
//!     A A A B B B      are joined if the signature holds all the way between them. And a tile whose sample falls on
//!     A A w B B B      a border may have a signature that no region has, as x does: it goes to a neighbour.
//!     A x B B B B
//! ```
//!
//! In the end every side in the band belongs to a region, and the regions are numbered from the largest.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use super::signature::SignatureEvaluator;
use super::tiling::{SideId, SignatureId, Tiling};
use crate::runtime::store::graph::AspectId;
use crate::support::disjoint::DisjointSets;
use crate::support::sort::SortByNumber;

/// Islands further apart than so many of their own widths are not tried for a bridge.
const BRIDGE_REACH: f64 = 48.0;
/// An island tries bridges to so many others, the nearest first.
const BRIDGE_TRIES: usize = 3;

pub(super) struct Region {
    pub signature: SignatureId,
    /// A direction well inside it.
    pub direction: DVec3,
    /// Its solid angle.
    pub area: f64,
}

pub(super) struct Regions {
    /// Largest first.
    pub list: Vec<Region>,
    /// The region of each side in the band.
    pub of_side: Vec<Option<AspectId>>,
}

impl Regions {
    pub fn get(&self, aspect: AspectId) -> &Region {
        &self.list[aspect.0 as usize]
    }
}

/// `blur` is the angle, in radians, within which rounding may give a view the signature of neither side of a border.
pub(super) fn find(tiling: &Tiling, contacts: &[[SideId; 2]], evaluator: &SignatureEvaluator, blur: f64) -> Regions {
    let groups = connected_groups(tiling, contacts, evaluator);
    let representatives: Vec<SideId> = groups.par_iter().map(|sides| representative(tiling, sides)).collect();
    let mut is_real: Vec<bool> =
        representatives.par_iter().map(|&side| is_stable(tiling, side, evaluator, blur)).collect();
    if !is_real.contains(&true) {
        is_real.fill(true);
    }
    let group_of_side = assign_sides(tiling, contacts, &groups, &is_real);

    // Added up in a fixed order, so that the sums do not depend on the threads.
    let sides: Vec<SideId> = tiling.sides().collect();
    let side_areas: Vec<f64> = sides.par_iter().map(|&side| tiling.area(side)).collect();
    let mut areas = vec![0.0; groups.len()];
    for (side, area) in sides.iter().zip(side_areas) {
        if let Some(group) = group_of_side[side.index()] {
            areas[group as usize] += area;
        }
    }

    let mut order: Vec<usize> = (0..groups.len()).filter(|&group| is_real[group]).collect();
    order.sort_falling(|&region| areas[region] as f32);
    let mut aspects = vec![AspectId(0); groups.len()];
    order.iter().zip(0..).for_each(|(&group, number)| aspects[group] = AspectId(number));
    let region = |group: usize| Region {
        signature: tiling.signature(representatives[group]),
        direction: tiling.band.clamp(tiling.direction(representatives[group])),
        area: areas[group],
    };
    Regions {
        list: order.into_iter().map(region).collect(),
        of_side: group_of_side.into_iter().map(|group| group.map(|group| aspects[group as usize])).collect(),
    }
}

/// The groups of sides of one signature that touch, or that a bridge joins.
fn connected_groups(tiling: &Tiling, contacts: &[[SideId; 2]], evaluator: &SignatureEvaluator) -> Vec<Vec<SideId>> {
    let mut sets = DisjointSets::new(2 * tiling.leaves.len());
    for &[a, b] in contacts {
        if tiling.signature(a) == tiling.signature(b) {
            sets.join(a.0, b.0);
        }
    }
    for [a, b] in bridges(tiling, &members(tiling, &mut sets), evaluator) {
        sets.join(a.0, b.0);
    }
    members(tiling, &mut sets)
}

/// Whether a side is in the band, and its signature holds a little way off along both axes. That of a degenerate view
/// differs from its neighbours' on both hands.
fn is_stable(tiling: &Tiling, side: SideId, evaluator: &SignatureEvaluator, blur: f64) -> bool {
    let direction = tiling.direction(side);
    let own = tiling.edges(tiling.signature(side));
    let holds_along = |axis: DVec3| [blur, -blur].into_iter().any(|step| evaluator.at(direction + axis * step) == own);
    let (u, v) = direction.any_orthonormal_pair();
    tiling.band.holds(direction) && holds_along(u) && holds_along(v)
}

/// The real group of each side in the band. The sides of a false group go to a neighbour or, in a band too thin to
/// give them one, to the first real group.
fn assign_sides(
    tiling: &Tiling,
    contacts: &[[SideId; 2]],
    groups: &[Vec<SideId>],
    is_real: &[bool],
) -> Vec<Option<u32>> {
    let mut group_of_side = vec![None; 2 * tiling.leaves.len()];
    for (group, sides) in (0..).zip(groups).filter(|&(group, _)| is_real[group as usize]) {
        sides.iter().for_each(|side| group_of_side[side.index()] = Some(group));
    }
    let mut is_spreading = true;
    while std::mem::take(&mut is_spreading) {
        for &[a, b] in contacts {
            if let Some(only) = group_of_side[a.index()].xor(group_of_side[b.index()]) {
                group_of_side[a.index()] = Some(only);
                group_of_side[b.index()] = Some(only);
                is_spreading = true;
            }
        }
    }
    let first_real = is_real.iter().position(|&is_real| is_real).unwrap_or(0) as u32;
    for side in tiling.sides() {
        group_of_side[side.index()].get_or_insert(first_real);
    }
    group_of_side
}

/// The sides of each set, in the order of the sets' least members.
fn members(tiling: &Tiling, sets: &mut DisjointSets) -> Vec<Vec<SideId>> {
    let mut groups: BTreeMap<u32, Vec<SideId>> = BTreeMap::new();
    tiling.sides().for_each(|side| groups.entry(sets.find(side.0)).or_default().push(side));
    groups.into_values().collect()
}

/// The side that stands for a group: of its largest tiles, which lie furthest from its border, the one nearest to its
/// middle.
fn representative(tiling: &Tiling, sides: &[SideId]) -> SideId {
    let weight = |side: SideId| 0.25f64.powi(tiling.leaf(side).tile.depth as i32);
    let middle = sides.iter().map(|&side| tiling.direction(side) * weight(side)).sum::<DVec3>().normalize_or_zero();
    let rank =
        |side: SideId| (tiling.band.holds(tiling.direction(side)), weight(side), tiling.direction(side).dot(middle));
    sides.iter().copied().fold(sides[0], |best, side| if rank(side) > rank(best) { side } else { best })
}

/// Pairs of sides in different groups, between which one signature holds all the way.
fn bridges(tiling: &Tiling, groups: &[Vec<SideId>], evaluator: &SignatureEvaluator) -> Vec<[SideId; 2]> {
    let mut with_signature: Vec<Vec<usize>> = vec![Vec::new(); tiling.signatures.len()];
    for (group, sides) in groups.iter().enumerate() {
        with_signature[tiling.signature(sides[0]).index()].push(group);
    }
    let nearest = |sides: &[SideId], to: SideId| {
        let closeness = |side: &SideId| tiling.direction(*side).dot(tiling.direction(to));
        sides.iter().copied().max_by(|a, b| closeness(a).total_cmp(&closeness(b))).unwrap_or(to)
    };
    let gap = |[a, b]: &[SideId; 2]| tiling.direction(*a).distance(tiling.direction(*b));
    let from_group = |(group, sides): (usize, &Vec<SideId>)| {
        let alike = &with_signature[tiling.signature(sides[0]).index()];
        let larger = alike.iter().filter(|&&other| (groups[other].len(), other) > (sides.len(), group));
        let far_ends = larger.map(|&other| nearest(&groups[other], sides[0]));
        let mut tries: Vec<[SideId; 2]> = far_ends.map(|to| [nearest(sides, to), to]).collect();
        tries.sort_rising(gap);
        tries.truncate(BRIDGE_TRIES);
        tries.retain(|&ends| is_bridge(tiling, ends, evaluator));
        tries
    };
    groups.par_iter().enumerate().flat_map_iter(from_group).collect()
}

/// Whether two sides are near, and the first one's signature holds on the way between them.
fn is_bridge(tiling: &Tiling, ends: [SideId; 2], evaluator: &SignatureEvaluator) -> bool {
    let [from, to] = ends.map(|side| tiling.direction(side));
    let own = tiling.edges(tiling.signature(ends[0]));
    let gap = from.distance(to);
    let width = std::f64::consts::FRAC_PI_2 / f64::from(tiling.grid.side << tiling.leaf(ends[0]).tile.depth);
    let steps = ((2.0 * gap / width) as u32).clamp(4, 128).next_power_of_two();
    // Reversing the bits takes the middle first, where a bridge is likeliest to fail.
    let point = |step: u32| from.lerp(to, f64::from(step.reverse_bits()) / 2f64.powi(32));
    let is_alike = |point: DVec3| tiling.band.holds(point.normalize()) && evaluator.at(point) == own;
    gap < (BRIDGE_REACH * width).min(1.0) && (1..steps).map(point).all(is_alike)
}
