//! The memory of a search.

use arrayvec::ArrayVec;

use super::Hypothesis;
use super::canvas::Canvas;
use super::chart::Chart;
use super::descriptor::Waves;
use super::outline::Outline;
use super::pieces::Tiles;
use super::range::Range;
use super::search::CANDIDATES;

/// All the memory that a search needs beside its stack. It holds nothing from one search to the next.
pub struct Workspace {
    pub(super) tiles: Tiles,
    pub(super) waves: Waves,
    pub(super) mask: Canvas,
    pub(super) model: Canvas,
    pub(super) outline: Outline,
    pub(super) range: Range,
    pub(super) shared: Shared,
}

pub(super) type Hypotheses = ArrayVec<Hypothesis, CANDIDATES>;

/// The chart is done with before there are any hypotheses, so the two take turns in one place. C programs have been
/// compiled with the size of a workspace.
#[expect(clippy::large_enum_variant, reason = "there is no allocator")]
#[repr(u8)]
pub(super) enum Shared {
    Hypotheses(Hypotheses),
    Chart(Chart),
}

impl Shared {
    #[inline(never)]
    pub fn chart(&mut self) -> &mut Chart {
        loop {
            match self {
                Self::Chart(chart) => return chart,
                Self::Hypotheses(_) => *self = const { Self::Chart(Chart::new()) },
            }
        }
    }

    /// Those so far, or none if the chart has been used since.
    #[inline(never)]
    pub fn hypotheses(&mut self) -> &mut Hypotheses {
        loop {
            match self {
                Self::Hypotheses(hypotheses) => return hypotheses,
                Self::Chart(_) => *self = const { Self::Hypotheses(Hypotheses::new_const()) },
            }
        }
    }
}

impl Workspace {
    /// A constant, so that it can be a `static`.
    pub const fn new() -> Self {
        Self {
            tiles: Tiles::new(),
            waves: Waves::blank(),
            mask: Canvas::new(),
            model: Canvas::new(),
            outline: Outline::new(),
            range: Range::new(),
            shared: Shared::Hypotheses(Hypotheses::new_const()),
        }
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for Workspace {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}
