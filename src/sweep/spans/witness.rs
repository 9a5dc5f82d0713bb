//! Whether an edge shows anywhere in a patch. Most do not, and the aim is to know that soon.
//!
//! A *witness* is a direction from which some ray through the edge meets no plate. Fans are tried until one has such a
//! ray. Within a fan, the tree is searched for one lane at a time, but each plate that it gives is cast on all sixteen.
//! A plate that hides one lane mostly hides them all, so few searches are needed.
//!
//! The plates that hid an edge in the last patch, and the one that hid the edge before it, are tried before the tree.
//! That changes the time taken, never the answer.

use fearless_simd::{dispatch, prelude::*, u32x16};
use glam::Vec2;

use super::candidate::{Candidate, WingedEdge, Witnessed};
use super::fan::Fan;
use super::pattern::Pattern;
use super::rays::{LANES, POINTS, Role, count, is_empty, lanes, whole};
use super::wedge::Wedge;
use crate::model::Model;
use crate::model::bvh::Stacks;
use crate::runtime::view::ids::PlateId;
use crate::support::sequence;
use crate::sweep::patch_geometry::PatchGeometry;

/// How many directions an edge is tried from.
#[derive(Clone, Copy)]
pub(super) struct Density {
    /// The directions of an edge as long as the diagonal, whose wedge is the whole patch.
    pub per_diagonal: f32,
    /// The least directions of any edge, on average.
    pub least: f32,
    /// Whether the wedge's corners and the guessed witness are among the directions.
    pub with_corners: bool,
}

/// Points along an edge need be no closer than this share of the diagonal. Less that shows is within the tolerance of
/// what shows beside it.
const SPACING: f32 = 0.003;
/// So many directions are enough for the longest edge to find a slit as narrow as the tolerance.
const MOST_DIRECTIONS: f32 = 256.0;
/// Directions are tried so many at a time at least, since a fan costs much the same however few of its lanes are used.
const GROUP: usize = 4;

/// At each index from 1, the set of a lane's points that lie so many apart.
const STRIDES: [u32; 16] = {
    let mut strides = [0; 16];
    let mut index = POINTS;
    while index < 16 * POINTS {
        let stride = index / POINTS;
        let point = index % POINTS;
        strides[stride as usize] |= ((point % stride == stride / 2) as u32) << point;
        index += 1;
    }
    strides
};

/// Tests candidates for a witness. It keeps what it learns of occluders from patch to patch.
pub(super) struct WitnessFinder<'m> {
    model: &'m Model,
    /// The length of each edge, in diagonals.
    lengths: Vec<f32>,
    /// For each edge, the two plates that hid most of it when it was last tried.
    occluders: Vec<[PlateId; 2]>,
    /// The plate that hid most of the last edge.
    latest_occluder: PlateId,
    stacks: Box<Stacks>,
}

impl<'m> WitnessFinder<'m> {
    pub fn new(model: &'m Model) -> Self {
        let lengths = model.edge_ids().map(|edge| model.length(edge) / model.frame.diagonal).collect();
        Self {
            model,
            lengths,
            occluders: vec![[PlateId(0); 2]; model.edges.len()],
            latest_occluder: PlateId(0),
            stacks: Stacks::new(),
        }
    }

    /// Appends to `confirmed` the candidates that show, each with a true witness in place of its guess.
    pub fn confirm(
        &mut self,
        patch: &PatchGeometry,
        guesses: &[Witnessed],
        density: Density,
        confirmed: &mut Vec<Witnessed>,
    ) {
        let seed = sequence::mix(patch.seed(), density.per_diagonal.to_bits());
        dispatch!(self.model.level, simd => {
            for &guess in guesses {
                let seed = sequence::mix(seed, guess.candidate.edge.0);
                if let Some(witness) = self.witness(simd, patch, guess, density, seed) {
                    confirmed.push(Witnessed { witness, ..guess });
                }
            }
        });
    }

