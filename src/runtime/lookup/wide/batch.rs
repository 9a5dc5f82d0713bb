//! The stretches that are refined together, and what is left of them.

use glam::Vec3;

use super::corners::Corners;
use super::lanes::Row;
use crate::runtime::lookup::refined::{Portion, Refiner};
use crate::runtime::lookup::sink::{Piece, Sink};
use crate::runtime::store::spans::{MAX_PLATES, PlateList, Tally};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::SegmentKind;

/// A set of them is then one word.
pub(super) const STRETCHES: usize = 64;
/// A batch ends with the stretch that takes it past so many plates, so that all stages stay in the first cache.
pub(super) const ENOUGH_PLATES: usize = 224;
pub(super) const PLATES: usize = ENOUGH_PLATES + MAX_PLATES + 1;

/// A piece of the stretch at some place in the batch, between rising edge parameters.
#[derive(Clone, Copy)]
pub(super) struct Remain {
    pub place: u32,
    pub range: [f32; 2],
}

pub(in crate::runtime::lookup) struct Batch {
    pub(super) count: usize,
    pub(super) edges: [u32; STRETCHES],
    /// The word of each [`Tally`].
    pub(super) tallies: [u32; STRETCHES],
    pub(super) plates: [PlateList; STRETCHES],
    /// The byte of each [`Portion::parts`].
    pub(super) parts: [u8; STRETCHES],
    pub(super) ranges: [[f32; STRETCHES]; 2],
    /// Two ends and two wings.
    pub(super) vertices: [[Row; 4]; STRETCHES],
    pub(super) remains: [Remain; STRETCHES + PLATES],
    pub(super) remaining: usize,
}

impl Batch {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            count: 0,
            edges: [0; _],
            tallies: [0; _],
            plates: [PlateList::default(); _],
            parts: [0; _],
            ranges: [[0.0; _]; _],
            vertices: [[[0.0; _]; _]; _],
            remains: [Remain { place: 0, range: [0.0; _] }; _],
            remaining: 0,
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, place: usize, Portion { span, range, parts }: Portion) {
        let place = place % STRETCHES;
        self.edges[place] = span.edge;
        self.tallies[place] = span.tally.0;
        self.plates[place] = span.plates;
        self.parts[place] = parts.0;
        [self.ranges[0][place], self.ranges[1][place]] = range;
    }

    /// In two short loops, so that many misses of the cache are under way at once.
    #[inline(always)]
    pub(super) fn fetch(&mut self, store: &Store) -> Result<(), StoreError> {
        let mut corners = Corners::<STRETCHES>::new(store);
        corners.fetch(store.edges, self.edges[..self.count].iter().copied())?;
        for (place, rows) in self.vertices[..self.count].iter_mut().enumerate() {
            *rows = [
                corners.vertex(place, 0),
                corners.vertex(place, 1),
                corners.vertex(place, 2),
                corners.vertex(place, 3),
            ];
        }
        Ok(())
    }

    #[inline(always)]
    pub fn hand_over(&self, refiner: &Refiner, sink: &mut impl Sink) -> Result<(), StoreError> {
        sink.extend(
            refiner.store,
            self.remains[..self.remaining].iter().map(
                #[inline(always)]
                |&Remain { place, range }| {
                    let place = place as usize % STRETCHES;
                    let ends = [Vec3::from_slice(&self.vertices[place][0]), Vec3::from_slice(&self.vertices[place][1])];
                    let reversed = Tally(self.tallies[place]).is_reversed() != refiner.flipped;
                    Piece::new(self.edges[place], ends, range, reversed, SegmentKind::Outline)
                },
            ),
        )
    }
}
