//! The stretches that are refined together, and what is left of them.

use glam::Vec3;

use super::lanes::{Row, vertex};
use crate::runtime::lookup::refined::Refiner;
use crate::runtime::lookup::sink::{Piece, Sink};
use crate::runtime::store::stream::{Span, span::MAX_PLATES};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::SegmentKind;

/// A set of them is then one word.
pub(super) const STRETCHES: usize = 64;
/// A batch ends with the stretch that takes it past so many plates, so that all stages stay in the first cache.
pub(super) const ENOUGH_PLATES: usize = 224;
pub(super) const PLATES: usize = ENOUGH_PLATES + MAX_PLATES + 1;

/// Bits of a head, above the three counts.
pub(super) const REVERSED: u32 = 1 << 24;
pub(super) const MARKED: u32 = 1 << 25;

/// A piece of the stretch at some place in the batch, between rising edge parameters.
#[derive(Clone, Copy)]
pub(super) struct Remain {
    pub place: u32,
    pub range: [f32; 2],
}

pub(in crate::runtime::lookup) struct Batch {
    pub(super) count: usize,
    edges: [u32; STRETCHES],
    /// A byte each for the counts of its plates, of those that take its start and of those that take its end.
    pub(super) heads: [u32; STRETCHES],
    /// Where its plates are in the stream.
    pub(super) offsets: [u32; STRETCHES],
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
            heads: [0; _],
            offsets: [0; _],
            ranges: [[0.0; _]; _],
            vertices: [[[0.0; _]; _]; _],
            remains: [Remain { place: 0, range: [0.0; _] }; _],
            remaining: 0,
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, place: usize, span: &Span, [from, to]: [f32; 2], stream: &[u8]) {
        let (place, counts) = (place % STRETCHES, u32::from_le_bytes([span.count, span.takers[0], span.takers[1], 0]));
        self.edges[place] = span.edge;
        self.heads[place] = counts | (REVERSED * u32::from(span.reversed)) | (MARKED * u32::from(span.marked));
        self.offsets[place] = span.plates.as_ptr().addr().wrapping_sub(stream.as_ptr().addr()) as u32;
        (self.ranges[0][place], self.ranges[1][place]) = (from, to);
    }

    /// In two short loops, so that many misses of the cache are under way at once.
    #[inline(always)]
    pub(super) fn fetch(&mut self, store: &Store) -> Result<(), StoreError> {
        let (padded, mut numbers) = (store.padded_vertices(), [[0; 4]; STRETCHES]);
        store.edges.get_all(self.edges[..self.count].iter().copied(), &mut numbers)?;
        for (rows, &[a, b, c, d]) in self.vertices.iter_mut().zip(&numbers[..self.count]) {
            *rows = [vertex(padded, a)?, vertex(padded, b)?, vertex(padded, c)?, vertex(padded, d)?];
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
                    let reversed = (self.heads[place] & REVERSED != 0) != refiner.flipped;
                    Piece::new(self.edges[place], ends, range, reversed, SegmentKind::Outline)
                },
            ),
        )
    }
}
