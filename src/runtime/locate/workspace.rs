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
    pub(super) chart: Chart,
    pub(super) outline: Outline,
    pub(super) range: Range,
    pub(super) hypotheses: ArrayVec<Hypothesis, CANDIDATES>,
}

impl Workspace {
    /// A constant, so that it can be a `static`.
    pub const fn new() -> Self {
        Self {
            tiles: Tiles::new(),
            waves: Waves::blank(),
            mask: Canvas::new(),
            model: Canvas::new(),
            chart: Chart::new(),
            outline: Outline::new(),
            range: Range::new(),
            hypotheses: ArrayVec::new_const(),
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
