//! Whether an edge shows anywhere in a patch. Most do not, and the aim is to know that soon.

use fearless_simd::{dispatch, prelude::*, u32x16};
use glam::Vec2;

use super::fan::{Fan, whole};
use super::pattern::Pattern;
use super::rays::{LANES, POINTS, Role, count, is_empty, lanes};
use super::subject::{Hinge, Lead, Subject};
use super::wedge::Wedge;
use crate::model::Model;
use crate::model::bvh::Stacks;
use crate::support::sequence;
use crate::sweep::site::Site;

/// How many directions an edge is tried from.
#[derive(Clone, Copy)]
pub(super) struct Thoroughness {
    /// For an edge as long as the diagonal whose wedge is the whole patch.
    pub per_diagonal: f32,
    pub least: f32,
    /// Whether the corners of the wedge, and the point of the lead, are among them.
    pub with_corners: bool,
}

/// Points along an edge need be no closer than this share of the diagonal. Less that shows is within the tolerance of
/// what shows beside it.
const SPACING: f32 = 0.003;
/// Enough for the longest edge to find a slit as narrow as the tolerance.
const MOST_DIRECTIONS: f32 = 256.0;
/// Directions are tried so many at a time at least, since a fan costs much the same however few of its lanes are used.
const GROUP: usize = 4;

/// For each stride, the points of a lane that lie so far apart.
const STRIDES: [u32; 16] = {
    let (mut strides, mut index) = ([0; 16], POINTS);
    while index < 16 * POINTS {
        let (stride, point) = (index / POINTS, index % POINTS);
        strides[stride as usize] |= ((point % stride == stride / 2) as u32) << point;
        index += 1;
    }
    strides
};

/// The plates that hid an edge in the last patch, or that hid the edge before it, are tried before the tree is searched.
/// That changes the time taken, never the answer.
pub(super) struct Scout<'m> {
    model: &'m Model,
    /// Of each edge, in diagonals.
    lengths: Vec<f32>,
    culprits: Vec<[u32; 2]>,
    latest: u32,
    stacks: Box<Stacks>,
}

impl<'m> Scout<'m> {
    pub fn new(model: &'m Model) -> Self {
        let lengths = (0..model.edges.len() as u32).map(|edge| model.length(edge) / model.frame.diagonal).collect();
        Self { model, lengths, culprits: vec![[0; 2]; model.edges.len()], latest: 0, stacks: Stacks::new() }
    }

    /// Adds those of some leads that show, each with the point that it shows from.
    pub fn sift(&mut self, site: &Site, leads: &[Lead], thoroughness: Thoroughness, showing: &mut Vec<Lead>) {
        let seed = sequence::mix(site.seed(), thoroughness.per_diagonal.to_bits());
        dispatch!(self.model.level, simd => {
            for &lead @ Lead { subject, .. } in leads {
                let witness = self.witness(simd, site, lead, thoroughness, sequence::mix(seed, subject.edge));
                showing.extend(witness.map(|witness| Lead { subject, witness }));
            }
        });
    }

    #[inline(always)]
    fn witness<S: Simd>(
        &mut self,
        simd: S,
        site: &Site,
        lead: Lead,
        thoroughness: Thoroughness,
        seed: u32,
    ) -> Option<Vec2> {
        let subject = lead.subject;
        let wanted = thoroughness.per_diagonal * self.lengths[subject.edge as usize];
        // An edge that is due less than a group gets one with that chance, so most short edges are passed over unread.
        let lot = (sequence::mix(seed, 0) % 1024) as f32 / 1024.0;
        let directions =
            |due: f32| GROUP * (due.clamp(thoroughness.least, MOST_DIRECTIONS) / GROUP as f32 + lot) as usize;
        if directions(wanted) == 0 {
            return None;
        }
        let hinge = Hinge::new(self.model, subject);
        let domain = Wedge::new(&hinge, site)?.within([Vec2::ZERO, Vec2::ONE])?;
        let stride = (POINTS as f32 * SPACING * self.model.frame.diagonal / hinge.length).clamp(1.0, 15.0) as u32;
        let points = STRIDES[stride as usize];
        let count = directions(wanted * domain.area.sqrt());
        for index in 0..count.div_ceil(LANES) {
            let pattern =
                if thoroughness.with_corners { Pattern::from_corners(seed, index) } else { Pattern::nth(seed, index) };
            let mut placed = pattern.place(simd, &domain, site);
            if thoroughness.with_corners && index == 0 {
                placed.include(lead.witness);
            }
            let fan = Fan::new(simd, &hinge, site, &pattern, &placed, [0.0, 1.0]);
            let lanes = ((1 << (count - index * LANES).min(LANES)) - 1) & !placed.on_plane;
            if let Some(lane) = self.escape(simd, subject, &fan, fan.rays(simd) & whole(simd, lanes) & points) {
                return Some(placed.point(lane));
            }
        }
        None
    }

    /// The first lane in which any of some rays meets no plate.
    #[inline(always)]
    fn escape<S: Simd>(&mut self, simd: S, subject: Subject, fan: &Fan, mut left: u32x16<S>) -> Option<usize> {
        let (bvh, cover, culprits) =
            (self.model.bvh(), subject.showing.cover(), &mut self.culprits[subject.edge as usize]);
        let origin = fan.blade(0).origin;
        let mut best = Best { plates: *culprits, gains: [0; 2] };
        for plate in [culprits[0], culprits[1], self.latest] {
            let shadow = fan.shadow(simd, &bvh.plates[plate as usize].moved(-origin), cover);
            left = best.note(plate, left, shadow.hides(simd, Role::Plain));
            if is_empty(left) {
                break;
            }
        }
        let mut escape = None;
        while escape.is_none() && !is_empty(left) {
            let lane = lanes(left).trailing_zeros() as usize;
            bvh.search_at(
                simd,
                &fan.blade(lane),
                cover,
                fan.hull(lane, left[lane]),
                &mut self.stacks,
                #[inline(always)]
                |plate, _| {
                    let shadow = fan.shadow(simd, &bvh.plates[plate as usize].moved(-origin), cover);
                    left = best.note(plate, left, shadow.hides(simd, Role::Plain));
                    (left[lane] != 0).then(|| fan.hull(lane, left[lane]))
                },
            );
            escape = (left[lane] != 0).then_some(lane);
        }
        (*culprits, self.latest) = (best.plates, best.plates[0]);
        escape
    }
}

/// The two plates that have done most.
struct Best {
    plates: [u32; 2],
    gains: [u32; 2],
}

impl Best {
    /// Returns what the plate leaves.
    #[inline(always)]
    fn note<S: Simd>(&mut self, plate: u32, left: u32x16<S>, hides: u32x16<S>) -> u32x16<S> {
        let (all, new) = (count(hides), count(hides & left));
        if all > self.gains[0] {
            let second = usize::from(plate == self.plates[0]);
            *self = Self { plates: [plate, self.plates[second]], gains: [all, self.gains[second]] };
        } else if new > self.gains[1] {
            (self.plates[1], self.gains[1]) = (plate, new);
        }
        left & !hides
    }
}
