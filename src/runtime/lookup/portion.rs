//! What refinement works on: portions of spans, the sources that give them and the clippers that take them.
//!
//! ```text
//!     one patch's spans ────────╮               ╭──▶ scalar clipping   (refined)
//!                               ├──▶ Portion ───┤
//!     a near eye's patches ─────╯               ╰──▶ batches with SIMD (wide)
//! ```

use crate::runtime::store::spans::Span;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::blade::Sight;
use crate::runtime::view::gate::{Part, PlateGate};

/// Plates may leave gaps of this share of the diagonal, so shorter remnants of a clipped span are dropped.
pub(crate) const SLIVER: f32 = 1e-4;

/// For a list of fewer spans, setting up for SIMD takes longer than it saves.
const FEWEST_SPANS_FOR_SIMD: u32 = 32;

/// A store and a viewer: all that clipping needs beside the portions. Its methods are in [`refined`](super::refined).
pub(crate) struct Refiner<'s> {
    pub store: &'s Store<'s>,
    pub sight: Sight,
    /// Whether `sight` is the opposite of the pose asked for.
    pub flipped: bool,
}

/// A stretch of a span that is to be clipped.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub span: Span,
    /// Two edge parameters, rising.
    pub range: [f32; 2],
    /// The parts of the patch that hold its lines of sight. Only the plates that are open there matter.
    pub parts: PlateGate,
}

/// Takes the portions of one view.
pub(super) trait Clip {
    /// A portion that is not open is passed over. It is given all the same, so that a clipper can avoid a branch.
    fn take(&mut self, portion: Portion, is_open: bool) -> Result<(), StoreError>;
}

impl<F: FnMut(&Portion) -> Result<(), StoreError>> Clip for F {
    #[inline(always)]
    fn take(&mut self, portion: Portion, is_open: bool) -> Result<(), StoreError> {
        if is_open { self(&portion) } else { Ok(()) }
    }
}

/// Gives the portions of one view.
pub(super) trait Source {
    /// Whether there are too few portions for SIMD to pay.
    fn is_short(&self) -> bool {
        false
    }

    fn feed(self, clip: &mut impl Clip) -> Result<(), StoreError>;
}

/// The spans of one list whose gates are open in one part of its patch.
pub(super) struct Gated<'s> {
    pub store: &'s Store<'s>,
    /// Where the list starts in the stream.
    pub offset: u32,
    pub part: Part,
}

impl Source for Gated<'_> {
    #[inline(always)]
    fn is_short(&self) -> bool {
        self.store.stream().spans(self.offset).is_ok_and(|spans| spans.left < FEWEST_SPANS_FOR_SIMD)
    }

    #[inline(always)]
    fn feed(self, clip: &mut impl Clip) -> Result<(), StoreError> {
        let mut spans = self.store.stream().spans(self.offset)?;
        let parts = PlateGate::between(self.part, self.part);
        let bit = self.part.bit();
        spans.fetch_ahead();
        while spans.left > 0 {
            let span = spans.read()?;
            clip.take(Portion { span, range: span.parameters(), parts }, span.gate & bit != 0)?;
        }
        Ok(())
    }
}
