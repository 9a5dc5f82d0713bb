//! The nodes of the graph: connected tiles of one signature, less the false ones that sampling makes.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use super::mosaic::{Mosaic, Side};
use super::signature::Signer;
use crate::support::disjoint::DisjointSets;

/// Islands further apart than so many of their own widths are not tried for a link.
const LINK_REACH: f64 = 48.0;

pub(super) struct Region {
    pub signature: u32,
    pub direction: DVec3,
    pub area: f64,
}

pub(super) struct Regions {
    /// Largest first.
    pub list: Vec<Region>,
    /// The region of each side in the band.
    pub of_side: Vec<Option<u32>>,
}

/// `blur` is the angle within which rounding may give a view the signature of neither side of a border.
pub(super) fn find(mosaic: &Mosaic, contacts: &[[Side; 2]], signer: &Signer, blur: f64) -> Regions {
    let mut sets = DisjointSets::new(2 * mosaic.leaves.len());
    contacts
        .iter()
        .filter(|&&[a, b]| mosaic.leaf(a).signature == mosaic.leaf(b).signature)
        .for_each(|&[a, b]| sets.join(a, b));
    for [a, b] in links(mosaic, &members(mosaic, &mut sets), signer) {
        sets.join(a, b);
    }
    let groups = members(mosaic, &mut sets);
    let hearts: Vec<Side> = groups.par_iter().map(|sides| heart(mosaic, sides)).collect();
    let is_real = |&heart: &Side| {
        // A degenerate view differs from its neighbours on both sides. Tiles at the rim of the band may lie outside it.
        let (direction, own) = (mosaic.direction(heart), &mosaic.signatures[mosaic.leaf(heart).signature as usize]);
        let (u, v) = direction.any_orthonormal_pair();
        mosaic.band.holds(direction)
            && [u, v].iter().all(|aside| [blur, -blur].iter().any(|step| signer.at(direction + aside * step) == *own))
    };
    let mut is_real: Vec<bool> = hearts.par_iter().map(is_real).collect();
    if !is_real.contains(&true) {
        is_real.fill(true);
    }

    let mut of_side = vec![None; 2 * mosaic.leaves.len()];
    for (group, sides) in (0..).zip(&groups).filter(|(group, _)| is_real[*group as usize]) {
        sides.iter().for_each(|&side| of_side[side as usize] = Some(group));
    }
    // The tiles of a false region go to a neighbour, or in a band too thin to give them one, to the first.
    let adopt = |of_side: &mut [Option<u32>], [a, b]: [Side; 2]| {
        let Some(only) = of_side[a as usize].xor(of_side[b as usize]) else { return false };
        (of_side[a as usize], of_side[b as usize]) = (Some(only), Some(only));
        true
    };
    while contacts.iter().filter(|&&contact| adopt(&mut of_side, contact)).count() > 0 {}
    let fallback = is_real.iter().position(|&is_real| is_real).unwrap_or(0) as u32;
    let mut areas = vec![0.0; groups.len()];
    let sides: Vec<Side> = mosaic.sides().collect();
    for (&side, area) in sides.iter().zip(sides.par_iter().map(|&side| mosaic.area(side)).collect::<Vec<_>>()) {
        areas[*of_side[side as usize].get_or_insert(fallback) as usize] += area;
    }

    let mut order: Vec<usize> = (0..groups.len()).filter(|&group| is_real[group]).collect();
    order.sort_by(|&a, &b| (areas[b] as f32).total_cmp(&(areas[a] as f32)));
    let mut numbers = vec![0; groups.len()];
    order.iter().zip(0..).for_each(|(&group, number)| numbers[group] = number);
    of_side.iter_mut().flatten().for_each(|group| *group = numbers[*group as usize]);
    let region = |group: usize| {
        let direction = mosaic.band.clamp(mosaic.direction(hearts[group]));
        Region { signature: mosaic.leaf(hearts[group]).signature, direction, area: areas[group] }
    };
    Regions { list: order.into_iter().map(region).collect(), of_side }
}

fn members(mosaic: &Mosaic, sets: &mut DisjointSets) -> Vec<Vec<Side>> {
    let mut groups: BTreeMap<u32, Vec<Side>> = BTreeMap::new();
    mosaic.sides().for_each(|side| groups.entry(sets.find(side)).or_default().push(side));
    groups.into_values().collect()
}

/// Of a group's largest tiles, which are those furthest from its border, the one nearest to its middle.
fn heart(mosaic: &Mosaic, sides: &[Side]) -> Side {
    let weight = |side: Side| 0.25f64.powi(mosaic.leaf(side).tile.depth as i32);
    let middle = sides.iter().map(|&side| mosaic.direction(side) * weight(side)).sum::<DVec3>().normalize_or_zero();
    let rank =
        |side: Side| (mosaic.band.holds(mosaic.direction(side)), weight(side), mosaic.direction(side).dot(middle));
    sides.iter().copied().fold(sides[0], |best, side| if rank(side) > rank(best) { side } else { best })
}

/// A wedge thinner than a tile breaks into islands. They are one region if the signature holds all the way between them.
fn links(mosaic: &Mosaic, groups: &[Vec<Side>], signer: &Signer) -> Vec<[Side; 2]> {
    let mut alike: Vec<Vec<usize>> = vec![Vec::new(); mosaic.signatures.len()];
    groups.iter().enumerate().for_each(|(group, sides)| alike[mosaic.leaf(sides[0]).signature as usize].push(group));
    let of_group = |(group, sides): (usize, &Vec<Side>)| {
        let signature = mosaic.leaf(sides[0]).signature as usize;
        let nearest = |sides: &[Side], to: Side| {
            let closeness = |side: &Side| mosaic.direction(*side).dot(mosaic.direction(to));
            sides.iter().copied().max_by(|a, b| closeness(a).total_cmp(&closeness(b))).unwrap_or(to)
        };
        let gap = |[a, b]: &[Side; 2]| mosaic.direction(*a).distance(mosaic.direction(*b));
        let larger = alike[signature].iter().filter(|&&other| (groups[other].len(), other) > (sides.len(), group));
        let mut tries: Vec<[Side; 2]> =
            larger.map(|&other| nearest(&groups[other], sides[0])).map(|to| [nearest(sides, to), to]).collect();
        tries.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
        let holds = |link: &[Side; 2]| {
            let width = std::f64::consts::FRAC_PI_2 / f64::from(mosaic.grid.side << mosaic.leaf(link[0]).tile.depth);
            let steps = ((2.0 * gap(link) / width) as u32).clamp(4, 128).next_power_of_two();
            // The middle first, where a link is likeliest to fail.
            let point = |step: u32| {
                mosaic
                    .direction(link[0])
                    .lerp(mosaic.direction(link[1]), f64::from(step.reverse_bits()) / 2f64.powi(32))
            };
            let is_alike =
                |point: DVec3| mosaic.band.holds(point.normalize()) && signer.at(point) == mosaic.signatures[signature];
            gap(link) < (LINK_REACH * width).min(1.0) && (1..steps).map(point).all(is_alike)
        };
        tries.into_iter().take(3).filter(holds).collect::<Vec<_>>()
    };
    groups.par_iter().enumerate().flat_map_iter(of_group).collect()
}
