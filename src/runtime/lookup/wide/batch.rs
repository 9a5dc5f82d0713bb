//! The portions that are refined together, and what is left of them. Each of their fields has an array of its own, so
//! that eight can be loaded at once. A portion is known by its *place* in those arrays.

use glam::Vec3;

use super::corners::Corners;
use super::lanes::Row;
use crate::runtime::lookup::portion::{Portion, Refiner};
use crate::runtime::lookup::sink::{Piece, Sink};
use crate::runtime::store::geometry::StoredEdge;
use crate::runtime::store::spans::{MAX_PLATES, PlateList, Tally};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::SegmentKind;

/// The most portions in a batch. A set of them is then one word.
pub(super) const PORTIONS: usize = 64;
/// A batch ends with the portion that takes it past so many plates, so that all stages stay in the first cache.
pub(super) const ENOUGH_PLATES: usize = 224;
pub(super) const PLATES: usize = ENOUGH_PLATES + MAX_PLATES + 1;

/// A piece of the portion at some place in the batch, between rising edge parameters.
#[derive(Clone, Copy)]
pub(super) struct Remnant {
    pub place: u32,
    pub range: [f32; 2],
}

pub(in crate::runtime::lookup) struct Batch {
    pub(super) count: usize,
    pub(super) edges: [StoredEdge; PORTIONS],
    /// The word of each [`Tally`].
    pub(super) tallies: [u32; PORTIONS],
    pub(super) plates: [PlateList; PORTIONS],
    /// The byte of each [`Portion::parts`].
    pub(super) parts: [u8; PORTIONS],
    pub(super) ranges: [[f32; PORTIONS]; 2],
    /// Two ends and two wings.
    pub(super) vertices: [[Row; 4]; PORTIONS],
    pub(super) remnants: [Remnant; PORTIONS + PLATES],
    pub(super) remnant_count: usize,
}

impl Batch {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            count: 0,
            edges: [StoredEdge(0); _],
            tallies: [0; _],
            plates: [PlateList::default(); _],
            parts: [0; _],
            ranges: [[0.0; _]; _],
            vertices: [[[0.0; _]; _]; _],
            remnants: [Remnant { place: 0, range: [0.0; _] }; _],
            remnant_count: 0,
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, place: usize, Portion { span, range, parts }: Portion) {
        let place = place % PORTIONS;
        self.edges[place] = span.edge;
        self.tallies[place] = span.tally.0;
        self.plates[place] = span.plates;
        self.parts[place] = parts.0;
        self.ranges[0][place] = range[0];
        self.ranges[1][place] = range[1];
    }

    /// Reads the vertices of all edges. It takes two short loops, so that many misses of the cache are under way at once.
    #[inline(always)]
    pub(super) fn fetch(&mut self, store: &Store) -> Result<(), StoreError> {
        let mut corners = Corners::<PORTIONS>::new(store);
        corners.fetch(store.edge_rows(), self.edges[..self.count].iter().map(|edge| edge.0))?;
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
            self.remnants[..self.remnant_count].iter().map(
                #[inline(always)]
                |&Remnant { place, range }| {
                    let place = place as usize % PORTIONS;
                    let ends = [Vec3::from_slice(&self.vertices[place][0]), Vec3::from_slice(&self.vertices[place][1])];
                    let reversed = Tally(self.tallies[place]).is_reversed() != refiner.flipped;
                    Piece::new(self.edges[place], ends, range, reversed, SegmentKind::Outline)
                },
            ),
        )
    }
}
