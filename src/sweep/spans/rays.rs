//! Sets of rays: the lines of sight along which an edge is tested.
//!
//! A fan has sixteen directions, and in each of them 31 points along the edge. A set of its rays is one SIMD vector,
//! with a word for each direction and in it a bit for each point. A shadow is kept as two such sets:
//!
//! ```text
//!     points        0 1 2 3 4 5 6 7
//!     to_end        ■ ■ ■ ■ ■ · · ·     what the plate hides if it takes the start
//!     from_start    · · ■ ■ ■ ■ ■ ■     what it hides if it takes the end
//!     both          · · ■ ■ ■ · · ·     its shadow alone
//! ```
//!
//! Both sets are empty in a lane whose blade does not cut the plate.

use fearless_simd::{mask32x16, prelude::*, u32x16};

/// The directions of a fan.
pub(super) const LANES: usize = 16;
/// The points along the edge in each. One less than a word, so that every count of them is a valid shift.
pub(super) const POINTS: u32 = 31;

/// A number for each direction of a fan.
pub(super) type Lanes = [f32; LANES];

/// Some of a fan's rays: a word for each direction, and in it a bit for each point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct RaySet(pub [u32; LANES]);

impl RaySet {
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
    pub to_end: RaySet,
    pub from_start: RaySet,
}

/// What a plate does for a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// Hides all of the span up to the end of its shadow.
    TakesStart,
    /// Hides all of the span from the start of its shadow.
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

/// The number of rays in a set.
#[inline(always)]
pub(super) fn count<S: Simd>(words: u32x16<S>) -> u32 {
    words.count_ones().reduce_sum()
}

/// All the rays of some lanes.
#[inline(always)]
pub(super) fn whole<S: Simd>(simd: S, lanes: u64) -> u32x16<S> {
    mask32x16::from_bitmask(simd, lanes).select(u32x16::splat(simd, (1 << POINTS) - 1), u32x16::splat(simd, 0))
}