    /// A point of the chart from which a candidate shows, if any of its samples finds one.
    #[inline(always)]
    fn witness<S: Simd>(
        &mut self,
        simd: S,
        patch: &PatchGeometry,
        guess: Witnessed,
        density: Density,
        seed: u32,
    ) -> Option<Vec2> {
        let candidate = guess.candidate;
        let wanted = density.per_diagonal * self.lengths[candidate.edge.index()];
        // The directions are rounded to whole groups at random. So an edge that is due less than a group gets one with
        // that chance, and most short edges are passed over unread.
        let dither = (sequence::mix(seed, 0) % 1024) as f32 / 1024.0;
        let directions = |due: f32| {
            let groups = due.clamp(density.least, MOST_DIRECTIONS) / GROUP as f32;
            GROUP * (groups + dither) as usize
        };
        if directions(wanted) == 0 {
            return None;
        }
        let winged = WingedEdge::new(self.model, candidate);
        let domain = Wedge::new(&winged, patch)?.within([Vec2::ZERO, Vec2::ONE])?;
        let stride = (POINTS as f32 * SPACING * self.model.frame.diagonal / winged.length).clamp(1.0, 15.0) as u32;
        let points = STRIDES[stride as usize];
        let count = directions(wanted * domain.area.sqrt());
        for index in 0..count.div_ceil(LANES) {
            let pattern =
                if density.with_corners { Pattern::from_corners(seed, index) } else { Pattern::nth(seed, index) };
            let mut chart_points = pattern.place(simd, &domain, patch);
            if density.with_corners && index == 0 {
                chart_points.include(guess.witness);
            }
            let fan = Fan::new(simd, &winged, patch, &pattern, &chart_points, [0.0, 1.0]);
            let used_lanes = (1 << (count - index * LANES).min(LANES)) - 1;
            let rays = fan.rays(simd) & whole(simd, used_lanes & !chart_points.on_plane) & points;
            if let Some(lane) = self.first_clear_lane(simd, candidate, &fan, rays) {
                return Some(chart_points.point(lane));
            }
        }
        None
    }

    /// The first lane in which any of some rays meets no plate.
    #[inline(always)]
    fn first_clear_lane<S: Simd>(
        &mut self,
        simd: S,
        candidate: Candidate,
        fan: &Fan,
        mut left: u32x16<S>,
    ) -> Option<usize> {
        let bvh = self.model.bvh();
        let cover = candidate.appearance.cover();
        let occluders = &mut self.occluders[candidate.edge.index()];
        let origin = fan.blade(0).origin;
        let mut best = BestOccluders { plates: *occluders, gains: [0; 2] };
        for plate in [occluders[0], occluders[1], self.latest_occluder] {
            let shadow = fan.shadow(simd, &bvh.plate(plate).moved(-origin), cover);
            left = best.note(plate, left, shadow.hides(simd, Role::Plain));
            if is_empty(left) {
                break;
            }
        }
        let mut clear_lane = None;
        while clear_lane.is_none() && !is_empty(left) {
            let lane = lanes(left).trailing_zeros() as usize;
            bvh.search_at(
                simd,
                &fan.blade(lane),
                cover,
                fan.hull(lane, left[lane]),
                &mut self.stacks,
                #[inline(always)]
                |plate, _| {
                    let shadow = fan.shadow(simd, &bvh.plate(plate).moved(-origin), cover);
                    left = best.note(plate, left, shadow.hides(simd, Role::Plain));
                    (left[lane] != 0).then(|| fan.hull(lane, left[lane]))
                },
            );
            clear_lane = (left[lane] != 0).then_some(lane);
        }
        *occluders = best.plates;
        self.latest_occluder = best.plates[0];
        clear_lane
    }
}

/// The plate that has hidden most rays of a fan, and the one that has added most to others.
struct BestOccluders {
    plates: [PlateId; 2],
    gains: [u32; 2],
}

impl BestOccluders {
    /// Takes note of what a plate hides, and returns the rays among `left` that it does not.
    #[inline(always)]
    fn note<S: Simd>(&mut self, plate: PlateId, left: u32x16<S>, hides: u32x16<S>) -> u32x16<S> {
        let all = count(hides);
        let new = count(hides & left);
        if all > self.gains[0] {
            let second = usize::from(plate == self.plates[0]);
            *self = Self { plates: [plate, self.plates[second]], gains: [all, self.gains[second]] };
        } else if new > self.gains[1] {
            self.plates[1] = plate;
            self.gains[1] = new;
        }
        left & !hides
    }
}
