//! Sets of the lines of sight along which an edge is tested.

use fearless_simd::{prelude::*, u32x16};

/// The directions of a fan.
pub(super) const LANES: usize = 16;
/// The points along the edge in each. One less than a word, so that every count of them is a valid shift.
pub(super) const POINTS: u32 = 31;

/// Some of a fan's rays: a word for each direction, and in it a bit for each point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Rays(pub [u32; LANES]);

impl Rays {
    #[inline(always)]
    pub fn of<S: Simd>(words: u32x16<S>) -> Self {
        Self(words.to_array())
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> u32x16<S> {
        u32x16::from_slice(simd, &self.0)
    }
}

#[inline(always)]
pub(super) fn is_empty<S: Simd>(words: u32x16<S>) -> bool {
    words.simd_eq(0).all_true()
}

/// What one plate would hide of a fan, if it took all before its shadow's end, or all past its start.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shadow {
    pub to_end: Rays,
    pub from_start: Rays,
}

/// What a plate does for a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    TakesStart,
    TakesEnd,
    /// Hides its shadow alone.
    Plain,
}

impl Shadow {
    #[inline(always)]
    pub fn hides<S: Simd>(&self, simd: S, role: Role) -> u32x16<S> {
        match role {
            Role::TakesStart => self.to_end.load(simd),
            Role::TakesEnd => self.from_start.load(simd),
            Role::Plain => self.to_end.load(simd) & self.from_start.load(simd),
        }
    }
}

/// The lanes that have any rays.
#[inline(always)]
pub(super) fn lanes<S: Simd>(words: u32x16<S>) -> u64 {
    words.simd_ne(0).to_bitmask()
}

#[inline(always)]
pub(super) fn count<S: Simd>(words: u32x16<S>) -> u32 {
    words.count_ones().reduce_sum()
}
